"""The number of links at one node."""

import numpy as np

from cases.axes.axis import Axis, Family, counts
from cases.axes.documents import document_of
from cases.network import Network
from cases.parts import Document


def _star(size: int) -> Document:
    """Return a star whose first leaf and last are the terminals. The links of the others fail with ε."""
    return document_of([(0, 1, 0.2), *((1, leaf, "eps") for leaf in range(2, size)), (1, size, 0.2)], [0, size])


def _largest_degree(network: Network) -> int:
    return int(np.bincount(network.links.ravel()).max(initial=0))


_FAMILY = Family("degree", _star, counts(3, 260), all_terminals=False)
AXIS = Axis("degree", "a degree of {}", 129, (_FAMILY,), _largest_degree)
