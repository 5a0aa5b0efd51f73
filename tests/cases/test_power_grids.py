"""MATPOWER's extensions, and files that pandapower and PyPSA wrote for the networks of tests/power_tools.py."""

import json
import os
import random
import shutil
from itertools import product

import networkx as nx
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cases
from cases import InputError
from tests.cases.reading import links_of, u_of, unused_in, warnings_in
from tests.small_cases import DATA
from verify.planning.collections import members_of

POWER = DATA / "power"
AC_AND_DC = (DATA / "saved" / "ac-and-dc.m").read_text()
TWO_BUSES = "mpc.bus = [1 3; 2 1];\nmpc.branch = [1 2 0 0 0 10 0 0 0 0 1];\n"


def largest_flow(load, source, sink, **options):
    return load(source=source, sink=sink, demand="max", **options).demand[0][1]


@pytest.mark.parametrize(
    ("least", "most", "forward", "back"),
    [(0, 40, 50, 10), (-25, 40, 50, 35), (-40, 40, 50, 50), (-40, -5, 10, 50), (5, 40, 50, 10), (0, 0, 10, 10)],
)
def test_a_dc_line_has_a_limit_in_each_direction(read, least, most, forward, back):
    def load(**options):
        return read(TWO_BUSES + f"mpc.dcline = [1 2 1 0 0 0 0 1 1 {least} {most}];", **options)

    assert (largest_flow(load, 1, 2), largest_flow(load, 2, 1)) == (forward, back)
    assert (links_of(load()), "'one-way'" in unused_in(load())) == ("1-2 1-2", (forward > 10) != (back > 10))


@settings(max_examples=settings.default.max_examples // 4)
@given(st.lists(st.tuples(st.permutations("1234"), st.integers(-2, 0), st.integers(0, 2)), min_size=2, max_size=5))
def test_a_dc_line_fails_as_one_in_both_directions(tmp_path, lines):
    rows = "; ".join(f"{a} {b} 1 0 0 0 0 1 1 {least} {most}" for (a, b, *_), least, most in lines)
    text = f"mpc.bus = [1 3; 2 1; 3 1; 4 1];\nmpc.branch = [1 2 0 0 0 1 0 0 0 0 1];\nmpc.dcline = [{rows}];"
    (path := tmp_path / "grid.m").write_text(text)
    links, short = [("12", -1, 1), *lines], 0.0
    for up in product((0, 1), repeat=len(links)):
        graph = nx.complete_graph("1234", nx.DiGraph)
        nx.set_edge_attributes(graph, 0, "capacity")
        for ((a, b, *_), least, most), works in zip(links, up, strict=True):
            graph[a][b]["capacity"] += works * most
            graph[b][a]["capacity"] -= works * least
        short += (nx.maximum_flow_value(graph, "1", "2") < 2) * 0.7 ** sum(up) * 0.3 ** (len(up) - sum(up))
    assert u_of(cases.load(path, source=1, sink=2, demand=2), 0.3) == pytest.approx(short)


def test_matpower_switches(read):
    switches = "mpc.switch = [1 2 0 0 1 30 1; 1 2 0 0 0 30 1; 1 2 0 0 1 30 0];"
    assert (links_of(case := read(TWO_BUSES + switches)), warnings_in(case)) == ("1-2 1-2", "")
    assert read(TWO_BUSES + switches, source=1, sink=2, demand="max").demand[0][1] == 40
    assert links_of(read(TWO_BUSES + "mpc.switch = [1 2 0 0 1 1; 1 2 0 0 0 1];")) == "1-2 1-2"


def test_a_dc_grid_goes_by_the_names_of_its_columns(read):
    assert links_of(read(AC_AND_DC)) == "1-2 1-dc1 2-3 3-dc2 dc1-dc2"
    renamed = AC_AND_DC.replace("mpc.busdc", "mpc.dcbus").replace("busdc_i busac_i", "busac_i busdc_i")
    assert "2-dc1" in links_of(read(renamed.replace(" 1 1 1 1 0 0 1;\n 2 3", " 2 1 1 1 0 0 1;\n 3 2")))
    assert "dc1-dc2" not in links_of(read(AC_AND_DC.replace("100 100 100 1;", "100 100 100 0;")))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (AC_AND_DC.replace("%column_names%", "%"), "'busdc', 'convdc', 'branchdc'"),
        (AC_AND_DC + "mpc.branchdc(1, 9) = 0;", "'branchdc'"),
        (AC_AND_DC.replace("rateC status", "rateC q status").replace("100 1;", "100 0.1 1;"), "the column 'q'"),
        (TWO_BUSES + "mpc.switch = [1 2 1];", "'switch'"),
        (TWO_BUSES + "mpc.ne_branch = [1 2 0];\nmpc.areas = [1 1];\nmpc.spare = [];", "the matrix 'ne_branch'."),
        (TWO_BUSES.replace("0 1];", "0 1 -360 360 0.5];"), "after the 13th of 'branch'"),
        (TWO_BUSES + "mpc = cut_lines(mpc);", "'cut_lines'"),
    ],
    ids=range(7),
)
def test_what_matpower_has_and_is_not_read_is_named(read, text, named):
    assert named in unused_in(read(text))


def test_limits_on_flow_are_named_only_for_flow(read):
    text = TWO_BUSES + "mpc.if.lims = [1 -5 5];\nmpc.branch(1, RATE_A) = 3;"
    assert not warnings_in(read(text))
    assert "line 4, which changes the limits in 'branch'; the matrix 'if'" in unused_in(
        read(text, source=1, sink=2, demand=5)
    )


@pytest.mark.parametrize("name", ["substation.json", "substation.xlsx"])
def test_pandapower(name):
    def load(**options):
        return cases.load(POWER / name, **options)

    assert links_of(case := load()) == "0-1 0-2 1-5 2-3 2-3 3-4 3-6 4-6"
    assert (case.nodes[2].label, case.nodes[2].position, len(case.nodes)) == ("Bus C", (2, 1), 7)
    assert links_of(load(columns={"status": "in_service"})).count("-") == 13
    assert u_of(supplied := load(terminals=["Bus D"], supplied_by="sources")) == pytest.approx(1 - 0.9 * 0.99)
    assert "static generators or storage at '4'" in warnings_in(supplied)
    assert u_of(load(terminals=[0, 4], max_length=6)) == pytest.approx(1 - 0.81 * 0.99)
    assert u_of(load(terminals=[1, 5], fail=0, risk_fail=0.25)) == 0.25
    # A line carries √3 × 20 kV × 0.2 kA = 6.93 MVA, and the DC line 3 MW from bus 3 to bus 6.
    assert [largest_flow(load, *ends, round_capacities=True) for ends in ((0, 3), (3, 6), (6, 3))] == [12, 9, 6]


def with_table(name, columns, rows):
    net = json.loads((POWER / "substation.json").read_text())
    frame = {"columns": columns, "index": list(range(len(rows))), "data": rows}
    net["_object"][name] = net["_object"]["line"] | {"_object": json.dumps(frame)}
    return net


def test_a_users_own_columns_and_tables_in_pandapower(read):
    net = with_table("line", ["from_bus", "to_bus", "length_km", "failure_rate_per_km", "mttr"], [[2, 3, 5, 2, 876]])
    for name in ("trafo", "trafo3w", "dcline", "switch"):
        del net["_object"][name]
    assert read(json.dumps(net)).at().fail.tolist() == [0.5]
    assert "'xyzzy'" in unused_in(read(json.dumps(with_table("xyzzy", ["a"], [[7]]))))
    assert "'xyzzy'" in unused_in(read(json.dumps(with_table("tcsc", ["from_bus", "to_bus", "xyzzy"], [[2, 3, 7]]))))


def test_what_a_question_could_need_of_pandapowers_other_tables(read):
    net = with_table("ext_grid", ["bus", "max_p_mw", "unavailability"], [[0, 0, 0.1]])
    net["_object"]["std_types"]["line"]["cable"] = {"max_i_ka": 1, "failure_rate": 2}
    assert "unavailability" not in unused_in(case := read(json.dumps(net)))
    assert "in line_std_types, the column 'failure_rate'" in unused_in(case)
    assert "in ext_grid, the column 'unavailability'" in unused_in(case := read(json.dumps(net), supplied_by="sources"))
    assert "at '0' have a max_p_mw of 0" in warnings_in(case)


def test_a_dc_grid_in_pandapower(read):
    net = with_table("vsc", ["bus", "bus_dc"], [[0, 0], [6, 1]])
    for name, columns, rows in (("bus_dc", ["vn_kv"], [[9], [9]]), ("line_dc", ["from_bus_dc", "to_bus_dc"], [[0, 1]])):
        net["_object"][name] = with_table(name, columns, rows)["_object"][name]
    assert {"0-dc0", "6-dc1", "dc0-dc1"} < set(links_of(read(json.dumps(net))).split())


def test_no_class_that_a_pandapower_file_names_is_imported(read, tmp_path, monkeypatch):
    (tmp_path / "own_controller.py").write_text("raise RuntimeError")
    monkeypatch.syspath_prepend(tmp_path)
    net = json.loads((POWER / "substation.json").read_text())
    net["_object"]["extra"] = {"_module": "own_controller", "_class": "Controller", "_object": "{}"}
    assert "the entry 'extra'" in unused_in(read(json.dumps(net)))


@pytest.mark.parametrize(
    ("table", "columns", "rows", "cause"),
    [
        ("tcsc", ["from_bus", "to_bus"], [[2, 30]], "tcsc 0: unknown node '30'"),
        ("tcsc", ["from_bus", "to_bus"], [[2, None]], "'to_bus' is missing"),
        ("tcsc", ["from_bus", "to_bus"], [[2]], "not a table as pandapower writes"),
        ("tcsc", ["from_bus", "to_bus", "in_service"], [[2, 3, "maybe"]], "neither true nor false"),
        ("switch", ["bus", "element", "et", "closed"], [[2, 30, "l", False]], "on 'line 30', which the network"),
    ],
)
def test_a_bad_pandapower_file(read, table, columns, rows, cause):
    with pytest.raises(InputError, match=cause):
        read(json.dumps(with_table(table, columns, rows)))


def test_one_sheet_of_pandapowers_workbook_is_still_a_table():
    case = cases.load(POWER / "substation.xlsx", sheet="line")
    assert (case.reading.format, len(case.links)) == ("table", 6)


def test_a_sheet_that_is_added_to_a_power_tools_workbook_is_named(tmp_path):
    for name in ("substation.xlsx", "regions.xlsx"):
        book = openpyxl.load_workbook(POWER / name)
        book.create_sheet("xyzzy")["A1"] = "line 3 is down"
        book.save(tmp_path / name)
        assert "'xyzzy'" in unused_in(cases.load(tmp_path / name))


@pytest.mark.parametrize("name", ["regions", "regions.xlsx"])
def test_pypsa(name):
    def load(**options):
        return cases.load(POWER / name, **options)

    assert links_of(case := load()) == "NA-east east-north east-south east-south north-south"
    assert (case.name, case.nodes[2].position, "'one-way'" in unused_in(case)) == ("regions", (1, 0), True)
    assert (largest_flow(load, "north", "NA"), largest_flow(load, "NA", "north")) == (80, 50)
    assert not warnings_in(load(source="north", sink="NA", demand=5))
    assert u_of(load(terminals=["south"], supplied_by="sources")) == pytest.approx(0.1 * (1 - 0.9 * 0.99))


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(POWER / "regions", tmp_path / "grids" / "v1.2")


@pytest.mark.parametrize(
    ("name", "text", "for_flow", "named"),
    [
        ("xyzzy", "a,b\n1,2", False, "the table 'xyzzy'"),
        ("lines", "name,bus0,bus1,s_nom,xyzzy\n1,north,south,9,7", False, "'xyzzy'"),
        ("lines", "name,bus0,bus1,s_nom,num_parallel\n1,north,south,9,2", False, "'num_parallel'"),
        ("links", "name,bus0,bus1,bus2\n1,north,south,east", False, "'bus2'"),
        ("links-p_min_pu", ",uneven\n0,-1", False, "'links-p_min_pu'"),
        ("lines", "name,bus0,bus1,s_nom,rating\n1,north,south,9,2", True, "'rating'"),
        ("lines-s_max_pu", ",1\n0,0.5", True, "'lines-s_max_pu'"),
        ("links", "name,bus0,bus1,efficiency\n1,north,south,0.9", True, "'efficiency'"),
    ],
)
def test_what_a_pypsa_folder_has_and_is_not_used_is_named(folder, name, text, for_flow, named):
    (folder / f"{name}.csv").write_text(text)
    assert named in unused_in(cases.load(folder, source="north", sink="NA", demand=5))
    assert (named in unused_in(cases.load(folder))) != for_flow


def test_a_users_own_probabilities_in_pypsa(folder):
    for name in ("links", "transformers"):
        (folder / f"{name}.csv").unlink()
    (folder / "lines.csv").write_text("name,bus0,bus1,r,x,q\n1,north,south,0.5,0.5,0.25")
    assert cases.load(folder).at().fail.tolist() == [0.25]


def test_pypsas_circuits_share_their_capacity_and_an_extendable_line_has_its_optimum(folder):
    header = "name,bus0,bus1,type,s_nom,num_parallel,s_nom_extendable,s_nom_opt"
    (folder / "lines.csv").write_text(f"{header}\n1,north,south,Al,90,3,False,0\n2,north,east,,0,1,True,7")
    case = cases.load(folder, source="north", sink="NA", demand=5)
    capacities = {link.id: link.levels[-1].capacity for link in case.links}
    assert (capacities["line 1/3"], capacities["line 2"]) == (30, 7)


def test_a_pypsa_folder_is_one_case_among_others(folder):
    (folder.parent / "pair.csv").write_text("from,to\na,b")
    assert (members_of(str(folder)), cases.load(f"{folder}{os.sep}").name) == (None, "v1.2")
    assert (
        members_of(str(folder.parent))
        == members_of(f"{folder.parent}/*")
        == [str(folder.parent / "pair.csv"), str(folder)]
    )
    assert "give the folder" in unused_in(cases.load(folder / "lines.csv"))


@pytest.mark.parametrize("text", ["name;bus0;bus1\n1;north;south", "Links", "name,bus0,bus1\n1\0,north,south\n"])
def test_a_table_of_branches_needs_its_header(folder, text):
    (folder / "links.csv").write_text(text)
    with pytest.raises(InputError, match=r"links\.csv: .*(no header with bus0|not text)"):
        cases.load(folder)


def test_a_folder_has_limits(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("cases.formats.power.pypsa.MAX_BYTES", 200)
        with pytest.raises(InputError, match="MB together"):
            cases.load(folder)
    (folder / "lines.csv").write_text("name,bus0,bus1\n" + "1,north,south\n" * 300_000)
    with pytest.raises(InputError, match=r"lines\.csv: .* past the limit"):
        cases.load(folder)
    for number in range(1000):
        (folder / str(number)).touch()
    with pytest.raises(InputError, match="1,000 files"):
        cases.load(folder)


TABLES = ("bus", "line", "trafo", "trafo3w", "dcline", "switch")
PIECES = ["", ",", '"', "\n", "-1", "nan", "inf", "1e999", "null", "[", "}", "x", "0"]


@pytest.mark.parametrize("name", ["substation.json", "ac-and-dc.m", "lines.csv", "links.csv", "buses.csv"])
def test_a_mutated_grid_gives_a_case_or_a_clear_error(folder, name):
    rng, path = random.Random(name), folder / name
    if name.endswith(".json"):  # without its many empty tables
        net = json.loads((POWER / name).read_text())
        net["_object"] = {key: {"_class": "DataFrame", "_object": net["_object"][key]["_object"]} for key in TABLES}
        path.write_text(json.dumps(net))
    text, refused = AC_AND_DC if name.endswith(".m") else path.read_text(), 0
    ends = {"source": "north", "sink": "NA"} if name.endswith(".csv") else {"source": "id:1", "sink": "id:3"}
    for _ in range(100):
        start = rng.randrange(len(text))
        path.write_text(text[:start] + rng.choice(PIECES) + text[start + rng.choice([0, 1, 3]) :])
        try:
            cases.describe(
                cases.load(folder if name.endswith(".csv") else path, **ends, demand=1, round_capacities=True)
            )
        except InputError:
            refused += 1
    assert 0 < refused < 100
