"""A layer of states: rows of 64-bit words, each stored once. A row starts with the bits of the pending shocks."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from cases.compiling import inline, kernel
from cases.network import Floats, Ints

Words = NDArray[np.uint64]
Indices = NDArray[np.int32]

FAILED, WORKS = -1, -2  # in place of a child's index, when its fate is sealed


class Struck(NamedTuple):
    """The pending shocks that hit one edge."""

    bits: Ints
    left: Ints  # the capacity that each leaves
    keep: Words  # masks away the shocks that have no edge after this one


class Transition(NamedTuple):
    """From each state and each level of an edge, to a state of the next layer."""

    rows: Words
    children: Indices


class States(Protocol):
    """One way to sum up what the swept edges mean for the rest."""

    def first_row(self) -> Sequence[int]:
        """The words of the one state before any edge, without those of shocks."""

    def row_bytes(self, step: int) -> int:
        """The size of a state after this step, and so roughly the work of making it."""

    def advance(self, step: int, rows: Words, struck: Struck) -> Transition: ...


def empty_table(entries: int) -> Indices:
    return np.zeros(1 << (entries + entries // 4).bit_length(), np.int32)


@inline
def capacity_left(rows: Words, state: int, struck: Struck, most: int) -> int:
    for index in range(len(struck.bits)):
        bit = struck.bits[index]
        if rows[state, bit >> 6] >> np.uint64(bit & 63) & np.uint64(1):
            most = min(most, struck.left[index])
    return most


@inline
def intern(rows: Words, count: int, table: Indices) -> int:
    """The index of the row equal to `rows[count]`. If there is none before it, it is entered, and that is `count`."""
    code = np.uint64(0)
    for word in range(rows.shape[1]):
        code = (code ^ rows[count, word]) * np.uint64(0x9E3779B97F4A7C15)
        code ^= code >> np.uint64(32)
    place = int(np.int64(code * np.uint64(0xD6E8FEB86659FD93) >> np.uint64(32))) & (len(table) - 1)
    while table[place] != 0:
        other = table[place] - 1
        difference = np.uint64(0)
        for word in range(rows.shape[1]):
            difference |= rows[other, word] ^ rows[count, word]
        if difference == 0:
            return int(other)
        place = (place + 1) & (len(table) - 1)
    table[place] = count + 1
    return count


@kernel
def carry(weights: Floats, children: Indices, probabilities: Floats, carried: Floats) -> float:
    """Add each state's weight to its children's, and return the weight that has failed."""
    failed = lost = 0.0
    for state in range(len(weights)):
        for level in range(len(probabilities)):
            child, weight = children[state, level], weights[state] * probabilities[level]
            if child >= 0:
                carried[child] += weight
            elif child == FAILED:
                # Compensated, since millions of terms may each be too light to move the sum.
                total = failed + (weight + lost)
                lost = (weight + lost) - (total - failed)
                failed = total
    return failed
