"""The reader of NetworkX's node-link JSON, with its links under either "links" or "edges", and of links keyed by id."""

from typing import Any

from cases.formats.topology import Attributes, Topology
from cases.support.errors import InputError, quoted

_OF_THE_GRAPH = ("graph", "options", "metadata", "attributes")  # where programs keep its attributes
_SAYS_DIRECTED = ("directed", "isdirected")
_SAYS_KIND = ("type", "edgedefault", "defaultedgetype")


def is_node_link(document: Any) -> bool:
    if not isinstance(document, dict) or "format" in document:
        return False
    links = document.get("links")
    sourced = isinstance(links, list) and any(isinstance(link, dict) and "source" in link for link in links)
    return sourced or isinstance(links, dict) or "edges" in document or "multigraph" in document


def is_keyed_by_id(document: Any) -> bool:
    """Return whether it maps ids to links, as in {"e1": {"from": "a", "to": "b"}} or {"e1": ["a", "b"]}."""
    if not isinstance(document, dict) or not document or document.keys() & {"format", "terminals"}:
        return False
    if all(map(_is_pair, document.values())):  # in lists of neighbours, the keys are nodes too
        return not document.keys() & {str(end) for pair in document.values() for end in pair}
    return any(isinstance(entry, dict) and _end_keys(entry) for entry in document.values())


def _is_pair(entry: Any) -> bool:
    return isinstance(entry, list) and len(entry) == 2 and all(isinstance(end, str | int) for end in entry)


def read_keyed_by_id(document: dict[str, Any]) -> Topology:
    topology = Topology("JSON links by id")
    if all(map(_is_pair, document.values())):
        topology.notes.append("Each key is read as the id of a link, and its list as the link's two ends.")
    for link in _objects({"links": document}, "links"):
        place = f"link {quoted(link['id'])}"
        if not (keys := _end_keys(link)):
            raise InputError(f'{place}: like the other entries, it must be an object with "from" and "to"')
        _add_link(topology, place, link, keys)
    topology.add_linked_nodes()
    return topology


def _add_link(topology: Topology, place: str, link: Attributes, keys: tuple[str, str]) -> None:
    tail, head = (_name(link, key, place) for key in keys)
    topology.add_link(place, tail, head, link, str(link.pop("id", "")))


def _end_keys(link: Attributes) -> tuple[str, str] | None:
    return next((pair for pair in (("from", "to"), ("source", "target")) if link.keys() >= set(pair)), None)


def refuse_other_json(document: Any) -> None:
    """Raise `InputError` unless this looks like a case file. The message shows both JSON layouts that are read."""
    if not isinstance(document, dict) or not document.keys() & {"format", "terminals", "supply", "demand"}:
        raise InputError(
            f"{'' if isinstance(document, dict) else 'expected an object; '}it is in neither of the JSON layouts that "
            'are read: a case file, as {"format": 1, "links": [{"from": "a", "to": "b", "fail": "eps"}], "terminals": '
            '"all"}, and node-link JSON, as {"nodes": [...], "edges": [{"source": "a", "target": "b"}]}, where '
            'links by id may stand as "edges": {"e1": ["a", "b"]}'
        )


def read_node_link(document: dict[str, Any]) -> Topology:
    keys = [key for key in ("links", "edges") if key in document]
    if not keys:
        refuse_other_json({})
    if len(keys) != 1:
        raise InputError('node-link JSON has its links under one of "links" and "edges"')
    if key := min(document.keys() & {"terminals", "shocks", "supply", "demand"}, default=""):
        raise InputError(
            f'"{key}" belongs in a case file, which has "format": 1 and a list of "links" with "from" and "to"'
        )
    topology, nodes = Topology("node-link JSON", _directed(document)), _objects(document, "nodes")
    links = _objects(document, keys[0])
    # Without ids, links give a node's name or, as D3 has it, its index in the list.
    by_name = any(isinstance(link.get("source", link.get("from")), str) for link in links)
    key = "id" if any("id" in node for node in nodes) else "name" if by_name else ""
    for index, node in enumerate(nodes):
        place = f"node {index + 1}"
        topology.add_node(place, _name(node, key, place) if key else str(index), node)
    for index, link in enumerate(links):
        _add_link(topology, f"link {index + 1}", link, ("source", "target") if "source" in link else ("from", "to"))
    for part in _parts(document):
        rest = (item for item in part.items() if part is not document or item[0] not in ("nodes", *keys))
        topology.attributes |= {name: value for name, value in rest if not _is_consumed(name, value)}
    if "nodes" not in document:
        topology.add_linked_nodes()
    return topology


def _parts(document: dict[str, Any]) -> list[dict[str, Any]]:
    return [part for part in (document, *map(document.get, _OF_THE_GRAPH)) if isinstance(part, dict)]


def _is_consumed(name: str, value: Any) -> bool:
    """Return whether an entry gives the direction, or only holds other entries."""
    says_direction = name.lower().replace("_", "") in _SAYS_DIRECTED or (name in _SAYS_KIND and _is_kind(value))
    return says_direction or (name in _OF_THE_GRAPH and isinstance(value, dict))


def _is_kind(value: Any) -> bool:
    return str(value).lower() in ("directed", "digraph", "undirected", "mixed")


def _directed(document: dict[str, Any]) -> bool | None:
    """Return whether the graph is directed, or None if it does not say. Programs say it in different places."""
    for part in _parts(document):
        for key, value in part.items():
            if key.lower().replace("_", "") in _SAYS_DIRECTED:
                if not isinstance(value, bool):
                    raise InputError(f'"{key}" must be true or false, not {quoted(value)}')
                return value
        for key in _SAYS_KIND:
            if _is_kind(part.get(key)):
                return bool(part[key].lower() != "undirected")
    return None


def _objects(document: dict[str, Any], key: str) -> list[Attributes]:
    """Return the nodes or the links, from a list or from an object that has them by id."""
    entries = document.get(key, [])
    if isinstance(entries, dict):
        entries = [_with_id(name, entry, is_link=key != "nodes") for name, entry in entries.items()]
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f'"{key}" must be a list of objects')
    for entry in entries:
        for key in ("data", "attributes", "properties", "metadata"):  # where other programs keep them
            if isinstance(entry.get(key), dict):
                entry.update(entry.pop(key) | entry)
    return entries


def _with_id(name: str, entry: Any, is_link: bool) -> Attributes:
    if is_link and _is_pair(entry):
        entry = dict(zip(("from", "to"), entry, strict=True))
    if not isinstance(entry, dict):
        wanted = 'an object with "from" and "to", or a list of its two ends' if is_link else "an object"
        raise InputError(f"{'link' if is_link else 'node'} {quoted(name)}: it must be {wanted}")
    return entry | {"id": name}


def _name(entry: Attributes, key: str, place: str) -> str:
    """Remove `key` from the entry and return the node it names. A list, as in a grid graph, is spelled as a tuple."""
    value = entry.pop(key, None)
    if value is None or isinstance(value, dict):
        raise InputError(f'{place}: it has no "{key}" that names a node')
    return str(tuple(value) if isinstance(value, list) else value)
