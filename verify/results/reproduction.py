"""What rechecking the papers finds, as `reproduction.json` holds it. docs/results.md defines each field."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum

from verify.results.notation import record_text
from verify.results.strict_json import strict_json

FORMAT = 1
FILES = ("reproduction.json", "reproduction.html")


class Agreement(StrEnum):
    AGREES = "agrees"
    CANNOT_TELL = "cannot-tell"
    DISAGREES = "disagrees"


@dataclass(frozen=True, kw_only=True)
class ReproductionSettings:
    seed: int
    full: bool
    level: float
    comparisons: int
    threshold: float


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Another network that the paper may mean, and whether the figure agrees with its truth."""

    case: str
    truth: float | None
    agreement: Agreement


@dataclass(frozen=True, kw_only=True)
class Rerun:
    """Our run of the paper's method, judged against the same truth. Its numbers are None if the method gave up."""

    n: int
    estimate: float | None = None
    std_error: float | None = None
    distance: float | None = None
    agreement: Agreement
    reason: str
    relative_variance: float | None = None
    diagnostics: Mapping[str, float]
    command: str
    speed_up: float | None = field(default=None, compare=False)  # timed, so it differs between runs


@dataclass(frozen=True, kw_only=True)
class Figure:
    """One printed number that has a true value."""

    case: str
    eps: float | None
    method: str | None
    quantity: str
    printed: str
    row: Mapping[str, str]
    n: int | None
    std_error: float | None
    truth: float | None
    lower: float
    upper: float
    distance: float | None
    agreement: Agreement
    reason: str
    disagrees_above_n: float | None
    other_readings: tuple[Reading, ...] = ()
    run: Rerun | None = None
    node_fail: str | None = None
    cause: str | None = None  # a `cases.papers.Cause`, which is not imported, to keep `--help` quick
    remark: str | None = None

    def __repr__(self) -> str:
        return record_text(self, "case", "eps", "method", "quantity", "printed", "truth", "agreement")


@dataclass(frozen=True, kw_only=True)
class Table:
    paper: str
    citation: str
    name: str
    title: str
    note: str | None
    not_recheckable: str | None
    figures: tuple[Figure, ...]

    def __repr__(self) -> str:
        return record_text(self, "paper", "name", "title")


@dataclass(frozen=True, kw_only=True)
class TheoremCase:
    case: str
    link_reliabilities: tuple[float, ...]
    relative_variances: tuple[float, ...]
    bounded: bool
    aimed_at_unreliability: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Theorem:
    paper: str
    name: str
    statement: str
    agreement: Agreement
    reason: str
    cases: tuple[TheoremCase, ...]


@dataclass(frozen=True, kw_only=True)
class Counts:
    """The numbers of printed figures, by outcome. One error may make several figures wrong."""

    figures: int
    agree: int
    cannot_tell: int
    disagree: int
    method_failures: int
    wrong_figures: int
    errors: int


@dataclass(frozen=True, kw_only=True)
class ReproductionRecord:
    """The tables that were asked for, in the papers' order."""

    settings: ReproductionSettings
    versions: Mapping[str, str]
    tables: tuple[Table, ...]
    resumed: int = 0  # runs that were taken from a checkpoint
    theorems: tuple[Theorem, ...] = ()

    @property
    def counts(self) -> Counts:
        every = [(table, figure) for table in self.tables for figure in table.figures]
        outcomes = [figure.agreement for _, figure in every]
        wrong = [(table.paper, table.name, figure.remark) for table, figure in every if figure.cause == "error"]
        return Counts(
            figures=len(every),
            agree=outcomes.count(Agreement.AGREES),
            cannot_tell=outcomes.count(Agreement.CANNOT_TELL),
            disagree=outcomes.count(Agreement.DISAGREES),
            method_failures=sum(figure.cause == "method" for _, figure in every),
            wrong_figures=len(wrong),
            errors=len(set(wrong)),
        )

    def to_json(self) -> str:
        """The text of `reproduction.json`."""
        return strict_json({"format": FORMAT, "counts": asdict(self.counts)} | asdict(self))
