"""The certificate of a connectivity question: paths from the root to the terminals, within any limit on length."""

import numpy as np

from cases.support.kernels import inline, routine
from exact.parts.heap import drop_least, push
from exact.solvers.boxes.box import HIGH, LOW, STEPS, Box, BoxGraph, add_need, capacity_at, new_stamp

_PRICE_OF_LENGTH = 10.0  # using up the whole limit costs as much as so many edges that may fail


@routine
def certify_paths(graph: BoxGraph, box: Box) -> bool:
    """Add a certificate of the box's best state to the needs. Return False if that state fails.

    Paths that risk little split the box least, but the search for them can miss a path that is short enough. Only the
    search by length alone proves that there is none.
    """
    if not _reaches_all(graph, box, True) and (graph.max_length == np.inf or not _reaches_all(graph, box, False)):
        return False
    stamp = new_stamp(box)
    box.seen[graph.root] = stamp
    for node in graph.terminals:
        while box.seen[node] != stamp:
            box.seen[node] = stamp
            add_need(graph, box, box.via[node] >> 1, 1)
            node = graph.head[box.via[node] ^ 1]
    return True


@inline
def _reaches_all(graph: BoxGraph, box: Box, by_risk: bool) -> bool:
    """Search from the root, as Dijkstra did, and set `via`. Drop any path that cannot end within the limit."""
    stamp, missing, size = new_stamp(box), len(graph.terminals), 1
    box.seen[graph.root], box.cost[graph.root], box.distance[graph.root] = stamp, 0.0, 0.0
    box.keys[0, 0], box.items[0, 0] = 0.0, graph.root
    per_length = _PRICE_OF_LENGTH / max(graph.max_length, 1e-300) if by_risk else 1.0
    while size > 0:
        node, size = box.items[0, 0], size - 1
        drop_least(box.keys, box.items, 0, size)
        if box.cost[node] < 0:  # it is settled
            continue
        cost, box.cost[node] = box.cost[node], -1.0
        missing -= graph.is_terminal[node]
        if missing == 0:
            return True
        box.counts[STEPS] += 2 + graph.start[node + 1] - graph.start[node]
        for slot in range(graph.start[node], graph.start[node + 1]):
            arc = graph.arcs[slot]
            other, edge = graph.head[arc], arc >> 1
            distance, new_cost = box.distance[node] + graph.length[edge], cost + per_length * graph.length[edge]
            if distance + graph.to_go[other] > graph.max_length or capacity_at(graph, box, HIGH, edge) == 0:
                continue
            if by_risk and capacity_at(graph, box, LOW, edge) == 0:
                new_cost += graph.risk[edge]
            if box.seen[other] != stamp or new_cost < box.cost[other]:
                box.seen[other], box.cost[other], box.distance[other], box.via[other] = stamp, new_cost, distance, arc
                push(box.keys, box.items, 0, size, new_cost + per_length * graph.to_go[other], other)
                size += 1
    return False
