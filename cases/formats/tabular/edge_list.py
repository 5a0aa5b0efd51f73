"""The reader of edge lists, which have one link a line and no header. Their columns are called 1, 2, 3, ..."""

import re
from collections.abc import Mapping, Sequence

from cases.formats.tabular.lines import Line
from cases.formats.tabular.pairing import Pairing, choose_ends, column_options
from cases.formats.topology import Attributes, Topology
from cases.support.errors import InputError, quoted, unknown
from cases.support.numerals import is_numeral

_PAIR = re.compile(r"\[?\([^(),]++,[^()]++\)\]?|\d++-\d++")


def read_edge_list(
    rows: Sequence[Line], topology: Topology, columns: Mapping[str, str], ends: tuple[int, int] | None, no_header: bool
) -> None:
    """Add a link for each row. `ends` are the columns that the user named, and `no_header` is --no-header."""
    ends_given = ends is not None
    for line, entries, *_ in rows:
        if len(entries) < 2 or len(entries) != len(rows[0].entries):
            cause = f"{len(entries)} entries, and the first {len(rows[0].entries)}"
            raise InputError(
                f"line {line} has {'only one entry' if len(entries) < 2 else cause}, so it is no edge list, and no "
                "other format was recognised; if it is a table, name its ends with --column from=NAME --column to=NAME;"
                " if names have spaces, put them in quotation marks; or give its --delimiter or --layout"
            )
    if ends is None:
        _refuse_several_links_a_line(rows)
        rows = _with_spaced_names(rows, topology)
        if not no_header:
            _refuse_headings([row.entries for row in rows], rows[0].line)
        ends = choose_ends([row.entries for row in rows], topology)
        if ends != (0, 1):
            topology.notes.append(f"Columns {ends[0] + 1} and {ends[1] + 1} are the ends of its links.")
    places = [str(place + 1) for place in range(len(rows[0].entries))]
    if columns.get("id") and columns["id"] not in {*places, *(rows[0].attributes or ())}:
        raise unknown("column", columns["id"], places)
    topology.unnamed, topology.end_places = set(places), ends
    topology.places = {name: place for place, name in enumerate(places) if place not in ends}
    for line, entries, extra, _ in rows:
        row: Attributes = dict(zip(places, entries, strict=True)) | (extra or {})
        link_id = str(row.pop(columns.get("id", ""), ""))
        tail, head = (str(row.pop(str(end + 1), "")) for end in ends)
        topology.add_link(f"line {line}", tail, head, row, link_id)
    if not ends_given:
        _warn_of_node_columns(topology, places[2:5])
    if not (ends_given or no_header):
        _refuse_isolated_first_link(topology)


def read_sif(rows: Sequence[Line], topology: Topology) -> None:
    """Add the links of Cytoscape's SIF, in which a line has a node, a kind of link, and the nodes it leads to."""
    for line, (tail, *rest), *_ in rows:
        if len(rest) == 1:
            raise InputError(f"line {line}: SIF has a node, a kind of link and other nodes, or a node alone")
        topology.name_node(f"line {line}", tail)
        for head in rest[1:]:
            topology.add_link(f"line {line}", tail, head, {"interaction": rest[0]})


def _with_spaced_names(rows: Sequence[Line], topology: Topology) -> Sequence[Line]:
    """Return the rows with names that contain spaces joined up again, so that `Bus 1 Bus 2` is two names.

    The signs are a repeated first word, or NetworkX's dictionary of attributes, which only the two ends precede.
    """
    width = len(rows[0].entries)
    columns = list(zip(*(row.entries[:4] for row in rows), strict=True))
    only_ends = all(row.attributes is not None for row in rows)
    same_word = width > 3 and len({*columns[0], *columns[2]}) == 1 and not is_numeral(columns[0][0])
    if width == 2 or not (only_ends or same_word):
        return rows
    half = 2 if same_word and not only_ends else width // 2
    joined = [
        row._replace(entries=[" ".join(e[:half]), " ".join(e[half : 2 * half]), *e[2 * half :]])
        for row in rows
        if (e := row.entries)
    ]
    halves = Pairing([row.entries[0] for row in joined], [row.entries[1] for row in joined])
    if not (only_ends and width % 2) and (same_word or halves.connected):
        topology.notes.append(f"Its names have spaces, so its first link is {halves.example}.")
        return joined
    if Pairing(*columns[:2]).plausible and all(map(is_numeral, columns[2])):
        return rows
    raise InputError(
        f"line {rows[0].line} has {width} entries before its attributes, so names may have spaces: write it with "
        f"another delimiter or, if the first two are the ends, give {column_options()}"
    )


def _refuse_several_links_a_line(rows: Sequence[Line]) -> None:
    """Raise `InputError` if the first line looks like `[(1, 2), (1, 3), (2, 3)]`, `1-2 1-3 2-3` or `1 2 1 3 2 3`."""
    first = rows[0].entries
    all_pairs = len(first) > 2 and all(_PAIR.fullmatch(entry) for entry in first)
    if all_pairs or (len(rows) == 1 and len(first) > 5 and len({*first[:2]} & {*first[2:]}) > 0):
        raise InputError(
            f"line {rows[0].line} may hold several links: write one a line or, if {quoted(first[0])} and "
            f"{quoted(first[1])} are the ends of its only one, give {column_options()}"
        )


def _refuse_headings(rows: Sequence[list[str]], line: int) -> None:
    """Raise `InputError` if the first line may be counts or a header, or if this may be DIMACS with no 'p' line."""
    first, others = rows[0], {name for row in rows[1:] for name in row[:2]}
    if _may_be_counts(first, others, len(rows) - 1):
        raise InputError(f"line {line} may count the nodes and links: give --header or, if it is a link, --no-header")
    if len(first) > 3 and {row[0] for row in rows} in ({"a"}, {"e"}) and all(is_numeral(row[1]) for row in rows):
        remedy = f"give {column_options((1, 2))} if so, and else {column_options()}"
        raise InputError(f"it looks like DIMACS or RelNet without a 'p' line; {remedy}")
    if len(rows) > 1 and any(
        not is_numeral(name) and "eps" not in name and all(is_numeral(row[i]) for row in rows[1:])
        for i, name in enumerate(first)
        if i > 1
    ):
        raise _header_or_link(f"line {line}", first)


def _may_be_counts(first: list[str], nodes: set[str], links: int) -> bool:
    """Return whether the first line may be counts, as "4 5", "5 4" or "4 4 5" is above four nodes and five links."""
    if first[:2] == [str(len(nodes)), str(links)] or first == [str(len(nodes))] * 2 + [str(links)]:
        return True
    if len(nodes) < 3 or first[0] in nodes or not all(re.fullmatch("[0-9]{1,9}", n) for n in (*first[:2], *nodes)):
        return False
    with_isolated_nodes = first[1] == str(links) and int(first[0]) > max(map(int, nodes))
    return with_isolated_nodes or first[:2] == [str(links), str(len(nodes))]


def _warn_of_node_columns(topology: Topology, places: Sequence[str]) -> None:
    """Warn if a column of attributes holds mostly names of nodes."""
    nodes = {end for link in topology.links for end in link.ends if not is_numeral(end)}
    for place in places:
        if 2 * sum(link.attributes.get(place) in nodes for link in topology.links) > len(topology.links):
            topology.warnings.append(
                f"Column {place} is read as an attribute, yet it names nodes; if a line lists the neighbours of its "
                "first node, give --layout neighbours."
            )
            return


def _refuse_isolated_first_link(topology: Topology) -> None:
    """Raise `InputError` if no other link shares a node with the first, which may then be a header or a title."""
    first, others = topology.links[0], {name for link in topology.links[1:] for name in link.ends}
    among_numbers = all(map(is_numeral, first.ends)) and any(map(is_numeral, others))
    if others and not others & set(first.ends) and not among_numbers:
        raise _header_or_link(first.place, first.ends)


def _header_or_link(place: str, names: Sequence[str]) -> InputError:
    return InputError(
        f"{place}: {quoted(names[0])} and {quoted(names[1])} may be a header, a title or a link; give --header, or "
        "name the ends with --column from=NAME --column to=NAME; if it is a link, give --no-header"
    )
