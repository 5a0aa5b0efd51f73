"""Small plots that reuse one set of axes, since making axes is most of a plot's cost and a report has hundreds.

A logarithmic axis is a linear one in log10, with its own labels. That is quicker, and serves values near 1e-300.
"""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from cases.support.figures import ShownFigure
from verify.report.labels import Label, Labels
from verify.report.layout import Entry, SweepRow
from verify.results.notation import eps_text, number_text

INCHES = 3.6, 2.5
BLUE, RED, GREY = "#0072b2", "#c43c00", "#777777"  # safe for the colour-blind; marks and dashes say the same
_LEFT, _BOTTOM, _WIDTH, _HEIGHT = 0.185, 0.18, 0.785, 0.7  # of the axes, as shares of the figure
_RIGHT, _TOP, _GAP = _LEFT + _WIDTH, _BOTTOM + _HEIGHT, (math.nan, math.nan)


class Canvas:
    """A reusable plot. Begin with `start` or `histogram`, add lines and points, and take the figure from `finish`."""

    def __init__(self) -> None:
        self.figure = ShownFigure(figsize=INCHES)
        self.axes = self.figure.add_axes((_LEFT, _BOTTOM, _WIDTH, _HEIGHT), autoscale_on=False)
        self.axes.set_axis_off()
        self.axes.set_title("", y=1)  # placed by hand, so that no drawing measures anything to place it
        self._labels = Labels()
        self.figure.add_artist(self._labels)
        self._grid = Line2D([], [], color="#e8e8e8", linewidth=0.6, zorder=-1)
        self.figure.add_artist(self._grid)
        self.figure.add_artist(Line2D([_LEFT, _LEFT, _RIGHT], [_TOP, _BOTTOM, _BOTTOM], color="black", linewidth=0.8))

    def blank(self) -> None:
        self._clear("", "", "", logarithmic=False)

    def _clear(self, x_label: str, y_label: str, legend: str, logarithmic: bool) -> None:
        for artist in (*self.axes.lines, *self.axes.collections, *self.axes.patches):
            artist.remove()
        self._logarithmic = logarithmic
        self._values: list[float] = []
        self._lines: list[tuple[float, float]] = []  # of the grid, with gaps between them
        self._labels.labels = [
            Label(legend.replace("   ", "\N{EM SPACE}"), _LEFT, 0.92, 0),  # SVG would make the three spaces one
            Label(x_label, _LEFT + _WIDTH / 2, 0.035, 0.5),
            Label(y_label, 0.035, _BOTTOM + _HEIGHT / 2, 0.5, upright=True),
        ]

    def histogram(self, histogram: Entry, x_label: str, legend: str) -> None:
        """Draw a whole histogram. Its counts are on a logarithmic axis, as the rare values are those that matter."""
        self._clear(x_label, "samples", legend, logarithmic=True)
        counts = histogram["counts"]
        edges = [histogram["start"] + k * histogram["width"] for k in range(len(counts) + 1)]
        margin = max(edges[-1] - edges[0], 2.0) / 16 + max(2.0 - (edges[-1] - edges[0]), 0.0) / 2
        low, high = edges[0] - margin, edges[-1] + margin
        ticks = MaxNLocator(6, integer=True).tick_values(low, high)
        self._set_x_axis(low, high, {float(tick): f"{round(tick)}" for tick in ticks if low <= tick <= high})
        heights = [max(count, 0.3) for count in counts for _ in range(2)]  # 0.3 stands for 0 on the log axis
        self.line([edge for edge in edges for _ in range(2)], [0.3, *heights, 0.3])

    def start(self, row: SweepRow, y_label: str, legend: str, logarithmic: bool) -> None:
        """Begin a plot over the row's values of ε, or its sizes."""
        self._over = row.sweep["over"]
        self._clear("size" if self._over == "size" else "ε (rarer to the right)", y_label, legend, logarithmic)
        values = [cell[self._over] for cell in row.columns]
        self._far_right = 1 + max((self.place(value) for value in values if value and value > 0), default=0.0)
        xs = [self.x(cell) for cell in row.columns]
        span = max(xs) - min(xs) or 1.0
        ticks: dict[float, str] = {}
        for x, value in sorted(zip(xs, values, strict=True), key=lambda pair: pair[0]):
            text = str(value) if self._over == "size" else eps_text(value and float(f"{value:.2g}"))
            if not ticks or x - max(ticks) >= span / 9:
                ticks[x] = text
        self._set_x_axis(min(xs) - span / 16, max(xs) + span / 16, ticks)

    def _set_x_axis(self, low: float, high: float, ticks: dict[float, str]) -> None:
        self.axes.set_xlim(low, high)
        for tick, text in ticks.items():
            x = _LEFT + _WIDTH * (tick - low) / (high - low)
            self._labels.labels.append(Label(text, x, _BOTTOM - 0.06, 0.5))
            self._lines += [(x, _BOTTOM), (x, _TOP), _GAP]

    def place(self, value: float) -> float:
        return math.log10(value) if self._over == "size" else -math.log10(value)

    def x(self, cell: Entry) -> float:
        """Return a cell's position on the x axis. An ε of 0, or none, goes to the right of all others."""
        value = cell[self._over]
        return self.place(value) if value and value > 0 else self._far_right

    def _y(self, value: float | None) -> float:
        if value is None or not math.isfinite(value) or (self._logarithmic and value <= 0):
            return math.nan
        return math.log10(value) if self._logarithmic else value

    def line(self, xs: Sequence[float], values: Sequence[float | None], fit: bool = True, **style: Any) -> None:
        """Draw a line, with a gap at each missing value. With `fit`, the y axis is scaled to include it."""
        ys = list(map(self._y, values))
        if shown := [y for y in ys if not math.isnan(y)]:
            self._values += shown if fit else []
            style = {"color": BLUE, "linewidth": 1.2, "markersize": 4, **style}
            self.axes.plot(xs, ys, **style)

    def points(self, cells: Sequence[Entry], values: Sequence[float | None], **style: Any) -> None:
        """Draw a point for each cell, and cross out those that break."""
        xs = list(map(self.x, cells))
        self.line(xs, values, marker="o", zorder=3, **style)
        broken = [value if cell["breaks"] else None for cell, value in zip(cells, values, strict=True)]
        self.line(xs, broken, marker="x", markersize=9, markeredgewidth=1.4, color=RED, linestyle="", zorder=4)

    def band(self, low: float, high: float) -> None:
        self._values += [self._y(low), self._y(high)]
        self.axes.axhspan(self._y(low), self._y(high), color="#dfe5ea", linewidth=0, zorder=0.4)

    def finish(self) -> Figure | None:
        """Scale and label the y axis, and return the figure. Return None if no line was drawn."""
        if not self.axes.lines or not self._values:
            return None
        low, high = min(self._values), max(self._values)
        if self._logarithmic:
            low, high = math.floor(low - 0.02), math.ceil(high + 0.02)
        margin = (high - low or 1.0) * (0.03 if self._logarithmic else 0.07)
        locator = MaxNLocator(5, steps=[1, 2, 5, 10], integer=self._logarithmic)
        ticks = [float(tick) for tick in locator.tick_values(low, high) if low - margin <= tick <= high + margin]
        labels = [power_text(round(tick)) if self._logarithmic else number_text(round(tick, 12), 6) for tick in ticks]
        low, high = self.axes.set_ylim(low - margin, high + margin)
        for tick, text in zip(ticks, labels, strict=True):
            y = _BOTTOM + _HEIGHT * (tick - low) / (high - low)
            self._labels.labels.append(Label(text, _LEFT - 0.015, y - 0.016, 1))
            self._lines += [(_LEFT, y), (_RIGHT, y), _GAP]
        self._grid.set_data(*zip(*self._lines, strict=True))
        return self.figure


def power_text(exponent: int) -> str:
    return f"{10.0**exponent:g}" if abs(exponent) <= 2 else f"1e{exponent}"
