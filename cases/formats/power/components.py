"""Tables of components, such as buses or lines, as pandapower and PyPSA keep them: one row each, under an index."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal, InvalidOperation
from itertools import islice
from typing import Any, NamedTuple

from cases.parts import MAX_NODES
from cases.support.errors import InputError, located, quoted
from cases.support.names import tidy
from cases.support.tables import ROW, records, refuse_long_lines
from cases.support.workbooks import MAX_ENTRIES, Workbook

_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


class Component(NamedTuple):
    table: str
    id: str
    values: dict[str, Any]  # without the empty ones

    @property
    def place(self) -> str:
        return f"{self.table} {quoted(self.id) if not self.id.isdecimal() else self.id}"

    def text(self, column: str, default: str | None = None) -> str:
        if (value := self.values.get(column, default)) is None:
            raise InputError(f"{self.place}: its {quoted(column)} is missing")
        return tidy(str(value))

    def number(self, column: str, default: str | None = None) -> Decimal:
        if (text := self.text(column, default)).lower() == "nan" and default is not None:
            text = default
        try:
            if not (number := Decimal(text)).is_nan() and (number.is_infinite() or abs(number.adjusted()) < 400):
                return number
        except InvalidOperation:
            pass
        raise InputError(f"{self.place}, {quoted(column)}: {quoted(text)} is not a number")

    def flag(self, column: str, default: bool) -> bool:
        if (text := self.text(column, str(default))).lower() not in _FLAGS:
            raise InputError(f"{self.place}, {quoted(column)}: {quoted(text)} is neither true nor false")
        return _FLAGS[text.lower()]


Tables = dict[str, Callable[[], list[Component]]]  # by name; a table is parsed only if it is needed


def rows_of(tables: Tables, name: str) -> list[Component]:
    return tables[name]() if name in tables else []


def check_row_count(count: int) -> None:
    if count > MAX_NODES:
        raise InputError(f"it is past the limit of {MAX_NODES:,} rows")


def component(table: str, index: Any, columns: list[str], values: list[Any]) -> Component:
    given = {name: value for name, value in zip(columns, values, strict=False) if value is not None and value != ""}
    return Component(table, tidy(str(index)), given)


def from_text(table: str, text: str, delimiter: str) -> list[Component]:
    """Return the rows of a table whose first line is its header, and whose first column is its index."""
    check_row_count(sum(1 for _ in islice(re.finditer(ROW, text), 1, MAX_NODES + 2)))
    refuse_long_lines(text)
    if text.count(delimiter) > MAX_ENTRIES:
        raise InputError(f"it is past the limit of {MAX_ENTRIES:,} entries")
    return list(_components(table, text, delimiter))


def _components(table: str, text: str, delimiter: str) -> Iterator[Component]:
    rows = records(text, delimiter)
    names = next((entries for _, entries in rows), [""])
    if repeated := next((name for place, name in enumerate(names[:1000]) if name and name in names[:place]), ""):
        raise InputError(f"several columns are called {quoted(repeated)}")
    index = names.index("name") if names[0] and "name" in names else 0
    for line, entries in rows:
        if any(entries[len(names) :]):
            raise InputError(f"line {line}: it has more entries than the header has names")
        if len(entries) <= index or not entries[index]:
            raise InputError(f"line {line}: it has no {quoted(names[index] or 'index')}")
        if delimiter == "," and len(entries) < len(names):  # a sheet's row ends at its last entry
            raise InputError(f"line {line}: it has fewer entries than the header, so it may have been cut short")
        found = component(table, entries[index], names, entries)
        found.values.pop(names[index], None)
        found.values.pop("", None)
        yield found


def of_workbook(book: Workbook) -> Tables:
    def reader(title: str) -> Callable[[], list[Component]]:
        def read() -> list[Component]:
            sheet = book.sheet(title).unmerged(header_line=1)
            with located(f"sheet {quoted(title)}"):
                sheet.require_computed()
                if unit := next(iter(sheet.units.values()), ""):
                    raise InputError(f"a number format adds {quoted(unit)}; put the unit in the name of its column")
                if re.fullmatch(r"[^\t\n]+", sheet.text.strip()):
                    raise InputError("it has one cell, and is no table")
                return from_text(title, sheet.text, "\t")

        return read

    return {title: reader(title) for title in book.names}
