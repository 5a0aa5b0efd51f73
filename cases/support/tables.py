"""Tables as spreadsheets and people save them."""

import csv
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from cases.support.errors import CONTROL, InputError, listed, located, quoted
from cases.support.files import decode, numbered_lines, read_bytes
from cases.support.frames import FrameText
from cases.support.numerals import is_numeral, read_decimal
from cases.support.units import NO_UNIT, read_unit, with_unit
from cases.support.workbooks import Workbook, is_workbook

DELIMITERS = ",;\t|"
TITLE_LINES = 30
RELATIVE_ERROR = (  # the usual names of a standard error over its estimate
    *("re", "rel err", "rel error", "relative error", "rse", "rel std err", "rel std error", "relative standard error"),
    *("cv", "coefficient of variation"),
)
MAX_ROWS = 500_000  # that `read_table` takes
ROW = r"(?m)^[^\w#%\n]*+\w"  # the start of a line that is neither empty nor a comment
_LONGEST_LINE = 100_000
DELIMITER_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}
_NAMED_DELIMITERS = {name: mark for mark, name in DELIMITER_NAMES.items()} | {"\\t": "\t", "pipe": "|"}
# Other alphabets, misread as Windows-1252, give a run of accented letters or a symbol inside a word.
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3}|[a-zA-Z][¡-¬®-³¹¼-¿][a-z]")
_NAME_AND_UNIT = re.compile(r"(?i)(.+?)[\s_,/]*([(\[].*|(?:\bin )?(?:[%‰‱]|per ?cent|pct|ppm)|[×x*] ?1[0e].*)")
_SUMMARIES = ("total", "totals", "sum", "mean", "average", "avg", "median", "std", "stdev", "sd", "min", "max")
_PURE_NUMBER = re.compile(r"(?i)[(\[]?(prob(ability|\.)?|ratio|count|number|samples|runs|name|id|dimensionless)[)\]]?")


class GuessedEncodingWarning(UserWarning):
    """The warning that a table is not Unicode, so its names depend on the code page that was assumed."""


class UnusedColumnWarning(UserWarning):
    """The warning that netrel does not know a column of a table. Its name may be misspelled."""


class SkippedRowWarning(UserWarning):
    """The warning that a line of a table is skipped as a comment, though it has the entries of a row."""


class Record(NamedTuple):
    line: int
    entries: list[str]


@dataclass(frozen=True)
class Row:
    line: int
    entries: Mapping[str, str]  # by the column's meaning; an empty entry is left out
    names: Mapping[str | None, str] = field(default_factory=dict)  # of the columns, with their units

    def number(self, column: str, whole: bool = False) -> float | None:
        """Return the column's number, or None if it is empty. 1,234 is read as thousands only if it must be `whole`."""
        value = self.decimal(column, whole)
        return None if value is None else float(value)

    def decimal(self, column: str, whole: bool = False) -> Decimal | None:
        """Return the same with the digits that were written. An entry's own % takes the place of its column's unit."""
        if column not in self.entries:
            return None
        text = self.entries[column]
        if re.fullmatch("[+-]?(nan|inf|infinity)", text.lower()) and not whole:
            return Decimal(text)
        with located(column):
            other_mark = "," if "." in text else "."
            value = read_decimal(text.removesuffix("%") or text, other_mark if whole else "" if "," in text else ".")
            if power := -2 if text.endswith("%") else _power_of_ten(self.names.get(column, "")):
                sign, digits, exponent = value.as_tuple()
                value = Decimal((sign, digits, int(exponent) + power))
            if float(value) == 0 and value != 0:
                raise InputError(f"{text} is too small for a double")
            if whole and not float(value).is_integer():
                raise InputError(f"{quoted(text)} is not a whole number")
        return Decimal(0) if not value and "e" in text.lower() else value  # nothing else is printed as 0.00e+00


def plain(name: str) -> str:
    """Return a column's name in lower case, without spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


def split(line: str, delimiter: str) -> list[str]:
    """Return the entries of one line. The delimiter " " stands for any run of spaces and tabs."""
    if '"' not in line:
        return line.split() if delimiter == " " else [" ".join(entry.split()) for entry in line.split(delimiter)]
    return next((entries for _, entries in records(line, delimiter)), [])


def records(text: str, delimiter: str, after: int = 0) -> Iterator[Record]:
    """Yield the rows below line `after` that are not empty, split into entries."""
    lines = (match[0] for match in islice(re.finditer(r"[^\n]*+\n|[^\n]++", text), after, None))
    if delimiter == " ":
        lines = (" ".join(line.split()) + "\n" for line in lines)
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), after + 1
    try:
        for entries in reader:
            # A quoted entry may span lines, but if those look like rows, its closing quote is missing.
            inner = [part for entry in entries if "\n" in entry for part in entry.split("\n")[1:]]
            if any(part.count(delimiter) >= max(len(entries) - 1, 1) for part in inner):
                raise InputError(f"line {line}: a quotation mark is not closed")
            if any(tidied := [" ".join(entry.split()) for entry in entries]):
                yield Record(line, tidied)
            line = after + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: it is not a row of a table: {error}") from None


def under_header(text: str, delimiter: str, header: Record, comments: list[Record]) -> Iterator[Record]:
    """Yield the rows below the header, skipping repeats of the header. Append comment rows to `comments`."""
    names, repeats = header.entries, not "".join(header.entries).isdecimal()  # a row may be 0, 1 too
    unnamed = [place for place, name in enumerate(names) if place and not name]
    numbered = plain(names[0]) in ("", "id", "no", "nr", "number", "run", "link")  # where "#1" is no comment
    for line, entries in records(text, delimiter, after=header.line):
        if entries[0].startswith("#") and not (numbered and entries[0][1:].isdecimal()):
            comments.append(Record(line, entries))
        elif not (repeats and plain(entries[0]) == plain(names[0]) and [*map(plain, entries)] == [*map(plain, names)]):
            if any(entries[len(names) :]) or any(entries[place] for place in unnamed if place < len(entries)):
                raise InputError(f"line {line}: it has more entries than the header has names")
            yield Record(line, entries)


def read_delimiter(name: str | None) -> str | None:
    """Return the character that a value of --delimiter stands for, such as "," for "comma"."""
    if name is None:
        return None
    delimiter = _NAMED_DELIMITERS.get(str(name).lower(), str(name))
    if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '"\r\n\0':
        raise InputError(f"--delimiter is one mark, or comma, semicolon, tab, bar or space, and not {quoted(name)}")
    return delimiter


def refuse_text_options(encoding: str | None, delimiter: str | None) -> None:
    if encoding or delimiter:
        raise InputError(f"{'--encoding' if encoding else '--delimiter'} applies to text, and this is a workbook")


def read_table(
    path: Path | FrameText,
    columns: Mapping[str, Iterable[str]],
    required: str | Sequence[str],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
) -> list[Row]:
    """Return the rows of a text file, a workbook's sheet or a frame, and warn of columns that are not in `columns`.

    `columns` maps each meaning to its usual names. The header is the first line with a name for `required`, or if
    that is a list, for the earliest of its meanings that any line has. A unit such as % may follow a name, or stand in
    a row below the header.
    """
    meanings = {plain(name): meaning for meaning, names in columns.items() for name in (meaning, *names)}
    choices = [required] if isinstance(required, str) else required

    def header_in(text: str, delimiters: str) -> tuple[Record, str, str] | None:
        for choice in choices:
            if found := _find_header(text, {name for name in meanings if meanings[name] == choice}, delimiters):
                return *found, choice
        return None

    def fit(sheet_text: str) -> int:
        return -choices.index(found[2]) if (found := header_in(sheet_text, "\t")) else -len(choices)

    if isinstance(path, FrameText) and (encoding or delimiter or sheet is not None):
        raise InputError("encoding, delimiter and sheet apply to a file")
    data = path.text.encode(errors="replace") if isinstance(path, FrameText) else read_bytes(path)
    delimiter, guessed = "," if isinstance(path, FrameText) else read_delimiter(delimiter), None
    if is_workbook(data):
        refuse_text_options(encoding, delimiter)
        delimiter = "\t"
        chosen, _ = Workbook(data, MAX_ROWS + TITLE_LINES).choose(sheet, fit)
        chosen.require_computed()
        text = chosen.unmerged(found[0].line if (found := header_in(chosen.text, delimiter)) else 0).text
    elif sheet is not None:
        raise InputError("--sheet applies to an Excel workbook, and this is text")
    else:
        text, guessed = decode(data, encoding)
    del data
    if (found := header_in(text, delimiter or DELIMITERS)) is None:
        hint = "" if delimiter else "; if it has one, give its --delimiter"
        raise InputError(f"no line near its top is a header with a column {' or '.join(map(quoted, choices))}{hint}")
    header, delimiter, required = found
    if text.count("\n") > MAX_ROWS and next(islice(re.finditer(ROW, text), MAX_ROWS + header.line, None), None):
        raise InputError(f"it is past the limit of {MAX_ROWS:,} rows")
    refuse_long_lines(text)
    known = [meanings.get(_stem(name)) for name in header.entries]
    for meaning in filter(None, known):
        if known.count(meaning) > 1:
            raise InputError(f"line {header.line}: several columns give the {meaning}")
    comments: list[Record] = []
    body: Iterable[Record] = (r for r in under_header(text, delimiter, header, comments) if r.entries[0][:3] != "```")
    if isinstance(path, FrameText):  # it has no comments
        body = sorted([*body, *comments])
        comments.clear()
    rows = list(_rows(body, dict(zip(known, header.entries, strict=True)), known, required))
    if not rows:
        raise InputError("it has a header and no rows")
    if isinstance(path, FrameText) and len(rows) < path.rows:
        raise InputError(f"{path.rows - len(rows):,} of its rows have no values; drop them, if they are no runs")
    _check_text(path, rows, guessed)
    place = known.index(required)
    if lines := [
        str(line) for line, row in comments if len(row) == len(known) > 1 and is_numeral(row[place].lstrip("# "))
    ]:
        said = f"{path}: lines that start with # are skipped as comments, though these look like rows: {listed(lines)}"
        warnings.warn(said, SkippedRowWarning, stacklevel=5)
    if unused := [quoted(name) for name, meaning in zip(header.entries, known, strict=True) if name and not meaning]:
        warnings.warn(f"{path}: not used: {', '.join(unused)}", UnusedColumnWarning, stacklevel=5)
    return rows


@contextmanager
def instead_of_options(remedy: str) -> Iterator[None]:
    """Make errors raised inside advise `remedy` in place of --encoding, --delimiter or --sheet, which don't apply."""
    try:
        yield
    except InputError as error:
        advice = r"; [^;]*(give|give its|with) --(encoding|delimiter|sheet)\b[^;]*$"
        raise type(error)(re.sub(advice, f"; {remedy}", str(error))) from None


def refuse_long_lines(text: str) -> None:
    if long := re.search(rf"(?m)^[^\n]{{{_LONGEST_LINE}}}", text):
        line = text.count("\n", 0, long.start()) + 1
        raise InputError(f"line {line} is past the limit of {_LONGEST_LINE:,} characters")


def _find_header(text: str, names: set[str], delimiters: str) -> tuple[Record, str] | None:
    for number, line in islice(numbered_lines(text), TITLE_LINES):
        for delimiter in sorted(delimiters, key=line.count, reverse=True):
            entries = split(line[:_LONGEST_LINE], delimiter)
            if any(_stem(entry) in names for entry in entries):
                return Record(number, entries), delimiter
    return None


def _rows(
    body: Iterable[Record], names: dict[str | None, str], known: list[str | None], required: str
) -> Iterator[Row]:
    """Yield the rows by the meanings of their columns. Rows of units at the top are added to `names` instead."""
    at_top = True
    for line, entries in body:
        row = {key: entry for key, entry in zip(known, entries, strict=False) if key and entry}
        if at_top := at_top and _is_row_of_units(row, required):
            names |= {key: with_unit(names[key], unit) for key, unit in row.items()}
        elif known[0] in (None, "run") and plain(entries[0]) in _SUMMARIES:
            raise InputError(f"line {line}: {quoted(entries[0])} sums up other rows; remove it")
        else:
            yield Row(line, row, names)


def _stem(name: str) -> str:
    """Return a column's plain name, without a unit of a pure number.

    >>> [_stem(name) for name in ("R.E. [%]", "%RE", "re_pct", "u (-)", "u (old)", "run (s)")]
    ['re', 're', 're', 'u', 'uold', 'runs']
    """
    parts = _NAME_AND_UNIT.fullmatch(name[:200])
    return plain(parts[1] if parts and _power(parts[2]) is not None else name)


def _power(text: str) -> int | None:
    """Return the power of ten that a unit stands for, or None if it is no unit of a pure number."""
    if NO_UNIT.fullmatch(text) or _PURE_NUMBER.fullmatch(text):
        return 0
    if (unit := read_unit(text)) is None or unit.time or unit.length:
        return None
    power = round(math.log10(unit.size))
    return power if unit.size == Fraction(10) ** power else None


def _is_row_of_units(entries: Mapping[str, str], required: str) -> bool:
    """Return whether a row has units, or marks for none, in all the known columns, and no number but the unit 1."""
    units = [entry for entry in entries.values() if entry != "1"]
    if entries.get(required) == "1" and "%" not in "".join(units):
        return False
    return bool(units) and all(not is_numeral(u) and (u[0] in "([" or read_unit(u) or _power(u) == 0) for u in units)


@lru_cache(maxsize=64)
def _power_of_ten(name: str) -> int:
    """Return the power of ten that the unit in a column's name stands for. One that is given twice counts once."""
    parts = _NAME_AND_UNIT.fullmatch(name[:200])
    texts = re.split(r"(?<=[^(\[]) \(", parts[2]) if parts and plain(parts[1]) else []
    powers = {-2} if "%" in name else set()
    for text in texts:
        if (power := _power(text)) is None or power > 0:  # "× 1e6" may be the unit, or a factor that has been applied
            raise InputError(f"the unit of {quoted(name)} is not one such as % or 1e-6; give plain numbers")
        powers.add(power)
    if len(powers := powers - {0}) > 1:
        raise InputError(f"{quoted(name)} has two units")
    return min(powers, default=0)


def _check_text(path: Path | FrameText, rows: list[Row], guessed: str | None) -> None:
    """Raise `InputError` if an entry is garbled or has a control character, since entries become names in reports."""
    first = None
    for line, entry in ((row.line, entry) for row in rows for entry in row.entries.values()):
        if not entry.isprintable() and CONTROL.search(entry):
            raise InputError(f"line {line}: {quoted(entry)} has a control character")
        if guessed and not entry.isascii():
            first = first or entry
            if _NOT_WESTERN.search(entry):
                raise InputError(
                    f"line {line}: it is not UTF-8, and {guessed} gives {quoted(entry)}; "
                    "name its code page with --encoding, as in --encoding cp1251"
                )
    if first:
        message = f"{path}: it is not UTF-8, and was read as {guessed}; if {quoted(first)} is wrong, save it as UTF-8"
        warnings.warn(message, GuessedEncodingWarning, stacklevel=2)
