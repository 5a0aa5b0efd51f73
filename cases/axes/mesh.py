"""The number of links in a lattice, where nodes, paths and cuts grow with them and no reduction removes a link."""

from itertools import count

from cases.axes.axis import Axis, Family, counts
from cases.axes.documents import Row, document_of
from cases.parts import Document


def _spiral(size: int) -> Document:
    """Return the first links of a lattice that winds around its first terminal. The other is on its rim."""
    number, place = {0j: 0}, 0j
    rows: list[Row] = []
    moves = (1j**turn for turn in count() for _ in range(turn // 2 + 1))
    while len(rows) < size:
        place += next(moves)
        number[place] = len(number)
        rows += [(number[place + 1j**k], number[place], "eps") for k in range(4) if place + 1j**k in number]
    return document_of(rows[:size], [0, len(number) - 2])


AXIS = Axis("mesh", "a mesh of {} links", 130, (Family("mesh", _spiral, counts(4, 144)),))
