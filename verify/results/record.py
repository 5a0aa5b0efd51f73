"""All that a run found, and `results.json`, which holds it."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from itertools import chain
from typing import Self

from verify.results.entries import Cell, Outline, Pooled, Settings, Skipped, Sweep
from verify.results.limits import StressRecord
from verify.results.stored import read_stored
from verify.results.strict_json import strict_json

FORMAT = 1
REPORT_FILES = ("report.html", "cells.csv", "sweeps.csv", "tables.md", "tables.tex")


@dataclass(frozen=True, kw_only=True)
class Record:
    settings: Settings
    versions: Mapping[str, str]
    cells: tuple[Cell, ...]
    sweeps: tuple[Sweep, ...]
    networks: Mapping[str, Outline] = field(default_factory=dict)  # by a sweep's `case`
    resumed: int = 0  # cells that were taken from a checkpoint
    collections: tuple[str, ...] = ()  # the cases that stood for many
    skipped: tuple[Skipped, ...] = ()
    pooled: tuple[Pooled, ...] = ()  # one for each method that has enough cells
    stress: tuple[StressRecord, ...] = ()

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a `results.json`, or the one in a folder."""
        return read_stored(cls, path, "results.json", FORMAT, "cells", cls._check_indices)

    def to_json(self) -> str:
        """The text of `results.json`."""
        return strict_json({"format": FORMAT} | asdict(self))

    def _check_indices(self) -> None:
        for place, sweep in enumerate(self.sweeps):
            if not sweep.cells or not all(0 <= index < len(self.cells) for index in sweep.cells):
                raise ValueError(f"sweep {place + 1} lists no cells, or one that is not there")
        for sweep in self.sweeps:
            links = (
                len(self.networks[sweep.case].links) if sweep.case in self.networks and sweep.over == "eps" else None
            )
            found = filter(None, [sweep.witness, *(self.cells[index].witness for index in sweep.cells)])
            if links is not None and not all(0 <= link < links for w in found for link in w.failed_links or ()):
                raise ValueError(f"a witness on {sweep.case!r} refers to a link that is not there")
        for name, net in self.networks.items():
            named = chain(*net.links, net.terminals, net.sources, net.sinks, net.failing, net.suppliers)
            if not 0 < len(net.nodes) == len(net.positions) or not all(0 <= node < len(net.nodes) for node in named):
                raise ValueError(f"the network {name!r} refers to a node that is not there")
