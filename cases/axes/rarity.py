"""The smallest probability of a link's level or of a shock."""

import numpy as np

from cases.axes.axis import Axis, Family, Point, probabilities
from cases.axes.documents import bridge
from cases.network import Network
from cases.parts import Document


def _uneven_bridge(size: int) -> Document:
    """Return a bridge whose probabilities differ, so that a test for nearly equal ones can mistake them."""
    return bridge(["eps", "2*eps", "3*eps", "2*eps", "eps"])


def smallest_probability(network: Network) -> float:
    chances = np.concatenate([network.level_probability, network.shock_strike])
    return float(chances[chances > 0].min(initial=1.0))


_FAMILY = Family("rarity", _uneven_bridge, [Point(eps, eps=eps) for eps in probabilities(100)], every_model=True)
AXIS = Axis("rarity", "ε = {}", 1e-15, (_FAMILY,), smallest_probability, logarithmic=True)
