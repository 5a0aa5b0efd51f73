"""The likeliest pathset, as links are decided.

A link's length is −ln P(it works). The tree grows from the first terminal to whichever terminal is nearest: that gives
a shortest path for two terminals, a minimum spanning tree for all, and a Steiner heuristic in between.

On a large network most searches are saved. A link can lengthen the tree only if it is in the tree, and can shorten it
only if it is nearer to some terminal than the growing tree was. A search starts from all the nodes that working links
have joined to the first terminal.
"""

import math
from typing import NamedTuple

import numpy as np

from cases.network import Flags, Floats, Ints
from cases.support.kernels import inline, routine
from estimators.parts.heap import Heap, empty, new_heap, offer, pop
from estimators.parts.networks.graph import Graph, grouped

# Saving searches breaks ties between pathsets in another way. Up to so many links none is saved, so that the exact
# variances in stored baselines stay as they are.
_SMALL = 100


class Paths(NamedTuple):
    length: Floats
    held: Flags  # the links of the pathset for the decisions so far
    held_length: Floats  # [its length]
    held_radius: Floats  # for each terminal, the longest step of the tree up to the one that reached it
    found: Flags  # the same for the last search
    found_radius: Floats
    in_tree: Flags
    via: Ints
    heap: Heap
    saving: bool
    near: Flags  # at least the nodes that are within a terminal's radius
    joined: Flags  # to the root, by links of length 0
    border: Ints  # at least the joined nodes that have a neighbour which is not
    border_size: Ints
    start: Ints  # node v is at the `link_ends[start[v]:start[v + 1]]`, each 2 × link + 0 or 1, whatever its direction
    link_ends: Ints


def new_paths(graph: Graph) -> Paths:
    m, n = len(graph.fail), len(graph.terminal)
    start, link_ends = grouped(graph.ends.ravel(), n)
    return Paths(
        length=np.zeros(m),
        held=np.zeros(m, np.bool_),
        held_length=np.zeros(1),
        held_radius=np.zeros(n),
        found=np.zeros(m, np.bool_),
        found_radius=np.zeros(n),
        in_tree=np.zeros(n, np.bool_),
        via=np.zeros(n, np.int64),
        heap=new_heap(n),
        saving=m > _SMALL,
        near=np.ones(n, np.bool_),
        joined=np.arange(n) == graph.root,
        border=np.full(n, graph.root),
        border_size=np.ones(1, np.int64),
        start=start,
        link_ends=link_ends,
    )


@inline
def _length_of(paths: Paths, links: Flags) -> float:
    total = 0.0
    for link in range(len(links)):
        total += paths.length[link] if links[link] else 0.0
    return total


@routine
def search(graph: Graph, paths: Paths) -> float:
    """Find a pathset, mark its links in `found`, and return its length, or inf if there is none."""
    heap, missing, radius = paths.heap, 0, 0.0
    empty(heap)
    paths.found[:] = False
    for node in range(len(paths.joined)):
        paths.in_tree[node], heap.key[node] = paths.joined[node], 0.0 if paths.joined[node] else math.inf
        missing += graph.terminal[node] > paths.joined[node]
    for index in range(paths.border_size[0]):
        offer(heap, paths.border[index], 0.0)
    while heap.size[0] > 0 and missing > 0:
        node = pop(heap)
        if graph.terminal[node] and not paths.in_tree[node]:
            radius = max(radius, heap.key[node])
            while not paths.in_tree[node]:
                link = paths.via[node]
                paths.in_tree[node] = paths.found[link] = True
                paths.found_radius[node] = radius
                missing -= graph.terminal[node]
                offer(heap, node, 0.0)
                node = graph.ends[link, 0] + graph.ends[link, 1] - node
            continue
        for slot in range(graph.start[node], graph.start[node + 1]):
            distance = heap.key[node] + paths.length[graph.incident[slot]]
            if distance < heap.key[graph.neighbour[slot]]:
                paths.via[graph.neighbour[slot]] = graph.incident[slot]
                offer(heap, graph.neighbour[slot], distance)
    return math.inf if missing else _length_of(paths, paths.found)


@routine
def _hold(graph: Graph, paths: Paths) -> None:
    """Keep the pathset that the last search found."""
    for link in range(len(paths.held)):
        paths.held[link] = paths.found[link]
    for node in graph.terminals:
        paths.held_radius[node] = paths.found_radius[node]


@routine
def _survey(graph: Graph, paths: Paths) -> None:
    """Measure the held pathset, and mark the `near` nodes by one search from all the terminals that are not joined."""
    heap, paths.held_length[0] = paths.heap, _length_of(paths, paths.held)
    if not paths.saving:
        return
    empty(heap)
    for node in range(len(paths.near)):
        paths.near[node], heap.key[node] = False, 0.0
    for node in graph.terminals:
        if not paths.joined[node]:
            offer(heap, node, -paths.held_radius[node])
    while heap.size[0] > 0:
        node = pop(heap)
        paths.near[node] = True
        for slot in range(paths.start[node], paths.start[node + 1]):
            link, side = paths.link_ends[slot] >> 1, paths.link_ends[slot] & 1
            other, key = graph.ends[link, 1 - side], heap.key[node] + paths.length[link]
            if key < heap.key[other] and not paths.joined[other]:
                offer(heap, other, key)


@routine
def _join(graph: Graph, paths: Paths) -> None:
    """Join all that links of length 0 lead to from the border, and drop from the border what no longer belongs."""
    index, kept, size = 0, 0, paths.border_size[0]
    while index < size:
        node, is_border = paths.border[index], False
        for slot in range(graph.start[node], graph.start[node + 1]):
            other = graph.neighbour[slot]
            if not paths.joined[other] and paths.length[graph.incident[slot]] == 0.0:
                paths.joined[other], paths.border[size] = True, other
                size += 1
            is_border |= not paths.joined[other]
        paths.border[kept] = node
        index, kept = index + 1, kept + is_border
    paths.border_size[0] = kept


@inline
def _may_be_connected(graph: Graph, paths: Paths) -> bool:
    """Return whether every terminal has a link of length 0."""
    for node in graph.terminals:
        has_one = False
        for slot in range(paths.start[node], paths.start[node + 1]):
            has_one |= paths.length[paths.link_ends[slot] >> 1] == 0.0
        if not has_one:
            return False
    return True


@inline
def _is_near(graph: Graph, paths: Paths, link: int) -> bool:
    return bool(paths.near[graph.ends[link, 0]] | paths.near[graph.ends[link, 1]])


@inline
def begin_paths(graph: Graph, paths: Paths) -> None:
    """Find the pathset at the start of a sample. There must be one."""
    for node in range(len(paths.joined)):
        paths.joined[node] = node == graph.root
    paths.border[0], paths.border_size[0] = graph.root, 1
    search(graph, paths)
    _hold(graph, paths)
    _survey(graph, paths)


@inline
def path_lengths(graph: Graph, paths: Paths, link: int) -> tuple[float, float]:
    """Return the pathset's length if the link fails, and if it works. The held pathset gives one of the two."""
    paths.length[link], held_length = 0.0, paths.held_length[0]
    if not paths.held[link]:
        return held_length, search(graph, paths) if _is_near(graph, paths, link) else held_length
    # The held pathset may not be the shortest: it comes from a heuristic, and sums lose tiny lengths. So search
    # again, to see whether this link would connect the terminals.
    connects = _may_be_connected(graph, paths) and search(graph, paths) == 0.0
    held_length = 0.0 if connects else _length_of(paths, paths.held)
    paths.length[link] = math.inf
    return search(graph, paths), held_length


@inline
def decide_paths(graph: Graph, paths: Paths, link: int, failed: bool) -> None:
    """Update the pathset once a link is decided, after `path_lengths` for that link. There must still be one."""
    paths.length[link] = math.inf if failed else 0.0
    matters = paths.held[link] or (not failed and _is_near(graph, paths, link))
    if matters and failed == paths.held[link]:
        _hold(graph, paths)
    if paths.saving and not failed and paths.joined[graph.ends[link, 0]] != paths.joined[graph.ends[link, 1]]:
        _join(graph, paths)
    if matters:
        _survey(graph, paths)
