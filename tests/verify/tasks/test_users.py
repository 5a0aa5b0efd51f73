"""A user's Python estimator, in a process of its own."""

import os
import sys

import numpy as np
import pytest

import verify
from cases import InputError
from estimators import declare, estimate, moments
from tests.small_cases import DATA
from tests.verify.fakes import ONE_LINK

EXAMPLES = DATA.parent.parent / "examples"


def user(name):
    return f"{DATA / 'users.py'}:{name}"


def cells_of(method, eps=1e-3, **options):
    return verify.sweep(ONE_LINK, method, eps, **{"n": 200, "replications": 20, "workers": 1} | options).cells


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("raises", "it raised KeyError at users.py:"),
        ("segfaults", "it crashed with signal 11"),
        ("exits", "it exited with 3"),
        ("vanishes", "it exited with code 7"),
        ("hangs", "it timed out"),
        ("writes", "it tried to change its input"),
        ("overwrites", "it changed its input, network.fail"),
        ("nan", "a sample of nan"),
        ("scalar", "it returned 0.001, of the shape ()"),
        ("nothing", "it returned None"),
    ],
)
def test_a_fault_spoils_only_its_own_cell(name, reason):
    workers = 2 if name in ("raises", "segfaults", "hangs") else 1  # one of each way to lose a host beside another
    before, spoiled, after = cells_of(user(name), [0.1, 1e-3, 1e-6], timeout=2, workers=workers, steer=0)
    assert (before.verdict, spoiled.verdict, after.verdict) == ("holds", "error", "holds")
    assert reason in spoiled.reason


def test_printing_does_not_reach_the_output(capfd):
    [cell] = cells_of(user("chatty"))
    assert (cell.verdict, tuple(capfd.readouterr())) == ("holds", ("", ""))
    assert "it printed" in cell.reason
    assert "step done" in cell.printed


@pytest.mark.parametrize(("name", "reproducible"), [("unseeded", False), ("half_seeded", False), ("spawning", True)])
def test_an_estimator_that_ignores_rng_is_reported(name, reproducible):
    [cell] = cells_of(user(name))
    assert (cell.reproducible, "not reproducible" in cell.reason) == (reproducible, not reproducible)
    assert cell.exact_mean is None


def test_the_numbers_do_not_depend_on_the_workers():
    one, two = (cells_of(user("Piloted"), workers=workers)[0] for workers in (1, 2))
    assert (one.estimate, one.std_error, one.piloted) == (two.estimate, two.std_error, True)
    assert one.exact_mean == pytest.approx(1e-3, rel=1e-12)


def test_a_closure_with_a_declaration():
    share = 0.25

    @declare(models="S", signed=True)
    def local(network, n, rng):
        return network.fail[0] * np.where(rng.random(n) < share, 7, -1)

    plain, shocked = verify.sweep(["bridge", "lattice-2-shocks"], local, 0.1, n=20, workers=1).cells
    assert (plain.verdict, shocked.method, shocked.command) == ("unsupported", "local", None)
    assert shocked.exact_mean == pytest.approx(-np.expm1(-0.1))


def test_a_module_in_the_current_folder_and_its_rerun_command(json_of, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/__init__.py").write_text("SHARE = 0.5")
    code = "from . import SHARE\ndef f(network, n, rng): return (rng.random(n) < SHARE) * network.fail[0] / SHARE"
    (tmp_path / "mine/code.py").write_text(code)
    [cell] = json_of("verify complete-2 --eps 0.1 --method mine.code:f --workers 1")["cells"]
    for line in (cell["command"].removeprefix("netrel "), "verify complete-2 --eps 0.1 --method mine/code.py:f"):
        assert json_of(f"{line} --workers 1")["cells"][0]["estimate"] == cell["estimate"]


def test_a_package_can_register_a_method(json_of, tmp_path, monkeypatch):
    (tmp_path / "site/theirs-1.dist-info").mkdir(parents=True)
    (tmp_path / "site/theirs-1.dist-info/METADATA").write_text("Name: theirs\nVersion: 1\n")
    (tmp_path / "site/theirs-1.dist-info/entry_points.txt").write_text("[netrel.methods]\nexpo = users:good\n")
    monkeypatch.setattr(sys, "path", [str(tmp_path / "site"), str(DATA), *sys.path])
    assert json_of("list")["registered"] == [{"name": "expo", "code": "users:good"}]
    [row] = json_of("estimate complete-2 --eps 0.1 --method expo --workers 1")
    assert (row["method"], row["estimate"]) == ("expo", pytest.approx(0.1, rel=0.02))


def test_exact_moments_and_a_hunt(tmp_path):
    result = moments("complete-2", f"{EXAMPLES / 'importance.py'}:tilted", 1e-30)
    assert (result.mean, result.relative_variance) == pytest.approx((1e-30, 0.6 / 0.4), rel=1e-12, abs=0)
    text = (DATA / "everyday.py").read_text(encoding="utf-8")  # a parallel link overwrites its twin
    (tmp_path / "mine.py").write_text(text.replace("heads[link]] += ~down", "heads[link]] = ~down"), encoding="utf-8")
    found = verify.hunt(f"{tmp_path / 'mine.py'}:with_matrices", "unbiased").case
    assert [(link["from"], link["to"]) for link in found["links"]] == [(0, 1), (0, 1)]


def test_sampling_takes_over_where_an_enumeration_is_declined():
    [cell] = cells_of(user("sorting"))
    assert (cell.verdict, cell.exact_mean) == ("holds", None)
    assert "otherwise than in a comparison" in cell.no_exact_moments
    with pytest.raises(InputError, match=r"uses rng\.exponential"):
        verify.hunt(user("good"), "bounded")


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        ("missing.py:f", "there is no such file"),
        ("missing:f", "No module named 'missing'"),
        (user("godo"), "did you mean 'good'"),
        (user("os"), "neither a function"),
        (user("misdeclared"), "did you mean 'models'"),
        (user("raises"), "the method failed: it raised KeyError"),
    ],
    ids=os.path.basename,
)
def test_what_cannot_be_loaded_or_run_is_named(method, cause):
    with pytest.raises(InputError, match=cause):
        estimate(ONE_LINK, method, 1e-3, n=10)
