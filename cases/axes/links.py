"""The number of links, on a few nodes."""

from itertools import combinations, cycle, islice

from cases.axes.axis import RELIABLE, Axis, Family, counts
from cases.axes.documents import Row, document_of
from cases.parts import Document


def padded_pair(size: int) -> Document:
    """Return a case in which only the first link and the last matter. The others lead nowhere, and fail with ε."""
    idle = [(a, b, "eps") for a, b in islice(cycle(combinations(range(4), 2)), size - 2)]
    return document_of([(0, 4, 0.5), *idle, (0, 4, 0.5)], [0, 4])


def _two_digits(size: int) -> Document:
    """Return a case that confuses keys which join link numbers without a separator.

    At 14 links, {1, 2} and {12} are both cuts, and {13} is one where {1, 3} is not.
    """
    first: list[Row] = [(0, 4, "eps"), (0, 1, 0.5), (0, 1, 0.5), (0, 4, 0.5)]
    return document_of([*first, *[(0, 4, "eps")] * (size - 6), (1, 2, 0.25), (2, 3, 0.25)], [0, 3])


_FAMILIES = (
    Family("links", padded_pair, counts(3, 1100)),
    # Where the idle links are reliable, states repeat, and so a key that is too short confuses them.
    Family("links", padded_pair, counts(3, 1100, RELIABLE)),
    Family("links-digits", _two_digits, counts(6, 14, RELIABLE)),
)
AXIS = Axis("links", "{} links", 130, _FAMILIES, lambda network: len(network.links))
