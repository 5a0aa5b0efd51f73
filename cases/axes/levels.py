"""The number of capacity levels of one link."""

import numpy as np

from cases.axes.axis import Axis, Family, counts
from cases.axes.documents import document_of
from cases.network import Model, Network
from cases.parts import Document


def _graded_pipe(size: int) -> Document:
    """Return two links in series. Of the first one's levels, only the highest meets the demand."""
    document, top = document_of([(0, 1, 0), (1, 2, 0.1)], [0, 2]), size - 1
    graded, plain = document["links"]
    del graded["fail"], document["terminals"]
    graded["capacity"] = dict.fromkeys(range(top), f"eps/{top}") | {top: "rest"}
    plain["capacity"] = {0: plain.pop("fail"), top: "rest"}
    return document | {"supply": {0: top}, "demand": {2: top}}


def _most_levels(network: Network) -> int:
    return int(np.diff(network.level_start).max(initial=0))


_FAMILY = Family("levels", _graded_pipe, counts(2, 520, 0.3), (Model.FLOW, Model.FLOW_SHOCKS))
AXIS = Axis("levels", "{} levels", 130, (_FAMILY,), _most_levels)
