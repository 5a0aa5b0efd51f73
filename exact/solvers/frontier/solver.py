"""The exact value where it is in reach, and otherwise a bracket that tightens for as long as the budget allows."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from exact.parts.system import System
from exact.running.budget import UNKNOWN, Bounds, Budget, OutOfReachError
from exact.running.race import AS_GOOD_AS_EXACT, NARROW_ENOUGH, Step, Steps, race, target_width
from exact.solvers.frontier.neighbourhoods import Neighbourhoods
from exact.solvers.frontier.passes import FrontierPass
from exact.solvers.series_parallel import closed_form, reduced

_EXACT_WORK, _QUICK_WORK = 3.0, 1.5  # roughly seconds, for the first try at the exact value, and at a bracket
# A bracket this narrow is tightened further, for about the work that other solvers would need just to start.
_PROMISING_WIDTH, _EDGE_WORK = 1.0, 4e-4
_OVERRUN = 1.5  # the factor by which a last step may take the work past its limit
_FIRST_STATES, _MORE_STATES = 512, 4  # the states that a first pass keeps, and the factor for each next pass
_FIRST_WORK = 0.3  # roughly the most seconds for a first pass

_Strategy = Iterator[float]  # tightens the bracket a little at each step, and yields the work that this took


def by_frontier(system: System, budget: Budget) -> Bounds:
    """Solve any model, at a cost that is exponential in the nodes open at once and linear in the edges."""
    system = reduced(system)
    if (known := closed_form(system)) is not None:
        return known
    if budget.columns:  # leave time for a bracket at each ε, in case this gives up
        max_work = min(_EXACT_WORK if budget.stop_early else math.inf, budget.seconds_left / budget.columns / 2)
        return FrontierPass(system, budget).run(budget, max_work=max_work).bounds
    if not budget.brackets:
        return FrontierPass(system, budget).run(budget).bounds
    start, steps = start_frontier(system, budget)
    return race({"frontier": steps}, budget, {"frontier": start})[0]


def start_frontier(system: System, budget: Budget) -> tuple[Step, Steps]:
    """Return the exact value or a quick bracket for a reduced system with no closed form, and the steps to follow."""
    search = _Bracketing(system, budget)
    return search.start(), search.steps()


class _Bracketing:
    """A bracket that three strategies tighten: passes that drop states, on the system and on two narrower ones."""

    def __init__(self, system: System, budget: Budget) -> None:
        self._system, self._budget, self._best = system, budget, UNKNOWN
        self._strategies: dict[_Strategy, float] = {}
        self._pass: FrontierPass | None = None
        with suppress(OutOfReachError):
            self._pass = FrontierPass(system, budget.share(0.5))

    def start(self) -> Step:
        """Try briefly for the exact value, then for a quick bracket, and if that is wide for the exact value again."""
        self._try_exact(min(_EXACT_WORK, self._budget.seconds_left / 2))
        if self._best.exact or self._budget.expired():
            return Step(self._best, 0.0)
        near = Neighbourhoods(self._system)
        self._strategies = {
            self._on_whole(): 0.0,
            self._on_narrower(near.more_reliable, lambda bounds: Bounds(bounds.lower, 1.0)): 0.0,
            self._on_narrower(near.less_reliable, lambda bounds: Bounds(0.0, bounds.upper)): 0.0,
        }
        self._tighten(AS_GOOD_AS_EXACT, min(_QUICK_WORK, self._budget.seconds_left / 5))
        goal = target_width(self._budget)
        if not self._best.within(goal) or (self._best.upper > 0.5 and not self._best.gives_reliability(goal)):
            self._try_exact(self._budget.seconds_left / 2)
        if self._best.within(_PROMISING_WIDTH):
            self._tighten(goal, self._work + _EDGE_WORK * len(self._system.edges))
        return Step(self._best, self._work)

    def steps(self) -> Steps:
        while self._strategies:
            work = self._advance()
            yield Step(self._best, work)

    def _tighten(self, goal: float, max_work: float) -> None:
        """Tighten to the width `goal` within `max_work`. Other solvers are waiting, so start no step far past it."""
        while self._strategies and not self._best.within(goal) and self._work < max_work and not self._budget.expired():
            overruns = self._work + (_MORE_STATES - 1) * min(self._strategies.values()) > _OVERRUN * max_work
            if overruns and not self._best.within(NARROW_ENOUGH):
                return
            self._advance()

    def _advance(self) -> float:
        """Take a step of the strategy that has worked least, since any of them may be the best. Return its work."""
        strategy = min(self._strategies, key=self._strategies.__getitem__)
        if (work := next(strategy, None)) is None:
            del self._strategies[strategy]
            return 0.0
        self._strategies[strategy] += work
        return work

    @property
    def _work(self) -> float:
        return sum(self._strategies.values())

    def _try_exact(self, max_work: float) -> None:
        if self._pass is not None:
            self._intersect(self._pass.run(self._budget, max_work=max_work).bounds)

    def _intersect(self, bounds: Bounds) -> None:
        self._best = self._best.intersect(bounds)

    def _on_whole(self) -> _Strategy:
        """Make passes over the whole system, keeping more states each time."""
        if self._pass is None:
            return
        states = self._pass.states_within(_FIRST_STATES, _FIRST_WORK)
        while True:
            result = self._pass.run(self._budget, states)
            self._intersect(result.bounds)
            if result.memory_bound:
                return
            yield result.work
            states *= _MORE_STATES

    def _on_narrower(self, narrower: Callable[[int], System | None], one_side: Callable[[Bounds], Bounds]) -> _Strategy:
        """Bound u by narrower systems. Keep more states until under a tenth of the gap is dropped, then widen."""
        radius, states, work = 1, _FIRST_STATES, 0.0
        while (system := narrower(radius)) is not None:
            system = reduced(system)
            radius += 1
            yield 2e-5 * len(self._system.edges)
            if (known := closed_form(system)) is not None:
                self._intersect(one_side(known))
                continue
            try:
                narrow_pass = FrontierPass(system, self._budget)
            except OutOfReachError:
                return
            states = narrow_pass.states_within(states, max(_FIRST_WORK, _MORE_STATES * work))
            while True:
                result = narrow_pass.run(self._budget, states)
                self._intersect(one_side(result.bounds))
                yield (work := result.work)
                if result.bounds.upper - result.bounds.lower <= 0.1 * (self._best.upper - self._best.lower):
                    break
                if result.memory_bound:
                    return
                states *= _MORE_STATES
