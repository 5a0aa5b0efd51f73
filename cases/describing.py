"""Descriptions of a case: what was read, and what in it looks wrong."""

import html
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cases.expression import Expression, total
from cases.loading import CaseLike, as_case
from cases.model import Case
from cases.probability import evaluate, to_float
from cases.saving import expression_text
from cases.sketch import node_names
from cases.support.errors import listed, quoted
from cases.support.names import alike
from cases.support.reprs import short_repr


@dataclass(frozen=True, kw_only=True)
class Description:
    """The facts about a case. A node is named by its label if that is unambiguous, and otherwise by its id."""

    name: str
    format: str | None  # of another program's file
    model: str
    directed: bool
    nodes: int
    links: int
    parallel_links: int  # those that repeat an earlier link's ends
    loops: int
    shocks: int
    failing_nodes: int
    components: tuple[int, ...]  # the nodes in each, whatever the direction of links; largest first
    isolated: tuple[str, ...]
    terminals: tuple[str, ...]
    supply: Mapping[str, int]
    demand: Mapping[str, int]
    probabilities: Mapping[str, str]  # in words, for the links, nodes and shocks
    unused: tuple[str, ...]  # attributes of the file's links
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    suppliers: tuple[str, ...] = ()
    max_length: float | None = None
    hops: bool = False  # whether `max_length` counts links, as they have no lengths
    correlation: float | None = None
    loadings: tuple[float, float] | None = None  # the least and the greatest, under a common hazard

    def __repr__(self) -> str:
        return short_repr(
            self, "name", "format", "model", "directed", "nodes", "links", "terminals", "notes", "warnings"
        )

    def _repr_html_(self) -> str:
        """Return the counts, and every note and warning in full."""
        head = f"{self.name}: {self.nodes:,} nodes and {self.links:,} {'arcs' if self.directed else 'links'}."
        items = [*map(html.escape, self.notes), *(f"<b>Warning:</b> {html.escape(text)}" for text in self.warnings)]
        listing = "".join(f"<li>{item}</li>" for item in items)
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(head)}</p><ul>{listing}</ul></div>'


def describe(case: CaseLike) -> Description:
    """Return the counts, question, probabilities, notes and warnings of a case.

    >>> found = describe("bridge")
    >>> found.links, found.terminals, found.probabilities["links"]
    (5, ('s', 't'), 'eps')
    """
    case = as_case(case)
    names, pairs = node_names(case), _pairs(case)
    failing = [shock.strike for shock in case.shocks if shock.node is not None]
    probabilities = {
        "links": [total(v.probability for v in link.levels if v.capacity == 0) for link in case.links],
        "nodes": failing,
        "shocks": [shock.strike for shock in case.shocks if shock.node is None],
    }
    return Description(
        name=case.name,
        format=case.reading.format,
        model=case.model.value,
        directed=case.directed,
        nodes=len(case.nodes),
        links=len(case.links),
        parallel_links=len(pairs) - len(set(pairs)),
        loops=len(case.links) - len(pairs),
        shocks=len(probabilities["shocks"]),
        failing_nodes=len(failing),
        components=tuple(sorted(Counter(_components(case)).values(), reverse=True)),
        isolated=tuple(names[node] for node in _isolated(case)),
        terminals=tuple(names[node] for node in case.terminals),
        supply={names[node]: amount for node, amount in case.supply},
        demand={names[node]: amount for node, amount in case.demand},
        probabilities={kind: _in_words(found) for kind, found in probabilities.items() if found},
        unused=case.reading.unused,
        notes=(*_default_notes(case), *case.reading.notes, *feature_notes(case)),
        warnings=warnings_of(case),
        suppliers=tuple(names[node] for node in case.suppliers),
        max_length=case.max_length,
        hops=case.max_length is not None and not case.has_lengths,
        correlation=case.correlation,
        loadings=(float(loadings.min()), float(loadings.max())) if len(loadings := case.loadings) else None,
    )


def feature_notes(case: Case) -> list[str]:
    """Return a sentence on each of the suppliers, the limit on length and the common hazard that the case has."""
    notes = []
    if case.suppliers:
        names = node_names(case)
        suppliers = listed([quoted(names[node]) for node in case.suppliers])
        notes.append(f"Each terminal must be reached from {'one of ' if len(case.suppliers) > 1 else ''}{suppliers}.")
    if case.max_length is not None:
        limit = f"Each terminal must be within {case.max_length:.12g}"
        origin = "a supplier" if case.suppliers else "the first"
        if case.has_lengths:
            notes.append(f"{limit} of {origin}, by the links' {quoted(case.reading.lengths or 'length')}.")
        else:
            notes.append(f"{limit} hops of {origin}: no length was read, so each link counts as 1.")
    if len(loadings := case.loadings):
        least, most = loadings.min(), loadings.max()
        how = f"a correlation of {most**2:.6g}" if least == most else f"loadings from {least:.6g} to {most:.6g}"
        notes.append(f"A common hazard makes failures dependent, with {how}.")
    return notes


def summary_of(case: Case) -> str | None:
    """Return one line that says what was read from a file, or None if the case is not from a file or a graph."""
    reading, names = case.reading, node_names(case)
    if reading.source is None:
        return None
    pairs = _pairs(case)
    parallel = len(pairs) - len(set(pairs))
    links = f"{len(case.links):,} {'directed' if case.directed else 'undirected'} links"
    parts = [f"{len(case.nodes):,} nodes, {links}" + (f" ({parallel:,} parallel)" if parallel else "")]
    if not case.terminals:
        sources, sinks = (listed([quoted(names[node]) for node, _ in ends]) for ends in (case.supply, case.demand))
        parts.append(f"a demand of {sum(amount for _, amount in case.demand):,} from {sources} to {sinks}")
    elif reading.terminals_assumed or len(case.terminals) == len(case.nodes) > 2:
        parts.append(_all_terminals_text(case))
    else:
        parts.append(f"terminals {listed([quoted(names[node]) for node in case.terminals])}")
    parts.append(f"links fail with {reading.source}")
    if reading.unused:
        parts.append(f"not used: {listed(list(map(quoted, reading.unused)), 10)}")
    return f"Read as {reading.format or 'a case file'}: {'; '.join(parts)}."


def _all_terminals_text(case: Case) -> str:
    has_root = (case.directed or case.max_length is not None) and not case.suppliers
    root = f", to be reached from {quoted(node_names(case)[case.terminals[0]])}" if has_root else ""
    return ("it names no terminals, so " if case.reading.terminals_assumed else "") + f"all nodes are terminals{root}"


def _default_notes(case: Case) -> list[str]:
    """Return notes on the terminals that were assumed, and on where the links' probabilities came from."""
    notes = [f"I{_all_terminals_text(case)[1:]}."] if case.reading.terminals_assumed else []
    return [*notes, f"Links fail with {case.reading.source}."] if case.reading.format else notes


def warnings_of(case: Case) -> tuple[str, ...]:
    warnings, names, component = list(case.reading.warnings), node_names(case), _components(case)
    if len(case.nodes) > 1 and (isolated := [quoted(names[node]) for node in _isolated(case)]):
        warnings.append(f"{listed(isolated)} {'has' if len(isolated) == 1 else 'have'} no link.")
    if case.suppliers:
        if unreached := _unreached(case):
            warnings.append(f"No path leads from a supplier to {quoted(names[unreached[0]])}, so it always fails.")
    elif apart := [node for node in case.terminals if component[node] != component[case.terminals[0]]]:
        ends = f"{quoted(names[case.terminals[0]])} to {quoted(names[apart[0]])}"
        warnings.append(f"It has {len(set(component)):,} components and no path from {ends}, so it always fails.")
    elif case.directed and (unreached := _unreached(case)):
        ends = f"{quoted(names[case.terminals[0]])}, to {quoted(names[unreached[0]])}"
        warnings.append(f"No directed path leads from the first terminal, {ends}, so it always fails.")
    elif len(set(component)) > 1 + len(_isolated(case)):
        warnings.append(f"It has {len(set(component)):,} components before anything fails.")
    if case.reading.source and len(set(component)) > 1 and not case.suppliers:
        warnings[-1] += " A network that is split from the start is most often a misread: check it with `netrel show`."
    ids, labels = [node.id for node in case.nodes], [node.label for node in case.nodes if node.label]
    return (*warnings, *_too_far_warnings(case), *_both_ways_warnings(case), *alike("nodes", ids, labels))


def _too_far_warnings(case: Case) -> list[str]:
    if case.max_length is None or _unreached(case):
        return []
    import networkx as nx

    limit, lengths = case.limit_and_lengths()
    graph = nx.empty_graph(len(case.nodes), nx.MultiDiGraph if case.directed else nx.MultiGraph)
    graph.add_weighted_edges_from((x.tail, x.head, length) for x, length in zip(case.links, lengths, strict=True))
    distance = nx.multi_source_dijkstra_path_length(graph, set(case.suppliers or case.terminals[:1]))
    farthest = max(case.terminals, key=distance.__getitem__)
    if distance[farthest] <= limit:
        return []
    name = quoted(node_names(case)[farthest])
    return [f"{name} is {distance[farthest]:.12g} away before anything fails, so it always fails."]


def _both_ways_warnings(case: Case) -> list[str]:
    arcs = Counter((link.tail, link.head) for link in case.links if link.tail != link.head)
    paired = 0 if case.directed else sum(min(count, arcs[head, tail]) for (tail, head), count in arcs.items())
    all_paired = paired == arcs.total()
    if not (paired and (case.reading.ordered or (all_paired and case.reading.format))):
        return []
    which = "Every link is" if all_paired else "1 link is" if paired == 2 else f"{paired // 2:,} links are each"
    return [
        f"{which} listed both ways, and counts as two parallel links; --merge-opposite makes them one, "
        "and --directed makes them arcs."
    ]


def _pairs(case: Case) -> list[tuple[int, int]]:
    ends = [(link.tail, link.head) for link in case.links if link.tail != link.head]
    return ends if case.directed else [(min(pair), max(pair)) for pair in ends]


def _isolated(case: Case) -> list[int]:
    return sorted(set(range(len(case.nodes))) - {node for pair in _pairs(case) for node in pair})


def _reached_from(case: Case, starts: Sequence[int], directed: bool) -> list[int]:
    """Return, for each node, the first of `starts` that reaches it, or -1 if none does."""
    neighbours: list[list[int]] = [[] for _ in case.nodes]
    for link in case.links:
        neighbours[link.tail].append(link.head)
        neighbours[link.head] += [] if directed else [link.tail]
    origin = [-1] * len(case.nodes)
    for start in starts:
        waiting = [start]
        while waiting:
            if origin[node := waiting.pop()] < 0:
                origin[node] = start
                waiting += neighbours[node]
    return origin


def _components(case: Case) -> list[int]:
    return _reached_from(case, range(len(case.nodes)), directed=False)


def _unreached(case: Case) -> list[int]:
    origin = _reached_from(case, case.suppliers or case.terminals[:1], case.directed)
    return [node for node in case.terminals if origin[node] < 0]


def _in_words(probabilities: list[Expression]) -> str:
    """Return a summary of these probabilities: the range of the constants, and the commonest expressions in ε."""
    counts = Counter(probabilities)
    constants = [p for p in counts if not p.uses("eps")]
    values = [
        float(p.value) if p.operation == "number" and abs(p.value) < 2 else to_float(evaluate(p, None))
        for p in constants
    ]
    parts = [f"{expression_text(p)} ({count:,})" for p, count in counts.most_common() if p.uses("eps")]
    if values:
        low, high = min(values), max(values)
        span = f"{low:.6g}" if low == high else f"from {low:.6g} to {high:.6g}"
        parts.insert(0, f"{span} ({sum(counts[p] for p in constants):,})")
    return parts[0].rpartition(" (")[0] if len(parts) == 1 else listed(parts, 4)
