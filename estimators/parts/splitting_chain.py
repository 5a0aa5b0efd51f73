"""What generalized splitting needs of a method: a state, its score, and a move that keeps the score above a level.

A state is a vector of floats, and the network has failed exactly when its score is above 1. A chain is a named tuple
that implements `start` and `move`, and whose field `scorer` implements `above` and `score`.
"""

from typing import Any, NamedTuple

import numpy as np

from cases.network import Floats
from cases.support.kernels import implements, inline
from estimators.parts.heap import Heap, empty, new_heap, offer, pop
from estimators.parts.networks.repairs import Repairs, known_to_work, repair, set_repairs, works
from estimators.protocol import Generator

Chain = Any
Scorer = Any


def start(chain: Chain, state: Floats, rng: Generator) -> None:
    """Draw a state from the unconditional distribution."""
    raise TypeError("only a compiled kernel can call this")


def move(chain: Chain, state: Floats, level: float, rng: Generator) -> None:
    """Make one step of a Markov chain that preserves the distribution of states whose score is above `level`."""
    raise TypeError("only a compiled kernel can call this")


def above(scorer: Scorer, state: Floats, level: float) -> bool:
    raise TypeError("only a compiled kernel can call this")


def score(scorer: Scorer, state: Floats, floor: float) -> float:
    """Return the score of a state, which must be known to be above `floor`."""
    raise TypeError("only a compiled kernel can call this")


class TimeScorer(NamedTuple):
    """A scorer of states that give each repair a time. The score is the time at which the network starts to work."""

    repairs: Repairs
    heap: Heap


def time_scorer(repairs: Repairs, count: int) -> TimeScorer:
    return TimeScorer(repairs, new_heap(count))


@implements(above, TimeScorer)
def _above(scorer: TimeScorer, state: Floats, level: float) -> bool:
    if known_to_work(scorer.repairs, state, level):
        return False
    set_repairs(scorer.repairs, state, level)
    return not works(scorer.repairs)


@implements(score, TimeScorer)
def _score(scorer: TimeScorer, state: Floats, floor: float) -> float:
    """Return inf past time 1, as a pilot needs no more."""
    return time_of_repair(scorer, state, floor, 1.0)


@inline
def time_of_repair(scorer: TimeScorer, state: Floats, floor: float, ceiling: float) -> float:
    """Make the repairs in order from time `floor`, and return when the network works; inf if not by `ceiling`."""
    set_repairs(scorer.repairs, state, floor)
    empty(scorer.heap)
    for event in range(len(state)):
        if floor < state[event] <= ceiling:
            offer(scorer.heap, event, state[event])
    time = floor
    while not works(scorer.repairs):
        if scorer.heap.size[0] == 0:
            return np.inf
        event = pop(scorer.heap)
        repair(scorer.repairs, event)
        time = state[event]
    return time
