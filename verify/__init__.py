"""Estimators against ground truth: verdicts, sweeps, counterexamples, gates and reports."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from verify.outputs import Reproduction, Results, Stress
from verify.results.entries import Cell, Growth, Sweep, Verdict
from verify.results.limits import Limit

if TYPE_CHECKING:
    from verify.gates.gate import Failure, gate
    from verify.tasks.check import CheckError, check_estimator
    from verify.tasks.hunt.entry import Hunt, hunt
    from verify.tasks.judge import judge
    from verify.tasks.reproduce import reproduce
    from verify.tasks.stress.entry import stress
    from verify.tasks.sweep import sweep

__all__ = [
    "Cell",
    "CheckError",
    "Failure",
    "Growth",
    "Hunt",
    "Limit",
    "Reproduction",
    "Results",
    "Stress",
    "Sweep",
    "Verdict",
    "check_estimator",
    "gate",
    "hunt",
    "judge",
    "reproduce",
    "stress",
    "sweep",
]

# These need Numba and SciPy, which `netrel --help` should not wait for.
_LATE = {
    "tasks.check": ("CheckError", "check_estimator"),
    "gates.gate": ("Failure", "gate"),
    "tasks.hunt.entry": ("Hunt", "hunt"),
    "tasks.judge": ("judge",),
    "tasks.reproduce": ("reproduce",),
    "tasks.stress.entry": ("stress",),
    "tasks.sweep": ("sweep",),
}


def __getattr__(name: str) -> Any:
    for module, names in _LATE.items():
        if name in names:
            return getattr(import_module(f"verify.{module}"), name)
    raise AttributeError(f"module 'verify' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
