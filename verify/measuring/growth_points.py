"""The three values of ε, each the square of the one before, at which growth is measured."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cases.model import Case
from cases.network import Network
from cases.support.errors import InputError
from verify.measuring.reference import Reference

# The last ε is 10^−depth, for the first depth at which u and every probability stay in range.
EXACT_DEPTHS, STEERED_DEPTHS = (100, 60, 40, 32), (24, 16, 12, 8)
REGION_DEPTHS = (12, 8, 4)  # code that takes 1 − rng.random() cannot reach a tail of 1e-24
_SMALLEST = 1e-250


class GrowthPoint(NamedTuple):
    eps: float
    network: Network
    reference: Reference


def growth_points(case: Case, solve: Callable[[float], Reference], depths: Sequence[int]) -> list[GrowthPoint]:
    """Return the three points, largest ε first.

    There are none if the case is not valid at so small an ε, never fails, underflows there, or has no narrow truth.
    """
    for depth in depths:
        points = []
        for eps in (float(f"1e-{depth // part}") for part in (1, 2, 4)):
            try:
                network = case.at(eps)
            except InputError:
                break
            every = np.concatenate([network.level_probability, network.shock_strike, network.shock_spare])
            if every[every > 0].min(initial=1.0) < _SMALLEST or (reference := solve(eps)).upper < _SMALLEST:
                break
            if not reference.narrow:
                return []
            points.append(GrowthPoint(eps, network, reference))
        else:
            return points[::-1]
    return []
