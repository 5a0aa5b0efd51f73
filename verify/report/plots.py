"""The plots of a sweep."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy.special import bdtr

from verify.report.canvas import BLUE, GREY, Canvas
from verify.report.efficiency import ranking, work_normalised_variance
from verify.report.layout import CaseTable, Entry, SweepRow, at_place
from verify.results.entries import Growth, Verdict

_FLOOR = 1e-6  # smaller relative errors, 0 among them, are drawn here
_HOLLOW: Entry = {"linestyle": ":", "marker": "o", "markerfacecolor": "white", "markersize": 7, "color": "black"}


class Plot(NamedTuple):
    name: str
    title: str
    caption: str
    draw: Callable[[Canvas, CaseTable, SweepRow, float], None]


def _ratio(canvas: Canvas, table: CaseTable, row: SweepRow, tolerance: float) -> None:
    ratios = [c["estimate"] / c["truth"] if c["truth"] and c["estimate"] is not None else None for c in row.cells]
    is_log = any(ratio and ratio > 20 for ratio in ratios)
    canvas.start(row, "estimate ÷ truth", "● with its 95% interval   ✕ breaks", logarithmic=is_log)
    canvas.band(1 - max(tolerance, 1e-4), 1 + max(tolerance, 1e-4))
    xs: list[float] = []
    ends: list[float | None] = []
    for cell, ratio in zip(row.cells, ratios, strict=True):
        if ratio is not None:
            error = 1.96 * (cell["std_error"] or 0.0) / cell["truth"]
            xs += [canvas.x(cell)] * 3
            ends += [max(ratio - error, min(ratio, ratio / 100 if is_log else 0)), ratio + error, None]
    if xs:
        canvas.line(canvas.axes.get_xlim(), [1, 1], color="black", linewidth=0.7)
    canvas.line(xs, ends, marker="_", markersize=6)
    canvas.points(row.cells, ratios, linestyle="")


def _width(canvas: Canvas, table: CaseTable, row: SweepRow, tolerance: float) -> None:
    widths = [None if cell["bounds"] is None else max(cell["relative_width"], _FLOOR) for cell in row.cells]
    if not any(widths):
        canvas.blank()
        return
    canvas.start(row, "(upper − lower) ÷ upper", "● mean of the runs   ✕ breaks", logarithmic=True)
    canvas.points(row.cells, widths)


def _error(canvas: Canvas, table: CaseTable, row: SweepRow, tolerance: float) -> None:
    def floored(key: str) -> list[float | None]:
        return [None if cell[key] is None else max(cell[key], _FLOOR) for cell in row.cells]

    canvas.start(row, "relative error of one run", "● true   ○ claimed   ✕ breaks", logarithmic=True)
    canvas.line(list(map(canvas.x, row.cells)), floored("claimed_relative_error"), **_HOLLOW)
    canvas.points(row.cells, floored("true_relative_error"))


def _coverage(canvas: Canvas, table: CaseTable, row: SweepRow, tolerance: float) -> None:
    canvas.start(row, "share of runs that cover", "● with the tolerance   ○ without   ✕ breaks", logarithmic=False)
    canvas.band(*binomial_band(max(min(cell["replications"] for cell in row.cells), 1)))
    raw = [cell["raw_coverage"] for cell in row.cells]
    canvas.line(list(map(canvas.x, row.cells)), raw, **_HOLLOW)
    canvas.points(row.cells, [cell["coverage"] for cell in row.cells])


def binomial_band(runs: int) -> tuple[float, float]:
    """Return the range in which the coverage of correct 95% intervals falls, at least 99 times in 100.

    >>> binomial_band(100)
    (0.89, 1.0)
    """
    low, high = np.searchsorted(bdtr(np.arange(runs + 1), runs, 0.95), [0.005, 0.995])
    return float(low / runs), float(high / runs)


def _variance(canvas: Canvas, table: CaseTable, row: SweepRow, tolerance: float) -> None:
    def shown(key: str) -> list[float | None]:  # a smaller variance is only rounding error
        return [cell[key] if (cell[key] or 0) > 1e-24 else None for cell in row.cells]

    curve, exact = fitted_growth(row), shown("exact_relative_variance")
    evidence, known = ("exact", exact) if any(exact) else ("steered", shown("steered_relative_variance"))
    legend = "● sampled" + (f"   ○ {evidence}" if any(known) else "") + (f"   - - {curve[0]}" if curve else "")
    canvas.start(row, "relative variance", legend, logarithmic=True)
    canvas.line(list(map(canvas.x, row.cells)), known, **_HOLLOW)
    canvas.points(row.cells, shown("relative_variance"))
    if curve:
        coordinates = [cell[row.sweep["over"]] for cell in row.cells if _in_range(row, cell)]
        values = np.geomspace(coordinates[0], coordinates[-1], 24).tolist()
        canvas.line(list(map(canvas.place, values)), list(map(curve[1], values)), fit=False, linestyle="--", color=GREY)


def fitted_growth(row: SweepRow) -> tuple[str, Callable[[float], float]] | None:
    """Return the sweep's growth as a label, and as a function of ε or size through its last reliable variance."""
    growth, power, over = row.sweep["growth"], row.sweep["exponent"] or 0.0, row.sweep["over"]
    reliable = [
        (cell[over], variance) for cell in row.cells if _in_range(row, cell) and (variance := _reliable_variance(cell))
    ]
    if not reliable or growth in (Growth.UNDECIDED, Growth.VANISHING):
        return None
    scale: Callable[[float], float]
    if growth == Growth.EXPONENTIAL:
        last_size, at_last = reliable[-1]
        return f"{math.exp(power):.3g}^size", lambda size: at_last * math.exp(min(power * (size - last_size), 0.0))
    if over == "size":
        name, scale = "size", float
    elif growth == Growth.LOGARITHMIC:
        name, scale = "(ln 1/ε)", lambda eps: -math.log(eps)
    else:
        name, scale = "(1/ε)", lambda eps: 1 / eps
    last, variance = reliable[-1]

    def curve(value: float) -> float:
        return math.exp(min(math.log(variance) + power * (math.log(scale(value)) - math.log(scale(last))), 700))

    return "bounded" if growth == Growth.BOUNDED else f"{name}^{power:.2g}", curve


def _reliable_variance(cell: Entry) -> float:
    """Return the exact or steered relative variance, or else an honest cell's sampled one, or else 0."""
    sampled = cell["relative_variance"] if Verdict(cell["verdict"]).honest else None
    return max(float(cell["exact_relative_variance"] or cell["steered_relative_variance"] or sampled or 0), 0.0)


def _in_range(row: SweepRow, cell: Entry) -> bool:
    return bool(0 < (cell[row.sweep["over"]] or 0) < (math.inf if row.sweep["over"] == "size" else 1))


def _work(canvas: Canvas, table: CaseTable, row: SweepRow, tolerance: float) -> None:
    best = next((ranked.row for ranked in ranking(table) if ranked.value), None)
    name = "" if best is None else "this one" if best is row else _short(best.method)
    legend = f"● this method   ◆ best: {name}" if name else "● this method"
    canvas.start(row, "rel. variance × seconds", legend, logarithmic=True)
    if not any(map(work_normalised_variance, row.cells)):
        return
    others = [cell for other in table.rows if other is not row and other is not best for cell in (*other.cells, None)]
    xs = [canvas.x(cell) if cell else math.nan for cell in others]
    canvas.line(
        xs, [work_normalised_variance(cell) if cell else None for cell in others], color="#c4c4c4", linewidth=0.7
    )
    if best is not None and best is not row:
        canvas.line(
            list(map(canvas.x, best.cells)), list(map(work_normalised_variance, best.cells)), color="black", marker="D"
        )
    canvas.points(row.cells, list(map(work_normalised_variance, row.cells)), color=BLUE)


def _histogram(field: str, x_label: str) -> Callable[[Canvas, CaseTable, SweepRow, float], None]:
    def draw(canvas: Canvas, table: CaseTable, row: SweepRow, tolerance: float) -> None:
        if cell := next((cell for cell in reversed(row.columns) if cell[field]), None):
            canvas.histogram(cell[field], x_label, at_place(cell).lstrip())
        else:
            canvas.blank()

    return draw


def _short(name: str) -> str:
    return name if len(name) <= 24 else "…" + name[-23:]


PLOTS = (
    Plot("ratio", "Estimate ÷ truth", "All runs pooled. The band is the tolerance.", _ratio),
    Plot("width", "Width of the bounds", "Widths under 1e-6 are drawn at 1e-6.", _width),
    Plot("error", "True and claimed error", "The two should agree. Errors under 1e-6 are drawn at 1e-6.", _error),
    Plot("coverage", "Coverage", "True 95% intervals fall in the band 99 times in 100.", _coverage),
    Plot("variance", "Relative variance", "Of one sample. Where a cell breaks, the sampled one is too low.", _variance),
    Plot("work", "Work-normalised variance", "With the pilot. Lower is better. Grey lines are the others.", _work),
    Plot(
        "samples",
        "The samples' logarithms",
        "Of the first runs, without zeros. The mean rests on the right-hand tail.",
        _histogram("log10_histogram", "log₁₀ (sample ÷ truth)"),
    ),
    Plot(
        "critical",
        "Critical numbers",
        "The steps that a sample took to decide whether the network works.",
        _histogram("critical_number_histogram", "critical number"),
    ),
)


def plots_of(canvas: Canvas, table: CaseTable, row: SweepRow, tolerance: float) -> Iterator[tuple[Plot, Figure]]:
    """Yield the plots that have something to show. Each figure is overwritten when the next is asked for."""
    for plot in PLOTS:
        plot.draw(canvas, table, row, tolerance)
        if figure := canvas.finish():
            yield plot, figure
