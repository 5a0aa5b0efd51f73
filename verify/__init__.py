"""Estimators against ground truth: verdicts, sweeps, counterexamples and reports."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from verify.results import Cell, Growth, Results, Sweep, Verdict

if TYPE_CHECKING:
    from verify.hunting.search import Hunt, hunt
    from verify.sweeping import sweep

__all__ = ["Cell", "Growth", "Hunt", "Results", "Sweep", "Verdict", "hunt", "sweep"]

# These need Numba and SciPy, which `netrel --help` should not wait for.
_LATE = {"Hunt": "verify.hunting.search", "hunt": "verify.hunting.search", "sweep": "verify.sweeping"}


def __getattr__(name: str) -> Any:
    if name in _LATE:
        return getattr(import_module(_LATE[name]), name)
    raise AttributeError(f"module 'verify' has no attribute {name!r}")
