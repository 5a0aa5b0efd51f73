"""From the tests that a cell failed to its verdict, and the sentence that says why."""

import math
from collections.abc import Collection

from verify.checks import Check, spread_ratio
from verify.measuring import Reference, Tally
from verify.results import Verdict

_SAMPLES_PER_SKEWNESS_SQUARED = 25  # Cochran's rule for a normal interval to be trusted


def judge(tally: Tally, reference: Reference, failed: Collection[Check], target: float) -> tuple[Verdict, str]:
    pooled, u = tally.pooled, reference.value
    if pooled.scale == 0 and u > 0:
        return Verdict.BLIND, f"All {pooled.count:,} samples were 0, and the truth is {u:.4g}."

    comparison = f"{pooled.mean:.4g} ± {pooled.std_error:.2g} against a truth of {u:.4g}"
    coverage = f"{tally.covered} of {tally.estimates.count} intervals cover"
    # Dependence comes first: the proof of bias takes the samples to be independent.
    if Check.INDEPENDENCE in failed:
        return Verdict.OVERCONFIDENT, (
            f"The samples are not independent: replications vary {spread_ratio(pooled, tally.estimates):.2g} times as "
            f"much as their own variance implies; it reports {comparison}, and {coverage}."
        )
    if Check.BIAS in failed:
        excess = f"{100 * (pooled.mean / u - 1):.3g}% " if u > 0 else ""
        return Verdict.BIASED, f"Its mean is proved too high: it reports {comparison}, which is {excess}more."
    if Check.POOLED in failed:
        why = (
            "it has missed a rare contribution or is biased low, and sampling cannot tell which"
            if pooled.mean < u
            else "that is further above than its variance allows, though not a proof of bias"
        )
        return Verdict.OVERCONFIDENT, f"It reports {comparison}, and {coverage}: {why}."
    if Check.COVERAGE in failed:
        return (
            Verdict.OVERCONFIDENT,
            f"Only {coverage}, where 95% should; pooled, it reports {comparison}{_remedy(tally)}.",
        )

    if pooled.std_error > target * abs(pooled.mean):
        error = pooled.std_error / abs(pooled.mean) if pooled.mean else math.inf
        return Verdict.IMPRECISE, (
            f"It reports {comparison}, and {coverage}, but that standard error is {100 * error:.2g}% of the estimate, "
            f"over the target of {100 * target:g}%."
        )
    return Verdict.HOLDS, f"It reports {comparison}, and {coverage}."


def _remedy(tally: Tally) -> str:
    n, skewness = tally.pooled.count // tally.estimates.count, tally.pooled.skewness
    enough = _SAMPLES_PER_SKEWNESS_SQUARED * skewness**2
    if enough <= n:
        return ""
    step = 10 ** int(math.log10(enough))
    # A skewness that rests on a few samples is mostly a measure of how many were drawn.
    amount = "about" if tally.pooled.concentration < 0.1 else "at least"
    return f"; samples with skewness {skewness:.0f} need n of {amount} {math.ceil(enough / step) * step:,}, not {n:,}"
