"""The total demand, and with it the capacities."""

from cases.axes.axis import Axis, Family, Point, round_numbers
from cases.axes.documents import document_of
from cases.network import Model
from cases.parts import MAX_AMOUNT, Document


def _two_pipes(size: int) -> Document:
    """Return two parallel links that just meet the demand together. Most of u is a shortfall of one unit."""
    document, half = document_of([(0, 1, 0)] * 2, [0, 1]), size // 2
    del document["terminals"]
    for link, top in zip(document["links"], (half, size - half), strict=True):
        del link["fail"]
        link["capacity"] = {0: "eps/5", top - 1: "eps", top: "rest"}
    return document | {"supply": {0: size}, "demand": {1: size}}


_POINTS = [Point(size, size, 0.15) for size in round_numbers(4, MAX_AMOUNT)]
_FAMILY = Family("demand", _two_pipes, _POINTS, (Model.FLOW, Model.FLOW_SHOCKS))
AXIS = Axis("demand", "a demand of {}", 10**6, (_FAMILY,), lambda network: int(network.demand.sum()), logarithmic=True)
