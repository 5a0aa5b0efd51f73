"""The exact value where the boxes are few, and otherwise a bracket that tightens as the threshold falls."""

import math
from collections.abc import Iterator

import numpy as np

from exact.parts.system import System
from exact.running.budget import Bounds, Budget
from exact.running.race import Step, Steps, target_width
from exact.running.threshold import FallingThreshold
from exact.solvers.boxes.box import STEPS, Box, box_graph, whole_box
from exact.solvers.boxes.splitting import DONE, FAILS, FULL, IS_NEW, REOPENED, UNDECIDED, WORKS, Round, new_round, split

_STEP_WORK, _EDGE_WORK, _ROUND_WORK = 1e-8, 1e-5, 1e-4  # roughly seconds
_FIRST_STEPS, _MOST_STEPS = 2000, 5 * 10**6  # between checks of the deadline
_EXACT_WORK = 0.3
_ROW_BYTES = 40  # of a change and a need
_ULP = 2.0**-52


def from_boxes(system: System, budget: Budget) -> Steps:
    """Yield brackets for any system. If one is narrow early, try briefly for the exact value in its place."""
    search, exact_work = _BoxSearch(system, budget), min(_EXACT_WORK, budget.seconds_left / 20)
    set_up = _EDGE_WORK * len(system.edges)
    for bounds, work in search.steps():
        if bounds.within(target_width(budget)) and not bounds.exact and search.work < exact_work:
            bounds = search.exact_within(exact_work) or bounds
        yield Step(bounds, work + set_up)
        set_up = 0.0


class _BoxSearch:
    def __init__(self, system: System, budget: Budget) -> None:
        self._graph, self._budget, self.work = box_graph(system), budget, 0.0
        self._steps = _FIRST_STEPS
        # A box's probability is a product of ratios, of which each level of a component goes into at most a few.
        self._rounding = 16 * _ULP * len(self._graph.capacity)

    def steps(self) -> Steps:
        """Yield brackets from rounds of splitting, until one leaves nothing undecided."""
        fails, works, undecided = 0.0, 0.0, 1.0
        threshold, last_threshold = FallingThreshold(), math.inf
        while True:
            search, round_work = new_round(self._graph, threshold.value, last_threshold), 0.0
            for work in self._run(search):
                round_work += work
                mass, depth = search.mass[:, 0].tolist(), int(search.depth[0])
                if depth == 0 and mass[UNDECIDED] == 0:
                    yield Step(Bounds.of(fails + mass[FAILS], works + mass[WORKS]), work)
                    return
                not_met_again = (undecided * (1 + self._rounding) - mass[REOPENED]) if depth else 0.0
                being_split = math.fsum(search.rest[:depth] * search.frames[:depth, IS_NEW])
                lower = fails + mass[FAILS]
                upper = lower + mass[UNDECIDED] + being_split + not_met_again
                yield Step(Bounds(lower * (1 - self._rounding), min(upper * (1 + self._rounding), 1.0)), work)
            if search.depth[0] or search.heaviest[0] < 1e-305:
                return
            fails, works, undecided = fails + mass[FAILS], works + mass[WORKS], mass[UNDECIDED]
            last_threshold = threshold.value
            threshold.lower(float(search.heaviest[0]), round_work)

    def exact_within(self, max_work: float) -> Bounds | None:
        """Return the exact value, if a search of all the boxes ends before the work so far comes to this."""
        search = new_round(self._graph, 0.0, math.inf)
        for _ in self._run(search):
            if self.work > max_work or self._budget.expired():
                break
        return None if search.depth[0] else Bounds.of(float(search.mass[FAILS, 0]), float(search.mass[WORKS, 0]))

    def _run(self, search: Round) -> Iterator[float]:
        """Run a round, and yield the work of each part. It ends early if its stacks would pass the cap on memory."""
        box, status = whole_box(self._graph), FULL
        while status != DONE:
            if status == FULL:
                rows = max(2 * len(box.trail), 4 * len(self._graph.risk) + 16)
                if len(box.trail) and rows * _ROW_BYTES > self._budget.memory:
                    return
                box = _with_room(box, rows)
            start = int(box.counts[STEPS])
            status = split(self._graph, box, search, self._steps)
            steps = int(box.counts[STEPS]) - start
            self._steps = min(self._steps + steps // 2, _MOST_STEPS)  # so a small case need not compile the kernel
            self.work += (work := _ROUND_WORK + _STEP_WORK * steps)
            yield work


def _with_room(box: Box, rows: int) -> Box:
    trail, needs = (np.pad(stack, ((0, rows - len(stack)), (0, 0))) for stack in (box.trail, box.needs))
    return box._replace(trail=trail, needs=needs)
