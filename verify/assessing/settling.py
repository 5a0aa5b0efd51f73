"""Whether a cell that has paused needs no more runs.

Only a cell that passes is settled, so one fails only after all its runs, on the p-values that it would have had without
a pause. So stopping adds no false alarm, and the limits here decide only how seldom a fault is let through.
"""

import math
from collections.abc import Sequence

from scipy import special

from verify.assessing.assessment import Assessment
from verify.assessing.checks import spread_ratio
from verify.assessing.pooling import score
from verify.measuring.reference import ROUNDING
from verify.planning.plan import FEWEST_REPLICATIONS, Plan
from verify.results.entries import Verdict

# The p-values up to which there is doubt: in a cell with exact moments, in one without, and in several together.
_EXACT_DOUBT, _DOUBT, _SHARED_DOUBT = 0.01, 0.1, 0.05
_SAMPLES_PER_SKEWNESS_SQUARED = 10  # like ten rare hits in a run, whose intervals cover over 90% of the time


def is_settled(assessment: Assessment, plan: Plan, every: Sequence[Assessment]) -> bool:
    """Return whether more runs would hardly change a cell's verdict. `every` has all the cells of the run."""
    cell, evidence, moments = assessment.cell, assessment.evidence, assessment.exact.moments
    if evidence.bounds:  # any run may exclude u, unless they were seen to be all the same
        return cell.replications < plan.replications
    if evidence.runs is None:
        return True
    passes = cell.verdict is Verdict.HOLDS or (cell.verdict.honest and plan.mean_only and moments)
    if not passes or assessment.exact.contradiction:
        return False
    least, tolerance = min(assessment.p_values.values(), default=1.0), plan.settings.tolerance
    honest = [other for other in every if other.cell.method == cell.method and other.cell.verdict.honest]
    alike = [other for other in honest if bool(other.exact.moments) == bool(moments)]
    if moments is None:
        return plan.pause != FEWEST_REPLICATIONS and least > _DOUBT and _common_miss(alike, tolerance) > _SHARED_DOUBT
    skewed = not plan.mean_only and abs(moments.skewness or 0.0) > math.sqrt(plan.n / _SAMPLES_PER_SKEWNESS_SQUARED)
    if skewed or min(least, 1.0 if evidence.measured.fit is None else evidence.measured.fit) <= _EXACT_DOUBT:
        return False
    # What an enumeration of one sample cannot see is faint in so few runs, but seldom keeps to one cell.
    of_case = [other for other in alike if other.cell.case == cell.case]
    return all(
        len(group) < 2 or min(_common_miss(group, tolerance), _common_dependence(group)) > doubt
        for group, doubt in ((alike, _EXACT_DOUBT), (of_case, _SHARED_DOUBT))
    )


def _common_miss(group: Sequence[Assessment], tolerance: float) -> float:
    """Return the p-value of these cells being too high together, or too low. It is never above the pooled test's."""
    cells = {(each.cell.estimate, each.cell.truth): each.cell for each in group}.values()
    scores = [score(cell, 0.0, tolerance) for cell in cells if cell.truth and cell.estimate is not None]
    return float(2 * special.ndtr(-abs(sum(scores)) / math.sqrt(len(scores)))) if scores else 1.0


def _common_dependence(group: Sequence[Assessment]) -> float:
    """Return the p-value of these cells' runs differing more, or less, than the spread of their samples explains."""
    squares, freedom = 0.0, 0
    for runs in (each.evidence.runs for each in group):
        if runs and runs.by_samples and runs.tally.pooled.deviation > ROUNDING * runs.tally.pooled.scale:
            squares += (len(runs) - 1) * spread_ratio(runs.tally.pooled, runs.estimates)
            freedom += len(runs) - 1
    return float(2 * min(special.chdtr(freedom, squares), special.chdtrc(freedom, squares))) if freedom else 1.0
