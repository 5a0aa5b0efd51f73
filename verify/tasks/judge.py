"""Verdicts on a table of estimates that were computed elsewhere."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from cases.loading import CaseLike, as_case
from cases.model import Case
from cases.support.errors import located
from cases.support.frames import DataFrame, frame_text
from cases.support.notebook_progress import shows_progress
from verify.measuring.evidence import CellEvidence, SweepEvidence
from verify.measuring.measurement import Measurement
from verify.measuring.run_table import TableForm, read_runs
from verify.measuring.tally import Traits
from verify.measuring.truths import Truths
from verify.outputs import Results
from verify.planning.given_truths import GivenTruths, TruthLike
from verify.planning.series import Point, Series
from verify.planning.settings import checked
from verify.results.entries import Cell, Settings
from verify.running.runner import Runner
from verify.tasks.concluding import results_of


@shows_progress("Judging")
def judge(
    table: "str | os.PathLike[str] | DataFrame",
    case: CaseLike | None = None,
    *,
    signed: bool = False,
    unbiased: bool = True,
    reliability: bool = False,
    truth: TruthLike | None = None,
    level: float = Settings.level,
    tolerance: float = Settings.tolerance,
    target: float = Settings.target,
    max_seconds: float | None = None,
    max_memory: float | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
    load: Callable[[str], Case] = as_case,
) -> Results:
    """Judge a table with one row for each run, as far as its columns allow. See docs/your-estimator.md.

    Args:
        table: the path of a CSV file or a workbook, or a pandas frame with the same columns.
        case: for a table without that column.
        signed, unbiased: as in `estimators.declare`.
        reliability: whether the estimates are of 1 − u.
        encoding, delimiter, sheet: of the table, as in `cases.load`.
        load: what reads each name or path of the column `case`. The rest is as in `sweep`.
    """
    settings = Settings(n=None, seed=None, level=level, tolerance=tolerance, target=target)
    settings = checked(replace(settings, max_seconds=max_seconds, max_memory=max_memory))
    path = Path(table) if isinstance(table, str | os.PathLike) else frame_text(table, "estimator")
    given, given_truths = None if case is None else as_case(case), GivenTruths.of(truth)
    with located(str(path)):
        groups = read_runs(path, given, TableForm(signed, reliability, encoding, delimiter, sheet), load)
    with Runner() as runner:
        truths = Truths(settings, runner, given_truths.matched([(group.case, group.eps) for group in groups]))
        sweeps: dict[tuple[str, str], SweepEvidence] = {}
        for case, method, eps, tally, fault in groups:
            measured, traits = Measurement(tally, failure=fault), Traits(signed, unbiased=unbiased)
            cell = CellEvidence(case.name, method, eps, traits, truths.reference(case, eps), measured)
            empty = SweepEvidence(Series(case.name, [Point(case, eps, case.at(eps))]))
            sweeps[case.name, method] = sweeps.get((case.name, method), empty).with_cell(cell)
    results = results_of(list(sweeps.values()), settings)
    return replace(results, cells=tuple(_with_hint(cell, reliability) for cell in results.cells))


def _with_hint(cell: Cell, reliability: bool) -> Cell:
    """Add a hint to the reason if the estimate fits 1 − u far better than u."""
    estimate = sum(cell.bounds) / 2 if cell.bounds else cell.estimate
    if cell.verdict.honest or estimate is None or cell.lower is None or cell.upper is None:
        return cell
    u = (cell.lower + cell.upper) / 2
    if not abs(estimate - (1 - u)) < 0.1 * abs(estimate - u):
        return cell
    hint = (
        "unreliabilities already, so leave out --reliability"
        if reliability
        else "reliabilities, 1 − u; --reliability reads them so"
    )
    return replace(cell, reason=f"{cell.reason} The {'bounds' if cell.bounds else 'estimates'} look like {hint}.")
