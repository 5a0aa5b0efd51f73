"""The reader of adjacency matrices, with labels on either side, on both or on neither."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from cases.document import check_link_count
from cases.formats.tabular.adjacency import add_arcs
from cases.formats.tabular.lines import Line
from cases.formats.tabular.pairing import Pairing
from cases.formats.topology import Entry, Topology, Unused
from cases.support.errors import InputError
from cases.support.numerals import is_numeral, read_decimal

_ABSENT = frozenset(("", "-", "–", ".", "false", "inf", "infinity", "∞", "nan", "na", "n/a"))
_PRESENT = frozenset(("true", "x"))


class Matrix(NamedTuple):
    lines: list[int]
    cells: list[list[str]]
    row_names: list[str] | None
    column_names: list[str] | None


@lru_cache(maxsize=4096)
def _value(cell: str) -> float | None:
    """Return the number in a cell: 0 if it means no link, and None if it cannot be an entry of a matrix."""
    if (word := cell.lower()) in _ABSENT or word in _PRESENT:
        return float(word in _PRESENT)
    return float(read_decimal(cell.removesuffix("%"), None)) if is_numeral(cell) else None


def find_matrix(rows: Sequence[Line], layout_given: bool, header: bool | None, named_ends: bool) -> Matrix | None:
    """Return the adjacency matrix that the rows hold, or None.

    `layout_given` means that the user says it is one, and `named_ends` that it has a header such as from, to.
    """
    width = max(len(row.entries) for row in rows)
    candidates = [matrix for matrix in _candidates(rows, width) if header in (None, matrix.column_names is not None)]
    for matrix in candidates:
        if matrix.row_names and matrix.column_names and set(matrix.row_names) == set(matrix.column_names):
            # pandas numbers the rows and columns of a short list of links in the same way.
            short = matrix.row_names == ["0", "1", "2", "3"][: len(matrix.cells)]
            return matrix if layout_given or not short or _has_zero_diagonal(matrix) or _is_typical(matrix) else None
    if layout_given and not candidates:
        raise InputError(
            f"it is no adjacency matrix: {len(rows):,} lines of up to {width:,} entries make no square of numbers, "
            "with or without labels"
        )
    for matrix in candidates:
        size = len(matrix.cells)
        if named_ends and not layout_given:
            if (size > 2 and _is_typical(matrix)) or (size > 3 and _has_zero_diagonal(matrix)):
                return matrix
        elif layout_given or _is_matrix(matrix, rows[-size:]):
            return matrix
    return None


def _candidates(rows: Sequence[Line], width: int) -> list[Matrix]:
    """Return each way to read the last lines as a square of numbers. A title or a count of nodes may be above."""
    candidates = []
    for size, labelled in ((width - 1, True), (width, False)):
        if not 2 <= size <= len(rows) <= size + 30 or any(row.attributes is not None for row in rows):
            continue
        above, body = rows[:-size], rows[-size:]
        cells = [row.entries[width - size :] + [""] * (width - len(row.entries)) for row in body]
        row_names = [row.entries[0] for row in body] if labelled else None
        names = above[-1].entries[-size:] if above and len(above[-1].entries) >= size else None
        titles = above[:-1] if names else above
        if (
            all(found is None or (len(set(found)) == size and all(found)) for found in (row_names, names))
            and (all(len(row.entries) == width for row in body) or (labelled and names))  # labels allow short rows
            and any(map(any, cells))
            and not (above and names and _is_data(above[-1].entries[:-size], cells))
            and all(len(title.entries) == 1 or not any(map(is_numeral, title.entries[:2])) for title in titles)
            and all(_value(cell) is not None for row in cells for cell in set(row))
        ):
            candidates.append(Matrix([row.line for row in body], cells, row_names, names))
    return candidates


def _is_data(corner: list[str], cells: list[list[str]]) -> bool:
    """Return whether a number in the corner shows that the supposed labels are the matrix's first row and column."""
    only_bits = len(cells) > 2 and all(cell in ("0", "1") for row in cells for cell in row)
    return any(map(is_numeral, corner)) and not (corner == ["0"] and only_bits)


def _values(matrix: Matrix) -> list[list[float | None]]:
    return [list(map(_value, row)) for row in matrix.cells]


def _is_typical(matrix: Matrix) -> bool:
    """Return whether the matrix is all 0 and 1, or is symmetric with a diagonal of all 0 or all 1."""
    values = _values(matrix)
    diagonal = {row[place] for place, row in enumerate(values)}
    return all(set(row) <= {0, 1} for row in values) or (diagonal in ({0}, {1}) and _is_symmetric(values))


def _has_zero_diagonal(matrix: Matrix) -> bool:
    return not any(_value(row[place]) for place, row in enumerate(matrix.cells))


def _is_symmetric(values: list[list[float | None]]) -> bool:
    return all(row == list(column) for row, column in zip(values, zip(*values, strict=True), strict=True))


def _is_matrix(matrix: Matrix, body: Sequence[Line]) -> bool:
    """Return whether the square is an adjacency matrix. Raise `InputError` if it could as well be a list of links."""
    values, size, no_loops = _values(matrix), len(matrix.cells), _has_zero_diagonal(matrix)
    if matrix.row_names and matrix.column_names and not re.fullmatch("[VX]?[01]", matrix.column_names[0]):
        return False
    if size > 2 and _is_typical(matrix):
        return True
    ends = [[*row.entries, ""][:2] for row in body]
    whole = all(name and (not is_numeral(name) or (_value(name) or 0) % 1 == 0) for pair in ends for name in pair)
    links = Pairing(*zip(*ends, strict=True))
    as_links = whole and not links.loops and links.connected
    if size == 2:
        likely = no_loops and not matrix.row_names and not (matrix.column_names and is_numeral(matrix.column_names[0]))
    elif not as_links and (no_loops or (_is_symmetric(values) and (size > 3 or not whole))):
        return True
    else:
        likely = no_loops or (size > 3 and not matrix.row_names and (not whole or len(set(links.pairs)) < size - 1))
    if likely:
        raise InputError("it may be an adjacency matrix or a list of links; give --layout matrix or --layout links")
    return False


def read_matrix(matrix: Matrix, topology: Topology, directed: bool | None) -> None:
    size = len(matrix.cells)
    names = matrix.row_names or matrix.column_names or [str(number + 1) for number in range(size)]
    heads = matrix.column_names if matrix.column_names and set(matrix.column_names) == set(names) else names
    if not (matrix.row_names or matrix.column_names):
        topology.notes.append(f"Its nodes are called 1 to {size:,}, by their rows.")
    values = _values(matrix)
    check_link_count((sum(size - row.count(0) for row in values) - size) // 2)
    weighted = any(set(row) - {0, 1} for row in values)
    arcs, diagonal = [], set()
    for line, name, cells, numbers in zip(matrix.lines, names, matrix.cells, values, strict=True):
        topology.add_node(f"line {line}", name, {})
        for head, cell, number in zip(heads, cells, numbers, strict=True):
            if head == name:
                diagonal.add(number)
            elif number:
                arcs.append(Entry(f"line {line}", {"value": cell} if weighted else {}, None, (name, head)))
    topology.unnamed = {"value"}
    if diagonal not in ({0}, {1}):
        topology.unused.append(Unused("its diagonal", advice="if it holds the nodes' probabilities, give --node-fail"))
    _warn_of_placeholders({arc.attributes["value"] for arc in arcs if weighted}, topology)
    add_arcs(topology, arcs, directed)


def _warn_of_placeholders(cells: set[str], topology: Topology) -> None:
    """Warn of a -1 or a very large number, which some programs write where there is no link."""
    ranked = sorted(cells, key=lambda cell: _value(cell) or 0)
    numbers = [_value(cell) or 0 for cell in ranked]
    if len(ranked) > 1 and (numbers[0] == -1 < 0 < numbers[1] or numbers[-1] >= max(99, 10 * numbers[-2])):
        cell = ranked[0 if numbers[0] == -1 else -1]
        option = f"--leave-out value={cell}"
        topology.warnings.append(f"Each {cell} is read as a link; if it stands for none, give {option}.")
