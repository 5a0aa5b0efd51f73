"""Truths that a user has from elsewhere."""

import math
import numbers
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import chain
from pathlib import Path
from typing import Any

from cases.model import Case
from cases.support.errors import InputError, listed, located, quoted
from cases.support.frames import FrameText, frame_text, is_frame
from cases.support.names import tidy
from cases.support.tables import RELATIVE_ERROR, instead_of_options, read_table

Bracket = tuple[float, float]
Value = float | str | Bracket
TruthLike = Value | os.PathLike[str] | Mapping[tuple[str, float | None], Value]

_COLUMNS = {
    "case": ("network",),
    "eps": ("epsilon", "ε"),
    "truth": ("unreliability", "u", "exact", "value"),
    "lower": (),
    "upper": (),
    "cov": RELATIVE_ERROR,
}
_ERRORS = 4  # standard errors to either side of a truth that is itself an estimate
_COARSEST = 1e-3  # a value stands for all that round to it, as far as this share of it


class UnusedTruthWarning(UserWarning):
    """Some truths are for no cell, while some cells have none. A name or an ε may be misspelled."""


@dataclass(frozen=True)
class GivenTruths:
    """Truths by case and ε. The case is None in a table without that column, and `only` is a truth without either."""

    table: Mapping[tuple[str | None, float | None], Bracket]
    only: Bracket | None = None

    @staticmethod
    def of(truth: TruthLike | None) -> "GivenTruths":
        with located("truth"):
            if truth is None:
                return GivenTruths({})
            if isinstance(truth, Mapping):
                if not all(isinstance(key, tuple) and len(key) == 2 for key in truth):
                    raise InputError("its keys must be pairs of a case's name and an ε")
                return GivenTruths({key: _bracket(value) for key, value in truth.items()})
            if is_frame(truth):
                with located(str(text := frame_text(truth, "truth"))):
                    return GivenTruths(_table(text))
            if isinstance(truth, os.PathLike) or (isinstance(truth, str) and not _is_numeric(truth)):
                with located(os.fspath(truth)), instead_of_options("save it as CSV, with commas and in UTF-8"):
                    if not os.path.lexists(truth):
                        raise InputError("it is no file, and no number such as 2.5e-6 or bracket LOWER:UPPER")
                    return GivenTruths(_table(Path(truth)))
            return GivenTruths({}, _bracket(truth))

    def matched(self, points: list[tuple[Case, float | None]]) -> dict[tuple[Case, float | None], Bracket]:
        """Return the given truth of each point that has one. A truth that fits several, or none, is refused."""
        points = list(dict.fromkeys(points))
        if self.only is not None:
            if len(points) != 1:
                raise InputError(
                    "truth: one value serves one case at one ε; for more, give a table with case, eps and truth"
                )
            return {points[0]: self.only}
        if any(name is None for name, _ in self.table) and len({case for case, _ in points}) > 1:
            raise InputError("truth: the run has several cases, so the table needs a column `case`")
        table = {(name and tidy(str(name)), eps): bracket for (name, eps), bracket in self.table.items()}
        keys = {(case, eps): [(None, eps), (tidy(case.place), eps), (tidy(case.name), eps)] for case, eps in points}
        found = {point: table[key] for point in points for key in keys[point] if key in table}
        if table and not found:
            raise InputError("truth: none of its rows is for a case and ε of this run")
        wanted = set(chain(*keys.values()))
        spare = [_in_words(*key) for key in table if key not in wanted]
        if spare and (lacking := [_in_words(case.name, eps) for case, eps in points if (case, eps) not in found]):
            said = f"truth: it has no row for {listed(lacking, 3)}, and those for {listed(spare, 3)} have no effect"
            warnings.warn(said, UnusedTruthWarning, stacklevel=3)
        return found


def _in_words(name: str | None, eps: float | None) -> str:
    where = "without ε" if eps is None else f"at ε = {quoted(eps)}"
    return f"{quoted(name) if name else 'the case'} {where}"


def _is_numeric(text: str) -> bool:
    try:
        return bool([Decimal(part) for part in text.split(":")])
    except InvalidOperation:
        return False


def _bracket(value: object) -> Bracket:
    ends = value.split(":") if isinstance(value, str) else list(value) if isinstance(value, tuple | list) else [value]
    texts: list[Any] = [
        repr(float(end)) if isinstance(end, numbers.Real) else end for end in ends if not isinstance(end, bool)
    ]
    if len(texts) not in (1, 2) or not all(isinstance(text, str) and _is_numeric(text) for text in texts):
        raise InputError(f"{quoted(value)} is neither a number, nor a bracket LOWER:UPPER")
    low, high = float(texts[0]), float(texts[-1])
    if not 0 <= low <= high <= 1:
        raise InputError(f"{quoted(value)} is not within [0, 1], or has its ends the wrong way round")
    reach = 0.0 if len(texts) == 2 else min(10.0 ** int(Decimal(texts[0]).as_tuple().exponent) / 2, _COARSEST * low)
    return low - reach, min(high + reach, 1.0)


def _table(path: Path | FrameText) -> dict[tuple[str | None, float | None], Bracket]:
    try:
        rows = read_table(path, _COLUMNS, required="truth")
    except InputError as error:
        try:
            rows = read_table(path, _COLUMNS, required="lower")
        except InputError:
            raise error from None
    found: dict[tuple[str | None, float | None], Bracket] = {}
    for row in rows:
        with located(f"line {row.line}"):
            lower, upper, value = map(row.number, ("lower", "upper", "truth"))
            if (lower is None) != (upper is None) or (lower is None and value is None):
                raise InputError("it needs a truth, or both lower and upper")
            if lower is not None and upper is not None and value is not None and not lower <= value <= upper:
                raise InputError("its truth is not between its lower and its upper")
            bracket = _bracket((value if lower is None else lower) if lower == upper else (lower, upper))
            if lower is None and value and (share := row.number("cov")):
                if not 0 < share < math.inf:
                    raise InputError(f"it has a relative error of {share}")
                reach = _ERRORS * share * value
                bracket = max(bracket[0] - reach, 0.0), min(bracket[1] + reach, 1.0)
            if found.setdefault((tidy(row.entries.get("case", "")) or None, row.number("eps")), bracket) != bracket:
                raise InputError("it gives another truth for the same case and ε")
    return found
