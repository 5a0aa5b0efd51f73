"""Runs that give certain bounds. The bridge's u at 0.1 is 0.02152."""

import sys

import openpyxl
import pytest

import cases
import estimators
import verify
from estimators.registry import find_method
from tests.small_cases import DATA

FILE = DATA / "black_boxes.py"


@pytest.fixture(scope="module")
def fixed():
    return find_method(f"{FILE}:fixed")


@pytest.fixture(scope="module")
def boxes():
    return find_method(f"{FILE}:boxes")


def swept(method, lower=0.0214, upper=0.0216, **options):
    return verify.sweep("bridge", method, 0.1, parameters={"lower": lower, "upper": upper}, workers=1, **options)


@pytest.mark.parametrize(
    ("lower", "upper", "verdict", "said"),
    [
        (0.0214, 0.0216, "holds", "Its bounds [0.0214, 0.0216] hold a truth of 0.02152, with a width of 0.93%."),
        (0.02153, 0.0216, "biased", "It reports [0.02153, 0.0216] against a truth of 0.02152."),
        (0.0, 0.0215199, "biased", "It reports [0, 0.0215199] against a truth of 0.02152."),
        (0.0, 0.0, "biased", "exclude the truth"),
        (0.02152000001, 0.02152000001, "holds", "with a width of 0%"),
        (0.021520000000000008, 0.02151999999999976, "holds", "it is taken as deterministic"),
        (-1.0, 3.0, "imprecise", "with a width of 100%"),
        (0.0216, 0.0214, "error", "the interval [0.0216, 0.0214], whose lower end is above"),
    ],
)
def test_bounds_break_exactly_when_they_exclude_the_truth(fixed, lower, upper, verdict, said):
    results = swept(fixed, lower, upper)
    [cell], [sweep] = results.cells, results.sweeps
    assert (cell.verdict, cell.estimate, said in cell.reason) == (verdict, None, True), cell.reason
    if verdict != "error":
        assert (cell.bounds, cell.replications) == (tuple(sorted((lower, upper))), 1)
        assert (sweep.growth, sweep.reason) == ("undecided", "It gives bounds, which have no variance.")


def test_replications_that_are_asked_for_are_made(fixed):
    assert [swept(fixed, replications=count).cells[0].replications for count in (1, 3)] == [1, 3]
    with pytest.raises(cases.InputError, match="replications must be at least 2"):
        verify.sweep("bridge", "crude", 0.1, replications=1)


@pytest.mark.parametrize("name", ["seldom_wrong", "KeepsItsGenerator", "by_a_jumped_generator"])
def test_random_bounds_get_all_their_runs_and_one_wrong_run_is_a_proof(name):
    [cell] = verify.sweep("bridge", f"{FILE}:{name}", 0.1, workers=1).cells
    assert (cell.verdict, cell.replications, cell.bounds[0] > 0.02152) == ("biased", 100, True)


def test_an_estimate_with_an_error_is_judged_beside_its_bounds():
    method, options = find_method(f"{FILE}:with_an_estimate"), {"max_outcomes": 0, "workers": 1}
    found = [
        verify.sweep("bridge", method, 0.1, parameters=parameters, **options).cells[0]
        for parameters in ({}, {"factor": 0.7}, {"upper": 0.0215})
    ]
    assert [cell.verdict for cell in found] == ["holds", "overconfident", "biased"]
    assert found[0].relative_width == pytest.approx(2 / 3)
    assert (found[0].calls, found[0].call_normalised_relative_variance) == (1000, None)  # it is no declared black box


@pytest.mark.parametrize(
    ("parameters", "said"),
    [
        ({"fields": "lower:0 upper:1"}, "if they are certain bounds, give them a confidence of 1"),
        ({"fields": "lower:0 upper:1 confidence:0.95"}, "lower and upper but no estimate"),
        ({"fields": "upper:1 confidence:1"}, "only one of lower and upper"),
        ({"fields": "lower:nan upper:1 confidence:1"}, "the interval [nan, 1.0]"),
        ({"fields": "estimate:0.02 std_error:0.1 confidence:1"}, "only the bounds lower and upper can have"),
        ({"fields": "lower:0 upper:1 confidence:1", "sometimes": True}, "bounds in some runs, and not in others"),
    ],
)
def test_what_is_not_bounds_is_an_error(parameters, said):
    [cell] = verify.sweep("bridge", f"{FILE}:given", 0.1, parameters=parameters, workers=1).cells
    assert (cell.verdict, said in cell.reason) == ("error", True), cell.reason


def test_a_wide_bracket_checks_the_bounds_that_hold_all_or_none_of_it(fixed, tmp_path):
    def verdict(lower, upper):
        truth = {"truth": (0.02, 0.021), "parameters": {"lower": lower, "upper": upper}, "max_seconds": 1e-3}
        return verify.sweep("lattice-30", fixed, 0.1, workers=1, **truth).cells[0].verdict

    assert [verdict(0.0199, 0.0211), verdict(0.0205, 0.03), verdict(0.0211, 0.03)] == ["holds", "unchecked", "biased"]


def test_bounds_are_stored_drawn_and_resumed(boxes, tmp_path):
    def run():
        names = ["bridge", "two-pipes-duct", "grid-3"]
        return verify.sweep(names, boxes, [0.1, 1e-9], n=100, detect=0.01, checkpoint=tmp_path / "kept", workers=1)

    results = run()
    assert [cell.verdict for cell in results.cells] == 4 * ["holds"] + 2 * ["imprecise"]
    assert (results.cells[-1].calls, results.pooled, run().resumed) == (200, (), 6)
    results.save(tmp_path)
    assert verify.Results.load(tmp_path).cells == results.cells
    assert "Width of the bounds" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "| Lower bound | Upper bound | Rel. width |" in (tmp_path / "tables.md").read_text(encoding="utf-8")


def test_a_baseline_fails_bounds_that_have_become_wrong_or_wider(fixed):
    stored = swept(fixed)

    def failures(lower):
        return [failure.reason for failure in verify.gate(swept(fixed, lower), baseline=stored)]

    assert failures(0.0214) == failures(0.0215) == []
    assert failures(0.0213) == ["The width of its bounds has grown from 0.93% to 1.4%."]
    assert failures(0.02153)[0].startswith("It is newly biased")


@pytest.mark.slow
def test_stress_and_hunt_find_where_bounds_go_wrong(boxes):
    bug = {"most_components": 3}
    right, wrong = (verify.stress(boxes, "cut", parameters=p, everyday=True, workers=1).axes[0] for p in ({}, bug))
    assert (right.outcome, wrong.outcome, wrong.holds_to, wrong.breaks_at) == ("holds", "cliff", 2, 3)  # one link more
    found = verify.hunt(boxes, "unbiased", parameters=bug, models="I")
    assert (found.found, found.evidence, len(found.case["links"])) == (True, "exact", 4)


def test_bounds_are_no_estimate(fixed):
    with pytest.raises(cases.InputError, match="gives bounds and no estimate"):
        estimators.estimate("bridge", fixed, 0.1)


def test_a_program_that_keeps_giving_the_same_bounds_counts_as_one_run(tmp_path):
    (tmp_path / "bounds.py").write_text("""print('{"lower": 0.0214, "upper": 0.0216, "confidence": 1}')""")
    program = estimators.Program(f"'{sys.executable}' -S '{tmp_path / 'bounds.py'}' {{n}} {{seed}}")
    [cell] = verify.sweep("bridge", program, 0.1).cells
    assert (cell.verdict, cell.replications) == ("holds", 1)


def judged(tmp_path, text, **options):
    (tmp_path / "runs.csv").write_text(text, encoding="utf-8")
    return verify.judge(tmp_path / "runs.csv", "bridge", **options).cells


@pytest.mark.parametrize(
    ("text", "verdicts"),
    [
        ("eps,lower,upper,confidence\n0.1,0.0214,0.0216,1", ["holds"]),
        ("eps,lower,upper,confidence\n0.1,0.02153,0.0216,1", ["biased"]),
        ("eps;Lower bound (%);Upper bound (%);confidence\n0,1;2,14;2,16;100%", ["holds"]),
        ("eps,lower,upper,confidence\n0.1,0.0214,0.0216,100\n0.1,0.0213,0.0214,100", ["biased"]),
        ("eps,lower,upper,confidence\n0.1,0.0214,0.0215,1", ["holds"]),
        ("eps,lower,upper,confidence\n0.1,0.02,0.02,1", ["imprecise"]),
        ("eps,lower,upper,confidence\n0.1,0.0216,0.0214,1", ["error"]),
        ("eps,estimate,lower,upper,confidence\n0.1,0.0212,0.0208,0.0216,1", ["holds"]),
        ("method,eps,estimate,lower,upper,confidence\na,0.1,,0.0214,0.0216,1\nb,0.1,0.02,,,", ["holds", "unchecked"]),
    ],
)
def test_a_table_takes_bounds(tmp_path, text, verdicts):
    cells = judged(tmp_path, text)
    assert [cell.verdict for cell in cells] == verdicts
    assert ("taken as rounded" in cells[0].reason) == ("0.0215," in text or "0.02,0.02," in text)


def test_a_workbook_is_read_for_its_estimates_first_and_else_for_its_bounds(tmp_path):
    def first_cell():
        book.save(tmp_path / "runs.xlsx")
        return verify.judge(tmp_path / "runs.xlsx", "bridge").cells[0]

    book = openpyxl.Workbook()
    book.active.append(["notes"])
    bounds = book.create_sheet("bounds")
    for row in (["eps", "lower", "upper", "confidence"], [0.1, 0.0214, 0.0216, 1]):
        bounds.append(row)
    assert first_cell().bounds == (0.0214, 0.0216)
    runs = book.create_sheet("runs")
    for row in (["eps", "estimate"], [0.1, 0.02]):
        runs.append(row)
    assert first_cell().estimate == 0.02


def test_bounds_on_the_reliability_change_ends(tmp_path):
    text = "eps,lower,upper,confidence\n0.1,0.9784,0.9786,1"
    assert judged(tmp_path, text, reliability=True)[0].bounds == (0.0214, 0.0216)
    assert "The bounds look like reliabilities" in judged(tmp_path, text)[0].reason


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("eps,lower,upper\n0.1,0.0214,0.0216", "line 2: .* give them a confidence of 1"),
        ("eps,lower,upper,confidence\n0.1,,0.0216,1", "line 2: it has only one of lower and upper"),
        ("eps,lower,upper,confidence,se\n0.1,0.02,0.03,1,0.1", "line 2: it has a standard error but no estimate"),
        ("eps,estimate,lower,upper,confidence\n0.1,0.02,0.01,0.03,1\n0.1,0.02,0.01,0.03,0.9", "line 3: it differs"),
    ],
)
def test_a_table_that_is_unclear_about_bounds_is_refused(tmp_path, text, said):
    with pytest.raises(cases.InputError, match=said):
        judged(tmp_path, text)
