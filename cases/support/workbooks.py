"""The reader of Excel workbooks, which turns a sheet into tab-separated text with one line for each row."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from cases.support.errors import InputError, located, quoted, unknown
from cases.support.files import MAX_BYTES

MAX_ENTRIES = 10_000_000  # in a table, empty ones included
_LAST_ROW = 2**20  # of any sheet
_FILLED_ROW = re.compile(rb"(?s)</(?:\w++:)?(?:v|is)>.*?(?:</(?:\w++:)?row>|\Z)")
_UNEVALUATED_FORMULA = re.compile(rb"(?:</f>|<f\b[^<>]*/>)(?!<v>[^<])")


class Sheet(NamedTuple):
    name: str
    text: str
    others: list[str]  # the names of the sheets that were not read
    has_hidden_rows: bool
    has_struck_text: bool


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_sheet(data: bytes, name: str | None, max_rows: int, fit: Callable[[str], int]) -> Sheet:
    """Return the sheet `name`. Without a name, return the only non-empty sheet, or else the one whose `fit` is best."""
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles and extensions, which we ignore
            unevaluated, hidden, struck = _inspect(data, max_rows)
            texts, names = _texts(data, name, unevaluated)
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, expat or openpyxl, each in its own way
        cause = quoted(str(error) or type(error).__name__)
        raise InputError(f"it is a damaged Excel workbook or ZIP archive ({cause})") from None
    filled = [title for title, text in texts.items() if text.strip()]
    if not filled:
        raise InputError("the workbook is empty" if name is None else f"the sheet {quoted(name)} is empty")
    chosen = filled
    if len(filled) > 1:
        fits = {title: fit(texts[title]) for title in filled}
        best = max(fits.values())
        chosen = [title for title in filled if fits[title] == best]
    if len(chosen) != 1:
        raise InputError(f"it has the sheets {', '.join(map(quoted, filled[:12]))}; choose one with --sheet NAME")
    others = [title for title in (filled if name is None else names) if title != chosen[0]]
    return Sheet(chosen[0], texts[chosen[0]], others, hidden, struck)


def _inspect(data: bytes, max_rows: int) -> tuple[bool, bool, bool]:
    """Check the limits before parsing. Return flags for unevaluated formulas, hidden rows and struck-through text."""
    unevaluated = hidden = struck = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if not any(re.fullmatch(r"xl/workbook\w*\.xml", part.filename) for part in parts):
            raise InputError("it is a ZIP archive, and no Excel workbook; unpack it, or save it as .xlsx or CSV")
        if sum(part.file_size for part in parts) > MAX_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {MAX_BYTES // 10**6} MB")
        for part in parts:
            with archive.open(part) as file:
                content = file.read(part.file_size)  # never more than its declared size, which was checked above
            if b"<!ENTITY" in content.replace(b"\0", b""):
                raise InputError("the workbook has an XML entity, and those are never expanded")
            struck |= bool(re.search(rb'<(?:\w++:)?strike(?: val="(?:1|true)")? ?/>', content))
            if "worksheets/" in part.filename:
                if next(islice(_FILLED_ROW.finditer(content), max_rows, None), None):
                    raise InputError(f"a sheet is past the limit of {round(max_rows, -3):,} rows")
                unevaluated |= bool(_UNEVALUATED_FORMULA.search(content))
                hidden |= bool(re.search(rb'<row [^<>]*hidden="(?:1|true)"', content))
    return unevaluated, hidden, struck


def _texts(data: bytes, name: str | None, unevaluated: bool) -> tuple[dict[str, str], list[str]]:
    from openpyxl import load_workbook

    def opened(values: bool) -> Any:
        return closing(load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False))

    texts = {}
    with opened(values=True) as book:
        names = [sheet.title for sheet in book.worksheets]
        for title in names if name is None else [_find_sheet(name, names)]:
            with located(f"sheet {quoted(title)}"):
                if unevaluated:
                    with opened(values=False) as formulas:
                        _refuse_unevaluated_formulas(book[title], formulas[title])
                texts[title] = _text(book[title])
    return texts, names


def _find_sheet(name: str, names: list[str]) -> str:
    for title in sorted(names, key=lambda title: title != name):
        if title.strip().casefold() == name.strip().casefold():
            return title
    if re.fullmatch("[1-9][0-9]{0,3}", name) and int(name) <= len(names):
        return names[int(name) - 1]
    raise unknown("sheet", name, names)


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state them wrongly
    entries = 0
    for number, row in enumerate(sheet.iter_rows()):
        if (entries := entries + len(row)) > MAX_ENTRIES or number >= _LAST_ROW:
            raise InputError(f"it is past the limit of {MAX_ENTRIES:,} entries, or of {_LAST_ROW:,} lines")
        yield row


def _refuse_unevaluated_formulas(values: Any, formulas: Any) -> None:
    for saved, written in zip(_rows(values), _rows(formulas), strict=True):
        for value, cell in zip(saved, written, strict=True):
            if cell.data_type == "f" and value.value is None and value.data_type == "n":
                raise InputError(
                    f"the formula in {cell.coordinate} has no saved value; open it in a spreadsheet and save it again"
                )


def _text(sheet: Any) -> str:
    lines = ["\t".join("" if cell.value is None else _entry(cell) for cell in row).rstrip("\t") for row in _rows(sheet)]
    margin = min((len(line) - len(line.lstrip("\t")) for line in lines if line), default=0)
    return "\n".join(line[margin:] for line in lines) + "\n"


def _entry(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        # 0.999 shown as 99.9% keeps its % sign, or a header "availability (%)" would divide it by 100 again.
        if "%" in cell.number_format and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
            return f"{Decimal(repr(value)).scaleb(2):f}%"
        return repr(value).removesuffix(".0")
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
