"""Generalized splitting by hit-and-run on normal lifetimes (Botev et al. 2012)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from cases.network import Flags, Floats, Model, Network
from cases.support.kernels import implements
from estimators.methods.splitting.engine import GeneralizedSplitting
from estimators.parts.networks.reach import reach_of
from estimators.parts.parameters import parameter
from estimators.parts.splitting_chain import TimeScorer, above, move, start, time_scorer
from estimators.protocol import Generator

# A step keeps the chain's distribution whatever its direction, so a direction needs few digits. Its entries are drawn
# from these quantiles of the normal distribution, four from one random number.
_BITS, _IN_ONE_DRAW = 12, 4
_QUANTILES = ndtri((np.arange(2**_BITS) + 0.5) / 2**_BITS)


class HitAndRun(NamedTuple):
    """A chain whose state holds 2 − each shock's lifetime, so that a shock has struck if its entry is above 1."""

    scorer: TimeScorer
    mean: Floats
    steps: int
    quantiles: Floats
    direction: Floats  # its length is a multiple of `_IN_ONE_DRAW`
    trial: Floats
    critical: Flags  # the shocks whose repair alone was seen to make the network work


@dataclass(frozen=True, kw_only=True)
class GsHitAndRun(GeneralizedSplitting):
    """Generalized splitting whose move is β steps in random directions, with a coordinate for each shock, in O(βm).

    It mixes slowly once there are many more shocks than steps.

    >>> from estimators import estimate
    >>> f"{estimate('bridge', 'gs-hit-and-run', 1e-6, n=10_000).estimate:.0e}"
    '2e-12'
    """

    name = "gs-hit-and-run"
    source = "Botev et al. 2012, Algorithms 2 to 4"
    models = (Model.INDEPENDENT, Model.SHOCKS)
    splits_at_root = True
    least_score = -math.inf

    steps: int = parameter(30, "β, the steps of one move", (1, 10**6))

    def move_cost(self, network: Network) -> float:
        return self.steps * super().move_cost(network) / 2

    def chain(self, network: Network) -> tuple[HitAndRun, int]:
        reach = reach_of(network)
        strike, spare = reach.shocks.strike, reach.shocks.spare
        mean = 1 + np.where(strike < 0.5, ndtri(strike), -ndtri(spare))
        scorer, direction = time_scorer(reach, len(mean)), np.zeros(len(mean) + -len(mean) % _IN_ONE_DRAW)
        trial, critical = np.zeros(len(mean)), np.zeros(len(mean), np.bool_)
        return HitAndRun(scorer, mean, self.steps, _QUANTILES, direction, trial, critical), len(mean)


@implements(start, HitAndRun)
def _start(chain: HitAndRun, state: Floats, rng: Generator) -> None:
    for shock in range(len(state)):
        state[shock] = chain.mean[shock] + rng.standard_normal()


@implements(move, HitAndRun)
def _move(chain: HitAndRun, state: Floats, level: float, rng: Generator) -> None:
    """Take `steps` steps, each to a normal draw along a random line. Reject one whose score is not above `level`."""
    direction, trial, critical = chain.direction, chain.trial, chain.critical
    critical[:] = False
    for _ in range(chain.steps):
        for draw in range(len(direction) // _IN_ONE_DRAW):
            bits = int(rng.random() * 2.0 ** (_BITS * _IN_ONE_DRAW))
            for part in range(_IN_ONE_DRAW):
                direction[draw * _IN_ONE_DRAW + part] = chain.quantiles[bits >> part * _BITS & (1 << _BITS) - 1]
        squares = towards_mean = 0.0
        for shock in range(len(state)):
            squares += direction[shock] * direction[shock]
            towards_mean += direction[shock] * (chain.mean[shock] - state[shock])
        distance = towards_mean / squares + rng.standard_normal() / math.sqrt(squares)
        strikes = lifts = critical_lifts = 0
        for shock in range(len(state)):
            trial[shock] = state[shock] + distance * direction[shock]
            was_struck, is_struck = state[shock] > level, trial[shock] > level
            strikes += is_struck > was_struck
            lifts += was_struck > is_struck
            critical_lifts += (was_struck > is_struck) & critical[shock]
        if critical_lifts > 0 and strikes == 0:
            continue
        if lifts == 0 or above(chain.scorer, trial, level):
            for shock in range(len(state)):
                state[shock] = trial[shock]
            if strikes > 0:
                critical[:] = False
        elif lifts == 1:
            for shock in range(len(state)):
                critical[shock] |= (state[shock] > level) > (trial[shock] > level)
