"""Figures, as SVG to go inside the page."""

import io
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from verify.report.layout import Table

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#555555")  # safe for the colour-blind
_MARKERS = "osD^vP<>ph*"
_FLOOR = 1e-6  # smaller errors, 0 among them, are drawn here


def relative_error_svg(table: Table, salt: str) -> str | None:
    """True and claimed relative error against ε or size; None if there is nothing to draw. `salt` keeps ids apart."""
    figure = Figure(figsize=(8.5, 4.4), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log")
    handles = []
    for row, colour, marker in zip(table.rows, cycle(_COLOURS), cycle(_MARKERS)):
        checked = [cell for cell in row.cells if cell[table.over] and cell["true_relative_error"] is not None]
        if not checked:
            continue
        claiming = [cell for cell in checked if cell["claimed_relative_error"] is not None]
        broken = [cell for cell in checked if cell["breaks"]]
        style: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 5}
        handles += axes.plot(*_curve(checked, table.over, "true_relative_error"), label=row.sweep["method"], **style)
        axes.plot(
            *_curve(claiming, table.over, "claimed_relative_error"), linestyle=":", markerfacecolor="none", **style
        )
        axes.plot(*_curve(broken, table.over, "true_relative_error"), "kx", markersize=11, zorder=5)
    if not handles:
        return None
    handles += [
        Line2D([], [], color="black", label="true"),
        Line2D([], [], color="black", linestyle=":", label="claimed"),
        Line2D([], [], color="black", linestyle="", marker="x", markersize=9, label="breaks"),
    ]
    axes.set_ylabel("relative error of one run")
    if table.over == "eps":
        axes.set_xlabel("ε (failures get rarer to the right)")
        axes.invert_xaxis()
    else:
        sizes = [cell["size"] for cell in table.rows[0].cells]
        axes.set_xlabel("size")
        axes.set_xticks(sizes, list(map(str, sizes)))
        axes.set_xticks([], minor=True)
    axes.grid(color="#e4e4e4")
    for text in figure.legend(handles=handles, loc="outside right upper", frameon=False).get_texts():
        text.set_parse_math(False)
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": salt}):
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return svg.getvalue()[svg.getvalue().index("<svg") :]


def _curve(cells: list[dict[str, Any]], over: str, key: str) -> tuple[list[float], list[float]]:
    return [cell[over] for cell in cells], [max(cell[key], _FLOOR) for cell in cells]
