"""The creation process and its multi-level form, sampled plainly or split in time (Cancela et al. 2022, §III, §V).

Each link is repaired once, at an exponential time. The sooner that is, the higher the capacity that it gets for good.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cases.network import Floats, Ints, Model, Network
from cases.support.kernels import implements
from estimators.methods.splitting.engine import GeneralizedSplitting, Schedule, splitting_sampler
from estimators.parts.built_in import BuiltIn
from estimators.parts.networks.capacities import capacities_of
from estimators.parts.networks.graph import exponential_rates
from estimators.parts.networks.jumps import jump_rates, jumps_of
from estimators.parts.networks.reach import reach_of
from estimators.parts.parameters import parameter
from estimators.parts.splitting_chain import TimeScorer, move, start, time_scorer
from estimators.protocol import Generator, Sampler


class Creation(NamedTuple):
    """A chain in which link i makes the highest of the repairs `start[i]:start[i + 1]` whose deadline it meets."""

    scorer: TimeScorer
    start: Ints
    rates: Floats  # by link
    deadlines: Floats  # by repair


def _creation(network: Network) -> tuple[Creation, int]:
    if network.model is not Model.FLOW:
        reach = reach_of(network)
        rates = exponential_rates(reach.shocks.strike, reach.shocks.spare)
        count = len(rates)
        return Creation(time_scorer(reach, count), np.arange(count + 1), rates, np.ones(count)), count
    capacities = capacities_of(network)
    jumps, of_jumps = jumps_of(network, capacities), jump_rates(capacities)
    first = np.unique(jumps.start)
    # Equation 21: the rates of a level's jump and of all higher ones add up to −ln P(capacity is below it).
    from_top = np.concatenate([np.cumsum(of_jumps[a:b][::-1])[::-1] for a, b in pairwise(first)])
    rates = from_top[first[:-1]]
    deadlines = from_top / np.repeat(rates, np.diff(first))
    return Creation(time_scorer(jumps, len(deadlines)), first, rates, deadlines), len(deadlines)


class CrudeCreation(BuiltIn):
    """Crude Monte Carlo on the creation process: a sample is 1 if the network does not work by time 1, as in `crude`.

    >>> from estimators import estimate
    >>> round(estimate("bridge", "crude-creation", 0.1).estimate, 2)
    0.02
    """

    name = "crude-creation"
    family = "crude"
    source = "Cancela et al. 2022, §III and §V"
    models = (Model.INDEPENDENT, Model.SHOCKS, Model.FLOW)
    directed = True
    continuous = True

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        chain, width = _creation(network)
        return splitting_sampler(chain, Schedule(width, np.ones(1), factor=1, roots=1))


@dataclass(frozen=True, kw_only=True)
class SplittingCreation(GeneralizedSplitting):
    """Splitting that clones a trajectory if it is still failed at a threshold in time. Each clone draws its own future.

    Unlike in `gs`, no repair is ever taken back, so the clones of one trajectory stay alike. The pilot of `gs` places
    the thresholds, unless their number is given.

    >>> from estimators import estimate
    >>> f"{estimate('bridge', 'splitting-creation', 1e-6, n=20_000).estimate:.0e}"
    '2e-12'
    """

    name = "splitting-creation"
    source = "Cancela et al. 2022, §III and §V"
    models = (Model.INDEPENDENT, Model.FLOW)

    thresholds: int | None = parameter(
        None, "this many, evenly spaced, in place of a pilot's", (0, 1000), ["pilot_size", "max_levels", "levels"]
    )

    def chain(self, network: Network) -> tuple[Creation, int]:
        return _creation(network)

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        if self.thresholds is None:
            return super().sampler(network, rng)
        chain, width = _creation(network)
        levels = np.arange(1, self.thresholds + 2) / (self.thresholds + 1)
        return splitting_sampler(chain, Schedule(width, levels, self.splitting_factor, roots=1))


@implements(start, Creation)
def _start(chain: Creation, state: Floats, rng: Generator) -> None:
    state[:] = np.inf
    move(chain, state, 0.0, rng)


@implements(move, Creation)
def _move(chain: Creation, state: Floats, level: float, rng: Generator) -> None:
    """Keep the repairs made by time `level`, and draw a later time for each link that has had none."""
    for link in range(len(chain.rates)):
        first, end = chain.start[link], chain.start[link + 1]
        repaired = False
        for event in range(first, end):
            repaired |= state[event] <= level
        if not repaired:
            time = max(level + rng.standard_exponential() / chain.rates[link], level * (1.0 + 3e-16))  # above the level
            for event in range(first, end):
                highest = event == end - 1 or time > chain.deadlines[event + 1]
                state[event] = time if highest and time <= chain.deadlines[event] else np.inf
