"""The report, as one self-contained HTML page."""

import re

from markupsafe import Markup
from matplotlib.figure import Figure

from cases.drawing import network_figure
from cases.support.figures import exported
from verify.report import comparison, legend, limits
from verify.report.canvas import Canvas
from verify.report.efficiency import ranking
from verify.report.findings import best_text, findings_of
from verify.report.layout import Entry, map_of, outline_of, sketch_in, tables_of
from verify.report.overview import overview_of
from verify.report.plots import plots_of
from verify.report.templates import template
from verify.results.entries import Pooled

_DRAWING_INCHES = 6.4, 4.8
_MOST_PLOTTED = 30  # sweeps, in a report with an overview


def render(results: Entry) -> str:
    tables, tolerance, canvas = tables_of(results), results["settings"]["tolerance"], Canvas()
    overview, rows = overview_of(results, tables), [(table, row) for table in tables for row in table.rows]
    brief = overview is not None and len(rows) > _MOST_PLOTTED
    if overview and brief:  # only the smallest network on which each method breaks
        rows = [(s.smallest.table, s.smallest.rows[s.method]) for s in overview.summaries if s.smallest]
    plots = {
        row.anchor: [
            (plot, _inline(figure, f"{row.anchor}-{plot.name}"))
            for plot, figure in plots_of(canvas, table, row, tolerance)
        ]
        for table, row in rows
    }
    outlines = {table.anchor: outline_of(results, table) for table in tables}
    plotted, methods = {table.anchor: table for table, _ in rows}, map_of(tables)
    drawings = {
        anchor: (
            outlines[anchor],
            _inline(network_figure(sketch, _DRAWING_INCHES, table.witnesses), f"{anchor}-network"),
        )
        for anchor, table in plotted.items()
        if (sketch := sketch_in(results, table))
    }
    comparisons = {
        anchor: _inline(figure, f"{anchor}-comparison")
        for anchor, table in plotted.items()
        if (figure := comparison.comparison_figure(table, list(methods)))
    }
    return template("page.html").render(
        results=results,
        tables=tables,
        found=findings_of(tables, tolerance),
        map=methods,
        comparisons=comparisons,
        comparison_caption=comparison.CAPTION,
        plots=plots,
        overview=overview,
        brief=brief,
        drawings=drawings,
        notes={anchor: network.notes if network else () for anchor, network in outlines.items()},
        best_text=best_text,
        ranking=ranking,
        legend=legend,
        pooled=[Pooled(**test).reason for test in results["pooled"] if test["fails"]],
        limit_header=limits.HEADER,
        limit_row=limits.limit_row,
    )


def _inline(figure: Figure, name: str) -> Markup:
    """Return the figure as inline SVG, with `name` as its id and as a prefix of the ids inside, and short decimals."""

    def tidied(tag: re.Match[str]) -> str:
        text = re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", re.sub(r'(?<=^<g) id="(?!failed)[^"]*"', "", tag[0]))
        return re.sub(r"(?<=\d\.\d\d)\d+", "", " ".join(text.split()))

    svg = exported(figure, "svg").decode()
    size, body = re.split(r"<svg [^>]*(viewBox=\"[^\"]*\")[^>]*>", svg)[1:]
    body = re.sub(r"(?s)<defs>\s*<style.*?</defs>|(?<=>)\s+(?=<)", "", body)
    return Markup(f'<svg id="{name}" {size}>' + re.sub("<[^>]*>", tidied, body))
