"""Readers of the text in a column, as words, numbers, capacities and shared-risk groups."""

import re
from collections.abc import Mapping, Sequence
from decimal import ROUND_FLOOR, Decimal
from functools import lru_cache
from typing import Any

from cases.document import read_amount, read_up_to
from cases.formats.topology import Entry
from cases.meaning.columns import Column
from cases.parts import MAX_AMOUNT
from cases.support.errors import InputError, located, quoted
from cases.support.names import tidy
from cases.support.numerals import decimal_marks, is_numeral, read_decimal
from cases.support.tables import plain, vocabulary

TRUE = vocabulary("1 true yes y ja j oui vrai wahr sí si sim verdadero vero да истина 是")
FALSE = vocabulary("0 false no n nein non faux falsch não falso nee нет ложь 否")
_NOTHING = frozenset(("", "-", "–", "—", "n/a", "#n/a", "na", "nan", "none", "null"))


def text_of(entry: Entry, column: Column) -> str | None:
    value = entry.attributes.get(column.name)
    text = "" if value is None else tidy(str(value))
    return None if text.lower() in _NOTHING else text


def word_of(entry: Entry, column: Column) -> str:
    """Return the entry's text without case, spaces and punctuation, unless it is a number or an arrow. 1.0 is 1."""
    return _word(text_of(entry, column) or "")


@lru_cache(maxsize=4096)
def _word(text: str) -> str:
    return re.sub(r"[.,]0+(e\+00)?$", "", text) if is_numeral(text) else plain(text) or text


def decimal_mark(entries: Sequence[Entry], is_table: bool, semicolons: bool) -> dict[str, str]:
    """Return, for each of "." and ",", the `mark` to give `read_decimal` for a number that contains it."""
    if not is_table:
        return {".": ".", ",": ""}
    marks = decimal_marks(v for entry in entries for v in entry.attributes.values() if isinstance(v, str))
    if len(marks) == 1:  # a point among decimal commas may be a typo, so it is not taken for thousands
        return {".": "." if marks == "." else "", ",": "" if semicolons and marks == "." else marks}
    return {".": "" if semicolons or marks else ".", ",": ""}


def number_in(text: str, marks: Mapping[str, str]) -> Decimal:
    value = read_decimal(text, marks["," if "," in text else "."])
    if value < 0:
        raise InputError(f"{quoted(text)} is negative")
    return value


def numbers_in(entries: Sequence[Entry], column: Column, marks: Mapping[str, str], most: float) -> list[float | None]:
    """Return each entry's number, from 0 to `most`, or None where it has none."""
    found = []
    for entry in entries:
        with located(f"{entry.place}, {quoted(column.name)}"):
            text = text_of(entry, column)
            found.append(None if text is None else read_up_to("it", number_in(text, marks), most))
    return found


def looks_like_probabilities(entries: Sequence[Entry], column: Column) -> bool:
    texts = {text for entry in entries if (text := text_of(entry, column))}
    if any((text.endswith("%") and is_numeral(text)) or re.search(r"\beps\b", text) for text in texts):
        return True
    values = {read_decimal(text, None) for text in texts} if all(map(is_numeral, texts)) else set()
    return all(0 <= value <= 1 for value in values) and bool(values - {0, 1})


def capacity_of(entry: Entry, column: Column, marks: Mapping[str, str], round_down: bool) -> int | dict[Any, Any]:
    """Return a link's capacity: a whole number, or a table of levels as in a case file."""
    try:
        if isinstance(table := entry.attributes.get(column.name), dict):
            return table
        if (text := text_of(entry, column)) is None:
            raise InputError("it is missing")
        if text.lower() in ("inf", "infinity", "∞"):
            return MAX_AMOUNT
        value = number_in(text, marks)
        if (whole := value.to_integral_value(ROUND_FLOOR)) != value and not round_down:
            raise InputError(
                f"a capacity must be a whole number, not {quoted(text)}; use a smaller unit, or give --round-capacities"
            )
        return read_amount("a capacity", whole)
    except InputError as error:
        raise InputError(f"{entry.place}, {quoted(column.name)}: {error}") from None


def risk_groups(links: Sequence[Entry], column: Column) -> dict[str, list[int]]:
    """Return the links of each shared-risk group. Names are split at ; , or |, or at spaces if they are numbers."""
    groups: dict[str, list[int]] = {}
    for index, link in enumerate(links):
        value = link.attributes.get(column.name)
        text = ";".join(map(str, value)) if isinstance(value, list | tuple) else text_of(link, column) or ""
        names = text.split() if re.fullmatch(r"[\d ]+", text) else re.split("[;,|]", text)
        for name in dict.fromkeys(filter(None, map(tidy, names))):
            groups.setdefault(name, []).append(index)
    spellings: dict[str, str] = {}
    for name, members in groups.items():
        place = f"{links[members[0]].place}, {quoted(column.name)}"
        if len(words := re.split("[ /+]+", name)) > 1 and any(word in groups for word in words):
            raise InputError(f"{place}: {quoted(name)} may be one group or several; put ; between groups")
        if (other := spellings.setdefault(name.casefold(), name)) != name:
            raise InputError(f"{place}: {quoted(name)} and {quoted(other)} may be one group or two; rename one")
    return groups
