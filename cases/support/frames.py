"""Data frames, in and out. pandas is optional, and is imported only to make one."""

import csv
import io
import numbers
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING, Any, TypeAlias

from cases.support.errors import InputError
from cases.support.workbooks import MAX_ENTRIES

if TYPE_CHECKING:
    import pandas

DataFrame: TypeAlias = "pandas.DataFrame"


@dataclass(frozen=True)
class FrameText:
    """A frame as CSV, so that it is read exactly as a file is."""

    text: str
    stem: str  # the name that a file would have
    rows: int

    def __str__(self) -> str:
        return "the frame (whose first row is line 2)"


def is_frame(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def frame_text(frame: DataFrame, name: str) -> FrameText:
    """Return a frame as CSV. Its index is kept if it has a name, or holds more than the numbers of rows."""
    if not is_frame(frame):
        raise InputError(f"expected a pandas DataFrame, not {type(frame).__name__}")
    if frame.empty or frame.columns.nlevels > 1:
        raise InputError(
            "the frame is empty" if frame.empty else "the frame's columns have several levels; flatten them"
        )
    if frame.size > MAX_ENTRIES:
        raise InputError(f"the frame is past the limit of {MAX_ENTRIES:,} entries")
    index, names = frame.index, list(frame.columns)
    if index.nlevels > 1 and None in index.names:
        raise InputError("the levels of its index have no names; give them some with rename_axis")
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    is_matrix = len(names) > 3 and list(index) == names
    kept = [x for x in levels if x.name not in names and (x.name is not None or x.dtype.kind not in "iu" or is_matrix)]
    columns = [*kept, *(_plain(frame.iloc[:, place]) for place in range(len(names)))]
    texts = ([("" if gone else _entry(value)) for value, gone in zip(c.array, c.isna(), strict=True)] for c in columns)
    header = ["" if column.name is None else _entry(column.name) for column in columns]
    csv.writer(file := io.StringIO(), lineterminator="\n").writerows([header, *zip(*texts, strict=True)])
    return FrameText(file.getvalue(), name, len(frame))


def _plain(column: Any) -> Any:
    """Return a column of times in hours, and one of categories that are floats with the digits of their own type."""
    if column.dtype.kind == "m":
        return (column.dt.total_seconds() / 3600).rename(f"{column.name} (h)")
    categories = getattr(column.dtype, "categories", None)
    return column.astype(categories.dtype) if categories is not None and categories.dtype.kind == "f" else column


def _entry(value: Any) -> str:
    """Return a value with all its digits. A whole number has no point, as pandas makes floats of a column with gaps."""
    if isinstance(value, list | set | frozenset):
        return ";".join(map(_entry, value))
    return str(value).removesuffix(".0") if isinstance(value, numbers.Real) else str(value)


def frame_of(rows: Iterable[Mapping[str, Any]], columns: Sequence[str], floats: Iterable[str] = ()) -> DataFrame:
    """Return the rows as a frame. In the columns `floats`, a missing number is NaN even if all are missing."""
    try:
        import pandas
    except ImportError:
        raise ImportError(
            "a data frame needs pandas, which netrel does not require: pip install pandas", name="pandas"
        ) from None
    values = [[row[name].value if isinstance(row[name], Enum) else row[name] for name in columns] for row in rows]
    return pandas.DataFrame(values, columns=list(columns)).astype(dict.fromkeys(floats, float))
