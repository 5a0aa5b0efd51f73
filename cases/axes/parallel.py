"""The number of links between the same two nodes."""

import numpy as np

from cases.axes.axis import RELIABLE, Axis, Family, counts
from cases.axes.documents import document_of
from cases.network import Network
from cases.parts import Document


def _bundle(size: int) -> Document:
    """Return links that nearly always work, so that a count of them overflows, and one in series that carries u."""
    return document_of([*[(0, 1, "eps")] * size, (1, 2, 0.3)], [0, 2])


def _most_parallel(network: Network) -> int:
    ends = network.links if network.directed else np.sort(network.links, axis=1)
    return int(np.unique(ends[:, 0] * network.node_count + ends[:, 1], return_counts=True)[1].max(initial=0))


_FAMILY = Family("parallel", _bundle, counts(1, 260, RELIABLE))
AXIS = Axis("parallel", "{} parallel links", 129, (_FAMILY,), _most_parallel)
