"""The test over all of a method's cells."""

import numpy as np
import pytest

import verify
from tests.small_cases import DATA
from tests.verify.fakes import ONE_LINK, fake, gamma

EPS = [0.5**k for k in range(1, 25)]


def swept(draw, seed=0, eps=EPS, **options):
    return verify.sweep(ONE_LINK, fake(draw), eps, n=100, replications=20, seed=seed, max_outcomes=0, **options)


@pytest.mark.parametrize(("factor", "side", "verdict"), [(1.035, "high", "biased"), (0.955, "low", "overconfident")])
def test_a_bias_that_no_cell_shows(factor, side, verdict, tmp_path):
    results = swept(lambda u, n, rng: factor * gamma(u, n, rng))
    assert sum(cell.verdict.breaks for cell in results.cells) <= 1
    [failure] = [failure for failure in verify.gate(results, verdict) if failure.case is None]
    assert f"fake is too {side} over all its cells" in str(failure)
    assert not verify.gate(results, "error")
    results.save(tmp_path)
    assert failure.reason in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert verify.Results.load(tmp_path).pooled == results.pooled


def test_cells_that_are_expected_to_fail_are_left_out():
    method = fake(lambda u, n, rng: (1.05 if u < 0.01 else 1.0) * gamma(u, n, rng))
    options = {"n": 100, "replications": 20, "max_outcomes": 0}
    with pytest.raises(verify.CheckError, match="over all its cells"):
        verify.check_estimator(method, ONE_LINK, EPS, **options)
    verify.check_estimator(method, ONE_LINK, EPS, expected_failures=dict.fromkeys(EPS[6:], "known"), **options)


HONEST = {
    "gamma": gamma,
    "skewed": lambda u, n, rng: u * rng.lognormal(-1.125, 1.5, n),
    "rare hits": lambda u, n, rng: u * 50 * (rng.random(n) < 0.02),
    "a rare zero": lambda u, n, rng: u / (1 - 1e-3) * (rng.random(n) > 1e-3),
    "a hidden share": lambda u, n, rng: u * np.where(rng.random(n) < 1e-9, 4e6, 0.996) * gamma(1, n, rng, 0.01),
}


@pytest.mark.parametrize("seeds", [4, pytest.param(150, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", HONEST)
def test_its_p_values_are_not_too_small(name, seeds):
    tests = [test for seed in range(seeds) for test in swept(HONEST[name], seed).pooled]
    assert len(tests) == seeds
    assert sum(test.p_value < 0.02 for test in tests) <= 1 + 0.05 * seeds
    assert not any(test.fails for test in tests)


def test_a_few_cells_and_a_table_get_none(tmp_path):
    assert swept(gamma, eps=EPS[:3]).pooled == ()
    runs = 1.01 + 0.05 * np.random.default_rng(0).standard_normal(20)  # the same seeds at every ε
    (tmp_path / "runs.csv").write_text("eps,estimate\n" + "".join(f"{e},{e * x}\n" for e in EPS[:12] for x in runs))
    assert verify.judge(tmp_path / "runs.csv", ONE_LINK).pooled == ()


@pytest.mark.slow
def test_splitting_that_is_off_by_one():
    with pytest.raises(verify.CheckError, match="too high over all its cells"):
        verify.check_estimator(f"{DATA / 'limited.py'}:OffByOne", stress=False)
