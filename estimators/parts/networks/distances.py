"""The nodes within a limit on length of the first terminal, kept up to date as shocks are lifted (repaired)."""

from typing import NamedTuple

import numpy as np

from cases.network import Floats, Ints, Network
from cases.support.kernels import implements, inline, routine
from estimators.parts.heap import Heap, new_heap, offer, pop
from estimators.parts.networks.graph import Graph, Shocks, graph_of, shocks_of
from estimators.parts.networks.repairs import known_to_work, repair, set_repairs, works


class Distances(NamedTuple):
    graph: Graph
    shocks: Shocks
    length: Floats
    max_length: float
    blocked: Ints  # how many shocks hold each link down
    distance: Floats  # infinite past the limit
    missing: Ints  # the number of terminals that are past it
    heap: Heap


def distances_of(network: Network) -> Distances:
    assert network.max_length is not None
    graph, nodes = graph_of(network), network.node_count
    return Distances(
        graph, shocks_of(network, graph), network.length[graph.number], float(network.max_length),
        np.zeros(len(graph.number), np.int64), np.zeros(nodes), np.zeros(1, np.int64), new_heap(nodes),
    )  # fmt: skip


@inline
def _arrive(state: Distances, node: int, distance: float) -> None:
    if distance <= state.max_length and distance < state.distance[node]:
        state.missing[0] -= state.graph.terminal[node] and state.distance[node] == np.inf
        state.distance[node] = distance
        offer(state.heap, node, distance)


@routine
def _settle(state: Distances) -> None:
    """Go on from the nodes that have come nearer, by Dijkstra's method."""
    graph = state.graph
    while state.heap.size[0] > 0:
        node = pop(state.heap)
        for slot in range(graph.start[node], graph.start[node + 1]):
            if state.blocked[graph.incident[slot]] == 0:
                _arrive(state, graph.neighbour[slot], state.distance[node] + state.length[graph.incident[slot]])


@implements(set_repairs, Distances)
def _set_repairs(state: Distances, times: Floats, now: float) -> None:
    state.blocked[:] = 0
    for shock in range(len(times)):
        if times[shock] > now:
            for hit in range(state.shocks.start[shock], state.shocks.start[shock + 1]):
                state.blocked[state.shocks.links[hit]] += 1
    state.distance[:], state.missing[0] = np.inf, len(state.graph.terminals) + 1
    _arrive(state, state.graph.root, 0.0)
    _settle(state)


@implements(known_to_work, Distances)
def _known_to_work(state: Distances, times: Floats, now: float) -> bool:
    return False


@implements(repair, Distances)
def _repair(state: Distances, shock: int) -> None:
    for hit in range(state.shocks.start[shock], state.shocks.start[shock + 1]):
        link = state.shocks.links[hit]
        state.blocked[link] -= 1
        if state.blocked[link] == 0:
            tail, head = state.graph.ends[link, 0], state.graph.ends[link, 1]
            _arrive(state, head, state.distance[tail] + state.length[link])
            if not state.graph.directed:
                _arrive(state, tail, state.distance[head] + state.length[link])
    _settle(state)


@implements(works, Distances)
def _works(state: Distances) -> bool:
    return bool(state.missing[0] == 0)
