"""Against figures from elsewhere: an independent implementation, Graphillion and closed forms."""

import math

import mpmath
import networkx as nx
import pytest

import cases
import exact
from tests.small_cases import DATA, TRUTHS, case_of, plain_document

SLOW_CASES = ("lattice-40-shocks", "lattice-6-flow", "dodecahedron-flow")
ROWS = [pytest.param(row, marks=[pytest.mark.slow] * (row["case"] in SLOW_CASES)) for row in TRUTHS]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['case']}@{row['eps']}")
def test_the_independent_table(row):
    case = DATA / row["case"] if row["case"].endswith(".json") else row["case"]
    truth, lower, upper = exact.unreliability(case, float(row["eps"])), float(row["lower"]), float(row["upper"])
    if lower == upper:
        assert [truth.lower, truth.upper] == pytest.approx([lower, upper], rel=1e-9, abs=0)
    else:
        assert truth.lower <= upper
        assert lower <= truth.upper
        assert truth.upper - truth.lower <= 1e-4 * truth.lower


GRAPHS = {
    "petersen": nx.petersen_graph(),
    "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 6)),
    "regular": nx.random_regular_graph(4, 18, seed=1),
    "scale-free": nx.barabasi_albert_graph(24, 2, seed=2),
}


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("step", [1, 4, 9])
@pytest.mark.parametrize("eps", [0.4, 0.05])
def test_graphillion_agrees_where_it_has_digits(name, step, eps):
    graph = GRAPHS[name].copy()
    fail = {edge: eps * (1 + index % 3) / 2 for index, edge in enumerate(graph.edges)}
    nx.set_edge_attributes(graph, fail, "fail")
    terminals = list(graph)[::step]
    graph_set = pytest.importorskip("graphillion").GraphSet
    graph_set.set_universe(list(graph.edges))
    theirs = 1 - graph_set.reliability({edge: 1 - q for edge, q in fail.items()}, terminals)
    assert theirs > 1e-7
    ours = exact.unreliability(cases.from_networkx(graph, terminals=terminals)).unreliability
    assert ours == pytest.approx(theirs, rel=0, abs=1e-13)


@pytest.mark.parametrize("eps", [0.5, 1e-3, 1e-120])
def test_a_ring_of_a_thousand_nodes(eps):
    with mpmath.workdps(400):
        q = mpmath.mpf(repr(eps))
        expected = float(1 - (1 - q) ** 1000 - 1000 * q * (1 - q) ** 999)
    truth = exact.unreliability(cases.from_networkx(nx.cycle_graph(1000)), eps)
    assert truth.unreliability == pytest.approx(expected, rel=1e-10, abs=0)


def test_node_shocks_alone_on_the_directed_lattice():
    """The closed form of Cancela et al. 2022: the network works if each of two pairs keeps a node."""
    pairs = [(a, b) for a, b in nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5)).edges]
    nodes = [{"id": node} | ({"fail": "eps"} if node in (1, 5, 19, 23) else {}) for node in range(25)]
    links = [{"from": a, "to": b, "capacity": {8: 1}} for a, b in pairs]
    case = case_of({"directed": True, "nodes": nodes, "links": links, "supply": {0: 7}, "demand": {24: 7}})
    p = 0.3
    expected = p**4 + 4 * p**3 * (1 - p) + 2 * p**2 * (1 - p) ** 2
    assert exact.unreliability(case, p).unreliability == pytest.approx(expected, rel=1e-12)


def test_the_order_of_links_does_not_matter():
    """In this order a sweep would keep all 64 nodes open."""
    edges = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 8)).edges)
    shuffled = [edges[index * 45 % len(edges)] for index in range(len(edges))]
    assert math.gcd(45, len(edges)) == 1
    truth = exact.unreliability(case_of(plain_document(shuffled, [0, 63])), 0.1, max_memory=20)
    assert truth.exact
    assert truth.lower == pytest.approx(exact.unreliability("lattice-8", 0.1).lower, rel=1e-12)
