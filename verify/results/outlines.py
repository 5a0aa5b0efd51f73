"""Enough of a case to draw it, so that a report needs nothing but `results.json`."""

from collections.abc import Mapping, Sequence

from cases.describing import feature_notes
from cases.model import Case
from cases.sketch import is_drawable, sketch_of
from verify.results.entries import Outline


def outlines(series: Mapping[str, Sequence[Case]]) -> dict[str, Outline]:
    """Return, for each series, the outline of its last case that is small enough to draw."""
    last = {name: case for name, cases in series.items() for case in cases if is_drawable(case)}
    return {
        name: Outline(
            case=case.name, model=case.model.value, notes=tuple(feature_notes(case)), **sketch_of(case)._asdict()
        )
        for name, case in last.items()
    }
