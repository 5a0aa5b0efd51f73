"""The cost of one sample on one core, in yards."""

from functools import cache

import numpy as np
import pytest
from scipy.stats import binomtest

import cases
import estimators
import exact
from estimators.registry import find_method
from tests.benchmarks.yardstick import yard

pytestmark = pytest.mark.speed

truth = cache(lambda case, eps: exact.unreliability(case, eps).upper)


def sampling(method, case, eps, n):
    rng = np.random.default_rng(0)
    sampler = find_method(method).prepare(cases.load(case).at(eps), rng)
    return lambda: sampler.sample(n, rng)


@pytest.fixture
def in_yards(benchmark):
    """The yard is timed beside each benchmark, since a shared machine's speed drifts."""

    def measure(method, case, eps, n):
        draw, batches = sampling(method, case, eps, n), []
        before = yard(50_000)
        benchmark.pedantic(lambda: batches.append(draw()), rounds=10)
        assert np.mean(batches) == pytest.approx(truth(case, eps), rel=0.6, abs=0)
        seconds = benchmark.stats.stats.min / n
        return f"{method} on {case} at {eps:g}", seconds / min(before, yard(50_000)), f"yards ({1e6 * seconds:,.2f} µs)"

    return measure


@pytest.mark.parametrize(
    ("method", "case", "eps", "n", "target"),
    [
        ("crude", "dodecahedron", 0.1, 200_000, 0.6),
        ("turnip", "dodecahedron", 1e-3, 50_000, 1.3),
        ("pmc", "dodecahedron-shocks", 1e-3, 30_000, 4),
        ("turnip", "dodecahedron-shocks", 1e-3, 30_000, 6),
        ("rvr-pc", "grid-6", 1e-3, 10_000, 30),
        ("zv-mincut", "dodecahedron", 1e-3, 10_000, 40),
        ("gs", "dodecahedron", 1e-6, 10_000, 50),
        ("gs", "lattice-20-shocks", 1e-5, 1_000, 5000),
        ("pmc", "lattice-4-flow", 1e-4, 10_000, 30),
        ("gs", "lattice-4-flow", 1e-8, 10_000, 80),
    ],
)
def test_targets(in_yards, report, method, case, eps, n, target):
    report("One sample", *in_yards(method, case, eps, n), at_most=target)


@pytest.mark.parametrize(
    ("method", "case", "eps", "n"),
    [
        ("pmc", "dodecahedron", 1e-3, 100_000),
        ("rvr-c", "grid-6", 1e-3, 20_000),
        ("crude-creation", "dodecahedron", 0.1, 100_000),
        ("crude-destruction", "dodecahedron", 0.1, 100_000),
        ("pmc-destruction", "dodecahedron", 1e-3, 50_000),
        ("pmc-reverse", "dodecahedron", 1e-3, 50_000),
        ("turnip-destruction", "dodecahedron", 1e-3, 50_000),
        ("ce-turnip", "dodecahedron", 1e-3, 50_000),
        ("gs-destruction", "dodecahedron", 1e-3, 5_000),
        ("gs-hit-and-run", "dodecahedron", 1e-3, 1_000),
        ("splitting-creation", "dodecahedron", 1e-3, 20_000),
        ("zv-mincut-sp", "dodecahedron", 1e-3, 10_000),
        ("zv-minpath", "dodecahedron", 0.1, 10_000),
        ("zv-mix", "dodecahedron", 1e-3, 10_000),
        ("zv-mix-sa", "dodecahedron", 1e-3, 10_000),
        ("pmc-single", "lattice-4-flow", 1e-4, 10_000),
        ("pmc-all", "lattice-4-flow", 1e-4, 5_000),
        ("gs-demand", "lattice-4-flow", 0.01, 20_000),
        ("splitting-destruction", "lattice-5-type-a", 1e-3, 100_000),
    ],
)
def test_other_methods(in_yards, report, method, case, eps, n):
    report("One sample of the other methods", *in_yards(method, case, eps, n))


@pytest.mark.parametrize(
    ("method", "case", "n"),
    [("zv-minpath", "lattice-32", 10), ("zv-mix", "lattice-32", 10), ("pmc-all", "lattice-32-flow", 1)],
)
def test_thousands_of_links(benchmark, report, method, case, n):
    benchmark.pedantic(sampling(method, case, 0.01, n), rounds=3)
    report("One sample on 1,984 links", f"{method} on {case} at 0.01", 1e3 * benchmark.stats.stats.min / n, "ms")


@pytest.mark.parametrize(
    ("method", "eps", "n"), [("crude", 0.1, 5000), ("turnip", 0.1, 30), ("turnip", 1e-3, 30), ("turnip", 1e-9, 30)]
)
def test_growth(against, report, method, eps, n):
    ratio, seconds, _ = against(*(sampling(method, case, eps, n) for case in ("lattice-64", "lattice-20")), rounds=3)
    label = f"{method} at {eps:g}"
    report("From lattice-20 to lattice-64: 10.6 times the links", label, ratio, f"times ({1e6 * seconds / n:,.0f} µs)")


@pytest.mark.parametrize(
    ("case", "target"), [("dodecahedron", 4), ("dodecahedron-shocks", None), ("lattice-4-flow", None)]
)
def test_the_limit_state(benchmark, report, case, target):
    g, n = estimators.limit_state(cases.load(case).at(1e-3)), 50_000
    z, before = np.random.default_rng(0).standard_normal((n, g.dimension)), yard(50_000)
    failed = int((benchmark.pedantic(lambda: g(z), rounds=10) <= 0).sum())
    assert binomtest(failed, n, truth(case, 1e-3)).pvalue > 1e-3
    seconds = benchmark.stats.stats.min / n
    yards = seconds / min(before, yard(50_000))
    report("One sample", f"a point of g on {case}", yards, f"yards ({1e6 * seconds:,.2f} µs)", at_most=target)
