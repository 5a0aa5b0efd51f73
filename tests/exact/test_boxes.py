"""The solver `boxes`, and the end of a race in which no solver gains."""

import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cases
import exact
from exact.parts.system import System
from exact.running.budget import Bounds
from exact.running.caps import Caps
from exact.running.race import Step, race
from exact.solvers.boxes import solver
from tests.featured_cases import featured_document
from tests.small_cases import case_of


@pytest.mark.parametrize("model", "ISFD")
@given(seed=st.integers(0), features=st.sampled_from([[], ["max-length"]]))
def test_every_pause_gives_a_bracket_and_the_last_is_exact(model, seed, features):
    case = case_of(featured_document(seed, model, features, links=8))
    u = exact.unreliability(case, solver="enumeration").unreliability
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "_FIRST_STEPS", 5)
        patch.setattr(solver, "_MOST_STEPS", 40)
        patch.setattr(solver, "_EXACT_WORK", 0)
        found = [step.bounds for step in solver.from_boxes(System.of(case.at()), Caps().start())]
    assert [b for b in found if not b.lower * (1 - 1e-13) <= u <= b.upper * (1 + 1e-13)] == []
    assert found[-1].exact


def test_flow_on_a_wide_network():
    """A plain prototype gave [3.843e-5, 4.368e-5]. At this ε the frontier solver alone is far from either bracket."""
    case = cases.load("cube-6", source=0, sink=63, demand=4)
    for bounds, _ in solver.from_boxes(System.of(case.at(0.01)), Caps().start()):
        if bounds.within(0.05):
            break
    assert 3.843e-5 < bounds.lower < bounds.upper < 4.368e-5
    truth = exact.unreliability(case, 1e-4)
    assert (truth.solver, truth.unreliability) == ("boxes", pytest.approx(40e-12, rel=1e-3, abs=0))


def test_boxes_agree_with_the_frontier_past_enumeration():
    for name, eps in [("lattice-4-flow", 1e-3), ("lattice-5-type-a", 1e-3), ("dodecahedron-shocks", 0.01)]:
        ours, theirs = (exact.unreliability(name, eps, solver=each) for each in ("boxes", "frontier"))
        assert ours.lower <= theirs.upper
        assert theirs.lower <= ours.upper < 1.0001 * ours.lower


def test_huge_capacities_take_few_paths():
    """Augmenting along the narrow middle link, back and forth, would take 1e11 paths."""
    pairs = {(0, 1): 10**11, (0, 2): 10**11, (1, 2): 1, (1, 3): 10**11, (2, 3): 10**11}
    links = [{"from": a, "to": b, "capacity": {0: 0.1, top: "rest"}} for (a, b), top in pairs.items()]
    case = case_of({"links": links, "supply": {0: 2 * 10**11}, "demand": {3: 2 * 10**11}})
    assert exact.unreliability(case, solver="boxes").unreliability == pytest.approx(1 - 0.9**4, rel=1e-12)


def endless(upper, taken):
    """A solver that takes a second of work for each step, and never ends."""
    for work in itertools.count(1):
        taken.append(work)
        yield Step(Bounds(0.1, upper(work)), 1.0)


def test_a_race_ends_once_no_solver_narrows_the_bracket():
    taken = []
    solvers = {"stuck": endless(lambda _: 0.11, taken), "slow": endless(lambda work: 0.1 + 0.5 / work**0.1, taken)}
    assert race(solvers, Caps(max_seconds=300).start()) == (Bounds(0.1, 0.11), "stuck")
    assert len(taken) < 20


def test_a_solver_that_is_catching_up_goes_on():
    solvers = {"stuck": endless(lambda _: 0.101, []), "late": endless(lambda work: 0.1 + 0.9 / work**2, [])}
    bounds, leader = race(solvers, Caps().start())
    assert (leader, bounds.within(1e-5)) == ("late", True)
