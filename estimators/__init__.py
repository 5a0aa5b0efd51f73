"""Monte Carlo estimators of network unreliability."""

from estimators.estimation import Estimate, estimate

__all__ = ["Estimate", "estimate"]
