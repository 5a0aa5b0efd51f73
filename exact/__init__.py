"""Ground truth: the exact unreliability of a network, or a certified bracket around it."""

from exact.symbolic import Polynomial, polynomial
from exact.truth import Truth, demand_curve, unreliability

__all__ = ["Polynomial", "Truth", "demand_curve", "polynomial", "unreliability"]
