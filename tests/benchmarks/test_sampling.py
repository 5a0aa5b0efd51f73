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
        ("crude-creation", "dodecahedron", 0.1, 100_000),
        ("crude-destruction", "dodecahedron", 0.1, 100_000),
        ("pmc-destruction", "dodecahedron", 1e-3, 50_000),
        ("pmc-reverse", "dodecahedron", 1e-3, 50_000),
        ("turnip-destruction", "dodecahedron", 1e-3, 50_000),
        ("ce-turnip", "dodecahedron", 1e-3, 50_000),
        ("gs", "dodecahedron", 1e-3, 5_000),
        ("gs-destruction", "dodecahedron", 1e-3, 5_000),
        ("gs-hit-and-run", "dodecahedron", 1e-3, 1_000),
        ("splitting-creation", "dodecahedron", 1e-3, 20_000),
        ("zv-mincut", "dodecahedron", 1e-3, 10_000),
        ("zv-mincut-sp", "dodecahedron", 1e-3, 10_000),
        ("zv-minpath", "dodecahedron", 0.1, 10_000),
        ("zv-mix", "dodecahedron", 1e-3, 10_000),
        ("zv-mix-sa", "dodecahedron", 1e-3, 10_000),
        ("pmc", "lattice-4-flow", 1e-4, 20_000),
        ("pmc-single", "lattice-4-flow", 1e-4, 10_000),
        ("pmc-all", "lattice-4-flow", 1e-4, 5_000),
        ("gs", "lattice-4-flow", 1e-4, 5_000),
        ("gs-demand", "lattice-4-flow", 0.01, 20_000),
        ("splitting-destruction", "lattice-5-type-a", 1e-3, 100_000),
    ],
)
def test_sampling(benchmark, report_yards, method, case, eps, n):
    rng = np.random.default_rng(0)
    sampler = find_method(method).prepare(cases.load(case).at(eps), rng)
    samples = benchmark(sampler.sample, n, rng)
    report_yards(f"{method} on {case} at {eps:g}", n)
    assert samples.mean() == pytest.approx(exact.unreliability(case, eps).upper, rel=0.6, abs=0)
