"""The network in a workbook: that of a power tool, or the table on one sheet."""

import re
from dataclasses import replace

from cases.formats.options import FileOptions
from cases.formats.power.components import of_workbook
from cases.formats.power.pandapower import is_pandapower, read_pandapower
from cases.formats.power.pypsa import is_pypsa, read_pypsa
from cases.formats.tabular.headed import find_header
from cases.formats.tabular.layouts import read_links_table
from cases.formats.topology import Entry, Topology, Unused
from cases.parts import MAX_LINKS
from cases.support.errors import InputError, listed, located, quoted
from cases.support.files import numbered_lines
from cases.support.numerals import is_numeral
from cases.support.tables import TITLE_LINES, refuse_text_options
from cases.support.workbooks import Sheet, Workbook


def read_workbook(data: bytes, options: FileOptions) -> Topology:
    refuse_text_options(options.encoding, options.delimiter)
    book = Workbook(data, MAX_LINKS + TITLE_LINES)
    tables = {} if options.describes_a_table else of_workbook(book)
    if is_pandapower(tables):
        topology = read_pandapower(tables)
    elif is_pypsa(tables):
        topology = read_pypsa(tables)
    else:
        topology = _read_one_sheet(book, replace(options, delimiter="\t"))
    marks = {
        "that rows are hidden or filtered": book.has_hidden_rows,
        "a font that strikes through": book.has_struck_text,
        "the notes on cells": book.has_comments,
    }
    topology.unused += [Unused(mark) for mark, is_there in marks.items() if is_there]
    return topology


def _read_one_sheet(book: Workbook, options: FileOptions) -> Topology:
    def header_line(text: str) -> int:
        try:
            return header.line if (header := find_header(text, options)) else 0
        except InputError:  # it lacks the columns that the user named
            return 0

    sheet, others = book.choose(options.sheet, lambda text: header_line(text) > 0)
    first_line = next(numbered_lines(sheet.text))[0] if options.header else 0
    sheet = sheet.unmerged(header_line(sheet.text) or first_line)
    with located(f"sheet {quoted(sheet.name)}"):
        try:
            topology = read_links_table(sheet.text, options)
        except InputError:
            sheet.require_computed()  # the likelier cause
            raise
        links = {int(re.sub(r"\D", "", link.place)): link for link in topology.links}
        _mark_cells(topology, sheet, links)
        _check_ends(topology, sheet, links)
    if sheet.formulas_are_zero and not sheet.uncomputed:
        topology.warnings.append("Every formula in the sheet has the saved value 0; recalculate it, if that is wrong.")
    topology.notes.insert(0, f"Its sheet {quoted(sheet.name)} is read, and each row is called a line.")
    topology.report("the sheet", others)
    return topology


def _mark_cells(topology: Topology, sheet: Sheet, links: dict[int, Entry]) -> None:
    """Give the attributes the units that their cells show, and refuse any use of a formula that was never computed."""
    names = {place: name for name, place in topology.places.items()}
    for line, column in sorted(sheet.uncomputed):
        if line not in links or column not in names:
            raise InputError(sheet.never_computed((line, column)))
        topology.refusals.setdefault(names[column], sheet.never_computed((line, column)))
    if sheet.units and not names:  # in a matrix, every number is a value
        topology.shown_units["value"] = set(sheet.units.values())
    for column in {column for _, column in sheet.units} & names.keys():
        texts = {line: link.attributes.get(names[column], "") for line, link in links.items()}
        numbers = (line for line, text in texts.items() if is_numeral(text) and text != "0" and "%" not in text)
        topology.shown_units[names[column]] = {sheet.units.get((line, column), "") for line in numbers}


def _check_ends(topology: Topology, sheet: Sheet, links: dict[int, Entry]) -> None:
    """Refuse a node that number formats show as two, and warn of a link whose ends are both merged with those above."""
    words: dict[str, str] = {}
    for line, link in links.items():
        for name, column in zip(link.ends, topology.end_places, strict=False):
            if (word := sheet.units.get((line, column))) and words.setdefault(name, word) != word:
                both = f"{quoted(words[name])} and {quoted(word)}"
                raise InputError(f"line {line}: number formats add {both} to the node {name}; write its name as text")
    ends = topology.end_places
    if merged := [
        link.place for line, link in links.items() if ends and {(line, end) for end in ends} <= sheet.repeated
    ]:
        topology.warnings.append(
            f"A row whose two ends are merged with those above is read as one more parallel link: {listed(merged)}."
        )
