"""The nodes that the first terminal reaches, kept up to date as shocks strike and are lifted (repaired).

A link that goes down costs nothing at once: the reached set stays, now perhaps too large. While the set misses a
terminal, the network has surely failed. The paths to the terminals are checked only once the set has them all.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from cases.network import Flags, Floats, Ints, Network
from cases.support.kernels import implements, inline, routine
from estimators.parts.networks.graph import (
    Graph,
    Indices,
    Shocks,
    adjacency_matrix,
    graph_of,
    shocks_of,
    tails_of,
    unsigned,
)
from estimators.parts.networks.repairs import known_to_work, repair, set_repairs, works

UNREACHED = -1
REACHED, MISSING, _STRIKES = range(3)  # entries of `counts`: nodes reached, terminals not reached, strikes so far


class Reach(NamedTuple):
    graph: Graph
    shocks: Shocks
    struck: Flags
    critical_at: Ints  # the count of strikes when lifting each shock was last seen to make the network work
    blocked: Ints  # how many shocks hold each link down
    via: Ints  # the link by which each node was reached, or UNREACHED
    order: Indices  # the nodes as they were reached
    stack: Indices
    counts: Ints


def reach_of(network: Network) -> Reach:
    graph = _towards_terminals(graph_of(network))
    order, stack = (np.zeros(network.node_count, np.uint32) for _ in range(2))
    blocked, via = np.zeros(len(graph.fail), np.int64), np.full(network.node_count, UNREACHED)
    shocks = shocks_of(network, graph)
    struck, critical_at = np.zeros(len(shocks.strike), np.bool_), np.full(len(shocks.strike), -1)
    counts = np.zeros(3, np.int64)
    return Reach(unsigned(graph), unsigned(shocks), struck, critical_at, blocked, via, order, stack, counts)


def _towards_terminals(graph: Graph) -> Graph:
    """Sort each node's links so that the last is nearest a terminal. A depth-first search then heads for one."""
    distance = dijkstra(adjacency_matrix(graph).T, indices=graph.terminals, unweighted=True, min_only=True)
    order = np.lexsort((-distance[graph.neighbour], tails_of(graph)))
    return graph._replace(incident=graph.incident[order], neighbour=graph.neighbour[order])


@inline
def _visit(reach: Reach, node: int, link: int) -> None:
    reach.via[node], reach.order[reach.counts[REACHED]] = link, node
    reach.counts[REACHED] += 1
    reach.counts[MISSING] -= reach.graph.terminal[node]


@inline
def _forget_after(reach: Reach, kept_count: int) -> None:
    for index in range(kept_count, reach.counts[REACHED]):
        reach.via[reach.order[index]] = UNREACHED
        reach.counts[MISSING] += reach.graph.terminal[reach.order[index]]
    reach.counts[REACHED] = kept_count


@inline
def _spread(reach: Reach, index: int, whole: bool) -> None:
    """Continue the search from `order[index:]`. Stop once no terminal is missing, unless `whole` is set."""
    graph, height = reach.graph, reach.counts[REACHED] - index
    for offset in range(height):
        reach.stack[offset] = reach.order[index + offset]
    while height > 0 and (whole or reach.counts[MISSING] > 0):
        height -= 1
        node = reach.stack[height]
        for slot in range(graph.start[node], graph.start[node + 1]):
            other, link = graph.neighbour[slot], graph.incident[slot]
            if (reach.via[other] == UNREACHED) & (reach.blocked[link] == 0):
                _visit(reach, other, link)
                reach.stack[height] = other
                height += 1


@routine
def search_afresh(reach: Reach, whole: bool) -> None:
    """Search again from the root. Stop once no terminal is missing, unless `whole` is set."""
    _forget_after(reach, 0)
    reach.counts[MISSING] = len(reach.graph.terminals) + 1
    _visit(reach, reach.graph.root, len(reach.blocked))
    _spread(reach, 0, whole)


@inline
def _paths_intact(reach: Reach) -> bool:
    """Return whether the path to each terminal is still up, or False if checking would cost more than a search."""
    graph, steps = reach.graph, 0
    for node in graph.terminals:
        while node != graph.root:
            link = reach.via[node]
            steps += 1
            if reach.blocked[link] > 0 or steps > len(reach.via):
                return False
            node ^= graph.ends[link, 0] ^ graph.ends[link, 1]  # the link's other end
    return True


@inline
def strike_all(reach: Reach) -> None:
    reach.struck[:] = True
    reach.counts[_STRIKES] += 1
    for link in range(len(reach.blocked)):
        reach.blocked[link] = reach.shocks.cause_start[link + 1] - reach.shocks.cause_start[link]
    search_afresh(reach, False)


@inline
def lift_all(reach: Reach) -> None:
    reach.struck[:] = False
    reach.blocked[:] = 0
    search_afresh(reach, True)


@inline
def strike(reach: Reach, shock: int) -> None:
    reach.struck[shock] = True
    reach.counts[_STRIKES] += 1
    for hit in range(reach.shocks.start[shock], reach.shocks.start[shock + 1]):
        reach.blocked[reach.shocks.links[hit]] += 1


@inline
def lift(reach: Reach, shock: int) -> None:
    """Repair a shock, and extend the reached set over the links that come up."""
    first, reach.struck[shock] = reach.counts[REACHED], False
    for hit in range(reach.shocks.start[shock], reach.shocks.start[shock + 1]):
        link = reach.shocks.links[hit]
        reach.blocked[link] -= 1
        tail, head = reach.graph.ends[link, 0], reach.graph.ends[link, 1]
        at_tail, at_head = reach.via[tail] != UNREACHED, reach.via[head] != UNREACHED
        if (reach.blocked[link] == 0) & (at_tail != at_head) & (at_tail | (not reach.graph.directed)):
            _visit(reach, head if at_tail else tail, link)
    _spread(reach, first, False)


@implements(set_repairs, Reach)
def _set_repairs(reach: Reach, times: Floats, now: float) -> None:
    """Strike or lift only the shocks that have changed, since a chain's successive states are much alike."""
    if reach.counts[REACHED] == 0:
        lift_all(reach)
    changes = 0
    for shock in range(len(times)):
        changes += (times[shock] > now) != reach.struck[shock]
    for shock in range(len(times) if changes else 0):
        if (times[shock] > now) != reach.struck[shock]:
            if reach.struck[shock]:
                lift(reach, shock)
            else:
                strike(reach, shock)
    works(reach)  # leaves a terminal missing if the network has failed


@implements(known_to_work, Reach)
def _known_to_work(reach: Reach, times: Floats, now: float) -> bool:
    """Return whether `set_repairs` would lift a critical shock, and strike none."""
    new_strikes, critical_lifts, strike_count = 0, 0, reach.counts[_STRIKES]
    for shock in range(len(times)):
        new_strikes += (times[shock] > now) > reach.struck[shock]
        critical_lifts += (times[shock] <= now) & (reach.critical_at[shock] == strike_count)
    return critical_lifts > 0 and new_strikes == 0


@implements(repair, Reach)
def _repair(reach: Reach, shock: int) -> None:
    lift(reach, shock)


@implements(works, Reach)
def _works(reach: Reach) -> bool:
    if reach.counts[MISSING] == 0 and not _paths_intact(reach):
        search_afresh(reach, False)
    return bool(reach.counts[MISSING] == 0)


@inline
def lift_unless_critical(reach: Reach, shock: int) -> bool:
    """Lift a shock of a failed network, unless it is critical. Return whether it was lifted.

    A shock is critical if lifting it makes the network work. It stays critical until another shock strikes.
    """
    searched_afresh, strikes = False, reach.counts[_STRIKES]
    if reach.critical_at[shock] == strikes:
        return False
    while True:
        reached_before = reach.counts[REACHED]
        lift(reach, shock)
        if reach.counts[MISSING] > 0:
            return True
        critical = searched_afresh or _paths_intact(reach)
        strike(reach, shock)
        reach.counts[_STRIKES] = strikes
        if critical:
            reach.critical_at[shock] = strikes
            _forget_after(reach, reached_before)
            return False
        search_afresh(reach, False)
        searched_afresh = True
