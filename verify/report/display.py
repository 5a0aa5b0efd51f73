"""Results as a notebook or a Python prompt shows them."""

from cases.support.errors import printable
from verify.report import legend, limits
from verify.report.layout import Entry, tables_of
from verify.report.overview import overview_of
from verify.report.tables import Grid, titled_grids
from verify.report.templates import template
from verify.results.entries import Pooled

_LONGEST_TEXT = 1800  # characters
_MOST_REASONS = 20


def results_html(results: Entry) -> str:
    """Return the verdict tables, the reasons for the breaks, and the limits. Many cases get an overview instead."""
    tables = tables_of(results)
    overview = overview_of(results, tables)
    flagged = [cell for table in tables for row in table.rows for cell in row.cells if cell["breaks"] or cell["warned"]]
    return template("display.html").render(
        results=results,
        tables=[] if overview else tables,
        grid=overview and overview.summary,
        flagged=flagged[:_MOST_REASONS],
        more=len(flagged[_MOST_REASONS:]),
        pooled=[Pooled(**test).reason for test in results["pooled"] if test["fails"]],
        legend=legend,
        limit_header=limits.HEADER,
        limit_row=limits.limit_row,
    )


def limits_html(stress: Entry) -> str:
    return results_html({"sweeps": (), "collections": (), "pooled": (), "stress": [stress]})


def grid_html(grid: Grid) -> str:
    return template("display.html").render(results={"stress": ()}, tables=(), grid=grid, flagged=(), pooled=())


def results_text(head: str, results: Entry) -> str:
    """Return `head`, and the first lines of the tables of verdicts and limits."""
    return with_grids(head, titled_grids(results, figures=False))


def with_grids(head: str, grids: list[tuple[str, Grid]]) -> str:
    lines = [head]
    for title, grid in grids:
        rows = [list(map(printable, row)) for row in grid]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += [printable(title), *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)]
    text = "\n".join(lines)
    return (
        text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT].rpartition("\n")[0] + "\n… to_frame() has the rest"
    )
