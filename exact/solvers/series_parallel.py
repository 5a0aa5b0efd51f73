"""Series and parallel reductions (Cancela et al. 2008, §2), extended to arcs, capacities, shocks and lengths."""

from collections import defaultdict
from collections.abc import Iterator

from cases.support.errors import InputError
from exact.parts.system import Edge, System, any_fails, in_parallel, in_series
from exact.running.budget import ALWAYS_FAILS, NEVER_FAILS, Bounds, Budget

_MAX_PAIRS = 10_000  # of levels: past this, two edges are not combined, as that would be too expensive


def by_series_parallel(system: System, budget: Budget) -> Bounds:
    """Solve in O(m) a network that reduces to a tree between its terminals, or for flow to one edge."""
    system = reduced(system)
    if (known := closed_form(system)) is None:
        raise InputError(f"series and parallel reductions leave {len(system.edges)} links, which are no tree")
    return known


def reduced(system: System) -> System:
    """Return a system with the same u, after all possible series and parallel reductions."""
    while True:
        smaller = system.with_edges(_Reducer(system).edges())
        # Shocks that a reduction leaves on a single edge become part of it, which may allow more.
        if system.independent or len(smaller.edges) == len(system.edges):
            return smaller
        system = smaller


def closed_form(system: System) -> Bounds | None:
    """Return the u of a reduced system that is a tree, a single edge or disconnected, and otherwise None."""
    if not system.terminals:
        return _closed_form_of_flow(system)
    if len(system.terminals) == 1:
        return NEVER_FAILS
    if system.max_length is not None:
        return None
    tree = spanning_tree(system)
    if any(terminal not in tree for terminal in system.terminals[1:]):
        return ALWAYS_FAILS
    edges_reached = sum(edge.head in tree or edge.head == system.terminals[0] for edge in system.edges)
    if edges_reached > len(tree) or not system.independent:
        return None
    return Bounds.of(*any_fails(system.edges[index] for index in tree.values()))


def spanning_tree(system: System) -> dict[int, int]:
    """Return the edge by which a breadth-first search from the first terminal reaches each other node, in order."""
    exits = defaultdict(list)
    for index, edge in enumerate(system.edges):
        exits[edge.tail].append((edge.head, index))
        if not system.directed:
            exits[edge.head].append((edge.tail, index))
    root = system.terminals[0]
    tree: dict[int, int] = {}
    queue = [root]
    for node in queue:
        for other, index in exits[node]:
            if other not in tree and other != root:
                tree[other] = index
                queue.append(other)
    return tree


def _closed_form_of_flow(system: System) -> Bounds | None:
    if len(system.edges) > 1:
        return None
    surplus = {node: system.supply.get(node, 0) - system.demand.get(node, 0) for node in system.key_nodes}
    shortfall = {node: -amount for node, amount in surplus.items() if amount < 0}
    if not shortfall:
        return NEVER_FAILS
    for tail, head, levels, *_ in system.edges:
        for source, sink in [(tail, head)] if system.directed else [(tail, head), (head, tail)]:
            if shortfall.keys() == {sink} and surplus.get(source, 0) >= shortfall[sink]:
                u = sum(probability for capacity, probability in levels if capacity < shortfall[sink])
                return Bounds.of(u, sum(probability for capacity, probability in levels if capacity >= shortfall[sink]))
    return ALWAYS_FAILS


class _Reducer:
    def __init__(self, system: System) -> None:
        self._system = system
        self._edges: dict[object, Edge] = {}  # edges that can be put in parallel get the same key
        self._keys_at: dict[int, dict[object, None]] = defaultdict(dict)
        for edge in system.edges:
            self._add(edge)

    def edges(self) -> Iterator[Edge]:
        protected, pending = set(self._system.key_nodes), list(self._keys_at)
        while pending:
            node = pending.pop()
            if node not in protected and 0 < len(self._keys_at[node]) <= 2:
                pending += self._eliminate(node)
        return iter(self._edges.values())

    def _add(self, edge: Edge) -> None:
        """Add an edge, combining it with a parallel one where possible."""
        ends = edge[:2] if self._system.directed else (min(edge[:2]), max(edge[:2]))
        key: object = (*ends, edge.hits, edge.length)
        twin = self._edges.get(key)
        if twin is not None:
            # A shock that leaves each of two edges some capacity does not leave their sum that much.
            if any(capacity for _, capacity in edge.hits) or len(twin.levels) * len(edge.levels) > _MAX_PAIRS:
                key = object()
            else:
                edge = edge._replace(levels=in_parallel(twin.levels, edge.levels, self._system.required))
        self._edges[key] = edge
        self._keys_at[edge.tail][key] = self._keys_at[edge.head][key] = None

    def _eliminate(self, node: int) -> list[int]:
        """Remove a node with one or two edges, and return its neighbours."""
        keys = list(self._keys_at[node])
        edges = sorted((self._edges[key] for key in keys), key=lambda edge: edge.tail == node)
        if len(edges[0].levels) * len(edges[-1].levels) > _MAX_PAIRS:
            return []
        for key in keys:
            edge = self._edges.pop(key)
            del self._keys_at[edge.tail][key], self._keys_at[edge.head][key]
        neighbours = [edge.tail + edge.head - node for edge in edges]
        first, last = edges[0], edges[-1]
        passable = not self._system.directed or first.head == last.tail
        if passable and neighbours[0] != neighbours[-1]:
            hits = dict(sorted(first.hits + last.hits, reverse=True))  # the last entry for a shock leaves least
            levels = in_series(first.levels, last.levels, self._system.required)
            self._add(
                Edge(neighbours[0], neighbours[1], levels, tuple(sorted(hits.items())), first.length + last.length)
            )
        return neighbours
