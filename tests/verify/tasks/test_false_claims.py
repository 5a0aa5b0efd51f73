"""What netrel says of a stranger's code is true, or withheld with the reason."""

import pytest

import verify
from cases import InputError
from estimators import estimate, moments, replay
from exact import unreliability
from tests.small_cases import DATA

FILE = DATA / "outsiders.py"
RARE = [1e-3, 1e-6, 1e-9]


def user(name):
    return f"{FILE}:{name}"


def line_of(text):
    [number] = [k for k, line in enumerate(FILE.read_text(encoding="utf-8").splitlines(), 1) if text in line]
    return f"outsiders.py:{number}"


def swept(name, eps=RARE, cases="bridge", **options):
    return verify.sweep(cases, user(name), eps, **{"n": 300, "replications": 20, "workers": 1, "steer": 800} | options)


def test_pythons_bools_add_and_invert_as_they_do_on_a_real_generator():
    [cell] = swept("adds_bools", 1e-3).cells
    assert cell.verdict != "biased"
    assert cell.exact_mean == pytest.approx(cell.truth, rel=1e-12)
    assert moments("bridge", user("inverts_bools"), 0.1).mean == 0


def test_a_claim_that_real_numbers_contradict_is_withdrawn():
    method, reason = user("checks_its_generator"), "on real numbers that force the same choices, it returns"
    results = swept("checks_its_generator")
    assert {(cell.verdict.honest, cell.exact_mean, cell.steered_mean) for cell in results.cells} == {(True, None, None)}
    assert reason in results.cells[0].no_exact_moments
    assert results.sweeps[0].evidence == "sampled"
    for options in ({}, {"max_outcomes": 1}):
        with pytest.raises(InputError, match=reason):
            moments("bridge", method, 0.1, **options)
    with pytest.raises(InputError, match=reason):
        replay("bridge", method, 0.1, choices="1x5")
    with pytest.raises(InputError, match=reason):
        verify.hunt(method, "bounded", max_links=3)
    assert not verify.hunt(method, "unbiased", max_links=2, per_size=2).found


@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("FewSeeds", f"it seeds a generator of its own at {line_of('Philox')}"),
        ("GlobalSeed", f"it seeds a generator of its own at {line_of('np.random.seed')}"),
        ("OwnArithmetic", f"it draws what may be a seed with rng.integers at {line_of('2**31')}"),
    ],
)
def test_a_seed_that_is_not_followed_shows_no_bound(name, how):
    results = swept(name, [1e-6, 1e-9, 1e-12], steer=200)
    [sweep] = results.sweeps
    assert (sweep.growth, how in sweep.reason) == ("undecided", True)
    for cell in results.cells:
        assert (cell.verdict, cell.exact_mean, cell.steered_variance_error) == ("holds", None, None)
        assert (cell.search_failure[: len(how)], how in cell.reason) == (how, True)


@pytest.mark.parametrize("name", ["WideSeed", "StandardLibrary"])
def test_any_large_seed_is_followed(name):
    assert swept(name, 1e-6).sweeps[0].growth == "polynomial"


@pytest.mark.parametrize("name", ["OwnGenerator", "Unseeded", "KeptGenerator"])
def test_draws_from_elsewhere_leave_no_moments_however_seldom_they_matter(name):
    with pytest.raises(InputError, match=r"no exact moments, as it .* a generator"):
        moments("bridge", user(name), 1e-5, steer=100)


def test_a_generator_with_a_constant_seed_is_harmless():
    found = moments("bridge", user("ConstantSeed"), 1e-9)
    assert (found.evidence, found.relative_variance) == ("exact", pytest.approx(5e9, rel=1e-3))


def test_a_loop_does_not_hide_the_growth():
    [sweep] = swept("WithALoop", [1e-3, 1e-6], steer=4000, timeout=20).sweeps
    assert (sweep.growth, sweep.evidence, sweep.exponent) == ("polynomial", "steered", pytest.approx(1, abs=0.05))
    witness = sweep.witness
    assert replay("bridge", user("WithALoop"), witness.eps, choices=witness.choices).value == witness.value


def test_a_search_that_hangs_ends_soon_and_shows(monkeypatch):
    monkeypatch.setattr("estimators.outside.python._TAPE_SECONDS", 0.3)
    monkeypatch.setattr("estimators.outside.python._TAPE_SLOWDOWN", 0)
    results = swept("HangsInASearch", 1e-6, max_outcomes=0)
    [cell], [sweep] = results.cells, results.sweeps
    assert (cell.verdict, sweep.growth) == ("holds", "undecided")
    assert all("one sample took over" in text for text in (cell.search_failure, cell.reason, sweep.reason))


def test_code_that_cannot_be_enumerated_is_told_the_call_and_the_line():
    [cell] = swept("RepairTimes", 1e-6, steer=0).cells
    assert f"it uses rng.exponential at {line_of('rng.exponential')}" in cell.no_exact_moments


@pytest.mark.parametrize("name", ["two_terminals", "TwoTerminals"])
def test_declining_a_case_is_no_error(name):
    results = swept(name, 1e-3, ["grid-2", "bridge"], steer=0)
    declined, other = results.cells
    assert (declined.verdict, other.verdict.honest, verify.gate(results, "error")) == ("unsupported", True, [])
    assert f"{line_of('two terminals only')}: two terminals only." in declined.reason
    for command in (estimate, moments):
        with pytest.raises(InputError, match=r"does not support this case.*two terminals only"):
            command("grid-2", user(name), 0.1)


def test_a_hunt_passes_over_the_cases_that_are_declined():
    found = verify.hunt(user("two_terminals"), "unbiased", max_links=2, per_size=3)
    assert (found.found, found.searched > 0, found.undecided > 0) == (False, True, True)


@pytest.mark.parametrize("name", ["unfinished_branch", "unfinished_library"])
def test_any_other_missing_implementation_is_an_error(name):
    [cell] = swept(name, 0.1).cells
    assert (cell.verdict, "NotImplementedError" in cell.reason) == ("error", True)


@pytest.mark.parametrize(
    ("name", "where", "before"),
    [
        ("keeps_probabilities", "bridge --eps 0.1,0.01", "bridge at ε = 0.1"),
        ("keeps_the_network", "grid-2 bridge --eps 0.1", "grid-2 at ε = 0.1"),
    ],
)
def test_state_that_is_kept_between_cases_is_named_and_shown(json_of, name, where, before):
    line = f"verify {where} --method {user(name)} -n 200 --replications 20 --steer 0 --workers 1"
    first, second = json_of(line)["cells"]
    assert (first["verdict"], first["holds_alone"], second["holds_alone"]) == ("holds", False, True)
    assert (
        f"State is kept between cases: in a new process it holds alone, and breaks after a run on {before}"
        in second["reason"]
    )
    again = json_of(second["command"].removeprefix("netrel "))["cells"][-1]
    assert (again["verdict"], again["estimate"]) == (second["verdict"], second["estimate"])
    assert second["verdict"] in ("biased", "overconfident", "error")


def test_kept_state_spoils_no_exact_variance(json_of):
    [sweep] = swept("keeps_its_tilt", [0.3, 0.1]).sweeps
    assert (sweep.growth, sweep.exponent, sweep.keeps_state) == ("polynomial", pytest.approx(1), True)
    rows = json_of(f"moments bridge --method {user('keeps_its_tilt')} --eps 1e-3,1e-9")
    assert rows[1]["relative_variance"] == pytest.approx(5e8, rel=1e-3)
    assert verify.hunt(user("keeps_its_tilt"), "bounded", max_links=1).found


@pytest.mark.slow
def test_a_variance_that_lies_in_the_long_runs_of_a_loop_is_not_called_bounded():
    results = swept("roulette", 1e-3, steer=1500)
    assert results.sweeps[0].growth == "undecided"
    assert results.cells[0].witness.relative_variance_at_least > 1e6


def test_a_cell_that_breaks_alone_too_keeps_its_own_command():
    _, broken = swept("adds_bools", [0.5, 1e-6]).cells
    assert (broken.verdict, broken.holds_alone, "--eps 1e-06 " in broken.command) == ("overconfident", False, True)
    assert broken.truth == pytest.approx(unreliability("bridge", 1e-6).unreliability)


def test_a_budget_that_allows_few_samples_says_so():
    with pytest.warns(UserWarning, match=r"allows only n = \d on bridge, which is too few"):
        [cell] = swept("slow", 0.1, n=None, budget=0.01, replications=3, max_outcomes=0, steer=0).cells
    assert "too few for an interval to mean anything" in cell.reason


@pytest.mark.slow
def test_code_with_a_pilot_in_each_call_is_not_steered():
    """Each steered sample would repeat the pilot, draw by draw, and a sweep would take hours."""
    [cell] = swept("pilots_in_each_call", 1e-3).cells
    assert (cell.verdict.honest, cell.steered_mean) == (True, None)
    assert "draws for one sample, as with a pilot in each call" in cell.no_exact_moments
