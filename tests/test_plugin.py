"""`check_estimator` and the pytest plugin, as a user's project meets them."""

import re
import shutil
import subprocess
import sys
from contextlib import chdir

import pytest

import verify
from cases import InputError, load
from pytest_netrel import parametrize_with_checks
from tests.small_cases import DATA

ROOT = DATA.parents[1]
UNUSED_PLUGINS = "cacheprovider", "benchmark", "hypothesispytest"


def run_pytest(folder, *options):
    words = [sys.executable, "-m", "pytest", "-q", *(f"-pno:{name}" for name in UNUSED_PLUGINS), *options]
    return subprocess.run(words, cwd=folder, capture_output=True, text=True).stdout


@pytest.mark.slow
def test_the_examples_in_a_project_with_modules_named_like_ours(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    for name in ("cases", "estimators", "exact", "verify"):
        (tmp_path / f"{name}.py").write_text("OWN = True")
    with (tmp_path / "importance.py").open("a") as file:
        file.write("import cases, verify\nassert cases.OWN and verify.OWN\n")
    out = run_pytest(tmp_path, "-k", "twin-0.1 or scrambled-two")
    assert ("passed" in out, "xfailed" in out, " failed" in out, "detectable bias" in out) == (True, True, False, True)


def test_a_failure_says_all_that_is_needed_to_act(tmp_path):
    shutil.copy(ROOT / "examples/importance.py", tmp_path)
    (tmp_path / "test_it.py").write_text(
        "from importance import tilted_on_a_simple_graph as wrong\n"
        "from pytest_netrel import parametrize_with_checks\n"
        "@parametrize_with_checks(wrong)\n"
        "def test_wrong(check): check()\n"
        "@parametrize_with_checks('pmc-all', 'bridge-twin', 0.1)\n"
        "def test_unsupported(check): check()\n"
    )
    out = run_pytest(tmp_path, "-k", "twin-0.1", "--netrel-seed", "4")
    assert "2 failed, 34 deselected" in out
    assert "on bridge-twin at ε = 0.1: biased. Its exact moments prove its mean" in out
    assert re.search(r"It reports 0.0\d+ ± \S+ against a truth of 0.01\d+", out)
    assert "rerun: netrel verify bridge-twin --method importance.py:tilted_on_a_simple_graph --eps 0.1" in out
    assert "--seed 4" in out
    assert "Nothing was checked" in out


def test_the_readmes_ten_lines(tmp_path):
    code = re.search(r"```python\n(# test_.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    shutil.copy(ROOT / "examples/importance.py", tmp_path)
    (tmp_path / "test_mine.py").write_text(code, encoding="utf-8")
    assert len([line for line in code.splitlines() if line.strip() and line[0] != "#"]) <= 10
    assert "5 passed" in run_pytest(tmp_path, "-k", "uneven or many")


@pytest.mark.slow
def test_the_workers_of_xdist_share_one_sweep(tmp_path):
    (tmp_path / "logging_method.py").write_text(
        "import os\n"
        "def wrong(network, n, rng):\n"
        "    with open('log', 'a') as log: print(os.getppid(), file=log)\n"
        "    return rng.random(n) < 0.9\n"
    )
    (tmp_path / "test_it.py").write_text(
        "from logging_method import wrong\n"
        "from pytest_netrel import parametrize_with_checks\n"
        "@parametrize_with_checks(wrong, ['bridge', 'grid-2'], [0.1, 0.2], replications=20, max_outcomes=0, steer=0)\n"
        "def test_wrong(check): check()\n"
    )
    out = run_pytest(tmp_path, "--numprocesses", "2")
    assert ("4 failed" in out, set(re.findall(r"\[(gw\d)\]", out))) == (True, {"gw0", "gw1"})
    assert len(set((tmp_path / "log").read_text().split())) == 1
    options = {"replications": 20, "max_outcomes": 0, "steer": 0}
    with pytest.raises(verify.CheckError) as alone, chdir(tmp_path):
        verify.check_estimator("logging_method.py:wrong", ["bridge", "grid-2"], [0.1, 0.2], **options)
    assert all(failure.cell.command in out for failure in alone.value.failures)  # which has the level that applied


def test_other_test_runs_pay_nothing(tmp_path):
    (tmp_path / "test_other.py").write_text(
        "import sys\n"
        "def test(): assert {'pytest_netrel', 'cases', 'verify', 'numba'} & sys.modules.keys() == {'pytest_netrel'}\n"
    )
    assert "1 passed" in run_pytest(tmp_path)


def test_check_estimator():
    assert len(verify.check_estimator("turnip").cells) == 33
    assert [cell.eps for cell in verify.check_estimator("turnip", load("bridge", fail=0.1)).cells] == [None]
    with pytest.raises(verify.CheckError, match=r"\d failed, of 33 checks") as caught:
        verify.check_estimator("bug-parallel-link")
    assert {"bridge-twin", "scrambled-two"} <= {failure.case for failure in caught.value.failures}
    verify.check_estimator("bug-parallel-link", "bridge-twin", expected_failures={"bridge-twin": "known"})
    with pytest.raises(InputError, match="'brigde' matches no case"):
        verify.check_estimator("turnip", "bridge", 0.1, expected_failures={"brigde": "misspelt"})


def test_a_warning_of_the_run_reaches_pytest():
    options = {"parameters": {"keep_every_jump": True}, "replications": 20, "max_outcomes": 0}
    [[check]] = [entry.values for entry in parametrize_with_checks("pmc", "bridge", 0.1, **options).args[1]]
    with pytest.warns(UserWarning, match="keep_every_jump has no effect"):
        check()
