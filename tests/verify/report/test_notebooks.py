"""Frames, display and figures, and the example notebook in a real kernel."""

import csv
import dataclasses
import io
import json
import math
import pickle
import sys
from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

import nbclient
import nbformat
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import cases
import estimators
import exact
import netrel
import verify
from cases import InputError
from cases.support.figures import exported
from verify.report.plots import PLOTS

ROOT = Path(__file__).parents[3]
NAME = '_<img src=x onerror="alert(1)"> $a_b$'


@pytest.fixture(scope="module")
def results():
    return verify.sweep("grid-3", {"crude": "crude", NAME: "rvr-c", "turnip": "turnip"}, [0.1, 1e-6], steer=0)


@pytest.fixture(scope="module")
def limits():
    return verify.stress("turnip", ["rarity"], everyday=True)


@pytest.mark.parametrize("rows", ["cells", "sweeps"])
def test_a_frame_has_the_columns_and_numbers_of_the_csv(results, rows):
    from verify.report.tables import csv_text

    kind = verify.Cell if rows == "cells" else verify.Sweep
    header, *lines = csv.reader(io.StringIO(csv_text(kind, json.loads(results.to_json())[rows])[1:]))
    frame = results.to_frame(rows)
    assert (list(frame.columns), len(frame)) == (header, len(lines))
    for name in frame.select_dtypes(float):
        np.testing.assert_array_equal(frame[name], [float(line[header.index(name)] or "nan") for line in lines])
    assert {"calls", "eps"} <= set(results.to_frame().select_dtypes(float))  # no cell has calls
    assert results.to_frame().query("verdict == 'overconfident'").method.tolist() == [NAME]


def test_frames_of_limits_and_of_printed_figures(results, limits, tmp_path):
    assert limits.to_frame()[["method", "axis", "outcome"]].values.tolist() == [["turnip", "rarity", "holds"]]
    (tmp_path / "results.json").write_text(dataclasses.replace(results, stress=(limits,)).to_json(), "utf-8")
    loaded = verify.Results.load(tmp_path)
    assert (loaded.stress, loaded.to_frame("stress").equals(limits.to_frame())) == ((limits,), True)
    assert list(results.to_frame("stress").columns) == list(limits.to_frame().columns)
    stored = verify.Reproduction.load(next(ROOT.glob("tests/released/fc8b795/**/reproduction.json")))
    assert (stored.to_frame().agreement == "agrees").sum() == stored.counts.agree > 0
    assert stored.tables[0].paper in stored._repr_html_()
    assert max(len(repr(record)) for record in (stored, stored.tables[0], stored.tables[0].figures[0])) < 400


def test_without_pandas_the_message_says_what_to_install(results, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        results.to_frame()
    assert "holds" in repr(results)
    with pytest.raises(InputError, match="expected a pandas DataFrame, not dict"):
        verify.judge({"estimate": [0.1]}, "bridge")


def test_a_frame_of_runs_is_judged_as_its_file_is(tmp_path):
    estimates = np.random.default_rng(0).normal(0.02152, 1e-4, (2, 20)) * [[1], [1.1]]
    runs = pd.DataFrame({"method": ["right"] * 20 + ["high"] * 20, "estimate": estimates.ravel(), "std_error": 1e-4})
    runs = runs.assign(eps=0.1, n=1000.0)
    runs.to_csv(tmp_path / "runs.csv", index=False)
    cells = verify.judge(
        runs.set_index("method"), "bridge", truth=pd.DataFrame({"eps": [0.1], "truth": [0.02152]})
    ).cells
    assert [(cell.verdict.breaks, cell.truth_given) for cell in cells] == [(False, True), (True, True)]
    assert verify.judge(runs, "bridge").cells == verify.judge(tmp_path / "runs.csv", "bridge").cells
    with pytest.raises(InputError, match=r"first row is line 2\): line 3: its estimate is missing"):
        verify.judge(runs.assign(estimate=runs.estimate.where(runs.index != 1)), "bridge")


NODES = st.sampled_from([[0, 1, 2, 3], ["a", "#b", "c, d", 'e "f"'], [(0, 0), (0, 1), (1, 0), (1, 1)]])
LINKS = st.lists(st.tuples(st.permutations(range(4)), st.floats(1e-300, 1)), min_size=1, max_size=6)


@settings(max_examples=settings.default.max_examples // 2)
@given(NODES, LINKS, st.sampled_from(["plain", "shuffled", "indexed"]))
def test_a_frame_of_links_keeps_every_link_and_digit(names, links, form):
    rows = [(names[a], names[b], q) for (a, b, *_), q in links]
    frame = pd.DataFrame(rows, columns=["source", "target", "fail"])
    if form != "plain":
        frame = frame.set_index(["source", "target"]) if form == "indexed" else frame.set_axis(range(len(rows), 0, -1))
    network = (case := cases.from_frame(frame)).at()
    found = [(case.nodes[a].id, case.nodes[b].id, q) for (a, b), q in zip(network.links, network.fail, strict=True)]
    assert found == [(str(a), str(b), q) for a, b, q in rows]


def test_a_frame_means_what_a_file_does():
    frame = pd.DataFrame({"from": [1, 2, 1], "to": [2.0, 3.0, 3.0], "in service": [True, True, False]})
    frame = frame.assign(srlg=[["duct", "pole"], ["duct"], None], spare=pd.array([7, None, 1], "Int64"))
    case = cases.from_frame(frame, "grid", terminals=[1, 3], risk_fail=0.5)
    assert exact.unreliability(case, 0.1).unreliability == pytest.approx(1 - 0.81 * 0.25)
    assert (case.name, case.origin, "'spare'" in cases.describe(case).warnings[0]) == ("grid", (), True)
    assert len(cases.from_frame(nx.to_pandas_adjacency(nx.petersen_graph())).links) == 15
    for call, cause in (
        (lambda: cases.from_frame(frame[:0]), "empty"),
        (lambda: cases.from_frame(frame, sheet=1), "applies to a file"),
        (lambda: verify.sweep(frame), "from_frame"),
        (lambda: exact.unreliability(frame), "from_frame"),
    ):
        with pytest.raises(InputError, match=cause):
            call()


def test_no_run_is_dropped_in_silence(tmp_path):
    runs = pd.DataFrame({"method": ["#1"] * 5 + ["other"] * 5, "eps": 0.1, "estimate": np.linspace(0.0214, 0.0216, 10)})
    assert [cell.method for cell in verify.judge(runs, "bridge").cells] == ["#1", "other"]
    runs.to_csv(tmp_path / "runs.csv", index=False)
    with pytest.warns(UserWarning, match="look like rows: 2, 3, 4, 5, 6"):
        verify.judge(tmp_path / "runs.csv", "bridge")
    with pytest.raises(InputError, match="5 of its rows have no values"):
        verify.judge(runs.where(runs.method == "other"), "bridge")


def test_the_ends_of_a_frames_links_are_never_guessed():
    with pytest.raises(InputError, match="which are the ends"):
        cases.from_frame(pd.DataFrame({"to": list("bcc"), "q": [0.1, 0.2, 0.3]}, index=list("aba")))
    frame = pd.DataFrame([[7, 1, 2], [8, 2, 3]])
    case = cases.from_frame(frame, columns={"from": 1, "to": 2}, terminals=frame[2].to_numpy())
    assert ([node.id for node in case.nodes], case.terminals) == (["1", "2", "3"], (1, 2))
    times = {"MTBF": pd.to_timedelta(["3 days"]), "MTTR": pd.to_timedelta(["24 h"])}
    assert cases.from_frame(pd.DataFrame({"from": ["a"], "to": ["b"], **times})).at().fail.tolist() == [0.25]


def test_a_case_shows_its_warnings():
    case = cases.from_frame(pd.DataFrame({"from": ["a"], "to": ["b"], "<spare>": [2]}))
    assert all(
        "may change the answer" in text and "<spare>" not in text
        for text in (case._repr_svg_(), cases.describe(case)._repr_html_())
    )


def test_long_values_of_eps_and_long_names_stay_apart_and_readable():
    names = [f"{'x' * 40} {tilt} {'y' * 40}" for tilt in (1, 2)]
    found = verify.sweep(
        case := cases.load("bridge"), dict.fromkeys(names, "crude"), np.logspace(-0.5, -1, 2), replications=5
    )
    assert ">ε = 0.316228<" in found._repr_html_()
    assert len({text.get_text() for text in found.figure("comparison", case).legends[0].get_texts()}) == 2


def test_the_verdict_table_keeps_names_as_text(results, limits):
    html = dataclasses.replace(results, stress=(dataclasses.replace(limits, method=NAME),))._repr_html_()
    assert "<img" not in html
    assert all(text in html for text in ("&lt;img src=x", "✗ overconfident", "✓ holds", "Limits of _&lt;img", "1e-15"))
    assert "rarity" in limits._repr_html_()


def test_a_case_shows_its_drawing_or_a_summary():
    def texts(graph):
        root = ElementTree.fromstring(cases.from_networkx(graph, name=NAME)._repr_svg_())
        return [element.text for element in root.iter() if element.tag.endswith("}text")]

    assert {"<b>&", "$x$"} <= set(texts(nx.path_graph(["<b>&", "$x$"])))
    assert texts(nx.path_graph(1500))[:2] == [NAME, "1,500 nodes and 1,499 links: too many to draw"]


def test_every_public_record_has_a_short_repr(results, limits):
    long, case = "x" * 5000, cases.from_networkx(nx.path_graph(300))
    cell = dataclasses.replace(results.cells[3], case=long, method=long, reason=long)
    records = [
        *(cell, results.sweeps[0], limits, limits.axes[0], case, case.at(0.1), cases.describe(case)),
        *(
            exact.unreliability("bridge", 0.1, digits=999),
            exact.polynomial(case),
            estimators.Program("echo {n} {seed} {case}"),
        ),
        *(estimators.estimate("bridge", "crude", 0.1, 10), estimators.moments("bridge", "crude", 0.1)),
        *(
            estimators.Replay("bridge", "crude", 0.1, 0, long, 1.0, 0.5, -0.3),
            verify.Failure("a", "b", 0.1, long, cell),
        ),
        verify.Hunt(True, "crude", {}, "bounded", long, {"links": [long]}, 1, 0, False, (), 0, 0.0),
    ]
    assert max(map(len, map(repr, records))) < 400
    public = (getattr(package, name) for package in (cases, exact, estimators, verify) for name in package.__all__)
    assert set(filter(dataclasses.is_dataclass, public)) - set(map(type, records)) == {
        verify.Results,
        verify.Reproduction,
    }
    assert "overconfident" in repr(cell)
    assert "overconfident" in repr(results)
    assert len(repr(dataclasses.replace(results, sweeps=results.sweeps * 50))) < 2000


def test_a_broken_cell_is_drawn_above_the_scale(results):
    figure = results.figure()
    by_key = {(cell.method, cell.eps): cell for cell in results.cells}
    assert by_key[NAME, 1e-6].claimed_relative_error < 1e-3 < by_key["turnip", 1e-6].true_relative_error
    for axes, field in zip(
        figure.axes, ("true_relative_error", "work_normalised_relative_variance_with_pilot"), strict=True
    ):
        lines = {line.get_label(): line.get_ydata() for line in axes.lines if line.get_gid() != "breaks"}
        assert math.isnan(lines[NAME][1])
        assert math.isnan(lines["crude"][1])
        assert lines["turnip"] == pytest.approx([getattr(by_key["turnip", eps], field) for eps in (0.1, 1e-6)], rel=0.3)
        marks = [line for line in axes.lines if line.get_gid() == "breaks"]
        heights = [mark.get_transform().transform(mark.get_xydata())[0, 1] for mark in marks]
        assert (len(marks), min(heights) > axes.bbox.y1) == (2, True)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["crude", NAME, "turnip"]


def test_an_error_that_the_runs_miss_is_drawn_at_its_proved_size(results):
    passing = dataclasses.replace(results.cells[3], verdict=verify.Verdict.HOLDS, true_relative_error=1e-9)
    figure = dataclasses.replace(results, cells=(*results.cells[:3], passing, *results.cells[4:])).figure()
    [line] = [line for line in figure.axes[0].lines if line.get_label() == NAME]
    assert line.get_ydata()[1] == pytest.approx(math.sqrt(passing.exact_relative_variance / passing.n))


def test_each_plot_is_a_figure_of_its_own(results):
    figures = [results.figure(plot.name, "grid-3", "turnip") for plot in PLOTS if plot.name != "width"]
    figures += [results.figure("network"), pickle.loads(pickle.dumps(results.figure()))]
    assert all(isinstance(figure, Figure) for figure in figures)
    assert len({exported(figure, "svg") for figure in figures}) == len(PLOTS) + 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("comparisn",), "did you mean 'comparison'"),
        (("ratio",), "choose one with method="),
        (("ratio", "grid-4", "crude"), "did you mean 'grid-3'"),
        (("ratio", None, "crud"), "did you mean 'crude'"),
        (("width", None, "crude"), "nothing to show"),
        (("network", None, "crude"), "takes no method"),
    ],
)
def test_a_plot_that_is_not_there(results, arguments, cause):
    with pytest.raises(InputError, match=cause):
        results.figure(*arguments)


def test_the_version_and_the_names_that_complete(results):
    assert netrel.__version__ == results.versions["netrel"] == metadata.version("netrel")
    assert set(dir(verify)) == set(verify.__all__)
    assert set(dir(netrel)) >= {*netrel.__all__, "verify", "__version__"}


@pytest.mark.slow
def test_the_example_notebook_in_a_real_kernel(tmp_path):
    notebook = nbformat.read(ROOT / "examples/check_an_estimator.ipynb", as_version=4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    notebook.cells.append(nbformat.v4.new_code_cell(SLOW_CALL))
    sent = []

    class Client(nbclient.NotebookClient):
        def process_message(self, message, *arguments):
            sent.append(message["content"].get("data", {}).get("text/plain", ""))
            return super().process_message(message, *arguments)

    Client(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output]
    html = "".join(data.get("text/html", "") for data in shown)
    assert all(text in html for text in ("✓ holds", "✗ blind", ">cliff</td><td>32</td><td>33</td>"))
    assert {kind for data in shown for kind in data} == {"text/plain", "text/html", "image/svg+xml", "image/png"}
    assert any(text.startswith("Waiting: 25%") for text in sent)
    assert "<progress" not in html


SLOW_CALL = """
import time
from cases.support.notebook_progress import shows_progress

shows_progress("Waiting")(lambda progress=None: (progress(0.25), time.sleep(1.6)))()
"""
