"""Estimators against ground truth: verdicts, sweeps, counterexamples, gates and reports."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from verify.results import Cell, Growth, Results, Sweep, Verdict

if TYPE_CHECKING:
    from verify.checking import CheckError, check_estimator
    from verify.gating import Failure, gate
    from verify.hunting.search import Hunt, hunt
    from verify.judging import judge
    from verify.reproducing.reproduction import reproduce
    from verify.reproducing.results import Reproduction
    from verify.sweeping import sweep

__all__ = [
    "Cell",
    "CheckError",
    "Failure",
    "Growth",
    "Hunt",
    "Reproduction",
    "Results",
    "Sweep",
    "Verdict",
    "check_estimator",
    "gate",
    "hunt",
    "judge",
    "reproduce",
    "sweep",
]

# These need Numba and SciPy, which `netrel --help` should not wait for.
_LATE = {
    "checking": ("CheckError", "check_estimator"),
    "gating": ("Failure", "gate"),
    "hunting.search": ("Hunt", "hunt"),
    "judging": ("judge",),
    "reproducing.reproduction": ("reproduce",),
    "reproducing.results": ("Reproduction",),
    "sweeping": ("sweep",),
}


def __getattr__(name: str) -> Any:
    for module, names in _LATE.items():
        if name in names:
            return getattr(import_module(f"verify.{module}"), name)
    raise AttributeError(f"module 'verify' has no attribute {name!r}")
