import os
import subprocess
import sys

import pytest

import verify
from tests.everyday_bugs import BUGS, first_failure
from tests.small_cases import DATA
from verify.tasks.check import _checked

QUICK = {"first and last node", "only rising links", "two squarings"}


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in BUGS])
def test_the_default_checks_catch_it(name, tmp_path):
    assert first_failure(name, tmp_path).cell.verdict.breaks


@pytest.mark.slow
@pytest.mark.parametrize("name", ["with_clocks", "with_sets", "with_matrices", "with_flows"])
def test_the_correct_estimators_pass(name):
    assert len(verify.check_estimator(f"{DATA / 'everyday.py'}:{name}").cells) >= 23


@pytest.mark.parametrize(("name", "runs"), [("with_sets", {20}), ("with_clocks", {50, 100})])
def test_an_untidy_case_gets_few_runs_only_if_an_enumeration_clears_it(name, runs):
    method = f"{DATA / 'everyday.py'}:{name}"
    results, failures = _checked(method, ["bridge-uneven-renumbered"], None, "breaks", None, {"n": 200}, True)
    assert ([cell.replications in runs for cell in results.cells], failures) == ([True], [])
    assert results.sweeps[0].growth == "undecided"  # no time goes into it


def test_stale_machine_code_is_not_run_and_the_users_cache_is_left_alone(tmp_path):
    helper = "from numba import njit\n@njit\ndef weight(q):\n    return {} * q\n"
    (tmp_path / "helper.py").write_text(helper.format(2))
    (tmp_path / "mine.py").write_text(
        "from numba import njit\nfrom helper import weight\n"
        "@njit(cache=True)\ndef inner(q):\n    return weight(q)\n"
        "def mine(network, n, rng):\n    return inner(network.fail[0]) * (rng.random(n) < 0.5)\n"
    )
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    subprocess.run([sys.executable, "-c", "import mine; mine.inner(0.1)"], cwd=tmp_path, env=environment, check=True)
    cached = {file: file.read_bytes() for file in tmp_path.glob("__pycache__/*")}
    assert any(file.suffix == ".nbc" for file in cached)
    (tmp_path / "helper.py").write_text(helper.format(3))
    [cell] = verify.sweep("complete-2", f"{tmp_path / 'mine.py'}:mine", 0.1, replications=5, workers=1).cells
    assert (cell.verdict, cell.exact_mean) == ("biased", pytest.approx(0.15))
    assert {file: file.read_bytes() for file in tmp_path.glob("__pycache__/*")} == cached
