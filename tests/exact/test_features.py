"""Suppliers, a limit on length and a common hazard, against brute force and closed forms."""

import itertools
import math
from dataclasses import replace

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cases
import exact
from cases import InputError
from exact.running.caps import Caps
from exact.solvers.choice import SOLVERS, solve
from tests.featured_cases import featured_brute_force, featured_document
from tests.small_cases import case_of, plain_document

QUESTIONS = [["supplied-by"], ["max-length"], ["supplied-by", "max-length"]]
seeds, questions = st.integers(0), st.sampled_from(QUESTIONS)
fewer = settings(max_examples=settings().max_examples // 5)


def holds(truth, u, slack=1e-12):
    return truth.lower * (1 - slack) <= u <= truth.upper * (1 + slack)


@given(seeds, st.sampled_from("IS"), questions)
def test_each_solver_refuses_or_matches_brute_force(seed, model, features):
    document = featured_document(seed, model, features, links=6)
    case, u = case_of(document), featured_brute_force(document)
    for solver in SOLVERS:
        try:
            truth = exact.unreliability(case, solver=solver)
        except InputError:
            assert solver not in ("auto", "boxes", "enumeration")
            continue
        assert holds(truth, u)
        assert truth.exact or solver == "likely-cuts"


@given(seeds, st.sampled_from("IS"), questions)
def test_larger_cases_come_out_exact(seed, model, features):
    case = case_of(featured_document(seed, model, features, links=11))
    truth, plain = exact.unreliability(case), exact.unreliability(case, solver="enumeration")
    assert truth.exact
    assert truth.unreliability == pytest.approx(plain.unreliability, rel=1e-12, abs=0)
    assert truth.reliability == pytest.approx(plain.reliability, rel=1e-9, abs=0)


@fewer
@pytest.mark.parametrize("model", "ISFD")
@given(seed=seeds, features=st.sampled_from([[], *QUESTIONS]))
def test_a_hazard_matches_quadrature(model, seed, features):
    document = featured_document(seed, model, [*features, "correlation"], links=5)
    truth = exact.unreliability(case_of(document))
    assert holds(truth, featured_brute_force(document), 1e-8)
    assert truth.upper - truth.lower <= 1e-10 * truth.upper


@given(
    seeds, st.sampled_from("ISFD"), st.lists(st.sampled_from(["supplied-by", "max-length", "correlation"])), st.data()
)
def test_tight_caps_give_a_bracket_that_holds(seed, model, features, data):
    network = case_of(featured_document(seed, model, features, links=8)).at()
    whole, _ = solve(network, "auto", Caps().start())
    patience, memory = data.draw(st.integers(0, 120)), data.draw(st.sampled_from([1e2, 2e3, 1e9]))
    for solver in ("auto", "boxes"):
        looks = itertools.count()
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("exact.running.budget.clock", lambda looks=looks: 0.0 if next(looks) < patience else 2.0)
            bounds, _ = solve(network, solver, replace(Caps().start(), deadline=1.0, memory=memory))
        assert bounds.lower * (1 - 1e-12) <= whole.upper
        assert whole.lower <= bounds.upper * (1 + 1e-12)


@pytest.mark.parametrize(("correlation", "u"), [(0.3, 2.5118216e-6), (0.5, 4.53269e-5)])
def test_the_dodecahedron_under_a_hazard(correlation, u):
    """The values are from an independent quadrature."""
    truth = exact.unreliability(cases.load("dodecahedron", correlation=correlation), 1e-3)
    assert truth.unreliability == pytest.approx(u, rel=2e-6)
    assert (truth.exact, truth.upper / truth.lower) == (False, pytest.approx(1, abs=1e-10))


@pytest.mark.parametrize("correlation", [1e-12, 0.1, 0.9, 0.9999, 1 - 1e-12, 1])
def test_two_links_at_a_half(correlation):
    """Sheppard's formula for the probability that two normal values are both negative."""
    case = case_of(plain_document([(0, 1)] * 2, [0, 1], 0.5, correlation=correlation))
    truth = exact.unreliability(case)
    assert holds(truth, 0.25 + math.asin(correlation) / (2 * math.pi))
    assert truth.upper / truth.lower < 1 + 1e-4


@pytest.mark.parametrize("eps", [0.999, 0.1, 1e-30, 1e-290])
@pytest.mark.parametrize("correlation", [0.01, 0.5, 0.99, 1])
def test_a_hazard_keeps_each_probability(eps, correlation):
    links = [{"from": 0, "to": 1, "capacity": {0: "eps/4", 1: "3*eps/4", 2: "rest"}}]
    case = case_of({"links": links, "supply": {0: 2}, "demand": {1: 2}, "correlation": correlation})
    truth = exact.unreliability(case, eps)
    assert holds(truth, eps, 0)
    assert truth.upper / truth.lower < 1 + 1e-4


def test_a_hazard_far_in_the_tail():
    with mpmath.workdps(30):
        threshold = mpmath.findroot(lambda x: mpmath.log(mpmath.ncdf(x) * 10**50), -15)
        a, spread = mpmath.sqrt("0.2"), mpmath.sqrt("0.8")
        scaled = lambda z: 1e108 * mpmath.npdf(z) * mpmath.ncdf((threshold - a * z) / spread) ** 3  # noqa: E731
        u = float(mpmath.quad(scaled, range(-26, -3)) / 1e108)
    truth = exact.unreliability(case_of(plain_document([(0, 1)] * 3, [0, 1], correlation=0.2)), 1e-50)
    assert holds(truth, u, 0)
    assert truth.upper / truth.lower < 1 + 1e-10


@pytest.mark.parametrize("seed", range(3))
def test_loadings_of_one_among_others(seed):
    document = featured_document(seed, "I", ["correlation"], links=5, rare=False, loadings=[1])
    truth = exact.unreliability(case_of(document), max_seconds=0.5)
    assert holds(truth, featured_brute_force(document), 1e-8)
    assert truth.upper <= 1.5 * truth.lower


def test_no_correlation_is_independence():
    truth = exact.unreliability(cases.load("bridge", correlation=0), 0.1)
    assert (truth.exact, truth.unreliability) == (True, pytest.approx(0.02152, rel=1e-12))


def test_a_path_of_exactly_the_limit_counts():
    links = [{"from": k, "to": k + 1, "fail": 0.5, "length": length} for k, length in enumerate([0.1, 0.2])]
    links.append({"from": 0, "to": 2, "fail": 0.5, "length": 0.30000001})
    assert exact.unreliability(case_of({"links": links, "terminals": [0, 2], "max_length": 0.3})).unreliability == 0.75


def test_a_limit_that_no_path_reaches_is_left_to_the_other_solvers():
    truth = exact.unreliability(cases.load("lattice-6", max_length=35), 0.1)
    assert (truth.solver, truth.unreliability) == ("frontier", exact.unreliability("lattice-6", 0.1).unreliability)


def test_polynomials_and_digits():
    short = cases.load("bridge", max_length=2)
    assert exact.polynomial(short).polynomial.all_coeffs() == [1, -4, 4, 0, 0]  # (1 − (1 − ε)²)²
    assert exact.unreliability(short, 0.1, digits=5).digits == "3.6100e-2"
    assert (
        str(exact.polynomial(cases.load("bridge", supplied_by=["a", "b"], terminals=["t"])).polynomial.as_expr())
        == "eps**2"
    )
    with pytest.raises(InputError, match="only enumeration gives digits"):
        exact.polynomial(cases.load("lattice-6", max_length=12))
    with pytest.raises(InputError, match="is an integral"):
        exact.polynomial(cases.load("bridge", correlation=0.1))
    with pytest.raises(InputError, match="is an integral"):
        exact.unreliability(cases.load("bridge", correlation=0.1), 0.1, digits=20)


@pytest.mark.parametrize("feature", [{"correlation": 0.4}, {"max_length": 2}, {"supplied_by": ["s", "a"]}])
def test_several_eps_at_once(feature):
    case = cases.load("bridge", **feature)
    singly = [exact.unreliability(case, eps).unreliability for eps in (0.1, 1e-3)]
    assert [truth.unreliability for truth in exact.unreliabilities(case, [0.1, 1e-3])] == pytest.approx(
        singly, rel=1e-9
    )
