"""The reader of Excel workbooks, which turns a sheet into tab-separated text with one line for each row."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import time, timedelta
from itertools import islice, product
from typing import Any, NamedTuple

from cases.support.errors import InputError, located, quoted, unknown
from cases.support.files import MAX_BYTES
from cases.support.number_formats import shown
from cases.support.numerals import is_numeral
from cases.support.units import read_unit

MAX_ENTRIES = 10_000_000  # in a table, empty ones included
_MAX_MERGED = 1_000_000  # cells of a sheet
_LAST_ROW = 2**20  # of any sheet
_FILLED_ROW = re.compile(rb"(?s)</(?:\w++:)?(?:v|is)>.*?(?:</(?:\w++:)?row>|\Z)")
_FORMULA = rb"(?:</(?:\w++:)?f>|<(?:\w++:)?f\b[^<>]*+/>)\s*+"
_WITHOUT_VALUE = re.compile(_FORMULA + rb"(?!<(?:\w++:)?v>[^<])")
_WITH_ZERO = re.compile(_FORMULA + rb"<(?:\w++:)?v>0<")
_MERGED = re.compile(rb"""<(?:\w++:)?mergeCell\s++ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})""")

Place = tuple[int, int]  # of a cell: its line, from 1, and its column in the text, from 0


class _Block(NamedTuple):
    """The cells that are merged into one."""

    lines: range
    columns: range


@dataclass(frozen=True)
class Sheet:
    name: str
    text: str
    units: dict[Place, str] = field(default_factory=dict)  # that number formats add
    uncomputed: dict[Place, str] = field(default_factory=dict)  # formulas, each with its name, such as C4
    merged: list[_Block] = field(default_factory=list)
    repeated: frozenset[Place] = frozenset()  # the cells that `unmerged` has filled
    formulas_are_zero: bool = False  # whether it has formulas, and the saved value of each is 0

    def never_computed(self, place: Place) -> str:
        return (
            f"the formula in {self.uncomputed[place]} was never computed, so it has no saved value; open the workbook "
            "in a spreadsheet, recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it"
        )

    def require_computed(self) -> None:
        if self.uncomputed:
            raise InputError(self.never_computed(min(self.uncomputed)))

    def unmerged(self, header_line: int = 0) -> "Sheet":
        """Return the sheet with each merged cell below the header repeated in every row that it covers.

        A number or a unit is repeated across columns too. A row with nothing of its own is left empty.
        """
        blocks = [block for block in self.merged if block.lines[0] > header_line]
        if not blocks:
            return self
        lines = self.text.split("\n")
        touched = {line for block in blocks for line in block.lines if line <= len(lines)}
        rows = {line: dict(enumerate(lines[line - 1].split("\t"))) for line in touched}
        firsts: dict[Place, Place] = {}  # for a covered cell, the one that it stands for
        for block in blocks:
            first = block.lines[0], block.columns[0]
            firsts |= {place: first for place in product(block.lines, block.columns) if place != first}
        for line, column in firsts:
            rows.get(line, {}).pop(column, None)  # a merged cell hides what the others held
        filled = {line for line, row in rows.items() if any(row.values())}
        units, uncomputed = dict(self.units), dict(self.uncomputed)
        for (line, column), first in firsts.items():
            entry = rows.get(first[0], {}).get(first[1], "")
            if line in filled and (column == first[1] or is_numeral(entry) or read_unit(entry)):
                rows[line][column] = entry
                for marks in (units, uncomputed):
                    marks.pop((line, column), None)
                    marks |= {(line, column): marks[first]} if first in marks else {}
        for line, row in rows.items():
            lines[line - 1] = "\t".join(row.get(column, "") for column in range(max(row, default=0) + 1)).rstrip("\t")
        text = "\n".join(lines)
        return replace(self, text=text, units=units, uncomputed=uncomputed, merged=[], repeated=frozenset(firsts))


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


class Workbook:
    """A workbook whose limits have been checked. Its sheets are read on demand, and no formula is evaluated."""

    def __init__(self, data: bytes, max_rows: int) -> None:
        self._data, self._entries = data, 0
        with _reading():
            self._parts = _unpacked(data, max_rows)
            self._book = self._opened(values=True)
            self.names: list[str] = [sheet.title for sheet in self._book.worksheets]
        self.has_struck_text = self._has("xl/", rb'<(?:\w++:)?strike(?: val="(?:1|true)")? ?/>')
        self.has_hidden_rows = self._has("worksheets/", rb'<(?:\w++:)?row [^<>]*hidden="(?:1|true)"')
        self.has_comments = self._has("comments", rb"<(?:\w++:)?comment\s")
        # A program that writes formulas without computing them saves 0, and asks for them to be computed on opening.
        self._zeros_are_stand_ins = self._has("xl/workbook", rb"""fullCalcOnLoad=["'](?:1|true)""")

    def choose(self, name: str | None, fit: Callable[[str], int]) -> tuple[Sheet, list[str]]:
        """Return the sheet `name`, or else the one whose text has the best `fit` and the names of the others."""
        sheets = [self.sheet(title) for title in (self.names if name is None else [_find_sheet(name, self.names)])]
        if not (filled := [sheet for sheet in sheets if sheet.text.strip()]):
            raise InputError("the workbook is empty" if name is None else f"the sheet {quoted(name)} is empty")
        fits = [fit(sheet.text) for sheet in filled] if len(filled) > 1 else [0]
        if fits.count(max(fits)) > 1:
            names = ", ".join(quoted(sheet.name) for sheet in filled[:12])
            raise InputError(f"it has the sheets {names}; choose one with --sheet NAME")
        chosen = filled.pop(fits.index(max(fits)))
        return chosen, [sheet.name for sheet in filled]

    def sheet(self, title: str) -> Sheet:
        with _reading(), located(f"sheet {quoted(title)}"):
            source = self._book[title]
            xml = self._parts[source._worksheet_path]  # openpyxl gives no merged cells when it only reads
            formulas = self._formulas(title, xml)
            lines, units, uncomputed = [], {}, {}
            for line, row in enumerate(self._rows(source), 1):
                entries = []
                for column, cell in enumerate(row):
                    text, unit = ("", "") if cell.value is None else shown(cell.value, cell.number_format)
                    if (line, column) in formulas and self._is_stand_in(cell):
                        text, uncomputed[line, column] = "0", formulas[line, column]
                    if unit:
                        units[line, column] = unit
                    entries.append('"' + text.replace('"', '""') + '"' if '"' in text else text)
                lines.append("\t".join(entries).rstrip("\t"))
            margin = min((len(line) - len(line.lstrip("\t")) for line in lines if line), default=0)
            return Sheet(
                name=title,
                text="\n".join(line[margin:] for line in lines) + "\n",
                units={(line, column - margin): unit for (line, column), unit in units.items()},
                uncomputed={(line, column - margin): name for (line, column), name in uncomputed.items()},
                merged=_merged_blocks(xml, len(lines), margin),
                formulas_are_zero=0 < len(_WITH_ZERO.findall(xml)) == len(re.findall(_FORMULA, xml)),
            )

    def _opened(self, values: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(self._data), read_only=True, data_only=values, keep_links=False)

    def _has(self, in_name: str, pattern: bytes) -> bool:
        return any(re.search(pattern, content) for name, content in self._parts.items() if in_name in name)

    def _rows(self, sheet: Any) -> Iterator[Any]:
        sheet.reset_dimensions()  # some programs state them wrongly
        for number, row in enumerate(sheet.iter_rows()):
            self._entries += len(row)
            if self._entries > MAX_ENTRIES or number >= _LAST_ROW:
                raise InputError(f"the workbook is past the limit of {MAX_ENTRIES:,} entries, or {_LAST_ROW:,} lines")
            yield row

    def _formulas(self, title: str, xml: bytes) -> dict[Place, str]:
        """Return the names of the cells that have formulas, unless all of them are known to have been computed."""
        if not (_WITHOUT_VALUE.search(xml) or (self._zeros_are_stand_ins and _WITH_ZERO.search(xml))):
            return {}
        counted = self._entries
        cells = (cell for row in self._rows(self._opened(values=False)[title]) for cell in row)
        found = {(cell.row, cell.column - 1): cell.coordinate for cell in cells if cell.data_type == "f"}
        self._entries = counted  # the same cells are read again for their values
        return found

    def _is_stand_in(self, cell: Any) -> bool:
        """Return whether what is saved for a formula is not its value."""
        if cell.value is None:
            return bool(cell.data_type == "n")  # a formula whose value is empty text has another type
        return self._zeros_are_stand_ins and cell.data_type != "b" and cell.value in (0, time(0), timedelta(0))


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles and extensions, which we ignore
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, expat or openpyxl, each in its own way
        cause = quoted(str(error) or type(error).__name__)
        raise InputError(f"it is a damaged Excel workbook or ZIP archive ({cause})") from None


def _unpacked(data: bytes, max_rows: int) -> dict[str, bytes]:
    """Return the parts of the archive, or raise `InputError` if it is past a limit. Nothing is parsed yet."""
    contents = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if not any(re.fullmatch(r"xl/workbook\w*\.xml", part.filename) for part in parts):
            raise InputError("it is a ZIP archive, and no Excel workbook; unpack it, or save it as .xlsx or CSV")
        if sum(part.file_size for part in parts) > MAX_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {MAX_BYTES // 10**6} MB")
        for part in parts:
            with archive.open(part) as file:
                content = contents[part.filename] = file.read(part.file_size)  # never more than its declared size
            if b"<!ENTITY" in content.replace(b"\0", b""):
                raise InputError("the workbook has an XML entity, and those are never expanded")
            if "worksheets/" in part.filename and next(islice(_FILLED_ROW.finditer(content), max_rows, None), None):
                raise InputError(f"a sheet is past the limit of {round(max_rows, -3):,} rows")
            if content.count(b"mergeCell ") > _MAX_MERGED // 5:  # openpyxl is slow to parse them
                raise InputError(f"a sheet is past the limit of {_MAX_MERGED // 5:,} merged ranges")
    return contents


def _find_sheet(name: str, names: list[str]) -> str:
    for title in sorted(names, key=lambda title: title != name):
        if title.strip().casefold() == name.strip().casefold():
            return title
    if re.fullmatch("[1-9][0-9]{0,3}", name) and int(name) <= len(names):
        return names[int(name) - 1]
    raise unknown("sheet", name, names)


def _merged_blocks(xml: bytes, last_line: int, margin: int) -> list[_Block]:
    from openpyxl.utils import range_boundaries

    blocks, cells, entries = [], 0, 0
    for match in _MERGED.finditer(xml):
        left, top, right, bottom = range_boundaries(match[1].decode())
        block = _Block(range(top, min(bottom, last_line) + 1), range(left - 1 - margin, right - margin))
        cells += max(len(block.lines) * len(block.columns), 1)
        entries += len(block.lines) * right  # a row grows to reach the block
        if cells > _MAX_MERGED or entries > MAX_ENTRIES:
            raise InputError(f"its merged cells are past the limit of {_MAX_MERGED:,}, or of {MAX_ENTRIES:,} entries")
        if block.lines and block.columns and left > margin:
            blocks.append(block)
    return blocks
