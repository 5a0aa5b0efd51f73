"""From assessments to the finished entries of `results.json`."""

from collections.abc import Sequence
from dataclasses import replace

from verify.assessing.assessment import Assessment
from verify.assessing.growth.finding import Finding
from verify.describing.commands import rerun_command, with_replay_command
from verify.describing.growth_reasons import growth_reason
from verify.describing.reasons import cell_reason, why_no_exact_moments
from verify.measuring.evidence import SweepEvidence
from verify.results.entries import Cell, Growth, Settings, Sweep


def cell_entry(assessment: Assessment, settings: Settings) -> Cell:
    """Return the assessed cell with its reason and commands."""
    evidence, plan = assessment.evidence, assessment.evidence.plan
    return replace(
        assessment.cell,
        reason=cell_reason(assessment, settings),
        command=rerun_command(plan, assessment.level, evidence.reference, assessment.breaks_after) if plan else None,
        holds_alone=assessment.holds_alone,
        no_exact_moments=why_no_exact_moments(assessment),
        witness=with_replay_command(assessment.cell.witness, plan),
    )


def sweep_entry(sweep: SweepEvidence, cells: Sequence[Cell], finding: Finding, first_index: int) -> Sweep:
    """Return the summary of a sweep, whose cells stand in the results from `first_index` on."""
    series, over_eps = sweep.series, sweep.series.over == "eps"
    broken = next((cell for cell in cells if cell.verdict.breaks), None)
    before = cells[: cells.index(broken)] if broken else cells
    efficient = None
    if over_eps and finding.growth is Growth.POLYNOMIAL:
        efficient = False
    elif over_eps and finding.growth is not Growth.UNDECIDED and finding.log_efficiency is not None:
        efficient = True
    return Sweep(
        case=series.name,
        method=cells[0].method,
        over=series.over,
        held_eps=series.held_eps,
        held_unreliability=series.held_unreliability,
        growth=finding.growth,
        exponent=finding.exponent,
        exponent_error=finding.exponent_error,
        evidence=finding.evidence,
        reason=growth_reason(finding, over_eps, cells[0].piloted and cells[0].prepare_draws is not False),
        log_efficiency=finding.log_efficiency,
        logarithmically_efficient=efficient,
        keeps_state=finding.keeps_state,
        searched=finding.searched,
        breaks=broken is not None,
        breaks_at=broken.eps if broken else None,
        breaks_at_size=broken.size if broken else None,
        holds_at=next((cell.eps for cell in reversed(before) if cell.verdict.honest and over_eps), None),
        cells=tuple(range(first_index, first_index + len(cells))),
        witness=with_replay_command(finding.witness, sweep.plans[-1] if sweep.plans else None),
    )
