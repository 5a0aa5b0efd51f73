"""The solvers' form of a network: probabilities of any number type, and no links or shocks that cannot matter."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from cases.network import Network
from exact.running.budget import Weight

Levels = tuple[tuple[int, Weight], ...]  # (capacity, probability): by rising capacity, with no probability of 0


class Edge(NamedTuple):
    tail: int
    head: int
    levels: Levels
    hits: tuple[tuple[int, int], ...] = ()  # (shock, the capacity that it leaves), by shock
    length: float = 0.0  # 0 unless the system has a `max_length`

    @property
    def fail(self) -> Weight:
        return self.levels[0][1] if self.levels[0][0] == 0 else 0

    @property
    def work(self) -> Weight:
        """Return the probability that the edge works. Only for connectivity, where the levels are 0 and 1."""
        return self.levels[-1][1]


class Shock(NamedTuple):
    strike: Weight
    spare: Weight


@dataclass(frozen=True)
class System:
    """A network that must connect `terminals` (capacities 0 and 1), or carry `required` from `supply` to `demand`."""

    directed: bool
    edges: tuple[Edge, ...]
    shocks: tuple[Shock, ...]
    terminals: tuple[int, ...]
    supply: Mapping[int, int] = field(default_factory=dict)
    demand: Mapping[int, int] = field(default_factory=dict)
    required: int = 1
    max_length: float | None = None  # of the path from the first terminal to each other

    @staticmethod
    def of(network: Network) -> System:
        """Return the network's system. Any suppliers become one node, which is the first terminal."""
        number = np.arange(network.node_count)
        number[network.suppliers] = network.suppliers[:1]
        terminals = tuple(dict.fromkeys(number[[*network.origins, *network.terminals]].tolist()))
        # A limit that not even the longest links together can reach is no limit.
        longest = math.fsum(np.sort(network.length)[::-1][: network.node_count - 1])
        max_length = None if network.max_length is None or longest <= network.max_length else network.max_length
        length = [0.0] * len(network.links) if max_length is None else network.length.tolist()
        shocks = tuple(map(Shock, network.shock_strike.tolist(), network.shock_spare.tolist()))
        hits: list[list[tuple[int, int]]] = [[] for _ in network.links]
        for shock in range(len(shocks)):
            for hit in range(network.shock_start[shock], network.shock_start[shock + 1]):
                hits[network.shock_link[hit]].append((shock, int(network.shock_capacity[hit])))
        levels = list(zip(network.level_capacity.tolist(), network.level_probability.tolist(), strict=True))
        start = network.level_start.tolist()
        required = 1 if len(network.terminals) else int(network.demand.sum())
        edges = (
            Edge(tail, head, capped(levels[start[link] : start[link + 1]], required), tuple(hits[link]), length[link])
            for link, (tail, head) in enumerate(number[network.links].tolist())
        )
        supply, demand = ({v: a for v, a in enumerate(x.tolist()) if a} for x in (network.supply, network.demand))
        return System(network.directed, (), shocks, terminals, supply, demand, required, max_length).with_edges(edges)

    @property
    def key_nodes(self) -> tuple[int, ...]:
        """Return the terminals, or for flow the nodes with a supply or a demand."""
        return self.terminals or tuple({**self.supply, **self.demand})

    @property
    def nodes(self) -> set[int]:
        """Return the nodes that have edges."""
        return {node for edge in self.edges for node in edge[:2]}

    @property
    def independent(self) -> bool:
        return not any(edge.hits for edge in self.edges)

    def with_edges(self, edges: Iterable[Edge]) -> System:
        """Return the system on these edges, without loops, edges of no capacity, or shocks that hit only one edge."""
        useful = [self._without_idle_shocks(edge) for edge in edges if edge.tail != edge.head]
        useful = [edge for edge in useful if edge.levels[-1][0] > 0]
        sharers = Counter(shock for edge in useful for shock, _ in edge.hits)
        return replace(self, edges=tuple(self._without_unshared_shocks(edge, sharers) for edge in useful))

    def _without_idle_shocks(self, edge: Edge) -> Edge:
        """Apply the shocks that are certain, and drop those that never strike or cannot lower the capacity."""
        if not edge.hits:
            return edge
        ceilings = [capacity for shock, capacity in edge.hits if self.shocks[shock].spare == 0]
        levels = capped(edge.levels, min(ceilings)) if ceilings else edge.levels
        hits = (hit for hit in edge.hits if hit[1] < levels[-1][0] and self.shocks[hit[0]].strike != 0)
        return Edge(edge.tail, edge.head, levels, tuple(hits), edge.length)

    def _without_unshared_shocks(self, edge: Edge, sharers: Mapping[int, int]) -> Edge:
        """Fold each shock that hits no other edge into this edge's distribution of capacity."""
        levels = edge.levels
        for shock, capacity_left in edge.hits:
            if sharers[shock] == 1:
                strike, spare = self.shocks[shock]
                levels = in_series(levels, ((capacity_left, strike), (self.required, spare)), self.required)
        shared = tuple(hit for hit in edge.hits if sharers[hit[0]] > 1)
        return Edge(edge.tail, edge.head, levels, shared, edge.length)


def capped(levels: Iterable[tuple[int, Weight]], most: int) -> Levels:
    """Return the distribution of min(capacity, `most`)."""
    merged: dict[int, Weight] = {}
    for capacity, probability in levels:
        if probability != 0:
            key = min(capacity, most)
            merged[key] = merged[key] + probability if key in merged else probability
    return tuple(sorted(merged.items()))


def in_series(first: Levels, second: Levels, most: int) -> Levels:
    return capped(((min(a, b), p * q) for a, p in first for b, q in second), most)


def in_parallel(first: Levels, second: Levels, most: int) -> Levels:
    return capped(((a + b, p * q) for a, p in first for b, q in second), most)


def any_fails(edges: Iterable[Edge]) -> tuple[Weight, Weight]:
    """Return the probabilities that some of these independent edges fail, and that all work, without subtracting."""
    p_fail: Weight = 0
    p_work: Weight = 1
    for edge in edges:
        p_fail, p_work = p_fail + p_work * edge.fail, p_work * edge.work
    return p_fail, p_work
