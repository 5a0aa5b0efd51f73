"""Short paths from a terminal to an earlier one. A component is a link or a shock, and they are independent."""

from typing import NamedTuple

import numpy as np

from cases.network import Floats, Ints
from cases.support.kernels import routine
from exact.parts.heap import drop_least, push
from exact.parts.system import System

_LONGEST = 800.0  # more than −log of the smallest double


class Graph(NamedTuple):
    """The network as arrays. Node v has two vertices: 2v to search against the arcs, and 2v + 1 along them."""

    start: Ints  # by vertex, its arcs
    head: Ints  # by arc
    link: Ints
    shock_start: Ints  # by link, the components other than itself that it needs
    shock: Ints
    fail: Floats  # by component
    work: Floats
    length: Floats  # −log(work)
    terminals: Ints
    rank: Ints  # by node, its index in `terminals`, or their number if it is no terminal


class PathSearch(NamedTuple):
    length: Floats  # by component: 0 if it is known to work, and infinite if it has failed or another path has it
    seen: Ints  # by vertex, the last search that reached it
    distance: Floats
    parent: Ints
    via: Ints
    keys: Floats  # a heap for each side
    items: Ints
    counters: Ints  # the searches and the steps so far


SEARCHES, STEPS = 0, 1


def graph_of(system: System, terminals: list[int]) -> Graph:
    links = np.array([edge[:2] for edge in system.edges])
    nodes, count = int(links.max()) + 1, len(links)
    tail, head = (links if system.directed else np.concatenate([links, links[:, ::-1]])).T
    origin, goal = np.concatenate([2 * head, 2 * tail + 1]), np.concatenate([2 * tail, 2 * head + 1])
    arcs = np.argsort(origin, kind="stable")
    shocks, shock = np.unique(np.array([s for e in system.edges for s, _ in e.hits], np.int64), return_inverse=True)
    probabilities = [(edge.fail, edge.work) for edge in system.edges] + [system.shocks[index] for index in shocks]
    fail, work = np.array(probabilities, np.float64).T.copy()
    with np.errstate(divide="ignore"):
        length = np.minimum(np.where(fail < 0.5, -np.log1p(-np.minimum(fail, 0.5)), -np.log(work)), _LONGEST)
    rank = np.full(nodes, len(terminals))
    rank[terminals] = np.arange(len(terminals))
    return Graph(
        np.searchsorted(origin[arcs], np.arange(2 * nodes + 1)), goal[arcs], arcs % count,
        np.cumsum([0] + [len(edge.hits) for edge in system.edges]), shock + count,
        fail, work, length, np.array(terminals), rank,
    )  # fmt: skip


def search_of(graph: Graph) -> PathSearch:
    vertices, room = len(graph.start) - 1, len(graph.head) // 2 + len(graph.terminals) + 1
    seen, parent, via = np.zeros((3, vertices), np.int64)
    keys, items = np.empty((2, room)), np.empty((2, room), np.int64)
    return PathSearch(graph.length.copy(), seen, np.empty(vertices), parent, via, keys, items, np.zeros(2, np.int64))


@routine
def find_path(graph: Graph, search: PathSearch, terminal: int, links: Ints) -> int:
    """Put in `links` a path from the terminal of this rank to an earlier one. Return its length, or −1 for none.

    Dijkstra's search runs from both ends, the one that has done less going next, and stops where they first meet. So
    the path is short, though not always the shortest, and a cut near either end is soon found.
    """
    length, seen, distance, parent, via, keys, items, counters = search
    counters[SEARCHES] += 1
    stamp, origin = counters[SEARCHES], 2 * graph.terminals[terminal]
    seen[origin], distance[origin], parent[origin] = stamp, 0.0, -1
    keys[0, 0], items[0, 0] = 0.0, origin
    near, far, unopened = 1, 0, terminal  # the sizes of the heaps, and the earlier terminals that are yet to start
    lead, meeting, best = -terminal, -1, np.inf  # side 0 starts at `origin`; it has done more if lead > 0
    while meeting < 0:
        if near == 0 or far + unopened == 0:
            return -1
        side = int(lead > 0)
        if side == 1 and unopened > 0:
            unopened -= 1
            vertex, key = 2 * graph.terminals[unopened] + 1, 0.0
        else:
            vertex, key = items[side, 0], keys[side, 0]
            near, far = near - 1 + side, far - side
            drop_least(keys, items, side, far if side else near)
            if key > distance[vertex]:
                continue
        lead += 1 - 2 * side
        counters[STEPS] += 2 + graph.start[vertex + 1] - graph.start[vertex]
        for arc in range(graph.start[vertex], graph.start[vertex + 1]):
            other, link = graph.head[arc], graph.link[arc]
            new_key = key + length[link]
            for hit in range(graph.shock_start[link], graph.shock_start[link + 1]):
                new_key += length[graph.shock[hit]]
            is_goal = graph.rank[other >> 1] < terminal
            if new_key == np.inf or (is_goal and side == 1) or (seen[other] == stamp and distance[other] <= new_key):
                continue
            seen[other], distance[other], parent[other], via[other] = stamp, new_key, vertex, link
            if is_goal or seen[other ^ 1] == stamp:
                path_length = new_key if is_goal else new_key + distance[other ^ 1]
                if path_length < best:
                    meeting, best = other & ~1, path_length
            else:
                push(keys, items, side, far if side else near, new_key, other)
                near, far = near + 1 - side, far + side
    count, vertex = 0, meeting
    while vertex != origin:
        count, vertex = count + 1, parent[vertex]
    vertex = meeting
    for index in range(count - 1, -1, -1):
        links[index], vertex = via[vertex], parent[vertex]
    vertex = meeting + 1
    while graph.rank[vertex >> 1] >= terminal:
        links[count], vertex = via[vertex], parent[vertex]
        count += 1
    return count
