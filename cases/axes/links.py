"""The number of links, on five nodes."""

from itertools import combinations, cycle, islice

from cases.axes.axis import RELIABLE, Axis, Family, counts
from cases.axes.documents import document_of
from cases.parts import Document


def padded_pair(size: int) -> Document:
    """Return a case in which only the first link and the last matter. The others lead nowhere, and fail with ε."""
    idle = [(a, b, "eps") for a, b in islice(cycle(combinations(range(4), 2)), size - 2)]
    return document_of([(0, 4, 0.5), *idle, (0, 4, 0.5)], [0, 4])


# Where the idle links are reliable, states repeat, and so a key that is too short confuses them.
_FAMILIES = Family("links", padded_pair, counts(3, 1100)), Family("links", padded_pair, counts(3, 1100, RELIABLE))
AXIS = Axis("links", "{} links", 130, _FAMILIES, lambda network: len(network.links))
