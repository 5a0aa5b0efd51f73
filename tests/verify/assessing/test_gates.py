import json
from xml.etree import ElementTree

import numpy as np
import pytest

import verify
from tests.small_cases import DATA
from tests.verify.fakes import ONE_LINK, fake, gamma


def run(draw, seed=0, eps=(0.1, 1e-6)):
    return verify.sweep(ONE_LINK, fake(draw), eps, seed=seed, workers=1)


def rare_hits(u, n, rng):
    return 3e4 * u * (rng.random(n) < 1 / 3e4)


@pytest.mark.parametrize("seeds", [8, pytest.param(50, marks=pytest.mark.slow)])
@pytest.mark.parametrize("draw", [gamma, rare_hits, lambda u, n, rng: u * rng.lognormal(-2, 2, n)])
def test_an_unchanged_estimator_passes_its_baseline_on_other_seeds(draw, seeds):
    baseline = run(draw)
    assert [verify.gate(run(draw, seed + 1), baseline=baseline) for seed in range(seeds)] == [[]] * seeds


@pytest.mark.slow
@pytest.mark.parametrize("method", ["crude", "turnip", "rvr-c", "ce-turnip", "zv-minpath", "zv-mix", "gs"])
def test_so_does_a_built_in_method(method):
    baseline, *others = (verify.sweep("grid-3", method, [0.1, 1e-3, 1e-5], n=300, seed=seed) for seed in range(51))
    assert [verify.gate(other, baseline=baseline) for other in others] == [[]] * 50


@pytest.mark.parametrize(
    ("draw", "reason"),
    [
        (lambda u, n, rng: gamma(u, n, rng, 2.0), "relative variance has grown"),
        (lambda u, n, rng: 0.96 * gamma(u, n, rng), "less accurate"),
        (lambda u, n, rng: gamma(u, n // 10, rng).repeat(10), "coverage has fallen"),
        (lambda u, n, rng: 1.1 * gamma(u, n, rng), "newly biased"),
        (lambda u, n, rng: np.zeros(n), "less accurate"),
        (lambda u, n, rng: 1 / 0, "newly error"),
    ],
)
def test_a_worse_estimator_fails_it(draw, reason):
    failures = verify.gate(run(draw, seed=1), baseline=run(gamma))
    assert [reason in failure.reason for failure in failures] == [True, True]


def test_a_better_one_passes_and_a_missing_cell_fails():
    [failure] = verify.gate(run(lambda u, n, rng: gamma(u, n, rng, 0.1), eps=0.1), baseline=run(gamma))
    assert (failure.eps, failure.reason) == (1e-6, "The baseline has this cell, and the run does not.")


def test_stored_results_of_format_1_open_whole():
    stored = verify.Results.load(DATA / "results-1.json")
    written = json.loads((DATA / "results-1.json").read_text(encoding="utf-8"))
    again = json.loads(stored.to_json())
    for part in ("cells", "sweeps"):
        assert all(new.items() >= old.items() for new, old in zip(again[part], written[part], strict=True))
    assert verify.gate(verify.sweep("bridge", ["crude", "turnip"], [0.1, 1e-6], seed=5), baseline=stored) == []


def test_exit_codes_and_the_files_for_ci(netrel, tmp_path):
    name = "<b>|*x*&"
    (tmp_path / "odd.json").write_text(json.dumps(json.loads((DATA / "bridge.json").read_text()) | {"name": name}))
    line = "verify odd.json --method crude,pmc-all --eps 0.1,1e-9"
    assert netrel(f"{line} --fail-on biased,error")[0] == 0
    code, out, err = netrel(f"{line} --fail-on blind --junit ci/j.xml --markdown ci/s.md --out base --json")
    assert (code, len(json.loads(out)["cells"])) == (1, 4)
    assert "rerun: netrel verify odd.json --method crude --eps 1e-09" in err
    suite = ElementTree.parse(tmp_path / "ci/j.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "skipped")] == ["4", "1", "2"]
    assert suite.find("testcase[failure]").get("name") == f"{name} at eps=1e-9"
    assert r"### &lt;b&gt;\|\*x\*&amp;" in (tmp_path / "ci/s.md").read_text(encoding="utf-8")
    assert netrel(f"{line} --baseline base/results.json --seed 9")[0] == 0


def test_a_gate_over_nothing_fails(netrel):
    code, _, err = netrel("verify bridge --method pmc-all --fail-on breaks")
    assert (code, "Nothing was checked" in err) == (1, True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--fail-on blnd", "did you mean 'blind'"),
        ("--baseline missing.json", "cannot read it"),
        (f"--baseline {DATA / 'bridge.json'}", "not a results file"),
        ("--baseline damaged.json", "$.cells[0].estimate"),
        ("--baseline newer.json", "this version reads format 1"),
        ("--baseline base -n 500", "the baseline has n = 1000"),
        ("--baseline base/results.json --out base", "would overwrite"),
        ("--junit base", "it is a folder"),
        ("--timeout 5", "all built in"),
        ("--declare S", "applies to a --program"),
    ],
    ids=range(10),
)
def test_a_bad_gate_is_refused_before_the_work(netrel, tmp_path, options, cause):
    stored = json.loads((DATA / "results-1.json").read_text(encoding="utf-8"))
    (tmp_path / "base").mkdir()
    (tmp_path / "base/results.json").write_text(json.dumps(stored))
    (tmp_path / "newer.json").write_text(json.dumps(stored | {"format": 2}))
    stored["cells"][0]["estimate"] = "high"
    (tmp_path / "damaged.json").write_text(json.dumps(stored))
    code, out, err = netrel(f"verify bridge {options}")
    assert (code, out, cause in err) == (2, "", True)


def test_a_cell_that_held_and_now_breaks_fails_its_baseline():
    def noisy(factor):
        return lambda u, n, rng: factor * gamma(u, n, rng, 4.0)

    # Both runs are noisy, so Holm's procedure needs them about 5.2 standard errors apart. These are 11 on average.
    baseline, runs = run(noisy(1.0), eps=0.1), [run(noisy(0.93), seed, 0.1) for seed in range(1, 21)]
    assert all(results.cells[0].verdict.breaks for results in runs)
    assert all(verify.gate(results, baseline=baseline) for results in runs)
