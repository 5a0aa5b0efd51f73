"""Black boxes: the cases that they get, the count of their calls, and OpenTURNS as a real client."""

import importlib
from pathlib import Path

import numpy as np
import pytest

import cases
import estimators
import verify
from estimators.methods import subset
from tests.small_cases import DATA

FILE = DATA / "black_boxes.py"
EXAMPLES = Path(__file__).parents[3] / "examples"
QUICK = {"max_outcomes": 0, "workers": 1}


def test_widened_normals_hold_on_every_model_with_one_call_a_sample(tmp_path):
    names = ["bridge", "two-pipes-duct", "bridge-directed-shocks"]
    results = verify.sweep(names, f"{FILE}:widened", 0.1, max_outcomes=0, steer=0)
    for cell in results.cells:
        assert (cell.verdict, cell.black_box, cell.calls, cell.prepare_calls) == ("holds", True, 1000, 0)
        assert cell.call_normalised_relative_variance == pytest.approx(cell.relative_variance, rel=0.1)
    results.save(tmp_path)
    assert "Calls & CNRV & CNRV with pilot" in (tmp_path / "tables.tex").read_text(encoding="utf-8")
    assert "Rel. variance × calls" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_pilot_is_counted_apart_and_declared_models_still_hold(tmp_path):
    def run():
        return verify.sweep(
            ["bridge", "bridge-shocks"], f"{FILE}:WithPilot", 0.1, n=500, checkpoint=tmp_path, workers=1
        )

    (cell, other), resumed = run().cells, run()
    assert (cell.calls, cell.prepare_calls, other.verdict) == (1000, 300, "unsupported")
    assert cell.exact_mean == pytest.approx(0.02152)
    assert cell.call_normalised_relative_variance == pytest.approx(2 * (1 - 0.02152) / 0.02152)
    assert cell.call_normalised_relative_variance_with_pilot == pytest.approx(1.003 * 2 * (1 - 0.02152) / 0.02152)
    assert (resumed.resumed, resumed.cells[0]) == (1, cell)


def test_calls_that_may_be_in_another_process_are_not_guessed():
    [cell] = verify.sweep("bridge", f"{FILE}:half_elsewhere", 0.1, replications=1, **QUICK).cells
    assert (cell.calls, cell.call_normalised_relative_variance, cell.verdict) == (None, None, "unchecked")
    assert "Its calls are unknown" in cell.reason


def test_built_in_methods_are_counted_if_they_are_black_boxes(monkeypatch):
    scored, run_chains = [], subset._run_chains

    def counted(scoring, seeds, *more):
        normals, scores = run_chains(scoring, seeds, *more)
        scored.append(len(scores) - len(seeds))
        return normals, scores

    monkeypatch.setattr(subset, "_run_chains", counted)
    methods = ["crude", "subset", "cross-entropy", "turnip"]
    crude, by_subsets, tilted, turnip = verify.sweep("bridge", methods, 0.01, n=555, replications=20, **QUICK).cells
    assert (crude.calls, by_subsets.calls, tilted.calls, turnip.calls) == (555, sum(scored) / 20, 555, None)
    assert tilted.prepare_calls == 10_000 * tilted.diagnostics["levels"]
    assert estimators.estimate("bridge", "crude", 0.1, n=12_345).calls == 12_345


def test_the_declaration_is_checked():
    assert estimators.declare(black_box=True, directed=False)(lambda: 0).netrel["models"] == "ISFD"
    with pytest.raises(cases.InputError, match="black_box must be true or false, not 'yes'"):
        verify.sweep("bridge", estimators.declare(black_box="yes")(lambda network, n, rng: 0), 0.1)


@pytest.mark.slow
def test_openturns_subset_sampling_is_honest_on_the_bridge_and_cross_entropy_is_judged():
    methods = [f"{EXAMPLES / 'with_openturns.py'}:{name}" for name in ("subset", "cross_entropy")]
    by_subsets, tilted = verify.sweep("bridge", methods, 0.01, replications=20, **QUICK).cells
    assert (by_subsets.verdict.honest, by_subsets.reproducible, by_subsets.replications) == (True, True, 20)
    assert by_subsets.estimate == pytest.approx(by_subsets.truth, rel=0.35)
    assert by_subsets.calls == pytest.approx(4000, rel=0.1)  # a u of 2e-4 takes four steps
    assert tilted.p_values
    assert 0.3 < tilted.estimate / tilted.truth < 1.5  # its one normal may settle on one of the two cuts
    assert tilted.calls >= 3000


def test_the_blocks_of_the_example_do_not_change_the_numbers_of_openturns(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    example, network = importlib.import_module("with_openturns"), cases.load("bridge").at(0.05)

    def run():
        return np.array([f(network, 500, np.random.default_rng(1)) for f in (example.subset, example.cross_entropy)])

    in_blocks = run()
    monkeypatch.setattr(example, "BLOCK", 1)
    assert run() == pytest.approx(in_blocks, rel=1e-9)
