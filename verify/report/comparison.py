"""The figure that compares all methods on one case: relative error, and work-normalised variance beside it.

A method that breaks has often lost its variance, and would look the best. So a broken cell is never put on the scale:
it goes in a strip above it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, NullLocator
from matplotlib.transforms import offset_copy

from cases.support.figures import ShownFigure, disable_math, width_in_points
from verify.report.canvas import RED, power_text
from verify.report.efficiency import work_normalised_variance
from verify.report.layout import CaseTable, Entry, SweepRow
from verify.results.entries import Verdict
from verify.results.notation import eps_text, number

CAPTION = (
    "Lower is better. A cell that breaks is in the strip above the scale, whatever error it claims. The error is the "
    "true one of a run, or more where an enumeration or a witness proves more. A variance that is not reliable is "
    "left out."
)
_COLOURS = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#000000", "#56b4e9", "#8c510a"  # safe for the colour-blind
_MARKERS = "os^DvP<>*h"
# The layout, in inches.
_WIDTH, _LEFTS, _PANEL_WIDTH, _PANEL_HEIGHT = 7.2, (0.7, 4.3), 2.8, 2.1
_BELOW_PANEL, _KEY_ROW, _STRIP_ROW, _STRIP_GAP = 0.55, 0.17, 0.14, 0.05
_MARK_POINTS = 9  # between marks in the strip
_ROUNDING = 1e-12  # a relative error under this is 0

Style = dict[str, Any]


def relative_error(cell: Entry) -> float | None:
    """Return the relative error of one run of an honest cell. Runs that miss a rare outcome would show too little."""
    if not Verdict(cell["verdict"]).honest or (measured := cell["true_relative_error"]) is None:
        return None
    witness, samples = cell["witness"], cell["mean_n"] or cell["n"]
    proved = cell["exact_relative_variance"] or (witness["relative_variance_at_least"] if witness else 0.0)
    error = max(measured, math.sqrt(max(proved, 0.0) / samples) if samples and cell["independent"] else 0.0)
    return float(error) if error > _ROUNDING else 0.0


def comparison_figure(table: CaseTable, methods: Sequence[str]) -> Figure | None:
    """Draw the figure, or return None if nothing was judged. A method's look follows from its place in `methods`."""
    rows = [row for row in table.rows if any(c["breaks"] or relative_error(c) is not None for c in row.cells)]
    if not rows:
        return None
    styles = {row.method: _style(methods.index(row.method)) for row in rows}
    places = _x_places(table.over, [cell[table.over] for row in rows for cell in row.columns])
    broken = defaultdict(list)
    for row in rows:
        for cell in (cell for cell in row.columns if cell["breaks"]):
            broken[places[cell[table.over]]].append(styles[row.method])
    in_a_row = _marks_in_a_row(sorted(places.values()))
    strip = _STRIP_ROW * max((math.ceil(len(marks) / in_a_row) for marks in broken.values()), default=0)
    labels = _labels([row.method for row in rows])
    key_columns = max(int(72 * (_WIDTH - 0.2) / (max(map(width_in_points, labels)) + 40)), 1)
    bottom = _BELOW_PANEL + _KEY_ROW * math.ceil(len(rows) / key_columns)
    height = bottom + _PANEL_HEIGHT + _STRIP_GAP + strip + 0.12
    figure = ShownFigure(figsize=(_WIDTH, height))
    panels = ("relative error of one run", relative_error), ("relative variance × seconds", work_normalised_variance)
    for left, (name, value_of) in zip(_LEFTS, panels, strict=True):
        axes = figure.add_axes((left / _WIDTH, bottom / height, _PANEL_WIDTH / _WIDTH, _PANEL_HEIGHT / height))
        _draw_panel(axes, rows, styles, places, value_of)
        _set_x_axis(axes, table.over, places)
        axes.set_ylabel(name, fontsize=9)
        axes.yaxis.set_label_coords(-0.5 / _PANEL_WIDTH, 0.5)
        if broken:
            _draw_strip(axes, broken, in_a_row, strip)
    handles = [Line2D([], [], **styles[row.method]) for row in rows]
    key: Style = {"frameon": False, "fontsize": 8, "borderaxespad": 0.1, "labelspacing": 0.4, "columnspacing": 1.2}
    legend = figure.legend(handles, ["?"] * len(rows), loc="lower left", ncols=key_columns, **key)
    for text, label in zip(legend.get_texts(), labels, strict=True):  # Matplotlib would drop a label that starts with _
        disable_math(text)
        text.set_text(label)
    return figure


def _style(index: int) -> Style:
    colour, marker = _COLOURS[index % len(_COLOURS)], _MARKERS[index % len(_MARKERS)]
    face = "white" if index // len(_MARKERS) % 2 else colour
    return {"color": colour, "marker": marker, "markerfacecolor": face, "markersize": 5, "linewidth": 1.1}


def _labels(names: list[str]) -> list[str]:
    """Return the names without the middle of a long one. If that makes two alike, each gets its number."""
    labels = [name if len(name) <= 48 else f"{name[:20]}…{name[-27:]}" for name in names]
    return labels if len(set(labels)) == len(labels) else [f"{n}: {label}" for n, label in enumerate(labels, 1)]


def _x_places(over: str, values: list[float | None]) -> dict[float | None, float]:
    """Return where each ε or size goes on the axis. An ε of 0, or none, goes to the right of all others."""
    positive = [value for value in values if value]
    beyond = max(positive, default=0.1) * 10 if over == "size" else min(positive, default=10.0) / 10
    return {value: value or beyond for value in values}


def _x_limits(places: Sequence[float]) -> tuple[float, float]:
    low, high = math.log10(min(places)), math.log10(max(places))
    margin = (high - low or 1.0) / 8
    return low - margin, high + margin


def _marks_in_a_row(places: list[float]) -> int:
    """Return how many marks fit side by side in the strip, at each of these places."""
    low, high = _x_limits(places)
    edges = [2 * low - math.log10(places[0]), *map(math.log10, places)]
    gap = min(after - before for before, after in pairwise(edges)) / (high - low)
    return max(int(72 * _PANEL_WIDTH * gap / _MARK_POINTS - 0.5), 1)


def _set_x_axis(axes: Axes, over: str, places: dict[float | None, float]) -> None:
    low, high = _x_limits(list(places.values()))
    ticks: dict[float, str] = {}
    for value, x in sorted(places.items(), key=lambda pair: pair[1]):
        if not ticks or math.log10(x) - math.log10(max(ticks)) >= (high - low) / 9:
            ticks[x] = str(value) if over == "size" else eps_text(value and float(f"{value:.2g}"))
    limits = 10.0**low, 10.0**high
    axes.set_xlim(limits if over == "size" else limits[::-1])
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlabel("size" if over == "size" else "ε (rarer to the right)", fontsize=9)
    axes.xaxis.set_label_coords(0.5, -0.27 / _PANEL_HEIGHT)


def _draw_panel(
    axes: Axes,
    rows: list[SweepRow],
    styles: dict[str, Style],
    places: dict[float | None, float],
    value_of: Callable[[Entry], float | None],
) -> None:
    values = {row.method: list(map(value_of, row.columns)) for row in rows}
    shown = [value for line in values.values() for value in line if value is not None]
    powers = [min(max(math.log10(value), -290), 290) for value in shown if value] or [-0.5]
    low, high = math.floor(min(powers) - 0.02), math.ceil(max(powers) + 0.02)
    steps = [round(tick) for tick in MaxNLocator(6, integer=True).tick_values(low, high) if low <= tick <= high]
    ticks = {10.0**power: power_text(power) for power in steps} if any(shown) else {}
    if ticks and high - low < 3:
        ticks |= {
            k * 10.0**power: number(k * 10.0**power) for power in range(low, high) for k in (2, 5) if -3 < power < 2
        }
    if 0 in shown:  # a logarithmic axis has no 0, so that gets a place below the others
        low -= math.ceil((high - low) / 6)
        ticks[10.0**low] = "0"
    axes.set(xscale="log", yscale="log", autoscale_on=False)
    for row in rows:
        xs = [places[cell[row.sweep["over"]]] for cell in row.columns]
        ys = [math.nan if value is None else value or 10.0**low for value in values[row.method]]
        axes.plot(xs, ys, label=row.method, **styles[row.method])
    margin = (high - low) / 25
    axes.set_ylim(10 ** (low - margin), 10 ** (high + margin))
    axes.set_yticks(sorted(ticks), [ticks[tick] for tick in sorted(ticks)])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_locator(NullLocator())
    axes.tick_params(labelsize=8)
    axes.grid(color="#e8e8e8", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title("", y=1)  # placed by hand, so that drawing measures nothing to place it
    if not shown:
        why = "no honest cell has a reliable value"
        axes.text(0.5, 0.5, why, transform=axes.transAxes, ha="center", va="center", fontsize=8, color="#555")


def _draw_strip(axes: Axes, broken: dict[float, list[Style]], in_a_row: int, inches: float) -> None:
    """Draw the broken cells above the axes, each with its method's mark."""
    start, share = 1 + _STRIP_GAP / _PANEL_HEIGHT, inches / _PANEL_HEIGHT
    axes.add_artist(Rectangle((0, start), 1, share, transform=axes.transAxes, color="#f9d9d0", lw=0, clip_on=False))
    label: Style = {"ha": "right", "va": "center", "fontsize": 8, "color": RED, "fontweight": "bold"}
    axes.text(-0.02, start + share / 2, "breaks", transform=axes.transAxes, **label)
    for x, marks in broken.items():
        for index, style in enumerate(marks):
            line, column = divmod(index, in_a_row)
            shift = (column - (min(len(marks) - line * in_a_row, in_a_row) - 1) / 2) * _MARK_POINTS
            beside = offset_copy(axes.get_xaxis_transform(), axes.get_figure(), x=shift, units="points")  # type: ignore[arg-type]
            y = start + (line + 0.5) * _STRIP_ROW / _PANEL_HEIGHT
            axes.add_artist(Line2D([x], [y], transform=beside, clip_on=False, gid="breaks", **style))
