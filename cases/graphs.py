"""Cases from NetworkX graphs, and from the topologies of the topohub package."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from cases.document import check_link_count, read_document, read_name
from cases.formats.topology import Attributes, Entry, Topology, Unused
from cases.meaning.building import BuildOptions, build
from cases.meaning.columns import PROBABILITY_KINDS, Columns, check_choices, check_units
from cases.model import Case
from cases.overrides import with_correlation
from cases.parts import FORMAT, Document
from cases.support.errors import InputError, located, quoted, unknown
from cases.support.files import read_json


def from_networkx(
    graph: Any,
    *,
    terminals: Iterable[Hashable] | str | None = None,
    fail: str | float | None = None,
    supply: dict[Any, int] | None = None,
    demand: dict[Any, int] | None = None,
    shocks: Iterable[dict[str, Any]] = (),
    name: str | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    supplied_by: Iterable[Hashable] | None = None,
    max_length: float | None = None,
    correlation: float | None = None,
) -> Case:
    """Return a case made from a graph of any of NetworkX's four classes. Parallel edges stay distinct.

    Edges may have the attributes `id` and either `fail` or `capacity`, and nodes `fail`, as in a case file.
    Other attributes, such as `availability` or `in_service`, mean what they mean in a file; `cases.describe` says
    which were used, and warns of those that may matter. For flow, a `capacity` that is one number means that much
    unless the edge fails. Where only some edges have one, the others have no limit, as in NetworkX.

    Args:
        terminals: nodes of the graph. Without them, `supply` or `demand`, all nodes are terminals.
        fail: the failure probability of edges that have none of their own. It is `eps` if no edge has one.
        supply, demand: `{node: amount}`, for a flow question.
        shocks: as in a case file, naming edges by their `id`.
        supplied_by: nodes of the graph, of which one must reach each terminal.
        columns, units, max_length, correlation: as in `cases.load`. Edges may have a `length` and a `loading`.

    >>> import networkx as nx
    >>> from_networkx(nx.petersen_graph(), terminals=[0, 7], name="petersen")
    <Case 'petersen': 10 nodes, 15 links, connectivity with independent links>
    """
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    name = name or str(graph.name) or "graph"
    ids = {node: str(node) for node in graph}
    flow = supply is not None or demand is not None

    def node_id(node: Hashable) -> str:
        if node not in graph:
            raise InputError(f"the graph has no node {node!r}")
        return ids[node]

    with located(name):
        if len(set(ids.values())) < len(ids):
            raise InputError("two nodes are written alike, as 1 and '1' are; relabel one")
        topology, choices = _topology(graph, ids), check_choices(columns or {})
        options = _build_options(topology, choices, check_units(units or {}), fail, flow)
        options = replace(options, lengths=max_length is not None)
        document, reading, copies = build(topology, options)
        document["shocks"] += [_on_copies(shock, copies) for shock in shocks]
        for key, amounts in (("supply", supply), ("demand", demand)):
            if amounts is not None:
                document[key] = {node_id(node): amount for node, amount in amounts.items()}
        if terminals is not None:
            document["terminals"] = terminals if isinstance(terminals, str) else list(map(node_id, terminals))
        elif not flow:
            document["terminals"] = "all"
        if supplied_by is not None:
            is_one = isinstance(supplied_by, str) or not isinstance(supplied_by, Iterable)
            document["supplied_by"] = list(map(node_id, [supplied_by] if is_one else supplied_by))
        if max_length is not None:
            document["max_length"] = max_length
        reading = replace(reading, terminals_assumed=terminals is None and not flow)
        case = replace(read_document(document, name), reading=reading)
        return case if correlation is None else with_correlation(case, correlation)


def _topology(graph: Any, ids: Mapping[Any, str]) -> Topology:
    """Return the graph as a `Topology`. Names are not tidied, so that the caller can refer to the graph's nodes."""

    def attributes(data: Mapping[Any, Any]) -> Attributes:
        return {str(key): value for key, value in data.items() if key != "id"}

    check_link_count(graph.number_of_edges())
    topology, taken_ids = Topology("NetworkX graph", graph.is_directed(), attributes=attributes(graph.graph)), set()
    for node, data in graph.nodes(data=True):
        topology.nodes[ids[node]] = Entry(f"the node {quoted(ids[node])}", attributes(data), ids[node])
    for a, b, data in graph.edges(data=True):
        with located(place := f"the edge {quoted(ids[a])} to {quoted(ids[b])}"):
            if (link_id := read_name(data["id"]) if "id" in data else None) and link_id in taken_ids:
                raise InputError(f"duplicate link id {quoted(link_id)}")
        taken_ids.add(link_id)
        topology.links.append(Entry(place, attributes(data), link_id, (ids[a], ids[b])))
    return topology


def _build_options(
    topology: Topology, choices: dict[str, str], units: Mapping[str, str], fail: str | float | None, flow: bool
) -> BuildOptions:
    """Return the options for `build`. As in a case file, the attributes "fail" and "capacity" win over any other.

    The argument `fail` is the default probability. For a flow, links without a capacity are given an infinite one.
    """
    links = topology.links
    names = dict.fromkeys(name for link in links for name in link.attributes)
    columns, nodes = Columns(names, choices, units), Columns((), choices, units, prefix="node-")
    unrated = [x for x in links if "fail" not in x.attributes and not isinstance(x.attributes.get("capacity"), dict)]
    if not any(map(columns.chosen, PROBABILITY_KINDS)):
        if fail is not None and links and not unrated:
            raise InputError("every edge has its own probabilities, so the argument fail does not apply")
        if fail is None and "fail" in names and unrated:
            raise InputError(f"{unrated[0].place} has no 'fail' and others do; give a default with fail=")
        if "fail" in names:
            choices["fail"] = "fail"
        elif fail is not None:
            choices |= _choices_overridden_by_fail(topology, columns)
    if not any(map(nodes.chosen, PROBABILITY_KINDS)) and any("fail" in x.attributes for x in topology.nodes.values()):
        choices["node-fail"] = "fail"
    if flow and "capacity" in names:
        choices.setdefault("capacity", "capacity")
    if flow and (capacity := Columns(names, choices, units).find("capacity")):
        for link in links:
            link.attributes.setdefault(capacity.name, "inf")
    return BuildOptions(columns={"label": ""} | choices, units=units, default_fail=fail, capacities=flow)


def _choices_overridden_by_fail(topology: Topology, columns: Columns) -> dict[str, str]:
    """Return the choices that turn the probability columns off, if every edge has a value in them.

    The argument `fail` is for edges without a probability. If there are none, it must be meant for all edges.
    """
    with suppress(InputError):  # an ambiguous attribute gets a warning later, not an error
        found = columns.find_probability_columns().values()
        if not found or not all(column.name in link.attributes for column in found for link in topology.links):
            return {}
    for name in columns.parsed:
        if any(columns.means(name, kind) for kind in PROBABILITY_KINDS):
            topology.unused.append(Unused("", name, "the argument fail replaces it"))
    return dict.fromkeys(PROBABILITY_KINDS, "")


def _on_copies(shock: Any, copies: Mapping[str, list[str]]) -> Any:
    """Return the shock with each edge replaced by all the links that the edge became."""
    hit = shock.get("links") if isinstance(shock, dict) else None
    if isinstance(hit, list):
        return shock | {"links": [copy for link in hit for copy in copies.get(str(link), [link])]}
    if isinstance(hit, dict):
        return shock | {"links": {copy: left for link, left in hit.items() for copy in copies.get(str(link), [link])}}
    return shock


def topohub_document(key: str, lengths: bool = False) -> Document:
    """Return a topohub network in which all nodes are terminals, links fail with ε, and names are labels."""
    import topohub

    folder = Path(topohub.__file__).parent / "data"
    paths = {path.relative_to(folder).as_posix().removesuffix(".json"): path for path in folder.rglob("*.json")}
    if key not in paths:
        same_name = [known for known in paths if known.lower().endswith("/" + key.lower())]
        raise unknown("topohub key", key, same_name or paths, "keys look like 'sndlib/germany50' or 'topozoo/Abilene'")
    data, extras = read_json(paths[key]), {"name": "label", "pos": "position"}
    nodes = [{"id": n["id"]} | {ours: n[its] for its, ours in extras.items() if n.get(its)} for n in data["nodes"]]
    links = [{"from": edge["source"], "to": edge["target"], "fail": "eps"} for edge in data["edges"]]
    if lengths:
        links = [link | {"length": edge["dist"]} for link, edge in zip(links, data["edges"], strict=True)]
    return {"format": FORMAT, "directed": data["directed"], "nodes": nodes, "links": links, "terminals": "all"}
