"""Monte Carlo estimators of network unreliability."""

from estimators.estimation import Estimate, demand_curve, estimate
from estimators.walking import Moments, moments

__all__ = ["Estimate", "Moments", "demand_curve", "estimate", "moments"]
