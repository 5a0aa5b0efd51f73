"""The number of nodes, with five links."""

from cases.axes.axis import Axis, Family, counts
from cases.axes.documents import bridge
from cases.parts import Document


def _padded_bridge(size: int) -> Document:
    """Return a bridge on the first node and the last three. A number that wraps around makes its terminals one."""
    return bridge(["eps"] * 5, (0, size - 3, size - 2, size - 1))


_FAMILY = Family("nodes", _padded_bridge, counts(4, 1100, 0.4), all_terminals=False)
AXIS = Axis("nodes", "{} nodes", 130, (_FAMILY,), lambda network: network.node_count)
