"""A bracket from the likely cuts, which tightens as the threshold for exploring a branch falls."""

import math
from collections.abc import Iterator

import numpy as np

from cases.network import Floats
from exact.parts.system import System
from exact.running.budget import Bounds, Budget
from exact.running.race import Step, Steps
from exact.running.threshold import FallingThreshold
from exact.solvers.likely_cuts.branching import FAILED, HEAVIEST, LEAVES, UNEXPLORED, branch, empty_cuts, empty_stack
from exact.solvers.likely_cuts.chains import without_chains
from exact.solvers.likely_cuts.overlaps import hazards
from exact.solvers.likely_cuts.paths import STEPS, graph_of, search_of
from exact.solvers.series_parallel import closed_form, spanning_tree

_STEP_WORK, _PAIR_WORK, _EDGE_WORK = 1.5e-8, 4e-9, 2e-5  # roughly seconds
_STEPS = 5 * 10**6  # between checks of the deadline
_MAX_CUTS, _CUT_BYTES = 500_000, 250
_MAX_PAIRS = 2 * 10**8
_ULP = 2.0**-52


def from_likely_cuts(system: System, budget: Budget) -> Steps:
    """Yield brackets for any connectivity system, until a lower threshold would gain next to nothing."""
    p_chains, smaller = without_chains(system)
    known, work = closed_form(smaller), _EDGE_WORK * len(system.edges)
    for bounds, more in [(known, 0.0)] if known else _Rounds(smaller, budget).steps():
        lower, upper = (p_chains + (1 - p_chains) * value for value in (bounds.lower, bounds.upper))
        yield Step(Bounds(lower, upper, bounds.exact, bounds.works if p_chains == 0 else None), work + more)
        work = 0.0


def _any_of(probabilities: Floats) -> float:
    """Return the probability that any of these events occurs, if they are independent."""
    return 1.0 if (probabilities >= 1).any() else -math.expm1(math.fsum(np.log1p(-probabilities).tolist()))


class _Rounds:
    def __init__(self, system: System, budget: Budget) -> None:
        wanted = set(system.terminals)
        # Breadth first, so that a terminal mostly has an earlier one close by.
        terminals = [system.terminals[0], *(node for node in spanning_tree(system) if node in wanted)]
        self._budget, self._graph = budget, graph_of(system, terminals)
        self._search, self._stack = search_of(self._graph), empty_stack(self._graph)
        self._cuts = empty_cuts(self._graph, int(min(budget.memory / _CUT_BYTES, _MAX_CUTS)) + 1)
        self._found = np.zeros((len(terminals), 4))
        self._found[1:, UNEXPLORED], self._found[1:, HEAVIEST] = 1.0, np.inf
        self._from_cuts, self._cuts_used = 0.0, 0

    def steps(self) -> Iterator[Step]:
        """Yield brackets from rounds of branching."""
        threshold = FallingThreshold()
        while True:
            self._stack.cursor[0], round_work = 1, 0.0
            while self._stack.cursor[0] < len(self._found):
                start = self._search.counters[STEPS]
                branch(self._graph, self._search, self._stack, self._cuts, self._found, threshold.value, _STEPS)
                work = 1e-4 + _STEP_WORK * float(self._search.counters[STEPS] - start)
                round_work += work
                if self._stack.cursor[0] == len(self._found):
                    work += self._update_lower_bound(round_work)
                yield Step(bounds := self._bounds(), work)
            heaviest = float(self._found[:, HEAVIEST].max())
            if heaviest < 1e-305 or self._found[:, UNEXPLORED].sum() < 0.02 * (bounds.upper - bounds.lower):
                return
            threshold.lower(heaviest, round_work)

    def _update_lower_bound(self, work: float) -> float:
        """Spend at most about that much work on the lower bound, and return what was spent."""
        count, steps = int(self._cuts.total[0]), min(int(work / _PAIR_WORK / 2) + 10**6, _MAX_PAIRS)
        if len(self._found) == 2 or count == self._cuts_used:
            return 0.0
        terms, unused = hazards(self._cuts, np.argsort(-self._cuts.probability[:count]), self._graph.fail, steps)
        self._from_cuts, self._cuts_used = max(self._from_cuts, _any_of(terms)), count if unused > 0 else 0
        return _PAIR_WORK * (steps - unused) + 2e-7 * count

    def _bounds(self) -> Bounds:
        """Return the bracket. By Harris's inequality, treating the terminals' events as independent overstates u."""
        failed, unexplored = self._found[:, FAILED], self._found[:, UNEXPLORED]
        rounding = _ULP * (self._found[:, LEAVES].max() + 8 * len(self._graph.fail))
        lower = max(self._from_cuts, float(failed.max())) * (1 - rounding)
        return Bounds(lower, min(_any_of((failed + unexplored) * (1 + rounding)) * (1 + 8 * _ULP), 1.0))
