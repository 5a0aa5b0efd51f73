"""Figures, as SVG to go inside the page."""

import io
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from verify.results import Verdict

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#555555")  # safe for the colour-blind
_MARKERS = "osD^vP<>ph*"
_FLOOR = 1e-6  # smaller errors, 0 among them, are drawn here


def relative_error_svg(cells_by_method: dict[str, list[dict[str, Any]]], salt: str) -> str | None:
    """True and claimed relative error against ε; None if there is nothing to draw. `salt` keeps ids apart."""
    figure = Figure(figsize=(8.5, 4.4), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log")
    handles = []
    for (method, cells), colour, marker in zip(cells_by_method.items(), cycle(_COLOURS), cycle(_MARKERS)):
        checked = [cell for cell in cells if cell["eps"] and cell["true_relative_error"] is not None]
        if not checked:
            continue
        claiming = [cell for cell in checked if cell["claimed_relative_error"] is not None]
        broken = [cell for cell in checked if Verdict(cell["verdict"]).breaks]
        style: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 5}
        handles += axes.plot(*_curve(checked, "true_relative_error"), label=method, **style)
        axes.plot(*_curve(claiming, "claimed_relative_error"), linestyle=":", markerfacecolor="none", **style)
        axes.plot(*_curve(broken, "true_relative_error"), "kx", markersize=11, zorder=5)
    if not handles:
        return None
    handles += [
        Line2D([], [], color="black", label="true"),
        Line2D([], [], color="black", linestyle=":", label="claimed"),
        Line2D([], [], color="black", linestyle="", marker="x", markersize=9, label="breaks"),
    ]
    axes.set(xlabel="ε (failures get rarer to the right)", ylabel="relative error of one run")
    axes.invert_xaxis()
    axes.grid(color="#e4e4e4")
    for text in figure.legend(handles=handles, loc="outside right upper", frameon=False).get_texts():
        text.set_parse_math(False)
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": salt}):
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return svg.getvalue()[svg.getvalue().index("<svg") :]


def _curve(cells: list[dict[str, Any]], key: str) -> tuple[list[float], list[float]]:
    return [cell["eps"] for cell in cells], [max(cell[key], _FLOOR) for cell in cells]
