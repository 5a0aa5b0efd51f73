"""`crude` samples in words, and is enumerated one state at a time. So its words get tests of their own."""

import networkx as nx
import numba
import numpy as np
import pytest
from hypothesis import assume, given
from scipy import stats

from estimators.methods.bit_parallel import EVERY, STATES, connected, random_word, words_of
from estimators.parts.networks.graph import graph_of
from tests.small_cases import case_of, documents


@numba.njit
def random_words(rng, probability, count):
    words = np.empty(count, np.int64)
    for index in range(count):
        words[index] = random_word(rng, probability)
    return words


@numba.njit
def connected_states(words):
    return connected(words)


def bits_of(words):
    return np.asarray(words)[..., None] >> np.arange(STATES) & 1


@pytest.mark.parametrize("probability", [1e-3, 0.031, 1 / 32, 0.1, 0.5, 0.75, 0.999])
def test_the_bits_of_a_word_are_independent_and_have_the_probability(probability):
    count = 200_000
    words = random_words(np.random.default_rng(0), probability, count)
    bits = bits_of(words)
    assert 0 <= words.min() <= words.max() <= EVERY
    scores = (bits.mean(axis=0) - probability) / np.sqrt(probability * (1 - probability) / count)
    assert abs(scores.sum()) < 4.5 * np.sqrt(STATES)
    assert stats.chi2.sf((scores**2).sum(), STATES) > 1e-5
    assert bits.sum(axis=1).var() == pytest.approx(STATES * probability * (1 - probability), rel=0.06)


@pytest.mark.parametrize(("probability", "word"), [(0.0, 0), (5e-324, 0), (1e-30, 0), (1.0, EVERY)])
def test_certain_words(probability, word):
    assert set(random_words(np.random.default_rng(0), probability, 1000)) == {word}


@given(document=documents("I", max_nodes=9, max_links=16))
def test_every_state_of_a_word_is_searched(document):
    graph = graph_of(case_of(document).at())
    assume(len(graph.terminals))
    words = words_of(graph)
    words.up[:] = random_words(np.random.default_rng(len(graph.ends)), 0.7, len(words.up))
    for up, found in zip(bits_of(words.up).T, bits_of(connected_states(words)), strict=True):
        state = (nx.DiGraph if graph.directed else nx.Graph)(graph.ends[up == 1].tolist())
        state.add_node(graph.root)
        assert found == (set(graph.terminals) <= nx.descendants(state, graph.root))
