"""The number of terminals, or of sources and sinks."""

import numpy as np

from cases.axes.axis import Axis, Family, counts
from cases.axes.documents import Row, document_of
from cases.network import Network
from cases.parts import Document


def _tree(size: int) -> Document:
    """Return a binary tree whose nodes are all terminals. Most of u is the chance that the last one is cut off."""
    rows: list[Row] = [((k - 1) // 2, k, "eps" if k == size - 1 else f"eps/{6 * size}") for k in range(1, size)]
    return document_of(rows, range(size))


def _count(network: Network) -> int:
    return len(network.terminals) or int(np.count_nonzero(network.supply + network.demand))


AXIS = Axis("terminals", "{} terminals", 130, (Family("terminals", _tree, counts(2, 260, 0.3)),), _count)
