"""A region: ranges for a few draws, with the others free."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from .uniforms import Block, Logits, Site, between, log_width


class Range(NamedTuple):
    """The logits that one draw may have in a region. `start` is the one at which the region was found."""

    site: Site
    call: int
    place: int
    low: float
    high: float
    start: float


def fixed_at(ranges: Sequence[Range], logits: Sequence[float]) -> dict[Block, Logits]:
    fixed: dict[Block, Logits] = {}
    for r, logit in sorted(zip(ranges, logits, strict=True), key=lambda pair: -pair[0].place):
        fixed.setdefault((r.site, r.call), np.full(r.place + 1, np.nan))[r.place] = logit
    return fixed


def inside_of(ranges: Sequence[Range], rng: Generator) -> dict[Block, Logits]:
    """Return the fixed numbers of a random point of the region."""
    return fixed_at(ranges, [between(r.low, r.high, rng.random()) for r in ranges])


def log_probability(ranges: Sequence[Range]) -> float:
    return math.fsum(log_width(r.low, r.high) for r in ranges)
