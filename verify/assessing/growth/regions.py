"""What the regions at the growth points show: polynomial growth, or that another finding has missed something."""

import math
from collections.abc import Sequence
from itertools import pairwise

from verify.assessing.growth.classifier import STEEP
from verify.assessing.growth.finding import WRONG, Basis, Finding, VariancePoint, log_efficiency
from verify.assessing.growth.sampled import nearly_exact_point
from verify.assessing.variances import NEGLIGIBLE
from verify.assessing.witnesses import witness_of_region
from verify.measuring.evidence import SweepEvidence
from verify.measuring.search import LARGE_BOUND, region_bound
from verify.results.entries import Cell, Growth, Verdict, Witness

# A region that no run meets may be one of many, as under a tail that adds the same in each decade. So for a sampled
# variance to be called bounded, such a region must add under the first share of it; or under the second, if it gets
# rarer as ε falls.
_UNSEEN, _RECEDING = 0.01, 0.001
_SLIGHT = 1e-9  # a bound that is still under this at the last point is ignored, though it rises
_MET = 1e-6  # a probability at which runs may meet a region


def with_regions(finding: Finding, sweep: SweepEvidence, cells: Sequence[Cell]) -> Finding:
    """Return the growth that the regions prove. Otherwise return `finding`, unless they put it in doubt."""
    if not sweep.explorations or finding.basis in (Basis.BIASED_CELL, Basis.WITNESS_OVER_U):
        return finding
    method, seed = sweep.plans[-1].method, sweep.plans[-1].settings.seed or 0
    witnesses = [witness_of_region(found, point.eps, point.reference, seed) for point, found in sweep.explorations]
    bounds = [VariancePoint(point.eps, region_bound(found, point.reference)) for point, found in sweep.explorations]
    if any(witnesses) and any(cell.verdict is Verdict.BIASED for cell in cells):
        return Finding(Basis.BIASED_CELL, "steered")
    for witness in filter(None, witnesses):
        if witness.share > 1.001 and method.unbiased and not method.signed:
            return Finding(Basis.WITNESS_OVER_U, "steered", eps=witness.eps, share_of_u=witness.share)
    if (exponent := _exponent(bounds)) and bounds[-1].value > LARGE_BOUND:
        efficiency = log_efficiency(bounds[-1].value, sweep.explorations[-1][0].reference.value)
        return Finding(Basis.WITNESS, "steered", Growth.POLYNOMIAL, bounds, exponent, None, efficiency, witnesses[-1])
    if finding.growth is Growth.POLYNOMIAL or finding.basis in (Basis.BROKEN_CELL, Basis.BROKEN_POINT):
        return finding
    finding = _nearly_exact(finding, sweep, cells, bounds) or finding
    if missed := witnesses[-1] if exponent and bounds[-1].value > _SLIGHT else _missed(finding, witnesses):
        return Finding(Basis.MISSED_VARIANCE, finding.evidence, witness=missed, eps=missed.eps)
    largest = max(LARGE_BOUND, *(WRONG * point.value for point in finding.points), 0.0)
    for point, found in sweep.explorations if finding.is_level else ():
        if found.furthest > largest and not found.region:
            return Finding(Basis.FAR_SAMPLE, finding.evidence, eps=point.eps, share_of_u=found.furthest)
    return finding


def _exponent(bounds: Sequence[VariancePoint]) -> float | None:
    """Return the exponent of the last step, if both steps rise alike. A region missed at one point gives one step."""
    rises = [math.log(b.value / a.value) / math.log(a.at / b.at) for a, b in pairwise(bounds) if a.value and b.value]
    return rises[-1] if len(rises) == 2 and min(rises) >= max(STEEP, max(rises) / 3) else None


def _nearly_exact(
    finding: Finding, sweep: SweepEvidence, cells: Sequence[Cell], bounds: Sequence[VariancePoint]
) -> Finding | None:
    """Return `bounded`, where samples vary too little to be classified, and the search shows no collapse."""
    last, deepest = sweep.explorations[-1]
    unsure = finding.growth is Growth.UNDECIDED or (finding.growth is Growth.VANISHING and bool(deepest.region))
    harmless = deepest.complete and bounds[-1].value <= _UNSEEN and all(bound.value <= 1 for bound in bounds)
    if finding.evidence == "sampled" and unsure and harmless and (point := nearly_exact_point(sweep, cells, last.eps)):
        efficiency = log_efficiency(max(point.value, bounds[-1].value), last.reference.value)
        return Finding(Basis.NEARLY_EXACT, growth=Growth.BOUNDED, points=[point], log_efficiency=efficiency)
    return None


def _missed(finding: Finding, witnesses: Sequence[Witness | None]) -> Witness | None:
    """Return a witness of a variance that the finding does not know of."""
    if finding.basis is Basis.NEARLY_EXACT:
        return None
    known = [point.value for point in finding.points]
    for witness in filter(None, reversed(witnesses)):
        is_last = witness is witnesses[-1]
        variance = known[-1] if is_last and finding.growth is Growth.VANISHING else max(known, default=0.0)
        if finding.growth is Growth.UNDECIDED:
            allowed = max(WRONG * variance, LARGE_BOUND)
        elif is_last and finding.is_level and finding.evidence == "sampled" and witness.probability < _MET:
            recedes = witnesses[0] and witnesses[0].log10_probability > witness.log10_probability + 3
            allowed = (_RECEDING if recedes else _UNSEEN) * variance
        else:
            allowed = WRONG * variance
        if witness.relative_variance_at_least > max(allowed, NEGLIGIBLE):
            return witness
    return None
