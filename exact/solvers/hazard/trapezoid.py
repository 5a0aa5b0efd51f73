"""The trapezoid rule over the hazard, with a proven bound on its error.

The integrand is the density of Z on failure. Given all the components' normal values, Z is normal with the variance
σ² = 1 / (1 + Σ a²/(1 − a²)), so the integrand is a mixture of normal densities of that variance. By Poisson's formula,
the trapezoid rule with step h integrates each of them, and so the mixture, to 2 Σₖ exp(−2π²k²σ²/h²) of its value.

Most points of the rule are never solved. With no negative loading, u given Z falls as Z rises, so the solved points on
either side bound it.
"""

import math

import numpy as np
from scipy.special import ndtr

from cases.network import Floats, Ints
from exact.running.budget import UNKNOWN, Bounds

_REACH = 39.0  # the probability beyond this Z is under the smallest double
_STEP = 0.75  # in σ. The rule's error is then 1e-15, and 3e-4 on every second point
_FINE_STEP, _LEAST_STEP, _FINE_ERROR = 2e-5, 1e-9, 1e-6  # see `Trapezoid`


class Trapezoid:
    """The points of the trapezoid rule: `step` times each whole number from −`end` to `end`.

    Loadings near 1 make the points too many to list. Their weights are then the probabilities of the cells around them,
    which are off by 64 h², and by a rounding of 1e-16 / h. At 1, σ is 0, and the rule is off by 41 h, as for any
    falling function. `_FINE_ERROR` covers the three.
    """

    def __init__(self, deviation: float) -> None:
        self._deviation, self.step = deviation, max(_STEP * deviation, _LEAST_STEP)
        self.end, self.is_coarse = 2 ** math.ceil(math.log2(_REACH / self.step)), self.step >= _FINE_STEP
        self._indices = np.arange(-self.end, self.end + 1) if self.is_coarse else np.zeros(0, np.int64)
        self._weights = self.step * np.exp(-((self._indices * self.step) ** 2) / 2) / math.sqrt(2 * math.pi)

    def error(self, stride: int) -> float:
        """Return a bound on the relative error of the rule on every point, or on every second one."""
        if not self.is_coarse:
            return _FINE_ERROR
        first_term = math.exp(-2 * (math.pi * self._deviation / (stride * self.step)) ** 2)
        return 2 * first_term / (1 - first_term)

    def integrate(self, points: Ints, found: list[Bounds]) -> tuple[Bounds, Floats, Floats]:
        """Return the bracket that these points give, and the part of its width at each of them and in each gap."""
        lower = np.maximum.accumulate([float(bounds.lower) for bounds in found][::-1])[::-1]
        upper = np.minimum.accumulate([float(bounds.upper) for bounds in found])
        total = UNKNOWN
        for stride in (2, 1) if self.is_coarse else (1,):
            at, between = self._weights_of(points, stride)
            least, most = at @ lower + between @ lower[1:], at @ upper + between @ upper[:-1]
            total = total.intersect(Bounds(least / (1 + self.error(stride)), most / (1 - self.error(stride))))
        # A gap's width is partly that of the brackets at its ends, which no point inside it would mend.
        reach = at + np.concatenate([between, [0.0]]) / 2 + np.concatenate([[0.0], between]) / 2
        middle = (lower + upper) / 2
        return total, reach * (upper - lower), between * (middle[:-1] - middle[1:])

    def _weights_of(self, points: Ints, stride: int) -> tuple[Floats, Floats]:
        """Return the rule's weight at each point, and its weight strictly between each point and the next."""
        if not self.is_coarse:
            edges = self.step * np.column_stack([points - 0.5, points + 0.5]).ravel()
            cells = np.where(edges[:-1] > 0, -np.diff(ndtr(-edges)), np.diff(ndtr(edges)))
            return cells[0::2], cells[1::2]
        weights = self._weights * stride * (self._indices % stride == 0)
        at, weights[points + self.end] = weights[points + self.end], 0.0
        return at, np.add.reduceat(weights, points + self.end)[:-1]
