"""The reader of NetworkX's node-link JSON, with its links under either "links" or "edges", and of links keyed by id."""

from typing import Any

from cases.formats.topology import Attributes, Topology
from cases.support.errors import InputError, quoted


def is_node_link(document: Any) -> bool:
    if not isinstance(document, dict) or "format" in document:
        return False
    links = document.get("links")
    sourced = isinstance(links, list) and any(isinstance(link, dict) and "source" in link for link in links)
    return sourced or "edges" in document or "multigraph" in document


def is_keyed_by_id(document: Any) -> bool:
    """Return whether it maps ids to links, as in {"e1": {"from": "a", "to": "b"}}."""
    entries = document.values() if isinstance(document, dict) and "format" not in document else ()
    return any(isinstance(entry, dict) and _end_keys(entry) for entry in entries)


def read_keyed_by_id(document: dict[str, Any]) -> Topology:
    topology = Topology("JSON links by id")
    for link_id, link in document.items():
        place = f"link {quoted(link_id)}"
        if not (isinstance(link, dict) and (keys := _end_keys(link))):
            raise InputError(f'{place}: like the other entries, it must be an object with "from" and "to"')
        topology.add_link(place, _name(link, keys[0], place), _name(link, keys[1], place), link, link_id)
    topology.add_linked_nodes()
    return topology


def _end_keys(link: Attributes) -> tuple[str, str] | None:
    return next((pair for pair in (("from", "to"), ("source", "target")) if link.keys() >= set(pair)), None)


def refuse_other_json(document: Any) -> None:
    """Raise `InputError` unless this looks like a case file. The message shows both JSON layouts that are read."""
    if not isinstance(document, dict) or not document.keys() & {"format", "terminals", "supply", "demand"}:
        raise InputError(
            f"{'' if isinstance(document, dict) else 'expected an object; '}it is in neither of the JSON layouts that "
            'are read: a case file, as {"format": 1, "links": [{"from": "a", "to": "b", "fail": "eps"}], "terminals": '
            '"all"}, and node-link JSON, as {"nodes": [...], "edges": [{"source": "a", "target": "b"}]}'
        )


def read_node_link(document: dict[str, Any]) -> Topology:
    keys = [key for key in ("links", "edges") if key in document]
    if not keys:
        refuse_other_json({})
    if len(keys) != 1:
        raise InputError('node-link JSON has its links under one of "links" and "edges"')
    if key := min(document.keys() & {"terminals", "shocks", "supply", "demand"}, default=""):
        raise InputError(f'"{key}" belongs in a case file, whose links have "from" and "to", and not in node-link JSON')
    topology, nodes = Topology("node-link JSON", _directed(document)), _objects(document, "nodes")
    links = _objects(document, keys[0])
    # Without ids, links give a node's name or, as D3 has it, its index in the list.
    by_name = any(isinstance(link.get("source"), str) for link in links)
    key = "id" if any("id" in node for node in nodes) else "name" if by_name else ""
    for index, node in enumerate(nodes):
        place = f"node {index + 1}"
        topology.add_node(place, _name(node, key, place) if key else str(index), node)
    for index, link in enumerate(links):
        place = f"link {index + 1}"
        ends = _name(link, "source", place), _name(link, "target", place)
        topology.add_link(place, *ends, link, str(link.pop("id", "")))
    if "nodes" not in document:
        topology.add_linked_nodes()
    return topology


def _directed(document: dict[str, Any]) -> bool | None:
    """Return whether the graph is directed, or None if it does not say. Programs say it in different places."""
    parts = (document, document.get("graph"), document.get("options"), document.get("metadata"))
    for part in (part for part in parts if isinstance(part, dict)):
        for key, value in part.items():
            if key.lower().replace("_", "") in ("directed", "isdirected"):
                if not isinstance(value, bool):
                    raise InputError(f'"{key}" must be true or false, not {quoted(value)}')
                return value
        for key in ("type", "edgedefault", "defaultedgetype"):
            if (word := str(part.get(key)).lower()) in ("directed", "digraph", "undirected", "mixed"):
                return word != "undirected"
    return None


def _objects(document: dict[str, Any], key: str) -> list[Attributes]:
    entries = document.get(key, [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f'"{key}" must be a list of objects')
    for entry in entries:
        for key in ("data", "attributes", "properties", "metadata"):  # where other programs keep them
            if isinstance(entry.get(key), dict):
                entry.update(entry.pop(key) | entry)
    return entries


def _name(entry: Attributes, key: str, place: str) -> str:
    """Remove `key` from the entry and return the node it names. A list, as in a grid graph, is spelled as a tuple."""
    value = entry.pop(key, None)
    if value is None or isinstance(value, dict):
        raise InputError(f'{place}: it has no "{key}" that names a node')
    return str(tuple(value) if isinstance(value, list) else value)
