"""A race of several solvers on one system: their brackets are intersected, and the best gets most of the time."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from exact.running.budget import UNKNOWN, Bounds, Budget, OutOfReachError

AS_GOOD_AS_EXACT = 1e-11  # relative widths of a bracket
NARROW_ENOUGH = 1e-5
_TRIAL = 0.07  # the share of the time that each solver has before it is judged
_PATIENCE, _LEAST_PATIENCE = 0.01, 4.0  # the share of the time, and the work, before a solver can count as stalled
_LEAST_GAIN = 0.01
_MAX_HANDICAP = 16.0  # the largest factor by which a wide bracket cuts a solver's time
_UNDERFLOW = 1e-320


class Step(NamedTuple):
    bounds: Bounds
    work: float  # roughly seconds, but counted and not timed, so that choices made on it can be repeated


Steps = Iterator[Step]  # a running solver, which ends when it can do no better


def target_width(budget: Budget) -> float:
    return NARROW_ENOUGH if budget.stop_early else AS_GOOD_AS_EXACT


def race(solvers: Mapping[str, Steps], budget: Budget, starts: Mapping[str, Step] | None = None) -> tuple[Bounds, str]:
    """Run the solvers in turns, and return the bracket and the name of the solver that gave its upper end.

    `starts` has the result of any work that a solver has already done. The race ends early once every solver has ended
    or stalled.
    """
    leader, best, running = next(iter(starts or solvers)), UNKNOWN, dict(solvers)
    patience = max(_LEAST_PATIENCE, math.ceil(_PATIENCE * budget.seconds_left))
    trial, records = min(_TRIAL * budget.seconds_left, patience), {name: _Record() for name in solvers}
    for name, start in (starts or {}).items():
        records[name].add(start, best)
        best = best.intersect(start.bounds)

    def weighted_work(name: str) -> float:
        """Return a solver's work beyond its trial, scaled up if its own bracket is wider than the best."""
        width_ratio = records[name].bracket.width / best.width
        return float(max(records[name].work - trial, 0.0) * min(math.sqrt(width_ratio), _MAX_HANDICAP))

    while running and not best.within(target_width(budget)) and best.upper > _UNDERFLOW and not budget.expired():
        name = min(running, key=weighted_work)
        try:
            step = next(running[name])
        except (StopIteration, OutOfReachError):
            del running[name]
            continue
        leader = name if step.bounds.exact or step.bounds.upper < best.upper else leader
        records[name].add(step, best)
        best = best.intersect(step.bounds)
        if records[name].work > patience and records[name].has_stalled(best):
            del running[name]
    return best, leader


class _Record:
    """What a solver has done so far."""

    def __init__(self) -> None:
        self.bracket, self.work, self._gain = UNKNOWN, 0.0, 0.0
        self._history = [(0.0, 0.0, 1.0)]  # the work, the gain and its own width, after each step

    def add(self, step: Step, best: Bounds) -> None:
        """Count a step. Its gain is how far it moves the ends of `best`, as a share of that width or that lower end."""
        better = best.intersect(step.bounds)
        self._gain += (best.upper - better.upper) / best.width
        self._gain += (better.lower - best.lower) / min(better.lower or 1.0, best.width)
        self.bracket, self.work = self.bracket.intersect(step.bounds), self.work + step.work
        self._history.append((self.work, self._gain, self.bracket.width))

    def has_stalled(self, best: Bounds) -> bool:
        """Return whether the last 3/4 of its work hardly narrowed `best`, nor would 16 times its work at that pace."""
        _, gain, width = self._history[bisect_right(self._history, (self.work / 4, math.inf)) - 1]
        forecast = self.bracket.width * (self.bracket.width / width) ** 2
        return bool(self._gain - gain < _LEAST_GAIN and forecast > (1 - _LEAST_GAIN) * best.width)
