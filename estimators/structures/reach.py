"""What the first terminal reaches, as shocks strike and are lifted.

A link that goes down costs nothing at once: the reached set stays as it is, now perhaps too large. While it misses a
terminal it still proves that the network has failed. Only when it holds them all are the paths to them checked.
"""

from typing import NamedTuple

import numpy as np

from cases.compiling import implements, inline, routine
from cases.network import Floats, Ints, Network
from estimators.structures.graph import Graph, Shocks, graph_of, shocks_of
from estimators.structures.repairs import observe, repair, repair_unless_critical, undo, works

UNREACHED = -1
REACHED, MISSING = range(2)  # entries of `counts`


class Reach(NamedTuple):
    graph: Graph
    shocks: Shocks
    blocked: Ints  # how many shocks hold each link down
    via: Ints  # the link by which each node was reached, or UNREACHED
    order: Ints  # the nodes as they were reached
    counts: Ints


def reach_of(network: Network) -> Reach:
    graph = graph_of(network)
    blocked, order = np.zeros(len(graph.fail), np.int64), np.zeros(network.node_count, np.int64)
    via = np.full(network.node_count, UNREACHED)
    return Reach(graph, shocks_of(network, graph), blocked, via, order, np.zeros(2, np.int64))


@inline
def _visit(reach: Reach, node: int, link: int) -> None:
    reach.via[node], reach.order[reach.counts[REACHED]] = link, node
    reach.counts[REACHED] += 1
    reach.counts[MISSING] -= reach.graph.terminal[node]


@inline
def _forget_after(reach: Reach, kept: int) -> None:
    for index in range(kept, reach.counts[REACHED]):
        reach.via[reach.order[index]] = UNREACHED
        reach.counts[MISSING] += reach.graph.terminal[reach.order[index]]
    reach.counts[REACHED] = kept


@inline
def _spread(reach: Reach, index: int, whole: bool) -> None:
    """Search on from `order[index]`. Unless the `whole` is wanted, stop once no terminal is missing."""
    graph = reach.graph
    while index < reach.counts[REACHED] and (whole or reach.counts[MISSING] > 0):
        node = reach.order[index]
        index += 1
        for slot in range(graph.start[node], graph.start[node + 1]):
            if (reach.via[graph.neighbour[slot]] == UNREACHED) & (reach.blocked[graph.incident[slot]] == 0):
                _visit(reach, graph.neighbour[slot], graph.incident[slot])


@routine
def search_afresh(reach: Reach, whole: bool) -> None:
    _forget_after(reach, 0)
    reach.counts[MISSING] = len(reach.graph.terminals) + 1
    _visit(reach, reach.graph.root, len(reach.blocked))
    _spread(reach, 0, whole)


@inline
def _paths_stand(reach: Reach) -> bool:
    """Whether the path to each terminal is still up. False too if finding out would cost more than a search."""
    graph, steps = reach.graph, 0
    for node in graph.terminals:
        while node != graph.root:
            link = reach.via[node]
            steps += 1
            if reach.blocked[link] > 0 or steps > len(reach.via):
                return False
            node = graph.ends[link, 0] + graph.ends[link, 1] - node
    return True


@inline
def strike_all(reach: Reach) -> None:
    for link in range(len(reach.blocked)):
        reach.blocked[link] = reach.shocks.cause_start[link + 1] - reach.shocks.cause_start[link]
    search_afresh(reach, False)


@inline
def lift_all(reach: Reach) -> None:
    reach.blocked[:] = 0
    search_afresh(reach, True)


@inline
def strike(reach: Reach, shock: int) -> None:
    for hit in range(reach.shocks.start[shock], reach.shocks.start[shock + 1]):
        reach.blocked[reach.shocks.links[hit]] += 1


@inline
def lift(reach: Reach, shock: int) -> None:
    first = reach.counts[REACHED]
    for hit in range(reach.shocks.start[shock], reach.shocks.start[shock + 1]):
        link = reach.shocks.links[hit]
        reach.blocked[link] -= 1
        tail, head = reach.graph.ends[link, 0], reach.graph.ends[link, 1]
        at_tail, at_head = reach.via[tail] != UNREACHED, reach.via[head] != UNREACHED
        if (reach.blocked[link] == 0) & (at_tail != at_head) & (at_tail | (not reach.graph.directed)):
            _visit(reach, head if at_tail else tail, link)
    _spread(reach, first, False)


@implements(observe, Reach)
def _observe(reach: Reach, times: Floats, now: float) -> None:
    reach.blocked[:] = 0
    for shock in range(len(times)):
        if times[shock] > now:
            strike(reach, shock)
    search_afresh(reach, False)


@implements(repair, Reach)
def _repair(reach: Reach, shock: int) -> None:
    lift(reach, shock)


@implements(undo, Reach)
def _undo(reach: Reach, shock: int) -> None:
    strike(reach, shock)


@implements(works, Reach)
def _works(reach: Reach) -> bool:
    if reach.counts[MISSING] == 0 and not _paths_stand(reach):
        search_afresh(reach, False)
    return bool(reach.counts[MISSING] == 0)


@implements(repair_unless_critical, Reach)
def _repair_unless_critical(reach: Reach, shock: int) -> bool:
    exact = False
    while True:
        before = reach.counts[REACHED]
        lift(reach, shock)
        if reach.counts[MISSING] > 0:
            return True
        critical = exact or _paths_stand(reach)
        strike(reach, shock)
        if critical:
            _forget_after(reach, before)
            return False
        search_afresh(reach, False)
        exact = True
