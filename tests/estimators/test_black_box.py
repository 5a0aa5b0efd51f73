"""The limit state and the system function, against brute force and closed forms."""

import copy
import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import mpmath
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import cases
import exact
from estimators import limit_state, system_function
from estimators.black_box import counting
from tests.small_cases import brute_force, case_of, documents, plain_document

BRIDGE = cases.load("bridge").at(0.1)


@pytest.mark.parametrize("model", "ISFD")
@settings(max_examples=40)
@given(data=st.data())
def test_the_failing_states_add_up_to_the_unreliability(model, data):
    document = data.draw(documents(model, max_links=5, max_shocks=2))
    fails = system_function(case_of(document).at())
    laws = fails.probabilities
    states = np.array(list(itertools.product(*(range(len(law)) for law in laws))))
    chances = np.prod([law[column] for law, column in zip(laws, states.T, strict=True)], axis=0)
    assert chances @ fails(states) == pytest.approx(float(brute_force(document)), rel=1e-12, abs=0)


@pytest.mark.parametrize("model", "ISFD")
@given(data=st.data())
def test_the_functions_agree_point_by_point(model, data):
    network = (case := case_of(data.draw(documents(model)))).at()
    g, coarse, fails = limit_state(network), limit_state(network, coarse=True), system_function(network)
    z = 3 * np.random.default_rng(0).standard_normal((200, g.dimension))
    by_quantiles = [
        np.searchsorted(np.cumsum(law)[:-1], stats.norm.cdf(column.clip(max=7)))
        for law, column in zip(fails.probabilities, z.T, strict=True)
    ]
    values, failed = g(z), fails(np.transpose(by_quantiles))
    assert g.states(z).T.tolist() == np.array(by_quantiles).tolist()
    assert (values <= 0).tolist() == (coarse(z) < 0).tolist() == (coarse(z) <= 0).tolist() == failed.tolist()
    assert (g(z[7]), fails(g.states(z[7]))) == (values[7], failed[7])
    truth = exact.unreliability(case, workers=1)
    if truth.upper > 0 and truth.reliability != 0:
        assert len(set(values)) == len(values)
        assert g(z + 0.25) == pytest.approx(values + 0.25, abs=1e-12)
    else:
        assert set(values) == {0.5 - round(truth.upper)}


@pytest.mark.parametrize(
    ("name", "eps"),
    [
        ("dodecahedron", 0.2),
        ("bridge-directed", 0.1),
        ("bridge-directed-shocks", 0.1),
        ("complete-6-shocks", 0.3),
        ("two-pipes", 0.1),
        ("two-pipes-duct", 0.1),
        ("lattice-3-flow", 0.05),
        ("scrambled-flow-many-directed-ducts", 0.1),
    ],
)
def test_the_shares_that_fail_are_the_unreliability(name, eps):
    network, u, n = cases.load(name).at(eps), exact.unreliability(name, eps).unreliability, 50_000
    g, fails, rng = limit_state(network), system_function(network), np.random.default_rng(0)
    states = np.column_stack([rng.choice(len(law), n, p=law) for law in fails.probabilities])
    for failed in (g(rng.standard_normal((n, g.dimension))) <= 0, fails(states)):
        assert failed.mean() == pytest.approx(u, abs=4.5 * math.sqrt(u * (1 - u) / n))


@pytest.mark.parametrize("fail", ["1e-30", "1e-300", "1-1e-30"])
def test_thresholds_keep_their_digits(fail):
    network = case_of(plain_document([(0, 1)], [0, 1], fail)).at()
    threshold = -limit_state(network)([0.0])
    assert float(mpmath.ncdf(-abs(threshold))) == pytest.approx(float(fail[-6:].lstrip("-")), rel=1e-12, abs=0)
    assert (threshold < 0) == (network.fail[0] < 0.5)
    assert limit_state(network)([threshold]) <= 0 < limit_state(network)([np.nextafter(threshold, np.inf)])


def test_importance_sampling_at_the_design_points_finds_a_u_of_2e_60():
    g, rng, n = limit_state(cases.load("bridge").at(1e-30)), np.random.default_rng(0), 200_000
    beta = stats.norm.isf(1e-30)
    centres = -beta * np.array([[1, 1, 0, 0, 0], [0, 0, 0, 1, 1]])
    assert g(centres) == pytest.approx([0, 0], abs=1e-12)
    z = rng.standard_normal((n, 5)) + centres[rng.integers(2, size=n)]
    samples = (g(z) <= 0) / np.exp(z @ centres.T - beta**2).mean(axis=1)
    assert samples.mean() == pytest.approx(2e-60, rel=0.1, abs=0)


def test_a_state_of_probability_0_keeps_its_index_and_its_effect():
    network = case_of(plain_document([(0, 1), (1, 2)], [0, 2], "0")).at()
    fails, g = system_function(network), limit_state(network)
    assert [law.tolist() for law in fails.probabilities] == [[0, 1], [0, 1]]
    assert fails([[1, 1], [0, 1]]).tolist() == [False, True]
    assert (g([-np.inf, 0]), g.states([-np.inf, np.inf]).tolist()) == (0.5, [1, 1])


def test_the_components_are_links_then_shocks_then_nodes():
    document = plain_document([(0, 1), (1, 2)], [0, 2], "0.1", nodes=[{"id": 0}, {"id": 1, "fail": 0.3}, {"id": 2}])
    document["links"][0]["id"] = "a"
    fails = system_function(case_of(document | {"shocks": [{"fail": 0.2, "links": ["a"]}]}).at())
    assert [law[0] for law in fails.probabilities] == [0.1, 0.1, 0.2, 0.3]
    assert fails([[1, 1, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]]).tolist() == [False, True, True]


@pytest.mark.parametrize(("name", "need"), [("dodecahedron", 1), ("lattice-3-flow", 10)])
def test_the_coarse_score_is_what_a_maximum_flow_has_to_spare(name, need):
    network = cases.load(name).at(0.1)
    g = limit_state(network, coarse=True)
    ends = network.terminals.tolist() or [network.supply.argmax(), network.demand.argmax()]
    z = np.random.default_rng(0).standard_normal((60, g.dimension))
    expected = []
    for states in g.states(z):
        graph = nx.Graph()
        for (a, b), capacity in zip(
            network.links, network.level_capacity[network.level_start[:-1] + states], strict=True
        ):
            graph.add_edge(a, b, capacity=capacity)
        expected.append(max(nx.maximum_flow_value(graph, *ends) - need, -1) + 0.5)
    assert g(z).tolist() == expected
    assert len(set(expected)) > 2


def test_any_layout_of_an_array_gives_the_same_values():
    g, z = limit_state(BRIDGE), np.random.default_rng(0).integers(-3, 3, (50, 5)).astype(float)
    frozen = z.copy()
    frozen.flags.writeable = False
    for form in (z.tolist(), z.astype(np.float32), z.astype(np.int8), np.asfortranarray(z), frozen, z.astype(">f8")):
        assert g(form).tolist() == g(z).tolist()
    assert g(np.zeros((0, 5))).shape == (0,)
    assert g(np.full(5, -np.inf)) < 0 < g(np.full(5, np.inf))


@pytest.mark.parametrize(
    ("make", "given", "said"),
    [
        (limit_state, [[0] * 5, [0, 0, math.nan, 0, 0]], r"z has NaN at \[1, 2\]"),
        (limit_state, [0, 0, 0], r"z must have the shape \(5,\) or \(n, 5\), not \(3,\)"),
        (limit_state, np.zeros((5, 9)), "is it transposed"),
        (limit_state, np.zeros((2, 2, 5)), r"not \(2, 2, 5\)"),
        (limit_state, 0.0, r"not \(\)"),
        (limit_state, [[0] * 5, [0]], "differ in length"),
        (limit_state, [1j] * 5, "must be real numbers"),
        (limit_state, ["0"] * 5, "must be real numbers"),
        (system_function, [[1] * 5, [1, 1, 1, 2, 1]], r"has 2 at \[1, 3\], .* from 0 to 1"),
        (system_function, [1, -1, 1, 1, 1], r"has -1 at \[1\]"),
        (system_function, [1, 0.5, 1, 1, 1], "has 0.5 at"),
        (system_function, [1, math.nan, 1, 1, 1], "has NaN at"),
        (system_function, np.ones((3, 4)), r"not \(3, 4\)"),
    ],
)
def test_bad_points_are_refused(make, given, said):
    with pytest.raises(cases.InputError, match=said):
        make(BRIDGE)(given)


def test_a_case_is_no_network():
    with pytest.raises(cases.InputError, match=r"takes a network, as `cases.load\(name\).at\(eps\)` gives"):
        limit_state("bridge")


def test_threads_share_a_function_and_all_their_calls_count(monkeypatch):
    monkeypatch.setattr(counting, "_points", 0.0)
    monkeypatch.setattr(counting, "_WORKER_STARTERS", ())  # another test may have started some
    g = copy.deepcopy(limit_state(cases.load("lattice-3-flow").at(0.05)))
    z = np.random.default_rng(0).standard_normal((8, 2000, g.dimension))
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(g, z)), list(map(g, z)))
    assert counting.total() == 2 * 8 * 2000
    assert np.array_equal(pickle.loads(pickle.dumps(g))(z[0]), g(z[0]))
    assert math.isnan(counting.total())
