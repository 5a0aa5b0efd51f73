"""The files of a report."""

import re
from collections.abc import Iterator
from itertools import chain

from cases.drawing import network_figure
from cases.support.errors import unknown
from cases.support.figures import exported
from verify.report.canvas import Canvas
from verify.report.comparison import comparison_figure
from verify.report.layout import CaseTable, Entry, map_of, sketch_in, tables_of
from verify.report.page import render
from verify.report.plots import plots_of
from verify.report.tables import csv_text, latex_tables, markdown_tables, titled_grids
from verify.results.entries import Cell, Sweep
from verify.results.record import REPORT_FILES


def report_files(results: Entry, figures: str | None = None) -> Iterator[tuple[str, str | bytes]]:
    """Return the name and content of each file. With `figures`, "svg" or "pdf", each figure is a file too."""
    if figures not in (None, "svg", "pdf"):
        raise unknown("kind of figure", str(figures), ("svg", "pdf"))
    tables, grids = tables_of(results), titled_grids(results)
    texts = (
        render(results),
        csv_text(Cell, results["cells"]),
        csv_text(Sweep, results["sweeps"]),
        markdown_tables(grids),
        latex_tables(grids),
    )
    return chain(zip(REPORT_FILES, texts, strict=True), _figures(results, tables, figures) if figures else ())


def _figures(results: Entry, tables: list[CaseTable], kind: str) -> Iterator[tuple[str, bytes]]:
    canvas, methods = Canvas(), list(map_of(tables))
    for folder, table in zip(_file_names([table.title for table in tables]), tables, strict=True):
        if network := sketch_in(results, table):
            yield f"figures/{folder}/network.{kind}", exported(network_figure(network, witnesses=table.witnesses), kind)
        if compared := comparison_figure(table, methods):
            yield f"figures/{folder}/comparison.{kind}", exported(compared, kind)
        for stem, row in zip(_file_names([row.method for row in table.rows]), table.rows, strict=True):
            for plot, figure in plots_of(canvas, table, row, results["settings"]["tolerance"]):
                yield f"figures/{folder}/{stem}.{plot.name}.{kind}", exported(figure, kind)


def _file_names(names: list[str]) -> list[str]:
    """Return a distinct file name for each name, which is safe on any system."""
    found: list[str] = []
    for name in names:
        stem = re.sub("[^a-z0-9]+", "-", name.lower())[-80:].strip("-") or "unnamed"
        is_device = re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem)  # on Windows, whatever follows the name
        found.append(f"{stem}_{len(found) + 1}" if stem in found or is_device else stem)
    return found
