"""The default checks stop a cell of a user's estimator once it is settled."""

import numpy as np
import pytest

import verify
from estimators.registry import find_method
from tests.small_cases import DATA
from verify.tasks.check import _checked

FILE = DATA / "counted.py"
TINY = ["bridge", "bridge-uneven", "grid-2", "complete-4"]


@pytest.fixture(scope="module")
def mine():
    return find_method(f"{FILE}:counted")


def check(method, cases, eps=None, baseline=None, parameters=None, **options):
    """The default checks, on some of their cases."""
    options = {"workers": 1, "steer": 0, "parameters": parameters} | options
    return _checked(method, cases, eps, "breaks", baseline, options, True)


def runs(results):
    return [cell.replications for cell in results.cells]


def figures(cell):
    return cell.verdict, cell.estimate, cell.std_error, cell.p_values, cell.exact_mean, cell.no_exact_moments


@pytest.mark.parametrize(("using", "fewest"), [("matrices", 20), ("clocks", 50)])
def test_correct_code_stops_early_and_no_run_is_made_twice(mine, using, fewest, tmp_path):
    results, failures = check(mine, TINY, parameters={"using": using, "log": str(tmp_path / "log")})
    assert (min(runs(results)), failures) == (fewest, [])
    calls = (tmp_path / "log").read_text().split().count("1000")
    assert calls == sum(runs(results)) + len(results.cells)  # each first call is repeated, and no growth point is run


@pytest.mark.parametrize("using", ["matrices", "clocks"])
def test_a_cell_fails_as_it_would_without_a_pause(mine, using):
    parameters = {"using": using, "factor": 1.2}
    _, [failure] = check(mine, ["grid-2"], 0.1, parameters=parameters, workers=2)
    [whole] = verify.sweep("grid-2", mine, 0.1, parameters=parameters, steer=0, workers=1).cells
    assert (failure.cell.replications, figures(failure.cell)) == (100, figures(whole))
    assert failure.cell.command == whole.command


def test_a_cell_that_stops_tells_of_the_runs_that_it_made(mine, json_of):
    cells = check(mine, TINY, 0.1, parameters={"using": "clocks"})[0].cells
    cell = min(cells, key=lambda cell: cell.replications)
    [again] = json_of(cell.command.removeprefix("netrel "))["cells"]
    assert (again["replications"], again["estimate"]) == (50, cell.estimate)
    assert again["detectable_bias"] == pytest.approx(cell.detectable_bias, rel=0.01)


@pytest.mark.parametrize(
    "parameters",
    [
        {"factor": 0.97, "using": "clocks"},
        pytest.param({"copies": 0.25}, marks=pytest.mark.slow),
        pytest.param({"lost": 0.025}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_a_fault_that_is_faint_in_each_cell_keeps_them_all_going(mine, parameters):
    assert set(runs(check(mine, TINY, parameters=parameters)[0])) == {100}


def test_exact_moments_that_are_too_skewed_for_the_intervals_settle_nothing():
    def rare_outlier(network, n, rng):
        return network.fail[0] * (0.999 + 100 * (rng.random(n) < 1e-5))

    [cell] = check(rare_outlier, ["complete-2"], 0.1, n=100)[0].cells
    assert (cell.verdict, cell.exact_mean, cell.replications) == ("holds", pytest.approx(0.1), 100)


def test_stopping_makes_no_cell_imprecise(mine):
    [cell] = check(mine, ["grid-2"], 0.1, target=0.005)[0].cells  # an error of 0.95% after 20 runs, and 0.6% after 50
    assert (cell.verdict, cell.replications) == ("holds", 100)


def test_random_bounds_get_all_their_runs():
    assert runs(check(f"{FILE}:random_bounds", ["bridge"], 0.1)[0]) == [100]


def test_code_that_is_not_reproducible_stays_so_past_a_pause():
    def ignores_rng(network, n, rng):
        rng.random()
        return network.fail[0] * 2 * np.random.default_rng().random(n)

    [cell] = check(ignores_rng, ["complete-2"], 0.1, n=100)[0].cells
    assert (cell.reproducible, cell.replications > 20) == (False, True)


def test_what_the_user_asks_for_is_not_cut_short(mine):
    assert runs(check(mine, ["grid-2"], 0.1, replications=70)[0]) == [70]
    assert runs(check(mine, ["grid-2"], 0.1, detect=0.1)[0]) == [100]
    assert runs(verify.check_estimator(mine, "grid-2", 0.1)) == [100]
    results, failures = check(mine, ["grid-2"], 0.1, baseline=check(mine, ["grid-2"], 0.1, seed=1)[0])
    assert (runs(results), failures) == ([100], [])


def test_workers_and_a_checkpoint_change_nothing(mine, tmp_path):
    def cells(**options):
        results, _ = check(mine, ["grid-2"], 0.1, parameters={"lost": 0.1}, **options)
        return list(map(figures, results.cells))

    alone, saved = cells(), cells(workers=2, checkpoint=tmp_path)
    for file in tmp_path.iterdir():
        if '"kept": null' in file.read_text(encoding="utf-8"):  # so it goes on from the last pause
            file.unlink()
    assert alone == saved == cells(checkpoint=tmp_path)
