"""Check rare-event Monte Carlo estimates of network unreliability against exact values.

This module offers the main entries of the packages `cases`, `exact`, `estimators` and `verify`, and the packages
themselves. `python -m netrel` is the command line.

>>> import netrel
>>> f"{netrel.unreliability('bridge', 0.1).unreliability:.5f}"
'0.02152'
"""

import _netrel_start

if __name__ == "__main__":  # before any import that the user's folder could hide
    _netrel_start.main()
    raise SystemExit

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cases import Case, InputError, Network, describe, from_frame, from_networkx, load
    from estimators import Program, declare, estimate, limit_state, moments, system_function
    from exact import polynomial, unreliability
    from verify import CheckError, Results, Verdict, check_estimator, gate, hunt, judge, reproduce, stress, sweep

__version__ = _netrel_start.__version__
__all__ = [
    "Case",
    "CheckError",
    "InputError",
    "Network",
    "Program",
    "Results",
    "Verdict",
    "check_estimator",
    "declare",
    "describe",
    "estimate",
    "from_frame",
    "from_networkx",
    "gate",
    "hunt",
    "judge",
    "limit_state",
    "load",
    "moments",
    "polynomial",
    "reproduce",
    "stress",
    "sweep",
    "system_function",
    "unreliability",
]

if _hidden := _netrel_start.hidden():
    raise ImportError(
        "; ".join(f"netrel's package `{name}` is hidden by {place}" for name, place in _hidden.items())
        + ". Rename what hides it, or move that inside another package. The command line (`netrel`, `python -m netrel`)"
        " and the plugin `pytest_netrel` work as things are.",
        name="netrel",
    )


def __getattr__(name: str) -> Any:
    """Import a package when it is first needed, since some take a second to load."""
    if name in _netrel_start.PACKAGES:
        return import_module(name)
    if name in __all__:
        packages = map(import_module, _netrel_start.PACKAGES)
        return getattr(next(package for package in packages if name in package.__all__), name)
    raise AttributeError(f"module 'netrel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_netrel_start.PACKAGES, "__version__"]
