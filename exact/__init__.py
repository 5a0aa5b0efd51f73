"""Ground truth: the exact unreliability of a network, or a certified bracket around it."""

from exact.curves import demand_curve, unreliabilities
from exact.symbolic import Polynomial, polynomial
from exact.truth import Truth, unreliability

__all__ = ["Polynomial", "Truth", "demand_curve", "polynomial", "unreliabilities", "unreliability"]
