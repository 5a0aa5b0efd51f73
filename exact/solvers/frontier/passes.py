"""One pass over the edges, carrying the probability of each state."""

import heapq
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from exact.parts.system import Edge, System
from exact.running.budget import Bounds, Budget
from exact.solvers.frontier.cuts import CutStates, fixed_sides
from exact.solvers.frontier.layer import EdgeShocks, Layer, StateSpace
from exact.solvers.frontier.ordering import GROWTH, edge_order, open_counts, spans
from exact.solvers.frontier.partitions import PartitionStates
from exact.solvers.frontier.threads import Threads
from exact.solvers.frontier.weights import PassWeights

_STEP_WORK = 3e-5  # roughly the seconds for one edge or shock, however few the states
_BYTE_WORK, _SMALL_ROW = 2e-9, 1024  # roughly the seconds for one byte of a new state, and a size that hardly counts


class PassResult(NamedTuple):
    bounds: Bounds
    work: float  # roughly seconds, but counted and not timed, so that choices made on it can be repeated
    memory_bound: bool  # whether memory, and not the limit on states, made it drop some


class FrontierPass:
    """A system with its edges ordered for a pass. It must have an edge, as must each of two or more terminals."""

    def __init__(self, system: System, budget: Budget) -> None:
        self._system = system
        partitions = bool(system.terminals) and not system.directed
        fixed = {} if partitions else fixed_sides(system)
        self._edges = edges = edge_order(system.edges, fixed, budget)
        self._open_counts = np.array(open_counts(edges, fixed))
        states = PartitionStates(edges, system.terminals) if partitions else CutStates(edges, system, budget)
        self._states: StateSpace = states
        self._shock_steps = list(_shock_steps(edges))

    def states_within(self, states: int, work: float) -> int:
        """Return `states`, or fewer if they are so large, as those of a wide flow are, that they would pass `work`."""
        sizes = (len(edge.levels) * self._states.row_bytes(step) for step, edge in enumerate(self._edges))
        state_work = _BYTE_WORK * sum(size for size in sizes if size > _SMALL_ROW)
        return max(int(work / state_work), 2) if states * state_work > work else states

    def run(self, budget: Budget, max_states: int | None = None, max_work: float = math.inf) -> PassResult:
        """Make one pass, and return its bounds. The weight of any state that it drops goes into the upper bound.

        With `max_states`, it drops the least probable states past that number or past the memory cap. Without, it gives
        up when memory runs out or it foresees more than `max_work`. Giving up, like running out of time, drops all the
        states that are left.
        """
        with Threads(budget.workers) as threads:
            return self._run(budget, threads, max_states, max_work)

    def _run(self, budget: Budget, threads: Threads, max_states: int | None, max_work: float) -> PassResult:
        first_row = [0] * len(self._shock_steps[0][1].keep) + list(self._states.first_row())
        layer, weights = Layer(np.array([first_row], np.uint64)), PassWeights(budget, threads)
        work, exact, memory_bound, relative_cost = 0.0, True, False, self._states.relative_cost(max_states is not None)
        for step, (edge, (new_shocks, shocks)) in enumerate(zip(self._edges, self._shock_steps, strict=True)):
            row_bytes = 8 * len(shocks.keep) + self._states.row_bytes(step)
            state_bytes = 2 * layer.rows[0].nbytes + 24 + len(edge.levels) * (row_bytes + 30)
            state_bytes += (1 + len(edge.levels)) * budget.object_bytes + 24 * budget.columns
            room = max(int(min(budget.memory / state_bytes, 2**30 / len(edge.levels))), 2)  # indices must fit an int32
            state_work = relative_cost * len(edge.levels) * (25e-9 + _BYTE_WORK * row_bytes)  # roughly seconds
            for start in [*new_shocks, None]:  # check the limits before each new shock, and then before the edge
                most, size = min(room, max_states or room) if start is None else room // 2, len(layer.rows)
                if budget.expired() or (
                    max_states is None and (size > most or work + self._forecast(step, size * state_work) > max_work)
                ):
                    return PassResult(weights.bracket(), work, size > most)
                if size > most:
                    exact, memory_bound = False, memory_bound or most != max_states
                    layer = weights.keep_heaviest(layer, most)
                if start is not None:
                    layer = weights.split_on_shock(layer, start[1], self._system.shocks[start[0]])
            work += _STEP_WORK * (1 + len(new_shocks)) + len(layer.rows) * state_work
            layer = weights.propagate(self._states.advance(step, layer, shocks, threads), [p for _, p in edge.levels])
            if not len(layer.rows):
                break
        return PassResult(weights.value() if exact else weights.bracket(), work, memory_bound)

    def _forecast(self, step: int, step_work: float) -> float:
        """Estimate the work to come, supposing that the layers grow no further and shrink as nodes close."""
        if step_work < 10 * _STEP_WORK:
            return 0.0
        narrower = np.minimum(self._open_counts[step:] - self._open_counts[step - 1], 0.0)
        return float(step_work * (GROWTH**narrower).sum())


def _shock_steps(edges: Sequence[Edge]) -> Iterator[tuple[list[tuple[int, int]], EdgeShocks]]:
    """Yield, for each edge, the (shock, bit) of each shock that starts there, and all the shocks that hit it."""
    span = spans([[shock for shock, _ in edge.hits] for edge in edges])
    free_bits, bit_of = list(range(len(span))), {}
    for step, edge in enumerate(edges):
        bit_of.update({shock: heapq.heappop(free_bits) for shock, _ in edge.hits if span[shock][0] == step})
        for shock, _ in edge.hits:
            if span[shock][1] == step:
                heapq.heappush(free_bits, bit_of[shock])
    words = max(bit_of.values(), default=-1) // 64 + 1
    no_shocks = EdgeShocks(np.empty(0, np.int64), np.empty(0, np.int64), np.full(words, 2**64 - 1, np.uint64))
    for step, edge in enumerate(edges):
        if not edge.hits:
            yield [], no_shocks
            continue
        ending_bits = sum(1 << bit_of[shock] for shock, _ in edge.hits if span[shock][1] == step)
        keep = np.array([~ending_bits >> 64 * word & 2**64 - 1 for word in range(words)], np.uint64)
        bits = np.array([bit_of[shock] for shock, _ in edge.hits], np.int64)
        shocks = EdgeShocks(bits, np.array([capacity for _, capacity in edge.hits], np.int64), keep)
        yield [(shock, bit_of[shock]) for shock, _ in edge.hits if span[shock][0] == step], shocks
