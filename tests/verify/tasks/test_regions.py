"""Witnesses and growth for code that draws real numbers, or from generators of its own."""

import sys

import pytest

import verify
from estimators import moments, replay
from tests.small_cases import DATA

FILE = DATA / "drawing.py"
EPS = [1e-3, 1e-6]
WAYS = ["Exponential", "Child", "StandardLibrary", "Numba", "InAPool"]
WAYS += [pytest.param(way, marks=pytest.mark.slow) for way in ("Normal", "Spawned", "Legacy", "Scipy", "NumbaSeeded")]


def user(name):
    return f"{FILE}:{name}"


def swept(name, case="bridge", eps=EPS, **options):
    return verify.sweep(case, user(name), eps, **{"n": 300, "replications": 20, "workers": 1} | options)


def line_of(text):
    [number] = [k for k, line in enumerate(FILE.read_text(encoding="utf-8").splitlines(), 1) if text in line]
    return f"drawing.py:{number}"


@pytest.fixture(scope="module")
def exact_variances():
    return [moments("bridge", user("Mixture"), eps).relative_variance for eps in EPS]


@pytest.fixture(scope="module")
def exponential():
    return swept("Exponential")


def assert_grows_like_one_over_eps(results):
    [sweep] = results.sweeps
    assert (sweep.growth, sweep.evidence, sweep.exponent) == ("polynomial", "steered", pytest.approx(1, abs=0.01))


@pytest.mark.parametrize("name", WAYS)
def test_a_hidden_variance_is_found_however_the_code_draws(name, exact_variances):
    assert_grows_like_one_over_eps(results := swept(name))
    for cell, exact in zip(results.cells, exact_variances, strict=True):
        assert 0.01 < cell.witness.relative_variance_at_least / exact <= 1
        assert (cell.verdict, cell.witness.confidence, cell.search_failure) == ("holds", 0.999, None)
        assert cell.error_understated_by > 100
    if name != "Numba":  # which would compile once more, for nothing new
        assert replay("bridge", user(name), cell.eps, choices=cell.witness.choices).value == cell.witness.value


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Mixture", *WAYS])
def test_it_is_found_on_a_real_backbone(name):
    assert_grows_like_one_over_eps(swept(name, "topohub:sndlib/germany50"))


@pytest.mark.slow
def test_a_region_refutes_what_steering_missed():
    assert_grows_like_one_over_eps(swept("Mixture", "topohub:sndlib/germany50", 1e-3, steer=1200))


@pytest.mark.parametrize("name", ["WholeRuns", "EveryTenth"])
def test_whole_runs_get_a_witness_at_their_own_n(name):
    assert_grows_like_one_over_eps(results := swept(name))
    witness = results.cells[-1].witness
    assert (witness.samples, "the estimate from 300 samples" in results.cells[-1].reason) == (300, True)
    assert witness.relative_variance_at_least < 5e6
    assert replay("bridge", user(name), witness.eps, choices=witness.choices).value == witness.value


def test_the_reason_names_the_draws_and_their_lines(exponential):
    cell, line = exponential.cells[-1], line_of("rng.exponential(size=shape) >")
    times = [draw for draw in cell.witness.draws if draw.call == "rng.exponential"]
    first, second, third = numbers = [draw.number for draw in times]
    assert numbers in ([1, 3, 5], [2, 3, 4])  # the cuts of three links
    assert [(d.line, d.above, d.probability) for d in times] == [(line, 0, pytest.approx(1e-6, rel=0.02))] * 3
    said = f"draws {first}, {second} and {third} of `rng.exponential` ({line}) are all in their top 1e-6"
    assert f"{said}, a sample is 5e12 times u" in cell.reason
    assert f"draw 1 of `rng.choice` ({line_of('p=self.p), self')}) is in its top" in cell.reason


def test_a_witness_is_stored_and_its_command_replays_it(exponential, json_of, tmp_path):
    (file := tmp_path / "results.json").write_text(exponential.to_json(), encoding="utf-8")
    witness = verify.Results.load(file).cells[-1].witness
    assert witness == exponential.cells[-1].witness
    [row] = json_of(witness.command.removeprefix("netrel "))
    assert (row["value"], row["probability"]) == (witness.value, None)


def test_a_search_is_resumed_from_a_checkpoint(exponential, tmp_path, monkeypatch):
    swept("Exponential", checkpoint=tmp_path)
    monkeypatch.setattr("verify.measuring.exploring.search_regions", None)
    assert swept("Exponential", checkpoint=tmp_path).sweeps == exponential.sweeps


@pytest.mark.parametrize(("name", "calls"), [("WithABreakpoint", 1), ("Mixture", 0)])
def test_a_replay_in_this_process_stops_once_at_a_breakpoint(name, calls, exponential, monkeypatch):
    stops = []
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(sys, "breakpointhook", lambda: stops.append(sys._getframe(1).f_locals["n"]))
    witness = exponential.cells[-1].witness if calls else swept(name, eps=1e-6).cells[0].witness
    found = replay("bridge", user(name), 1e-6, choices=witness.choices, in_process=True)
    assert (found.value, stops) == (witness.value, [1] * calls)


@pytest.mark.parametrize("name", ["permutation", "geometric_skips", "sorted_states", "rare_and_harmless"])
def test_correct_methods_are_bounded(name):
    [sweep] = swept(name, n=1000).sweeps
    assert (sweep.growth, sweep.evidence, sweep.searched) == ("bounded", "sampled", True)
    assert "ε = 1e-12" in sweep.reason


def test_without_a_search_bounded_says_so():
    [sweep] = swept("Exponential", steer=0).sweeps
    assert (sweep.growth, sweep.evidence, sweep.searched) == ("bounded", "sampled", False)
    assert "No search for rare outcomes was made" in sweep.reason


def test_without_a_search_samples_that_do_not_vary_show_nothing():
    assert swept("sorted_states", steer=0).sweeps[0].growth == "undecided"


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("numba_differs", "its Numba functions give other numbers when they are not compiled"),
        ("WildWhenAlone", "draws that give a far sample at n = 1 do not at n = 128"),
        ("in_a_thread", "it draws in another thread at drawing.py:"),
        ("clipped", "Runs that were added at ε = 1e-12 have the verdict overconfident"),
    ],
)
def test_no_claim_rests_on_what_was_not_seen(name, why):
    results = swept(name, n=1000)
    assert (results.sweeps[0].growth, why in results.sweeps[0].reason) == ("undecided", True)
    assert [(cell.verdict.honest, cell.witness) for cell in results.cells] == [(True, None)] * 2


@pytest.mark.parametrize(
    ("name", "growth"),
    [
        ("behind_a_tiny_threshold", "polynomial"),
        ("rare_in_the_middle", "polynomial"),
        ("lost_to_rounding", "undecided"),
        ("adds_in_each_decade", "undecided"),
    ],
)
def test_a_variance_that_hides_far_out_is_not_called_bounded(name, growth):
    [sweep] = swept(name, n=1000).sweeps
    assert (sweep.growth, sweep.witness.confidence) == (growth, 0.999)


def test_a_long_run_of_ordinary_draws_is_not_missed():
    [sweep] = swept("after_many_rounds", n=1000).sweeps
    assert sweep.growth in ("undecided", "polynomial")
    assert "times u" in sweep.reason


def test_a_kernel_with_continuous_draws_gets_a_witness():
    results = verify.sweep("bridge", "crude-creation", 1e-6, n=100, replications=20)
    [cell] = results.cells
    assert 0.1 < cell.witness.relative_variance_at_least / cell.exact_relative_variance <= 0.5  # one of two cuts
    assert replay("bridge", "crude-creation", 1e-6, choices=cell.witness.choices).value == 1


def test_sampled_growth_takes_its_own_eps_and_adds_no_cell():
    results = verify.sweep("bridge", "gs", EPS)
    assert (results.sweeps[0].growth, "ε = 1e-12" in results.sweeps[0].reason) == ("logarithmic", True)
    assert [cell.eps for cell in results.cells] == EPS
    assert verify.sweep("bridge", "gs", EPS, max_outcomes=0).sweeps[0].growth == "undecided"
