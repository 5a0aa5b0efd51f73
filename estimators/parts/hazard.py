"""A repair process under a common hazard Z, given which the links and shocks are independent again."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from cases.network import Floats, Ints, Network
from cases.support.kernels import inline, kernel
from estimators.parts.draws import bernoulli
from estimators.parts.networks.repairs import set_repairs, works
from estimators.parts.repair_time import RepairProcess
from estimators.protocol import Generator

_LEAST_SPREAD = 0.05


class Hazard(NamedTuple):
    """By repair. It and the higher ones of its part are all late when loading·Z + spread·E is under its threshold."""

    part: Ints
    rate: Floats  # of the first of those repairs
    threshold: Floats
    loading: Floats
    spread: Floats

    def rough_rates(self, hazards: Floats) -> Floats:
        """Return a row of the repairs' rates for each Z. They are for pilots: loadings near 1 are softened."""
        logs = log_ndtr((self.threshold - self.loading * hazards[:, None]) / np.maximum(self.spread, _LEAST_SPREAD))
        higher = np.where(np.diff(self.part, append=-1) == 0, np.roll(logs, -1, axis=1), 0.0)
        return np.asarray(np.maximum(higher - logs, 1e-300))


class HazardTilt(NamedTuple):
    """A change of law: Z has the mean `shift`, and a repair that would be made is late after all with `forced`."""

    shift: float
    forced: Floats


def hazard_of(network: Network, process: RepairProcess) -> Hazard:
    part = np.repeat(np.arange(len(process.component)), np.diff(process.start))
    rate = np.concatenate([np.cumsum(rates[::-1])[::-1] for rates in np.split(process.rates, process.start[1:-1])])
    loading = network.loading[process.component[part]]
    return Hazard(part, rate, ndtri_exp(-rate), loading, np.sqrt((1 - loading) * (1 + loading)))


@inline
def _all_late(hazard: Hazard, repair: int, z: float) -> float:
    gap = hazard.loading[repair] * z - hazard.threshold[repair]
    return 0.5 * math.erfc(gap / max(hazard.spread[repair], 1e-100) / math.sqrt(2.0))


@kernel
def sample_under_hazard(process: RepairProcess, hazard: Hazard, tilt: HazardTilt, n: int, rng: Generator) -> Floats:
    """Draw Z and then each state from the tilted law. A sample is the likelihood ratio if the network fails."""
    samples, times = np.empty(n), np.empty(len(process.rates))
    for sample in range(n):
        z = tilt.shift + rng.standard_normal()
        ratio = math.exp(tilt.shift * (tilt.shift / 2 - z))
        times[:] = 0.0
        for part in range(len(process.start) - 1):
            higher_late = 1.0
            for repair in range(process.start[part + 1] - 1, process.start[part] - 1, -1):
                all_late, forced = _all_late(hazard, repair, z), tilt.forced[repair]
                own = all_late / higher_late if all_late > 0.0 else 0.0
                tilted = own + (1 - own) * forced
                if not bernoulli(rng, tilted, 1 - tilted):
                    ratio /= 1 - forced
                    break
                ratio, times[repair], higher_late = ratio * (own / tilted), np.inf, all_late
        set_repairs(process.scorer.repairs, times, 1.0)
        samples[sample] = 0.0 if works(process.scorer.repairs) else ratio
    return samples
