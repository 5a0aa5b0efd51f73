"""The growth of a sweep as ε falls: which evidence to classify, and when to withhold a class."""

import math
from collections.abc import Sequence
from dataclasses import replace

from estimators.inspection.enumeration import RESOLUTION
from estimators.inspection.region_witnesses import Exploration, why_no_regions
from estimators.inspection.steering import mean_agrees
from estimators.protocol import Method
from verify.assessing.growth.classifier import STEEP, classify
from verify.assessing.growth.finding import OPEN, Basis, Finding, VariancePoint, log_efficiency
from verify.assessing.growth.regions import with_regions
from verify.assessing.growth.sampled import sampled_growth
from verify.assessing.variances import NEGLIGIBLE, NOISY
from verify.assessing.witnesses import witness_of
from verify.measuring.evidence import SweepEvidence
from verify.measuring.growth_points import GrowthPoint
from verify.measuring.measurement import Measurement
from verify.measuring.search import LARGE_BOUND, Search, is_complete, variance_bound
from verify.planning.plan import Plan
from verify.results.entries import Cell, Growth, Verdict, Witness

_PILOT_NOISE = 0.3  # in ln variance, from one pilot to another


def growth_over_eps(sweep: SweepEvidence, cells: Sequence[Cell]) -> Finding:
    """Return the growth on the best evidence that says anything: exact, then a witness, steered, and sampled."""
    finding = None
    if points := sweep.points:
        method = sweep.plans[-1].method
        if sweep.enumerations:
            finding = enumerated_growth(method, points, sweep.enumerations)
        elif method.closed_form_variance(0.5) is not None:
            variances = [method.closed_form_variance(point.reference.value) or 0.0 for point in points]
            finding = _classified(method, points, [(variance, 0.0) for variance in variances], "exact")
        else:
            finding = _steered_growth(sweep.plans[-1], points, sweep.searches, cells)
    if finding and finding.is_settled:
        return replace(finding, keeps_state=bool(sweep.keeps_state))
    if not (finding and finding.witness):
        finding = with_regions(finding or sampled_growth(sweep, cells), sweep, cells)
    return replace(_with_search_limits(finding, sweep, cells), keeps_state=bool(sweep.keeps_state))


def _with_search_limits(finding: Finding, sweep: SweepEvidence, cells: Sequence[Cell]) -> Finding:
    """Withhold a class that a failed search leaves in doubt. Otherwise note that a search was made, or why none was."""
    searches: list[tuple[float | None, Search | Exploration]] = [(cell.eps, cell.search) for cell in sweep.cells]
    searches += zip([point.eps for point in sweep.points[::-1]], sweep.searches[::-1], strict=False)
    explorations = [(cell.eps, cell.exploration) for cell in sweep.cells if cell.exploration]
    explorations += [(point.eps, found) for point, found in sweep.explorations]
    failures = [(eps, search.failure) for eps, search in (*searches, *explorations) if search.failure]
    failures += [(p.eps, e.unfinished) for p, e in zip(sweep.points, sweep.enumerations, strict=False) if e.unfinished]
    if failures and not finding.grows and (finding.is_level or finding.basis in (*OPEN, Basis.FAR_SAMPLE)):
        return Finding(Basis.FAILED_SEARCH, finding.evidence, eps=failures[-1][0], failure=failures[-1][1])
    searched = any(found.complete for _, found in explorations) or any(search.steered for search in sweep.searches)
    if searched or failures or finding.evidence != "sampled":
        return replace(finding, searched=searched and not failures)
    declined = [found.declined for _, found in explorations if found.declined]
    return replace(finding, unsearched=declined[-1] if declined else _why_unsearched(sweep, cells))


def _why_unsearched(sweep: SweepEvidence, cells: Sequence[Cell]) -> str:
    if not sweep.plans:
        return "there is only a table of its runs"
    plan = sweep.plans[-1]
    if not plan.method.discrete and (reason := why_no_regions(plan.method)):
        return reason
    if not all(cell.reproducible for cell in cells):
        return "it is not reproducible"
    return "it could not be run where a search is made" if plan.searches else "the settings ask for none"


def enumerated_growth(
    method: Method, points: Sequence[GrowthPoint], enumerations: Sequence[Measurement]
) -> Finding | None:
    """Return the growth of the exact variances; None if the outcomes at some point could not be enumerated."""
    variances = []
    for (eps, _, reference), found in zip(points, enumerations, strict=False):
        if found.failure:
            return Finding(Basis.FAILURE, "exact", eps=eps, failure=found.failure)
        if found.exact is None:
            return None
        if not reference.holds(found.exact.mean, method.precision):
            return Finding(Basis.WRONG_MEAN, "exact", eps=eps, share_of_u=found.exact.mean / reference.value)
        variances.append((found.exact.relative_variance or 0.0, 0.0))
    return _classified(method, points, variances, "exact")


def _classified(
    method: Method, points: Sequence[GrowthPoint], variances: Sequence[tuple[float, float]], evidence: str
) -> Finding:
    """Classify the variance, with its relative error, at each growth point."""
    rounding = RESOLUTION**2 if evidence == "exact" else NEGLIGIBLE
    measured = [
        VariancePoint(point.eps, value if value > rounding else 0.0, error)
        for point, (value, error) in zip(points, variances, strict=True)
    ]
    finding = classify(measured, _PILOT_NOISE if method.piloted else 0.0)
    efficiency = log_efficiency(variances[-1][0], points[-1].reference.value)
    error = None if evidence == "exact" else finding.exponent_error
    return replace(finding, evidence=evidence, exponent_error=error, log_efficiency=efficiency)


def _steered_growth(
    plan: Plan, points: Sequence[GrowthPoint], searches: Sequence[Search], cells: Sequence[Cell]
) -> Finding | None:
    """Return the growth that steering shows; None if it could not look, or was too noisy to say anything.

    One outcome whose bound grows shows growth. To show that there is none, steering must have found all of u.
    """
    found, last = [search.steered for search in searches if search.steered], points[-1]
    if len(found) < len(points):
        return None
    if any(cell.verdict is Verdict.BIASED for cell in cells):
        return Finding(Basis.BIASED_CELL, "steered")
    seed = plan.settings.seed or 0
    witness = witness_of(found[-1].witness, last.eps, last.reference, seed, searches[-1].failed_links)
    if witness and witness.share > 1.001 and not plan.method.signed:
        return Finding(Basis.WITNESS_OVER_U, "steered", eps=last.eps, share_of_u=witness.share)
    if witness and (finding := _growth_of_witness(points, searches, witness)):
        return finding
    for (eps, _, reference), steered in zip(reversed(points), reversed(found), strict=True):
        if not mean_agrees(steered.mean, steered.mean_error, *reference.bracket):
            return Finding(Basis.MISSED_MEAN, "steered", eps=eps, share_of_u=steered.mean / reference.value)
        if not is_complete(steered, reference) or steered.variance_error > NOISY:
            return None
    variances = [(steered.relative_variance or 0.0, steered.variance_error) for steered in found]
    finding = _classified(plan.method, points, variances, "steered")
    if finding.is_level:
        most = max(100 * max(variances)[0], LARGE_BOUND)
        for cell in cells:
            if cell.witness and (cell.eps or 1.0) <= 1e-3 and cell.witness.relative_variance_at_least > most:
                return Finding(Basis.MISSED_VARIANCE, "steered", eps=cell.eps)
    return finding


def _growth_of_witness(points: Sequence[GrowthPoint], searches: Sequence[Search], witness: Witness) -> Finding | None:
    """Return polynomial growth if the bound that the last point's witness proves is large, and grows so.

    Its choices were replayed at the other points. Ties may fall otherwise there, so their own witnesses count too.
    """
    bounds = [
        VariancePoint(eps, max(variance_bound(search.hinted, reference), variance_bound(search.witness, reference)))
        for (eps, _, reference), search in zip(points, searches, strict=True)
    ]
    first, middle, last = bounds
    if witness.relative_variance_at_least <= LARGE_BOUND or not all(bound.value for bound in bounds):
        return None
    exponent = math.log(last.value / middle.value) / math.log(middle.at / last.at)
    if exponent < STEEP or middle.value < first.value / 2:
        return None
    efficiency = log_efficiency(last.value, points[-1].reference.value)
    return Finding(Basis.WITNESS, "steered", Growth.POLYNOMIAL, bounds, exponent, None, efficiency, witness)
