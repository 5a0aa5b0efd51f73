"""One plot of the report, chosen by name."""

from collections.abc import Mapping
from typing import TypeVar

from matplotlib.figure import Figure

from cases.drawing import network_figure
from cases.model import Case
from cases.support.errors import InputError, listed, quoted, unknown
from verify.report.canvas import Canvas
from verify.report.comparison import comparison_figure
from verify.report.layout import CaseTable, Entry, map_of, sketch_in, tables_of
from verify.report.plots import PLOTS

T = TypeVar("T")

_OF_A_CASE = ("comparison", "network")


def chosen_figure(results: Entry, plot: str, case: str | Case | None, method: str | None) -> Figure:
    plots, tables = {each.name: each for each in PLOTS}, tables_of(results)
    if plot not in (*_OF_A_CASE, *plots):
        raise unknown("plot", str(plot), (*_OF_A_CASE, *plots))
    by_title: dict[str, CaseTable] = {}
    for each in tables:  # results from elsewhere may have a case twice, at different values of ε
        if method is None or plot in _OF_A_CASE or any(row.method == method for row in each.rows):
            by_title.setdefault(each.title, each)
    if method is not None and not by_title:
        raise unknown("method", method, map_of(tables))
    table = _one("case", case.name if isinstance(case, Case) else case, by_title)
    if plot in _OF_A_CASE and method is not None:
        raise InputError(f"the plot {plot!r} is of a whole case, so it takes no method")
    figure: Figure | None
    if plot == "comparison":
        figure = comparison_figure(table, list(map_of(tables)))
    elif plot == "network":
        figure = network_figure(sketch, witnesses=table.witnesses) if (sketch := sketch_in(results, table)) else None
    else:
        row, canvas = _one("method", method, {row.method: row for row in table.rows}), Canvas()
        plots[plot].draw(canvas, table, row, results["settings"]["tolerance"])
        figure = canvas.finish()
    if figure is None:
        why = (
            ": no method gave an estimate that could be judged, and bounds are in 'width'"
            if plot == "comparison"
            else ""
        )
        raise InputError(f"the plot {plot!r} has nothing to show for {quoted(method or table.title)}{why}")
    return figure


def _one(kind: str, name: str | None, choices: Mapping[str, T]) -> T:
    """Return the choice that is named, or the only one."""
    if not choices:
        raise InputError("these results have no cells to plot")
    if name is None and len(choices) > 1:
        raise InputError(f"choose one with {kind}=, from {listed(list(map(quoted, choices)), 12)}")
    if name is not None and name not in choices:
        raise unknown(kind, str(name), choices)
    return next(iter(choices.values())) if name is None else choices[name]
