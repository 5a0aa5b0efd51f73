"""A network at one value of its common hazard."""

from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np
from scipy.special import ndtr, ndtri

from cases.network import Floats, Network


class Conditional:
    """The network's probabilities at each value of the hazard. Its components' states are in one array, worst first."""

    def __init__(self, network: Network) -> None:
        self._network, levels = network, len(network.level_probability)
        of_shocks = np.column_stack([network.shock_strike, network.shock_spare]).ravel()
        self._probability = np.concatenate([network.level_probability, of_shocks])
        start = np.concatenate([network.level_start, np.arange(levels + 2, len(self._probability) + 1, 2)])
        cuts = [_thresholds(self._probability[first:end].tolist()) for first, end in pairwise(start.tolist())]
        self._from, self._to = (np.concatenate([each[part] for each in cuts]) for part in (slice(-1), slice(1, None)))
        loading = np.where([np.isfinite(each).any() for each in cuts], network.loading, 0.0)  # 0 if it cannot vary
        self._loading = np.repeat(loading, np.diff(start))
        with np.errstate(divide="ignore"):
            precision = 1 + (loading**2 / ((1 - loading) * (1 + loading))).sum()
        self.deviation = float(precision**-0.5)  # of Z, given all the components' normal values

    def given(self, hazard: float) -> Network:
        network, loading = self._network, self._loading
        spread = np.maximum(np.sqrt((1 - loading) * (1 + loading)), 1e-100)
        low, high = ((end - loading * hazard) / spread for end in (self._from, self._to))
        between = np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low))  # from the smaller tail
        probability = np.where(loading > 0, between, self._probability)
        levels, shocks = np.split(probability, [len(network.level_probability)])
        is_zero, first = network.level_capacity == 0, network.level_start[:-1]
        return replace(
            network,
            fail=np.add.reduceat(levels * is_zero, first),
            work=np.add.reduceat(levels * ~is_zero, first),
            level_probability=levels,
            shock_strike=shocks[0::2],
            shock_spare=shocks[1::2],
            loading=np.zeros(0),
        )


def _thresholds(law: list[float]) -> Floats:
    """Return the normal values at which a component's states begin and end, from −∞ to ∞."""
    below, above = np.array([0.0, *accumulate(law)]), np.array([0.0, *accumulate(law[::-1])])[::-1]
    return np.asarray(np.where(below < above, ndtri(below), -ndtri(above)))
