"""Solve the network at more and more values of the hazard, wherever that narrows the bracket most for its time."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cases.network import Floats, Ints, Network
from cases.support.errors import InputError
from exact.parts.columns import values_of, with_columns
from exact.running.budget import UNKNOWN, Bounds, Budget
from exact.running.race import AS_GOOD_AS_EXACT, NARROW_ENOUGH, target_width
from exact.solvers.hazard.conditional import Conditional
from exact.solvers.hazard.trapezoid import Trapezoid

Solve = Callable[[Network, Budget], Bounds]

_FIRST_HAZARDS = (0.0, -2.0, -4.0, -6.0)
_AT_ONCE, _MOST_POINTS = 16, 2**15  # in one pass, until many are solved; and in all
_FIRST_SHARE, _LINK_SECONDS, _LONGER = 1 / 400, 3e-4, 3.0  # the time for one point, and its factor for another try


def over_hazard(network: Network, first_try: Solve, solve: Solve, budget: Budget, together: bool) -> Bounds:
    """Integrate what `solve` gives for independent components. `together` says that it can take `Columns`.

    A point that is solved alone goes to `first_try`, and to `solve` only if that leaves it too wide.
    """
    if not budget.brackets:
        raise InputError("under a common hazard u is an integral, which has no polynomial and no more digits")
    # The rounding of a threshold acts as a shift of it, and the square root bounds what such shifts do to u.
    rounding, underflow = 2e-12 * (8 + math.sqrt(len(network.loading))), 1e-309 * len(network.loading)
    points = _HazardPoints(network, first_try, solve, budget, together)
    wanted, bounds = points.first(), UNKNOWN
    while wanted and not budget.expired():
        points.solve(wanted)
        bounds, wanted = points.integrate()
        if bounds.within(points.goal) or bounds.upper < underflow:
            break
    return Bounds(max(bounds.lower * (1 - rounding) - underflow, 0.0), bounds.upper * (1 + rounding) + underflow)


class _HazardPoints:
    """What is known at the points of the rule. They are solved several to a pass for as long as that is exact."""

    def __init__(self, network: Network, first_try: Solve, solve: Solve, budget: Budget, together: bool) -> None:
        self._first_try = first_try
        self._conditional, self._solve, self._budget, self._together = Conditional(network), solve, budget, together
        self._rule = rule = Trapezoid(self._conditional.deviation)
        self._found = {-rule.end: UNKNOWN, rule.end: UNKNOWN}  # the two ends are never solved
        self._first_seconds = max(_FIRST_SHARE * budget.seconds_left, _LINK_SECONDS * len(network.links))
        self._seconds: dict[int, float] = {}  # that each point was last given

    @property
    def goal(self) -> float:
        """The width at which to stop. With exact values, all that the rule can give costs little more."""
        solved = (bounds for point, bounds in self._found.items() if abs(point) != self._rule.end)
        if self._rule.is_coarse and all(bounds.exact for bounds in solved):
            return AS_GOOD_AS_EXACT
        return max(target_width(self._budget), 4 * self._rule.error(1))

    def first(self) -> list[int]:
        step = self._rule.step
        return sorted({_roundest(round((z - 1) / step) - 1, round((z + 1) / step) + 1) for z in _FIRST_HAZARDS})

    def solve(self, wanted: list[int]) -> None:
        if self._together:
            networks = with_columns([self._network_at(point) for point in wanted])
            bounds = self._solve(networks, replace(self._budget, columns=len(wanted), stop_early=False))
            if bounds.exact:
                values = np.broadcast_to(values_of(bounds.lower), len(wanted)).tolist()
                self._found |= {point: Bounds.of(float(u), None) for point, u in zip(wanted, values, strict=True)}
                return
            self._together = False
        for point in wanted:
            if (left := self._budget.seconds_left) <= 0:
                return
            solve = self._solve if point in self._seconds else self._first_try
            self._seconds[point] = seconds = self._next_seconds(point)
            brief = replace(self._budget.share(min(seconds / left, 1.0)), stop_early=True)
            self._found[point] = self._found.get(point, UNKNOWN).intersect(solve(self._network_at(point), brief))

    def integrate(self) -> tuple[Bounds, list[int]]:
        """Return the bracket so far, and the points to solve next: new ones in gaps, or old ones for longer."""
        listed = sorted(self._found)
        points: Ints = np.array(listed)
        bounds, of_points, of_gaps = self._rule.integrate(points, [self._found[point] for point in listed])
        again: Floats = np.zeros(len(listed))
        for index in np.searchsorted(points, list(self._seconds)):
            if not self._found[listed[index]].within(2 * NARROW_ENOUGH):
                again[index] = of_points[index] * self._first_seconds / self._next_seconds(listed[index])
        if len(listed) >= _MOST_POINTS:
            return bounds, []
        gains, gaps = np.concatenate([again, of_gaps]), list(pairwise(listed))
        least = max(0.0 if self._together else gains.max() / 2, 1e-3 * AS_GOOD_AS_EXACT * bounds.lower)
        best = np.argsort(-gains, kind="stable")[: max(_AT_ONCE, len(listed) // 8)]
        chosen = best[gains[best] > least].tolist()
        return bounds, [listed[k] if k < len(listed) else _roundest(*gaps[k - len(listed)]) for k in chosen]

    def _next_seconds(self, point: int) -> float:
        return _LONGER * self._seconds[point] if point in self._seconds else self._first_seconds

    def _network_at(self, point: int) -> Network:
        return self._conditional.given(point * self._rule.step)


def _roundest(low: int, high: int) -> int:
    """Return the number strictly between these that the highest power of 2 divides, so that even points come first."""
    if low < 0 < high:
        return 0
    shift = (low ^ (high - 1)).bit_length() - 1
    return (high - 1) >> shift << shift
