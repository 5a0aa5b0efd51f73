"""Monte Carlo estimators of network unreliability."""

from estimators.black_box.functions import limit_state, system_function
from estimators.estimation import Estimate, demand_curve, estimate
from estimators.inspection.moments import Moments, Replay, moments, replay
from estimators.outside.declaring import declare
from estimators.outside.program import Program

__all__ = [
    "Estimate",
    "Moments",
    "Program",
    "Replay",
    "declare",
    "demand_curve",
    "estimate",
    "limit_state",
    "moments",
    "replay",
    "system_function",
]
