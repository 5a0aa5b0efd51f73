"""Runs that were made elsewhere, from a table with one row for each."""

import math
import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import NamedTuple

from cases.model import Case
from cases.support.errors import InputError, located, quoted
from cases.support.frames import FrameText
from cases.support.names import alike, tidy
from cases.support.tables import RELATIVE_ERROR, Row, read_table
from estimators.outside.returned import fault, missing_estimate, of_numbers
from verify.measuring.tally import Rounding, Tally

_COLUMNS = {
    "case": ("network",),
    "method": ("estimator",),
    "eps": ("epsilon", "ε"),
    "estimate": ("mean",),
    "std_error": ("standard error", "std err", "se"),
    "cov": RELATIVE_ERROR,
    "lower": ("ci lower", "ci low", "lower bound", "lcl"),
    "upper": ("ci upper", "ci high", "upper bound", "ucl"),
    "confidence": ("confidence level",),
    "df": ("dof", "degrees of freedom"),
    "n": ("samples", "sample size"),
    "run": ("replication", "seed"),
}
_EXPECTED_IN_ALL = ("std_error", "cov", "lower", "upper", "n", "df", "confidence")
_MEASURED = ("estimate", "std_error", "cov", "lower", "upper")
_OTHER_END = {"estimate": "estimate", "lower": "upper", "upper": "lower"}  # what 1 − each of these is
_MOST_DROPPED = 2  # trailing zeros. A number that is shorter than its column by more was printed in another way


class AlikeNamesWarning(UserWarning):
    """Two methods of a table have nearly the same name, and the runs of one may have been split between them."""


@dataclass(frozen=True)
class TableForm:
    """How the table is to be read. `verify.judge` describes each field."""

    signed: bool = False
    reliability: bool = False
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None


class CellRuns(NamedTuple):
    """The rows of one case, method and ε. If one cannot be a run, `fault` says which and why."""

    case: Case
    method: str
    eps: float | None
    tally: Tally
    fault: str | None


def read_runs(
    path: Path | FrameText, given: Case | None, form: TableForm, load: Callable[[str], Case]
) -> list[CellRuns]:
    """Return the table's runs, cell by cell. `given` is the case, for a table that has no such column."""
    options = {"encoding": form.encoding, "delimiter": form.delimiter, "sheet": form.sheet}
    rows = read_table(path, _COLUMNS, ("estimate", "upper"), **options)
    filled = {column for row in rows for column in row.entries}
    if ("case" in filled) == (given is not None):
        raise InputError("name the case either in a column `case` or with --case" + (", not both" if given else ""))

    @cache
    def case_of(name: str) -> Case:
        """Load a case under the table's name for it. A file is looked for beside the table first."""
        beside = path.parent / name if isinstance(path, Path) else Path(name)
        return replace(load(str(beside) if beside.suffix and os.path.isfile(beside) else name), name=name)

    groups: dict[tuple[int, str, float | None], tuple[Case, list[Row]]] = {}
    for row in rows:
        with located(f"line {row.line}"):
            for column in sorted(filled & {"case", "method"} - row.entries.keys()):
                raise InputError(f"its {column} is missing")
            if "estimate" not in row.entries and ("cov" in row.entries or not row.entries.keys() & {"lower", "upper"}):
                raise InputError("its estimate is missing")
            case = given or case_of(row.entries["case"])
            if (key := (id(case), tidy(row.entries.get("method", path.stem)), row.number("eps"))) not in groups:
                case.at(key[2])  # a bad ε is refused before any work
            groups.setdefault(key, (case, []))[1].append(row)
    for said in alike("methods", dict.fromkeys(method for _, method, _ in groups)):
        warnings.warn(f"{path}: {said}", AlikeNamesWarning, stacklevel=4)
    return [CellRuns(case, method, eps, *_runs(rows, form)) for (_, method, eps), (case, rows) in groups.items()]


def _runs(rows: list[Row], form: TableForm) -> tuple[Tally, str | None]:
    """Return the runs in the rows of one cell, and what is wrong with the first that cannot be a run."""
    runs, printed, names, problem = [], [], set(), None
    for row in rows:
        with located(f"line {row.line}"):
            for column in _EXPECTED_IN_ALL:
                if (column in row.entries) != (column in rows[0].entries):
                    raise InputError(f"it differs from line {rows[0].line} in having its {column}")
            if "run" in row.entries and row.entries["run"] in names:
                raise InputError(f"run {quoted(row.entries['run'])} appears twice for this case, method and ε")
            names.add(row.entries.get("run"))
            printed.append({name: value for name in _MEASURED if (value := row.decimal(name)) is not None})
            numbers = _numbers(row, printed[-1], form.reliability)
            if ("lower" in numbers) != ("upper" in numbers):
                raise InputError("it has only one of lower and upper")
            settings = {name: 0.0 if name in _MEASURED else value for name, value in numbers.items()}
            if bad_setting := fault(settings) or missing_estimate(numbers):
                raise InputError(f"it has {bad_setting}")
            runs.append(run := of_numbers(numbers))
            if (run.bounds is None) != (runs[0].bounds is None):
                raise InputError(f"it differs from line {rows[0].line} in having a confidence of 1")
        is_sample = math.isfinite(run.estimate) and (form.signed or run.estimate >= 0)
        if what := fault(numbers) or (not is_sample and f"the estimate {run.estimate}"):
            problem = problem or f"Line {row.line} has {what}"
        if run.only_bounds:
            printed[-1].pop("estimate", None)
    return Tally(runs, rounding=[] if problem else _rounding(printed, form.reliability)), problem


def _numbers(row: Row, printed: dict[str, Decimal], reliability: bool) -> dict[str, float]:
    """Return a row as the fields of a `Reported`, for u even if the table gives the reliability."""
    found = {"df": row.number("df"), "n": row.number("n", whole=True), "confidence": row.number("confidence")}
    numbers = {name: float(value) for name, value in (found | printed).items() if value is not None}
    if 50 <= numbers.get("confidence", 0) <= 100:
        numbers["confidence"] /= 100
    if (variation := numbers.pop("cov", None)) is not None:
        numbers.setdefault("std_error", variation * abs(numbers["estimate"]) if numbers["estimate"] else 0.0)
    # From the written digits: in doubles, 1 − 0.999999999998 would lose most of them.
    return numbers | {
        to: float(1 - printed[name]) for name, to in _OTHER_END.items() if reliability and name in printed
    }


def _rounding(printed: list[dict[str, Decimal]], reliability: bool) -> list[Rounding]:
    """Return how far the numbers of each run of a cell may be from what was printed."""
    reach = {name: _half_steps([row[name] for row in printed], name in _OTHER_END) for name in printed[0]}
    if "std_error" in reach and not any(reach["std_error"]):  # all are 0, perhaps at the estimates' decimals
        reach["std_error"] = reach["estimate"]
    if (of_ratios := reach.pop("cov", None)) and "std_error" not in reach:
        reach["std_error"] = [
            of_ratio * (size + of_size) + float(row["cov"]) * of_size if (size := abs(float(row["estimate"]))) else 0.0
            for row, of_ratio, of_size in zip(printed, of_ratios, reach["estimate"], strict=True)
        ]
    if reliability:
        reach = {_OTHER_END.get(name, name): steps for name, steps in reach.items()}
    return list(map(Rounding, *(reach.get(name, [0.0] * len(printed)) for name in Rounding._fields)))


def _half_steps(column: list[Decimal], of_probabilities: bool) -> list[float]:
    """Return half a unit in the last place of each number, with the trailing zeros that it may have lost.

    The column has a fixed count of either decimals or significant digits. So a number had at least as many decimals as
    the lesser of the two counts gives it. A column of 0 or 0.0 is exact, and so is one of the probability 1 or 1.0.

    >>> _half_steps([Decimal(text) for text in ("0.002", "0.00213", "0.0105")], True)
    [5e-06, 5e-06, 5e-05]
    """
    column = list(map(_without_noise, column))
    shapes = [(value, int(value.as_tuple().exponent)) for value in column if value.is_finite()]
    finest = min((place for _, place in shapes), default=0)
    longest = max((value.adjusted() - place for value, place in shapes), default=0)
    if finest >= -1 and all(value == 0 or (of_probabilities and value == 1) for value in column):
        return [0.0] * len(column)

    def half_step(value: Decimal) -> float:
        if not value or not value.is_finite():
            return float(f"5e{finest - 1}")
        own, shared = int(value.as_tuple().exponent), max(finest, value.adjusted() - longest)
        return float(f"5e{(shared if own - shared <= _MOST_DROPPED or value == 1 else own) - 1}")

    return list(map(half_step, column))


def _without_noise(value: Decimal) -> Decimal:
    """Return 2.1e-6 for 2.1000000000000002e-6, which is a rounded number that has been through a double."""
    if len(value.as_tuple().digits) > 15 and len((short := Decimal(f"{float(value):.15g}")).as_tuple().digits) <= 9:
        return short
    return value
