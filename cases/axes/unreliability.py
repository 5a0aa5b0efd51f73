"""The size of u itself, which a cut of several links makes far smaller than any one probability."""

import math

import numpy as np

from cases.axes.axis import Axis, Family, Point, probabilities
from cases.axes.documents import document_of
from cases.axes.separation import UNCUT, lightest_cut, total_failure
from cases.network import Network
from cases.parts import Document

_LINKS = 4
_UNITS = 1e6  # of a cut's weight, in one unit of −ln(probability)


def parallel_links(size: int) -> Document:
    return document_of([(0, 1, "eps")] * _LINKS, [0, 1])


def _likeliest_cut(network: Network) -> float:
    """Return the probability of the likeliest cut, which u is not below."""
    with np.errstate(divide="ignore"):
        weights = np.minimum(-_UNITS * np.log(total_failure(network)), UNCUT).astype(np.int64)
    return math.exp(-lightest_cut(network, weights) / _UNITS)


_POINTS = [Point(u, eps=float(f"{u ** (1 / _LINKS):.12g}")) for u in probabilities(280)]
_FAMILY = Family("unreliability", parallel_links, _POINTS)
AXIS = Axis("unreliability", "u = {}", 1e-54, (_FAMILY,), _likeliest_cut, logarithmic=True)
