"""The formats of power, water and roads, and SteinLib, DOT and Excel."""

import io

import openpyxl
import pytest

from cases import InputError
from tests.cases.reading import links_of, u_of, warnings_in
from tests.small_cases import DATA

MATPOWER, EPANET, TNTP, STEINLIB, DOT = (
    (DATA / "networks" / f"ring.{kind}").read_text("utf-8") for kind in ("m", "inp", "tntp", "stp", "dot")
)


def test_matpower(read):
    case = read(MATPOWER)
    assert (links_of(case), len(case.nodes), warnings_in(case)) == ("1-2 1-2 1-4 2-3 3-3 3-4", 4, "")


def test_a_matpower_rating_of_0_is_no_limit(read):
    case = read(MATPOWER, source=1, sink=3, demand="max")
    assert (case.demand[0][1], "no limit" in warnings_in(case)) == (6, True)


def test_matpower_statements_after_the_matrices(read):
    switched = read(MATPOWER + "mpc.branch([1 2], BR_STATUS) = 0; mpc.branch(7, 11) = 1;")
    assert links_of(switched) == "1-3 1-4 2-3 3-3 3-4"
    assert links_of(read(MATPOWER + "mpc.dcline = [2 4 1 0; 1 3 0 0];")).count("2-4") == 1


@pytest.mark.parametrize(
    "statement",
    [
        "mpc.branch(2, :) = [];",
        "mpc.branch(k, BR_STATUS) = 0;",
        "mpc.branch(:, 11) = 1;",
        "mpc.branch = [mpc.branch; 1 3];",
        "mpc.branch(end+1, :) = mpc.branch(1, :);",
        "if false\n mpc.branch(1, 11) = 0;\nend",
    ],
)
def test_matpower_is_never_executed(read, statement):
    with pytest.raises(InputError, match=r"line 2\d: .* never executed"):
        read(MATPOWER + statement)


def test_epanet(read):
    case = read(EPANET.encode("latin-1"))
    assert [link.id for link in case.links] == ["p1", "p2", "p3", "p6", "u1", "v1"]
    assert {node.id: node.position for node in case.nodes}["a"] == (0, 1.5)
    assert "makes 2 of its links directed" in warnings_in(case)
    one_way = read(EPANET, columns={"direction": "one-way"})
    assert links_of(one_way) == "a>b a>b a>d b>a b>c c>b c>c c>d d>a"


def pipes(ids, status):
    lines = [f"{name} R J{index} 1 1 1" for index, name in enumerate(ids)]
    junctions = [f"J{index}" for index in range(len(ids))]
    return "\n".join(["[JUNCTIONS]", *junctions, "[TANKS]\nR\n[PIPES]", *lines, "v R J0 1 1 1 0 CV\n[STATUS]", status])


@pytest.mark.parametrize(
    ("ids", "status", "left"),
    [
        (["1", "2", "10", "3b", "x"], "2 9 Closed", "1 10 x v"),  # by their leading numbers
        (["P1", "P2", "P10", "P3"], "P1 P2 Closed", "P3 v"),  # by text, in which P10 comes before P2
        (["1", "2", "3"], "1 3 Closed\n2 Open", "2 v"),
        (["a", "w"], "b z Closed", "a v"),  # a check valve keeps its status
        (["1", "2"], "1 2 0", "1 2 v"),  # a pipe has no setting
    ],
)
def test_an_epanet_range(read, ids, status, left):
    assert " ".join(link.id for link in read(pipes(ids, status)).links) == left


@pytest.mark.parametrize(
    ("sections", "is_one_way"),
    [
        ("", True),
        ("[STATUS]\nv1 Open", False),
        ("[STATUS]\nv1 Open\nv1 30", True),
        ("[CONTROLS]\nLINK v1 OPEN AT TIME 2", False),
        ("[STATUS]\nv1 Closed\n[CONTROLS]\nLINK v1 30 AT TIME 2", True),
    ],
)
def test_a_valve_that_is_fixed_open_passes_water_both_ways(read, sections, is_one_way):
    text = EPANET.replace("TCV", "PSV").replace("[END]", sections + "\n[END]")
    assert ("a>d" not in links_of(read(text, columns={"direction": "one-way"}))) == is_one_way


def test_epanet_tags_and_a_valve_that_is_set_to_0(read):
    text = EPANET.replace("TCV", "FCV").replace("[END]", "[TAGS]\nLINK p1 abandoned\n[END]")
    assert "--leave-out 'tag'=VALUE" in warnings_in(read(text))
    assert "the setting 0 of the valve 'v1'" in warnings_in(read(text))


def test_what_else_may_shut_an_epanet_link(read):
    def load(old, new):
        return read(EPANET.replace(old, new))

    assert "none opens, 'p1'" in warnings_in(load("[RULES]", "LINK p1 CLOSED AT TIME 0\n[RULES]"))
    assert "'description'" in warnings_in(load("the main", "abandoned"))
    for factors, count in (("0 0.0\nnight 0", 6), ("0 0\nnight 0.5", 7)):
        assert (
            len(load("[VALVES]", f"u2 a c HEAD 1 PATTERN night\n[PATTERNS]\nnight {factors}\n[VALVES]").links) == count
        )


def test_no_path_passes_through_a_tntp_zone(read):
    assert u_of(read(TNTP, terminals=[1, 3])) == pytest.approx(0.19)
    assert u_of(read(TNTP, terminals=[2, 4])) == pytest.approx(0.19)
    assert u_of(read(TNTP.replace("NODE> 3", "NODE> 1"), terminals=[1, 3])) == pytest.approx(0.19**2)
    assert u_of(read(TNTP, terminals=[1, 3], merge_opposite=True)) == pytest.approx(0.19)


def test_tntp_capacities_are_rounded_only_when_asked(read):
    with pytest.raises(InputError, match="--round-capacities"):
        read(TNTP, source=1, sink=3, demand="max")
    assert read(TNTP, source=1, sink=3, demand="max", round_capacities=True).demand[0][1] == 1


def test_steinlib(read):
    case = read(STEINLIB)
    assert [case.nodes[node].id for node in case.terminals] == ["3", "1"]
    assert u_of(case) == pytest.approx((1 - 0.99 * 0.9) * 0.19)
    arcs = read(STEINLIB.replace("Edges", "Arcs").replace("\nE ", "\nA ").replace("T 3", "Root 1\nT 3"))
    assert u_of(arcs) == pytest.approx(1 - 0.99 * 0.9)


def test_dot(read):
    case = read(DOT)
    assert links_of(case) == "a-b a-b a-d b-c c-c c-d"
    assert case.at().fail.tolist() == [0.1, 0.2, 0.1, 0.1, 0.3, 0.1]
    assert (case.nodes[0].label, case.nodes[0].position) == ("Zürich", (0, 1))


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("strict graph { a -- b; b -- a; a -- b -- c }", "a-b b-c"),
        ("STRICT DiGraph G { a -> b; b -> a; a -> b }", "a>b b>a"),
        ("digraph { {a b} -> subgraph s {c -> d} }", "a>c a>d b>c b>d c>d"),
        ("graph { subgraph s {a} subgraph s {b} c -- subgraph s {} }", "a-c b-c"),
        ('graph{a,b--"c"+"d"--1.5--"node"}', "1.5-cd 1.5-node a-cd b-cd"),
        ("graph theory {}\ntheory x {}", "graph-theory theory-x"),
    ],
)
def test_dot_statements(read, text, links):
    assert links_of(read(text)) == links


@pytest.mark.parametrize(
    ("statements", "fails"),  # as Graphviz has them
    [
        ("subgraph s {edge [q=0.2]} a -- b; subgraph s {b -- c}", [0.1, 0.2]),
        ("subgraph s {a -- b} edge [q=0.3]; subgraph s {b -- c}", [0.1, 0.3]),
        ("subgraph s {edge [q=0.2]} subgraph t {subgraph s {a -- b}}", [0.1]),
        ("{edge [q=0.2]} {a -- b}", [0.1]),
    ],
)
def test_a_dot_subgraph_that_is_opened_again_keeps_its_defaults(read, statements, fails):
    assert read(f"graph {{ edge [q=0.1]; {statements} }}").at().fail.tolist() == fails


def test_the_texts_on_a_drawn_link(read):
    drawn = (DATA / "saved" / "edge-labels.graphml").read_text()
    twice = drawn.replace("<y:EdgeLabel>", "<y:EdgeLabel>cable</y:EdgeLabel><y:EdgeLabel>")
    assert u_of(read(twice, columns={"fail": "label 2"})) == pytest.approx(0.00168)
    gml = 'graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 LabelGraphics [ text "0.25" ] ] ]'
    assert u_of(read(gml, columns={"fail": "label"})) == 0.25


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MATPOWER[: MATPOWER.index("\t3\t4")], "cut short"),
        (MATPOWER.replace("\t4\t1\t0.01", "\t4\t9\t0.01"), "line 20: unknown node '9'"),
        (MATPOWER.replace("\t4\t1\t0.01", "\t4\t1"), "line 20: .* 10 entries"),
        (EPANET.replace(" p5  Closed", " p9  Closed"), "unknown link 'p9'"),
        (EPANET.replace("Open  ;", "Ajar ;"), "line 13: a pipe's status"),
        (pipes(["P1", "P2", "P10"], "P2 P10 Closed"), "no link is in this range"),
        ("[TITLE]\n[JUNCTIONS]\n[CONDUITS]\n", "SWMM"),
        (TNTP.replace("LINKS> 6", "LINKS> 7"), "promises 7, and it has 6"),
        ("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 9\n", "table of trips"),
        (STEINLIB.replace("E 3 3 5\n", ""), "promises 6 edges or arcs"),
        (STEINLIB[: STEINLIB.index("T 1")], "cut short"),
        ("graph { a -> b }", "are written --"),
        ("graph { a -- b } graph { }", "second graph"),
        ("graph { a -- b", "cut short"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_bad_file_is_refused_with_the_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def workbook():
    book = openpyxl.Workbook()
    for row in (["name", "load"], [1, 30]):
        book.active.append(row)
    sheet = book.create_sheet("Lines")
    for row in (["Lines in 2025"], [], ["From", "To", "Availability (%)"], [1, 2.0, 0.999], [2, "x", 75]):
        sheet.append(row)
    sheet["C4"].number_format = "0.0%"
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_sheet_is_a_table(read):
    case = read(workbook())
    assert (links_of(case), case.at().fail.tolist()) == ("1-2 2-x", [0.001, 0.25])
    assert "the sheet 'Sheet'" in warnings_in(case)
    assert not warnings_in(read(workbook(), sheet=2))


@pytest.mark.parametrize(
    ("content", "options"),
    [(DOT, {"sheet": "a"}), (DOT, {"layout": "matrix"}), (TNTP, {"header": False}), (workbook(), {"delimiter": ";"})],
    ids=["sheet", "layout", "header", "delimiter"],
)
def test_an_option_that_cannot_apply_is_refused(read, content, options):
    with pytest.raises(InputError, match="applies to"):
        read(content, **options)


def test_a_row_that_is_struck_through_is_named(read):
    book = openpyxl.Workbook()
    for row in (["from", "to"], ["a", "b"], ["b", "c"]):
        book.active.append(row)
    book.active["A3"].font = openpyxl.styles.Font(strike=True)
    book.save(file := io.BytesIO())
    assert "strikes through" in warnings_in(read(file.getvalue()))
