"""Recognition of a file's format by its content."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from cases.formats import dimacs, dot, sndlib
from cases.formats.epanet import read_epanet
from cases.formats.gml import read_gml
from cases.formats.graphml import read_graphml
from cases.formats.json_limits import parse_bounded_json
from cases.formats.markup import parse_xml
from cases.formats.node_link import is_keyed_by_id, is_node_link, read_keyed_by_id, read_node_link, refuse_other_json
from cases.formats.options import FileOptions
from cases.formats.power import pandapower, pypsa
from cases.formats.power.matpower import read_matpower
from cases.formats.sheets import read_workbook
from cases.formats.steinlib import read_steinlib
from cases.formats.tabular.headed import find_header
from cases.formats.tabular.layouts import read_links_table
from cases.formats.tntp import read_tntp
from cases.formats.topology import Topology, refuse_past_limits
from cases.formats.unsupported import ON_ANY_LINE, refuse_binary, refuse_text
from cases.support.errors import InputError, quoted
from cases.support.files import decode, parse_json, read_bytes
from cases.support.tables import Record, records
from cases.support.workbooks import is_workbook

_HEAD = 200_000  # characters at the start of a file that are used to recognise its format
_JSON = re.compile(r'\s*+(?:\{|\[\s*+(?:[\[\]{"\d]|\Z))')
_JSON_UNDER_A_LINE = re.compile(r'(?:[^\n{]*+\n){1,20}[ \t]*+\{\s*+"[^"\n]*+"\s*+:')
_LAYOUTS = {".sif": "sif", ".adjlist": "neighbours"}  # suffixes for layouts that the content may not reveal


def _from_xml(text: str) -> Topology:
    refuse_past_limits(text, r"<(?:\w++:)?(?:edge|link)\s", r"<(?:\w++:)?node\s")
    root = parse_xml(text)
    if root.tag == "graphml":
        return read_graphml(root)
    if root.all("networkStructure"):
        return sndlib.read_xml(root)
    cause = f"it is XML with the root {quoted(root.tag)}, and neither GraphML nor an SNDlib network"
    raise InputError(cause + ("; Gephi can export it as GraphML" if root.tag == "gexf" else ""))


# How each format starts, in any letter case. The first match is taken, and a file that matches none is a table.
_READERS: dict[str, Callable[[str], Topology]] = {
    r"(?:\s++|~[^\n]*+)*+<(?:NUMBER OF \w++|FIRST THRU NODE|END OF METADATA|ORIGINAL HEADER)>": read_tntp,
    r"\s*+<(?:[?!]|[\w:]++(?:\s++[\w:]++\s*+=|\s*+/?>\s*+(?:<|\Z)))": _from_xml,
    r'(?:\s++|#[^\n]*+|(?!graph\s*\[)[a-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++))*+graph\s*+\[': read_gml,
    r"\s*+\?SNDlib|(?:\s++|#[^\n]*+)*+(?:META|NODES)\s*+\([ \t]*+\n": sndlib.read_native,
    r"(?:\s++|[c#][^\n]*+)*+p[ \t]++g[ \t]*+\n\s*+[cte#]": dimacs.read_relnet,
    r"(?:\s++|[c#][^\n]*+)*+p[ \t]++(?:[a-z]++[ \t]++\d++[ \t]++\d|max\b)": dimacs.read_dimacs,
    dot.START: dot.read_dot,
    r"(?:\s++|#[^\n]*+)*+(?:33D32945|SECTION[ \t]++(?:Comments?|Graph)\s)": read_steinlib,
    ON_ANY_LINE + r"\[(?:TITLE|JUNCTIONS|RESERVOIRS|TANKS|PIPES|PUMPS|VALVES|OPTIONS)\][ \t]*+[;\n]": read_epanet,
    ON_ANY_LINE + r"(?:function\b[^\n=]*+=|\w++\.(?:bus|branch|baseMVA|version)[ \t]*+=)": read_matpower,
}


def read_file(path: Path, options: FileOptions) -> Topology | Any:
    """Return a `Topology`, or the parsed JSON if the file looks like a case file. A PyPSA network is a folder."""
    if pypsa.is_pypsa_folder(path):
        options.refuse_table_options("a PyPSA folder")
        return pypsa.read_pypsa_folder(path, options.encoding)
    if is_workbook(data := read_bytes(path)):
        return read_workbook(data, options)
    refuse_binary(data)
    if options.sheet is not None:
        raise InputError("--sheet applies to an Excel workbook, and this is text")
    text, guessed = decode(data, options.encoding)
    if _JSON.match(text):
        refuse_text(text[:_HEAD])
        options.refuse_table_options("JSON")
        if pandapower.JSON_MARK.search(text) and not guessed:
            return pandapower.read_pandapower_json(text)
        document = parse_bounded_json(text)
        if guessed:
            parse_json(data)  # JSON must be Unicode, and this raises an error that names the line
        if is_node_link(document):
            return read_node_link(document)
        if is_keyed_by_id(document):
            return read_keyed_by_id(document)
        refuse_other_json(document)
        return document
    topology = _topology(text, path.suffix, options)
    topology.warn_of_encoding(guessed)
    topology.unused += pypsa.rest_of_folder(path)
    return topology


def read_frame(text: str, options: FileOptions) -> Topology:
    """Read the CSV text of a data frame, which always has a header and never comments."""
    for name in ("encoding", "sheet", "delimiter", "header", "comments"):
        if getattr(options, name) is not None:
            raise InputError(f"{name} applies to a file")
    names, columns = next(records(text, ","), Record(1, [])).entries, dict(options.columns)
    if all(columns.get(end) in names for end in ("from", "to")):  # a label such as 1 would be taken for a position
        columns |= {end: str(names.index(columns[end]) + 1) for end in ("from", "to")}
    options = replace(options, columns=columns, delimiter=",", header=True, comments=False)
    topology = read_links_table(text, options)
    is_guessed = not columns.keys() & {"from", "to"} and topology.format == "table" and not find_header(text, options)
    if is_guessed and topology.end_names != ("0", "1"):
        raise InputError("its columns do not say which are the ends of a link; give columns={'from': NAME, 'to': NAME}")
    return topology


def _topology(text: str, suffix: str, options: FileOptions) -> Topology:
    head = text[:_HEAD]
    for start, read in _READERS.items():
        if re.match(start, head, re.I):
            topology = read(text)
            options.refuse_table_options(topology.format)
            return topology
    refuse_text(head)
    if _JSON_UNDER_A_LINE.match(head):
        raise InputError("it looks like JSON under a comment or a title, which JSON does not allow; remove that")
    if options.layout is None and not options.columns.keys() & {"from", "to"}:
        options = replace(options, layout=_LAYOUTS.get(suffix.lower()))
    return read_links_table(text, options)
