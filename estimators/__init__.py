"""Monte Carlo estimators of network unreliability."""

from estimators.estimation import Estimate, demand_curve, estimate

__all__ = ["Estimate", "demand_curve", "estimate"]
