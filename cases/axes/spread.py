"""The ratio of the largest failure probability to the smallest."""

import numpy as np

from cases.axes.axis import Axis, Family, Point, probabilities
from cases.axes.documents import bridge
from cases.network import Network
from cases.parts import Document


def _mixed_bridge(size: int) -> Document:
    """Return a bridge in which each likely cut needs a common failure and a rare one."""
    return bridge([0.4, "4*eps", 0.2, 0.3, "4*eps"])


def _spread(network: Network) -> float:
    chances = np.concatenate([network.fail, network.shock_strike])
    return float(chances.max() / chances[chances > 0].min()) if chances.any() else 1.0


_POINTS = [Point(float(f"{0.1 / eps:.3g}"), eps=eps) for eps in probabilities(100)[3:]]
AXIS = Axis("spread", "a spread of {}", 1e14, (Family("spread", _mixed_bridge, _POINTS),), _spread, logarithmic=True)
