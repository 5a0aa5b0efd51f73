"""The cases of the axes, and the measures that declared limits rest on."""

import itertools
import math

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exact
from cases import InputError, load
from cases.axes import AXES
from tests.small_cases import case_of
from verify import default_checks

FAMILIES = [(axis, family) for axis in AXES.values() for family in axis.families]
EVERYDAY = {"links": 130, "nodes": 130, "path": 40, "rarity": 1e-15}


@pytest.mark.parametrize(("axis", "family"), FAMILIES, ids=[family.name for _, family in FAMILIES])
def test_a_family_has_what_it_says_and_stays_in_the_everyday_range(axis, family):
    *_, edge = [point for point in family.points if not axis.is_beyond(point.value, axis.everyday)]
    for model, point in itertools.product(family.models, (family.points[0], edge)):
        case, eps = load(family.case_name(point, model)), point.eps or 0.5
        network, truth = case.at(eps), exact.unreliability(case, eps)
        assert (case.model, truth.exact, 0.99e-54 < truth.lower < 1) == (model, True, True)
        assert not any(AXES[name].is_beyond(AXES[name].measure(network), last) for name, last in EVERYDAY.items())
        if axis.measure and family.name != "cut-series":
            assert axis.measure(network) == pytest.approx(point.value, rel=2e-3)


@pytest.mark.parametrize(
    ("name", "eps", "truth"),
    [
        ("stress-links-77", 0.2, 0.25),
        ("stress-links-77-flow-duct", 0.2, 0.25),
        ("stress-nodes-50", 0.4, 2 * 0.4**2 + 2 * 0.4**3 - 5 * 0.4**4 + 2 * 0.4**5),
        ("stress-spread", 1e-20, 4e-20 * (0.4 + 0.3 + 0.2 * (0.6 * 0.3 + 0.4 * 0.7))),
        ("stress-path-20", 0.5, 1 - 0.975**20),
        ("stress-cut-9-duct", 0.3, 0.3),
        ("stress-levels-200-flow", 0.3, 1 - 0.7 * 0.9),
        ("stress-demand-16777217-flow", 0.15, 1 - 0.82**2),
    ],
)
def test_closed_forms(name, eps, truth):
    assert exact.unreliability(name, eps).unreliability == pytest.approx(truth, rel=1e-12, abs=0)


def test_a_size_outside_its_family():
    with pytest.raises(InputError, match="sizes of this family are 3 to 1,100"):
        load("stress-links-99999999999")


def test_the_plugin_knows_the_axes():
    for model in "ISFD":
        applying = [name for name, axis in AXES.items() if model in [m.value for m in axis.families[0].models]]
        assert default_checks.default_axes(model) == applying


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), st.sampled_from([0, 0.1, 1e-9])), max_size=6))
def test_paths_and_cuts_against_brute_force(extra):
    rows = [(0, 1, 0.3), (1, 2, 0.01), (2, 3, 0.2), (3, 4, 0.5), *extra]
    links = [{"from": a, "to": b, "fail": fail} for a, b, fail in rows]
    network = case_of({"nodes": [{"id": k} for k in range(5)], "links": links, "terminals": [0, 2, 4]}).at()
    sides = [{0, *side} for size in range(4) for side in itertools.combinations(range(1, 5), size)]
    cuts = [[q for a, b, q in rows if (a in side) != (b in side)] for side in sides if not side >= {2, 4}]
    cuts = [cut for cut in cuts if all(cut)]
    distances = nx.shortest_path_length(nx.Graph([row[:2] for row in rows]), 0)
    assert AXES["path"].measure(network) == max(distances[2], distances[4])
    assert AXES["cut"].measure(network) == min(map(len, cuts), default=0)
    assert AXES["unreliability"].measure(network) == pytest.approx(max(map(math.prod, cuts), default=1), rel=1e-4)
