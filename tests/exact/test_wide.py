"""The solvers for wide networks, against enumeration on small ones and against the other solvers on larger ones."""

import random

import networkx as nx
import pytest

import cases
import exact
from exact.parts.system import System
from exact.running.budget import UNKNOWN, Bounds
from exact.running.caps import Caps
from exact.running.race import Step, race
from exact.solvers.choice import solve
from exact.solvers.likely_cuts.chains import without_chains
from exact.solvers.likely_cuts.solver import from_likely_cuts
from exact.solvers.series_parallel import closed_form, reduced
from exact.solvers.tree.elimination import by_least_fill
from exact.solvers.tree.join_tree import JoinTree
from exact.solvers.tree.passes import JoinLimits, TreePass, table_of_piece
from exact.solvers.tree.pieces import pieces_of
from exact.solvers.tree.solver import along_tree
from tests.small_cases import case_of, plain_document, random_document

SEEDS = [range(250), pytest.param(range(250, 6000), marks=pytest.mark.slow)]


def small_networks(seeds, directed=None):
    """Two, some and all terminals, uneven probabilities, failing nodes and shocks; each with its enumerated u."""
    for seed in seeds:
        rng = random.Random(seed)
        document = random_document(rng, rng.choice("IS"), directed, seed % 5 > 0, 8, 12, 4)
        case = case_of(document)
        yield case, exact.unreliability(case, solver="enumeration").lower


def system_of(case, eps=None):
    return reduced(System.of(case.at(eps)))


def holds(bounds, u):
    """The slack is for the rounding of u itself, and of the reductions."""
    return bounds.lower * (1 - 1e-13) <= u <= bounds.upper * (1 + 1e-13)


def returned_by(generator):
    try:
        while True:
            next(generator)
    except StopIteration as ended:
        return ended.value


def climbed(system, pessimistic, thrift, seed=0, megabytes=None):
    budget, pieces = Caps(1e4, megabytes).start(), pieces_of(system)
    plan = JoinTree(pieces, system.terminals, returned_by(by_least_fill(pieces, seed)).order, budget)
    climb, tables = TreePass(plan, pessimistic, budget), {i: table_of_piece(plan, i) for i in range(len(pieces))}
    for part in plan.depth_first(tables):
        tables[part] = climb.join(part, *map(tables.pop, plan.joins[part].parts), thrift)
    return tables[part].failed


def narrowed(track, width, max_work):
    """The bracket once it is this narrow. Work is counted and not timed."""
    best, spent = UNKNOWN, 0.0
    for bounds, work in track:
        best, spent = best.intersect(bounds), spent + work
        if best.within(width) or spent > max_work:
            break
    assert best.within(width)
    return best


@pytest.mark.parametrize("seeds", SEEDS)
def test_every_step_from_the_likely_cuts_holds(seeds):
    wide = 0
    for case, u in small_networks(seeds):
        if closed_form(system := system_of(case)) is None:
            for megabytes in (1e-3, 1.0):  # room for five cuts, and for all
                steps = list(from_likely_cuts(system, Caps(None, megabytes).start()))
                assert all(holds(step.bounds, u) for step in steps)
            wide += not steps[0].bounds.within(0.1)
            assert len(system.terminals) > 2 or steps[-1].bounds.within(1e-9)
    assert wide > len(seeds) / 4


@pytest.mark.parametrize("seeds", SEEDS)
def test_thinned_tables_err_to_their_own_side(seeds):
    too_low = too_high = 0
    for seed, (case, u) in enumerate(small_networks(seeds, directed=False)):
        if closed_form(system := system_of(case)) is None:
            thrift = JoinLimits(1 + seed % 12, 1 + seed % 12 * (1 + seed % 3), 1e3)
            megabytes = None if seed % 2 else 2e-3
            lower, upper = (climbed(system, side, thrift, seed, megabytes) for side in (False, True))
            assert holds(Bounds(lower, upper), u)
            too_low, too_high = too_low + (lower < 0.99 * u), too_high + (upper > 1.01 * u)
            assert exact.unreliability(case, solver="tree-decomposition").unreliability == pytest.approx(u, 1e-12, 0)
    assert min(too_low, too_high) > len(seeds) / 10


@pytest.mark.parametrize("seeds", [range(40), SEEDS[1]])
def test_a_tiny_memory_gives_a_bracket_that_holds(seeds):
    for seed, (case, u) in enumerate(small_networks(seeds)):
        for solver in ["auto", "likely-cuts", "tree-decomposition"][: 3 - case.directed]:
            truth = exact.unreliability(case, solver=solver, max_memory=[1e-4, 1e-3, 4e-3][seed % 3])
            assert truth.lower == pytest.approx(u, 1e-12, 0) if truth.exact else truth.lower <= u <= truth.upper


def test_chains_come_out_without_changing_u():
    shrunk = 0
    for seed in range(60):
        rng = random.Random(seed)
        graph = nx.gnm_random_graph(12, 17, seed=seed)
        terminals = "all" if seed % 2 else rng.sample(sorted(node for node in graph if graph[node]), 9)
        document = plain_document(graph.edges, terminals)
        for link in document["links"]:
            link["fail"] = rng.choice([0.0, 1e-9, 0.1, 0.7])
        case = case_of(document)
        fails, rest = without_chains(system := system_of(case))
        budget = Caps().start()
        rest_fails = (closed_form(rest) or race({"tree": along_tree(rest, budget)}, budget)[0]).lower
        assert fails + (1 - fails) * rest_fails == pytest.approx(
            solve(case.at(), "frontier", budget)[0].lower, 1e-12, 0
        )
        shrunk += len(rest.edges) < len(system.edges)
    assert shrunk > 30


@pytest.mark.parametrize(
    ("name", "eps"), [("lattice-8", 0.03), ("grid-7", 0.02), ("torus-5", 0.05), ("lattice-6-shocks", 0.01)]
)
def test_the_three_solvers_agree_where_tables_are_thinned(name, eps):
    system, u = system_of(cases.load(name), eps), exact.unreliability(name, eps, solver="frontier").lower
    assert holds(narrowed(from_likely_cuts(system, Caps(1e4).start()), 5e-3, 3), u)
    lower, upper = (climbed(system, side, JoinLimits(5000, 5000)) for side in (False, True))
    assert 0.9 * u < lower < u < upper < 2 * u


def test_a_tree_of_meshes_is_exact_along_the_tree():
    """Failures of 1e-40 keep their digits."""
    graph = nx.cartesian_product(nx.balanced_tree(2, 3), nx.cycle_graph(3))
    case = cases.from_networkx(nx.convert_node_labels_to_integers(graph))
    for eps in (0.2, 1e-40):
        truth = exact.unreliability(case, eps, solver="tree-decomposition")
        assert truth.exact
        assert truth.lower == pytest.approx(exact.unreliability(case, eps, solver="frontier").lower, 1e-12, 0)


@pytest.mark.parametrize(
    ("degree", "nodes", "eps", "low", "high"),
    [(3, 2000, 1e-6, 2.0000e-15, 2.0011e-15), (4, 300, 1e-3, 3.0000e-10, 3.0005e-10)],
)
def test_random_regular_graphs(degree, nodes, eps, low, high):
    system = system_of(cases.from_networkx(nx.random_regular_graph(degree, nodes, seed=1)), eps)
    bounds = narrowed(from_likely_cuts(system, Caps(1e4).start()), 1e-5, 3)
    assert low < bounds.lower < bounds.upper < high


def test_the_lower_bound_stays_tight_where_failure_is_likely():
    """u is about a half, where Bonferroni's two terms would be 10% low."""
    graph = nx.wheel_graph(3000)
    system = system_of(cases.from_networkx(graph), 0.06)
    assert 0.4 < narrowed(from_likely_cuts(system, Caps(1e4).start()), 1e-2, 5).lower < 0.6


def test_auto_takes_the_likely_cuts_where_no_sweep_is_possible():
    truth = exact.unreliability(cases.from_networkx(nx.random_regular_graph(3, 2000, seed=1)), 1e-6)
    assert (truth.solver, truth.unreliability) == ("likely-cuts", pytest.approx(2.001e-15, 1e-4, 0))


@pytest.mark.parametrize("name", ["dodecahedron-shocks", "grid-6", "topohub:sndlib/germany50"])
def test_what_the_frontier_solves_starts_no_other_solver(name, monkeypatch):
    monkeypatch.setattr("exact.solvers.likely_cuts.solver.without_chains", None)
    monkeypatch.setattr("exact.solvers.tree.solver.pieces_of", None)
    truth = exact.unreliability(name, 0.1)
    assert (truth.exact, truth.solver) == (True, "frontier")


def test_a_race_intersects_brackets_and_favours_the_leader(monkeypatch):
    monkeypatch.setattr("exact.running.race._LEAST_PATIENCE", 1000)  # neither narrows, so both would be dropped
    turns = []

    def track(name, bounds):
        for _ in range(1000):
            turns.append(name)
            yield Step(bounds, 1.0)

    tracks = {"slow": track("slow", Bounds(0.1001, 0.9)), "fast": track("fast", Bounds(0.1, 0.101))}
    assert race(tracks, Caps(100).start()) == (Bounds(0.1001, 0.101), "fast")
    assert 7 < turns[:200].count("slow") < 30
