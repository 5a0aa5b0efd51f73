"""The methods against the figures, the failures and the successes that their papers report."""

from functools import cache

import pytest

import exact
import verify
from estimators import estimate
from tests.small_cases import TRUTHS

slow = pytest.mark.slow
KNOWN = {
    (row["case"], float(row["eps"])): float(row["lower"])
    for row in TRUTHS
    if float(row["upper"]) < float(row["lower"]) * (1 + 1e-6)
}


@cache
def truth(case, eps):
    """A flow case takes seconds to solve, and the solvers have their own test against the table."""
    return KNOWN.get((case, eps)) or exact.unreliability(case, eps).unreliability


def assert_right(case, method, eps, n):
    """The standard error is under 10%, and the estimate within four of them."""
    result, u = estimate(case, method, eps, n), truth(case, eps)
    assert 0 < result.std_error < 0.1 * result.estimate
    assert abs(result.estimate - u) < 4 * result.std_error
    return result


@pytest.mark.parametrize(
    ("method", "case", "eps", "n", "published"),
    [
        ("turnip", "dodecahedron", 0.1, 300_000, 9.1),
        ("turnip", "dodecahedron", 1e-3, 300_000, 18.7),
        ("gs-destruction", "dodecahedron", 0.1, 50_000, 16),
        ("gs-destruction", "dodecahedron", 1e-6, 30_000, 125),
        ("zv-mincut", "dodecahedron", 0.1, 200_000, 1.4),
        pytest.param("zv-mincut", "dodecahedron", 0.01, 5_000_000, 0.029, marks=slow),
        pytest.param("pmc-destruction", "dodecahedron-shocks", 1e-3, 1_000_000, 993, marks=slow),
        ("pmc", "dodecahedron-shocks", 1e-3, 1_000_000, 1004),
        pytest.param("turnip-destruction", "dodecahedron-shocks", 1e-3, 1_000_000, 894, marks=slow),
        ("turnip", "dodecahedron-shocks", 1e-3, 1_000_000, 296),
        ("gs-destruction", "dodecahedron-shocks", 1e-3, 30_000, 53),
        ("gs", "dodecahedron-shocks", 1e-3, 30_000, 56),
        ("pmc", "lattice-4-flow", 1e-4, 200_000, 50),
        pytest.param("pmc", "dodecahedron-flow", 1e-4, 500_000, 370, marks=slow),
    ],
)
def test_the_relative_variance_is_no_worse_than_published(method, case, eps, n, published):
    assert assert_right(case, method, eps, n).relative_variance < 1.5 * published


@pytest.mark.parametrize(
    ("method", "case", "eps", "n"),
    [
        ("turnip", "bridge", 1e-100, 10_000),
        ("rvr-pc", "complete-30", 0.55, 10_000),
        ("gs", "two-pipes-duct", 1e-6, 20_000),
        ("gs", "lattice-5-type-a", 1e-3, 10_000),
        ("splitting-destruction", "lattice-5-type-a", 1e-3, 500_000),
        pytest.param("splitting-destruction", "lattice-5-type-b", 1e-3, 500_000, marks=slow),
        pytest.param("gs", "dodecahedra-parallel", 1e-6, 50_000, marks=slow),
        pytest.param("gs", "complete-100-shocks", 0.5, 10_000, marks=slow),
        pytest.param("gs", "lattice-40-shocks", 1e-5, 10_000, marks=slow),
    ],
)
def test_a_method_is_right_where_its_paper_says(method, case, eps, n):
    assert_right(case, method, eps, n)


@pytest.mark.parametrize(
    "case",
    ["lattice-4-flow", pytest.param("lattice-6-flow", marks=slow), pytest.param("dodecahedron-flow", marks=slow)],
)
@pytest.mark.slow
def test_each_filter_lowers_the_variance(case):
    plain, single, every = (assert_right(case, name, 1e-4, 100_000) for name in ("pmc", "pmc-single", "pmc-all"))
    assert plain.relative_variance > single.relative_variance > every.relative_variance
    assert_right(case, "gs", 1e-4, 20_000)


@pytest.mark.parametrize(
    ("case", "eps", "n", "published"),
    [("grid-3", 1e-3, 50_000, 0.56), ("grid-6", 1e-3, 50_000, 2.2), ("complete-30", 0.55, 20_000, 0.026)],
)
def test_a_rotating_cut_gives_the_published_variance(case, eps, n, published):
    result = estimate(case, "rvr-pc", eps, n, parameters={"cut": "rotating"})
    assert result.relative_variance == pytest.approx(published, rel=0.15)


def test_zv_minpath_finds_a_sixth():
    share = estimate("dodecahedra-series", "zv-minpath", 1e-4, 10_000).estimate / 6.0e-12
    assert share == pytest.approx(1 / 6, rel=0.1)


@pytest.mark.parametrize(
    ("method", "case", "eps"),
    [
        ("rvr-c", "complete-30", 0.55),
        ("gs-demand", "dodecahedron-flow", 1e-4),
        pytest.param("pmc", "lattice-40-shocks", 1e-5, marks=slow),
        pytest.param("turnip", "lattice-40-shocks", 1e-5, marks=slow),
    ],
)
def test_a_method_breaks_where_its_paper_says(method, case, eps):
    given = {"truth": (u, u * (1 + 1e-6)), "max_seconds": 0.1} if (u := KNOWN.get((case, eps))) else {}
    [cell] = verify.sweep(case, method, eps, n=500, replications=20, steer=0, **given).cells
    assert cell.verdict.breaks
