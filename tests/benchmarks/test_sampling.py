import numpy as np
import pytest

import cases
import exact
from estimators.registry import find_method

pytestmark = pytest.mark.speed


@pytest.mark.parametrize(
    ("method", "case", "eps", "n"),
    [
        ("crude", "dodecahedron", 0.1, 200_000),
        ("pmc", "dodecahedron", 1e-3, 100_000),
        ("turnip", "dodecahedron", 1e-3, 100_000),
        ("rvr-c", "grid-6", 1e-3, 20_000),
        ("rvr-pc", "grid-6", 1e-3, 20_000),
    ],
)
def test_sampling(benchmark, report_yards, method, case, eps, n):
    rng = np.random.default_rng(0)
    sampler = find_method(method).prepare(cases.load(case).at(eps), rng)
    samples = benchmark(sampler.sample, n, rng)
    report_yards(f"{method} on {case} at {eps:g}", n)
    assert samples.mean() == pytest.approx(exact.unreliability(case, eps).upper, rel=0.6, abs=0)
