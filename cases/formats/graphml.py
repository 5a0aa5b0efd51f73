"""The reader of GraphML. NetworkX's merges parallel edges that share an id, and loses the order of edges."""

from collections.abc import Iterator

from cases.formats.markup import Element
from cases.formats.topology import Attributes, Topology, add_label, arrowheads
from cases.support.errors import InputError, quoted
from cases.support.names import tidy

_DIRECTED = ("directed", "isDirect")  # the second is how Graph Online marks an arc
_SPECIFIED_ATTRIBUTES = {
    "graphml": (),
    "graph": ("id", "edgedefault"),
    "node": ("id", "yfiles.foldertype"),
    "edge": ("id", "source", "target", "sourceport", "targetport", *_DIRECTED),
}
_SPECIFIED_CHILDREN = ("key", "graph", "node", "edge", "data", "desc", "port")
_LABELS = ("NodeLabel", "EdgeLabel", "Label", "Label.Text")  # as yEd and yEd Live write them


def read_graphml(root: Element) -> Topology:
    graphs = root.all("graph")
    if len(graphs) != 1:
        raise InputError(f"it holds {len(graphs)} graphs, and a case is one")
    topology, boxes = Topology("GraphML", _direction(graphs[0], "edgedefault", None)), []
    keys = _Keys(root, topology)
    topology.attributes = keys.attributes_of(root) | keys.attributes_of(graphs[0])
    for element, by_default in _members(graphs[0]):
        xml_attributes = element.attributes
        if element.tag == "node":
            topology.add_node(element.place, xml_attributes.get("id", ""), keys.attributes_of(element))
            if element.all("graph") or "yfiles.foldertype" in xml_attributes:
                boxes.append(next(reversed(topology.nodes)))
        elif element.tag == "edge":
            ends = xml_attributes.get("source", ""), xml_attributes.get("target", "")
            directed = None if by_default == topology.directed else by_default
            directed = _direction(element, _DIRECTED[0], _direction(element, _DIRECTED[1], directed))
            topology.add_link(element.place, *ends, keys.attributes_of(element), xml_attributes.get("id"), directed)
            lines = [line for data in element.all("data") for line in data.children]
            for arrows in (found for line in lines for found in line.all("Arrows")):
                at_tail, at_head = (arrows.attributes.get(end, "none") != "none" for end in ("source", "target"))
                topology.links[-1] = arrowheads(topology.links[-1], at_tail, at_head)  # yEd calls every graph directed
        elif element.tag == "hyperedge":
            raise InputError(f"{element.place}: a hyperedge is not a link between two nodes")
        for nested in element.all("graph"):
            topology.attributes = keys.attributes_of(nested) | topology.attributes
    topology.drop_boxes(boxes)
    return topology


class _Keys:
    """The attributes that a file declares, with their defaults."""

    def __init__(self, root: Element, topology: Topology) -> None:
        keys = {key.attributes.get("id"): key for key in root.all("key")}
        self._topology = topology
        topology.remarks += [text for key in keys.values() if (text := key.text_at("desc"))]
        self._names = {id: key.attributes.get("attr.name", id or "") for id, key in keys.items()}
        self._of_drawing = {id for id, key in keys.items() if key.attributes.keys() & {"yfiles.type", "y:attr.uri"}}
        self._defaults: dict[str, Attributes] = {tag: {} for tag in _SPECIFIED_ATTRIBUTES}
        for id, key in keys.items():
            owner = key.attributes.get("for", "all")
            for tag in self._defaults.keys() & ({"node", "edge"} if owner == "all" else {owner}):
                if default := key.text_at("default"):
                    self._defaults[tag][self._names[id]] = default

    def attributes_of(self, element: Element) -> Attributes:
        """Return the element's data, drawn labels and own XML attributes, and report whatever else it holds."""
        attributes: Attributes = {}
        for data in element.all("data"):
            if (key := data.attributes.get("key")) not in self._names:
                if element.tag in ("node", "edge"):
                    raise InputError(f"{data.place}: no <key> declares the data key {quoted(key)}")
                attributes[key or "data"] = data.text
            elif data.children:
                if key not in self._of_drawing and not _is_drawn(data):
                    self._topology.report("the XML in", [self._names[key]])
            elif attributes.setdefault(self._names[key], data.text) != data.text:
                raise InputError(f"{data.place}: {quoted(self._names[key])} is given twice")
        for part in (part for data in element.all("data") for part in data.descendants() if part.tag in _LABELS):
            add_label(attributes, tidy(part.attributes.get("Text", part.text)))
        if description := element.text_at("desc"):
            attributes.setdefault("desc", description)
        own = element.attributes_besides(*_SPECIFIED_ATTRIBUTES[element.tag])
        own = {name: text for name, text in own.items() if not name.startswith("parse.")}
        self._topology.report(
            "the XML attribute", (name for name in own if attributes.get(name, own[name]) != own[name])
        )
        self._topology.report("the element", (child.tag for child in element.children), _SPECIFIED_CHILDREN)
        return self._defaults[element.tag] | own | attributes


def _is_drawn(data: Element) -> bool:
    """Return whether the data is a shape or a line, under a key that does not say so."""
    return all(child.tag.endswith(("Node", "Edge")) for child in data.children)


def _members(graph: Element) -> Iterator[tuple[Element, bool | None]]:
    """Yield the elements of a graph and of its nested graphs, each with its own graph's default direction."""
    directed = _direction(graph, "edgedefault", None)
    for element in graph.children:
        yield element, directed
        for nested in element.all("graph"):
            yield from _members(nested)


def _direction(element: Element, key: str, default: bool | None) -> bool | None:
    if key not in element.attributes:
        return default
    word = element.attributes[key].strip().lower()
    if word not in ("directed", "true", "1", "undirected", "false", "0"):
        raise InputError(f"{element.place}: {key} is {quoted(word)}, which says neither directed nor undirected")
    return word in ("directed", "true", "1")
