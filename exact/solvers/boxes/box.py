"""A system as arrays, and a box of its states. The components are the edges and then the shocks."""

from typing import NamedTuple

import numpy as np

from cases.network import Flags, Floats, Ints
from cases.support.kernels import inline
from exact.parts.system import Edge, System

LOW, HIGH, FLOW = range(3)  # rows of `Box.values`
CHANGES, LISTED, STAMP, STEPS = range(4)  # entries of `Box.counts`
START = 0  # an edge of no capacity that is asked for all the flow, so that the first box is found as any other is


class BoxGraph(NamedTuple):
    """Arc 2e runs along edge e, and 2e + 1 against it. Edges from a source and to a sink serve a flow's ends."""

    start: Ints  # the arcs out of node v are `arcs[start[v]:start[v + 1]]`
    arcs: Ints
    head: Ints  # by arc
    passable: Flags  # by arc: False against a directed edge
    level_start: Ints  # by component, its levels, worst first. A shock's are that it strikes, and that it does not
    capacity: Ints
    probability: Floats
    hit_start: Ints  # by edge, its shocks and the capacity that each leaves
    hit_shock: Ints
    hit_left: Ints
    edge_start: Ints  # by component, the edges that it can lower
    edges: Ints
    risk: Floats  # by edge, the probability that it is degraded, over the mean of that
    required: int
    root: int  # for connectivity from here on
    terminals: Ints
    is_terminal: Flags
    length: Floats  # by edge
    max_length: float
    to_go: Floats  # by node, the length to the nearest terminal other than the root


class Box(NamedTuple):
    values: Ints  # by component, its lowest and highest level, and by edge the flow of the best state
    trail: Ints  # the row, index and old value of each change, to undo it
    needs: Ints  # a stack of certificates: rows of an edge and the capacity that it must have
    counts: Ints
    seen: Ints  # scratch from here on. By node, the stamp of the last search that reached it
    via: Ints
    cost: Floats
    distance: Floats
    keys: Floats
    items: Ints
    marked: Ints  # by edge, a stamp


def box_graph(system: System) -> BoxGraph:
    source = 1 + max(system.nodes | set(system.key_nodes), default=0)
    sink, nodes = source + 1, source + 2
    ends = [Edge(source, sink, ((0, 1.0), (system.required, 0.0)))]
    ends += [Edge(source, node, ((amount, 1.0),)) for node, amount in system.supply.items()]
    ends += [Edge(node, sink, ((amount, 1.0),)) for node, amount in system.demand.items()]
    edges = [*ends, *system.edges]
    tail = np.array([edge[:2] for edge in edges]).ravel()
    head, arcs = tail[np.arange(len(tail)) ^ 1], np.argsort(tail, kind="stable")
    passable = np.ones(len(tail), np.bool_)
    passable[1 : None if system.directed else 2 * len(ends) : 2] = False
    arcs = arcs[passable[arcs]] if system.terminals else arcs  # only a flow can be taken back

    laws = [edge.levels for edge in edges] + [((0, shock.strike), (1, shock.spare)) for shock in system.shocks]
    hits = [(index, len(edges) + shock, left) for index, edge in enumerate(edges) for shock, left in edge.hits]
    hit_edge, hit_shock, hit_left = np.array(hits, np.int64).reshape(-1, 3).T.copy()
    cause = np.concatenate([np.arange(len(edges)), hit_shock])
    by_cause = np.argsort(cause, kind="stable")
    risk = np.array([sum(p for _, p in edge.levels[:-1]) for edge in edges], np.float64)
    np.add.at(risk, hit_edge, [system.shocks[shock - len(edges)].strike for shock in hit_shock])
    risk[START] = 0.0

    return BoxGraph(
        start=np.searchsorted(tail[arcs], np.arange(nodes + 1)),
        arcs=arcs,
        head=head,
        passable=passable,
        level_start=np.cumsum([0, *map(len, laws)]),
        capacity=np.array([capacity for law in laws for capacity, _ in law], np.int64),
        probability=np.array([probability for law in laws for _, probability in law], np.float64),
        hit_start=np.searchsorted(hit_edge, np.arange(len(edges) + 1)),
        hit_shock=hit_shock,
        hit_left=hit_left,
        edge_start=np.searchsorted(cause[by_cause], np.arange(len(laws) + 1)),
        edges=np.concatenate([np.arange(len(edges)), hit_edge])[by_cause],
        risk=risk / (risk.mean() or 1.0),
        required=system.required,
        root=system.terminals[0] if system.terminals else source,
        terminals=np.array(system.terminals, np.int64),
        is_terminal=np.isin(np.arange(nodes), system.terminals),
        length=np.array([edge.length for edge in edges]),
        max_length=np.inf if system.max_length is None else float(system.max_length),
        to_go=np.zeros(nodes) if system.max_length is None else _to_nearest_terminal(system, nodes),
    )


def _to_nearest_terminal(system: System, nodes: int) -> Floats:
    import networkx as nx

    backwards = nx.empty_graph(nodes, nx.MultiDiGraph if system.directed else nx.MultiGraph)
    backwards.add_weighted_edges_from((edge.head, edge.tail, edge.length) for edge in system.edges)
    found = nx.multi_source_dijkstra_path_length(backwards, set(system.terminals[1:] or system.terminals))
    return np.array([found.get(node, np.inf) for node in range(nodes)], np.float64)


def whole_box(graph: BoxGraph) -> Box:
    """Return the box of all states, with the one need that starts a search, and no room yet for others."""
    nodes, values = len(graph.start) - 1, np.zeros((3, len(graph.level_start) - 1), np.int64)
    values[LOW], values[HIGH], values[FLOW, START] = graph.level_start[:-1], graph.level_start[1:] - 1, graph.required
    heap = 1, len(graph.arcs) + 2
    return Box(
        values, np.zeros((0, 3), np.int64), np.array([[START, graph.required]]), np.array([0, 1, 0, 0]),
        np.zeros(nodes, np.int64), np.zeros(nodes, np.int64), np.zeros(nodes), np.zeros(nodes),
        np.zeros(heap), np.zeros(heap, np.int64), np.zeros(len(graph.risk), np.int64),
    )  # fmt: skip


@inline
def capacity_at(graph: BoxGraph, box: Box, side: int, edge: int) -> int:
    """Return the edge's capacity in the box's worst state, if `side` is LOW, or in its best, if it is HIGH."""
    capacity = graph.capacity[box.values[side, edge]]
    for hit in range(graph.hit_start[edge], graph.hit_start[edge + 1]):
        if box.values[side, graph.hit_shock[hit]] == graph.level_start[graph.hit_shock[hit]]:
            capacity = min(capacity, graph.hit_left[hit])
    return int(capacity)


@inline
def assign(box: Box, row: int, index: int, value: int) -> None:
    top = box.counts[CHANGES]
    box.trail[top, 0], box.trail[top, 1], box.trail[top, 2] = row, index, box.values[row, index]
    box.values[row, index], box.counts[CHANGES] = value, top + 1


@inline
def undo(box: Box, changes: int) -> None:
    """Undo all but the first so many changes."""
    for top in range(box.counts[CHANGES] - 1, changes - 1, -1):
        box.values[box.trail[top, 0], box.trail[top, 1]] = box.trail[top, 2]
    box.counts[CHANGES] = changes


@inline
def add_need(graph: BoxGraph, box: Box, edge: int, capacity: int) -> None:
    """Put the edge in the certificate, unless it has this capacity in every state of the box."""
    if capacity > capacity_at(graph, box, LOW, edge):
        box.needs[box.counts[LISTED], 0], box.needs[box.counts[LISTED], 1] = edge, capacity
        box.counts[LISTED] += 1


@inline
def new_stamp(box: Box) -> int:
    box.counts[STAMP] += 1
    return int(box.counts[STAMP])
