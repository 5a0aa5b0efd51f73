"""The reader of case documents, which turns parsed JSON into a `Case`.

Files, the catalog and NetworkX graphs all pass through here, so all get the same checks.
"""

import numbers
import re
from decimal import Decimal
from functools import lru_cache
from typing import Any

from cases.expression import Expression, parse, total
from cases.model import Case, find_nodes
from cases.parts import (
    FORMAT,
    FORMAT_WITH_FEATURES,
    MAX_AMOUNT,
    MAX_DISTANCE,
    MAX_LEVELS,
    MAX_LINKS,
    MAX_NODES,
    Document,
    Level,
    Link,
    Node,
    Shock,
    plain_levels,
)
from cases.probability import check_constants
from cases.support.errors import CONTROL, InputError, located, quoted, unknown

_KEYS = ("format", "name", "directed", "links", "nodes", "shocks", "terminals", "supply", "demand")
_FEATURE_KEYS = ("supplied_by", "max_length", "correlation")


def read_document(document: object, default_name: str) -> Case:
    if isinstance(document, dict):
        _check_format(document)
    document = _fields(document, _KEYS + _FEATURE_KEYS, required=("links",))
    directed, name = document.get("directed", False), document.get("name", default_name)
    if not isinstance(directed, bool):
        raise InputError(f'"directed" must be true or false, not {quoted(directed)}')
    with located('"name"'):
        name = read_name(name)

    nodes, node_failures = _read_nodes(_list(document, "nodes"))
    links = _read_links(_list(document, "links"), nodes)
    shocks = _read_shocks(_list(document, "shocks"), links) + node_shocks(node_failures, links)
    node_list = tuple(nodes)
    question = _read_question(document, node_list) | _read_features(document, node_list)
    return Case(name, directed, node_list, links, shocks, **question)


def read_probability(source: object, variables: tuple[str, ...] = ("eps",)) -> Expression:
    expression = parse(source, variables)
    check_constants(expression)
    return expression


def read_terminals(terminals: object, nodes: tuple[Node, ...], ids_first: bool = True) -> tuple[int, ...]:
    if terminals == "all":
        indices = tuple(range(len(nodes)))
    elif isinstance(terminals, list):
        indices = find_nodes(nodes, map(read_name, terminals), ids_first)
    else:
        raise InputError(f'expected a list of nodes or "all", not {quoted(terminals)}')
    if not indices:
        raise InputError("there must be at least one terminal")
    return indices


def check_link_count(count: int) -> None:
    if count > MAX_LINKS:
        raise InputError(f"it has {count:,} links or more, which is past the limit of {MAX_LINKS:,}")


def check_node_count(count: int) -> None:
    if count > MAX_NODES:
        raise InputError(f"it has {count:,} nodes or more, which is past the limit of {MAX_NODES:,}")


def check_level_count(count: int) -> None:
    if count > MAX_LEVELS:
        raise InputError(f"{count:,} capacity levels are past the limit of {MAX_LEVELS:,}")


def _check_format(document: Document) -> None:
    if "format" not in document:
        raise InputError(f'the key "format" is missing; a case file starts with "format": {FORMAT}')
    version = document["format"]
    if isinstance(version, bool) or version not in (FORMAT, FORMAT_WITH_FEATURES):
        known = f"format {FORMAT} or {FORMAT_WITH_FEATURES}"
        raise InputError(f'"format" is {quoted(version)}, and this version of netrel reads {known}')


def _fields(entry: object, allowed: tuple[str, ...], required: tuple[str, ...]) -> Document:
    """Return `entry`, or raise `InputError` unless it is an object with only allowed keys and all required ones."""
    if not isinstance(entry, dict):
        raise InputError(f"expected an object with the keys {', '.join(allowed)}, not {quoted(entry)}")
    for key in entry:
        if key not in allowed:
            raise unknown("key", key, allowed)
    for key in required:
        if key not in entry:
            raise InputError(f'the key "{key}" is missing')
    return entry


def _list(document: Document, key: str) -> list[Any]:
    entries = document.get(key, [])
    if not isinstance(entries, list):
        raise InputError(f'"{key}" must be a list, not {quoted(entries)}')
    return entries


def read_name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | numbers.Integral) or value == "":
        raise InputError(f"a name must be text or a whole number, not {quoted(value)}")
    if not str(value).isprintable() and CONTROL.search(str(value)):
        raise InputError(f"the name {quoted(value)} has a control character")
    return str(value)


def read_amount(what: str, value: Any) -> int:
    number = Decimal(value) if isinstance(value, str) and re.fullmatch(r"\d+(\.\d*)?", value.strip()) else value
    is_number = isinstance(number, numbers.Real | Decimal) and not isinstance(number, bool)
    if not (is_number and 0 <= number <= MAX_AMOUNT and number == int(number)):
        raise InputError(f"{what} must be a whole number from 0 to {MAX_AMOUNT:.0e}, not {quoted(value)}")
    return int(number)


def read_up_to(what: str, value: Any, most: float) -> float:
    """Return a number from 0 to `most` as a float."""
    is_number = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
    if not (is_number and value == value and 0 <= value <= most):  # a decimal NaN cannot be compared by size
        raise InputError(f"{what} must be a number from 0 to {most:g}, not {quoted(value)}")
    return float(value)


def _optional(entry: Document, key: str, most: float) -> float | None:
    return read_up_to(f'"{key}"', entry[key], most) if key in entry else None


def _position(value: Any) -> tuple[float, float]:
    is_pair = isinstance(value, list) and len(value) == 2
    if not (is_pair and all(isinstance(v, int | float | Decimal) and -1e30 < v < 1e30 for v in value)):
        raise InputError(f'"position" must be two numbers, x and y, not {quoted(value)}')
    return float(value[0]), float(value[1])


def _read_nodes(entries: list[Any]) -> tuple[list[Node], dict[int, Expression]]:
    check_node_count(len(entries))
    nodes: dict[str, Node] = {}
    failures = {}
    for index, entry in enumerate(entries):
        with located(f"node {index + 1}"):
            entry = _fields(entry, ("id", "label", "fail", "position", "loading"), required=("id",))
            label = read_name(entry["label"]) if "label" in entry else None
            position = _position(entry["position"]) if "position" in entry else None
            node = Node(read_name(entry["id"]), label, position, _optional(entry, "loading", 1))
            if node.id in nodes:
                raise InputError(f"duplicate node id {quoted(node.id)}")
            nodes[node.id] = node
            if "fail" in entry:
                with located('"fail"'):
                    failures[index] = read_probability(entry["fail"])
    return list(nodes.values()), failures


def _read_links(entries: list[Any], nodes: list[Node]) -> tuple[Link, ...]:
    """Return the links, and append to `nodes` those that only the links name."""
    check_link_count(len(entries))
    numbers_by_id = {node.id: index for index, node in enumerate(nodes)}

    def node_number(value: object) -> int:
        name = read_name(value)
        if name not in numbers_by_id:
            numbers_by_id[name] = len(nodes)
            nodes.append(Node(name))
        return numbers_by_id[name]

    links, ids = [], set()
    for index, entry in enumerate(entries):
        with located(f"link {index + 1}"):
            entry = _fields(
                entry, ("id", "from", "to", "fail", "capacity", "length", "loading"), required=("from", "to")
            )
            link_id = read_name(entry["id"]) if "id" in entry else None
            if link_id is not None and link_id in ids:
                raise InputError(f"duplicate link id {quoted(link_id)}")
            ids.add(link_id)
            if ("length" in entry) != ("length" in entries[0]):
                raise InputError('it or link 1 has a "length", and the other has none; give one to all links or none')
            ends = node_number(entry["from"]), node_number(entry["to"])
            length, loading = _optional(entry, "length", MAX_DISTANCE), _optional(entry, "loading", 1)
            links.append(Link(link_id, *ends, _read_levels(entry), length, loading))
    return tuple(links)


@lru_cache(maxsize=1024)
def _text_levels(fail: str) -> tuple[Level, ...]:
    return plain_levels(read_probability(fail))


def _read_levels(entry: Document) -> tuple[Level, ...]:
    if ("fail" in entry) == ("capacity" in entry):
        raise InputError('give either "fail" or "capacity"' + (", not both" if "fail" in entry else ""))
    if "fail" in entry:
        with located('"fail"'):
            fail = entry["fail"]
            return _text_levels(fail) if isinstance(fail, str) else plain_levels(read_probability(fail))
    table = entry["capacity"]
    if not isinstance(table, dict) or not table:
        raise InputError(f'"capacity" must map each level to its probability, not {quoted(table)}')
    check_level_count(len(table))
    sources = {read_amount("a capacity", key): source for key, source in table.items()}
    if len(sources) < len(table):
        raise InputError("a capacity level is listed twice")
    rest = [capacity for capacity, source in sources.items() if source == "rest"]
    if len(rest) > 1:
        raise InputError('only one capacity level may be "rest"')
    levels = []
    for capacity in sorted(sources.keys() - rest):
        with located(f"capacity {capacity}"):
            levels.append(Level(capacity, read_probability(sources[capacity])))
    if rest:
        levels.append(Level(rest[0], total(level.probability for level in levels).complement(), rest=True))
    return tuple(sorted(levels, key=lambda level: level.capacity))


def _read_shocks(entries: list[Any], links: tuple[Link, ...]) -> tuple[Shock, ...]:
    numbers_by_id = {link.id: index for index, link in enumerate(links) if link.id is not None}
    shocks = []
    for index, entry in enumerate(entries):
        with located(f"shock {index + 1}"):
            entry = _fields(entry, ("links", "fail", "loading"), required=("links", "fail"))
            hit = entry["links"]
            if not isinstance(hit, list | dict) or not hit:
                raise InputError(f'"links" must list link ids, or map them to the capacity left, not {quoted(hit)}')
            leaves = {}
            for link_id, amount in hit.items() if isinstance(hit, dict) else ((link_id, 0) for link_id in hit):
                if read_name(link_id) not in numbers_by_id:
                    hint = "" if numbers_by_id else 'no link has an "id"'
                    raise unknown("link", read_name(link_id), numbers_by_id, hint)
                leaves[numbers_by_id[read_name(link_id)]] = read_amount("the capacity left", amount)
            with located('"fail"'):
                strike = read_probability(entry["fail"])
            shocks.append(Shock(strike, tuple(sorted(leaves.items())), loading=_optional(entry, "loading", 1)))
    return tuple(shocks)


def node_shocks(failures: dict[int, Expression], links: tuple[Link, ...]) -> tuple[Shock, ...]:
    """Return a shock for each failing node, which takes all of that node's links down."""
    leaves: dict[int, list[tuple[int, int]]] = {node: [] for node in failures}
    for index, link in enumerate(links):
        for node in {link.tail, link.head}:
            if node in leaves:
                leaves[node].append((index, 0))
    return tuple(Shock(strike, tuple(leaves[node]), node) for node, strike in failures.items())


def _read_features(document: Document, nodes: tuple[Node, ...]) -> dict[str, Any]:
    for key in ("supplied_by", "max_length"):
        if key in document and "terminals" not in document:
            raise InputError(f'"{key}" goes with "terminals", and cannot be combined with "supply" and "demand"')
    names = _list(document, "supplied_by")
    with located('"supplied_by"'):
        if "supplied_by" in document and not names:
            raise InputError("there must be at least one supplier")
        suppliers = find_nodes(nodes, map(read_name, names)) if names else ()
    return {
        "suppliers": suppliers,
        "max_length": _optional(document, "max_length", MAX_DISTANCE),
        "correlation": _optional(document, "correlation", 1),
    }


def _read_question(document: Document, nodes: tuple[Node, ...]) -> dict[str, Any]:
    given = {"terminals", "supply", "demand"} & document.keys()
    if given == {"terminals"}:
        with located('"terminals"'):
            return {"terminals": read_terminals(document["terminals"], nodes)}
    if given != {"supply", "demand"}:
        found = " and ".join(f'"{key}"' for key in sorted(given)) or "none of them"
        raise InputError(f'give either "terminals", or both "supply" and "demand"; found {found}')
    question: dict[str, Any] = {"terminals": ()}
    for key in ("supply", "demand"):
        with located(f'"{key}"'):
            amounts = document[key]
            if not isinstance(amounts, dict) or not amounts:
                raise InputError(f"expected an object that maps nodes to amounts, not {quoted(amounts)}")
            found_nodes = find_nodes(nodes, map(read_name, amounts))
            if len(found_nodes) < len(amounts):
                raise InputError("a node is listed twice")
            values = [read_amount("an amount", value) for value in amounts.values()]
            question[key] = tuple(zip(found_nodes, values, strict=True))
    return question
