"""What a single outcome, or a region, proves."""

import math
from dataclasses import asdict, replace

from estimators.inspection.outcomes import Outcome
from estimators.inspection.region_witnesses import CONFIDENCE, Exploration
from verify.assessing.variances import NEGLIGIBLE
from verify.measuring.reference import Reference
from verify.measuring.search import region_bound, variance_bound
from verify.results.entries import Cell, Draw, Witness

_FAR_TOO_SMALL = 3.0  # a factor on an error bar


def witness_of(
    outcome: Outcome | None, eps: float | None, reference: Reference, seed: int, failed_links: tuple[int, ...] | None
) -> Witness | None:
    """Return the entry for an outcome, as yet without its command."""
    if outcome is None or not reference.lower > 0:
        return None
    log2_share = outcome.log2_probability + math.log2(abs(outcome.value) / reference.upper or 5e-324)
    return Witness(
        eps=eps,
        relative_variance_at_least=variance_bound(outcome, reference),
        share=math.copysign(2.0 ** min(log2_share, 1023.0), outcome.value) if outcome.value else 0.0,
        probability=outcome.probability,
        log10_probability=outcome.log2_probability * math.log10(2),
        value=outcome.value,
        choices=outcome.choices,
        seed=seed,
        command=None,
        failed_links=failed_links,
        truth=reference.upper,
    )


def witness_of_region(found: Exploration | None, eps: float | None, reference: Reference, seed: int) -> Witness | None:
    """Return the entry for the region that a search found, if it found one."""
    if not (found and found.region and (witness := witness_of(found.region.outcome, eps, reference, seed, None))):
        return None
    return replace(
        witness,
        relative_variance_at_least=region_bound(found, reference),
        confidence=CONFIDENCE,
        draws=tuple(Draw(**asdict(condition)) for condition in found.region.conditions),
        samples=found.region.samples,
    )


def with_witness(cell: Cell, witness: Witness | None) -> Cell:
    """Add the witness, and if the cell passes with an error bar that this proves far too small, by what factor."""
    cell = replace(cell, witness=witness)
    factor = math.sqrt(missed_variance(cell) / max(cell.relative_variance or 0.0, NEGLIGIBLE))
    return replace(cell, error_understated_by=factor) if cell.verdict.honest and factor >= _FAR_TOO_SMALL else cell


def missed_variance(cell: Cell) -> float:
    """Return the bound that the cell's witness proves, if a run is not expected to meet that outcome; else 0."""
    witness = cell.witness
    if witness is None or witness.probability * (cell.n or 1) > witness.samples:
        return 0.0
    return witness.relative_variance_at_least if witness.relative_variance_at_least >= NEGLIGIBLE else 0.0
