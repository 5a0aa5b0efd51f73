"""A depth-first search of the boxes that are at least as likely as a threshold. It can pause, and go on later.

How a box splits depends only on the box. So a round with a lower threshold meets every box of the round before, and
what it learns of those that were left undecided counts at once.
"""

from typing import NamedTuple

import numpy as np

from cases.network import Floats, Ints
from cases.support.kernels import inline
from exact.running.tiers import tiered
from exact.solvers.boxes.box import CHANGES, HIGH, LISTED, LOW, STEPS, Box, BoxGraph, assign, undo
from exact.solvers.boxes.flows import certify_flow
from exact.solvers.boxes.paths import certify_paths

FAILS, WORKS, UNDECIDED, REOPENED = range(4)  # rows of `Round.mass`
NEXT, END, CHANGES_BEFORE, IS_NEW = range(4)  # columns of `Round.frames`
DONE, PAUSED, FULL = range(3)


class Round(NamedTuple):
    """The state of one search. A box is new if the round before left it, or one around it, undecided."""

    threshold: float
    last_threshold: float
    frames: Ints  # for each box that is being split: its needs still to go, and the changes that precede it
    rest: Floats  # for each, the probability of the part in which the needs so far hold
    depth: Ints
    mass: Floats  # of new boxes, by what became of them: a sum, and its rounding error
    heaviest: Floats  # of the undecided boxes


def new_round(graph: BoxGraph, threshold: float, last_threshold: float) -> Round:
    frames, rest = np.zeros((len(graph.capacity), 4), np.int64), np.ones(len(graph.capacity))
    frames[0, END] = 1
    return Round(threshold, last_threshold, frames, rest, np.ones(1, np.int64), np.zeros((4, 2)), np.zeros(1))


@inline
def room_for_a_split(graph: BoxGraph) -> int:
    """Return the most changes, or needs, that one split adds."""
    return len(graph.risk) + 4


@tiered(seconds=lambda graph, box, search, steps: 5e-6 * (steps + len(graph.arcs)))
def split(graph: BoxGraph, box: Box, search: Round, steps: int) -> int:
    """Go on for about so many steps. Return DONE, PAUSED, or FULL if the box's stacks need more room."""
    frames, rest, stop = search.frames, search.rest, box.counts[STEPS] + steps
    while search.depth[0] > 0:
        top = search.depth[0] - 1
        if box.counts[STEPS] >= stop:
            return PAUSED
        if max(box.counts[CHANGES], box.counts[LISTED]) + room_for_a_split(graph) > len(box.trail):
            return FULL
        box.counts[STEPS] += 1
        need, end = frames[top, NEXT], frames[top, END]
        if need == end:
            _add(search.mass, WORKS, rest[top] * frames[top, IS_NEW])
            undo(box, frames[top, CHANGES_BEFORE])
            search.depth[0] = top
            continue
        component, level = _first_in_doubt(graph, box, box.needs[need, 0], box.needs[need, 1])
        if component < 0:
            frames[top, NEXT] += 1
            continue
        low, below, above = box.values[LOW, component], 0.0, 0.0
        for index in range(low, level):
            below += graph.probability[index]
        for index in range(level, box.values[HIGH, component] + 1):
            above += graph.probability[index]
        part, rest[top] = rest[top] * (below / (below + above)), rest[top] * (above / (below + above))
        assign(box, LOW, component, level)  # for the rest of this box
        is_new = part < search.last_threshold
        if is_new and not frames[top, IS_NEW]:
            _add(search.mass, REOPENED, part)
        if part < search.threshold:
            _add(search.mass, UNDECIDED, part)
            search.heaviest[0] = max(search.heaviest[0], part)
            continue
        changes, box.counts[LISTED] = box.counts[CHANGES], end
        assign(box, LOW, component, low)
        assign(box, HIGH, component, level - 1)
        if certify_paths(graph, box) if len(graph.terminals) else certify_flow(graph, box, component, need, end):
            frames[top + 1, NEXT], frames[top + 1, END] = end, box.counts[LISTED]
            frames[top + 1, CHANGES_BEFORE], frames[top + 1, IS_NEW] = changes, is_new
            rest[top + 1], search.depth[0] = part, top + 2
        else:
            _add(search.mass, FAILS, part * is_new)
            undo(box, changes)
    return DONE


@inline
def _first_in_doubt(graph: BoxGraph, box: Box, edge: int, capacity: int) -> tuple[int, int]:
    """Return a component that may leave the edge less than this capacity, and its lowest level that does not; or −1."""
    for hit in range(graph.hit_start[edge], graph.hit_start[edge + 1]):
        shock = graph.hit_shock[hit]
        if graph.hit_left[hit] < capacity and box.values[LOW, shock] == graph.level_start[shock]:
            return shock, graph.level_start[shock] + 1
    level = box.values[LOW, edge]
    while graph.capacity[level] < capacity:
        level += 1
    return (edge if level > box.values[LOW, edge] else -1), level


@inline
def _add(mass: Floats, row: int, term: float) -> None:
    """Add by Kahan's method, so that the rounding does not grow with the number of boxes."""
    term -= mass[row, 1]
    total = mass[row, 0] + term
    mass[row, 0], mass[row, 1] = total, (total - mass[row, 0]) - term
