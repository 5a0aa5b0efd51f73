"""The certificate of a flow question: a flow that meets the demand, found by mending that of the enclosing box."""

from cases.support.kernels import inline, routine
from exact.parts.heap import drop_least, push
from exact.solvers.boxes.box import (
    CHANGES,
    FLOW,
    HIGH,
    LOW,
    STEPS,
    Box,
    BoxGraph,
    add_need,
    assign,
    capacity_at,
    new_stamp,
)

_HOP = 0.2  # the cost of any edge that gains flow, beside 1 for a typical edge that then joins the certificate


@routine
def certify_flow(graph: BoxGraph, box: Box, component: int, first: int, end: int) -> bool:
    """Reroute what a component that was just lowered cannot carry. Return False if that cannot be done.

    Then add the new certificate to the needs. It has only edges whose flow changed, and those of `needs[first:end]`.
    """
    stamp, changes = new_stamp(box), box.counts[CHANGES]
    for index in range(graph.edge_start[component], graph.edge_start[component + 1]):
        edge = graph.edges[index]
        excess = abs(box.values[FLOW, edge]) - capacity_at(graph, box, HIGH, edge)
        if excess > 0:
            arc = 2 * edge + (box.values[FLOW, edge] < 0)
            _send(box, arc, -excess, stamp)
            if not _reroute(graph, box, graph.head[arc ^ 1], graph.head[arc], excess, stamp):
                return False
    for change in range(changes, box.counts[CHANGES]):
        add_need(graph, box, box.trail[change, 1], abs(box.values[FLOW, box.trail[change, 1]]))
    for need in range(first, end):
        if box.marked[box.needs[need, 0]] != stamp:
            add_need(graph, box, box.needs[need, 0], box.needs[need, 1])
    return True


@inline
def _along(box: Box, arc: int) -> int:
    return int(box.values[FLOW, arc >> 1] * (1 - 2 * (arc & 1)))


@inline
def _room(graph: BoxGraph, box: Box, arc: int) -> int:
    return int(capacity_at(graph, box, HIGH, arc >> 1) * graph.passable[arc] - _along(box, arc))


@inline
def _send(box: Box, arc: int, amount: int, stamp: int) -> None:
    """Add to the flow along an arc. Only an edge's first change under this stamp goes on the trail."""
    edge = arc >> 1
    if box.marked[edge] != stamp:
        box.marked[edge] = stamp
        assign(box, FLOW, edge, box.values[FLOW, edge])
    box.values[FLOW, edge] += amount * (1 - 2 * (arc & 1))


@inline
def _reroute(graph: BoxGraph, box: Box, origin: int, goal: int, amount: int, stamp: int) -> bool:
    """Send the amount, by wide paths first. They keep the certificate short, and the paths few for any capacities."""
    width = amount
    while amount > 0:
        width = min(width, amount)
        widest_refused = _search(graph, box, origin, goal, width)
        if widest_refused == 0:
            return False
        if widest_refused > 0:
            width = min(widest_refused, (width + 1) // 2)
            continue
        sent, node = amount, goal
        while node != origin:
            sent, node = min(sent, _room(graph, box, box.via[node])), graph.head[box.via[node] ^ 1]
        node = goal
        while node != origin:
            _send(box, box.via[node], sent, stamp)
            node = graph.head[box.via[node] ^ 1]
        amount -= sent
    return True


@inline
def _search(graph: BoxGraph, box: Box, origin: int, goal: int, width: int) -> int:
    """Set `via` to a path with this much room that adds little risk, and return −1.

    If there is none, return the most room of an arc that was too narrow, which is 0 if no path of any width exists.
    """
    stamp, size, widest_refused = new_stamp(box), 1, 0
    box.seen[origin], box.cost[origin], box.keys[0, 0], box.items[0, 0] = stamp, 0.0, 0.0, origin
    while size > 0:
        node, cost, size = box.items[0, 0], box.keys[0, 0], size - 1
        drop_least(box.keys, box.items, 0, size)
        if cost > box.cost[node]:
            continue
        box.counts[STEPS] += 2 + graph.start[node + 1] - graph.start[node]
        for slot in range(graph.start[node], graph.start[node + 1]):
            arc = graph.arcs[slot]
            other = graph.head[arc]
            if box.seen[other] == stamp and box.cost[other] <= cost:
                continue
            room = _room(graph, box, arc)
            if room < width:
                widest_refused = max(widest_refused, room)
                continue
            along, sure = _along(box, arc), capacity_at(graph, box, LOW, arc >> 1)
            new_cost = cost + _HOP * (along >= 0) + graph.risk[arc >> 1] * (abs(along) <= sure < along + width)
            if box.seen[other] != stamp or new_cost < box.cost[other]:
                box.seen[other], box.cost[other], box.via[other] = stamp, new_cost, arc
                if other == goal:
                    return -1
                push(box.keys, box.items, 0, size, new_cost, other)
                size += 1
    return widest_refused
