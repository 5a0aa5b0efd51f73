import pytest

import cases
import exact

pytestmark = pytest.mark.speed


@pytest.mark.parametrize(
    ("case", "eps", "solver"),
    [
        ("topohub:sndlib/germany50", 0.1, "auto"),
        ("lattice-10", 0.1, "frontier"),
        ("grid-10", 0.1, "frontier"),
        ("lattice-12", 0.1, "frontier"),
        ("lattice-9-shocks", 0.1, "frontier"),
        ("lattice-40-shocks", 1e-5, "frontier"),
        ("lattice-4-flow", 1e-4, "frontier"),
        ("lattice-6-flow", 1e-4, "frontier"),
        ("complete-200", 0.96, "complete"),
        ("dodecahedron", 0.1, "cut-path"),
        ("lattice-4", 0.1, "enumeration"),
    ],
)
def test_solving(benchmark, case, eps, solver):
    loaded = cases.load(case)
    truth = benchmark.pedantic(exact.unreliability, (loaded, eps), {"solver": solver}, rounds=2)
    assert truth.upper - truth.lower <= 1e-4 * truth.lower
