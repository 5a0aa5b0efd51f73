"""Overrides: the changes that a user can make to a case from any source."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from cases.document import node_shocks, read_amount, read_name, read_probability, read_terminals, read_up_to
from cases.expression import ZERO, Expression
from cases.model import Case, find_nodes
from cases.parts import MAX_AMOUNT, MAX_DISTANCE, Level, Link, plain_levels
from cases.support.errors import InputError, located, quoted

EVERY = "*"
OWN_SOURCES = "sources"  # as suppliers, those that the file has

ByName = Mapping[str, str | float]  # probabilities; the key `EVERY` gives the default
Ends = Mapping[str, int | None]  # sources or sinks, each with its amount if it has one


class NoDemandError(InputError):
    """The error for a flow question that lacks only its demand."""


def with_terminals(case: Case, terminals: list[str | int] | str) -> Case:
    return replace(case, terminals=read_terminals(terminals, case.nodes, ids_first=False), supply=(), demand=())


def with_suppliers(case: Case, names: Sequence[str | int] | str) -> Case:
    if names != OWN_SOURCES:
        suppliers = find_nodes(case.nodes, map(read_name, [names] if isinstance(names, str) else names), False)
    elif not (suppliers := find_nodes(case.nodes, case.reading.sources)):
        raise InputError(
            "it has no reservoirs, tanks, generators or sources in service; list the nodes, and write id:sources for "
            "one of that name"
        )
    if not suppliers:
        raise InputError("there must be at least one supplier")
    return replace(case, suppliers=suppliers)


def with_max_length(case: Case, max_length: float) -> Case:
    return replace(case, max_length=read_up_to("--max-length", max_length, MAX_DISTANCE))


def without_lengths(case: Case) -> Case:
    return replace(case, links=tuple(replace(link, length=None) for link in case.links))


def with_correlation(case: Case, correlation: float) -> Case:
    if case.links and None not in case.own_loadings:
        hint = "; --column loading= leaves a column of them out" if case.reading.format else ""
        raise InputError(f"--correlation is for links and shocks with no loading of their own, and all have one{hint}")
    return replace(case, correlation=read_up_to("--correlation", correlation, 1))


def with_fail(case: Case, fail: str | float) -> Case:
    expression = read_probability(fail, ("eps", "q"))

    @cache
    def levels(own_fail: Expression, capacity: int) -> tuple[Level, ...]:
        return plain_levels(expression.substitute("q", own_fail), capacity)

    links = []
    for index, link in enumerate(case.links):
        lowest, highest = link.levels[0], link.levels[-1]
        if len(link.levels) > 2 or lowest.capacity:
            raise InputError(f"it does not apply to {case.describe_link(index)}, which has a capacity table")
        links.append(replace(link, levels=levels(lowest.probability, highest.capacity)) if highest.capacity else link)
    return replace(case, links=tuple(links))


def with_node_fail(case: Case, probabilities: ByName) -> Case:
    failures = {shock.node: shock.strike for shock in case.shocks if shock.node is not None}
    given = dict.fromkeys(range(len(case.nodes)), probabilities[EVERY]) if EVERY in probabilities else {}
    named = [name for name in probabilities if name != EVERY]
    given |= dict(zip(_distinct_nodes(case, named), (probabilities[name] for name in named), strict=True))
    for node, source in given.items():
        expression = read_probability(source, ("eps", "q"))
        if node in failures or not expression.uses("q"):
            failures[node] = expression.substitute("q", failures.get(node, ZERO))
    if not failures:
        raise InputError("it uses q, and no node has a probability of its own")
    failures = {node: strike for node, strike in sorted(failures.items()) if strike != ZERO}
    others = tuple(shock for shock in case.shocks if shock.node is None)
    return replace(case, shocks=others + node_shocks(failures, case.links))


def with_opposite_merged(case: Case) -> Case:
    """Return the case undirected, with opposite links merged in pairs. A shock on either hits the merged link."""
    links: list[Link] = []
    waiting: dict[tuple[int, int], dict[object, list[int]]] = {}
    new_index = []
    for link in case.links:
        traits = link.levels, link.length, link.loading
        if partners := waiting.get((link.head, link.tail), {}).get(traits):
            new_index.append(partners.pop())
            continue
        new_index.append(len(links))
        if link.tail != link.head:
            waiting.setdefault((link.tail, link.head), {}).setdefault(traits, []).append(len(links))
        links.append(link)
    for index, link in enumerate(case.links):
        if all(any(waiting.get(ends, {}).values()) for ends in ((link.tail, link.head), (link.head, link.tail))):
            back = next(links[found[0]] for found in waiting[link.head, link.tail].values() if found)
            what = "length" if back.length != link.length else "loading" if back.loading != link.loading else ""
            raise InputError(
                f"{case.describe_link(index)} and the link back differ in {what or 'probability or capacity'}, so they "
                f"cannot be merged; make them alike{'' if what else ', as with --fail'}"
            )
    shocks = []
    for shock in case.shocks:
        leaves = {new_index[link]: capacity for link, capacity in sorted(shock.leaves, key=lambda pair: -pair[1])}
        shocks.append(replace(shock, leaves=tuple(sorted(leaves.items()))))
    note = f"{len(case.links) - len(links):,} pairs of opposite links are merged, each into one undirected link."
    reading = replace(case.reading, notes=(*case.reading.notes, note))
    return replace(case, directed=False, links=tuple(links), shocks=tuple(shocks), reading=reading)


def with_flow(case: Case, sources: Ends, sinks: Ends, demand: int | str | None) -> Case:
    """Return the case with a flow question. A source without an amount supplies whatever is needed.

    `demand` is the total to deliver, or "max" for the largest flow.
    """
    if case.terminals and not (sources and sinks):
        raise InputError(
            "a demand applies to a flow case, and this one asks about connectivity; give both --source and --sink"
        )
    if demand is None and None in sinks.values():
        if len(sinks) > 1 or not case.demand:
            raise NoDemandError("a flow question needs --demand, or an amount for each sink, as in --sink NAME=3")
        demand = sum(amount for _, amount in case.demand)
    supply, wanted = _amounts(case, sources) or case.supply, _amounts(case, sinks) or case.demand
    if (sources or sinks) and (both := dict(supply).keys() & dict(wanted).keys()):
        raise InputError(f"the node {quoted(case.nodes[both.pop()].id)} is both a source and a sink")
    if not sources and len(supply) == 1 and supply[0][1] == sum(amount for _, amount in case.demand):
        supply = ((supply[0][0], MAX_AMOUNT),)  # a supply that matched the demand follows it, as in `with_demand`
    case = replace(case, terminals=(), supply=supply, demand=wanted, suppliers=(), max_length=None)
    if demand is not None:
        if len(wanted) == 1 and sinks and None not in sinks.values():
            raise InputError("the sink has an amount, so --demand does not apply")
        case = replace(case.with_demand(0), supply=supply)
        total = _largest_flow(case) if demand == "max" else read_amount("a demand", demand)
        case = replace(case, demand=((case.demand[0][0], total),))
    if len(supply) == 1 and supply[0][1] == MAX_AMOUNT:
        case = replace(case, supply=((supply[0][0], min(sum(amount for _, amount in case.demand), MAX_AMOUNT)),))
    return case


def _largest_flow(case: Case) -> int:
    """Return the maximum flow from the supplies to the sinks, ignoring demands, with every link at its top level."""
    import networkx as nx

    arcs = [(link.tail, link.head, link.levels[-1].capacity) for link in case.links if link.tail != link.head]
    arcs += [] if case.directed else [(head, tail, capacity) for tail, head, capacity in arcs]
    arcs += [(-1, node, amount) for node, amount in case.supply] + [(node, -2, MAX_AMOUNT) for node, _ in case.demand]
    graph = nx.DiGraph()
    for tail, head, capacity in arcs:
        graph.add_edge(tail, head, capacity=capacity + graph.get_edge_data(tail, head, {}).get("capacity", 0))
    return min(int(nx.maximum_flow_value(graph, -1, -2)), MAX_AMOUNT)


def _distinct_nodes(case: Case, names: list[str]) -> tuple[int, ...]:
    nodes = find_nodes(case.nodes, names, ids_first=False)
    if len(nodes) < len(names):
        raise InputError("a node is listed twice")
    return nodes


def _amounts(case: Case, ends: Ends) -> tuple[tuple[int, int], ...]:
    found = []
    for node, (name, amount) in zip(_distinct_nodes(case, list(ends)), ends.items(), strict=True):
        with located(quoted(name)):
            found.append((node, MAX_AMOUNT if amount is None else read_amount("its amount", amount)))
    return tuple(found)
