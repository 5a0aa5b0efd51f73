"""The step from a `Topology` to the document of a case, with a note of every choice that is made."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from cases.formats.topology import Entry, Topology
from cases.meaning import service, unused, values
from cases.meaning.columns import Column, Columns, attribute_names
from cases.meaning.directions import settle_directions, split_by_limits
from cases.meaning.lengths import read_lengths
from cases.meaning.loadings import read_loadings
from cases.meaning.probabilities import failure_probabilities, source_of
from cases.meaning.zones import close_zones
from cases.model import Reading
from cases.overrides import EVERY, ByName
from cases.parts import FORMAT, MAX_AMOUNT, Document
from cases.support.errors import InputError, printable, quoted, unknown
from cases.support.names import tidy

_AXES = (("Longitude", "Latitude"), ("longitude", "latitude"), ("lon", "lat"), ("x", "y"))


@dataclass(frozen=True, kw_only=True)
class BuildOptions:
    """The options that say what the case takes from the file."""

    columns: Mapping[str, str]
    units: Mapping[str, str]
    probabilities: bool = True  # False if the user's own replace those of the links
    default_fail: str | float | None = None  # for links that have no probability
    capacities: bool = False
    round_capacities: bool = False
    lengths: bool = False  # whether a limit on length needs them
    directed: bool | None = None
    risk_fail: ByName = field(default_factory=dict)
    leave_out: service.LeaveOut = field(default_factory=dict)
    starts: Sequence[str] = ()  # the suppliers, the first terminal, or the sources
    ends: Sequence[str] | None = None  # the terminals, or the sinks


class Built(NamedTuple):
    document: Document  # without its question
    reading: Reading
    copies: Mapping[str, list[str]]  # for each id in the file, the ids of the links that it became


def build(topology: Topology, options: BuildOptions) -> Built:
    """Return the document for a topology, and how it was read. This changes the topology in place."""
    if not topology.nodes:
        raise InputError("it has no nodes")
    for link in topology.links:
        for end in link.ends:
            if end not in topology.nodes:
                raise InputError(f"{link.place}: {unknown('node', end, topology.nodes)}")
    table_only = sorted(options.columns.keys() & {"from", "to", "id"})
    if table_only and topology.format not in ("table", "edge list"):
        raise InputError(f"--column {table_only[0]} applies to a table of links, and this is {topology.format}")
    ids = [link.id for link in topology.links if link.id]
    if len(set(ids)) < len(ids):  # NetworkX gives parallel edges ids that are unique only among themselves
        topology.links = [link._replace(id=None) for link in topology.links]
    columns = Columns.of_links(topology, options.columns, options.units)
    node_columns = Columns(attribute_names(topology.nodes.values()), options.columns, options.units, prefix="node-")
    marks = values.decimal_mark(topology.links, topology.is_table, topology.semicolons)
    service.leave_out_links(topology, columns, options.leave_out)
    service.leave_out_nodes(topology, node_columns)
    service.multiply_circuits(topology, columns)
    if options.capacities and options.directed is not False:
        split_by_limits(topology, columns)
    directed = settle_directions(topology, columns, options.directed)
    close_zones(topology, directed, options.starts, options.ends)
    capacities = _capacities(topology, columns, options, marks)
    length_column, lengths = read_lengths(topology, columns, marks) if options.lengths else (None, [])
    loadings = read_loadings(topology, topology.links, columns, marks)
    fails, source = _link_probabilities(topology, columns, options, marks)
    links = _links(topology.links, capacities, fails)
    _add_given(links, "length", lengths)
    _add_given(links, "loading", loadings)
    shocks = _shocks(topology, columns, options, links)
    document = {"format": FORMAT, "directed": directed, "nodes": _nodes(topology, node_columns), "links": links}
    if key := next(iter(options.units.keys() - columns.units_used - node_columns.units_used), None):
        if key == "length" and length_column:
            raise InputError(f"--max-length is in the unit of {quoted(length_column)}, so --unit length does not apply")
        raise InputError(f"--unit {key} applies to a column that gives the {key}, and none is used")
    if name := min(columns.used & topology.refusals.keys(), default=""):  # one that was taken for its values alone
        raise InputError(topology.refusals[name])
    asked = unused.Asked(
        own_fails=options.probabilities,
        flow=options.capacities,
        capacity_chosen="capacity" in options.columns,
        lacks_lengths=options.lengths and length_column is None and not columns.chosen("length"),
        direction_given=options.directed is not None,
        directed=directed,
    )
    unused.warn_of_unused(topology, columns, node_columns, asked)
    reading = Reading(
        format=topology.format,
        notes=tuple(map(printable, topology.notes)),
        warnings=tuple(map(printable, topology.warnings)),
        unused=tuple(printable(name) for name in columns.parsed if name not in columns.used),
        source=source,
        ordered=topology.ordered,
        lengths=length_column and printable(length_column),
    )
    copies: dict[str, list[str]] = {}
    for entry, built_link in zip(topology.links, links, strict=True):
        if entry.id:
            copies.setdefault(entry.id, []).append(built_link["id"])
    return Built(document | {"shocks": shocks}, reading, copies)


def has_capacities(topology: Topology, columns: Mapping[str, str]) -> bool:
    column = Columns.of_links(topology, columns, {}).find("capacity")
    texts = (values.text_of(link, column) or "" for link in topology.links) if column else ()
    return any(text.strip("0.") and text.lower() not in ("inf", "infinity") for text in texts)


def _links(entries: Sequence[Entry], capacities: Sequence[Any], fails: Sequence[Any]) -> list[Document]:
    links, repeats, taken = [], Counter[str](), {entry.id for entry in entries}
    for entry, capacity, fail in zip(entries, capacities, fails, strict=True):
        link: Document = {"from": entry.ends[0], "to": entry.ends[1]}
        if entry.id:
            link["id"] = entry.id
            while repeats[entry.id] and link["id"] in taken:  # a further circuit, or the arc back
                repeats[entry.id] += 1
                link["id"] = f"{entry.id}/{repeats[entry.id]}"
            repeats[entry.id] = repeats[entry.id] or 1
        if isinstance(capacity, dict):
            link["capacity"] = capacity
        elif fail is None:
            raise InputError(f"{entry.place}: this link has no probability, and others do; fill it in, or give --fail")
        elif capacity == 1:
            link["fail"] = fail
        else:
            link["capacity"] = {0: fail, capacity: "rest"} if capacity else {0: 1}
        links.append(link)
    return links


def _add_given(entries: list[Document], key: str, found: Sequence[float | None]) -> None:
    for entry, value in zip(entries, found, strict=False):
        if value is not None:
            entry[key] = value


def _link_probabilities(
    topology: Topology, columns: Columns, options: BuildOptions, marks: Mapping[str, str]
) -> tuple[Sequence[Fraction | str | float | None], str]:
    """Return each link's failure probability, and a phrase that says where they come from."""
    named = any(map(columns.chosen, ("fail", "work", "rate", "mtbf", "duration")))
    fail_columns = columns.find_probability_columns() if options.probabilities or named else {}
    if fail_columns and not options.probabilities:
        raise InputError("--fail replaces the probabilities that --column names; to scale them, use q in it")
    default = options.default_fail
    if fail_columns:
        fails = failure_probabilities(topology, topology.links, columns, marks)
        for link, fail in zip(topology.links, fails, strict=True):
            if fail is not None and isinstance(link.attributes.get("capacity"), dict):
                raise InputError(f"{link.place}: it has both a probability and a capacity table")
        others = f", or else {quoted(default)}" if default is not None and None in fails else ""
        return [default if fail is None else fail for fail in fails], source_of(fail_columns) + others
    for name in topology.unnamed & (columns.parsed.keys() - columns.used):
        if options.probabilities and not named and values.looks_like_probabilities(topology.links, Column(name, None)):
            raise columns.ambiguity_error(name)
    if "capacity" in columns.used and all(isinstance(x.attributes.get("capacity"), dict) for x in topology.links):
        return [None] * len(topology.links), "the probabilities in their capacity tables"
    source = "probability eps, as it gives none" if default is None else f"probability {quoted(default)}"
    return ["eps" if default is None else default] * len(topology.links), source


def _capacities(
    topology: Topology, columns: Columns, options: BuildOptions, marks: Mapping[str, str]
) -> list[int | dict[Any, Any]]:
    if not options.capacities:
        if options.columns.get("capacity") or options.round_capacities:
            raise InputError("capacities apply to a flow question; give --source, --sink and --demand too")
        tables = [link.attributes.get("capacity") for link in topology.links]  # these hold the probabilities
        columns.used |= {"capacity" for table in tables if isinstance(table, dict)}
        return [table if isinstance(table, dict) else 1 for table in tables]
    column = columns.find("capacity")
    if column is None:
        if options.round_capacities:
            raise InputError("--round-capacities needs a column of capacities; name it with --column capacity=NAME")
        topology.notes.append("No capacity was read, so each link carries 1; --column capacity=NAME names one.")
        return [1] * len(topology.links)
    found = [values.capacity_of(link, column, marks, options.round_capacities) for link in topology.links]
    if found and not any(found):
        raise InputError(f"every {quoted(column.name)} is 0; to let each link carry 1, give --column capacity=")
    columns.used.add(column.name)
    rounded = ", rounded down" if options.round_capacities else ""
    topology.notes.append(f"A link that works carries its {quoted(column.name)}{rounded}.")
    if unlimited := found.count(MAX_AMOUNT):
        topology.warnings.append(
            f"{unlimited:,} of its links have no limit in {quoted(column.name)}, and so carry up to {MAX_AMOUNT:.0e}."
        )
    return found


def _nodes(topology: Topology, columns: Columns) -> list[Document]:
    entries = list(topology.nodes.values())
    label, found = columns.find("label"), columns.find_probability_columns()
    columns.used |= {label.name} if label else set()
    marks = values.decimal_mark(entries, is_table=False, semicolons=False)
    fails = failure_probabilities(topology, entries, columns, marks) if found else [None] * len(entries)
    if failing := sum(fail is not None for fail in fails):
        topology.notes.append(f"{failing:,} of its {len(entries):,} nodes fail, with {source_of(found)}.")
    nodes, spellings = [], dict[str, str]()
    for entry, fail in zip(entries, fails, strict=True):
        text = None if label is None else entry.attributes.get(label.name)
        if isinstance(text, str) and (first := spellings.setdefault(tidy(text), text)) != text and tidy(text):
            both = f"{first[:80]!a} and {text[:80]!a}"
            if len(topology.warnings) < 5:
                topology.warnings.append(f"{both} are read as two nodes, and differ only in spaces or Unicode form.")
        node: Document = {"id": entry.id, "label": None if text is None else tidy(str(text)) or None}
        node |= {"fail": fail, "position": _position(entry.attributes)}
        nodes.append({key: value for key, value in node.items() if value is not None})
    _add_given(nodes, "loading", read_loadings(topology, entries, columns, marks))
    return nodes


def _position(attributes: Mapping[str, Any]) -> Any:
    """Return a node's coordinates, or None. Only drawings use them, so invalid ones are not an error."""
    for pair in (attributes.get("pos"), *([attributes[x], attributes.get(y)] for x, y in _AXES if x in attributes)):
        if isinstance(pair, list) and len(pair) == 2:
            try:
                position = [float(value) for value in pair]
            except (TypeError, ValueError, OverflowError):
                continue
            if all(math.isfinite(value) and abs(value) < 1e29 for value in position):
                return position
    return None


def _shocks(topology: Topology, columns: Columns, options: BuildOptions, links: list[Document]) -> list[Document]:
    if not (columns.chosen("risk") or options.risk_fail):
        return []
    if (column := columns.find("risk")) is None:
        if options.risk_fail:
            raise InputError("--risk-fail needs a column of shared-risk groups; name it with --column risk=NAME")
        return []
    columns.used.add(column.name)
    groups = values.risk_groups(topology.links, column)
    if not groups:
        raise InputError(f"the column {quoted(column.name)} names no group")
    given = options.risk_fail
    if extra := given.keys() - groups.keys() - {EVERY}:
        raise unknown("shared-risk group", extra.pop(), groups)
    if given and EVERY not in given and (missing := groups.keys() - given.keys()):
        raise InputError(f"the group {quoted(min(missing))} has no probability; --risk-fail EXPR serves all the others")
    if not all("id" in link for link in links):
        for number, link in enumerate(links, 1):
            link["id"] = number
    default = "" if given else ", with probability eps"
    topology.notes.append(f"Each of the {len(groups):,} groups in {quoted(column.name)} fails as one{default}.")
    fail = given.get(EVERY, "eps")
    return [{"fail": given.get(name, fail), "links": [links[i]["id"] for i in hit]} for name, hit in groups.items()]
