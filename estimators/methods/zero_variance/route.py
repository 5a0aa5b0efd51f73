"""The likeliest pathset between two terminals, a shortest path, found again only when a link can change it.

A search starts at the terminal whose links are decided later, and ends at any node that working links have joined to
the other. So it stays among the links still to be decided. A link can shorten the path only if the last search passed
one of its ends, and can lengthen the path only if it lies on the path.
"""

import math
from typing import NamedTuple

import numpy as np

from cases.network import Flags, Floats, Ints
from cases.support.kernels import inline, routine
from estimators.parts.heap import Heap, empty, new_heap, offer, pop
from estimators.parts.networks.graph import Graph, grouped, tails_of

_ORIGIN, _GOAL = range(2)  # the rows of `start`, `incident` and `neighbour`, and the entries of `terminals`


class Route(NamedTuple):
    """A shortest path between two terminals. Each has adjacency lists that lead away from it, as in a `Graph`."""

    terminals: Ints
    ends: Ints
    start: Ints
    incident: Ints
    neighbour: Ints
    joined: Flags  # the nodes at no distance from the goal
    near: Flags  # at least those that are nearer to the origin than the goal is
    held: Flags  # the links of the path
    held_length: Floats  # [its length]
    last: Ints  # [the node at which the last search ended]
    via: Ints
    stack: Ints
    heap: Heap


def new_route(graph: Graph) -> Route:
    """Return the state for a shortest path between the first two terminals."""
    nodes, links = len(graph.terminal), len(graph.fail)
    start, order = grouped(graph.neighbour, nodes)
    forwards = graph.root, graph.start, graph.incident, graph.neighbour
    backwards = graph.terminals[0], start, graph.incident[order], tails_of(graph)[order]
    first_link = [
        np.flatnonzero((graph.ends == way[0]).any(axis=1)).min(initial=links) for way in (forwards, backwards)
    ]
    ways = (forwards, backwards) if first_link[0] > first_link[1] else (backwards, forwards)
    terminals, start, incident, neighbour = map(np.array, zip(*ways, strict=True))
    joined, near, held = (np.zeros(size, np.bool_) for size in (nodes, nodes, links))
    last, via, stack = (np.zeros(size, np.int64) for size in (1, nodes, nodes))
    length, heap = np.zeros(1), new_heap(nodes)
    return Route(terminals, graph.ends, start, incident, neighbour, joined, near, held, length, last, via, stack, heap)


@routine
def _search(route: Route, length: Floats) -> float:
    """Return the distance from the origin to the nearest `joined` node by Dijkstra's algorithm, or inf."""
    heap = route.heap
    empty(heap)
    for node in range(len(heap.key)):
        heap.key[node] = math.inf
    offer(heap, route.terminals[_ORIGIN], 0.0)
    while heap.size[0] > 0:
        node = pop(heap)
        if route.joined[node]:
            route.last[0] = node
            return float(heap.key[node])
        for slot in range(route.start[_ORIGIN, node], route.start[_ORIGIN, node + 1]):
            other, link = route.neighbour[_ORIGIN, slot], route.incident[_ORIGIN, slot]
            if heap.key[node] + length[link] < heap.key[other]:
                route.via[other] = link
                offer(heap, other, heap.key[node] + length[link])
    return math.inf


@routine
def _hold(route: Route) -> None:
    """Keep what the last search found."""
    node = route.last[0]
    distance = route.held_length[0] = route.heap.key[node]
    for other in range(len(route.near)):
        route.near[other] = route.heap.key[other] < distance
    for link in range(len(route.held)):
        route.held[link] = False
    while node != route.terminals[_ORIGIN]:
        link = route.via[node]
        route.held[link] = True
        node ^= route.ends[link, 0] ^ route.ends[link, 1]  # the link's other end


@routine
def _join_from(route: Route, length: Floats, node: int) -> None:
    """Mark as `joined` every node that links of length 0 connect to this one."""
    route.stack[0], height = node, 1
    while height > 0:
        height -= 1
        node = route.stack[height]
        for slot in range(route.start[_GOAL, node], route.start[_GOAL, node + 1]):
            other = route.neighbour[_GOAL, slot]
            if length[route.incident[_GOAL, slot]] == 0.0 and not route.joined[other]:
                route.joined[other], route.stack[height] = True, other
                height += 1


@inline
def _is_near(route: Route, link: int) -> bool:
    return bool(route.near[route.ends[link, 0]] | route.near[route.ends[link, 1]])


@inline
def begin_route(route: Route, length: Floats) -> None:
    """Find the shortest path at the start of a sample. There must be a path."""
    for node in range(len(route.joined)):
        route.joined[node] = node == route.terminals[_GOAL]
    _join_from(route, length, route.terminals[_GOAL])
    _search(route, length)
    _hold(route)


@inline
def route_lengths(route: Route, length: Floats, link: int) -> tuple[float, float]:
    """Return the path's length if the link fails, and if it works."""
    down = up = route.held_length[0]
    if route.held[link]:
        length[link] = math.inf
        down = _search(route, length)
    if _is_near(route, link):
        length[link] = 0.0
        up = _search(route, length)
    return down, up


@inline
def decide_route(route: Route, length: Floats, link: int, failed: bool) -> None:
    """Update the path once a link is decided, after `route_lengths` for that link. There must still be a path."""
    length[link] = math.inf if failed else 0.0
    if failed:
        if route.held[link]:
            _search(route, length)
            _hold(route)
        return
    if _is_near(route, link):
        _hold(route)
    tail, head = route.ends[link, 0], route.ends[link, 1]
    if route.joined[tail] != route.joined[head]:
        _join_from(route, length, tail if route.joined[tail] else head)
