"""The number of shocks, among which failing nodes count."""

from cases.axes.axis import RELIABLE, Axis, Family, counts
from cases.axes.documents import document_of
from cases.network import Model
from cases.parts import Document

_MODELS = Model.SHOCKS, Model.FLOW_SHOCKS


def _padded_pair(size: int) -> Document:
    """Return a case in which only the first shock and the last matter. The others strike with ε."""
    shocks = [(0.5, "e1"), *[("eps", "e2")] * (size - 2), (0.5, "e3")]
    document = document_of([(0, 2, 0), (0, 1, 0.3), (0, 2, 0)], [0, 2])
    return document | {"shocks": [{"fail": fail, "links": [link]} for fail, link in shocks]}


_FAMILIES = tuple(Family("shocks", _padded_pair, counts(3, 260, eps), _MODELS) for eps in (None, RELIABLE))
AXIS = Axis("shocks", "{} shocks", 130, _FAMILIES, lambda network: len(network.shock_strike))
