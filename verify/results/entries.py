"""The entries of `results.json`: settings, cells, sweeps and outlines of networks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from verify.results.notation import record_text

DEFAULT_N = 1000


class Verdict(StrEnum):
    """The result for a cell, which gets the first of these that applies."""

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
    EXPONENTIAL = "exponential"
    UNDECIDED = "undecided"


@dataclass(frozen=True, kw_only=True)
class Settings:
    n: int | None = DEFAULT_N  # it and the seed are None for results that were computed elsewhere
    replications: int | None = None  # None: 100, or fewer for a method that declares itself expensive
    seed: int | None = 0
    level: float = 0.001
    tolerance: float = 0.005
    target: float = 0.05
    max_seconds: float | None = None
    max_memory: float | None = None
    max_outcomes: int | None = None  # the cap on an enumeration. None: whatever is cheap
    narrow: int = 0
    steer: int | None = None  # the most samples of one steered search. None: by the method's declared cost
    detect: float | None = None  # the relative bias that replications are added for
    budget: float | None = None  # the seconds of one run, in place of `n`


@dataclass(frozen=True, kw_only=True)
class Draw:
    """The range that a witness allows one draw. `below`, `probability` and `above` add up to 1."""

    call: str
    line: str
    number: int
    below: float
    probability: float
    above: float


@dataclass(frozen=True, kw_only=True)
class Witness:
    """An outcome of a method, or a region of its draws, which alone bounds its relative mean squared error below."""

    eps: float | None
    relative_variance_at_least: float
    share: float  # of u
    probability: float  # 0 if it is under the range of doubles
    log10_probability: float
    value: float
    choices: str
    seed: int
    command: str | None
    failed_links: tuple[int, ...] | None = None
    confidence: float = 1.0
    draws: tuple[Draw, ...] | None = None  # of a region
    samples: int = 1  # whose mean `value` is
    truth: float | None = None


@dataclass(frozen=True, kw_only=True)
class Histogram:
    """Counts in bins of equal `width`, the first of which begins at `start`."""

    start: float
    width: float
    counts: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Skipped:
    """A member of a collection that could not be used."""

    case: str
    reason: str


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
    truth_given: bool = False
    independent: bool = True
    unbiased: bool = True
    mean_n: float | None = None
    relative_error: float | None = None
    measured_bias: float | None = None
    run_kurtosis: float | None = None
    failed_checks: tuple[str, ...] = ()
    detectable_bias: float | None = None
    steered_mean: float | None = None
    steered_relative_variance: float | None = None
    steered_variance_error: float | None = None
    witness: Witness | None = None
    error_understated_by: float | None = None
    work_normalised_relative_variance_with_pilot: float | None = None
    speed_up_with_pilot: float | None = None
    log10_histogram: Histogram | None = None
    critical_number_histogram: Histogram | None = None
    search_failure: str | None = None
    holds_alone: bool = False
    prepare_draws: bool | None = None
    black_box: bool = False
    calls: float | None = None
    prepare_calls: int | None = None
    call_normalised_relative_variance: float | None = None
    call_normalised_relative_variance_with_pilot: float | None = None
    bounds: tuple[float, float] | None = None
    relative_width: float | None = None

    def __repr__(self) -> str:
        return record_text(self, "case", "method", "eps", "size", "verdict", "estimate", "std_error", "truth", "reason")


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
    witness: Witness | None = None
    keeps_state: bool = False
    searched: bool = False

    def __repr__(self) -> str:
        return record_text(
            self, "case", "method", "over", "breaks", "breaks_at", "breaks_at_size", "growth", "exponent", "evidence"
        )


@dataclass(frozen=True, kw_only=True)
class Pooled:
    """The test of one method's mean over all its cells. docs/results.md defines each field."""

    method: str
    cells: int
    high: int
    z: float
    p_value: float
    fails: bool

    @property
    def reason(self) -> str:
        side, count = ("high", self.high) if self.z > 0 else ("low", self.cells - self.high)
        return (
            f"{self.method} is too {side} over all its cells, though each of these passes alone: "
            f"{count} of {self.cells} are {side}, by {abs(self.z):.1f} standard errors together."
        )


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
    suppliers: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()  # on its suppliers, its limit on length and its common hazard

    def __repr__(self) -> str:
        return record_text(self, "case", "model", "nodes", "links")
