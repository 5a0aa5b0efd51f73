"""Columns and attributes that change the answer: units, status, circuits and direction."""

from fractions import Fraction
from itertools import product

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cases
from cases import InputError
from tests.cases.reading import links_of, u_of, warnings_in

MILE = Fraction("1.609344")


@pytest.mark.parametrize(
    ("names", "entries", "ratio"),  # of the time down to the time up
    [
        ("failure rate (FIT),MTTR", "500,4", 2e-6),
        ("FIT,MTTR", "500,4", 2e-6),
        ("lambda [10⁻⁶ h⁻¹],MTTR", "5,4", 2e-5),
        ("failure rate (x10^-6/hr),MTTR", "5,4", 2e-5),
        ("failures per million hours,MTTR", "5,4", 2e-5),
        ("failure rate (per 1000 h),MTTR", "5,4", 2e-2),
        ("failure rate (%/1000h),MTTR", "5,4", 2e-4),
        ("daily failure rate,MTTR", "3,4", 0.5),
        ("failure rate (1/100km/a),MTTR,length (km)", "5,4,50", 10 / 8760),
        ("failure_rate_per_km,repair_time_min,length_m", "5,60,500", 2.5 / 8760),
        ("FailuresPerKmPerYear,RepairTime,LengthKm", "5,4,3", 60 / 8760),
        ("outages per 100 mile-years,duration,km", "5,4,100", 20 / MILE / 8760),
        ("failure rate (per m per year),MTTR,length (m)", "5,4,3", 60 / 8760),
        ("failure rate (1/m·yr),MTTR,length (m)", "5,4,3", 60 / 8760),
        ("failure rate (FIT/km),MTTR,distance [km]", "500,4,3", 6e-6),
        ("λ (occ/yr.km),L (km),r (h)", "5,3,4", 60 / 8760),
        ("MTBF (1000 h),MTTR (h)", "2,4", 2e-3),
        ("MTBF (h),MTTR,MTTR unit", "2,6,min", 0.05),
        ("unavailability (ppm)", "200000", 0.25),
        ("unavailability (h/yr)", "1752", 0.25),
        ("unavailability (‰)", "200", 0.25),
        ("q [‱]", "2000", 0.25),
        ("% unavailability", "20", 0.25),
        ("q (1e-3)", "200", 0.25),
        ("P(fail) (%)", "20", 0.25),
        ("failure rate,MTTR,length\n-,-,1/km/yr,min,m", "5,60,500", 2.5 / 8760),
    ],
)
def test_a_unit_counts(read, names, entries, ratio):
    assert read(f"from,to,{names}\na,b,{entries}").at().fail[0] == pytest.approx(float(ratio / (1 + ratio)), rel=1e-14)


@pytest.mark.parametrize(
    "names",
    [
        *(
            f"failure rate ({unit}),MTTR"
            for unit in ("1/cycle", "10^6/h", "1/h x 1e6", "per 10e6 h", "per 106 h", "km")
        ),
        *(f"failure rate,MTTR ({unit})" for unit in ("h/yr", "h/km", "m", "shifts")),
        "MTBF (km·yr),MTTR (h)",
        "unavailability per km,length",
        "failure probability (1/yr),x",
    ],
)
def test_a_unit_that_is_not_understood_is_refused(read, names):
    with pytest.raises(InputError, match=r"not understood as a unit of .* --unit"):
        read(f"from,to,{names}\na,b,0.5,4")


@pytest.mark.parametrize("unit", ["per M hours", "per m hours", "1/M h", "per M-hr", "/M yr"])
def test_an_m_before_a_time_may_be_a_million_or_metres(read, unit):
    with pytest.raises(InputError, match="million or metres"):
        read(f"from,to,failure rate ({unit}),MTTR,length (m)\na,b,1,4,3")


def test_a_rate_by_length_on_a_link_without_length(read):
    case = read("from,to,failure rate (1/km/yr),MTTR,length (km)\na,b,1,4,3\nb,c,1,4,0\nc,d,0,4,0")
    assert warnings_in(case).endswith("never fails: line 3.")


def test_a_unit_that_the_user_gives(read):
    text = "from,to,failure rate,MTTR,length,unit\na,b,5,4,3,1/h"
    with pytest.raises(InputError, match="'unit' may give the unit of 'failure rate'"):
        read(text)
    case = read(text, units={"rate": "1/km/yr", "mttr": "d", "length": "km"})
    assert case.at().fail[0] == pytest.approx(60 / 425)
    with pytest.raises(InputError, match="name the lengths"):
        read("from,to,failure rate (1/km/yr),MTTR\na,b,5,4")
    with pytest.raises(InputError, match="--unit rate applies"):
        read("from,to\na,b", units={"rate": "FIT"})


@pytest.mark.parametrize(
    ("name", "there", "gone"),
    [
        ("in_service", "True", "False"),
        ("BR_STATUS", "1.0", "0.0"),
        ("Status", "In Service", "out-of-service"),
        ("active", "T", "F"),
        ("out of service", "", "yes"),
        ("in Betrieb", "WAHR", "FALSCH"),
    ],
)
def test_a_link_out_of_service_is_left_out(read, name, there, gone):
    case = read(f"from,to,{name},q\na,b,{there},0.1\nb,c,{there},0.1\na,c,{gone},")
    assert links_of(case) == "a-b b-c"
    assert "left out" in " ".join(case.reading.notes)


def test_open_and_closed_say_nothing_by_themselves(read):
    text = "from,to,status\na,b,Closed\nb,c,Open"
    with pytest.raises(InputError, match="--leave-out 'status'=open"):
        read(text)
    assert links_of(read(text, leave_out={"status": "open"})) == "a-b"
    assert links_of(read(text, columns={"status": ""})) == "a-b b-c"
    with pytest.raises(InputError, match="did you mean 'Open'"):
        read(text, leave_out={"status": "opn"})


def test_circuits_are_parallel_links(read):
    text = "id,from,to,circuits,srlg\nL1,a,b,2,duct\nL1/2,b,c,1,"
    assert u_of(read(text)) == pytest.approx(1 - 0.99 * 0.9)
    assert u_of(read(text, risk_fail=0.5)) == pytest.approx(1 - 0.5 * 0.99 * 0.9)
    assert links_of(read(text, columns={"circuits": ""})) == "a-b b-c"


@pytest.mark.parametrize(
    ("names", "first", "second"),
    [
        ("failure rate,MTTR,Length", "1,4,30", "1,4,20"),
        ("status", "existing", "planned"),
        ("status", "1", "2"),
        ("Zustand", "a", "b"),
        ("käytössä", "true", "false"),
        ("stan", "czynna", "nieczynna"),
        ("cables", "3", "6"),
        ("circuits", "1.5", "2"),
        ("Type", "Suunnattu", "Suunnattu"),
        ("direction", "0", "2"),
        ("Τύπος", "Κατευθυνόμενος", "Κατευθυνόμενος"),
        ("remark", "", "decommissioned in 2019"),
        ("state", "IN", "NO"),
        ("cuts (1/km/yr)", "2", "3"),
        ("weight", "0.9", "0.8"),
        ("q,MTBF source", "0.1,x", "0.1,y"),
    ],
)
def test_a_column_that_may_matter_is_named_in_a_warning(read, names, first, second):
    case = read(f"from,to,{names}\na,b,{first}\nb,c,{second}")
    assert links_of(case) == "a-b b-c"
    assert repr(names.split(",")[-1]) in warnings_in(case)


def test_columns_that_cannot_matter_get_no_warning(read):
    assert not warnings_in(read("from,to,length,owner,rating,q\na,b,3,x,175,0.1\nb,c,4,y,200,0.1"))


@pytest.mark.parametrize(
    ("name", "one_way", "two_way"),
    [
        ("Typ", "Gerichtet", "Ungerichtet"),
        ("Type", "Orienté", "Non orienté"),
        ("类型", "有向", "无向"),
        ("oneway", "yes", "no"),
        ("oneway", "F", "B"),
        ("directed", "1", "0"),
        ("bidirectional", "False", "True"),
        ("direction", "forward", "both"),
    ],
)
def test_direction_in_any_dialect(read, name, one_way, two_way):
    text = f"source,target,{name}\na,b,{one_way}\nb,c,{two_way}"
    assert links_of(read(text)) == "a>b b>c c>b"
    assert links_of(overridden := read(text, directed=False)) == "a-b b-c"
    assert "--undirected overrides" in warnings_in(overridden)


def test_streets_that_are_listed_both_ways(read):
    text = "u,v,oneway,length\n1,2,False,5\n2,1,False,5\n2,3,True,7\n4,3,-1,7"
    assert links_of(read(text)) == "1>2 2>1 2>3 3>4"
    assert "two parallel links; --merge-opposite" in warnings_in(read(text, directed=False))
    assert links_of(merged := read(text, merge_opposite=True)) == "1-2 2-3 3-4"
    assert "parallel" not in warnings_in(merged)


def test_merging_keeps_shocks_and_refuses_unlike_links(read):
    assert u_of(read("from,to,srlg\na,b,\nb,a,duct", merge_opposite=True, risk_fail=0.5)) == pytest.approx(0.55)
    with pytest.raises(InputError, match="differ in probability"):
        read("from,to,q\na,b,0.1\nb,a,0.2", merge_opposite=True)


@pytest.mark.parametrize(
    "text",
    [
        '<graphml><graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>'
        '<edge source="a" target="b" directed="true"/><edge source="b" target="c"/></graph></graphml>',
        'Creator "yFiles" graph [ directed 1 node [ id "a" ] node [ id "b" ] node [ id "c" ] node [ id "g" isGroup 1 ]'
        ' edge [ source "b" target "a" graphics [ sourceArrow "standard" ] ]'
        ' edge [ source "b" target "c" graphics [ ] ] ]',
        '{"options": {"type": "mixed"}, "edges": [{"source": "a", "target": "b"}, '
        '{"source": "b", "target": "c", "undirected": true}]}',
        "digraph { a -> b; b -> c [dir=none] }",
        "graph { b -- a [dir=back]; b -- c }",
    ],
)
def test_a_graph_file_that_mixes_both_kinds(read, text):
    case = read(text)
    assert (links_of(case), len(case.nodes)) == ("a>b b>c c>b", 3)


LINKS = st.tuples(st.sampled_from(["sa", "sb", "ab", "ba", "at", "tb", "as"]), st.booleans(), st.integers(1, 2))


@settings(max_examples=settings.default.max_examples // 4)
@given(st.lists(LINKS, min_size=1, max_size=4))
def test_two_arcs_give_the_answer_of_one_undirected_link(tmp_path, links):
    links = [("sa", True, 1), ("bt", False, 2), *links]
    rows = [f"{a},{b},{one_way},{capacity}" for (a, b), one_way, capacity in links]
    (path := tmp_path / "mixed.csv").write_text("\n".join(["from,to,directed,capacity", *rows]))
    short = apart = 0.0
    for up in product((False, True), repeat=len(links)):
        graph = nx.DiGraph()
        graph.add_nodes_from("sabt")
        for (ends, one_way, capacity), works in zip(links, up, strict=True):
            for a, b in [ends, ends[::-1]][: works * (2 - one_way)]:
                graph.add_edge(a, b, capacity=capacity + graph.get_edge_data(a, b, {}).get("capacity", 0))
        chance = 0.7 ** sum(up) * 0.3 ** (len(up) - sum(up))
        short += chance * (nx.maximum_flow_value(graph, "s", "t") < 2)
        apart += chance * (len(nx.descendants(graph, "s")) < 3)
    assert u_of(cases.load(path), 0.3) == pytest.approx(apart)
    assert u_of(cases.load(path, source="s", sink="t", demand=2), 0.3) == pytest.approx(short)


def test_networkx_attributes_mean_what_they_do_in_a_file():
    graph = nx.Graph([(0, 1, {"availability": 0.9}), (1, 2, {"availability": 0.9}), (0, 2, {"in_service": False})])
    graph.nodes[1]["availability"] = 0.9
    assert u_of(cases.from_networkx(graph)) == pytest.approx(0.271)
    replaced = cases.from_networkx(nx.Graph([(0, 1, {"availability": 0.9})]), fail=0.5)
    assert (u_of(replaced), "'availability' (the argument fail replaces it)" in warnings_in(replaced)) == (0.5, True)
    vague = nx.Graph([(0, 1, {"p": 0.9})])
    with pytest.raises(InputError, match="probability of failing or of working"):
        cases.from_networkx(vague)
    assert u_of(cases.from_networkx(vague, columns={"work": "p"})) == pytest.approx(0.1)


def test_a_networkx_edge_without_a_capacity_has_no_limit():
    case = cases.from_networkx(nx.Graph([(0, 1, {"capacity": 5}), (1, 2, {})]), supply={0: 3}, demand={2: 3})
    assert u_of(case) == pytest.approx(0.19)
    assert "no limit" in warnings_in(case)


def test_a_shock_strikes_every_circuit_of_a_networkx_edge():
    graph = nx.Graph([(0, 1, {"id": "line", "circuits": 2})])
    assert u_of(cases.from_networkx(graph, shocks=[{"fail": 0.5, "links": ["line"]}])) == pytest.approx(0.505)


def test_a_unit_in_full_width_brackets(read):
    assert read("from,to,MTBF（days）,MTTR（h）\na,b,1,8").at().fail.tolist() == [0.25]
