"""Recognition of a file's format by its content."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cases.formats import dimacs, dot, sndlib
from cases.formats.epanet import read_epanet
from cases.formats.gml import read_gml
from cases.formats.graphml import read_graphml
from cases.formats.json_limits import parse_bounded_json
from cases.formats.markup import parse_xml
from cases.formats.matpower import read_matpower
from cases.formats.node_link import is_keyed_by_id, is_node_link, read_keyed_by_id, read_node_link, refuse_other_json
from cases.formats.options import FileOptions
from cases.formats.steinlib import read_steinlib
from cases.formats.tabular.headed import find_header
from cases.formats.tabular.layouts import read_links_table
from cases.formats.tntp import read_tntp
from cases.formats.topology import Topology, refuse_past_limits
from cases.parts import MAX_LINKS
from cases.support.errors import InputError, listed, located, quoted
from cases.support.files import decode, parse_json
from cases.support.tables import TITLE_LINES, refuse_text_options
from cases.support.workbooks import is_workbook, read_sheet

_HEAD = 200_000  # characters at the start of a file that are used to recognise its format
_BINARY = {b"\xd0\xcf\x11\xe0": "an Excel workbook of the old kind, or one with a password", b"%PDF": "a PDF document"}
_BINARY |= {b"\x1f\x8b": "compressed", b"\xfd7zXZ": "compressed", b"BZh91AY": "compressed"}
_BINARY |= {b"MATLAB 5.0": "a MAT-file", b"MATLAB 7.3": "a MAT-file", b"\x93NUMPY": "a NumPy array"}
_JSON = re.compile(r'\s*+(?:\{|\[\s*+(?:[\[\]{"\d]|\Z))')
_JSON_UNDER_A_LINE = re.compile(r'(?:[^\n{]*+\n){1,20}[ \t]*+\{\s*+"[^"\n]*+"\s*+:')
_UNSUPPORTED = {"Pajek": r"(?:\s++|%[^\n]*+)*+\*(?:vertices|network)\b", "Matrix Market": "%%MatrixMarket"}
_ON_ANY_LINE = r"(?:[^\n]*+\n)*?[ \t]*+"
_LAYOUTS = {".sif": "sif", ".adjlist": "neighbours"}  # suffixes for layouts that the content may not reveal


def _from_xml(text: str) -> Topology:
    refuse_past_limits(text, r"<(?:\w++:)?(?:edge|link)\s", r"<(?:\w++:)?node\s")
    root = parse_xml(text)
    if root.tag == "graphml":
        return read_graphml(root)
    if root.all("networkStructure"):
        return sndlib.read_xml(root)
    raise InputError(f"it is XML with the root {quoted(root.tag)}, and neither GraphML nor an SNDlib network")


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
    _ON_ANY_LINE + r"\[(?:TITLE|JUNCTIONS|RESERVOIRS|TANKS|PIPES|PUMPS|VALVES|OPTIONS)\][ \t]*+[;\n]": read_epanet,
    _ON_ANY_LINE + r"(?:function\b[^\n=]*+=|\w++\.(?:bus|branch|baseMVA|version)[ \t]*+=)": read_matpower,
}


def read_file(data: bytes, suffix: str, options: FileOptions) -> Topology | Any:
    """Return a `Topology`, or the parsed JSON if the file looks like a case file."""
    if is_workbook(data):
        return _from_workbook(data, options)
    for mark, what in _BINARY.items():
        if data.startswith(mark):
            raise InputError(f"it is {what}, which netrel does not read; unpack it, or save it as CSV or .xlsx")
    if options.sheet is not None:
        raise InputError("--sheet applies to an Excel workbook, and this is text")
    text, guessed = decode(data, options.encoding)
    if _JSON.match(text):
        options.refuse_table_options("JSON")
        document = parse_bounded_json(text)
        if guessed:
            parse_json(data)  # JSON must be Unicode, and this raises an error that names the line
        if is_node_link(document):
            return read_node_link(document)
        if is_keyed_by_id(document):
            return read_keyed_by_id(document)
        refuse_other_json(document)
        return document
    topology = _topology(text, suffix, options)
    if guessed:
        topology.warnings.append(f"It is not UTF-8, and was read as {guessed}; if names look wrong, give --encoding.")
    return topology


def _topology(text: str, suffix: str, options: FileOptions) -> Topology:
    head = text[:_HEAD]
    for start, read in _READERS.items():
        if re.match(start, head, re.I):
            topology = read(text)
            options.refuse_table_options(topology.format)
            return topology
    for name, start in _UNSUPPORTED.items():
        if re.match(start, head, re.I):
            raise InputError(f"it is a {name} file, which netrel does not read; convert it to GraphML")
    if _JSON_UNDER_A_LINE.match(head):
        raise InputError("it looks like JSON under a comment or a title, which JSON does not allow; remove that")
    if options.layout is None and not options.columns.keys() & {"from", "to"}:
        options = replace(options, layout=_LAYOUTS.get(suffix.lower()))
    return read_links_table(text, options)


def _from_workbook(data: bytes, options: FileOptions) -> Topology:
    refuse_text_options(options.encoding, options.delimiter)
    options = replace(options, delimiter="\t")

    def has_header(text: str) -> bool:
        try:
            return find_header(text, options) is not None
        except InputError:  # it lacks the columns that the user named
            return False

    sheet = read_sheet(data, options.sheet, MAX_LINKS + TITLE_LINES, has_header)
    with located(f"sheet {quoted(sheet.name)}"):
        topology = read_links_table(sheet.text, options)
    topology.notes.insert(0, f"Its sheet {quoted(sheet.name)} is read, and each row is called a line.")
    if sheet.others and options.sheet is None:
        topology.warnings.append(f"Its other sheets are not used: {listed(list(map(quoted, sheet.others)))}.")
    if sheet.has_hidden_rows:
        topology.warnings.append("The workbook has hidden or filtered rows, and such rows are read like any other.")
    if sheet.has_struck_text:
        topology.warnings.append("The workbook has a font that strikes through, and such rows are read like any other.")
    return topology
