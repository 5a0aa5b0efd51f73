"""Crude Monte Carlo for connectivity on many states at once. Each word has one bit for each state."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from cases.network import Floats, Ints
from cases.support.kernels import inline, kernel
from estimators.parts.networks.graph import Graph, Indices, Shocks, adjacency_matrix, tails_of
from estimators.protocol import Generator

STATES = 53  # in a word, since a number from `Generator.random` has so many random bits
EVERY = (1 << STATES) - 1
_RARE = 1 / 32  # under this probability, skipping to each event takes fewer draws


class Words(NamedTuple):
    """The states of the links, and the arcs along which they are searched, nearest to the root first."""

    root: int
    terminals: Ints
    tail: Indices
    head: Indices
    link: Indices
    up: Ints  # a word for each link
    reached: Ints  # a word for each node


def words_of(graph: Graph) -> Words:
    nodes, tails = len(graph.terminal), tails_of(graph)
    nearest_first = breadth_first_order(adjacency_matrix(graph), graph.root, return_predecessors=False)
    rank = np.full(nodes, nodes)
    rank[nearest_first] = np.arange(len(nearest_first))
    order = np.argsort(rank[tails], kind="stable")
    tail, head, link = (part[order].astype(np.uint32) for part in (tails, graph.neighbour, graph.incident))
    up, reached = np.zeros(len(graph.fail), np.int64), np.zeros(nodes, np.int64)
    return Words(graph.root, graph.terminals, tail, head, link, up, reached)


@kernel
def sample_words(words: Words, shocks: Shocks, n: int, rng: Generator) -> Floats:
    samples = np.empty(n)
    for first in range(0, n, STATES):
        for link in range(len(words.up)):
            words.up[link] = EVERY
        for shock in range(len(shocks.strike)):
            struck = random_word(rng, shocks.strike[shock])
            for hit in range(shocks.start[shock], shocks.start[shock + 1]):
                words.up[shocks.links[hit]] &= ~struck
        failed = ~connected(words)
        for state in range(min(STATES, n - first)):
            samples[first + state] = failed >> state & 1
    return samples


@inline
def random_word(rng: Generator, probability: float) -> int:
    """Return a word whose bits are each 1 with this probability, independently.

    If they are rare, skip from each 1 to the next. Otherwise compare a uniform number for each bit with the
    probability, one binary digit at a time. Each digit settles half of the bits that are still tied.
    """
    word, tied = 0, EVERY
    if probability < _RARE:
        time = rng.standard_exponential()
        if time < 2 * STATES * probability:  # or else it is surely past the last bit, which saves the logarithm
            rate = -math.log1p(-probability)
            while time < STATES * rate:
                state = int(time / rate)
                word |= 1 << state
                time = (state + 1) * rate + rng.standard_exponential()
        return word & EVERY
    while tied != 0 and probability > 0.0:
        digit = int(probability >= 0.5)
        probability = 2.0 * probability - digit
        differ = tied & int(rng.random() * (EVERY + 1))
        word |= differ * digit
        tied ^= differ
    return word


@inline
def connected(words: Words) -> int:
    """Return the states in which the root reaches every terminal, by passes over the arcs, to and fro."""
    reached, arcs = words.reached, len(words.link)
    for node in range(len(reached)):
        reached[node] = EVERY if node == words.root else 0
    forwards = True
    while True:
        gained, found = 0, EVERY
        for step in range(arcs):
            arc = np.uint32(step if forwards else arcs - 1 - step)
            passing = reached[words.tail[arc]] & words.up[words.link[arc]]
            gained |= passing & ~reached[words.head[arc]]
            reached[words.head[arc]] |= passing
        for node in words.terminals:
            found &= reached[node]
        if gained & ~found == 0:  # every state is connected, or can get no further
            return found
        forwards = not forwards
