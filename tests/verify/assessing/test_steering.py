"""Verdicts on networks that are too large to enumerate."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import verify
from cases import InputError, load
from estimators import declare, moments, replay
from estimators.inspection.enumeration import enumerate_outcomes
from estimators.inspection.steering import SampleBudget, steer
from estimators.registry import find_method
from estimators.running.prepared import Prepared
from exact import unreliability
from tests.small_cases import DATA, case_of, documents
from verify.measuring.reference import Reference
from verify.measuring.search import variance_bound
from verify.planning.plan import Plan
from verify.results.entries import Settings

GERMANY = "topohub:sndlib/germany50"
SLOW = pytest.mark.slow


@pytest.mark.parametrize("name", ["crude", "turnip", "rvr-c", "rvr-pc", "zv-mincut", "zv-minpath"])
@settings(max_examples=25)
@given(document=documents("I", directed=False, max_nodes=5, max_links=6), seed=st.integers(0, 1000))
def test_a_witness_never_exceeds_the_exact_variance_and_the_steered_one_agrees(name, document, seed):
    case = case_of(document)
    u, sampler = unreliability(case).upper, Prepared(find_method(name), case.at(), seed).sampler
    if not u:
        return
    exact, found = enumerate_outcomes(sampler, truth=u), steer(sampler, SampleBudget(20_000, 20_000, seed), (u, u))[0]
    for outcome in (exact.witness, found.witness):
        assert variance_bound(outcome, Reference(u, u, 0.0)) <= exact.relative_variance * (1 + 1e-6) + 1e-18
    assert abs(found.mean - u) <= 5 * found.mean_error + 1e-3 * u
    assert found.relative_variance == pytest.approx(
        exact.relative_variance, rel=0.02 + 5 * found.variance_error, abs=1e-12
    )


@pytest.mark.parametrize(
    ("case", "method", "growth", "exponent"),
    [
        (GERMANY, "crude", "polynomial", 2),
        (GERMANY, "turnip", "bounded", None),
        ("topohub:sndlib/di-yuan", "rvr-pc", "polynomial", 1),
        pytest.param(GERMANY, "rvr-c", "polynomial", 2, marks=SLOW),
        pytest.param(GERMANY, "zv-minpath", "polynomial", 1, marks=SLOW),
        pytest.param(GERMANY, "zv-mincut", "bounded", None, marks=SLOW),
        pytest.param(GERMANY, "rvr-pc", "bounded", None, marks=SLOW),
        pytest.param("topohub:sndlib/pioro40", "rvr-pc", "polynomial", 2, marks=SLOW),
    ],
)
def test_growth_on_real_backbones(case, method, growth, exponent):
    [sweep] = verify.sweep(case, method, 0.1, n=100, replications=10).sweeps
    assert (sweep.growth, sweep.exponent) == (growth, exponent and pytest.approx(exponent, abs=0.05))
    assert sweep.evidence == ("exact" if method == "crude" else "steered")


def test_a_witness_is_a_cut_that_its_command_replays(json_of):
    [cell] = verify.sweep(GERMANY, "rvr-c", 1e-6, replications=10).cells
    witness = cell.witness
    # Two links cut off a node, and u is 11ε², so p(x/u)² is about 1 / 121ε².
    assert (witness.relative_variance_at_least, len(witness.failed_links)) == (pytest.approx(1e12 / 121, rel=1e-3), 2)
    assert "an outcome of probability 1e-12 carries 9.1% of u; runs of 1,000 never meet it" in cell.reason
    [again] = json_of(witness.command.removeprefix("netrel "))
    assert (again["value"], again["probability"]) == pytest.approx((witness.value, witness.probability), abs=0)


def test_a_users_function_is_steered_and_a_pass_with_too_small_an_error_bar_says_so():
    @declare()
    def nearly_exact(network, n, rng):
        """A thousandth of u comes from an outcome of probability ε."""
        u, rare = network.fail[0], rng.random((n, 30)) < network.fail[0]
        return 0.999 * u * rng.choice([0.99, 1.01], n) + rare[:, 7] * 0.001

    results = verify.sweep("complete-2", nearly_exact, 1e-12, replications=10, workers=1, steer=2000)
    [cell], [sweep] = results.cells, results.sweeps
    assert (cell.verdict, sweep.growth, sweep.evidence) == ("holds", "polynomial", "steered")
    assert cell.witness.relative_variance_at_least <= 1e6 * 1.001
    assert cell.error_understated_by > 1e4
    assert "but its error bar is at least" in cell.reason
    assert replay("complete-2", nearly_exact, 1e-12, choices=cell.witness.choices).value == cell.witness.value


def test_steering_that_misses_a_part_of_u_never_says_bounded():
    def ten_in_a_row(network, n, rng):
        """Half of u needs thirty unlikely choices together."""
        u, rare = network.fail[0], (rng.random((n, 60)) < 0.01)[:, ::2].all(axis=1)
        return u / 2 * (1 + rare * 1e60)

    [sweep] = verify.sweep("complete-2", ten_in_a_row, 1e-3, replications=5, workers=1, steer=400).sweeps
    assert (sweep.growth, "steering finds 50% of u" in sweep.reason) == ("undecided", True)


def test_moments_fall_back_on_steering_and_say_so(netrel):
    exactly, steered = (moments("grid-3", "rvr-c", 1e-6, max_outcomes=cap) for cap in (10**6, 10))
    assert (exactly.evidence, steered.evidence) == ("exact", "steered")
    assert steered.relative_variance == pytest.approx(exactly.relative_variance, rel=1e-3)
    assert "so it was steered" in netrel(f"moments {GERMANY} --method rvr-c --eps 1e-6 --steer 2000")[1]


def test_a_folder_is_a_collection_and_what_cannot_be_used_is_named(netrel, tmp_path):
    (tmp_path / "nets").mkdir()
    (tmp_path / "nets/bridge.json").write_bytes((DATA / "bridge.json").read_bytes())
    (tmp_path / "nets/triangle.csv").write_text("from,to\na,b\nb,c\nc,a\n")
    (tmp_path / "nets/notes.json").write_text("{")
    code, out, err = netrel("verify nets topohub:sndlib/ab* --method rvr-c,turnip --eps 1e-6 -n 100 --out out")
    results = verify.Results.load(tmp_path / "out")
    assert (code, len(results.sweeps), len(results.skipped), "notes.json" in err) == (0, 6, 1, True)
    assert "triangle" in next(line for line in out.splitlines() if line.startswith("rvr-c") and " of 3" in line)
    assert 'id="overview"' in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_replay_ends_where_the_likeliest_choices_would_recurse_for_ever():
    """In each step of `karger` every link most likely fails, so nothing is contracted, and both copies go on."""
    with pytest.raises(InputError, match="no outcome of it"):
        replay("complete-6", "karger", 1e-24, choices="")
    assert verify.sweep("complete-6", "karger", 0.1, replications=2, steer=6250).sweeps[0].growth == "bounded"


def test_a_users_function_is_steered_for_seconds_though_each_sample_is_a_call():
    method, network = find_method(f"{DATA / 'everyday.py'}:with_sets"), load("scrambled-few").at(0.1)
    assert (
        5_000 < Plan(load("scrambled-few"), 0.1, network, None, method, Settings()).steering_budget().samples < 20_000
    )
