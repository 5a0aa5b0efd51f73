"""States for undirected connectivity: the partition of the open nodes, with the blocks that hold a terminal marked.

Each open node has a fixed byte, which holds the name of its block and, in the top bit, the mark. A block is named
after the slot of the member that closes last. So a merge is a few operations on each word, a closing node never
forces a renaming, and equal partitions are equal words.
"""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cases.compiling import inline, kernel
from cases.network import Ints
from exact.budget import OutOfReachError
from exact.frontier.layer import FAILED, WORKS, Indices, Struck, Transition, Words, capacity_left, empty_table, intern
from exact.frontier.ordering import spans
from exact.system import Edge

_MAX_SLOTS = 127
_MARK, _NAME = np.uint64(0x80), np.uint64(0x7F)
_EACH = np.uint64(0x0101010101010101)


class _Step(NamedTuple):
    slots: tuple[int, int]  # of the edge's ends; the one that closes first is first
    opening: tuple[int, int]  # the byte that each end starts with, or 0 if it is open already
    closing: tuple[bool, bool]
    closes_at: Ints  # by name: later is larger
    all_terminals_seen: bool


class Partitions:
    def __init__(self, edges: Sequence[Edge], terminals: Sequence[int]) -> None:
        """There are at least two terminals, and each has an edge."""
        span, unseen = spans([edge[:2] for edge in edges]), set(terminals)
        free, slot_of = list(range(_MAX_SLOTS)), {}
        closes_at, width = np.zeros(_MAX_SLOTS + 1, np.int64), 0
        self._steps = []
        self._capacities = [np.array([capacity for capacity, _ in edge.levels]) for edge in edges]
        for index, edge in enumerate(edges):
            closes = {node: 2 * span[node][1] + (edges[span[node][1]].head == node) for node in edge[:2]}
            a, b = sorted(closes, key=closes.__getitem__)
            opening = {a: 0, b: 0}
            for node in (a, b):
                if span[node][0] == index:
                    if not free:
                        raise OutOfReachError
                    slot = slot_of[node] = heapq.heappop(free)
                    opening[node] = slot + 1 | (int(_MARK) if node in unseen else 0)
                    closes_at[slot + 1], width = closes[node], max(width, slot + 1)
                    unseen.discard(node)
            closing = span[a][1] == index, span[b][1] == index
            names = closes_at[: width + 1].copy()
            self._steps.append(_Step((slot_of[a], slot_of[b]), (opening[a], opening[b]), closing, names, not unseen))
            for node in (a, b):
                if span[node][1] == index:
                    heapq.heappush(free, slot_of[node])
        self._words = (width + 7) // 8

    def first_row(self) -> Sequence[int]:
        return [0] * self._words

    def row_bytes(self, step: int) -> int:
        return 8 * self._words

    def advance(self, step: int, rows: Words, struck: Struck) -> Transition:
        capacities = self._capacities[step]
        children = np.empty((len(rows), len(capacities)), np.int32)
        made = np.empty((children.size, rows.shape[1]), np.uint64)
        count = _advance(rows, struck, self._steps[step], capacities, made, children, empty_table(children.size))
        return Transition(made[:count], children)


@inline
def _byte(rows: Words, row: int, place: int) -> np.uint64:
    return np.uint64(rows[row, place >> 3] >> np.uint64(8 * (place & 7)) & np.uint64(0xFF))


@inline
def _equal_bytes(word: np.uint64, byte: np.uint64) -> np.uint64:
    """The top bit of each byte of `word` that equals `byte`."""
    difference, low = word ^ (byte * _EACH), _NAME * _EACH
    return ~(((difference & low) + low) | difference | low)


@inline
def _merge(rows: Words, row: int, first_word: int, step: _Step) -> bool:
    """Join the blocks of the edge's ends. Returns whether that has joined all the terminals."""
    a, b = _byte(rows, row, 8 * first_word + step.slots[0]), _byte(rows, row, 8 * first_word + step.slots[1])
    if a == b:
        return False
    joined = (a if step.closes_at[a & _NAME] > step.closes_at[b & _NAME] else b) | ((a | b) & _MARK)
    other_marks = np.uint64(0)
    for index in range(first_word, rows.shape[1]):
        word = rows[row, index]
        members = ((_equal_bytes(word, a) | _equal_bytes(word, b)) >> np.uint64(7)) * np.uint64(0xFF)
        rows[row, index] = (word & ~members) | (joined * _EACH & members)
        other_marks |= word & ~members & (_MARK * _EACH)
    return bool(step.all_terminals_seen and other_marks == 0 and (a & b & _MARK) != 0)


@inline
def _close(rows: Words, row: int, first_word: int, slot: int) -> bool:
    """Free a slot. Returns whether a terminal is now cut off for good."""
    cut_off = _byte(rows, row, 8 * first_word + slot) == np.uint64(slot + 1) | _MARK
    rows[row, first_word + (slot >> 3)] &= ~(np.uint64(0xFF) << np.uint64(8 * (slot & 7)))
    return bool(cut_off)


@kernel
def _advance(
    rows: Words, struck: Struck, step: _Step, capacities: Ints, made: Words, children: Indices, table: Indices
) -> int:
    first_word, count = len(struck.keep), 0
    keep, add = np.empty(rows.shape[1], np.uint64), np.zeros(rows.shape[1], np.uint64)
    for word in range(len(keep)):
        keep[word] = struck.keep[word] if word < first_word else ~np.uint64(0)
    for end in range(2):
        add[first_word + (step.slots[end] >> 3)] |= np.uint64(step.opening[end]) << np.uint64(8 * (step.slots[end] & 7))
    for state in range(len(rows)):
        left = capacity_left(rows, state, struck, 1)
        for level in range(len(capacities)):
            for word in range(len(keep)):
                made[count, word] = rows[state, word] & keep[word] | add[word]
            if min(capacities[level], left) > 0 and _merge(made, count, first_word, step):
                child = WORKS
            elif (step.closing[0] and _close(made, count, first_word, step.slots[0])) or (
                step.closing[1] and _close(made, count, first_word, step.slots[1])
            ):
                child = FAILED
            else:
                child = intern(made, count, table)
                count += child == count
            children[state, level] = child
    return count
