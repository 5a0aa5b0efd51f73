"""Whatever in a file could change the answer is used, or named in one warning."""

import json
import re

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cases
from cases import InputError
from tests.cases.reading import u_of, unused_in, warnings_in
from tests.small_cases import DATA

SAVED = DATA / "saved"


@pytest.mark.parametrize(
    ("name", "options", "value", "named"),
    [
        ("merged-risk-group.xlsx", {"fail": 0.001, "risk_fail": 0.001}, 1.000999e-3, ""),
        ("merged-index.xlsx", {}, 0.028, ""),
        ("percent-in-format.xlsx", {}, 7.475e-5, ""),
        ("ac-and-dc.m", {"terminals": [1, 2, 3]}, 0.05878, ""),
        ("one-way-dc-line.m", {"source": 2, "sink": 1, "demand": 30}, 1, "'LOSS1'"),
        ("one-way-dc-line.m", {"source": 1, "sink": 2, "demand": 30}, 0.1, "'LOSS1'"),
        ("one-way-dc-line.m", {}, 0.01, "'one-way'"),
        ("edge-labels.graphml", {"columns": {"fail": "label"}}, 0.00168, ""),
        ("edge-labels.graphml", {}, 0.028, "--column fail='label'"),
        ("own-direction-mark.graphml", {"terminals": ["s", "t"]}, 0.19, ""),
        ("pandapower-ring.xlsx", {}, 0.19, ""),
        ("one-way-for-cars.csv", {"terminals": [11, 13]}, 0.019, "'car_backward'"),
        ("pypsa-links.csv", {}, 0.19, "'p_min_pu'"),
        ("empty-dir.dot", {"terminals": ["s", "t"]}, 0.1, ""),
        ("status-range.inp", {}, 0.19, ""),
        ("open-valve.inp", {"terminals": ["R", "B"], "columns": {"direction": "one-way"}}, 0.19, ""),
        ("per-M-hours.csv", {"units": {"rate": "per million hours"}}, 1e-4 / 1.0001, "'length (km)'"),
        ("two-reservoirs.inp", {"supplied_by": "sources"}, 0.028, ""),
    ],
)
def test_files_as_other_programs_save_them(name, options, value, named):
    case = cases.load(SAVED / name, **options)
    assert u_of(case) == pytest.approx(value, rel=1e-12)
    assert named in unused_in(case)
    assert named or not unused_in(case)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("formula-never-computed.xlsx", "C4 was never computed"), ("per-M-hours.csv", "million or metres.* --unit rate=")],
)
def test_those_that_do_not_say_enough(name, cause):
    with pytest.raises(InputError, match=cause):
        cases.load(SAVED / name)


def sample(kind):
    return (DATA / "networks" / f"ring.{kind}").read_text("latin-1" if kind == "xml" else "utf-8")


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("graphml", '<edge source="3"', '<edge xyzzy="7" source="3"'),
        ("graphml", '<node id="2"', '<node xyzzy="7" id="2"'),
        ("graphml", "<graph edge", '<key id="x" for="graph" attr.name="xyzzy"><default>7</default></key><graph edge'),
        ("graphml", "<graph edge", '<key id="x" for="edge" attr.name="xyzzy"><default>7</default></key><graph edge'),
        ("graphml", "</graph>", "<xyzzy/></graph>"),
        ("graphml", 'target="0"/>', 'target="0"><xyzzy>7</xyzzy></edge>'),
        ("gml", "target 0", "target 0 xyzzy 7"),
        ("gml", "target 0", "target 0 xyzzy [ a 7 ]"),
        ("gml", "id 2", "id 2 xyzzy 7"),
        ("gml", "graph [", "graph [ xyzzy [ a 7 ]"),
        ("gml", "graph [", "xyzzy 7 graph ["),
        ("json", '"target": 0', '"target": 0, "xyzzy": 7'),
        ("json", '"id": 2', '"id": 2, "xyzzy": 7'),
        ("json", '"graph": {}', '"graph": {"xyzzy": 7}'),
        ("json", '"graph": {}', '"xyzzy": [{"a": 7}]'),
        ("dot", "d -- { a }", "d -- a [xyzzy=7]"),
        ("dot", "shape=box", "xyzzy=7"),
        ("dot", "rankdir=LR", "xyzzy=7"),
        ("dot", "rankdir=LR", "graph [xyzzy=7]"),
        ("dot", "{ edge [fail=0.2];", "{ xyzzy=7; edge [fail=0.2];"),
        ("m", "mpc.version", "mpc.xyzzy = [1 3];\nmpc.version"),
        ("m", "mpc.version", "mpc.xyzzy.map = {1 3};\nmpc.version"),
        ("inp", "[PUMPS]", "[xyzzy]\n p1 7\n[PUMPS]"),
        ("inp", "[END]", "[END]\n[xyzzy]\n p1 7"),
        ("sndlib", "DEMANDS (", "xyzzy (\n L1 (\n 7\n )\n)\nDEMANDS ("),
        ("sndlib", "ADMISSIBLE_PATHS (", "xyzzy ( L1 7 )\nADMISSIBLE_PATHS ("),
        ("xml", " <demands>", " <xyzzy/><demands>"),
        ("xml", '<link id="L2">', '<link id="L2"><xyzzy>7</xyzzy>'),
        ("xml", '<link id="L2">', '<link id="L2" xyzzy="7">'),
        ("xml", '<node id="Bern"', '<node id="Bern" xyzzy="7"'),
        ("stp", "EOF", "SECTION xyzzy\nX 1 7\nEND\nEOF"),
        ("stp", "EOF", "EOF\nSECTION xyzzy\nX 1 7\nEND"),
        ("tntp", "<END", "<XYZZY> 7\n<END"),
        ("tntp", "\tlength", "\txyzzy"),
        ("edges", "\n", " {'xyzzy': 7}\n"),
    ],
)
def test_what_is_added_to_a_clean_file_is_named(read, kind, old, new):
    clean, changed = read(sample(kind).encode()), read(sample(kind).replace(old, new).encode())
    assert "'xyzzy'" in unused_in(changed).lower()
    assert bool(unused_in(clean)) == (kind in ("dot", "inp"))  # those have a label on a link, and a pump
    assert changed.links == clean.links


@pytest.mark.parametrize("kind", ["dimacs", "relnet"])
def test_a_format_without_attributes_refuses_an_unknown_line_by_name(read, kind):
    with pytest.raises(InputError, match="not 'xyzzy 7'"):
        read(sample(kind) + "\nxyzzy 7\n")


def test_a_networkx_graph_gets_the_same_warning():
    graph = nx.Graph([(0, 1, {"spare": 2, "color": "red"})], terminals=[0], name="pair")
    graph.nodes[0]["role"] = "plant"
    assert unused_in(cases.from_networkx(graph)).endswith("'spare'; the graph's 'terminals'; the nodes' 'role'.")


@settings(max_examples=settings.default.max_examples // 2)
@given(st.from_regex(r"z[bcdfghjk]{3,6}(_[vwx]{2})?", fullmatch=True), st.sampled_from(["7", "0.5", "true", "x", "0"]))
def test_an_unknown_name_is_named_whatever_it_holds(tmp_path, name, value):
    (path := tmp_path / "links.csv").write_text(f"from,to,{name},q\na,b,{value},0.1\nb,c,,0.1")
    assert repr(name) in unused_in(cases.load(path))


HARMLESS = "name,color,owner,x1,y1,R,X,voltage (kV),length (km),Cont Rating,asset_id,cost,note,efficiency"


def test_what_is_harmless_depends_on_the_question(read):
    text = f"from,to,{HARMLESS}\na,b,L1,red,Us,0.1,0.2,0.1,0.2,110,0.5,90,A1,3,rebuilt,0.9\nb,c,L2{',' * 10}A2,4,,"
    assert not warnings_in(read(text))
    assert re.findall(r"'(\w[^']*)'(?: \(|\.)", unused_in(read(text, source="a", sink="c", demand=1))) == [
        "Cont Rating",
        "efficiency",
    ]
    assert "--column length='cost'" in unused_in(read("from,to,cost\na,b,3", max_length=2))


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("note", "", "normally open"),
        ("comment", "one way only", ""),
        ("description", "", "same duct as L1"),
        ("name", "0.99", "0.9"),
        ("duct_id", "D1", "D1"),
        ("r", "2", "3"),
        ("state", "normal", "faulty"),
        ("label", "main", "spare"),
    ],
)
def test_a_harmless_name_does_not_hide_what_matters(read, name, first, second):
    assert repr(name) in unused_in(read(f"from,to,{name}\na,b,{first}\nb,c,{second}"))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (",,years,hours\nfrom,to,MTBF,MTTR\na,b,1,8", "'years'"),
        (",,%\nfrom,to,q\na,b,0.5", "'%'"),
        (sample("graphml").replace("<default>", "<desc>in percent</desc><default>"), "'in percent'"),
    ],
    ids=range(3),
)
def test_a_unit_that_stands_apart_from_its_column_is_named(read, text, said):
    assert f"{said} (give such a unit with --unit" in unused_in(read(text))


def test_fail_replaces_probabilities_and_nothing_else(read):
    case = read("from,to,q,outages in May,available,failure zone\na,b,0.1,2,1,east\nb,c,0.2,3,0,east", fail=0.5)
    assert re.findall(r"'([^']+)' \(", unused_in(case)) == ["available", "failure zone"]


def test_the_warning_stays_short(read):
    names = [f"extra{number}" for number in range(60)] + [f"outages of kind {kind}" for kind in "uvwxyz"]
    case = read(f"from,to,q,{','.join(names)}\na,b,0.1{',7' * len(names)}")
    assert len(case.reading.warnings) == 1
    assert len(warning := unused_in(case)) < 700
    assert "'outages of kind z'" in warning
    assert warning.endswith("and 46 more.")


LINKS = {"e1": {"from": "s", "to": "a"}, "e2": {"source": "a", "target": "t"}, "e3": ["s", "t"]}


@pytest.mark.parametrize(
    "document",
    [
        LINKS,
        {"links": LINKS},
        {"nodes": {"s": {"x": 0, "y": 1}, "a": {}, "t": {}}, "edges": LINKS},
        {"e1": ["s", "a"], "e2": ["a", "t"], "e3": ["s", "t"]},
    ],
)
def test_json_with_links_keyed_by_id(read, document):
    case = read(json.dumps(document))
    assert ([link.id for link in case.links], warnings_in(case)) == (["e1", "e2", "e3"], "")
    assert u_of(case) == pytest.approx(0.028)


def test_lists_of_two_neighbours_are_not_taken_for_links(read):
    with pytest.raises(InputError, match="neither of the JSON layouts"):
        read('{"a": ["b", "c"], "b": ["a", "c"], "c": ["a", "b"]}')


BUS = "    1,'NORTH       ', 138.0000,3,   1,   1,   1,1.06000,   0.0000\n"
FEATURE = '{"geometry": {"type": "LineString", "coordinates": [[0, 1], [1, 1]]}, "properties": {"from": 1, "to": 2}}'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f" 0,   100.00, 33, 0, 0, 60.00     / PSS(R)E-33.0\n\n\n{BUS}", "PSS/E.*psse2mpc"),
        (f"0 100.0\nA title\n\n{BUS}0\n", "PSS/E.*psse2mpc"),
        (f"@!IC,SBASE,REV\n0, 100.00, 35\n\n\n0 / END OF SYSTEM-WIDE DATA\n{BUS}", "PSS/E.*psse2mpc"),
        ('{"general": {"version": "35"}, "network": {"caseid": {}}}', "PSS/E.*psse2mpc"),
        ("##C 2007.05.01\nA comment\n##N\n##ZFR\nFFR1AA1 \n##L\n", "UCTE.*from_ucte"),
        ("##N\n##ZBE\nBBE1AA1  0 2 400.00\n##L\nBBE1AA1  BBE2AA1  1 0\n", "UCTE.*from_ucte"),
        (" 08/19/93 UW ARCHIVE 100.0\nBUS DATA FOLLOWS  2 ITEMS\n", "Common Data Format.*cdf2mpc"),
        (f'{{"type": "FeatureCollection", "features": [{FEATURE}]}}', "GeoJSON.*from and to"),
        (f'{{"bbox": [0, 0, 1, 1], "features": [{FEATURE}], "type": "FeatureCollection"}}', "GeoJSON"),
        (b"\x89HDF\r\n\x1a\n\0\0", "netCDF.*export_to_csv_folder"),
        (b"\x80\x02}q\x00.", "pickle.*to_json"),
        (b"\x80\x04\x95\x02\0\0\0\0\0\0\0}.", "pickle.*to_json"),
    ],
    ids=lambda value: ascii(value[:12]),
)
def test_other_formats_are_refused_by_name_with_a_way_to_convert_them(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)
