"""Estimators against ground truth: verdicts, sweeps and reports."""

from typing import TYPE_CHECKING, Any

from verify.results import Cell, Growth, Results, Sweep, Verdict

if TYPE_CHECKING:
    from verify.sweeping import sweep

__all__ = ["Cell", "Growth", "Results", "Sweep", "Verdict", "sweep"]


def __getattr__(name: str) -> Any:
    """`sweep` needs Numba and SciPy, which `netrel --help` should not wait for."""
    if name == "sweep":
        from verify.sweeping import sweep

        return sweep
    raise AttributeError(f"module 'verify' has no attribute {name!r}")
