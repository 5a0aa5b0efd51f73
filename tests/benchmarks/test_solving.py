"""Exact values on one core."""

import json
import os
import subprocess
import sys

import pytest

import cases
import exact

pytestmark = pytest.mark.speed

GRAPHILLION = """
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_DATA, (8 * 10**9,) * 2)
from graphillion import GraphSet
links, terminals = json.load(sys.stdin)
GraphSet.set_universe([tuple(link) for link in links], traversal=sys.argv[1])
start = time.perf_counter()
reliability = GraphSet.reliability({link: 0.9 for link in GraphSet.universe()}, terminals)
print(1 - reliability, time.perf_counter() - start)
"""
TEN = [0.2, 0.1, 0.05, 0.01, 1e-3, 1e-4, 1e-5, 1e-6, 1e-9, 1e-12]


@pytest.mark.parametrize("name", ["lattice-10", "grid-10"])
@pytest.mark.parametrize("order", ["as-is", "bfs"])
def test_against_graphillion(benchmark, report, name, order):
    """Graphillion is given the links row by row, or breadth first. Its default order needs over 20 GB."""
    case = cases.load(name)
    truth = benchmark.pedantic(exact.unreliability, (case, 0.1), rounds=10, warmup_rounds=1)
    given = json.dumps([case.at(0.1).links.tolist(), case.terminals]).encode()
    one_core = os.environ | {"OMP_NUM_THREADS": "1"}
    u, seconds = map(
        float, subprocess.check_output([sys.executable, "-c", GRAPHILLION, order], input=given, env=one_core).split()
    )
    assert (truth.exact, truth.unreliability) == (True, pytest.approx(u, rel=1e-9))
    ours = benchmark.stats.stats.min
    report(
        "Exact",
        f"{name}, Graphillion ({order}) over ours",
        seconds / ours,
        f"times ({seconds:.1f} s, {ours:.2f} s)",
        at_least=50,
    )


@pytest.mark.parametrize(("name", "seconds", "megabytes"), [("lattice-12", 30, 1000), ("lattice-14", 600, 8000)])
def test_large_lattices(benchmark, command, report, name, seconds, megabytes):
    command("exact lattice-4 --eps 0.1")  # compiles
    line = f"exact {name} --eps 0.1 --max-seconds {seconds} --max-memory {megabytes} --json"
    out, peak = benchmark.pedantic(command, (line,))
    assert json.loads(out)[0]["exact"]
    report("Exact", f"netrel exact {name}", benchmark.stats.stats.min, "s", at_most=seconds)
    report("Exact", "its memory", peak, "MB", at_most=megabytes)


@pytest.mark.parametrize("name", ["lattice-10", "grid-10", "lattice-12"])
def test_ten_values_of_eps(against, report, name):
    case = cases.load(name)
    assert all(truth.exact for truth in exact.unreliabilities(case, TEN))
    ratio, *_ = against(lambda: exact.unreliabilities(case, TEN), lambda: exact.unreliability(case, 0.1), rounds=3)
    report("Exact", f"{name}, ten values of ε over one", ratio, "times", at_most=3)


@pytest.mark.parametrize(
    ("case", "eps", "solver"),
    [
        ("topohub:sndlib/germany50", 0.1, "auto"),
        ("dodecahedra-parallel", 1e-6, "auto"),
        ("complete-200", 0.96, "auto"),
        ("complete-100-shocks", 0.5, "auto"),
        ("lattice-16", 0.1, "auto"),
        ("lattice-100", 1e-3, "auto"),
        ("lattice-9-shocks", 0.1, "auto"),
        ("lattice-40-shocks", 1e-5, "auto"),
        ("lattice-5-type-a", 1e-3, "auto"),
        ("lattice-4-flow", 1e-4, "auto"),
        ("lattice-6-flow", 1e-4, "auto"),
        ("dodecahedron-flow", 1e-4, "auto"),
        ("dodecahedron", 0.1, "cut-path"),
        ("lattice-4", 0.1, "enumeration"),
    ],
)
def test_reach(benchmark, report, case, eps, solver):
    truth = benchmark.pedantic(exact.unreliability, (cases.load(case), eps), {"solver": solver}, rounds=2)
    width = (truth.upper - truth.lower) / truth.lower
    assert width <= 1e-4
    unit = "s, exact" if truth.exact else f"s, to {width:.0e}"
    report("Other truths", f"{case} at {eps:g}, by {truth.solver}", benchmark.stats.stats.min, unit)
