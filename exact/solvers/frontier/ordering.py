"""The order of the edges, which decides the cost of a pass. The case's own order is never relied on."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import accumulate

import numpy as np

from exact.parts.system import Edge
from exact.running.budget import Budget, OutOfReachError
from exact.solvers.frontier.beam import BeamSettings, beam_order

GROWTH = 3.0  # of the number of states with each further open node, roughly
_SEARCHES = (
    BeamSettings(4, 0.9, 0.0),
    BeamSettings(4, 0.9, 0.5),
    BeamSettings(32, 0.5, 0.0),
    BeamSettings(64, 0.9, 0.5),
    BeamSettings(256, 0.5, 0.15),
    BeamSettings(512, 1.0, 0.5),
)
_MAX_SEARCH = 400_000  # nodes × beam
_SEARCH_WORK = 1e-5  # roughly the seconds for each of those


def edge_order(edges: Sequence[Edge], fixed: Collection[int], budget: Budget) -> list[Edge]:
    """Return the edges in an order that keeps few nodes open. `fixed` nodes cost nothing to keep open.

    Wider and wider beams are tried, for as long as the search costs much less than the pass would.
    """
    number, pairs = _order_graph(edges, fixed)
    arcs = np.array(sorted(pairs | {(b, a) for a, b in pairs}), np.int64).reshape(-1, 2)
    start, neighbour = np.searchsorted(arcs[:, 0], np.arange(len(number) + 1)), arcs[:, 1].copy()
    rng = np.random.default_rng(0)
    best, best_cost = None, np.inf
    for attempt, search in enumerate(_SEARCHES):
        effort, asked = search.beam * len(number), (len(number), arcs.tobytes(), search)
        is_too_slow = asked not in budget.orders and _SEARCH_WORK * effort > budget.seconds_left
        if attempt > 0 and (best_cost < 200 * effort or effort > _MAX_SEARCH or is_too_slow or budget.expired()):
            break
        first_nodes = np.lexsort((rng.random(len(number)), np.diff(start)))
        keys = rng.integers(2**62, size=len(number))
        if asked not in budget.orders:
            budget.orders[asked] = beam_order(start, neighbour, first_nodes, keys, search)
        if len(order := budget.orders[asked]) == len(number):
            rank = np.argsort(order).tolist()
            ordered = _sorted_by_rank(edges, {node: rank[index] for node, index in number.items()})
            cost = sum(GROWTH**count for count in open_counts(ordered, fixed))
            if cost < best_cost:
                best, best_cost = ordered, cost
    if best is None:
        raise OutOfReachError
    return best


def spans(groups: Sequence[Sequence[int]]) -> dict[int, tuple[int, int]]:
    """Return the indices of the first and the last group that each member is in."""
    span_of: dict[int, tuple[int, int]] = {}
    for index, group in enumerate(groups):
        for member in group:
            span_of[member] = span_of.get(member, (index,))[0], index
    return span_of


def open_counts(edges: Sequence[Edge], fixed: Collection[int]) -> list[float]:
    """Return how many nodes stay open after each edge. A pending shock, which at most doubles states, adds a half."""
    change = [0.0] * (len(edges) + 1)
    nodes = spans([[node for node in edge[:2] if node not in fixed] for edge in edges])
    for weight, span_of in ((1.0, nodes), (0.5, spans([[shock for shock, _ in edge.hits] for edge in edges]))):
        for first, last in span_of.values():
            change[first] += weight
            change[last] -= weight
    return [min(count, 500.0) for count in accumulate(change[:-1])]


def _order_graph(edges: Sequence[Edge], fixed: Collection[int]) -> tuple[dict[int, int], set[tuple[int, int]]]:
    """Return the graph whose nodes are to be ordered: a number for each node, and the pairs that are adjacent.

    A shock on edges with no common node becomes a node adjacent to their ends, so that they come close together.
    """
    pairs = [edge[:2] for edge in edges]
    ends_hit_by = defaultdict(list)
    for edge in edges:
        for shock, _ in edge.hits:
            ends_hit_by[shock].append(set(edge[:2]))
    for shock, ends in ends_hit_by.items():
        if not set.intersection(*ends):
            pairs += [(-1 - shock, node) for node in set.union(*ends)]
    nodes = sorted({node for pair in pairs for node in pair if node not in fixed})
    number = {node: index for index, node in enumerate(nodes)}
    return number, {(number[a], number[b]) for a, b in pairs if a in number and b in number}


def _sorted_by_rank(edges: Sequence[Edge], rank: dict[int, int]) -> list[Edge]:
    """Sort the edges by the rank of their later end. Among ties, those whose earlier end then closes come first."""
    ranks = [sorted(rank.get(node, -1) for node in edge[:2]) for edge in edges]
    closing_rank: dict[int, int] = defaultdict(int)
    for earlier, later in ranks:
        closing_rank[earlier] = max(closing_rank[earlier], later)
    keys = [(later, closing_rank[earlier] > later, earlier) for earlier, later in ranks]
    return [edges[index] for index in sorted(range(len(edges)), key=keys.__getitem__)]
