"""Reading and saving suppliers, a limit on length and a common hazard."""

import json
import shlex

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cases
import exact
from cases import InputError
from cases.document import read_document
from tests.featured_cases import featured_document
from tests.small_cases import DATA, case_of, plain_document

ROADS = "from,to,length (km),fail\na,b,1.5,0.1\nb,c,2,0.1\na,c,4,0.1\n"
WATER = """[JUNCTIONS]\nJ1 0\nJ2 0\n[RESERVOIRS]\nR 9\n[TANKS]\nT 0 1 0 2 3 0
[PIPES]\nP1 J1 J2 100 12 100\nP2 J2 T 50 12 100\n[PUMPS]\nU R J1 HEAD 1\n[END]\n"""
GRID = """function mpc = grid
mpc.bus = [1 3; 2 1; 3 2; 4 2; 5 4];
mpc.gen = [
1 0 0 0 0 1 100 1 50 0;
2 0 0 0 0 1 100 1 0 -20;
3 0 0 0 0 1 100 0 50 0;
4 0 0 0 0 1 100 1 0 0;
5 0 0 0 0 1 100 1 50 0];
mpc.branch = [1 2 0 0 0 0 0 0 0 0 1; 2 3 0 0 0 0 0 0 0 0 1; 3 4 0 0 0 0 0 0 0 0 1];
"""


@pytest.fixture
def load(tmp_path):
    def loaded(text, **options):
        (tmp_path / "network").write_text(text, encoding="utf-8")
        return cases.load(tmp_path / "network", **options)

    return loaded


def u_of(case, eps=None):
    return exact.unreliability(case, eps).unreliability


def said(case):
    found = cases.describe(case)
    return " ".join(found.notes + found.warnings)


@given(st.integers(0), st.sampled_from("ISFD"), st.lists(st.sampled_from(["supplied-by", "max-length", "correlation"])))
def test_round_trips_and_the_format(seed, model, features):
    document = featured_document(seed, model, features)
    saved = json.loads((case := case_of(document)).to_json())
    assert read_document(saved, "small") == case
    assert saved["format"] == (2 if document.keys() & {"supplied_by", "max_length", "correlation"} else 1)


def test_the_stored_example_of_format_2_opens_whole():
    """Its u is from `featured_brute_force`."""
    file = DATA.parent / "released/case-format-2/case.json"
    assert json.loads(cases.load(file).to_json()) == json.loads(file.read_text(encoding="utf-8"))
    assert u_of(file, 0.1) == pytest.approx(0.110959495707, rel=1e-10)


def test_lengths_or_hops_and_it_says_which(load):
    by_length, by_hops = (load(ROADS, terminals=["a", "c"], max_length=3.5, columns=x) for x in ({}, {"length": ""}))
    assert (u_of(by_length), u_of(by_hops)) == (pytest.approx(0.19), pytest.approx(0.019))
    assert "by the links' 'length (km)'" in said(by_length)
    assert "3.5 hops" in said(by_hops)
    again = load(by_length.to_json(), columns={"length": ""})
    assert (u_of(again), cases.describe(again).hops) == (pytest.approx(0.019), True)
    assert json.loads(load(ROADS).to_json())["format"] == 1
    assert "'dist'" in said(cases.load("topohub:sndlib/polska", max_length=900))
    assert "is 3.5 away before anything fails" in said(load(ROADS, max_length=3))


def test_links_keyed_by_id(load):
    links = {"e1": {"from": "a", "to": "b", "directed": False, "length_km": 2.5}}
    links["e2"] = {"from": "b", "to": "a", "directed": False, "length_km": 3}
    case = load(json.dumps(links), max_length=2.5)
    assert ([link.id for link in case.links], u_of(case, 0.1)) == (["e1", "e2"], pytest.approx(0.1))
    with pytest.raises(InputError, match="link 'note': it must be an object"):
        load(json.dumps(links | {"note": "roads"}))


def test_the_sources_of_a_water_network(load):
    case = load(WATER, supplied_by="sources")
    assert (cases.describe(case).suppliers, u_of(case, 0.1)) == (("R", "T"), pytest.approx(0.028))
    assert u_of(load(WATER, supplied_by="sources", max_length=60), 0.1) == pytest.approx(0.19)


def test_the_generators_of_a_grid(load):
    """Bus 2 has a load, 3 a generator out of service and 4 a condenser, and 5 is isolated."""
    case = load(GRID, supplied_by="sources")
    assert cases.describe(case).suppliers == ("1", "4")
    assert "generators at '4' have a PMAX of 0" in said(case)
    assert cases.describe(load(GRID + "mpc.gen(4, GEN_STATUS) = 0;", supplied_by="sources")).suppliers == ("1",)
    as_a_load = GRID + "mpc.gen(4, PMIN) = -5;"
    assert cases.describe(load(as_a_load, supplied_by="sources")).suppliers == ("1",)
    computed = GRID + "mpc.gen = mpc.gen(1:2, :);"
    assert len(load(computed).links) == 3
    with pytest.raises(InputError, match="may change the matrix gen"):
        load(computed, supplied_by="sources")


def test_no_path_from_a_supplier_passes_through_a_zone(load):
    text = "<FIRST THRU NODE> 3\n<END OF METADATA>\n1 3 1 1;\n3 2 1 1;\n2 4 1 1;\n"
    assert u_of(load(text, terminals=[4], supplied_by=[1, 2]), 0.1) == pytest.approx(0.1)
    assert u_of(load(text, terminals=[4], supplied_by=[1]), 0.1) == 1


def test_a_split_network_is_no_cause_for_a_warning_if_each_part_is_supplied(load):
    assert cases.describe(load("from,to\na,b\nc,d\n", supplied_by=["a", "c"])).warnings == ()
    assert "No path leads from a supplier to 'c'" in said(load("from,to\na,b\nc,d\n", supplied_by="a"))


def test_a_column_of_loadings(load):
    table = "from,to,fail,loading\na,b,0.1,0.6\nb,c,0.1,\n"
    assert load(table).at().loading.tolist() == [0.6, 0]
    assert "read as loadings on a common hazard" in said(load(table))
    assert load(table, correlation=0.25).at().loading.tolist() == [0.6, 0.5]
    assert load(table, columns={"loading": ""}).at().features == ()
    with pytest.raises(InputError, match=r"line 2, 'loading': .*from 0 to 1"):
        load(table.replace("0.6", "1.2"), columns={"loading": "loading"})


def test_a_node_keeps_its_loading_until_it_can_fail(load):
    text = json.dumps({"nodes": [{"id": "a", "loading": 0.9}, {"id": "b"}], "edges": [{"source": "a", "target": "b"}]})
    for saved in (text, load(text).to_json()):
        assert load(saved, node_fail=0.1, correlation=0.25).at(0.1).loading.tolist() == [0.5, 0.9, 0.5]


@pytest.mark.parametrize(
    "table",
    [
        "from,to,loading\na,b,63\n",
        "from,to,loading (%)\na,b,0.5\n",
        "from,to,loading\na,b,heavy\n",
        "From Bus,To Bus,loading\na,b,0.5\n",
        "from,to,rating_mva,loading\na,b,100,0.5\n",
    ],
)
def test_the_loading_of_a_power_line_is_no_hazard(load, table):
    assert load(table).at(0.1).features == load(table, correlation=0).at(0.1).features == ()
    assert "common hazard" in " ".join(cases.describe(load(table)).warnings)


def test_other_options_keep_the_features(load):
    document = plain_document([(0, 1), (1, 0)], "all", 0.1, format=2, directed=True, max_length=1)
    document["nodes"] = [{"id": 0, "fail": 0.1, "loading": 0.3}]
    document["links"] = [link | {"length": 0.5, "loading": 0.7} for link in document["links"]]
    network = load(json.dumps(document), fail="q/2", node_fail=0.2, merge_opposite=True, correlation=0.25).at()
    assert (network.loading.tolist(), network.length.tolist()) == ([0.7, 0.3, 0.5], [0.5])
    assert load(json.dumps(document), source=0, sink=1, demand=1).at().features == ("correlation",)
    document["links"][0]["length"] = 0.6
    with pytest.raises(InputError, match="differ in length,"):
        load(json.dumps(document), merge_opposite=True)


def test_from_networkx():
    graph = nx.cycle_graph(4)
    nx.set_edge_attributes(graph, 2, "length")
    graph.edges[0, 1]["loading"] = 0.9
    network = cases.from_networkx(graph, terminals=[1], supplied_by=[0, 2], max_length=3, correlation=0.25).at(0.1)
    assert (network.suppliers.tolist(), network.max_length, network.length.tolist()) == ([0, 2], 3, [2] * 4)
    assert network.loading.tolist() == [0.9, 0.5, 0.5, 0.5]


def test_the_origin_loads_it_again(json_of):
    case = cases.load("bridge", terminals=["t"], supplied_by=["s", "a"], max_length=2, correlation=0.25)
    assert json_of(f"exact {shlex.join(case.origin)} --eps 0.1")[0]["unreliability"] == pytest.approx(u_of(case, 0.1))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("two-pipes", {"max_length": 3}, "--max-length cannot be combined with a flow"),
        ("two-pipes", {"supplied_by": ["s"]}, "--supplied-by cannot be combined with a flow"),
        ("bridge", {"source": "s", "sink": "t", "supplied_by": ["a"]}, "--source cannot be combined"),
        ("bridge", {"supplied_by": "sources"}, "no reservoirs, tanks, generators"),
        ("bridge", {"supplied_by": []}, "at least one supplier"),
        ("bridge", {"supplied_by": ["x"]}, "unknown node 'x'"),
        ("bridge", {"max_length": -1}, "from 0 to 1e"),
        ("bridge", {"max_length": float("nan")}, "from 0 to 1e"),
        ("bridge", {"max_length": "3"}, "must be a number"),
        ("bridge", {"correlation": 1.01}, "from 0 to 1,"),
        ("bridge", {"correlation": True}, "from 0 to 1,"),
        ("bridge", {"columns": {"length": ""}}, "there is no such limit"),
        ("scrambled-correlated", {"correlation": 0.1}, "all have one"),
    ],
)
def test_bad_options(name, options, message):
    with pytest.raises(InputError, match=message):
        cases.load(name, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ROADS + "c,d,,0.1\n", "line 5: this link has no 'length"),
        (ROADS + "c,d,-1,0.1\n", "line 5, .*negative"),
        ("from,to,length,unit\na,b,1,km\nb,c,900,m\n", "several units of length"),
        ('{"format": 2, "terminals": "all", "nodes": [{"id": 1, "loading": -1}], "links": []}', "from 0 to 1,"),
        (
            json.dumps(
                {
                    "format": 2,
                    "terminals": "all",
                    "links": [{"from": 1, "to": 2, "fail": 0} | x for x in ({}, {"length": 1})],
                }
            ),
            "all links or none",
        ),
    ],
)
def test_bad_files(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text, max_length=5, correlation=0.5)
