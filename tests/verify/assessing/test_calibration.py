"""The checks must not cry wolf on honest samples, however skewed, and must catch the seeded bugs."""

import numpy as np
import pytest

from estimators.methods.bugs.seeded import BUGS
from estimators.running.summary import Summary
from tests.calibration import (
    HEAVY_TAILED,
    HOSTS,
    SKEWED,
    breaks_on_the_small_cases,
    skewed_tables_that_fail,
    verdicts_of,
)
from verify.assessing.checks import independence_p_value, pooled_p_value
from verify.measuring.betting import STAKES, log_wealth, p_value
from verify.measuring.reference import Reference

LAWS = {  # each has mean 1
    "near normal": lambda rng, shape: rng.gamma(100, 0.01, shape),
    "exponential": lambda rng, shape: rng.exponential(1, shape),
    "one in 20": lambda rng, shape: 20.0 * (rng.random(shape) < 1 / 20),
    "one in 200": lambda rng, shape: 200.0 * (rng.random(shape) < 1 / 200),
    "lognormal": lambda rng, shape: rng.lognormal(-(1.5**2) / 2, 1.5, shape),
}


def p_values(samples):
    pooled, estimates = Summary.of(samples.ravel()), Summary.of(samples.mean(axis=1))
    return (
        p_value(log_wealth(samples.ravel(), 1.0, STAKES)),
        pooled_p_value(pooled, Reference(1.0, 1.0, tolerance=0.0)),
        independence_p_value(pooled, estimates),
    )


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("cells", "level"), [(3000, 0.01), pytest.param(200_000, 2.5e-4, marks=pytest.mark.slow)])
def test_false_alarms_stay_near_the_level(law, cells, level):
    rng = np.random.default_rng(0)
    alarms = (np.array([p_values(LAWS[law](rng, (20, 200))) for _ in range(cells)]) <= level).sum(axis=0)
    assert (alarms <= cells * level + 4 * (cells * level) ** 0.5).all()


@pytest.mark.parametrize(("with_errors", "unbiased"), [(False, True), (True, True), (False, False), (True, False)])
def test_a_few_skewed_runs_hold_the_level(with_errors, unbiased):
    assert skewed_tables_that_fail("lognormal, σ = 1", with_errors, 1500, 6, unbiased=unbiased) <= 7


@pytest.mark.slow
@pytest.mark.parametrize("with_errors", [False, True])
@pytest.mark.parametrize("law", SKEWED)
def test_skewed_runs_of_any_number_hold_the_level(law, with_errors):
    assert sum(skewed_tables_that_fail(law, with_errors, 4000, count) for count in (3, 5, 12, 30)) <= 16 + 4 * 4


@pytest.mark.parametrize("with_errors", [False, True])
@pytest.mark.parametrize(("mean", "count"), [(1e-3, 5), (0.2, 30), (3.0, 30), (1e3, 3)])
def test_skewness_is_no_excuse_for_a_wrong_mean(with_errors, mean, count):
    assert skewed_tables_that_fail("lognormal, σ = 0.5", with_errors, 50, count, mean=mean) >= 45


@pytest.mark.parametrize("name", BUGS)
def test_each_seeded_bug_is_caught(name):
    verdicts, by_samples = breaks_on_the_small_cases(name, seed=0)
    assert by_samples
    assert ("biased" if BUGS[name].discrete else "overconfident") in verdicts


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.slow] * (name == "gs")) for name in HOSTS])
def test_the_hosts_of_the_bugs_hold_on_the_same_cases(name):
    assert breaks_on_the_small_cases(name, seed=0) == (set(), False)


@pytest.mark.parametrize("job", HEAVY_TAILED[:3], ids=lambda job: job[0])
def test_a_heavy_tail_is_not_called_bias(job):
    verdicts = set().union(*(verdicts_of(job, seed) for seed in range(5)))
    assert "overconfident" in verdicts
    assert "biased" not in verdicts


@pytest.mark.slow
def test_turnip_is_not_falsely_accused():
    assert [verdicts_of(("turnip", "dodecahedron", None, 1000, 100), seed) for seed in range(5)] == [{"holds"}] * 5
