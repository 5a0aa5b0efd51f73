"""Estimators whose runs are not lists of independent, unbiased samples."""

import csv
from functools import partial

import numpy as np
import pytest

import verify
from cases import InputError
from estimators import declare, estimate
from tests.small_cases import DATA
from tests.verify.fakes import ONE_LINK

WHOLE_RUNS = DATA.parents[1] / "examples/whole_runs.py"


def edited(tmp_path, name, old, new):
    text = WHOLE_RUNS.read_text(encoding="utf-8")
    assert text.count(old) == 1
    (tmp_path / "edited.py").write_text(text.replace(old, new), encoding="utf-8")
    return f"{tmp_path / 'edited.py'}:{name}"


def cells_of(method, eps=(0.1, 1e-3), case="bridge", **options):
    return verify.sweep(case, method, eps, workers=1, **options).cells


def test_the_examples_hold():
    cells = cells_of([f"{WHOLE_RUNS}:{name}" for name in ("stratified", "sobol", "self_normalised")], steer=0)
    assert [cell.verdict for cell in cells] == ["holds"] * 6
    assert [cell.mean_n for cell in cells[::2]] == [1000, 1024, 1000]


@pytest.mark.slow
@pytest.mark.parametrize("factor", [0.93, 1.07])
def test_they_break_with_a_bias(tmp_path, factor):
    scaled = partial(edited, tmp_path, old=".prod(axis=1)", new=f".prod(axis=1) * {factor}")
    assert [cell.verdict.breaks for cell in cells_of([scaled("stratified"), scaled("sobol")])] == [True] * 4


@pytest.mark.slow
def test_the_self_normalised_one_shows_its_bias_and_breaks_with_small_error_bars(tmp_path):
    method = edited(tmp_path, "self_normalised", "estimate, np.linalg", "estimate, 0.6 * np.linalg")
    assert [cell.verdict for cell in cells_of(method)] == ["overconfident"] * 2
    [cell] = cells_of(edited(tmp_path, "self_normalised", "return estimate,", "return 1.07 * estimate,"), 0.1)
    assert (cell.verdict != "biased", cell.measured_bias) == (True, pytest.approx(0.07, abs=0.03))


def test_undeclared_stratified_sampling_is_told_of_the_declaration_and_is_never_biased():
    def systematic(network, n, rng):
        return 2 * network.fail[0] * (rng.permutation(n) + rng.random(n)) / n

    def by_first_link(network, n, rng):
        """Its first sample always has the link working, so at n = 1 it is far too low."""
        return 2.0 * network.fail[0] * (np.arange(n) % 2) * rng.choice([0.9, 1.1], n)

    for cell in cells_of([systematic, by_first_link], 0.1, ONE_LINK):
        assert (cell.verdict, cell.exact_mean) == ("overconfident", None)
        assert "declare independent=False" in cell.reason
    declared = [declare(independent=False)(method) for method in (systematic, by_first_link)]
    assert [cell.verdict for cell in cells_of(declared, 0.1, ONE_LINK)] == ["holds"] * 2


def test_a_function_that_is_right_for_one_sample_alone_is_biased():
    def no_axis(network, n, rng):
        down = rng.random((n, 1)) < 0.5
        return 2 * network.fail[0] * np.ones(n) * down.all()

    def any_for_all(network, n, rng):
        return 2 * network.fail[0] * np.ones(n) * (rng.random((n, 1)) < 0.5).any()

    cells = cells_of([no_axis, any_for_all], 0.1, ONE_LINK)
    assert [(cell.verdict, cell.exact_mean) for cell in cells] == [("biased", None)] * 2


def test_keywords_are_compared_as_methods_and_reach_a_papers_table(netrel, tmp_path):
    line = f"verify bridge --method {WHOLE_RUNS}:self_normalised --param tilt=0.02,0.4 --eps 0.1 --replications 30"
    assert netrel(f"{line} --steer 0 --out out")[0] == 0
    with open(tmp_path / "out/cells.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["method"].rpartition(":")[2] for row in rows] == [f"self_normalised[tilt={t}]" for t in (0.02, 0.4)]
    assert float(rows[0]["relative_variance"]) > 2 * float(rows[1]["relative_variance"])
    wanted = "estimate relative_error seconds work_normalised_relative_variance_with_pilot coverage"
    assert all(float(rows[1][column]) > 0 for column in wanted.split())
    code, _, err = netrel(line.replace("tilt=", "tlit="))
    assert (code, "did you mean 'tilt'" in err) == (2, True)


def test_each_form_of_return_value():
    def returning(form, network, n, rng):
        u = network.fail[0]
        x = rng.normal(u, u / 10)
        return eval(form, {"x": x, "e": u / 10, "n": n})

    forms = {
        "(x, e)": "holds",
        "(x, e / 2)": "overconfident",
        "dict(estimate=x, std_error=e, n=2 * n)": "holds",
        "dict(estimate=x, lower=x - e, upper=x + e, confidence=0.68)": "holds",
        "dict(estimate=x, lower=x - e, upper=x + e)": "overconfident",
        "dict(estimate=x)": "error",
        "dict(estimate=x, stderror=e)": "error",
        "'done'": "error",
    }
    cells = cells_of({form: partial(returning, form) for form in forms}, 1e-3, ONE_LINK, n=2, steer=0)
    assert {cell.method: cell.verdict for cell in cells} == forms
    assert cells[2].mean_n == 4
    assert "it returned 'done'; an estimator returns n samples; or (estimate, std_error)" in cells[-1].reason
    assert estimate(ONE_LINK, partial(returning, "(x, e)"), 1e-3).std_error == pytest.approx(1e-4)


def test_a_budget_gives_a_dear_method_fewer_samples():
    cheap, expensive = cells_of(["crude", "gs"], 1e-2, "dodecahedron", budget=0.01, replications=2, steer=0)
    assert cheap.n > expensive.n
    assert (f"-n {expensive.n} " in expensive.command, "--budget" in expensive.command) == (True, False)
    with pytest.raises(InputError, match="only one of the two"):
        cells_of("crude", budget=1, n=10)
