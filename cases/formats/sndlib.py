"""The readers of SNDlib networks, native and XML. Their traffic demands look like links, and are skipped."""

import re
from itertools import chain, count

from cases.formats.markup import Element
from cases.formats.topology import Topology, refuse_past_limits
from cases.support.errors import InputError, quoted
from cases.support.files import numbered_lines

_SECTION = re.compile(r"([A-Za-z_][\w-]*+)\s*\(")
_NODE = re.compile(r"([^\s()]++)\s*+(?:\(\s*+([^\s()]++)\s++([^\s()]++)\s*+\))?")
_LINK = re.compile(r"([^\s()]++)\s*+\(\s*+([^\s()]++)\s++([^\s()]++)\s*+\)([^()]*+)(?:\([^()]*+\))?")
_SECTIONS = ("META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS")
# For each element of the XML that is read, its children and attributes in the specification.
_SPECIFIED = {
    (): ("meta", "networkStructure", "demands", "version"),
    ("networkStructure",): ("nodes", "links"),
    ("networkStructure", "nodes"): ("node", "coordinatesType"),
    ("networkStructure", "nodes", "node"): ("id", "coordinates"),
    ("networkStructure", "links"): ("link",),
}
_OF_A_LINK = ("source", "target", "preInstalledModule", "additionalModules", "routingCost", "setupCost")
_LINK_COLUMNS = ("pre-installed capacity", "pre-installed capacity cost", "routing cost", "setup cost")


def read_native(text: str) -> Topology:
    if links := re.search(r"\n[ \t]*+LINKS[ \t]*+\(", text):
        end = re.compile(r"\n[ \t]*+\)|\Z").search(text, links.end())
        refuse_past_limits(text[links.end() : end.start() if end else None], r"\n[ \t]*+[^\s#]")
    topology, section, seen, depth = Topology("SNDlib"), None, [], 0
    for number, whole_line in numbered_lines(text):
        line, place = whole_line.partition("#")[0].strip(), f"line {number}"
        if not line or line.startswith("?"):
            continue
        if section not in ("NODES", "LINKS"):
            start = _SECTION.match(line)
            if start and (section is None or line in ("NODES (", "LINKS (")):
                section, depth = start[1], 0
                seen += [] if re.fullmatch(r"\s*\)", line[start.end() :]) else [section]
            elif section is None and line != ")":
                raise InputError(f"{place}: {quoted(line)} stands outside every section")
            if (depth := depth + line.count("(") - line.count(")")) <= 0:
                section = None
        elif line == ")":
            section = None
        elif section == "NODES" and (node := _NODE.fullmatch(line)):
            topology.add_node(place, node[1], {"x": node[2], "y": node[3]})
        elif section == "LINKS" and (link := _LINK.fullmatch(line)):
            names = chain(_LINK_COLUMNS, map(str, count(len(_LINK_COLUMNS) + 4)))  # the id and the ends come first
            topology.add_link(place, link[2], link[3], dict(zip(names, link[4].split(), strict=False)), link[1])
        else:
            raise InputError(f"{place}: {quoted(line)} is not an entry of the {section} section")
    if section in ("NODES", "LINKS"):
        raise InputError(f"the file ends inside its {section} section, so it may have been cut short")
    if not set(seen) >= {"NODES", "LINKS"}:
        raise InputError("an SNDlib network has a NODES and a LINKS section")
    topology.report("the section", seen, _SECTIONS)
    if "DEMANDS" in seen:
        topology.notes.append("Its traffic demands are not used.")
    return topology


def read_xml(root: Element) -> Topology:
    topology = Topology("SNDlib XML")
    for path, known in _SPECIFIED.items():
        for element in root.all(*path):
            topology.report("the element", (child.tag for child in element.children), known)
            topology.report("the attribute", element.attributes_besides(*known))
    for node in root.all("networkStructure", "nodes", "node"):
        position = {axis: node.text_at("coordinates", axis) for axis in "xy"}
        topology.add_node(node.place, node.attributes.get("id", ""), position)
    for link in root.all("networkStructure", "links", "link"):
        capacity = {_LINK_COLUMNS[0]: link.text_at("preInstalledModule", "capacity") or "0"}
        ends = link.text_at("source"), link.text_at("target")
        own = {child.tag: child.text for child in link.children if child.tag not in _OF_A_LINK and not child.children}
        topology.report("the element", (child.tag for child in link.children), (*_OF_A_LINK, *own))
        topology.add_link(link.place, *ends, capacity | link.attributes_besides("id") | own, link.attributes.get("id"))
    if root.all("demands", "demand"):
        topology.notes.append("Its traffic demands are not used.")
    return topology
