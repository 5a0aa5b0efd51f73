"""The tables as CSV, Markdown and LaTeX. A name from a user's file stays text in each."""

import csv
import io
import json
import re
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from verify.report.latex_text import PREAMBLE, caption, latex_text
from verify.report.layout import Entry, map_of, tables_of
from verify.report.limits import limit_grids
from verify.report.overview import entry_text, overview_of

Grid = list[list[str]]

_ROWS_A_PAGE, _MOST_FLOATS = 40, 16  # LaTeX holds only so many tables that wait for a page


def csv_text(kind: type, entries: Sequence[Entry]) -> str:
    """Return CSV with a column for each field of `kind`. A spreadsheet needs the byte-order mark to read UTF-8."""
    names, text = [field.name for field in fields(kind)], io.StringIO()
    csv.writer(text).writerows([names, *([_csv_entry(entry[name]) for name in names] for entry in entries)])
    return "\ufeff" + text.getvalue()


def _csv_entry(value: Any) -> Any:
    """Return a value as CSV holds it. Text that a spreadsheet would run as a formula gets a quote in front."""
    if isinstance(value, str):
        return "'" + value if value.lstrip()[:1] in ("=", "+", "-", "@") or value[:1] in ("\t", "\r") else value
    return json.dumps(value) if isinstance(value, dict | list | tuple | bool) else value


def titled_grids(results: Entry, figures: bool = True) -> list[tuple[str, Grid]]:
    """Return each table as a title and rows of text. With `figures`, add the numbers that a paper would print."""
    return _grids_of_cells(results, figures) + limit_grids(results)


def _grids_of_cells(results: Entry, figures: bool) -> list[tuple[str, Grid]]:
    tables = tables_of(results)
    numbers = [(f"{t.title}: estimates and efficiency", t.figures) for t in tables if figures and len(t.figures) > 1]
    if overview := overview_of(results, tables):
        return [("Where each method breaks", overview.summary), ("Methods against networks", overview.grid), *numbers]
    rows = [["Method", *(table.title for table in tables)]]
    rows += [[method, *map(entry_text, line)] for method, line in map_of(tables).items()]
    grids = [*((table.title, table.grid) for table in tables), *numbers]
    return [("Where each method breaks", rows), *grids] if len(tables) > 1 else grids


def markdown_tables(grids: list[tuple[str, Grid]]) -> str:
    lines = []
    for title, grid in grids:
        header, *body = ("| " + " | ".join(map(markdown_text, row)) + " |" for row in grid)
        lines += [f"### {markdown_text(title)}", "", header, "|" + "---|" * len(grid[0]), *body, ""]
    return "\n".join(lines)


def markdown_text(text: str) -> str:
    plain = " ".join(text.split()).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|#~$!@])", r"\\\1", plain)


def latex_tables(grids: list[tuple[str, Grid]]) -> str:
    lines, placed = [r"% For \input. It needs the packages booktabs and adjustbox.", PREAMBLE], 0
    for title, grid in grids:
        header, *body = (" & ".join(map(latex_text, row)) + r" \\" for row in grid)
        for first in range(0, len(body), _ROWS_A_PAGE):
            lines += ["", r"\begin{table}", r"\centering", caption(f"{title} (continued)" if first else title)]
            lines += [r"\begin{adjustbox}{max width=\linewidth}", rf"\begin{{tabular}}{{{'l' * len(grid[0])}}}"]
            lines += [r"\toprule", header, r"\midrule", *body[first : first + _ROWS_A_PAGE], r"\bottomrule"]
            lines += [r"\end{tabular}", r"\end{adjustbox}", r"\end{table}"]
            placed += 1
            if placed % _MOST_FLOATS == 0:
                lines.append(r"\clearpage")
    return "\n".join(lines) + "\n"
