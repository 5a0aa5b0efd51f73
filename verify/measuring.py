"""Running the replications of one cell, and tallying them against the truth."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from cases.network import Floats
from estimators.protocol import Reported, SampleError
from estimators.running import Run
from estimators.summary import Summary
from estimators.workers import Workers
from exact.truth import Truth
from verify.betting import STAKES, log_wealth

Z_95 = 1.96
ROUNDING = 1e-9  # relative: the truth and the samples are each trusted to this


@dataclass(frozen=True)
class Reference:
    """The truth, as narrow a bracket as a cell can be judged by."""

    lower: float
    upper: float
    tolerance: float

    @property
    def value(self) -> float:
        return (self.lower + self.upper) / 2

    @staticmethod
    def of(truth: Truth, tolerance: float) -> "Reference | None":
        narrow = truth.upper - truth.lower <= tolerance * truth.lower
        return Reference(truth.lower, truth.upper, tolerance) if narrow else None

    def miss(self, estimate: float) -> float:
        """How far the estimate is above the bracket, or below it if negative."""
        return estimate - min(max(estimate, self.lower * (1 - ROUNDING)), self.upper * (1 + ROUNDING))

    def tolerates(self, estimate: float) -> bool:
        return abs(self.miss(estimate)) <= self.tolerance * self.value


@dataclass
class Tally:
    """Its size does not depend on the number of samples."""

    reference: Reference | None
    pooled: Summary = field(default_factory=Summary)
    estimates: Summary = field(default_factory=Summary)  # one for each replication
    covered: int = 0
    raw_covered: int = 0  # by the interval alone, without the tolerance
    log_wealth: Floats = field(default_factory=lambda: np.zeros(len(STAKES)))
    seconds: float = 0.0
    reports: list[Reported] = field(default_factory=list)  # in place of all the above, from a program without samples

    def add(self, replication: Summary, wealth: Floats, seconds: float) -> None:
        self.pooled += replication
        self.estimates += Summary.of(np.array([replication.mean]))
        self.log_wealth += wealth
        self.seconds += seconds
        if self.reference is not None:
            inside = abs(self.reference.miss(replication.mean)) <= Z_95 * replication.std_error
            self.raw_covered += inside
            self.covered += inside or self.reference.tolerates(replication.mean)


def measure(
    run: Run, n: int, replications: int, reference: Reference | None, workers: Workers, advance: Callable[[float], None]
) -> Tally:
    """`advance` is told the share of the cell that is done."""

    def replicate(index: int) -> tuple[Summary | Reported, Floats, float]:
        summary, wealth, seconds = Summary(), np.zeros(len(STAKES)), 0.0
        for samples, batch_seconds in run.batches(index, n, workers.stopping):
            if isinstance(samples, Reported):
                return samples, wealth, batch_seconds
            summary += Summary.of(samples)
            seconds += batch_seconds
            if reference is not None and not run.method.signed:
                wealth += log_wealth(samples, reference.upper * (1 + ROUNDING), STAKES)
        return summary, wealth, seconds

    tally = Tally(reference)
    for index, (replication, wealth, seconds) in enumerate(workers.map(replicate, range(replications))):
        if isinstance(replication, Reported):
            tally.reports.append(replication)
            tally.seconds += seconds
        else:
            tally.add(replication, wealth, seconds)
        advance((index + 1) / replications)
    if tally.reports and tally.pooled.count:
        raise SampleError("it printed samples in some runs, and an estimate in others")
    return tally
