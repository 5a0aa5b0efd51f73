"""The reader of GML. NetworkX's refuses parallel edges, repeated labels and accents, and reads 1e-5 as 1."""

import html
import re
from typing import Any

from cases.formats.topology import MAX_DEPTH, Attributes, Topology, add_label, arrowheads, refuse_past_limits
from cases.support.errors import InputError, quoted

_SPACE = r"(?:\s++|#[^\n]*+)*+"
_ITEM = re.compile(_SPACE + r"(?:(\])|([A-Za-z_][\w.-]*+)" + _SPACE + r'(?:(\[)|"([^"]*+)"|([^\s\[\]"]++))|(\S)|\Z)')
_BLOCK_IN_STRING = re.compile(r"\n\s*(?:edge|node)\s*\[")

Block = list[tuple[str, Any, int]]  # key, text or block, line


def read_gml(text: str) -> Topology:
    refuse_past_limits(text, r"edge\s*\[", r"node\s*\[")
    top = _parse(text)
    by_yed = any(key == "Creator" and "yFiles" in value for key, value, _ in top if isinstance(value, str))
    graphs = [block for key, block, _ in top if key.lower() == "graph" and isinstance(block, list)]
    if len(graphs) != 1:
        raise InputError(f"it holds {len(graphs)} graphs, and a case is one")
    topology, boxes = Topology("GML"), []
    outside = [item for item in top if item[0].lower() != "graph"]
    topology.report("outside its graph,", (key for key, _, _ in outside if key.lower() in ("node", "edge")))
    rest = [item for item in (*outside, *graphs[0]) if item[0].lower() not in ("directed", "node", "edge")]
    topology.attributes = {key: value for key, value, _ in rest}
    for key, value, line in graphs[0]:
        kind, place = key.lower(), f"line {line}"
        if kind == "directed":
            if value not in ("0", "1"):
                raise InputError(f"{place}: directed must be 0 or 1")
            topology.directed = value == "1"
        elif kind in ("node", "edge"):
            if not isinstance(value, list):
                raise InputError(f"{place}: expected [ after {key}")
            attributes = _attributes(value)
            if kind == "node":
                topology.add_node(place, _take(attributes, "id", place), attributes)
                if attributes.get("isGroup") == "1":
                    boxes.append(next(reversed(topology.nodes)))
            else:
                ends = _take(attributes, "source", place), _take(attributes, "target", place)
                topology.add_link(place, *ends, attributes, str(attributes.pop("id", "")))
                if drawn := _arrowheads(value, by_yed):
                    topology.links[-1] = arrowheads(topology.links[-1], *drawn)
    topology.drop_boxes(boxes)
    return topology


def _arrowheads(edge: Block, by_yed: bool) -> tuple[bool, bool] | None:
    """Return whether the edge has an arrowhead at its source and at its target, or None if the file does not say."""
    for graphics in (block for key, block, _ in edge if key == "graphics" and isinstance(block, list)):
        styles = {key: value for key, value, _ in graphics}
        if "arrow" in styles:
            return styles["arrow"] in ("first", "both"), styles["arrow"] in ("last", "both")
        if by_yed or styles.keys() & {"sourceArrow", "targetArrow"}:  # yEd names only the arrowheads that are there
            return styles.get("sourceArrow", "none") != "none", styles.get("targetArrow", "none") != "none"
    return None


def _parse(text: str) -> Block:
    blocks: list[Block] = [[]]
    line, counted = 1, 0
    for match in _ITEM.finditer(text):
        closing, key, opening, string, bare, stray = match.groups()
        position = match.start(2) if key else match.end()
        line, counted = line + text.count("\n", counted, position), position
        if stray or (closing and len(blocks) == 1):
            raise InputError(f"line {line}: not valid GML: expected a key and its value at {quoted(stray or closing)}")
        if closing:
            blocks.pop()
        elif opening:
            blocks.append([])
            blocks[-2].append((key, blocks[-1], line))
            if len(blocks) > MAX_DEPTH:
                raise InputError(f"line {line}: the GML is nested more than {MAX_DEPTH} deep")
        elif key:
            if string and _BLOCK_IN_STRING.search(string):
                raise InputError(f"line {line}: a quotation mark is not closed")
            blocks[-1].append((key, bare or html.unescape(string), line))
    if len(blocks) > 1:
        raise InputError("the file ends inside a [ block, so it may have been cut short")
    return blocks[0]


def _attributes(block: Block) -> Attributes:
    """Return a block's keys and values. A repeated key gives a list of its values."""
    values: dict[str, list[Any]] = {}
    for key, value, line in block:
        if key in ("node", "edge", "graph") and isinstance(value, list):
            raise InputError(f"line {line}: this {key} is inside a node or an edge; a ] may be missing")
        values.setdefault(key, []).append(_attributes(value) if isinstance(value, list) else value)
    found = {key: entries[0] if len(entries) == 1 else entries for key, entries in values.items()}
    graphics, drawn = found.pop("graphics", None), found.pop("LabelGraphics", [])
    for label in drawn if isinstance(drawn, list) else [drawn]:
        if isinstance(label, dict) and isinstance(label.get("text"), str):
            add_label(found, label["text"])
    return ({axis: graphics[axis] for axis in "xy" if axis in graphics} if isinstance(graphics, dict) else {}) | found


def _take(attributes: Attributes, key: str, place: str) -> str:
    if not isinstance(value := attributes.pop(key, None), str):
        raise InputError(f"{place}: expected one {key}")
    return value
