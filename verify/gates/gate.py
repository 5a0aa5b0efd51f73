"""Whether a run passes, for continuous integration."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

from cases.support.errors import InputError, printable, unknown
from cases.support.reprs import short_repr
from verify.gates.baseline import key_of, regressions
from verify.results.entries import Cell, Verdict
from verify.results.limits import Limit
from verify.results.notation import eps_text
from verify.results.record import Record

IRREPRODUCIBLE = "irreproducible"
_CONDITIONS = {verdict.value: {verdict.value} for verdict in Verdict}
_CONDITIONS |= {"breaks": {verdict.value for verdict in Verdict if verdict.breaks}, IRREPRODUCIBLE: {IRREPRODUCIBLE}}


@dataclass(frozen=True)
class Failure:
    """Why a gate fails: by a `cell`, by a cliff's `limit`, or as a whole.

    `case` is None if a method fails over all its cells, and `method` too if the gate fails as a whole.
    """

    case: str | None
    method: str | None
    eps: float | None
    reason: str
    cell: Cell | None = None
    limit: Limit | None = None

    def __repr__(self) -> str:
        return short_repr(self, "case", "method", "eps", "reason")

    def __str__(self) -> str:
        if self.case is None:
            return printable(self.reason)
        where = "" if self.eps is None or self.limit else f" at ε = {eps_text(self.eps)}"
        source = self.cell or self.limit
        rerun = f"\n  rerun: {printable(source.command)}" if source and source.command else ""
        return printable(f"{self.method} on {self.case}{where}: {self.reason}") + rerun


def conditions(fail_on: str | Iterable[str]) -> set[str]:
    """Return the verdicts that these names stand for, and perhaps "irreproducible"."""
    names = [name.strip() for name in fail_on.split(",")] if isinstance(fail_on, str) else list(fail_on)
    for name in names:
        if name not in _CONDITIONS:
            raise unknown("verdict", str(name), _CONDITIONS)
    return {condition for name in names for condition in _CONDITIONS[name]}


def gate(
    results: Record, fail_on: str | Iterable[str] = (), baseline: Record | str | os.PathLike[str] | None = None
) -> list[Failure]:
    """Return why the results fail; an empty list if they pass. They fail if nothing was checked.

    Args:
        fail_on: verdicts, "breaks" for all four that break, or "irreproducible". With "biased", a method also
            fails if it is too high over all its cells, or has a cliff in the everyday range.
        baseline: earlier results, or their file. docs/your-estimator.md says what counts as worse.

    >>> import verify
    >>> [failure.eps for failure in gate(verify.sweep("bridge", "crude", [0.1, 1e-9]), "breaks")]
    [1e-09]
    """
    unwanted = conditions(fail_on)
    if not unwanted and baseline is None:
        raise InputError("a gate needs verdicts to fail on, or a baseline")
    cells, reasons = {key_of(cell): cell for cell in results.cells}, {}
    for key, cell in cells.items():
        if cell.verdict.value in unwanted or (IRREPRODUCIBLE in unwanted and not cell.reproducible):
            reasons[key] = f"{cell.verdict if cell.verdict.value in unwanted else IRREPRODUCIBLE}. {cell.reason}"
    if baseline is not None:
        reasons |= regressions(results, baseline if isinstance(baseline, Record) else Record.load(baseline))
    failures = [Failure(*key, reason, cells.get(key)) for key, reason in reasons.items()]
    for test in results.pooled:
        if test.fails and (Verdict.BIASED if test.z > 0 else Verdict.OVERCONFIDENT) in unwanted:
            failures.append(Failure(None, test.method, None, test.reason))
    if Verdict.BIASED in unwanted:
        failures += _cliffs(results)
    only_limits = results.stress and not results.cells
    if not (only_limits or any(cell.verdict.honest or cell.verdict.breaks for cell in results.cells)):
        cause = f" {results.cells[0].reason}" if results.cells else ""
        failures.append(
            Failure(None, None, None, f"Nothing was checked: every cell is unsupported or unchecked.{cause}")
        )
    return failures


def _cliffs(results: Record) -> list[Failure]:
    """Return a failure for each cliff that gives a wrong number within the everyday range."""
    return [
        Failure(limit.case, stress.method, limit.eps, f"a cliff on {limit.axis}. {limit.reason}", limit=limit)
        for stress in results.stress
        for limit in stress.axes
        if limit.fails
    ]
