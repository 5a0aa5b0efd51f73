"""The reader of tables that have a header, and one link in each row."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from cases.formats.options import FileOptions
from cases.formats.tabular.lines import COMMENT_MARKS, Line, without_comments
from cases.formats.tabular.pairing import Pairing, choose_ends
from cases.formats.topology import Topology, refuse_past_limits
from cases.support.errors import InputError, quoted, unknown
from cases.support.files import numbered_lines
from cases.support.names import tidy
from cases.support.numerals import is_numeral
from cases.support.tables import DELIMITERS, ROW, TITLE_LINES, Record, plain, records, split, under_header
from cases.support.units import NO_UNIT, read_unit, with_unit

_END_NAMES = """
    from/to source/target source/destination source/dest src/dst src/dest src/tgt origin/destination tail/head
    source/sink start/end node1/node2 nodea/nodeb sitea/siteb sitea/sitez aend/bend aend/zend bus0/bus1 bus1/bus2
    end1/end2 n1/n2 v1/v2 f/t u/v i/j a/b a/z source/cible quelle/ziel origen/destino origem/destino init/term
"""
_ENDS = [
    (tail + suffix, head + suffix)
    for suffix in ("", "bus", "node", "id", "nodeid", "site", "name", "city", "junction")
    for tail, head in re.findall(r"(\w+)/(\w+)", _END_NAMES)
]
_OBVIOUS_ENDS = _ENDS[:2]
_IDS = ("id", "uid", "linkid", "edgeid", "branchid", "lineid")


class Header(NamedTuple):
    line: int
    names: list[str]
    delimiter: str
    ends: tuple[int, int]


def find_header(text: str, options: FileOptions) -> Header | None:
    """Return the first line with the user's or usual names for the two ends, or None if none is surely a header."""
    columns, top = options.columns, list(islice(numbered_lines(text), 10 * TITLE_LINES))
    pairs = dict.fromkeys((plain(columns.get("from", a)), plain(columns.get("to", b))) for a, b in _ENDS)
    for index, (number, line) in enumerate(top):
        line = line.lstrip("#%") if re.match(r"[#%]\s*\w", line) else line
        for delimiter in options.delimiter or [*sorted(DELIMITERS, key=line.count, reverse=True), " "]:
            names = split(line[:10_000], delimiter)
            places = {plain(name): place for place, name in enumerate(names)}
            pair = next(((a, b) for a, b in pairs if a in places and b in places and a != b), None)
            if pair is None:
                continue
            names = split(line, delimiter)
            below = next((split(later, delimiter) for _, later in top[index + 1 :] if later[0] not in "#%"), names)
            header = Header(number, names, delimiter, (places[pair[0]], places[pair[1]]))
            if delimiter == " " and len(below) != len(names) and not has_row_names(text, header):
                continue  # a sentence with "from" and "to" in it
            above = {name for _, earlier in top[:index] for name in split(earlier, delimiter)[:2]}
            obvious = pair in _OBVIOUS_ENDS and not (above & set(names) and pair[0] == "source")
            certain = obvious or "from" in columns or (options.header and not index)
            return header if certain or not _may_be_link(text, header) else None
    for end in sorted({"from", "to"} & columns.keys()):
        marks = options.delimiter or DELIMITERS + " "
        names = [name for _, line in top[:3] for name in split(line, max(marks, key=line.count))]
        if plain(columns[end]) not in map(plain, names):
            raise unknown("column", columns[end], names)
        if not {"from", "to"} <= columns.keys():
            raise InputError("name both ends, with --column from=NAME --column to=NAME")
    if "from" in columns:
        raise InputError("the columns 'from' and 'to' must be two columns of one header")
    return None


def first_line_as_header(rows: Sequence[Line], delimiter: str, ends: tuple[int, int] | None) -> Header:
    """Return the first line as a header, though its names do not identify the ends. Skip an unnamed index column."""
    names, skipped = rows[0].entries, 0 if rows[0].entries[0] else 1
    if len(names) <= max(ends or (skipped + 1,)):
        raise InputError(f"line {rows[0].line}: the header has too few names; if it has more, give its --delimiter")
    if ends is None:
        body = [row.entries[skipped : len(names)] for row in rows[1:]]
        full = body and all(len(entries) == len(names) - skipped for entries in body)
        tail, head = choose_ends(body, Topology("table")) if full else (0, 1)
        ends = tail + skipped, head + skipped
    return Header(rows[0].line, names, delimiter, ends)


def _may_be_link(text: str, header: Header) -> bool:
    """Return whether a header such as `a b` may be a link: it has a number, stands alone, or resembles the nodes."""

    def shape(name: str) -> str:
        return "a" if len(name) == 1 and name.islower() else name.rstrip("0123456789")

    names = {header.names[end] for end in header.ends}
    shapes, alone = set(map(shape, names)), True
    if any(is_numeral(name) or "{" in name for name in header.names):
        return True
    if has_row_names(text, header):
        return False
    above: set[str] = set()
    for line, entries in records(text, header.delimiter):
        repeated = entries == header.names and len(entries) > 2
        if line != header.line and not repeated and not entries[0].startswith(COMMENT_MARKS):
            nodes, alone = [entries[end] for end in header.ends if end < len(entries)], line < header.line
            if line < header.line and len(entries) == len(header.names):
                above |= set(filter(None, nodes))
            elif above & set(nodes):
                return True
            if names & set(nodes) or (len(entries) == 2 and shapes & set(map(shape, nodes))):
                return True
    return alone and all(len(name) == 1 for name in names)


def has_row_names(text: str, header: Header) -> bool:
    """Return whether each row starts with a name that has no column in the header, as R's `write.table` writes it."""
    rows = [entries for _, entries in islice(records(text, header.delimiter, after=header.line), 1000)]
    if not rows or any(len(row) != len(header.names) + 1 for row in rows) or len({r[0] for r in rows}) < len(rows):
        return False
    first = next(line for number, line in numbered_lines(text) if number > header.line)
    as_is, shifted = (Pairing(*([row[end + step] for row in rows] for end in header.ends)) for step in (0, 1))
    if re.match(r'"\d+"', first) and all(row[-1] for row in rows[:1]):
        return True
    return all(row[-1] for row in rows) and shifted.plausible and not as_is.plausible


def read_under_header(text: str, header: Header, options: FileOptions) -> Topology:
    refuse_past_limits(text, ROW, others=header.line + 1)
    topology = Topology("table", is_table=True, semicolons=header.delimiter == ";")
    topology.remarks += [line for number, line in islice(numbered_lines(text), header.line) if number < header.line]
    if has_row_names(text, header):
        header = header._replace(names=["", *header.names], ends=(header.ends[0] + 1, header.ends[1] + 1))
        topology.notes.append("Each row starts with a name of its own, as R writes them.")
    skipped: list[Record] = []
    found = under_header(text, header.delimiter, Record(header.line, header.names), skipped)
    lines = [Line(*record, None) for record in found] + [Line(*record, None, is_comment=True) for record in skipped]
    lines.sort(key=lambda row: row.line)
    rows = without_comments(lines, header.ends, options.comments, topology, width=len(header.names))
    names = list(map(tidy, header.names))
    while rows and _is_row_of_units(rows, header.ends):
        line, units, *_ = rows.pop(0)
        for place, unit in enumerate(units[: len(names)]):
            if place not in header.ends:
                names[place] = with_unit(names[place], unit)
        topology.notes.append(f"Line {line} is read as part of the header, with its units, and is no link.")
    if not rows:
        raise InputError("it has a header and no rows")
    _refuse_ambiguous_header(header, rows, layout_given=options.layout is not None)
    seen: Counter[str] = Counter()
    for index, name in enumerate(names):
        if name:  # pad a repeated name with spaces, so that neither column hides the other
            names[index] += " " * seen[name]
            seen[name] += 1
    wanted = (plain(options.columns["id"]),) if "id" in options.columns else _IDS
    id_name = next((name for name in names if name and plain(name) in wanted), None)
    if id_name is None and options.columns.get("id"):
        raise unknown("column", options.columns["id"], names)
    topology.end_names = tail, head = names[header.ends[0]], names[header.ends[1]]
    topology.notes.insert(0, f"Line {header.line} is its header: links run from {quoted(tail)} to {quoted(head)}.")
    topology.places = {name: place for place, name in enumerate(names) if name and name not in (tail, head, id_name)}
    topology.end_places = header.ends
    ids: dict[str, int] = {}
    for line, entries, *_ in rows:
        row = dict(zip(names, entries, strict=False))
        link_id = row.pop(id_name, "") if id_name else ""
        if link_id and ids.setdefault(link_id, line) != line:
            raise InputError(
                f"line {line}: duplicate link id {quoted(link_id)}, as on line {ids[link_id]}; "
                "if these are two links, give --column id="
            )
        topology.add_link(f"line {line}", row.pop(tail, ""), row.pop(head, ""), row, link_id)
    return topology


def _is_row_of_units(rows: Sequence[Line], ends: tuple[int, int]) -> bool:
    """Return whether the first row holds units: its ends name no nodes, or it has units above columns of numbers."""
    first, below = rows[0].entries, [row.entries for row in rows[1:1000]]
    own = [first[end] if end < len(first) else "" for end in ends]
    if any(name in row for name in own if name.strip("-") for row in below):
        return False
    if all(NO_UNIT.fullmatch(name) for name in own):
        return not any(is_numeral(entry) and entry not in ("1", "1e-6") for entry in first)
    above_numbers = [
        entry
        for place, entry in enumerate(first)
        if place not in ends
        and (numbers := [row[place] for row in below if place < len(row) and row[place]])
        and all(map(is_numeral, numbers))
        and not NO_UNIT.fullmatch(entry)
    ]
    if not above_numbers or any(is_numeral(entry) or "eps" in entry for entry in above_numbers):
        return False
    return own[0] == own[1] or any(read_unit(entry) or entry[0] in "([" for entry in above_numbers)


def _ends_in(rows: Sequence[list[str]], header: Header) -> set[str]:
    return {row[end] for row in rows for end in header.ends if end < len(row)}


def _refuse_ambiguous_header(header: Header, rows: Sequence[Line], layout_given: bool) -> None:
    """Raise `InputError` if an end's column is repeated, the header may have two lines, or this may be a matrix."""
    ends = [header.names[end] for end in header.ends]
    for name, count in Counter(map(plain, header.names)).items():
        if count > 1 and name in map(plain, ends) and not name.isdecimal():
            raise InputError(f"line {header.line}: several columns are called {quoted(name)}")
    first, later = rows[0].entries, [row.entries for row in rows[1:]]
    if not layout_given and len(later) > 2 and not _ends_in([first], header) & _ends_in(later, header):
        for place, entry in enumerate(first):
            if re.search(r"[^\W\d]", entry) and all(place < len(r) and is_numeral(r[place]) for r in later[:1000]):
                raise InputError(
                    f"line {rows[0].line} may be a link or a second line of the header, with {quoted(entry)} above "
                    "numbers: remove it or, if it is a link, give --layout links"
                )
    labels = {row.entries[0] for row in rows}
    if not layout_given and 0 not in header.ends and set(ends) <= labels and not all(map(is_numeral, ends)):
        raise InputError(
            "its columns have the names of its rows, as in an adjacency matrix, yet it is no square of numbers; "
            "if it is a list of links, give --layout links"
        )
