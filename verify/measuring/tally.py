"""The runs of one cell. A run is the unit of judgement; where its samples were seen, they allow more checks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cases.network import Floats, Ints
from cases.support.kernels import kernel
from estimators.protocol import Method, Reported, SampleError
from estimators.running.prepared import MIXED
from estimators.running.summary import Summary
from verify.measuring.betting import STAKES, log_wealth
from verify.measuring.reference import Reference

BINS_PER_DECADE = 8
DECADES = 100, 25  # of a histogram, below and above the truth. What lies beyond is counted at its ends


class Traits(NamedTuple):
    """What is declared of a method."""

    signed: bool = False
    independent: bool = True
    unbiased: bool = True
    precision: float = Method.precision

    @staticmethod
    def of(method: Method) -> "Traits":
        return Traits(method.signed, method.independent, method.unbiased, method.precision)


class Rounding(NamedTuple):
    """How far each number of a run may be from the one that was printed for it."""

    estimate: float = 0.0
    std_error: float = 0.0
    lower: float = 0.0
    upper: float = 0.0


@dataclass
class Tally:
    """The runs of a cell, and sums over their samples. Its size does not depend on the number of samples."""

    runs: list[Reported] = field(default_factory=list)
    pooled: Summary = field(default_factory=Summary)  # of the samples, if they were seen
    log_wealth: Floats = field(default_factory=lambda: np.zeros(len(STAKES)))  # of a gambler who bets on them
    sizes: dict[int, int] = field(default_factory=dict)  # how many fell in each bin of log10(sample / upper)
    seconds: float = 0.0
    rounding: list[Rounding] = field(default_factory=list)  # of each run, if they were read from a table

    @property
    def only_bounds(self) -> bool:
        return self.runs[0].only_bounds

    def add(self, other: "Tally") -> None:
        if self.runs and bool(self.pooled.count) != bool(other.pooled.count):
            raise SampleError(MIXED)
        if self.runs and (self.runs[0].bounds is None) != (other.runs[0].bounds is None):
            raise SampleError("it gave bounds in some runs, and not in others")
        if self.runs and _form(self.runs[0]) != _form(other.runs[0]):
            raise SampleError("it gave a standard error or an interval in some runs, and not in others")
        self.runs += other.runs
        self.pooled += other.pooled
        self.log_wealth += other.log_wealth
        self.seconds += other.seconds
        for place, count in other.sizes.items():
            self.sizes[place] = self.sizes.get(place, 0) + count


def tally_of_run(
    batches: Iterable[tuple[Floats | Reported, float]], reference: Reference, traits: Traits, binned: bool
) -> Tally:
    """Return the tally of one run. Its samples go into the histogram only if `binned`."""
    tally, upper = Tally(), reference.bracket[1]
    for samples, seconds in batches:
        tally.seconds += seconds
        if isinstance(samples, Reported):
            tally.runs.append(samples)
            return tally
        tally.pooled += Summary.of(samples)
        if traits.independent and traits.unbiased and not traits.signed:
            tally.log_wealth += log_wealth(samples, upper, STAKES)
        if binned and upper > 0:
            counts = _binned(samples, math.log10(upper))
            for place in np.flatnonzero(counts).tolist():
                key = place - DECADES[0] * BINS_PER_DECADE
                tally.sizes[key] = tally.sizes.get(key, 0) + int(counts[place])
    tally.runs.append(Reported(tally.pooled.mean, tally.pooled.std_error if traits.independent else None))
    return tally


def _form(run: Reported) -> tuple[bool, bool]:
    return run.std_error is None, run.lower is None


@kernel
def _binned(samples: Floats, log10_unit: float) -> Ints:
    """Return how many samples fall in each bin of their logarithm. Those of 0 and less are left out."""
    counts = np.zeros((DECADES[0] + DECADES[1]) * BINS_PER_DECADE, np.int64)
    for sample in samples:
        if sample > 0.0:
            place = (math.log10(sample) - log10_unit + DECADES[0]) * BINS_PER_DECADE + 0.5
            counts[int(min(max(place, 0.0), len(counts) - 1.0))] += 1
    return counts
