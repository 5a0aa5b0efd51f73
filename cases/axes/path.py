"""The length of the shortest path."""

from cases.axes.axis import Axis, Family, counts
from cases.axes.documents import document_of
from cases.axes.separation import farthest_terminal
from cases.parts import Document


def _series(size: int) -> Document:
    """Return links in series, listed from the far end, so that one pass over the list advances by one link."""
    return document_of([(k, k + 1, f"eps/{size}") for k in reversed(range(size))], [0, size])


def _triples(size: int) -> Document:
    """Return hops of three links, which a sampler with a fixed bias can still cross. Every other hop comes first."""
    hops = [*range(0, size, 2), *range(1, size, 2)]
    return document_of([(k, k + 1, "eps") for k in hops for _ in range(3)], [0, size])


_FAMILIES = Family("path", _series, counts(2, 1100, 0.5)), Family("path-triple", _triples, counts(2, 40))
AXIS = Axis("path", "a path of {}", 40, _FAMILIES, farthest_terminal)
