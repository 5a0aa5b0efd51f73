"""A small reliability keeps its digits."""

import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import cases
import exact
from cases import InputError
from tests.small_cases import brute_force, case_of, plain_document, random_document

SOLVERS = "auto", "frontier", "enumeration", "cut-path", "series-parallel", "tree-decomposition"


def close_to(value):
    return pytest.approx(float(value), rel=1e-11, abs=0)


@pytest.mark.parametrize(("side", "count"), [(3, 431), (4, 555_195)])
def test_connected_spanning_subgraphs_of_a_grid(json_of, side, count):
    """OEIS A359992."""
    (row,) = json_of(f"exact grid-{side} --terminals all --eps 0.5")
    assert row["reliability"] * 2 ** (2 * side * (side - 1)) == close_to(count)


@pytest.mark.parametrize("solver", ["auto", "frontier", "tree-decomposition"])
def test_spanning_trees_are_all_that_work_where_links_hardly_ever_do(solver):
    graph, work = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5)), Fraction(1, 10**12)
    case = case_of(plain_document(graph.edges, "all", "1-eps"))
    truth = exact.unreliability(case, float(work), solver=solver)
    trees = round(np.linalg.det(nx.laplacian_matrix(graph).toarray()[1:, 1:]))  # by Kirchhoff's theorem
    assert truth.reliability == pytest.approx(trees * work**24, rel=1e-10, abs=0)


@pytest.mark.parametrize("model", "ISFD")
def test_every_solver_against_brute_force(model):
    tiny = 0
    for seed in range(30):
        document = random_document(random.Random(seed), model, None, True, 4, 5, 2)
        for link in document["links"][seed % 2 :]:
            if "fail" in link:
                link["fail"] = "0.999999999"
            else:
                link["capacity"] = {0: "rest", 1: "1e-9", 4: "1e-12"}
        expected, case = 1 - brute_force(document), case_of(document)
        tiny += 0 < expected < 1e-8
        for options in [*({"solver": solver} for solver in SOLVERS), {"digits": 5}]:
            try:
                truth = exact.unreliability(case, **options)
            except InputError:  # the solver does not handle this model
                continue
            assert truth.reliability == close_to(expected)
    assert tiny > 3


@pytest.mark.parametrize("name", ["complete-6", "complete-5-shocks", "dodecahedra-parallel", "dodecahedra-series"])
def test_parts_and_several_eps(name):
    values = [0.01, 0.6, 0.9999999] if "shocks" not in name else [0.01, 0.6, 30]
    for eps, truth in zip(values, exact.unreliabilities(name, values), strict=True):
        expected = 1 - Fraction(exact.unreliability(name, eps, digits=150, solver="frontier").digits)
        assert truth.reliability == close_to(expected)
        assert exact.unreliability(name, eps).reliability == close_to(expected)


def test_a_reliability_that_is_not_known_is_not_given():
    grid = cases.load("grid-8", terminals="all")
    assert exact.unreliability(grid, 0.8, solver="frontier", max_memory=0.002).reliability is None
    assert exact.unreliability(grid, 1 - 1e-9).reliability is None  # under 1e-300
    assert [exact.unreliability(grid, eps).reliability for eps in (0, 1e-200, 1)] == [1, 1, 0]


def test_the_table_shows_it_where_it_is_small(netrel):
    assert "1.05224609375e-01" in netrel("exact grid-3 --terminals all --eps 0.5")[1]
    assert " reliability" not in netrel("exact grid-3 --eps 0.1")[1]
