"""The exact value where it is in reach, and otherwise a bracket that tightens for as long as the budget allows."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from exact.budget import UNKNOWN, Bounds, Budget, OutOfReachError
from exact.frontier.neighbourhoods import Neighbourhoods
from exact.frontier.sweep import Sweep
from exact.series_parallel import reduced, settle
from exact.system import System

AS_GOOD_AS_EXACT = 1e-11  # relative widths of a bracket
NARROW_ENOUGH = 1e-5
_EXACT_WORK, _QUICK_WORK = 3.0, 1.5  # roughly seconds, for the first try at the exact value, and at a bracket
_FIRST_STATES, _MORE_STATES = 512, 4

Track = Iterator[float]  # tightens the bracket a little at each step, and yields the work that this took


def by_frontier(system: System, budget: Budget) -> Bounds:
    """Handles every model. The cost is exponential in the nodes open at once, and linear in the edges."""
    system = reduced(system)
    settled = settle(system)
    if settled is not None:
        return settled
    if budget.columns:  # with time to spare for a bracket at each ε, should this give up
        max_work = min(_EXACT_WORK if budget.settle else math.inf, budget.seconds_left / budget.columns / 2)
        return Sweep(system, budget).run(budget, max_work=max_work).bounds
    if not budget.brackets:
        return Sweep(system, budget).run(budget).bounds
    return _Search(system, budget).bounds()


class _Search:
    def __init__(self, system: System, budget: Budget) -> None:
        self._system, self._budget, self._best = system, budget, UNKNOWN
        self._sweep: Sweep | None = None
        with suppress(OutOfReachError):
            self._sweep = Sweep(system, budget.share(0.5))

    def bounds(self) -> Bounds:
        self._try_exact(min(_EXACT_WORK, self._budget.seconds_left / 2))
        if self._best.exact or self._budget.expired():
            return self._best
        near = Neighbourhoods(self._system)
        tracks = {
            self._whole(): 0.0,
            self._nearby(near.more_reliable, lambda bounds: Bounds(bounds.lower, 1.0)): 0.0,
            self._nearby(near.less_reliable, lambda bounds: Bounds(0.0, bounds.upper)): 0.0,
        }
        self._tighten(tracks, AS_GOOD_AS_EXACT, _QUICK_WORK)
        goal = NARROW_ENOUGH if self._budget.settle else AS_GOOD_AS_EXACT
        if not self._best.within(goal):
            self._try_exact(self._budget.seconds_left / 2)
            self._tighten(tracks, goal, math.inf)
        return self._best

    def _try_exact(self, max_work: float) -> None:
        if self._sweep is not None:
            self._learn(self._sweep.run(self._budget, max_work=max_work).bounds)

    def _tighten(self, tracks: dict[Track, float], goal: float, max_work: float) -> None:
        """Give each track an even share of the work, since there is no telling which will pay."""
        while tracks and not self._best.within(goal) and sum(tracks.values()) < max_work and not self._budget.expired():
            track = min(tracks, key=tracks.__getitem__)
            try:
                tracks[track] += next(track)
            except StopIteration:
                del tracks[track]

    def _learn(self, bounds: Bounds) -> None:
        if not self._best.exact:
            known = Bounds(max(self._best.lower, bounds.lower), min(self._best.upper, bounds.upper))
            self._best = bounds if bounds.exact else known

    def _whole(self) -> Track:
        states = _FIRST_STATES
        while self._sweep is not None:
            result = self._sweep.run(self._budget, states)
            self._learn(result.bounds)
            if result.memory_bound:
                return
            yield result.work
            states *= _MORE_STATES

    def _nearby(self, narrower: Callable[[int], System | None], one_side: Callable[[Bounds], Bounds]) -> Track:
        """Widen the radius when the states dropped account for little of the gap, and otherwise keep more states."""
        radius, states = 1, _FIRST_STATES
        while (system := narrower(radius)) is not None:
            system = reduced(system)
            radius += 1
            yield 2e-5 * len(self._system.edges)
            if (settled := settle(system)) is not None:
                self._learn(one_side(settled))
                continue
            try:
                sweep = Sweep(system, self._budget)
            except OutOfReachError:
                return
            while True:
                result = sweep.run(self._budget, states)
                self._learn(one_side(result.bounds))
                yield result.work
                if result.bounds.upper - result.bounds.lower <= 0.1 * (self._best.upper - self._best.lower):
                    break
                if result.memory_bound:
                    return
                states *= _MORE_STATES
