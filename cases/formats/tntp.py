"""The reader of TNTP, the road networks of the Transportation Networks for Research collection."""

import re

from cases.document import check_link_count, check_node_count
from cases.formats.topology import Topology, refuse_past_limits
from cases.support.errors import InputError, quoted
from cases.support.files import numbered_lines

_COLUMNS = ("capacity", "length", "free flow time", "b", "power", "speed", "toll", "link type")
_USUAL_NAME = re.compile(r"(?i)cap|len|dist|free|fft|^b\b|alpha|beta|power|speed|toll|type")
_METADATA = (
    *("NUMBER OF ZONES", "NUMBER OF NODES", "NUMBER OF LINKS", "FIRST THRU NODE", "END OF METADATA", "ORIGINAL HEADER"),
    *("DISTANCE FACTOR", "TOLL FACTOR", "NUMBER OF TOLLS", "LOCATION"),
)
_METADATUM = re.compile(r"\s*+<([^<>]++)>\s*+([^\s~]*+)")


def read_tntp(text: str) -> Topology:
    refuse_past_limits(text, r"[\n;][ \t]*+\d")
    topology, metadata, width = Topology("TNTP", directed=True), dict[str, str](), 0
    header, names = "", list[str]()
    for number, line in numbered_lines(text):
        place = f"line {number}"
        if line.lstrip().startswith("~") and not width:
            header = line
        if datum := _METADATUM.match(line):
            metadata[" ".join(datum[1].upper().split())] = datum[2]
            if "TOTAL OD FLOW" in metadata:
                raise InputError("it is a TNTP table of trips; the network is in the file that ends in _net.tntp")
            continue
        for row in (found[0] for found in re.finditer(r"[^;\s][^;]*+", line.partition("~")[0])):
            words = row.split(maxsplit=20)
            if not width:
                width, names = len(words), _column_names(header, len(words))
            if len(words) < 2 or not all(re.fullmatch("[0-9]{1,18}", word) for word in words[:2]):
                raise InputError(f"{place}: expected the numbers of a link's two nodes, not {quoted(row.strip())}")
            if len(words) < min(width, 3) or (len(words) < width and ";" not in line):
                raise InputError(f"{place}: the row is short, so the file may have been cut short")
            tail, head = (str(int(word)) for word in words[:2])
            topology.add_link(place, tail, head, dict(zip(names, words[2:], strict=False)))
    topology.report("the tag", metadata, _METADATA)
    topology.harmless |= {"b", "power", "link type"}
    links, nodes, first = (_count(metadata, key) for key in ("NUMBER OF LINKS", "NUMBER OF NODES", "FIRST THRU NODE"))
    check_link_count(links or 0)
    check_node_count(nodes or 0)
    if links is not None and links != len(topology.links):
        raise InputError(f"<NUMBER OF LINKS> promises {links:,}, and it has {len(topology.links):,}")
    for name in sorted({end for link in topology.links for end in link.ends}, key=int):
        topology.add_node("its links", name, {})
    if nodes is not None and nodes != (named := len(topology.nodes)):
        topology.warnings.append(f"<NUMBER OF NODES> is {nodes:,}; the {named:,} that its links name are read.")
    topology.zones = {name for name in topology.nodes if int(name) < (first or 0)}
    return topology


def _column_names(header: str, width: int) -> list[str]:
    """Return the names of the columns after the two nodes: the format's own, unless the header has others."""
    names = [*_COLUMNS, *map(str, range(len(_COLUMNS) + 3, 22))]
    body = header.strip().strip("~;").strip()
    for written in (re.split(r"\s*\t\s*", body), body.split()):
        if len(written) == width and re.search("(?i)init|tail|from", written[0]):
            for place, name in enumerate(written[2:]):
                if place >= len(_COLUMNS) or not _USUAL_NAME.search(name):
                    names[place] = name
            break
    return names


def _count(metadata: dict[str, str], key: str) -> int | None:
    if key in metadata and not re.fullmatch("[0-9]{1,18}", metadata[key]):
        raise InputError(f"<{key}> must be a whole number, not {quoted(metadata[key])}")
    return int(metadata[key]) if key in metadata else None
