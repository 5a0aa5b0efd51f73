"""Kernels that keep a path or a cut have the same distribution as one that searches again every time."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import cases
import exact
from estimators import estimate, moments
from estimators.methods.permutation import bottlenecks, components
from estimators.methods.zero_variance import paths
from estimators.parts import sum_tree
from tests.small_cases import case_of, documents, plain_document


def arcs(links, directed):
    for index, link in enumerate(links):
        yield link["from"], link["to"], index
        if not directed:
            yield link["to"], link["from"], index


def second_moment_by_shortest_paths(document):
    links, (source, sink) = document["links"], document["terminals"]
    graph = nx.MultiDiGraph(list(arcs(links, document["directed"])))
    graph.add_nodes_from([source, sink])

    def path_fails(decided):
        lengths = [0.0 if up else math.inf for up in decided] + [-math.log1p(-k["fail"]) for k in links[len(decided) :]]
        found = nx.single_source_dijkstra_path_length(
            graph, source, weight=lambda a, b, keys: min(lengths[k] for k in keys)
        )
        return -math.expm1(-found.get(sink, math.inf))

    def moment(decided):
        if (now := path_fails(decided)) in (0, 1):
            return now
        fail = links[len(decided)]["fail"]
        branches = [(chance, (*decided, up)) for chance, up in ((fail, False), (1 - fail, True))]
        total = sum(chance * path_fails(after) for chance, after in branches)
        return sum(chance * total / guess * moment(after) for chance, after in branches if (guess := path_fails(after)))

    return moment(())


@given(document=documents("I", max_nodes=6, max_links=8), swapped=st.booleans(), data=st.data())
def test_zv_minpath_between_two_terminals(document, swapped, data):
    ends = [0, len(document["nodes"]) - 1]
    document["terminals"] = ends[::-1] if swapped else ends
    for link in document["links"]:
        link["fail"] = data.draw(st.sampled_from([0.1, 0.1, 0.2, 0.7, 1e-4]))
    found = moments(case_of(document), "zv-minpath")
    assume(found.mean > 0)
    expected = second_moment_by_shortest_paths(document)
    assert (1 + found.relative_variance) * found.mean**2 == pytest.approx(expected, rel=1e-9, abs=0)


@given(document=documents("I", max_nodes=7, max_links=11), weight=st.sampled_from([1.0, 0.01]), data=st.data())
def test_pathsets_that_save_searches_keep_the_mean(document, weight, data):
    nodes = range(len(document["nodes"]))
    assume(len(nodes) > 2)
    document["terminals"] = data.draw(st.lists(st.sampled_from(nodes), min_size=3, unique=True))
    for link in document["links"]:
        link["fail"] = data.draw(st.sampled_from([0.1, 0.1, 0.1, 0.7, 1e-20, "1-1e-20", 0]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paths, "_SMALL", 0)
        found = moments(case := case_of(document), "zv-mix", parameters={"path_weight": weight})
    assert found.mean == pytest.approx(exact.unreliability(case, solver="enumeration").unreliability, rel=1e-10, abs=0)


def test_saving_searches_leaves_a_spanning_tree_as_it_is(monkeypatch):
    """Its length does not depend on how ties are broken."""
    grid = [(link[0], link[1]) for link in cases.load("grid-9").at(0.1).links.tolist()]
    saving = estimate(case := case_of(plain_document(grid, "all", 0.1)), "zv-minpath", n=200)
    monkeypatch.setattr(paths, "_SMALL", len(grid))
    searching = estimate(case, "zv-minpath", n=200)
    assert saving.estimate == pytest.approx(searching.estimate, rel=1e-9)
    assert saving.relative_variance == pytest.approx(searching.relative_variance, rel=1e-9)


@pytest.mark.parametrize("count", range(1, 14))
def test_clearing_a_range_of_a_sum_tree(count, monkeypatch):
    monkeypatch.setattr(sum_tree, "_sum_above", sum_tree._sum_above.py_func)
    for first in range(count):
        for end in range(first + 1, count + 1):
            weights = 2.0 ** np.arange(count)
            tree = sum_tree.new_tree(weights)
            sum_tree.clear_weights.py_func(tree, count, first, end)
            weights[first:end] = 0
            assert tree.tolist() == sum_tree.new_tree(weights).tolist()


def orders_by_maximum_flows(links, directed, sizes, demand, sink, period):
    """How many orders of jumps there are, when each link has one."""

    def passes(raised, a, b):
        graph = nx.DiGraph()
        graph.add_nodes_from([a, b])
        for tail, head, link in arcs(links, directed):
            if link in raised and tail != head:
                graph.add_edge(
                    tail, head, capacity=sizes[link] + graph.get_edge_data(tail, head, {}).get("capacity", 0)
                )
        return a == b or nx.maximum_flow_value(graph, a, b, flow_func=nx.flow.edmonds_karp) >= demand

    def count(raised, waiting):
        if raised and len(raised) % period == 0:
            waiting = {link for link in waiting if not passes(raised, links[link]["from"], links[link]["to"])}
        if not waiting or passes(raised, 0, sink):
            return 1
        return sum(count(raised | {link}, waiting - {link}) for link in waiting)

    return count(set(), set(range(len(links)))) if passes(range(len(links)), 0, sink) else 1


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("demand", "period"), [(1, 1), (2, 1), (3, 1), (2, 2)])
def test_pmc_all_drops_every_jump_that_it_may(directed, demand, period):
    pairs, sizes = [(0, 1), (1, 2), (0, 2), (0, 1), (2, 3)], [2, 2, 1, 1, 3]
    links = [
        {"from": a, "to": b, "capacity": {0: 0.1, size: "rest"}} for (a, b), size in zip(pairs, sizes, strict=True)
    ]
    case = case_of({"directed": directed, "links": links, "supply": {0: demand}, "demand": {3: demand}})
    found = moments(case, "pmc-all", parameters={"period": period})
    assert found.outcomes == orders_by_maximum_flows(links, directed, sizes, demand, 3, period)


def test_pmc_all_draws_the_same_when_its_cuts_do_not_all_fit(monkeypatch):
    roomy = estimate("lattice-12-flow", "pmc-all", 0.02, n=20)
    monkeypatch.setattr(bottlenecks, "_MOST_WORDS", 1)
    cramped = estimate("lattice-12-flow", "pmc-all", 0.02, n=20)
    assert (cramped.estimate, cramped.diagnostics) == (roomy.estimate, roomy.diagnostics)


@given(document=documents("I", False, max_nodes=6, max_links=7))
def test_turnip_has_the_same_distribution_when_its_links_do_not_fit_in_a_word(document):
    case = case_of(document)
    in_words = moments(case, "turnip")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(components, "_WORD", 0)
        in_rings = moments(case, "turnip")
    assert in_rings.outcomes == in_words.outcomes
    assert in_rings.mean == pytest.approx(in_words.mean, rel=1e-10, abs=0)


@pytest.mark.parametrize("links", [64, 65])
def test_turnip_at_the_size_of_a_word(links):
    """Two bundles of parallel links in series."""
    pairs = [(0, 1)] * 2 + [(1, 2)] * (links - 2)
    result = estimate(case_of(plain_document(pairs, "all", 0.97)), "turnip", n=20_000)
    assert abs(result.estimate - (1 - (1 - 0.97**2) * (1 - 0.97 ** (links - 2)))) < 4 * result.std_error < 0.01
