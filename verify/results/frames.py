"""Stored entries as data frames, with a column for each field."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from typing import Any

from cases.support.frames import DataFrame, frame_of


def entries_frame(kind: type, rows: Iterable[tuple[Mapping[str, Any], Any]], leading: Iterable[str] = ()) -> DataFrame:
    """Return a frame with a row for each entry of this `kind`, after the `leading` values that say whose it is."""
    own = fields(kind)
    floats = [field.name for field in own if field.type in (float, float | None, int | float | None)]
    return frame_of(({**first, **asdict(entry)} for first, entry in rows), [*leading, *(f.name for f in own)], floats)
