"""What is found of the growth of a sweep, and why."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from verify.results.entries import Cell, Growth, Witness

SIGNIFICANT = 2.5  # standard errors
WRONG = 3.0  # a lower bound that is so many times a variance shows that the variance is wrong


class VariancePoint(NamedTuple):
    at: float  # ε, or the size
    value: float  # the relative variance; 0 if it is only rounding
    error: float = 0.0  # the standard error of its logarithm


class Basis(Enum):
    """What a finding rests on. All but the first three leave the growth undecided."""

    VARIANCES = auto()
    WITNESS = auto()  # the bounds that one outcome or region proves
    NEARLY_EXACT = auto()  # samples that hardly vary, and a search that found no far one that matters
    TOO_FEW_POINTS = auto()
    ONLY_BOUNDS = auto()
    FAILURE = auto()  # of the method, at a growth point
    FAILED_SEARCH = auto()
    WRONG_MEAN = auto()  # at a growth point
    BIASED_CELL = auto()
    WITNESS_OVER_U = auto()  # one outcome carries more than u
    MISSED_MEAN = auto()  # steering did not find all of u
    MISSED_VARIANCE = auto()  # a witness shows a variance that steering or sampling did not find
    FAR_SAMPLE = auto()  # a search met one, and could not tell how likely it is
    BROKEN_CELL = auto()
    BROKEN_POINT = auto()  # the runs at a growth point break
    LAST_CELL_UNMEASURED = auto()


OPEN = Basis.VARIANCES, Basis.TOO_FEW_POINTS, Basis.LAST_CELL_UNMEASURED  # more evidence may change these


@dataclass(frozen=True)
class Finding:
    basis: Basis
    evidence: str = "sampled"
    growth: Growth = Growth.UNDECIDED
    points: Sequence[VariancePoint] = ()
    exponent: float | None = None
    exponent_error: float | None = None  # its standard error
    log_efficiency: float | None = None
    witness: Witness | None = None
    eps: float | None = None  # where something is wrong
    share_of_u: float | None = None  # the mean that was found there
    failure: str | None = None
    searched: bool = False  # whether a search for rare outcomes reached all the draws
    unsearched: str | None = None  # why none was made, as a clause
    keeps_state: bool = False  # whether it keeps state from one growth point to the next

    @property
    def grows(self) -> bool:
        return self.growth in (Growth.LOGARITHMIC, Growth.POLYNOMIAL)

    @property
    def is_settled(self) -> bool:
        """Whether it is exact, and no other evidence could add to it."""
        return self.evidence == "exact" and not (self.growth is Growth.UNDECIDED and self.basis is Basis.VARIANCES)

    @property
    def is_level(self) -> bool:
        return self.growth in (Growth.BOUNDED, Growth.VANISHING)


def log_efficiency(relative_variance: float, unreliability: float) -> float | None:
    """Return ln E[X²] / ln u². It is 1/2 for crude sampling, and tends to 1 for a logarithmically efficient method."""
    return 1 + math.log1p(relative_variance) / (2 * math.log(unreliability)) if 0 < unreliability < 0.1 else None


def unless_collapsed(finding: Finding, cells: Sequence[Cell], last_is_measured: bool) -> Finding:
    """Withdraw a finding of no growth if the variance may have collapsed: a cell breaks, or the last is unmeasured."""
    if finding.is_level:
        if any(cell.verdict.breaks for cell in cells):
            return Finding(Basis.BROKEN_CELL)
        if not last_is_measured:
            return Finding(Basis.LAST_CELL_UNMEASURED)
    return finding
