"""OpenTURNS' methods beside ours, with about the same calls in each run. Every run pays for a pilot of its own."""

import statistics
from contextlib import suppress
from pathlib import Path

import pytest

import cases
import estimators
import verify
from estimators.registry import find_method

pytestmark = [pytest.mark.speed, pytest.mark.slow]

EXAMPLE = Path(__file__).parents[2] / "examples" / "with_openturns.py"
CALLS, RUNS = 50_000, 100
METHODS = {
    "OpenTURNS subset": (f"{EXAMPLE}:subset", {}),
    "OpenTURNS cross-entropy": (f"{EXAMPLE}:cross_entropy", {}),
    "subset": ("subset", {}),
    "cross-entropy": ("cross-entropy", {"pilot_size": 2000}),
    "crude": ("crude", {}),
}
CASES = {
    "one cut": ({"format": 1, "links": [{"from": 0, "to": 1, "fail": "eps"}] * 3, "terminals": [0, 1]}, 0.01),
    "bridge": ("bridge", 0.01),
    "dodecahedron": ("dodecahedron", 0.01),
}


def finished(case, method, eps, n, seeds):
    """The runs in which the method gives an estimate."""
    runs = []
    for seed in seeds:
        with suppress(cases.InputError):
            runs.append(estimators.estimate(case, method, eps, n, seed))
    return runs


def n_for_the_calls(case, method, eps):
    """The n, as a multiple of 500, whose runs come nearest to `CALLS`. The steps of a run may depend on n."""
    n, misses = 8000, {}
    while n not in misses and (runs := finished(case, method, eps, n, range(RUNS, RUNS + 5))):
        calls, pilot = (statistics.fmean(getattr(run, key) for run in runs) for key in ("calls", "prepare_calls"))
        misses[n] = abs(calls + pilot - CALLS)
        n = 500 * max(round(n * (CALLS - pilot) / calls / 500), 1)
    return min(misses, key=misses.get, default=n)


@pytest.mark.parametrize("label", METHODS)
@pytest.mark.parametrize("name", CASES)
def test_the_error_at_equal_calls(report, tmp_path, name, label):
    (source, eps), method = CASES[name], find_method(*METHODS[label])
    case = cases.load(source) if isinstance(source, str) else cases.document.read_document(source, name)
    n = n_for_the_calls(case, method, eps)
    runs = finished(case, method, eps, n, range(RUNS))
    rows = "".join(f"{eps},{run.estimate!r},{run.std_error!r}\n" for run in runs)
    (tmp_path / "runs.csv").write_text(f"eps,estimate,std_error\n{rows}")
    [cell] = verify.judge(tmp_path / "runs.csv", case, unbiased=method.unbiased).cells
    calls = statistics.fmean(run.calls + run.prepare_calls for run in runs)
    assert len(runs) > RUNS / 2
    figures = (
        f"n = {n:,}, {calls:,.0f} calls, {cell.estimate / cell.truth:.2f} u, covers {cell.coverage:.0%}, {cell.verdict}"
    )
    report(f"At equal calls on {name}", label, 100 * cell.true_relative_error, f"% error; {len(runs)} runs, {figures}")
