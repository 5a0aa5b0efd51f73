"""Tables as spreadsheets and people save them."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from cases.errors import InputError, quoted
from cases.files import read_bytes

_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_TITLE_LINES = 30
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]{1,4})?|[+-]?(nan|inf|infinity)")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' ][0-9]{3})+")


@dataclass(frozen=True)
class Row:
    line: int
    entries: Mapping[str, str]  # by the column's meaning; an empty entry is left out

    def number(self, column: str, whole: bool = False) -> float | None:
        """With a decimal point or a decimal comma. What could be thousands is read so only if it must be `whole`."""
        if column not in self.entries:
            return None
        text = self.entries[column].lower().replace("−", "-")
        if whole and _GROUPED.fullmatch(text):
            text = re.sub("[.,' ]", "", text)
        elif "," in text and _GROUPED.fullmatch(text):
            raise InputError(f"{column}: the comma in {quoted(text)} may mark decimals or thousands; use a point")
        digits = text.replace(",", ".")
        if not _NUMBER.fullmatch(digits):
            raise InputError(f"{column}: {quoted(self.entries[column])} is not a number")
        value = float(digits)
        if value == 0 and Decimal(digits) != 0:
            raise InputError(f"{column}: {text} is too small for a double")
        if whole and not value.is_integer():
            raise InputError(f"{column}: {quoted(text)} is not a whole number")
        return value


def decoded(data: bytes) -> str:
    """By its byte-order mark; else as UTF-16 if it has NULs, as UTF-8, or failing that as Windows-1252."""
    marked = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)
    wide = None if b"\0" not in data[:100] else "utf-16-be" if data[0] == 0 else "utf-16-le"
    for encoding in [marked or wide] if marked or wide else ["utf-8", "cp1252"]:
        try:
            return data.decode(str(encoding))
        except UnicodeDecodeError:
            continue
    raise InputError("its text is in no encoding that can be recognised; save it as UTF-8")


def read_table(path: Path, columns: Mapping[str, Iterable[str]], required: str) -> tuple[list[Row], list[str]]:
    """The rows, and the names of the columns that mean nothing here.

    `columns` maps each meaning to its usual names. The header is the first line with a name for `required`.
    """
    meanings = {_plain(name): meaning for meaning, names in columns.items() for name in (meaning, *names)}
    lines = io.StringIO(decoded(read_bytes(path)).rstrip("\x1a\0"), newline=None).readlines()
    try:
        start, delimiter = _header(lines, {name for name, meaning in meanings.items() if meaning == required}, required)
        reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=False)
        header, rows = [name.strip() for name in next(reader)], []
        known = [meanings.get(_plain(name)) for name in header]
        for meaning in filter(None, known):
            if known.count(meaning) > 1:
                raise InputError(f"line {start + 1}: several columns give the {meaning}")
        for record in reader:
            entries, line = [" ".join(entry.split()) for entry in record], start + reader.line_num
            if (
                not any(entries)
                or entries[0].startswith("#")
                or list(map(_plain, entries)) == list(map(_plain, header))
            ):
                continue
            if any(entries[len(header) :]) or any(
                entry and not name for name, entry in zip(header[1:], entries[1:], strict=False)
            ):
                raise InputError(f"line {line}: it has more entries than the header has names")
            rows.append(Row(line, {key: entry for key, entry in zip(known, entries, strict=False) if key and entry}))
    except csv.Error as error:
        raise InputError(f"it is not a table: {error}") from None
    if not rows:
        raise InputError("it has a header and no rows")
    return rows, [name for name, meaning in zip(header, known, strict=True) if name and not meaning]


def _header(lines: list[str], names: set[str], required: str) -> tuple[int, str]:
    for index, line in enumerate(lines[:_TITLE_LINES]):
        for delimiter in sorted(",;\t|", key=line.count, reverse=True):
            if names & set(map(_plain, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []))):
                return index, delimiter
    raise InputError(f"no line near its top is a header with a column {quoted(required)}")


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
