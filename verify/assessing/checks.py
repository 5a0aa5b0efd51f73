"""The checks on a cell's runs, as p-values."""

import math
from enum import StrEnum

import numpy as np
from scipy import special

from estimators.running.summary import Summary
from verify.measuring import betting
from verify.measuring.reference import ROUNDING, Reference
from verify.measuring.runs import Ratio, Runs

ENOUGH_RUNS = 10  # for their spread to be as good a measure as the errors that they claim
DOUBT = 1e-3  # a p-value of independence under which nothing is proved from single samples
MARGIN = 1.1**2  # a claimed error may be this much too small, as a variance: an approximate one is no lie


class Check(StrEnum):
    BIAS = "bias"
    COVERAGE = "coverage"
    POOLED = "pooled"
    INDEPENDENCE = "independence"
    SPREAD = "spread"
    SQUARED_ERROR = "squared_error"


def least_coverage(confidence: float) -> float:
    """Return the coverage that passes: intervals may miss twice as often as they say, and by ten points at most.

    >>> [round(least_coverage(confidence), 2) for confidence in (0.68, 0.95, 0.99)]
    [0.58, 0.9, 0.98]
    """
    return max(round(confidence - min(1 - confidence, 0.1), 12), confidence / 2)


def p_values_of(runs: Runs) -> dict[Check, float]:
    """Return the p-value of each check that these runs allow."""
    found = {
        Check.BIAS: _bias(runs),
        Check.COVERAGE: _coverage(runs),
        Check.POOLED: _pooled(runs),
        Check.INDEPENDENCE: _independence(runs),
        Check.SPREAD: None if runs.by_samples else _understated(runs.spread(runs.without_tail)),
        Check.SQUARED_ERROR: _squared_error(runs),
    }
    return {check: p for check, p in found.items() if p is not None}


def _bias(runs: Runs) -> float | None:
    """Test for a mean above u by betting: on the samples if they are independent, and else on the runs' estimates."""
    if not runs.traits.unbiased or (runs.traits.signed and not runs.by_samples):
        return None
    if runs.by_samples and (runs.traits.signed or (_independence(runs) or 0.0) >= DOUBT):
        return betting.p_value(runs.tally.log_wealth)
    alike = (
        len(runs) > 1
        and runs.estimates.deviation == 0
        and (runs.claimed_error or 0.0) > ROUNDING * runs.estimates.scale
    )
    least = np.maximum(runs.values - runs.rounding, 0.0)
    distinct = least[:1] if alike else least  # copies of one run are one run
    return betting.p_value(betting.log_wealth(distinct, runs.reference.bracket[1], betting.STAKES))


def _coverage(runs: Runs) -> float | None:
    if runs.covering is None:
        return None
    return float(special.bdtr(runs.covering[0], len(runs), least_coverage(runs.confidence)))


def _pooled(runs: Runs) -> float | None:
    """Test the mean of all runs against u. Claimed errors that are too wide give way to the spread of the runs."""
    if not runs.traits.unbiased:
        return None
    if runs.by_samples:
        return pooled_p_value(runs.tally.pooled, runs.reference)
    by_spread = _by_spread(runs) if len(runs) > 1 else None
    if runs.claimed_error is None or runs.too_wide or (not runs.claims_errors and len(runs) >= ENOUGH_RUNS):
        return by_spread
    by_claims = _by_claims(runs)
    return max(by_claims, by_spread) if by_spread is not None and len(runs) >= ENOUGH_RUNS else by_claims


def _by_spread(runs: Runs) -> float:
    """Test the mean of whole runs against their spread. Rounding hides the spread within one step."""
    deviation = math.hypot(runs.estimates.deviation, runs.mean_rounding / math.sqrt(3))
    return _t_test(runs.miss(runs.mean, runs.mean_rounding), deviation, runs.estimates, runs.shortfall)


def _by_claims(runs: Runs) -> float:
    """Test the mean of whole runs against the errors that they claim, with room for skewness on either side."""
    miss = runs.miss(runs.mean, runs.mean_rounding)
    if miss > 0:
        miss = max(runs.miss(float(runs.without_tail.mean()), runs.mean_rounding), 0.0)
    error = math.hypot(*runs.largest_errors.tolist()) / len(runs) * runs.shortfall
    freedom = math.fsum(run.df or 1e12 for run in runs.tally.runs)
    return float(2 * special.stdtr(freedom, -abs(miss) / error)) if error else float(not miss)


def _independence(runs: Runs) -> float | None:
    """Test that the samples are independent. If they were not seen, test only that the runs are not all the same."""
    if runs.by_samples:
        return independence_p_value(runs.tally.pooled, runs.estimates) if len(runs) > 1 else None
    if not runs.claims_intervals or len(runs) < ENOUGH_RUNS:
        return None
    least = float(runs.least_errors.min())
    if runs.estimates.deviation or least <= ROUNDING * runs.estimates.scale:
        return 1.0
    return math.erf(runs.mean_rounding / least / math.sqrt(2)) ** (len(runs) - 1)  # that all round to the same


def _understated(ratio: Ratio | None) -> float | None:
    """Test for claimed errors that are too small by more than the margin."""
    return ratio and (ratio.p_too_high if ratio.value > MARGIN else 1.0)


def _squared_error(runs: Runs) -> float | None:
    """Test that the error bars of a consistent method make room for its bias."""
    if runs.traits.unbiased or (ratio := runs.squared_error(runs.without_tail)) is None:
        return None
    return 1.0 if all(runs.tolerated) else _understated(ratio._replace(value=ratio.value / runs.shortfall**2))


def pooled_p_value(pooled: Summary, reference: Reference) -> float:
    """Test whether the mean of all samples is further from the truth than their variance allows."""
    return _t_test(0.0 if reference.tolerates(pooled.mean) else reference.miss(pooled.mean), pooled.deviation, pooled)


def _t_test(miss: float, deviation: float, values: Summary, shortfall: float = 1.0) -> float:
    """Test whether values of this standard deviation can have a mean that misses u by so much.

    Skewed values that happen to fall short have too small a variance as well, which gives the plain t test false
    alarms. So the variance is raised to what the skewness says that it would be at the true mean. For rare hits
    this is the score test of a Poisson count. A few runs hardly show their skewness, so they have `shortfall` too.
    """
    if not miss or not deviation or not math.isfinite(gap := miss / deviation):
        return float(not miss)
    t = abs(gap) * math.sqrt(values.count / (shortfall**2 + max(0.0, -gap * values.skewness)))
    return float(2 * special.stdtr(values.count - 1, -t))


def spread_ratio(pooled: Summary, estimates: Summary) -> float:
    """Return the variance between runs, over what independent samples would give."""
    return pooled.count / estimates.count * (estimates.deviation / pooled.deviation) ** 2


def independence_p_value(pooled: Summary, estimates: Summary) -> float:
    """Test whether runs differ more, or less, than the spread of their samples explains.

    The ratio of the two variances is about χ² over its degrees of freedom. When few samples carry the variance, two
    of them may fall in one run, which lengthens the upper tail. So that tail is a gamma distribution's, with the same
    skewness. The ratio then also moves in steps, so one step is added before the lower tail is read.
    """
    if pooled.deviation <= ROUNDING * pooled.scale:
        return 1.0
    ratio, freedom, kurtosis_over_n = spread_ratio(pooled, estimates), estimates.count - 1, pooled.kurtosis_over_n
    too_low = special.chdtr(freedom, freedom * (ratio + kurtosis_over_n))
    variance, third_cumulant = 2 / freedom, 8 / freedom**2 + 4 * kurtosis_over_n / freedom
    scale = third_cumulant / (2 * variance)
    shape = variance / scale**2
    too_high = special.gammaincc(shape, max(0.0, shape + (ratio - 1) / scale))
    return float(min(1.0, 2 * min(too_low, too_high)))
