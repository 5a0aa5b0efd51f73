"""From the evidence of cells to their verdicts, causes and figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from verify.assessing import pooling
from verify.assessing.causes import Cause, cause_of, cause_of_bounds
from verify.assessing.checks import Check, p_values_of
from verify.assessing.efficiency import with_efficiency
from verify.assessing.exactness import Exactness, exactness
from verify.assessing.holm import holm_threshold, level_alone
from verify.assessing.power import detectable_bias
from verify.assessing.statistics import blank_cell, with_statistics
from verify.assessing.witnesses import with_witness, witness_of, witness_of_region
from verify.measuring.evidence import CellEvidence, SweepEvidence
from verify.measuring.runs import Runs
from verify.measuring.search import is_complete
from verify.planning.plan import MOST_DOUBLINGS, Plan
from verify.results.entries import Cell, Settings, Verdict

_TELLING = 0.05  # a region is kept if its bound is over this share of the sampled variance


@dataclass(frozen=True)
class Assessment:
    evidence: CellEvidence
    cell: Cell  # with its verdict and figures, and no words yet
    cause: Cause
    level: float  # at which this cell, run alone, gets the same verdict
    p_values: Mapping[Check, float] = field(default_factory=dict)
    exact: Exactness = field(default_factory=Exactness)
    holds_alone: bool = False  # whether it breaks, and does not when a new process runs nothing else
    breaks_after: Plan | None = None  # if so, a cell after which it breaks in a new process too

    @property
    def tape_is_trusted(self) -> bool:
        """Whether, as far as is known, the method runs on a tape and behaves there as on a real generator."""
        evidence = self.evidence
        return not (self.exact.contradiction or evidence.measured.declined or evidence.search.declined)


def assess_sweeps(sweeps: Sequence[SweepEvidence], settings: Settings) -> list[list[Assessment]]:
    """Return the assessment of each cell of each sweep, with false alarms held to the level over all of them."""
    threshold = threshold_of([cell for sweep in sweeps for cell in sweep.cells], settings)
    return [[assess_cell(cell, threshold, settings) for cell in sweep.cells] for sweep in sweeps]


def threshold_of(cells: Sequence[CellEvidence], settings: Settings) -> float:
    """Return the p-value up to which a check fails. With `detect`, the level is shared among a cell's sizes too."""
    level = settings.level / (1 if settings.detect is None else MOST_DOUBLINGS + 1)
    if pooling.poolable_methods(cells):
        level *= 1 - pooling.SHARE
    return holm_threshold([p for cell in cells if cell.runs for p in p_values_of(cell.runs).values()], level)


def assess_cell(evidence: CellEvidence, threshold: float, settings: Settings) -> Assessment:
    """Return the assessment of one cell, whose checks fail at p-values up to `threshold`."""
    found = _assessed(evidence, threshold, settings)
    if not (found.cell.verdict.breaks and evidence.reruns):
        return found
    alone, *others = (_assessed(replace(evidence, measured=r.measured), threshold, settings) for r in evidence.reruns)
    if alone.cell.verdict.breaks or not alone.cell.reproducible:
        return found
    breaking = (r.after for r, again in zip(evidence.reruns[1:], others, strict=True) if again.cell.verdict.breaks)
    return replace(found, holds_alone=True, breaks_after=next(breaking, None))


def _assessed(evidence: CellEvidence, threshold: float, settings: Settings) -> Assessment:
    cell, runs = blank_cell(evidence), evidence.runs
    if (bounds := evidence.bounds) and (runs is None or bounds.excluding):
        cause = cause_of_bounds(bounds, settings.target)
        bias = bounds.detectable_bias if cause.verdict.honest else None
        return Assessment(evidence, replace(cell, verdict=cause.verdict, detectable_bias=bias), cause, settings.level)
    if runs is None:
        cause = Cause.UNSUPPORTED if evidence.measured.failure is None else Cause.FAILED
        return Assessment(evidence, replace(cell, verdict=cause.verdict), cause, settings.level)
    p_values = p_values_of(runs)
    failed = [check for check, p in p_values.items() if p <= threshold]
    exact = exactness(evidence.measured, runs, p_values, failed)
    cause = cause_of(runs, exact, failed, settings.target)
    cell = _with_moments(replace(with_statistics(cell, runs), verdict=cause.verdict), evidence, runs, exact)
    if cause.verdict is not Verdict.UNCHECKED:
        cell = replace(
            cell,
            p_values={check.value: p for check, p in p_values.items()},
            failed_checks=tuple(check.value for check in failed if cause.verdict.breaks),
            detectable_bias=detectable_bias(runs, threshold, enumerated=exact.moments is not None),
        )
    cell = with_efficiency(cell, evidence.crude_seconds)
    return Assessment(evidence, cell, cause, level_alone(p_values.values(), threshold), p_values, exact)


def _with_moments(cell: Cell, evidence: CellEvidence, runs: Runs, exact: Exactness) -> Cell:
    """Add the moments and the witness that an enumeration, a closed form or a search gives."""
    plan, reference, steered = evidence.plan, runs.reference, evidence.search.steered
    if plan is None:
        return cell
    outcome, links = None, None
    if moments := exact.moments:
        cell = replace(cell, exact_mean=moments.mean, exact_relative_variance=moments.relative_variance)
        outcome, links = moments.witness, evidence.measured.failed_links
    elif reference.narrow:
        cell = replace(cell, exact_relative_variance=plan.method.closed_form_variance(reference.value))
    if steered is not None:
        complete = is_complete(steered, reference) and not evidence.search_failure
        cell = replace(
            cell,
            steered_mean=steered.mean,
            steered_relative_variance=steered.relative_variance,
            steered_variance_error=steered.variance_error if complete else None,
        )
        outcome, links = steered.witness, evidence.search.failed_links
    witness = witness_of(outcome, cell.eps, reference, seed := plan.settings.seed or 0, links)
    region = witness_of_region(evidence.exploration, cell.eps, reference, seed)
    least = max(witness.relative_variance_at_least if witness else 0.0, _TELLING * (cell.relative_variance or 0.0))
    return with_witness(cell, region if region and region.relative_variance_at_least > least else witness)
