"""Verdicts on cases with suppliers, a limit on length and a common hazard."""

import json
import sys

import numpy as np
import pytest

import cases
import estimators
import exact
import verify
from estimators.outside.program import _case_text
from tests.featured_cases import featured_document
from tests.small_cases import case_of
from verify.default_checks import default_cases

FEATURED = ["scrambled-supplied", "scrambled-limited", "scrambled-correlated"]
ESTIMATORS = '''
import numpy as np
from scipy.special import ndtri

def plain(network, n, rng, values=None):
    """It reads neither suppliers, lengths nor loadings, unless it is given the links' normal values."""
    up = (rng.standard_normal((n, len(network.links))) if values is None else values) > ndtri(network.fail)
    origins, limit = (network.terminals[:1], None) if values is None else (network.origins, network.max_length)
    distance = np.full((n, network.node_count), np.inf)
    distance[:, origins] = 0
    for _ in range(network.node_count):
        for link, (a, b) in enumerate(network.links):
            step = np.where(up[:, link], 0 if limit is None else network.length[link], np.inf)
            distance[:, b] = np.minimum(distance[:, b], distance[:, a] + step)
            distance[:, a] = np.minimum(distance[:, a], distance[:, b] + step)
    return (distance[:, network.terminals] > (limit or 0)).any(axis=1)

def aware(network, n, rng):
    a = network.loading if len(network.loading) else np.zeros(len(network.links))
    hazard, own = rng.standard_normal((n, 1)), rng.standard_normal((n, len(a)))
    return plain(network, n, rng, a * hazard + np.sqrt(1 - a**2) * own)

def boastful(network, n, rng):
    return plain(network, n, rng)

aware.netrel = boastful.netrel = {"features": ["supplied-by", "max-length", "correlation"]}
'''


def test_a_users_estimator_is_judged_only_on_what_it_declares(tmp_path):
    (tmp_path / "mine.py").write_text(ESTIMATORS)
    methods = {name: f"{tmp_path / 'mine.py'}:{name}" for name in ("plain", "aware", "boastful")}
    cells = verify.sweep(FEATURED, methods, 0.1, steer=0, max_outcomes=0).cells
    by_method = {name: [cell for cell in cells if cell.method == name] for name in methods}
    assert [cell.verdict.value for cell in by_method["plain"]] == ["unsupported"] * 3
    assert "does not declare the feature 'max-length'" in by_method["plain"][1].reason
    assert [cell.verdict.value for cell in by_method["aware"]] == ["holds"] * 3
    assert [cell.verdict.breaks for cell in by_method["boastful"]] == [True] * 3


def test_the_default_case_has_a_path_of_exactly_the_limit():
    """Code that compares with < in place of <= gets the second value."""
    limit = cases.load("scrambled-limited").at(0.1).max_length
    u, strict = (exact.unreliability(cases.load("scrambled-limited", max_length=x), 0.1).upper for x in (12, 11.9))
    assert (limit, strict > 1.1 * u) == (12, True)


def test_declarations():
    assert estimators.declare(black_box=True)(lambda: 0).netrel["features"] == ["supplied-by", "max-length"]
    assert estimators.declare(features="correlation, max_length")(lambda: 0).netrel["features"] == [
        "max-length",
        "correlation",
    ]
    with pytest.raises(cases.InputError, match="did you mean 'correlation'"):
        estimators.declare(features=["correlated"])
    assert sorted({*default_cases("I", False, cases.network.FEATURES)} - {*default_cases("I", False)}) == sorted(
        FEATURED
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_program_is_given_the_features(seed, tmp_path):
    case = case_of(featured_document(seed, "SD"[seed % 2], ["supplied-by", "max-length", "correlation"], links=5))
    (tmp_path / "given.json").write_text(_case_text(case.at()))
    ours, theirs = (exact.unreliability(each).unreliability for each in (case, tmp_path / "given.json"))
    assert theirs == pytest.approx(ours, rel=1e-8, abs=0)


def test_a_program_declares_them_too(netrel):
    program = f"""--program "{sys.executable} -c 'print(0.5, 0.1)' {{case}} {{n}} {{seed}}" """
    line = f"estimate bridge --eps 0.1 --correlation 0.5 {program}"
    assert "does not declare the feature" in netrel(line)[2]
    assert netrel(line + "--declare correlation")[0] == 0
    assert "use {case}" in netrel(line.replace("{case}", "{links}") + "--declare correlation")[2]


@pytest.mark.parametrize(("case", "eps"), [("bridge --correlation 0.5", 0.05), ("lattice-3 --max-length 4", 0.1)])
def test_crude_and_cross_entropy_are_honest(netrel, tmp_path, case, eps):
    code, _, said = netrel(f"verify {case} --eps {eps} --method crude,cross-entropy,turnip --steer 0 --out out")
    cells = json.loads((tmp_path / "out/results.json").read_text(encoding="utf-8"))["cells"]
    assert (code, [cell["verdict"] for cell in cells]) == (0, ["holds", "holds", "unsupported"])
    note = "a correlation of 0.5" if "correlation" in case else "within 4 hops"
    assert note in said
    assert note in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_checkpoint_tells_the_features_apart(tmp_path):
    features = [{}, {"correlation": 0.2}, {"correlation": 0.3}, {"max_length": 2}, {"supplied_by": ["s", "a"]}]
    runs = [
        verify.sweep(cases.load("bridge", **each), "crude", 0.1, n=100, steer=0, checkpoint=tmp_path)
        for each in features
    ]
    assert [run.resumed for run in runs] == [0] * 5
    assert len(np.unique([run.cells[0].truth for run in runs])) == 5
