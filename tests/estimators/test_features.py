"""Methods, limit states and system functions on cases with suppliers, a limit on length and a common hazard."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cases
import exact
from cases import InputError, Model
from estimators import estimate, limit_state, moments, system_function
from estimators.methods.families import METHODS
from tests.estimators.test_every_method import exact_mean, quick
from tests.featured_cases import featured_document
from tests.small_cases import case_of

GENERAL = ["crude", "cross-entropy", "subset"]
seeds = st.integers(0)
questions = st.sampled_from([["supplied-by"], ["max-length"], ["supplied-by", "max-length"]])


def uncertain_cases(model, features, count, **more):
    """Random cases whose u is neither near 0 nor near 1, with it."""
    for seed in itertools.count():
        document = featured_document(seed, model, features, rare=False, **more)
        u = exact.unreliability(case := case_of(document), max_seconds=0.2).unreliability
        if u and 0.05 < u < 0.8:
            yield case, u
            if not (count := count - 1):
                return


def is_near(found, u):
    return abs(found.estimate - u) <= 4.5 * found.std_error + 1e-9 * u and found.std_error < 0.1 * u


@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if Model.INDEPENDENT in method.models])
def test_every_method_for_connectivity_takes_suppliers(name):
    method, tried = quick(METHODS[name]), 0
    for case, u in uncertain_cases("I", ["supplied-by"], 12, directed=False):
        if tried < 3 and not method.unsupported(case.at()):
            assert is_near(estimate(case, method, n=4000), u)
            tried += 1
    assert tried == 3


@pytest.mark.parametrize("name", ["crude", "cross-entropy"])
@given(seed=seeds, model=st.sampled_from("IS"), features=questions)
def test_every_outcome_gives_the_truth(name, seed, model, features):
    case = case_of(featured_document(seed, model, features))
    u = exact.unreliability(case, solver="enumeration").unreliability
    assert exact_mean(quick(METHODS[name]), case) == pytest.approx(u, rel=1e-10, abs=0)


@pytest.mark.parametrize("name", GENERAL)
@pytest.mark.parametrize("model", "SD")
def test_under_a_hazard_with_all_else(name, model):
    for case, u in uncertain_cases(model, ["supplied-by", "max-length", "correlation"], 4, loadings=[0, 0.6, 0.95]):
        assert is_near(estimate(case, name, n=40_000), u)


@pytest.mark.parametrize("name", ["cross-entropy", "subset"])
@pytest.mark.parametrize(
    "feature", [{"correlation": 0.02}, {"correlation": 0.6}, {"correlation": 1}, {"max_length": 2}]
)
def test_rare_failures(name, feature):
    case, parameters = cases.load("bridge", **feature), {"level_correlation": "full"} if name == "subset" else {}
    found = estimate(case, name, 1e-4, 100_000, parameters=parameters)
    u = exact.unreliability(case, 1e-4).unreliability
    assert abs(found.estimate - u) < 4.5 * found.std_error < u


@pytest.mark.parametrize("feature", [{"correlation": 0.5}, {"max_length": 2}])
def test_other_methods_are_refused_by_name(feature):
    network = cases.load("bridge", terminals="all", **feature).at(0.1)
    assert [name for name, method in METHODS.items() if not method.unsupported(network)] == ["crude", *GENERAL[:0:-1]]
    with pytest.raises(InputError, match=f"turnip does not handle .*--{next(iter(feature)).replace('_', '-')}"):
        estimate(cases.load("bridge", **feature), "turnip", 0.1)
    with pytest.raises(InputError, match="only with pilot=tilted"):
        estimate(cases.load("bridge", **feature), "cross-entropy", 0.1, parameters={"pilot": "splitting"})


def test_a_hazard_has_no_exact_moments():
    with pytest.raises(InputError, match="finitely many outcomes"):
        moments(cases.load("bridge", correlation=0.5), "crude", 0.1)


@given(seeds, st.sampled_from("IS"), questions)
def test_the_failing_states_add_up_and_the_functions_agree(seed, model, features):
    case = case_of(featured_document(seed, model, features))
    fails, network = system_function(case.at()), case.at()
    states = np.array(list(itertools.product(*(range(len(law)) for law in fails.probabilities))))
    weights = np.prod([law[column] for law, column in zip(fails.probabilities, states.T, strict=True)], axis=0)
    assert weights @ fails(states) == pytest.approx(exact.unreliability(case).unreliability, rel=1e-12, abs=0)
    g = limit_state(network)
    z = 3 * np.random.default_rng(0).standard_normal((50, g.dimension))
    assert ((g(z) <= 0) == fails(g.states(z))).all()
    assert ((g(z) <= 0) == (limit_state(network, coarse=True)(z) <= 0)).all()


def test_the_coarse_score_is_the_length_to_spare():
    g = limit_state(cases.load("bridge", max_length=3).at(0.1), coarse=True)
    assert g([[0, 0, 0, 0, 0], [-9, 0, 0, 0, -9], [-9, -9, 0, 0, 0]]).tolist() == [1.5, 0.5, -0.5]


@pytest.mark.parametrize("model", "SD")
def test_the_functions_under_a_hazard(model):
    rng, (nodes, weights) = np.random.default_rng(0), np.polynomial.hermite_e.hermegauss(80)
    for case, u in uncertain_cases(model, ["supplied-by", "max-length", "correlation"], 3, links=5, loadings=[0, 0.6]):
        network = case.at()
        g, fails = limit_state(network), system_function(network)
        assert g.dimension == len(network.links) + len(network.shock_strike) + 1
        z = rng.standard_normal((100_000, g.dimension))
        assert np.mean(g(z) <= 0) == pytest.approx(u, abs=4.5 * (u / len(z)) ** 0.5)
        assert ((g(z) <= 0) == fails(g.states(z))).all()
        states = np.array(list(itertools.product(*(range(len(law)) for law in fails.probabilities_given(0)))))
        given_z = [
            np.prod([law[column] for law, column in zip(fails.probabilities_given(x), states.T, strict=True)], axis=0)
            for x in nodes
        ]
        assert weights @ given_z @ fails(states) / weights.sum() == pytest.approx(u, rel=1e-6)
        with pytest.raises(InputError, match="not independent"):
            fails.probabilities  # noqa: B018
