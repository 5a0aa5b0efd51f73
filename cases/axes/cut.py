"""The number of links in the smallest cut."""

import numpy as np

from cases.axes.axis import Axis, Family, counts
from cases.axes.documents import Row, document_of
from cases.axes.separation import UNCUT, lightest_cut, total_failure
from cases.network import Network
from cases.parts import Document


def _bundle(size: int) -> list[Row]:
    return [(0, 1, f"eps**(1/{size})")] * size


def _alone(size: int) -> Document:
    return document_of(_bundle(size), [0, 1])


def _in_series(size: int) -> Document:
    """Return the same behind one link. A list of cuts that leaves out the large one is then wrong, and not empty."""
    return document_of([(1, 2, 0.05), *_bundle(size)], [0, 2])


def _smallest_cut(network: Network) -> int:
    return lightest_cut(network, np.where(total_failure(network) > 0, 1, UNCUT))


_FAMILIES = Family("cut", _alone, counts(2, 70, 0.3)), Family("cut-series", _in_series, counts(2, 70, 0.3))
AXIS = Axis("cut", "a cut of {}", 8, _FAMILIES, _smallest_cut)
