"""The flat lists of `results.json`, arranged as the tables that the terminal and the report both show."""

from dataclasses import dataclass, field
from typing import Any

import msgspec

from cases.sketch import Sketch
from verify.results.entries import Outline, Verdict
from verify.results.notation import eps_text, number_text, truth_text

Entry = dict[str, Any]

_FIGURES = {
    "mean_n": "n",
    "estimate": "Estimate",
    "relative_error": "Rel. error",
    "relative_variance": "Rel. variance",
    "seconds": "Time (s)",
    "prepare_seconds": "Pilot (s)",
    "work_normalised_relative_variance": "WNRV",
    "work_normalised_relative_variance_with_pilot": "WNRV with pilot",
}
_FIGURES_IF_ANY = {  # a table has these columns only if some cell has a value for them
    "calls": "Calls",
    "prepare_calls": "Pilot calls",
    "call_normalised_relative_variance": "CNRV",
    "call_normalised_relative_variance_with_pilot": "CNRV with pilot",
    "lower_bound": "Lower bound",
    "upper_bound": "Upper bound",
    "relative_width": "Rel. width",
}
_DIGITS = {"estimate": 4, "mean_n": 4, "calls": 4, "prepare_calls": 4, "lower_bound": 6, "upper_bound": 6}


@dataclass(frozen=True)
class SweepRow:
    """One sweep, as a row of a table. Its cells have the extra keys of `_for_display`."""

    sweep: Entry
    cells: list[Entry]
    anchor: str

    @property
    def columns(self) -> list[Entry]:
        """The cells that have a column: all but those that `--narrow` added, which differ from row to row."""
        return [cell for cell in self.cells if not cell["narrowing"]]

    @property
    def method(self) -> str:
        return str(self.sweep["method"])

    @property
    def ran(self) -> bool:
        return any(cell["verdict"] != Verdict.UNSUPPORTED for cell in self.cells)

    @property
    def headline_cell(self) -> Entry:
        """The cell that sums up the row: its first break, or else its weakest verdict."""
        order = [Verdict.UNCHECKED, Verdict.IMPRECISE, Verdict.HOLDS, Verdict.UNSUPPORTED]
        broken = next((cell for cell in self.cells if cell["breaks"]), None)
        return broken or min(self.cells, key=lambda cell: (order.index(cell["verdict"]), not cell["warned"]))

    @property
    def breaks(self) -> str:
        """Where the method breaks, in words. One that was never checked must not read as one that passed."""
        if broken := [cell["place"] for cell in self.cells if cell["breaks"]]:
            not_at = f", not at {eps_text(self.sweep['holds_at'])}" if len(self.columns) < len(self.cells) else ""
            return f"at {broken[0]}{not_at}" if broken[0] else "yes"
        honest = [Verdict(cell["verdict"]).honest for cell in self.cells]
        return "no" if all(honest) else "not where checked" if any(honest) else "not checked"

    @property
    def growth(self) -> str:
        growth, exponent, evidence = (self.sweep[key] for key in ("growth", "exponent", "evidence"))
        text = str(growth) if exponent is None else f"{growth} ({exponent:.2g})"
        return text if growth == "undecided" else f"{text}, {evidence}"

    @property
    def efficiency(self) -> str:
        return "" if self.sweep["log_efficiency"] is None else f"{self.sweep['log_efficiency']:.2f}"


@dataclass(frozen=True)
class CaseTable:
    """The sweeps of all the methods on one case or family. `over` is "eps" or "size"."""

    title: str
    over: str
    anchor: str
    rows: list[SweepRow] = field(default_factory=list)

    @property
    def header(self) -> list[str]:
        return [cell["place"] or "verdict" for cell in self.rows[0].columns]

    @property
    def facts(self) -> dict[str, list[str]]:
        """The lines above the methods: the truth, and ε if it was chosen for each size."""
        columns = self.rows[0].columns
        truths = {"truth": [truth_text(cell["truth"], cell["lower"], cell["upper"]) for cell in columns]}
        held = self.rows[0].sweep["held_unreliability"]
        return ({"ε": [eps_text(cell["eps"]) for cell in columns]} if held else {}) | truths

    @property
    def grid(self) -> list[list[str]]:
        """The verdicts as plain text, the header first."""
        rows = [["Method", *self.header, "Breaks", "Relative variance"]]
        rows += [[name, *values, "", ""] for name, values in self.facts.items()]
        return rows + [[r.method, *(cell["word"] for cell in r.columns), r.breaks, r.growth] for r in self.rows]

    @property
    def figures(self) -> list[list[str]]:
        """The numbers that a paper would print: a header, and a line for each cell with an estimate or bounds."""
        cells = [cell for row in self.rows for cell in row.columns if cell["estimate"] is not None or cell["bounds"]]
        names = _FIGURES | {key: name for key, name in _FIGURES_IF_ANY.items() if any(cell[key] for cell in cells)}
        return [["Method", "Size" if self.over == "size" else "ε", *names.values(), "Coverage", "Verdict"]] + [
            [
                cell["method"],
                cell["coordinate"],
                *(number_text(cell[key], _DIGITS.get(key, 3)) for key in names),
                "" if cell["coverage"] is None else f"{cell['coverage']:.0%}",
                cell["word"],
            ]
            for cell in cells
        ]

    @property
    def witnesses(self) -> dict[tuple[int, ...], list[str]]:
        """Sets of failed links, each with the methods whose runs miss it. A method appears once, at its smallest ε."""
        found: dict[tuple[int, ...], list[str]] = {}
        for row in self.rows if self.over == "eps" else ():
            missed = [cell["witness"] for cell in reversed(row.cells) if cell["breaks"] or cell["warned"]]
            if drawn := [w["failed_links"] for w in (*missed, row.sweep["witness"]) if w and w["failed_links"]]:
                found.setdefault(tuple(drawn[0]), []).append(row.method)
        return found


def tables_of(results: Entry) -> list[CaseTable]:
    tables: dict[tuple[str, ...], CaseTable] = {}
    texts = _eps_texts({results["cells"][index]["eps"] for sweep in results["sweeps"] for index in sweep["cells"]})
    for number, sweep in enumerate(results["sweeps"]):
        held = [(name, sweep[key]) for name, key in (("ε", "held_eps"), ("u", "held_unreliability"))]
        title = sweep["case"] + "".join(f" at {name} = {eps_text(value)}" for name, value in held if value is not None)
        cells = [_for_display(results["cells"][index], index, texts) for index in sweep["cells"]]
        row = SweepRow(sweep, cells, f"sweep-{number}")
        key = title, *(cell["place"] for cell in row.columns)  # results from elsewhere may differ in their ε
        tables.setdefault(key, CaseTable(title, sweep["over"], f"case-{len(tables)}")).rows.append(row)
    return list(tables.values())


def map_of(tables: list[CaseTable]) -> dict[str, list[SweepRow | None]]:
    """Return the report's map of methods against cases: for each method, its row in each table."""
    by_method = [{row.method: row for row in table.rows} for table in tables]
    fullest_first = sorted(by_method, key=len, reverse=True)
    return {method: [rows.get(method) for rows in by_method] for rows in fullest_first for method in rows}


def outline_of(results: Entry, table: CaseTable) -> Outline | None:
    network = results["networks"].get(table.rows[0].sweep["case"])
    return network and msgspec.convert(network, Outline)


def sketch_in(results: Entry, table: CaseTable) -> Sketch | None:
    network = outline_of(results, table)
    return Sketch(*(getattr(network, name) for name in Sketch._fields)) if network else None


def at_place(cell: Entry) -> str:
    """Return a phrase such as " at ε = 0.1", or nothing for a cell that has no ε or size."""
    return f" at {cell['place']}" if cell["place"] else ""


def _eps_texts(values: set[float | None]) -> dict[float | None, str]:
    """Return each ε with six digits, as one from `numpy.logspace` has seventeen, unless that makes two alike."""
    texts = {value: eps_text(value and float(f"{value:.6g}")) for value in values}
    return texts if len(set(texts.values())) == len(texts) else {value: eps_text(value) for value in values}


def _for_display(cell: Entry, index: int, eps_texts: dict[float | None, str]) -> Entry:
    """Return the cell with the extra keys that tables and templates use."""
    name, value = ("size", cell["size"]) if cell["size"] else ("ε =", cell["eps"])
    coordinate = "" if value is None else str(value) if cell["size"] else eps_texts[value]
    warned = cell["error_understated_by"] is not None  # it passes, but a witness shows its error bar to be too small
    lower_bound, upper_bound = cell["bounds"] or (None, None)
    return cell | {
        "lower_bound": lower_bound,
        "upper_bound": upper_bound,
        "coordinate": coordinate,
        "place": "" if value is None else f"{name} {coordinate}",
        "breaks": Verdict(cell["verdict"]).breaks,
        "warned": warned,
        "word": f"{cell['verdict']}!" if warned else str(cell["verdict"]),
        "anchor": f"cell-{index}",
    }
