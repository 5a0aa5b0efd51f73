"""Growth from sampled variances: those of a sweep's cells, and those at its growth points."""

import math
from collections.abc import Sequence
from dataclasses import replace

from verify.assessing.assessment import assess_cell
from verify.assessing.checks import Check
from verify.assessing.growth.classifier import RARE, classify, spaced
from verify.assessing.growth.finding import WRONG, Basis, Finding, VariancePoint, log_efficiency, unless_collapsed
from verify.assessing.variances import sampled_variance
from verify.measuring.evidence import CellEvidence, SweepEvidence
from verify.results.entries import Cell, Growth, Verdict

_CHECKS = len(Check)
_WIDE_SPACING = 1.9  # a ratio in ln 1/ε
_PILOT_ERROR = 0.1  # the standard error, in ln variance, that the luck of one pilot adds


def sampled_growth(sweep: SweepEvidence, cells: Sequence[Cell]) -> Finding:
    """Return the growth of those sampled variances that can be believed."""
    added = growth_point_cells(sweep)
    every = sorted({cell.eps: cell for cell in (*cells, *added)}.values(), key=lambda cell: -(cell.eps or 0.0))
    points = [
        VariancePoint(cell.eps, variance.value, variance.error)
        for cell in every
        if cell.eps and cell.eps < 1 and (variance := sampled_variance(cell))
    ]
    beyond = [cell for cell in every if not points or (cell.eps or 1.0) < points[-1].at]
    # A variance that falls soon rests on too few samples. That is no collapse if only netrel took ε so far.
    settled = all(cell in added and _at_most(cell, 2 * points[-1].value) for cell in beyond) if points else False
    finding = unless_collapsed(_classified(points, every), cells, settled)
    if (broken := next((cell for cell in added if cell.verdict.breaks), None)) and not finding.grows:
        return Finding(Basis.BROKEN_POINT, eps=broken.eps, failure=broken.verdict.value)
    for witness in (cell.witness for cell in cells if finding.is_level and (cell.eps or 1.0) <= RARE):
        if witness and witness.relative_variance_at_least > WRONG * max(point.value for point in points):
            return Finding(Basis.MISSED_VARIANCE, witness=witness, eps=witness.eps)
    if beyond or any(cell.verdict.breaks for cell in cells):
        return finding
    return replace(finding, log_efficiency=log_efficiency(points[-1].value, every[-1].truth or 0.0))


def _classified(points: Sequence[VariancePoint], cells: Sequence[Cell]) -> Finding:
    """Classify the points. If no class fits, look again for logarithmic growth, which is easily lost in noise: between
    points that are further apart, and allowing for the luck of pilots."""
    finding = classify(points)
    if finding.growth is not Growth.UNDECIDED:
        return finding
    apart = spaced(points, _WIDE_SPACING)
    tries = [apart]
    if any(cell.piloted and cell.prepare_draws is not False for cell in cells):
        tries += [[p._replace(error=math.hypot(p.error, _PILOT_ERROR)) for p in some] for some in (points, apart)]
    again = (found for found in map(classify, tries) if found.growth is Growth.LOGARITHMIC)
    return next(again, replace(finding, points=points))


def nearly_exact_point(sweep: SweepEvidence, cells: Sequence[Cell], eps: float) -> VariancePoint | None:
    """Return the smallest ε that was sampled, if it is `eps` or less, no cell breaks, and its samples hardly vary."""
    every = [*cells, *growth_point_cells(sweep)]
    last = min(every, key=lambda cell: cell.eps or 1.0)
    if any(cell.verdict.breaks for cell in every) or not (last.eps and last.eps <= eps and _at_most(last, 0.01)):
        return None
    return VariancePoint(last.eps, last.relative_variance or 0.0)


def growth_point_cells(sweep: SweepEvidence) -> list[Cell]:
    return list(map(_assessed, sweep.sampled))


def _assessed(evidence: CellEvidence) -> Cell:
    """Return the cell of a growth point. Poor coverage alone does not count: it is about n, and not the variance."""
    assert evidence.plan is not None
    settings = evidence.plan.settings
    cell = assess_cell(evidence, settings.level / _CHECKS, settings).cell
    return replace(cell, verdict=Verdict.IMPRECISE) if cell.failed_checks == (Check.COVERAGE,) else cell


def _at_most(cell: Cell, variance: float) -> bool:
    return cell.verdict is Verdict.HOLDS and cell.relative_variance is not None and cell.relative_variance <= variance
