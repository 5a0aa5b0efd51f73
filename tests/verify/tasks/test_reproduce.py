import html
import json
import math
import re
import threading
from dataclasses import FrozenInstanceError, replace
from functools import cache
from pathlib import Path

import pytest

import estimators
import exact
import verify
from cases import InputError, papers
from cases.papers import PAPERS, PrintedRow, printed_tables
from cases.papers.readings import load_reading
from estimators.methods.families import METHODS
from verify.papers import paper_rows, reruns
from verify.papers.figures import figures_of
from verify.papers.minpath_theorem import Variances
from verify.papers.paper_rows import RerunPlan, TruthQuery, queries_of, sample_size, solve
from verify.papers.rule import Span, agreement, span_of, threshold
from verify.papers.theorem import theorem_of
from verify.papers.true_values import QUANTITIES
from verify.report.reproduction.findings import findings_of
from verify.report.reproduction.page import render
from verify.running.threads import spread

TABLES = {f"{table.paper}/{table.name}": table for table in printed_tables()}
ROWS = [row for table in TABLES.values() for row in table.rows]
THRESHOLD = threshold(0.001, sum("estimate" in row.columns for row in ROWS))
solved = cache(solve)


def judged(*rows):
    solutions = {point: solved(point) for row in rows for point in queries_of(row)}
    return [figure for row in rows for figure in figures_of(row, solutions, THRESHOLD)]


def disagreeing(table):
    return [(f.case, f.eps, f.quantity) for f in judged(*TABLES[table].rows) if f.agreement == "disagrees"]


def on_the_bridge(n=100, n_assumed=False, **columns):
    """Its u is 0.02152."""
    return judged(PrintedRow(("bridge",), 0.1, "crude", n, n_assumed, columns))[-1]


@pytest.fixture(scope="module")
def small():
    return verify.reproduce(tables=["cancela-2008/1", "7", "I"], seed=3, workers=1)


def test_every_row_can_be_run_and_judged():
    bars = {"relative_error", "sample_deviation", "sample_relative_error", "variance_reduction"}
    others = {"relative_variance", "covers", "levels", "critical_number", "cut_weight", "order", "speed_up"}
    assert len(TABLES) == len(printed_tables())
    assert all(bool(table.rows) != bool(table.not_recheckable) for table in TABLES.values())
    loaded = {name: load_reading(name) for name in {name for row in ROWS for name in row.readings}}
    for row in ROWS:
        assert row.columns.keys() <= {*QUANTITIES, *bars, *others}
        assert all(span_of(text).low > 0 for name, text in row.columns.items() if name != "covers")
        if "estimate" in row.columns:
            assert row.n
            assert bars & row.columns.keys()
            assert not METHODS[row.method].unsupported(loaded[row.readings[0]].at(row.eps))


def test_columns_that_say_the_same_thing_agree():
    """A slip in transcribing either would show. One is the slides' own: √(109 / 10,000) is 0.104, printed as 0.11."""
    apart = []
    for row in ROWS:
        spans = {name: span_of(text) for name, text in row.columns.items() if name != "covers"}
        if "relative_variance" in spans:
            implied = Span(*(math.sqrt(variance / row.n) for variance in spans["relative_variance"]))
            apart += [row] * bool(implied.gap_from(spans["relative_error"]))
        if "sample_deviation" in spans:
            (low, high), estimate = spans["sample_deviation"], spans["estimate"]
            implied = Span(low / estimate.high, high / estimate.low)
            apart += [row] * bool(implied.gap_from(spans["sample_relative_error"]))
    assert apart == [TABLES["lecuyer-2016/shocks-complete"].rows[0]]


def test_failing_terminals_are_in_series_with_the_rest():
    for family, spared in (("dodecahedron", 0.9**2), ("lattice-3", math.exp(-0.2))):
        every, inner = (exact.unreliability(f"{family}-{which}-nodes", 0.1).lower for which in ("all", "inner"))
        assert 1 - every == pytest.approx(spared * (1 - inner), rel=1e-10)
    two_paths = (1 - math.exp(-2.1)) ** 2  # each of two links at rate 1, and a node at rate 0.1
    assert exact.unreliability("lattice-2-inner-nodes", 0.1).lower == pytest.approx(two_paths, rel=1e-10)


@pytest.mark.parametrize(
    ("truth", "margins", "expected"),
    [
        ((1.5, 1.5), (0, 0), "agrees"),
        ((2.1, 2.1), (0, 0), "disagrees"),
        ((0.6, 2.4), (0.5, 0.5), "agrees"),
        ((0.1, 0.4), (0.5, 0.5), "disagrees"),
        ((2.4, 2.6), (0.5, 0.5), "cannot-tell"),
        ((0.0, 9.0), (0.5, 0.5), "cannot-tell"),
        ((2.4, 2.4), (0, 0.5), "cannot-tell"),
        ((1e9, 1e9), (0, math.inf), "cannot-tell"),
    ],
)
def test_the_rule(truth, margins, expected):
    assert agreement(Span(1, 2), Span(*truth), *margins) == expected


def test_the_threshold_shares_the_level_out():
    assert 200 * math.erfc(threshold(0.001, 200) / math.sqrt(2)) == pytest.approx(0.001)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"exact": "0.022"}, "agrees"),
        ({"exact": "0.021"}, "agrees"),
        ({"exact": "0.0220"}, "disagrees"),
        ({"variance": "2.1057e-2"}, "agrees"),
        ({"variance": "2.152e-2"}, "disagrees"),
        ({"estimate": "0.0215"}, "agrees"),
        ({"estimate": "0.9"}, "cannot-tell"),
        ({"estimate": "0.02240", "relative_error": "1.00%"}, "agrees"),
        ({"estimate": "0.02270", "relative_error": "1.00%"}, "disagrees"),
        ({"estimate": "0.02240", "sample_deviation": "2.24e-3"}, "agrees"),
        ({"estimate": "0.02270", "sample_deviation": "2.24e-3"}, "disagrees"),
        ({"estimate": "0.02240", "sample_relative_error": "0.100"}, "agrees"),
        ({"estimate": "0.02270", "sample_relative_error": "0.100"}, "disagrees"),
        ({"estimate": "0.02240", "variance_reduction": "4200"}, "agrees"),
        ({"estimate": "0.02270", "variance_reduction": "4200"}, "disagrees"),
        ({"estimate": "0.02240", "percent_error": "4.09"}, "agrees"),
        ({"estimate": "0.02240", "percent_error": "4.20"}, "disagrees"),
        ({"likeliest_cut": "1.00e-2"}, "agrees"),
        ({"likeliest_cut": "1.00e-3"}, "disagrees"),
        ({"likeliest_path": "0.190"}, "agrees"),
        ({"likeliest_path": "0.271"}, "disagrees"),
    ],
)
def test_each_kind_of_figure(columns, expected):
    assert on_the_bridge(**columns).agreement == expected


def test_a_slip_in_the_last_digit_is_told_from_a_wrong_exponent():
    assert "last digit is wrong, by 0.80" in on_the_bridge(exact="0.0216").reason
    assert "10 times the truth" in on_the_bridge(exact="0.2152").reason


def test_an_assumed_sample_size_decides_nothing():
    row = {"estimate": "0.02270", "sample_relative_error": "0.100"}
    figure = on_the_bridge(n=10**9, n_assumed=True, **row)
    assert (figure.agreement, figure.n, figure.std_error) == ("cannot-tell", None, None)
    assert on_the_bridge(n=math.floor(figure.disagrees_above_n), **row).agreement == "agrees"
    assert on_the_bridge(n=math.ceil(figure.disagrees_above_n), **row).agreement == "disagrees"
    assert on_the_bridge(n_assumed=True, estimate="0.0500", sample_relative_error="0.100").agreement == "disagrees"


def test_a_wide_bracket_decides_only_what_lies_outside_it():
    wide = {TruthQuery("bridge", 0.1): replace(solved(TruthQuery("bridge", 0.1)), lower=0.01, upper=0.03)}
    for estimate, expected in (("0.0215", "cannot-tell"), ("0.0400", "disagrees")):
        row = PrintedRow(("bridge",), 0.1, "crude", 100, False, {"estimate": estimate, "relative_error": "0.010"})
        [figure] = figures_of(row, wide, THRESHOLD)
        assert (figure.agreement, figure.truth) == (expected, None)


def test_it_finds_the_misprints_of_2008():
    assert disagreeing("cancela-2008/1") == [("complete-40", 0.55, "variance")]
    assert disagreeing("cancela-2008/4") == [("grid-6", 1e-6, "percent_error")]
    assert disagreeing("cancela-2008/7") == [("complete-30", 0.55, "estimate")]
    assert [quantity for *_, quantity in disagreeing("cancela-2008/2")] == ["estimate"] * 2  # not 25.0 for 24.949
    assert disagreeing("cancela-2008/3") == disagreeing("cancela-2008/6") == []


def test_the_failing_nodes_of_2012_fit_neither_reading():
    figures = judged(*TABLES["botev-2012/1"].rows)
    assert [figure.agreement for figure in figures] == ["disagrees"] * 6 + ["agrees"] * 6
    assert [figure.truth for figure in figures[:3]] == pytest.approx([0.2152, 0.019916, 0.001999], rel=1e-4)
    others = [figure.other_readings[0].truth for figure in figures[:3]]
    assert others == pytest.approx([0.031118, 1.6807e-5, 1.6073e-8], rel=1e-4)


def test_the_laws_under_the_slides_tables():
    laws = judged(*(TABLES[f"lecuyer-2016/turnip-{name}"].rows[-1] for name in ("dodecahedron", "parallel")))
    assert [(law.printed, law.truth, law.agreement) for law in laws] == [("2", 2, "agrees"), ("2", 8, "cannot-tell")]
    assert "netrel's guess" in laws[1].remark
    [wrong_power] = judged(PrintedRow(("bridge",), None, None, None, False, {"coefficient": "2", "order": "3"}))
    assert wrong_power.agreement == "disagrees"


def test_the_slides_lattice_needs_failing_terminals_whichever_reading_comes_first():
    row = TABLES["lecuyer-2016/gs-lattice-20"].rows[-1]
    both = (*row.readings, "lattice-20-inner-nodes")
    for figure in judged(replace(row, readings=both), replace(row, readings=both[::-1])):
        assert (figure.case, figure.agreement) == ("lattice-20-all-nodes", "agrees")
        assert [other.agreement for other in figure.other_readings] == ["disagrees"]


@pytest.mark.parametrize(
    ("estimate", "std_error", "expected"),
    [
        (0.022, 0.001, ("agrees", pytest.approx(0.48))),
        (0.011, 0.001, ("disagrees", pytest.approx(-10.52))),
        (0.011, 0.01, ("cannot-tell", pytest.approx(-1.052))),
        (0.0, 0.0, ("disagrees", None)),
    ],
)
def test_our_run_is_judged_too(estimate, std_error, expected):
    assert reruns.judged(estimate, std_error, on_the_bridge(exact="0.02152"), THRESHOLD)[:2] == expected


def test_our_run_that_breaks_is_among_the_findings(netrel):
    code, out, _ = netrel("reproduce --table cancela-2008/5 --workers 1")
    ours = out.partition("Our runs that disagree")[2].partition("Tables rechecked")[0]
    assert code == 0
    assert "complete-30 at 0.55, rvr-c" in ours
    assert "complete-10" not in ours


def test_a_method_that_gives_up_spoils_only_its_runs(monkeypatch):
    def give_up(*_, **__):
        raise InputError("the pilot met its cap")

    monkeypatch.setattr(estimators, "estimate", give_up)
    reproduction = verify.reproduce(tables="7", workers=1)
    runs = [figure.run for figure in reproduction.tables[0].figures if figure.run]
    assert {(run.agreement, run.estimate) for run in runs} == {("cannot-tell", None)}
    assert "the pilot met its cap" in render(reproduction)


def test_sizes_fall_with_the_declared_cost():
    sizes = [sample_size(RerunPlan(TruthQuery(f"lattice-{size}", 1e-3), "gs", (), 10**6, 0)) for size in (3, 6, 12)]
    assert 10**6 > sizes[0] > sizes[1] > sizes[2]
    assert sample_size(RerunPlan(TruthQuery("bridge", 0.1), "turnip", (), 100, 0)) == 100


def test_full_takes_the_printed_size(json_of, monkeypatch):
    def sizes(words):
        [table] = json_of(f"reproduce --paper cancela-2008 --table 7 --workers 1 {words}")["tables"]
        return {figure["run"]["n"] for figure in table["figures"] if figure["run"]}

    monkeypatch.setattr(paper_rows, "_SCALE", 1e4)
    assert max(sizes("")) < 10**4
    assert sizes("--full") == {10**4}


def test_close_calls_are_in_doubt(small):
    near, far = (on_the_bridge(estimate=text, relative_error="1.00%") for text in ("0.02200", "0.02240"))
    without_n = on_the_bridge(n_assumed=True, estimate="0.02270", sample_relative_error="0.100")
    run = small.tables[1].figures[0].run
    few, many = (replace(without_n, run=replace(run, n=n)) for n in (10, 1000))
    table = replace(small.tables[1], figures=(near, far, few, many))
    assert findings_of(replace(small, tables=(table,))).doubtful == [(table, far), (table, many)]


def test_numbers_depend_on_the_seed_alone(small):
    shares = []
    again = verify.reproduce("cancela-2008", "7", seed=3, workers=2, progress=shares.append)
    assert (again.settings, again.tables) == (small.settings, small.tables[1:2])
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert verify.reproduce(tables="7", seed=4, workers=1).tables != again.tables
    with pytest.raises(FrozenInstanceError):
        again.tables[0].figures[0].agreement = "agrees"


def test_a_runs_command_repeats_it(small, json_of):
    run = small.tables[1].figures[0].run
    [again] = json_of(run.command.removeprefix("netrel "))
    assert (again["estimate"], again["std_error"]) == (run.estimate, run.std_error)


def test_the_files(small, json_of, tmp_path):
    printed = json_of("reproduce --table cancela-2008/1,7 --table I --seed 3 --workers 1 --out found")
    assert printed == json.loads((tmp_path / "found/reproduction.json").read_text()) == json.loads(small.to_json())
    assert (printed["format"], printed["settings"]["seed"], printed["settings"]["full"]) == (1, 3, False)
    assert printed["versions"]["numba"]
    page = html.unescape((tmp_path / "found/reproduction.html").read_text(encoding="utf-8"))
    assert page.index("2.99368e-08") < page.index(small.tables[2].not_recheckable) < page.index("4.01199e-06")
    assert page.count("✗ disagrees") == 2
    targets = set(re.findall(r'(?:href|src)="([^"]*)"', page)) - {"data:,"}
    assert targets <= {f"#{name}" for name in re.findall(r'id="([^"]*)"', page)}


def test_text_stays_text_in_the_page(small):
    page = render(replace(small, tables=(replace(small.tables[0], title="<b>bold</b>"),)))
    assert "&lt;b&gt;bold" in page
    assert "<b>bold" not in page


def test_a_table_with_nothing_to_recheck(netrel):
    code, out, _ = netrel("reproduce --table cancela-2022/I --out found")
    assert code == 0
    assert "0 rechecked, 1 not recheckable" in out


def test_errors_and_figures_are_counted_apart(small):
    nodes = replace(small.tables[0], name="nodes", figures=tuple(judged(*TABLES["botev-2012/1"].rows)))
    counts = json.loads(replace(small, tables=(*small.tables, nodes)).to_json())["counts"]
    assert (counts["errors"], counts["wrong_figures"], counts["disagree"], counts["figures"]) == (3, 8, 8, 44)


@pytest.mark.slow
def test_every_disagreement_has_a_cause_and_the_manual_has_the_count(small):
    tables = tuple(replace(small.tables[0], name=name, figures=judged(*table.rows)) for name, table in TABLES.items())
    counts = replace(small, tables=tables).counts
    assert counts.disagree == counts.wrong_figures + counts.method_failures
    for page in ("README.md", "docs/findings.md"):
        text = " ".join((Path(__file__).parents[3] / page).read_text(encoding="utf-8").split())
        assert f" {counts.figures} figures" in text
        assert f"{counts.errors} errors, in {counts.wrong_figures} figures" in text


@pytest.mark.parametrize(
    ("case", "eps", "u"),
    [
        ("lattice-5-fitted-a", 1e-6, 4.686450512e-9),
        ("lattice-5-fitted-b", 1e-5, 1.922107885e-9),
        ("fishman-a", 1e-4, 1.417663581e-4),
        ("fishman-b", 1e-3, 5.753354390e-5),
    ],
)
def test_the_networks_of_2022(case, eps, u):
    assert exact.unreliability(case, eps).lower == pytest.approx(u, rel=1e-9, abs=0)


def test_the_tables_of_2022_fit_one_reading():
    rows = [row for name in ("II", "III", "IV") for row in TABLES[f"cancela-2022/{name}"].rows]
    assert len(rows) == 34
    for figure in judged(*rows[3::5]):
        assert figure.agreement == "agrees"
    assert {figure.other_readings[0].agreement for figure in judged(*rows[3:20:5])} == {"disagrees"}


def test_only_the_nodes_that_can_fail_take_a_rows_probability():
    """The paper's closed form, for when links hardly fail."""
    [figure] = judged(TABLES["cancela-2022/IV"].rows[-1])
    assert figure.truth == pytest.approx(0.1**4 + 4 * 0.1**3 * 0.9 + 2 * 0.1**2 * 0.9**2, rel=1e-3)


@pytest.mark.slow
def test_a_figure_on_a_guessed_layout_is_never_called_wrong():
    row = TABLES["cancela-2022/II"].rows[0]
    [figure] = judged(replace(row, columns=row.columns | {"estimate": "1.52e-1"}))
    assert (figure.agreement, figure.cause) == ("cannot-tell", "inferred")
    assert figure.distance > 20


def test_a_run_takes_its_rows_nodes_and_parameters_and_is_timed(json_of, monkeypatch):
    rows = (TABLES["cancela-2022/II"].rows[1], *TABLES["cancela-2022/IV"].rows[0:7:6])
    table = replace(TABLES["cancela-2022/IV"], rows=rows)
    monkeypatch.setattr("verify.tasks.reproduce.printed_tables", lambda: [table])
    timed, too_costly, swept = (figure.run for figure in verify.reproduce(tables="IV", workers=1).tables[0].figures)
    assert (timed.agreement, too_costly, swept.agreement, swept.speed_up) == ("agrees", None, "agrees", None)
    assert timed.speed_up > 0
    [again] = json_of(swept.command.removeprefix("netrel "))
    assert (again["estimate"], again["parameters"]["thresholds"]) == (swept.estimate, 4)


def test_the_speed_up_is_that_of_equation_47():
    found = paper_rows.RerunResult(0.0215, 0.0005, relative_variance=2.0, time_over_crude=5.0)
    run = reruns.rerun(
        RerunPlan(TruthQuery("bridge", 0.1), "gs", (), 100, 0), found, on_the_bridge(exact="0.02152"), 4.0
    )
    assert run.speed_up == pytest.approx(0.02152 * 0.97848 / (5.0 * 2.0 * 0.02152**2))


def test_the_slides_theorem_holds_for_draws_aimed_at_the_reliability():
    reproduction = verify.reproduce(tables="minpath-theorem", workers=1)
    [theorem] = reproduction.theorems
    assert (reproduction.tables, theorem.agreement) == ((), "agrees")
    bridge, ladder, *_ = theorem.cases
    assert bridge.relative_variances[-1] < 1e-3
    assert ladder.aimed_at_unreliability == pytest.approx([25, 250, 2500], rel=0.01)
    assert "minpath-theorem: agrees" in render(reproduction)
    assert theorem_of({"ladder": Variances(list(ladder.aimed_at_unreliability), [1, 1])}).agreement == "disagrees"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--paper botev2012", "did you mean 'botev-2012'"),
        ("--table 9", "no table '9'"),
        ("--paper botev-2018 --table 7", "choose from botev-2018/1, botev-2018/2"),
        ("--paper botev-2012,cancela-2008 --table 7", "botev-2012 was asked for"),
        ("--table 7,", "empty entry"),
        ("--seed -1", "seed must be"),
        ("--workers 0", "workers must be"),
        ("--out taken", "it is a file"),
    ],
)
def test_bad_input_is_refused_before_any_work(netrel, tmp_path, words, cause):
    (tmp_path / "taken").touch()
    code, out, error = netrel(f"reproduce {words}")
    assert (code, out) == (2, "")
    assert cause in error


@pytest.mark.parametrize("arguments", [{"tables": 7}, {"papers": []}, {"full": "no"}])
def test_bad_arguments(arguments):
    with pytest.raises(InputError, match=f"{next(iter(arguments))} must be"):
        verify.reproduce(**arguments)


def test_an_error_does_not_wait_for_the_other_threads():
    started, released, ended, finished = (threading.Event() for _ in range(4))

    def work(item, report):
        if item == "bad":
            started.wait(10)
            raise InputError("bad")
        started.set()
        released.wait(10)
        try:
            report(0.5)
            finished.set()
        finally:
            ended.set()

    with pytest.raises(InputError):
        spread(work, {"slow": 2.0, "bad": 1.0}, 2, lambda share: None)
    assert not ended.is_set()
    released.set()
    assert ended.wait(10)
    assert not finished.is_set()


def test_the_help_names_every_paper_that_has_a_file(netrel):
    assert {path.stem for path in Path(papers.__file__).parent.glob("*.toml")} == set(PAPERS)
    assert set(re.findall(r"[a-z]+-\d{4}", re.sub(r"-\s+", "-", netrel("reproduce --help")[1]))) == set(PAPERS)
