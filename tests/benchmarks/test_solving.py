"""Exact values, on one core unless a row says two."""

import json
import os
import subprocess
import sys
from functools import partial

import networkx as nx
import pytest

import cases
import exact
from tests.small_cases import case_of, plain_document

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


on_one_core = partial(exact.unreliability, workers=1)


@pytest.mark.parametrize("name", ["lattice-10", "grid-10"])
@pytest.mark.parametrize("order", ["as-is", "bfs"])
def test_against_graphillion(benchmark, report, name, order):
    """Graphillion is given the links row by row, or breadth first. Its default order needs over 20 GB."""
    case = cases.load(name)
    truth = benchmark.pedantic(on_one_core, (case, 0.1), rounds=20, warmup_rounds=1)
    given = json.dumps([case.at(0.1).links.tolist(), case.terminals]).encode()
    one_core = os.environ | {"OMP_NUM_THREADS": "1"}
    u, seconds = map(
        float, subprocess.check_output([sys.executable, "-c", GRAPHILLION, order], input=given, env=one_core).split()
    )
    assert (truth.exact, truth.unreliability) == (True, pytest.approx(u, rel=1e-9))
    ours = benchmark.stats.stats.min
    unit = f"times ({seconds:.1f} s, {ours:.3f} s)"
    report("Exact", f"{name}, Graphillion ({order}) over ours", seconds / ours, unit, at_least=60)


@pytest.mark.parametrize(
    ("name", "seconds", "megabytes"),
    [
        ("lattice-12", 30, 1000),
        ("lattice-14", 600, 8000),
        pytest.param("lattice-16", 600, 15000, marks=pytest.mark.slow),
    ],
)
def test_large_lattices(benchmark, command, report, name, seconds, megabytes):
    command("exact lattice-10 --eps 0.1")  # compiles
    line = f"exact {name} --eps 0.1 --max-seconds {seconds} --max-memory {megabytes} --workers 2 --json"
    out, peak = benchmark.pedantic(command, (line,))
    assert json.loads(out)[0]["exact"]
    report("Exact", f"netrel exact {name}, on two", benchmark.stats.stats.min, "s", at_most=seconds)
    report("Exact", "its memory", peak, "MB", at_most=megabytes)


def test_two_workers(against, command, report):
    command("exact lattice-10 --eps 0.1")  # compiles
    line = "exact lattice-14 --eps 0.1 --max-seconds 600 --max-memory 8000 --workers"
    ratio, one, two = against(lambda: command(f"{line} 1"), lambda: command(f"{line} 2"), rounds=2)
    report("Exact", "lattice-14, one worker over two", ratio, f"times ({one:.1f} s, {two:.1f} s)", at_least=1.8)


@pytest.mark.parametrize("name", ["lattice-10", "grid-10", "lattice-12"])
def test_ten_values_of_eps(against, report, name):
    case = cases.load(name)
    ten = partial(exact.unreliabilities, case, TEN, workers=1)
    assert all(truth.exact for truth in ten())
    ratio, *_ = against(ten, lambda: on_one_core(case, 0.1), rounds=3)
    report("Exact", f"{name}, ten values of ε over one", ratio, "times", at_most=3)


def test_a_tiny_case_with_an_empty_kernel_cache(benchmark, command, report, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    benchmark.pedantic(command, ("exact dodecahedron --eps 0.1",), rounds=3)
    assert not list(tmp_path.rglob("*.nbc"))
    report("Exact", "netrel exact dodecahedron, nothing compiled", benchmark.stats.stats.min, "s")


@pytest.mark.parametrize(("fail", "seconds"), [("{}e-7", 1.2), ("{}e-5*eps", 2.4), ("1-exp(-{}e-5*eps)", 3.8)])
def test_many_different_probabilities(benchmark, report, fail, seconds):
    document = plain_document(nx.path_graph(100_001).edges, "all")
    for index, link in enumerate(document["links"]):
        link["fail"] = fail.format(index + 1)
    eps = 0.1 if "eps" in fail else None
    benchmark.pedantic(cases.Case.at, setup=lambda: ((case_of(document), eps), {}), rounds=2)
    report("Exact", f"Case.at, 100,000 links, {fail.format('k')}", benchmark.stats.stats.min, "s", at_most=seconds)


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
    truth = benchmark.pedantic(on_one_core, (cases.load(case), eps), {"solver": solver}, rounds=2)
    width = (truth.upper - truth.lower) / truth.lower
    assert width <= 1e-4
    unit = "s, exact" if truth.exact else f"s, to {width:.0e}"
    report("Other truths", f"{case} at {eps:g}, by {truth.solver}", benchmark.stats.stats.min, unit)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("network", "eps", "target"),
    [
        ((3, 2000), 1e-6, 1e-3),
        ((3, 2000), 1e-3, 1e-3),
        ((4, 300), 1e-3, 1e-3),
        ((4, 300), 0.03, 5e-3),
        ("cube-7", 0.1, 5e-3),
        ("torus-20", 0.05, 1e-3),
    ],
    ids=str,
)
def test_wide_networks(benchmark, report, network, eps, target):
    """A pair is the degree and the size of a random regular graph."""
    is_named = isinstance(network, str)
    case = cases.load(network) if is_named else cases.from_networkx(nx.random_regular_graph(*network, seed=1))
    truth = benchmark.pedantic(on_one_core, (case, eps))
    label, width = f"{network} at {eps:g}, by {truth.solver}", (truth.upper - truth.lower) / truth.lower
    report("Other truths", label, width, f"wide, in {truth.seconds:.1f} s", at_most=target)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "eps", "target"),
    [
        ("cube-6", {"source": 0, "sink": 63, "demand": 4}, 0.01, 5e-3),
        ((4, 400), {"supply": {0: 3}, "demand": {399: 3}}, 1e-3, 5e-3),
        ("lattice-7", {"max_length": 14}, 0.03, 5e-3),
        ("dodecahedron", {"correlation": 0.3}, 1e-3, 1e-3),
        ("lattice-12", {"correlation": 0.3}, 1e-3, 5e-3),
    ],
    ids=str,
)
def test_wide_flows_and_features(benchmark, report, name, options, eps, target):
    if isinstance(name, str):
        case = cases.load(name, **options)
    else:
        case = cases.from_networkx(nx.random_regular_graph(*name, seed=1), **options)
    truth = benchmark.pedantic(on_one_core, (case, eps))
    label, width = f"{name}, {list(options)[-1]}, by {truth.solver}", (truth.upper - truth.lower) / truth.upper
    report("Other truths", label, width, f"wide, in {truth.seconds:.1f} s", at_most=target)
