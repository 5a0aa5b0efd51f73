"""Permutation Monte Carlo for flow, with the filters that drop useless jumps (Botev et al. 2018, §3)."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cases.network import Floats, Ints, Model, Network
from cases.support.kernels import inline, kernel, routine
from estimators.methods.permutation.base import Permutation, PermutationSampler
from estimators.methods.permutation.bottlenecks import Bottlenecks, forget, new_bottlenecks, passes, widen
from estimators.methods.permutation.pool import Pool, new_pool, pick, refill, remove, remove_all, total_rate
from estimators.parts.draws import Source, end_sample
from estimators.parts.hypoexponential import exceeds_one, workspace
from estimators.parts.networks.capacities import UNCAPPED, capacities_of
from estimators.parts.networks.jumps import Jumps, jump_rates, jumps_of
from estimators.parts.networks.max_flow import meets, restart, set_capacity
from estimators.parts.networks.residual import Residual, flow_between, resize
from estimators.parts.parameters import parameter
from estimators.protocol import Generator, Sampler

KEEP_ALL, NO_FILTER, SINGLE, ALL = range(4)  # drop no jumps; the overtaken ones; also as in `PmcSingle`; or `PmcAll`


class FlowPermutation(Permutation):
    models: tuple[Model, ...] = (Model.FLOW,)
    directed = True

    @abstractmethod
    def filtering(self) -> tuple[int, int]:
        """Return the kind of filter that drops jumps, and the number of steps from one filtering to the next."""

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        return self.curve_sampler(network, [int(network.demand.sum())])

    def curve_sampler(self, network: Network, demands: Sequence[int]) -> Sampler:
        """Return a sampler that gives one value for each demand in turn. `demands` rise, up to the network's own."""
        kind, period = self.filtering()
        capacities = capacities_of(network, UNCAPPED if kind == KEEP_ALL else demands[-1])
        jumps = jumps_of(network, capacities)
        # Each cut that is cached separates two nodes, or the ends of an arc, that no earlier one does.
        most_cuts = len(network.links) if network.directed else network.node_count
        cuts = new_bottlenecks(network.node_count, most_cuts if kind == ALL else 0)
        filtering = _Filter(kind, period, jumps.flow.net, jumps.start[:-1].copy(), cuts)
        # A network whose capacities are all certain has no jump, and a pool cannot be empty.
        pool = new_pool(jump_rates(capacities) if len(jumps.link) else np.zeros(1))
        return PermutationSampler(_sample, (jumps, pool, filtering, np.array(demands)))


class PmcSingle(FlowPermutation):
    """`pmc` that, after each jump, drops the link's later jumps if the demand can already pass between its ends.

    >>> from estimators import estimate
    >>> f"{estimate('lattice-4-flow', 'pmc-single', 1e-4, n=50_000).estimate:.0e}"
    '3e-05'
    """

    name = "pmc-single"
    source = "Botev et al. 2018, Algorithm 2"

    def cost(self, network: Network) -> float:
        return super().cost(network) + 20.0 * len(network.level_capacity) * len(network.links)

    def filtering(self) -> tuple[int, int]:
        return SINGLE, 1


@dataclass(frozen=True, kw_only=True)
class PmcAll(FlowPermutation):
    """`pmc` that drops the jumps of every link between whose ends the demand can already pass.

    It drops the same jumps as the paper's trees of flows, but computes a flow only where no cached cut answers.

    >>> from estimators import estimate
    >>> f"{estimate('lattice-4-flow', 'pmc-all', 1e-4, n=20_000).estimate:.0e}"
    '3e-05'
    """

    name = "pmc-all"
    source = "Botev et al. 2018, Algorithm 3"

    period: int = parameter(1, "ν, the steps from one filtering to the next", (1, 10**9))

    def cost(self, network: Network) -> float:
        return super().cost(network) + 30.0 * len(network.level_capacity) * len(network.links)

    def filtering(self) -> tuple[int, int]:
        return ALL, self.period


class _Filter(NamedTuple):
    kind: int
    period: int
    net: Residual  # has the links' capacities, and no flow
    waiting: Ints  # each link's lowest jump that is still in the pool
    cuts: Bottlenecks


@inline
def _drop_below(pool: Pool, filtering: _Filter, link: int, end: int) -> None:
    remove_all(pool, filtering.waiting[link], end)
    filtering.waiting[link] = end


@routine
def _filter(jumps: Jumps, pool: Pool, filtering: _Filter, raised: int) -> None:
    """Drop the jumps of links between whose ends the demand can pass: of all such links, or only of `raised`."""
    net = filtering.net
    if filtering.kind == ALL:
        for link in range(len(jumps.lowest)):
            if filtering.waiting[link] < jumps.start[link + 1] and passes(filtering.cuts, net, link, jumps.demand):
                _drop_below(pool, filtering, link, jumps.start[link + 1])
    elif filtering.waiting[raised] < jumps.start[raised + 1]:
        tail, head = net.head[2 * raised + 1], net.head[2 * raised]
        if flow_between(net, tail, head, jumps.demand) == jumps.demand:
            _drop_below(pool, filtering, raised, jumps.start[raised + 1])


@kernel
def _sample(jumps: Jumps, pool: Pool, filtering: _Filter, demands: Ints, n: int, rng: Source) -> tuple[Floats, Ints]:
    """Draw jumps until each demand in turn is met. The value for a demand is P(its jumps take longer than time 1)."""
    stage_rates, scratch = np.empty(len(pool.members)), workspace(len(pool.members))
    samples, flow = np.empty(n * len(demands)), jumps.flow
    histogram = np.zeros(len(pool.members) + 1, np.int64)
    for sample in range(n):
        refill(pool)
        restart(flow)
        for link in range(len(jumps.lowest)):
            set_capacity(flow, link, jumps.lowest[link])
            resize(filtering.net, link, jumps.lowest[link])
            filtering.waiting[link] = jumps.start[link]
        forget(filtering.cuts)
        steps, steps_of_value, value = 0, 0, 0.0
        for index in range(len(demands)):
            while True:
                met = meets(flow, demands[index])
                if met or total_rate(pool) == 0.0:
                    break
                stage_rates[steps] = total_rate(pool)
                steps += 1
                jump = pick(pool, rng)
                link = jumps.link[jump]
                set_capacity(flow, link, max(jumps.capacity[jump], flow.net.capacity[link]))
                if filtering.kind == KEEP_ALL:
                    remove(pool, jump)
                else:
                    _drop_below(pool, filtering, link, jump + 1)
                if filtering.kind >= SINGLE:
                    gain = jumps.capacity[jump] - filtering.net.capacity[link]
                    widen(filtering.cuts, filtering.net, link, gain, jumps.demand)
                    resize(filtering.net, link, jumps.capacity[jump])
                    if steps % filtering.period == 0:
                        _filter(jumps, pool, filtering, link)
            if met and steps > steps_of_value:
                steps_of_value, value = steps, exceeds_one(stage_rates, steps, scratch)
            samples[sample * len(demands) + index] = value if met else 1.0
        histogram[steps] += 1
        end_sample(rng)
    return samples, histogram
