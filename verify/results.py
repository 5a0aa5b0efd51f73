"""What a sweep finds, and the files that it is saved as."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from itertools import chain
from pathlib import Path
from typing import Any

FORMAT = 1
DEFAULT_N = 1000
REPORT_FILES = ("report.html", "cells.csv", "sweeps.csv", "tables.md", "tables.tex")


class Verdict(StrEnum):
    """A cell gets the first that applies."""

    UNSUPPORTED = "unsupported"
    ERROR = "error"
    UNCHECKED = "unchecked"
    BLIND = "blind"
    BIASED = "biased"
    OVERCONFIDENT = "overconfident"
    IMPRECISE = "imprecise"
    HOLDS = "holds"

    @property
    def breaks(self) -> bool:
        return self in (Verdict.ERROR, Verdict.BLIND, Verdict.BIASED, Verdict.OVERCONFIDENT)

    @property
    def honest(self) -> bool:
        return self in (Verdict.IMPRECISE, Verdict.HOLDS)


class Growth(StrEnum):
    """How the relative variance of a sample behaves as ε falls, or as the network grows."""

    VANISHING = "vanishing"
    BOUNDED = "bounded"
    LOGARITHMIC = "logarithmic"
    POLYNOMIAL = "polynomial"
    UNDECIDED = "undecided"


@dataclass(frozen=True, kw_only=True)
class Settings:
    n: int | None = DEFAULT_N  # it and the seed are None for results that were computed elsewhere
    replications: int | None = None  # None: 100, or fewer for a method that declares a high cost
    seed: int | None = 0
    level: float = 0.001
    tolerance: float = 0.005
    target: float = 0.05
    max_seconds: float | None = None
    max_memory: float | None = None
    max_outcomes: int | None = None  # of a walk for exact moments. None: whatever is cheap
    narrow: int = 0


@dataclass(frozen=True, kw_only=True)
class Cell:
    """One method on one case at one ε. docs/results.md defines each field; one that does not apply is None."""

    case: str
    method: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    eps: float | None
    size: int | None = None
    narrowing: bool = False
    verdict: Verdict
    reason: str
    command: str | None
    truth: float | None = None
    lower: float | None = None
    upper: float | None = None
    n: int | None
    replications: int
    piloted: bool = False
    reproducible: bool = True
    estimate: float | None = None
    std_error: float | None = None
    true_relative_error: float | None = None
    claimed_relative_error: float | None = None
    coverage: float | None = None
    raw_coverage: float | None = None
    relative_variance: float | None = None
    skewness: float | None = None
    kurtosis: float | None = None
    exact_mean: float | None = None
    exact_relative_variance: float | None = None
    no_exact_moments: str | None = None
    printed: str | None = None
    p_values: Mapping[str, float | None] = field(default_factory=dict)
    seconds: float | None = None
    prepare_seconds: float | None = None
    variance_reduction_ratio: float | None = None
    work_normalised_relative_variance: float | None = None
    speed_up: float | None = None
    diagnostics: Mapping[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """One method on one case over falling ε, or on a family over growing size. docs/results.md defines each field."""

    case: str
    method: str
    over: str
    held_eps: float | None = None
    held_unreliability: float | None = None
    growth: Growth
    exponent: float | None
    exponent_error: float | None
    evidence: str
    reason: str
    log_efficiency: float | None = None
    logarithmically_efficient: bool | None = None
    breaks: bool
    breaks_at: float | None
    breaks_at_size: int | None = None
    holds_at: float | None = None
    cells: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Outline:
    """Enough of a case to draw it. Nodes are numbered from 0."""

    case: str
    model: str
    directed: bool
    nodes: tuple[str, ...]
    positions: tuple[tuple[float, float] | None, ...]
    links: tuple[tuple[int, int], ...]
    terminals: tuple[int, ...]
    sources: tuple[int, ...]
    sinks: tuple[int, ...]
    failing: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Results:
    settings: Settings
    versions: Mapping[str, str]
    cells: tuple[Cell, ...]
    sweeps: tuple[Sweep, ...]
    networks: Mapping[str, Outline] = field(default_factory=dict)  # by a sweep's `case`
    resumed: int = 0  # cells that were taken from a checkpoint

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Results":
        """Read a `results.json`, or the one in a folder."""
        import msgspec

        from cases.errors import InputError, located, quoted
        from cases.files import read_json

        file = Path(path, "results.json") if os.path.isdir(path) else Path(path)
        with located(str(file)):
            document = read_json(file, parse_float=float)
            if not isinstance(document, dict) or not document.keys() >= {"format", "cells"}:
                raise InputError("it is not a results file, as `netrel verify --out` writes")
            if document["format"] != FORMAT:
                raise InputError(f'"format" is {quoted(document["format"])}, and this version reads format {FORMAT}')
            try:
                results = msgspec.convert(document, Results)
                results._check_indices()
            except (msgspec.ValidationError, ValueError) as error:
                raise InputError(str(error)) from None
        return results

    def to_json(self) -> str:
        """The text of `results.json`."""
        return strict_json({"format": FORMAT} | asdict(self))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write `results.json` and what `write_report` writes, into a folder that is made if need be."""
        from verify.report.files import report_files
        from verify.writing import taking_turns, write_atomically

        text = self.to_json()
        with taking_turns(Path(folder)):  # or two runs could leave the results of one beside the report of the other
            write_atomically(Path(folder, "results.json"), text)
            for name, content in report_files(json.loads(text)):
                write_atomically(Path(folder, name), content)

    def write_report(self, folder: str | os.PathLike[str], figures: str | None = None) -> None:
        """Write `report.html`, and the tables as CSV, Markdown and LaTeX. `figures` may be "svg" or "pdf"."""
        from verify.report.files import report_files
        from verify.writing import taking_turns, write_atomically

        files = report_files(json.loads(self.to_json()), figures)
        with taking_turns(Path(folder)):
            for name, content in files:
                write_atomically(Path(folder, name), content)

    def _check_indices(self) -> None:
        for place, sweep in enumerate(self.sweeps):
            if not sweep.cells or not all(0 <= index < len(self.cells) for index in sweep.cells):
                raise ValueError(f"sweep {place + 1} lists no cells, or one that is not there")
        for name, net in self.networks.items():
            named = chain(*net.links, net.terminals, net.sources, net.sinks, net.failing)
            if not 0 < len(net.nodes) == len(net.positions) or not all(0 <= node < len(net.nodes) for node in named):
                raise ValueError(f"the network {name!r} refers to a node that is not there")


def strict_json(value: Any) -> str:
    """JSON in which a number that is not finite is null."""

    def finite(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: finite(entry) for key, entry in item.items()}
        if isinstance(item, list | tuple):
            return list(map(finite, item))
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(finite(value), indent=2, allow_nan=False) + "\n"
