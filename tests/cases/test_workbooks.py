"""Workbooks as people see them: merged cells, formulas and number formats."""

import io
import re
import zipfile
from datetime import time, timedelta

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cases
from cases import InputError
from cases.support.tables import read_table
from tests.cases.reading import links_of, u_of, unused_in, warnings_in


def workbook(rows, merged=(), formats=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell, number_format in (formats or {}).items():
        book.active[cell].number_format = number_format
    book.save(file := io.BytesIO())
    return file.getvalue()


def edited(data, pattern, replacement):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(pattern, replacement, old.read(name)))
    return file.getvalue()


@settings(max_examples=settings.default.max_examples // 5)
@given(st.lists(st.tuples(st.sampled_from("ab"), st.sampled_from("cd"), st.sampled_from([0.1, 0.2])), min_size=1))
def test_an_index_that_pandas_merges(tmp_path, rows):
    frame = pd.DataFrame(rows, columns=["from", "to", "q"])
    frame.set_index(["from", "to"]).to_excel(tmp_path / "links.xlsx", engine="openpyxl", startrow=1, startcol=2)
    frame.to_csv(tmp_path / "links.csv", index=False)
    assert cases.load(tmp_path / "links.xlsx").links == cases.load(tmp_path / "links.csv").links


def test_merged_cells_in_the_title_and_the_header_are_not_repeated(read):
    rows = [["Links"], [], ["From", "To", "SRLG", "Unavailability"], [None, None, None, "%"], ["a", "b", "duct", 10]]
    case = read(
        workbook([*rows, [None, "c"]], ["A1:D2", "A3:A4", "B3:B4", "C3:C4", "A5:A6", "C5:C6", "D5:D6"]), risk_fail=0.5
    )
    assert (links_of(case), u_of(case)) == ("a-b a-c", pytest.approx(1 - 0.5 * 0.81))


def test_a_link_that_is_two_rows_tall_is_one_link(read):
    assert links_of(read(workbook([["from", "to"], ["a", "b"], [], ["b", "c"]], ["A2:A3", "B2:B3"]))) == "a-b b-c"


def test_a_second_row_under_merged_ends_is_a_link_with_a_warning(read):
    case = read(workbook([["from", "to", "note"], ["a", "b", "built"], [None, None, "painted"]], ["A2:A3", "B2:B3"]))
    assert (links_of(case), warnings_in(case).endswith("parallel link: line 3.")) == ("a-b a-b", True)


def test_a_unit_that_is_merged_across_two_columns(read):
    rows = [["from", "to", "MTBF", "MTTR"], [None, None, "days"], ["s", "t", 3, 1]]
    assert u_of(read(workbook(rows, ["C2:D2"]))) == 0.25


def test_two_nodes_that_only_number_formats_tell_apart(read):
    with pytest.raises(InputError, match="add 'Sub' and 'Load' to the node 1"):
        read(workbook([["from", "to"], [1, 1], [1, 2]], formats={"A2": '"Sub "0', "B2": '"Load "0'}))


def test_a_merged_status_and_a_merged_number_in_a_matrix(read):
    rows = [["from", "to", "status"], ["a", "b", "retired"], ["b", "c"], ["a", "c", "active"]]
    assert links_of(read(workbook(rows, ["C2:C3"]))) == "a-c"
    matrix = [[None, *"abc"], ["a", 0, 1], ["b", 1, 0, 0], ["c", 1, 0, 0]]
    assert links_of(read(workbook(matrix, ["C2:D2"]))) == "a-b a-c"


def test_merged_cells_have_a_limit(read):
    data = workbook([["from", "to", "q"], *[["a", "b", 0.1]] * 99], ["C2:C3"])
    with pytest.raises(InputError, match="merged cells are past the limit"):
        read(edited(data, b"C2:C3", b"C2:XFD1048576"))


@pytest.mark.parametrize("saved", [b"<v></v>", b"<v>0</v>"])
def test_a_formula_that_was_never_computed_is_refused_where_it_is_needed(read, saved):
    def load(header, row, **options):
        return read(edited(workbook([header, row, ["b", "c", 0.1]]), rb"<v ?/>|<v></v>", saved), **options)

    for header, row in ((["from", "to", "q"], ["a", "b", "=1-0.9"]), (["from", "to", "q"], ["a", '="b"', 0.1])):
        with pytest.raises(InputError, match=r"formula in [BC]2 was never computed"):
            load(header, row)
    with pytest.raises(InputError, match="C2 was never computed"):
        load(["from", "to", "in service"], ["a", "b", "=TRUE()"])
    with pytest.raises(InputError, match="C2 was never computed"):
        read(edited(workbook([["from", "to", "directed"], ["a", "b", "=TRUE()"]]), rb"<v ?/>|<v></v>", saved))
    assert links_of(load(["from", "to", "length"], ["a", "b", "=2*3"])) == "a-b b-c"
    with pytest.raises(InputError, match="C2 was never computed"):
        load(["from", "to", "length"], ["a", "b", "=2*3"], max_length=3)


def test_a_formula_that_was_computed_gives_its_value(read):
    data = workbook([["from", "to", "q"], ["a", "b", "=1-0.75"]])
    assert u_of(read(edited(data, rb"<v ?/>|<v></v>", b"<v>0.25</v>"))) == 0.25
    saved_by_a_spreadsheet = edited(edited(data, rb"<v ?/>|<v></v>", b"<v>0</v>"), b'fullCalcOnLoad="1"', b"")
    assert (u_of(case := read(saved_by_a_spreadsheet)), "saved value 0" in warnings_in(case)) == (0, True)


@pytest.mark.parametrize(
    ("name", "value", "number_format"),
    [
        ("q", 0.25, "0%"),
        ("q", 25, '0.0"%"'),
        ("q", 25, r"0\ \%"),
        ("q (%)", 25, 'General" %"'),
        ("q", 25, '"%"0;[Red]-0'),
        ("q", 250, "0‰"),
        ("q (ppm)", 250_000, '#,##0" ppm"'),
        ("q", 2.5, '0.0" ×10⁻¹"'),
        ("availability", 75, '0.00" %"_)'),
        ("q", 0.25, "0.00E+00"),
        ("q", 0.25, '"q = "0.00'),
        ("q", 0.25, "# ?/?"),
        ("unavailability", 2190, '0" h/yr"'),
    ],
)
def test_the_number_format_of_a_probability(read, name, value, number_format):
    assert u_of(read(workbook([["from", "to", name], ["a", "b", value]], formats={"C2": number_format}))) == 0.25


@pytest.mark.parametrize(
    ("name", "value", "number_format"),
    [
        ("MTTR", 90, '0" min"'),
        ("MTTR (minutes)", 90, '0" min"'),
        ("MTTR (min)", 90, "0.0"),
        ("MTTR", 1500, '0.0," h"'),
        ("MTTR", timedelta(minutes=90), "[h]:mm"),
        ("MTTR (min)", timedelta(minutes=90), "[mm]"),
        ("MTTR", 90, "0 [$min]"),
        ("MTTR", time(1, 30), "h:mm"),
    ],
)
def test_the_number_format_of_a_time(read, name, value, number_format):
    data = workbook(
        [["from", "to", "MTBF (h)", name], [1, 2, 4.5, value]], formats={"D2": number_format, "A2": '0" km"'}
    )
    assert (u_of(case := read(data)), links_of(case), warnings_in(case)) == (0.25, "1-2", "")


@pytest.mark.parametrize(
    ("name", "formats", "cause"),
    [
        ("MTTR (h)", {"D2": '0" min"', "D3": '0" min"'}, "units 'h' and 'min'"),
        ("MTTR", {"D2": '0" min"', "D3": '0" h"'}, "units 'h' and 'min'"),
        ("MTTR", {"D2": '0" min"'}, "units none and 'min'"),
        ("MTTR", dict.fromkeys(("D2", "D3"), '0" shifts"'), "'shifts', which is not understood"),
        ("MTTR", dict.fromkeys(("D2", "D3"), '[<60]0" min";0" h"'), "'min or h', which is not understood"),
    ],
)
def test_units_that_disagree_are_refused(read, name, formats, cause):
    with pytest.raises(InputError, match=cause):
        read(workbook([["from", "to", "outages", name], ["a", "b", 1, 30], ["b", "c", 1, 2]], formats=formats))


def test_a_table_of_runs_is_read_the_same_way(tmp_path):
    rows = [["case", "estimate"], ["bridge", 2], [None, 3]]
    (path := tmp_path / "runs.xlsx").write_bytes(workbook(rows, ["A2:A3"], {"B2": '0"%"', "B3": '0" ppm"'}))
    found = read_table(path, {"case": (), "estimate": ()}, "estimate")
    assert [(row.entries["case"], row.number("estimate")) for row in found] == [("bridge", 0.02), ("bridge", 3e-6)]


def test_a_column_a_sheet_and_a_note_are_named_in_one_warning(read):
    book = openpyxl.load_workbook(io.BytesIO(workbook([["from", "to", "xyzzy"], ["a", "b", 7]])))
    book.create_sheet("Planned")["A1"] = "=1+1"
    book.active["A2"].comment = openpyxl.comments.Comment("down until May", "")
    book.save(file := io.BytesIO())
    assert unused_in(read(file.getvalue())).endswith("'xyzzy'; the notes on cells; the sheet 'Planned'.")
