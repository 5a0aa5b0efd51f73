"""What the tasks return: a record that can also save itself, show itself and become a data frame.

Matplotlib and pandas are loaded only when they are needed.
"""

import json
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from verify.results.entries import Cell, Sweep
from verify.results.limits import Limit, Outcome, StressRecord
from verify.results.record import Record
from verify.results.reproduction import FILES, FORMAT, Agreement, Figure, ReproductionRecord
from verify.results.stored import read_stored

if TYPE_CHECKING:
    import matplotlib.figure

    from cases import Case
    from cases.support.frames import DataFrame


@dataclass(frozen=True, kw_only=True)
class Stress(StressRecord):
    """The limits of one method, one for each axis. docs/results.md defines each field."""

    def to_frame(self) -> "DataFrame":
        """Return a pandas frame with a row for each axis."""
        return _limits_frame([self])

    def __repr__(self) -> str:
        from verify.report.display import with_grids
        from verify.report.limits import limit_grids

        cliffs = sum(limit.outcome is Outcome.CLIFF for limit in self.axes)
        return with_grids(f"<Stress axes={len(self.axes)} cliffs={cliffs}>", limit_grids({"stress": [self._entry]}))

    def _repr_html_(self) -> str:
        from verify.report.display import limits_html

        return limits_html(self._entry)

    @property
    def _entry(self) -> dict[str, Any]:
        return {"method": self.method, "axes": list(map(asdict, self.axes))}


def _limits_frame(found: Iterable[StressRecord]) -> "DataFrame":
    from verify.results.frames import entries_frame

    return entries_frame(Limit, (({"method": each.method}, limit) for each in found for limit in each.axes), ["method"])


@dataclass(frozen=True, kw_only=True)
class Results(Record):
    """The cells and sweeps of a run. docs/results.md defines each field."""

    stress: tuple[Stress, ...] = ()

    def to_frame(self, rows: Literal["cells", "sweeps", "stress"] = "cells") -> "DataFrame":
        """Return a pandas frame with a row for each cell, for each sweep, or for each axis of each stressed method.

        The columns are those of cells.csv or sweeps.csv. A number that does not apply is NaN.

        >>> from verify import sweep
        >>> sweep("bridge", "crude", [0.1, 1e-9]).to_frame()[["eps", "verdict"]].values.tolist()
        [[0.1, 'holds'], [1e-09, 'blind']]
        """
        from cases.support.errors import unknown
        from verify.results.frames import entries_frame

        if rows not in ("cells", "sweeps", "stress"):
            raise unknown("kind of rows", str(rows), ("cells", "sweeps", "stress"))
        if rows == "stress":
            return _limits_frame(self.stress)
        return entries_frame(Cell if rows == "cells" else Sweep, (({}, entry) for entry in getattr(self, rows)))

    def figure(
        self, plot: str = "comparison", case: "str | Case | None" = None, method: str | None = None
    ) -> "matplotlib.figure.Figure":
        """Return a plot of the report as a new Matplotlib figure. docs/report.md describes each.

        Args:
            plot: "comparison" or "network", which are of a case, or one of a method on a case: "ratio", "width",
                "error", "coverage", "variance", "work", "samples" or "critical".
            case, method: as the report names them, or the case itself. Each may be left out if there is only one.
        """
        from verify.report.choosing import chosen_figure

        return chosen_figure(json.loads(self.to_json()), plot, case, method)

    def __repr__(self) -> str:
        from verify.report.display import results_text

        broken = sum(cell.verdict.breaks for cell in self.cells)
        head = f"<Results cells={len(self.cells)} broken={broken} sweeps={len(self.sweeps)}>"
        return results_text(head, json.loads(self.to_json()))

    def _repr_html_(self) -> str:
        from verify.report.display import results_html

        return results_html(json.loads(self.to_json()))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write `results.json` and what `write_report` writes, into a folder that is made if need be."""
        from verify.report.files import report_files
        from verify.results.atomic_files import folder_lock, write_atomically

        text = self.to_json()
        with folder_lock(Path(folder)):  # so that the results and the report in a folder come from the same run
            write_atomically(Path(folder, "results.json"), text)
            for name, content in report_files(json.loads(text)):
                write_atomically(Path(folder, name), content)

    def write_report(self, folder: str | os.PathLike[str], figures: str | None = None) -> None:
        """Write `report.html`, and the tables as CSV, Markdown and LaTeX. `figures` may be "svg" or "pdf"."""
        from verify.report.files import report_files
        from verify.results.atomic_files import folder_lock, write_atomically

        files = report_files(json.loads(self.to_json()), figures)
        with folder_lock(Path(folder)):
            for name, content in files:
                write_atomically(Path(folder, name), content)


@dataclass(frozen=True, kw_only=True)
class Reproduction(ReproductionRecord):
    """The rechecked tables, in the papers' order. docs/results.md defines each field."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a `reproduction.json`, or the one in a folder."""
        return read_stored(cls, path, FILES[0], FORMAT, "tables")

    def to_frame(self) -> "DataFrame":
        """Return a pandas frame with a row for each printed figure, after its `paper` and `table`."""
        from verify.results.frames import entries_frame

        rows = (({"paper": each.paper, "table": each.name}, figure) for each in self.tables for figure in each.figures)
        return entries_frame(Figure, rows, ["paper", "table"])

    def __repr__(self) -> str:
        return f"<Reproduction {' '.join(f'{name}={count}' for name, count in asdict(self.counts).items())}>"

    def _repr_html_(self) -> str:
        from verify.report.display import grid_html

        grid = [["Paper", "Table", "Title", *(agreement.value.capitalize() for agreement in Agreement)]]
        for table in self.tables:
            outcomes = [figure.agreement for figure in table.figures]
            grid.append([table.paper, table.name, table.title, *(str(outcomes.count(each)) for each in Agreement)])
        return grid_html(grid)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write `reproduction.json` and `reproduction.html` into a folder that is made if need be."""
        from verify.report.reproduction.page import render
        from verify.results.atomic_files import write_atomically

        data, page = FILES
        write_atomically(Path(folder, data), self.to_json())
        write_atomically(Path(folder, page), render(self))
