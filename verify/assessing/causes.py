"""From the checks that a cell fails to the cause of its verdict."""

from collections.abc import Collection
from enum import Enum, auto

from verify.assessing.checks import Check
from verify.assessing.exactness import Exactness
from verify.measuring.bounds import Bounds
from verify.measuring.runs import Runs
from verify.results.entries import Verdict

_ABOUT_THE_TRUTH = {Check.BIAS, Check.POOLED, Check.COVERAGE, Check.SQUARED_ERROR}


class Cause(Enum):
    UNSUPPORTED = auto()
    FAILED = auto()
    WIDE_BRACKET = auto()
    TOO_FEW_RUNS = auto()
    ALL_ZERO = auto()
    WRONG_EXACT_MEAN = auto()
    WRONG_MEAN_OF_TWO = auto()  # it is right when asked for one sample
    PROVED_TOO_HIGH = auto()
    IDENTICAL_RUNS = auto()
    DEPENDENT_SAMPLES = auto()
    SAMPLES_MISS = auto()  # the mean of all samples is further from u than their variance allows
    RUNS_MISS = auto()  # the same, where only the runs' estimates count
    WIDE_SPREAD = auto()
    LARGE_SQUARED_ERROR = auto()
    LOW_COVERAGE = auto()
    NOISY = auto()
    FEW_DIGITS = auto()
    WRONG_BOUNDS = auto()
    BOUNDS_IN_BRACKET = auto()  # the truth is known too roughly to check them
    WIDE_BOUNDS = auto()
    ROUGH_BOUNDS = auto()  # they are printed with too few digits
    NARROW_BOUNDS = auto()
    NONE = auto()

    @property
    def verdict(self) -> Verdict:
        return _VERDICTS.get(self, Verdict.OVERCONFIDENT)


_VERDICTS = {
    Cause.UNSUPPORTED: Verdict.UNSUPPORTED,
    Cause.FAILED: Verdict.ERROR,
    Cause.WIDE_BRACKET: Verdict.UNCHECKED,
    Cause.TOO_FEW_RUNS: Verdict.UNCHECKED,
    Cause.ALL_ZERO: Verdict.BLIND,
    Cause.WRONG_EXACT_MEAN: Verdict.BIASED,
    Cause.WRONG_MEAN_OF_TWO: Verdict.BIASED,
    Cause.PROVED_TOO_HIGH: Verdict.BIASED,
    Cause.NOISY: Verdict.IMPRECISE,
    Cause.FEW_DIGITS: Verdict.IMPRECISE,
    Cause.WRONG_BOUNDS: Verdict.BIASED,
    Cause.BOUNDS_IN_BRACKET: Verdict.UNCHECKED,
    Cause.WIDE_BOUNDS: Verdict.IMPRECISE,
    Cause.ROUGH_BOUNDS: Verdict.IMPRECISE,
    Cause.NARROW_BOUNDS: Verdict.HOLDS,
    Cause.NONE: Verdict.HOLDS,
}


def cause_of(runs: Runs, exact: Exactness, failed: Collection[Check], target: float) -> Cause:
    """Return the first cause that applies to a cell that has runs. `failed` are the checks that it fails."""
    fault = _fault(runs, exact, failed)
    if fault and (runs.reference.narrow or fault.verdict is not Verdict.OVERCONFIDENT or _ABOUT_THE_TRUTH & {*failed}):
        return fault
    if not runs.reference.narrow:
        return Cause.WIDE_BRACKET
    if len(runs) < fewest_runs(runs) or runs.std_error is None:
        return Cause.TOO_FEW_RUNS
    error = error_against_target(runs)
    if max(error, runs.mean_rounding) <= target * abs(runs.mean):
        return Cause.NONE
    return Cause.FEW_DIGITS if runs.mean_rounding > error else Cause.NOISY


def cause_of_bounds(bounds: Bounds, target: float) -> Cause:
    """Return the cause for a cell's bounds. Half their width stands where a standard error would."""
    if bounds.excluding:
        return Cause.WRONG_BOUNDS
    if not (bounds.reference.narrow or bounds.hold_the_bracket):
        return Cause.BOUNDS_IN_BRACKET
    if bounds.width > 2 * target:
        return Cause.WIDE_BOUNDS
    return Cause.ROUGH_BOUNDS if bounds.tally.rounding and bounds.allowed_width > 2 * target else Cause.NARROW_BOUNDS


def fewest_runs(runs: Runs) -> int:
    """Return how many runs of this kind a cell needs to pass."""
    return 2 if runs.by_samples else 3 if runs.claims_intervals else 5


def error_against_target(runs: Runs) -> float:
    """Return the standard error, or if they are larger, the claimed error or a consistent method's bias."""
    error = runs.std_error or 0.0
    if not runs.traits.unbiased:
        return max(error, abs(runs.reference.miss(runs.mean)) - runs.mean_rounding)
    return max(error, runs.claimed_error or 0.0) if runs.claims_errors and not runs.by_samples else error


def _fault(runs: Runs, exact: Exactness, failed: Collection[Check]) -> Cause | None:
    """Return the cause for which the cell breaks, if it does."""
    reference, pooled, low = runs.reference, runs.tally.pooled, runs.reference.miss(runs.mean) < 0
    if exact.pair_mean is not None and Check.POOLED in failed and low == (exact.pair_mean < reference.value):
        return Cause.WRONG_MEAN_OF_TWO
    only_zeros = runs.estimates.scale == pooled.scale == 0 and (pooled.count or not runs.claimed_error)
    if only_zeros and reference.lower > runs.mean_rounding:
        return Cause.ALL_ZERO
    if exact.moments and not reference.holds(exact.moments.mean, runs.traits.precision):
        return Cause.WRONG_EXACT_MEAN
    if Check.BIAS in failed and not exact.moments:
        return Cause.PROVED_TOO_HIGH
    if Check.INDEPENDENCE in failed:
        return Cause.DEPENDENT_SAMPLES if runs.by_samples and runs.estimates.deviation else Cause.IDENTICAL_RUNS
    if runs.by_samples and (Check.POOLED in failed or Check.BIAS in failed):
        return Cause.SAMPLES_MISS
    others = {
        Check.SPREAD: Cause.WIDE_SPREAD,
        Check.SQUARED_ERROR: Cause.LARGE_SQUARED_ERROR,
        Check.POOLED: Cause.RUNS_MISS,
        Check.COVERAGE: Cause.LOW_COVERAGE,
    }
    return next((cause for check, cause in others.items() if check in failed), None)
