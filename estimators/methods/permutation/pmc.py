"""Permutation Monte Carlo on the creation process: every repair counts as a step."""

from dataclasses import dataclass

import numpy as np

from cases.network import Floats, Ints, Model, Network
from cases.support.kernels import kernel
from estimators.methods.permutation.base import PermutationSampler
from estimators.methods.permutation.flow import KEEP_ALL, NO_FILTER, FlowPermutation
from estimators.methods.permutation.pool import Pool, new_pool, pick, refill, remove, total_rate
from estimators.parts.draws import Source, end_sample
from estimators.parts.hypoexponential import exceeds_one, workspace
from estimators.parts.networks.graph import exponential_rates
from estimators.parts.networks.reach import MISSING, Reach, lift, reach_of, strike_all
from estimators.parts.parameters import parameter
from estimators.protocol import Generator, Sampler


@dataclass(frozen=True, kw_only=True)
class Pmc(FlowPermutation):
    """A method that repairs links, lifts shocks or raises capacities in random order until the network works.

    For connectivity its relative error is bounded as ε falls on a fixed network, but not as the network grows. For
    flow it may grow like ln 1/ε. A sample takes O(m), or O(m log m) with unequal probabilities, and the
    hypoexponential tail.

    >>> from estimators import estimate
    >>> round(estimate("bridge", "pmc", 1e-9, n=100_000).relative_variance)
    4
    """

    name = "pmc"
    source = "L'Ecuyer 2016; Cancela et al. 2022, §III; Botev et al. 2018, Algorithm 1"
    models = (Model.INDEPENDENT, Model.SHOCKS, Model.FLOW)

    keep_every_jump: bool = parameter(False, "for flow: count the jumps that raise no capacity too (§3.2)")

    def filtering(self) -> tuple[int, int]:
        return KEEP_ALL if self.keep_every_jump else NO_FILTER, 1

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        if network.model is Model.FLOW:
            return super().sampler(network, rng)
        self.warn_if_given("keep_every_jump", "on a connectivity case")
        reach = reach_of(network)
        return PermutationSampler(
            _sample, (reach, new_pool(exponential_rates(reach.shocks.strike, reach.shocks.spare)))
        )


@kernel
def _sample(reach: Reach, pool: Pool, n: int, rng: Source) -> tuple[Floats, Ints]:
    """Draw samples, each P(the repairs that make the network work take past time 1), and a histogram of their steps."""
    samples, stage_rates, scratch = np.empty(n), np.empty(len(pool.members)), workspace(len(pool.members))
    histogram = np.zeros(len(pool.members) + 1, np.int64)
    known = np.full(len(pool.members) + 1, -1.0)  # with equal rates, the value follows from the number of steps
    for sample in range(n):
        refill(pool)
        strike_all(reach)
        steps = 0
        while reach.counts[MISSING] > 0:
            stage_rates[steps] = total_rate(pool)
            steps += 1
            shock = pick(pool, rng)
            remove(pool, shock)
            lift(reach, shock)
        if known[steps] < 0.0 or pool.common_rate == 0.0:
            known[steps] = exceeds_one(stage_rates, steps, scratch)
        samples[sample] = known[steps]
        histogram[steps] += 1
        end_sample(rng)
    return samples, histogram
