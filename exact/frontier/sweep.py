"""One pass over the edges, carrying the probability of each state."""

import heapq
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exact.budget import Bounds, Budget, Weight
from exact.columns import Columns, values_of
from exact.frontier.cuts import Cuts, fixed_sides
from exact.frontier.layer import FAILED, States, Struck, Transition, Words, carry, carry_columns
from exact.frontier.ordering import GROWTH, edge_order, open_counts, spans
from exact.frontier.partitions import Partitions
from exact.system import Edge, System

Weights = NDArray[Any]

_STEP_WORK = 3e-5
_OBJECT_CHUNK = 500  # states between looks at the clock, where weights are not floats


class Pass(NamedTuple):
    bounds: Bounds
    work: float  # roughly seconds, but counted and not timed, so that choices made on it can be repeated
    memory_bound: bool  # whether memory, and not the limit on states, made it drop some


class Sweep:
    """A system with its edges in order. It has an edge, and so has each of its terminals, if it has two or more."""

    def __init__(self, system: System, budget: Budget) -> None:
        self._system = system
        partitions = bool(system.terminals) and not system.directed
        slotless = {} if partitions else fixed_sides(system)
        self._edges = edges = edge_order(system.edges, slotless, budget)
        self._open_counts = np.array(open_counts(edges, slotless))
        self._states: States = Partitions(edges, system.terminals) if partitions else Cuts(edges, system, budget)
        self._shock_steps = list(_shock_steps(edges))

    def run(self, budget: Budget, max_states: int | None = None, max_work: float = math.inf) -> Pass:
        """Past `max_states` or the memory cap, the lightest states are dropped into the upper bound.

        Without `max_states` it drops none, but gives up when memory runs out or it foresees more than `max_work`.
        Giving up, like running out of time, puts all the states that are left into the upper bound.
        """
        rows = np.array([[0] * len(self._shock_steps[0][1].keep) + list(self._states.first_row())], np.uint64)
        weights = _array([1], budget)
        failed: Weight = 0
        dropped, work, whole, memory_bound = 0.0, 0.0, True, False
        for step, (edge, (starting, struck)) in enumerate(zip(self._edges, self._shock_steps, strict=True)):
            row_bytes = 8 * len(struck.keep) + self._states.row_bytes(step)
            state_bytes = 2 * rows[0].nbytes + len(edge.levels) * (2 * row_bytes + 40)
            state_bytes += (1 + len(edge.levels)) * budget.object_bytes + 24 * budget.columns
            room = max(int(min(budget.memory / state_bytes, 2**30 / len(edge.levels))), 2)
            state_work = self._states.pace * len(edge.levels) * (25e-9 + 2e-9 * row_bytes)
            for start in [*starting, None]:
                most = min(room, max_states or room) if start is None else room // 2
                if budget.expired() or (
                    max_states is None
                    and (len(rows) > most or work + self._forecast(step, len(rows) * state_work) > max_work)
                ):
                    upper = failed + dropped + weights.sum() if budget.brackets else 1
                    return Pass(Bounds(failed, upper), work, len(rows) > most)
                if len(rows) > most:
                    whole, memory_bound = False, memory_bound or most != max_states
                    rows, weights, lost = _heaviest(rows, weights, most)
                    dropped += lost
                if start is not None:
                    rows, weights = _strike(rows, weights, start[1], _array(self._system.shocks[start[0]], budget))
            work += _STEP_WORK + len(rows) * state_work
            transition = self._states.advance(step, rows, struck)
            law = _array([probability for _, probability in edge.levels], budget)
            rows, weights, newly_failed = _carry(weights, transition, law, budget)
            failed += newly_failed
            if not len(rows):
                break
        return Pass(Bounds.of(failed) if whole else Bounds(failed, failed + dropped), work, memory_bound)

    def _forecast(self, step: int, step_work: float) -> float:
        """The work to come if the states grow no further, and shrink as nodes close."""
        if step_work < 10 * _STEP_WORK:
            return 0.0
        narrower = np.minimum(self._open_counts[step:] - self._open_counts[step - 1], 0.0)
        return float(step_work * (GROWTH**narrower).sum())


def _array(weights: Sequence[Weight], budget: Budget) -> Weights:
    if budget.columns:
        return np.array([values_of(weight) + np.zeros(budget.columns) for weight in weights])
    return np.fromiter(weights, np.float64 if budget.brackets else object)


def _strike(rows: Words, weights: Weights, bit: int, chance: Weights) -> tuple[Words, Weights]:
    """Split every state on whether a shock strikes."""
    rows = np.concatenate([rows, rows])
    rows[len(weights) :, bit >> 6] |= np.uint64(1 << (bit & 63))
    return rows, np.concatenate([chance[1:] * weights, chance[:1] * weights])


def _shock_steps(edges: Sequence[Edge]) -> Iterator[tuple[list[tuple[int, int]], Struck]]:
    """For each edge, the shocks that start there with the bits that they get, and the shocks that hit it."""
    span = spans([[shock for shock, _ in edge.hits] for edge in edges])
    free, bit_of = list(range(len(span))), {}
    for step, edge in enumerate(edges):
        bit_of.update({shock: heapq.heappop(free) for shock, _ in edge.hits if span[shock][0] == step})
        for shock, _ in edge.hits:
            if span[shock][1] == step:
                heapq.heappush(free, bit_of[shock])
    words = max(bit_of.values(), default=-1) // 64 + 1
    for step, edge in enumerate(edges):
        ending = sum(1 << bit_of[shock] for shock, _ in edge.hits if span[shock][1] == step)
        keep = np.array([~ending >> 64 * word & 2**64 - 1 for word in range(words)], np.uint64)
        bits = np.array([bit_of[shock] for shock, _ in edge.hits], np.int64)
        struck = Struck(bits, np.array([left for _, left in edge.hits], np.int64), keep)
        yield [(shock, bit_of[shock]) for shock, _ in edge.hits if span[shock][0] == step], struck


def _heaviest(rows: Words, weights: Weights, count: int) -> tuple[Words, Weights, float]:
    by_weight = np.argpartition(weights, len(weights) - count)
    kept = by_weight[-count:]
    return rows.take(kept, axis=0), weights[kept], float(weights[by_weight[:-count]].sum())


def _carry(weights: Weights, transition: Transition, law: Weights, budget: Budget) -> tuple[Words, Weights, Weight]:
    """The next layer, its weights, and the weight that has failed on the way."""
    carried = np.zeros((len(transition.rows), *weights.shape[1:]), weights.dtype)
    if budget.columns:
        return transition.rows, carried, Columns(carry_columns(weights, transition.children, law, carried))
    if budget.brackets:
        return transition.rows, carried, carry(weights, transition.children, law, carried)
    failed: Weight = 0
    for first in range(0, len(weights), _OBJECT_CHUNK):
        budget.check()
        chunk = slice(first, first + _OBJECT_CHUNK)
        children, products = transition.children[chunk], np.multiply.outer(weights[chunk], law)
        np.add.at(carried, children[children >= 0], products[children >= 0])
        failed += products[children == FAILED].sum()
    possible = carried != 0  # a leading term becomes 0 once its order is too high to matter
    return transition.rows[possible], carried[possible], failed
