"""Which evidence a sweep gathers next. Each rule looks at what is known of one sweep, and yields requests."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

from cases.support.errors import InputError
from estimators.inspection.kept_state import isolated
from estimators.outside.declaring import OutsideMethod
from estimators.outside.python import PythonMethod
from verify.assessing.assessment import Assessment
from verify.assessing.checks import Check
from verify.assessing.growth.classifier import RARE
from verify.assessing.growth.finding import OPEN, Finding
from verify.assessing.growth.over_eps import growth_over_eps
from verify.assessing.growth.sampled import growth_point_cells
from verify.assessing.settling import is_settled
from verify.measuring.evidence import SweepEvidence
from verify.measuring.measurement import MISFIT
from verify.measuring.requests import (
    EnumerateGrowth,
    ExploreCell,
    ExploreGrowth,
    Request,
    RunAgain,
    Sample,
    SampleForGrowth,
    SampleNextPoint,
    SteerCell,
    SteerGrowth,
)
from verify.planning.plan import FEWEST_REPLICATIONS, MOST_DOUBLINGS, MOST_REPLICATIONS, Plan
from verify.results.entries import Growth, Settings, Verdict

_SPARE = 1.15  # a factor on the runs that a bias is thought to need
_MOST_NARROWINGS = 20  # by then the two ends agree to three digits
_SAMPLED_POINTS = 4
_PRECISE = 0.015  # a relative error of a sampled variance, past which a growth point needs no more runs
_NOISY, _LONGER = 0.08, 4  # a relative error at which it gets so many times the runs
_PLAIN_RISE = 2.0  # a factor on the variance

Assessments = Sequence[Assessment]


class Stage(NamedTuple):
    """A rule, which is applied to every sweep up to `rounds` times, and its part of the progress bar."""

    rule: Callable[..., Iterator[Request]]
    rounds: int = 1
    share: float = 0.0
    sees_all: bool = False  # whether the rule first takes the assessments of all the sweeps

    def requests(self, sweeps: Sequence[SweepEvidence], assessed: Sequence[Assessments]) -> list[list[Request]]:
        rule = partial(self.rule, list(chain(*assessed))) if self.sees_all else self.rule
        return [list(rule(*known)) for known in zip(sweeps, assessed, strict=True)]


def stages(settings: Settings, plans: Sequence[Plan]) -> list[Stage]:
    """Return the stages of measuring all these plans, in order. A stage ends early once its rule asks for nothing."""
    return [
        Stage(_planned_cells, share=0.6),
        Stage(_more_runs_where_in_doubt, rounds=2 * len(plans), sees_all=True),  # a cell has at most two pauses
        Stage(_cell_before_the_break, rounds=min(settings.narrow, _MOST_NARROWINGS)),
        Stage(_runs_to_detect_the_bias, rounds=2 * MOST_DOUBLINGS if settings.detect else 0),
        Stage(_growth_points, share=0.2),
        Stage(_steering_in_cells, share=0.1),
        Stage(_regions_at_growth_points, share=0.05),
        Stage(_regions_in_cells),
        Stage(_runs_at_growth_points, rounds=_SAMPLED_POINTS, share=0.05),
        Stage(_more_runs_where_noise_hides_growth, rounds=_SAMPLED_POINTS),
        Stage(partial(_broken_cells_in_new_processes, plans), rounds=2),
    ]


def _planned_cells(sweep: SweepEvidence, _: Assessments) -> Iterator[Request]:
    yield from (Sample(plan.to_next_pause()) for plan in sweep.plans)


def _more_runs_where_in_doubt(every: Assessments, sweep: SweepEvidence, assessments: Assessments) -> Iterator[Request]:
    """Take each cell that has paused further, unless it is settled. A built-in method starts again."""
    for plan, assessment in zip(sweep.plans, assessments, strict=True):
        if plan.pause and not is_settled(assessment, plan, every):
            earlier = assessment.evidence.measured if isinstance(plan.method, OutsideMethod) else None
            breaks = assessment.cell.verdict.breaks  # so another pause would only repeat its enumeration
            yield Sample(replace(plan, pause=None) if breaks else plan.to_next_pause(), earlier)


def _cell_before_the_break(sweep: SweepEvidence, assessments: Assessments) -> Iterator[Request]:
    """Add a cell halfway, in ln ε, between the first cell that breaks and the honest one before it."""
    cells = [assessment.cell for assessment in assessments]
    first = next((index for index, cell in enumerate(cells) if cell.verdict.breaks), 0)
    above, below, plan = cells[first - 1].eps, cells[first].eps, sweep.plans[first]
    if not (first and cells[first - 1].verdict.honest and above and below):
        return
    eps = float(f"{math.sqrt(above) * math.sqrt(below):.3g}")
    try:
        if below < eps < above:
            yield Sample(replace(plan, eps=eps, network=plan.case.at(eps), narrowing=True))
    except InputError:  # the case is valid at both ends, but not between them
        return


def _runs_to_detect_the_bias(sweep: SweepEvidence, assessments: Assessments) -> Iterator[Request]:
    """Give more runs to each honest cell that would not catch the bias that the user asked for."""
    for plan, assessment in zip(sweep.plans, assessments, strict=True):
        cell, wanted = assessment.cell, plan.settings.detect or 1.0
        bias = cell.detectable_bias or 1.0
        weak = cell.verdict.honest and cell.truth and bias > wanted > plan.settings.tolerance
        if weak and assessment.evidence.runs and (larger := plan.enlarged(_SPARE * (min(bias, 1.0) / wanted) ** 2)):
            yield Sample(larger)


def _growth_points(sweep: SweepEvidence, assessments: Assessments) -> Iterator[Request]:
    """Enumerate at the growth points if the cells could be enumerated. Otherwise steer there, or use a closed form."""
    plan, cells = sweep.plans[-1], [assessment.cell for assessment in assessments]
    if not _has_growth(sweep):
        return
    on_tape = all(assessment.tape_is_trusted for assessment in assessments)
    if on_tape and any(cell.exact_mean is not None and cell.eps for cell in cells):
        yield EnumerateGrowth(plan)
    elif plan.settings.steer != 0 and any(cell.truth and cell.verdict is not Verdict.UNSUPPORTED for cell in cells):
        steer = on_tape and any(map(_needs_steering, assessments)) and all(cell.reproducible for cell in cells)
        if steer or (plan.method.closed_form_variance(0.5) is not None and plan.settings.max_outcomes != 0):
            yield SteerGrowth(plan, steer)


def _steering_in_cells(sweep: SweepEvidence, assessments: Assessments) -> Iterator[Request]:
    """Steer each cell that was not enumerated. The witness at the last growth point is tried in each."""
    hints = sweep.searches[-1].hints if sweep.searches else []
    yield from (SteerCell(assessment.evidence, hints) for assessment in assessments if _needs_steering(assessment))


def _regions_at_growth_points(sweep: SweepEvidence, assessments: Assessments) -> Iterator[Request]:
    """Search for regions, unless the growth is known from an enumeration or from a steered witness."""
    searchable = [assessment for assessment in assessments if _has_regions(assessment)]
    if searchable and _has_growth(sweep) and any(assessment.cell.truth for assessment in assessments):
        finding = growth_over_eps(sweep, [assessment.cell for assessment in assessments])
        if not (finding.witness or (finding.is_settled and sweep.enumerations)):
            yield ExploreGrowth(sweep.plans[-1], any(map(_by_whole_runs, searchable)), sweep.keeps_state)


def _regions_in_cells(sweep: SweepEvidence, assessments: Assessments) -> Iterator[Request]:
    """Fit the region of the growth points to each cell. If there is none, search each cell that had no search."""
    region = next((found.region for _, found in sweep.explorations[::-1] if found.region), None)
    for assessment in filter(_has_regions, assessments):
        evidence = assessment.evidence
        known = evidence.exploration or assessment.cell.exact_mean is not None
        if not known and (region or not evidence.search.steered):
            yield ExploreCell(evidence, _by_whole_runs(assessment), region.hint if region else None)


def _runs_at_growth_points(sweep: SweepEvidence, assessments: Assessments) -> Iterator[Request]:
    """Sample at one more growth point, with only the runs that its variance needs."""
    if not sweep.sampled_all and (finding := _open_to_sampling(sweep, assessments)):
        plan, last = sweep.plans[-1], assessments[-1].cell
        runs = plan.replications
        if last.kurtosis and not last.run_kurtosis:
            runs = min(max(math.ceil(last.kurtosis / _PRECISE**2 / plan.n), FEWEST_REPLICATIONS), runs)
        done = [cell.eps for cell in (*sweep.cells, *sweep.sampled) if cell.eps and cell.eps < 1]
        yield SampleNextPoint(_only_runs(sweep, plan, runs), done, first_only=finding.growth is not Growth.UNDECIDED)


def _more_runs_where_noise_hides_growth(sweep: SweepEvidence, assessments: Assessments) -> Iterator[Request]:
    """Where the variance plainly rises and its class is in doubt, run the noisy point of the largest ε for longer."""
    finding = _open_to_sampling(sweep, assessments)
    if not (finding and finding.growth is Growth.UNDECIDED and len(points := finding.points) > 3):
        return
    plans = {cell.eps: cell.plan for cell in (*sweep.cells, *sweep.sampled)}
    for point in points if points[-1].value > _PLAIN_RISE * points[1].value else ():
        plan = plans[point.at]
        affordable = plan and plan.replications == MOST_REPLICATIONS and sweep.plans[-1].settings.replications is None
        if plan and affordable and point.at <= RARE and point.error > _NOISY:
            yield SampleForGrowth(_only_runs(sweep, plan, _LONGER * MOST_REPLICATIONS))
            return


def _open_to_sampling(sweep: SweepEvidence, assessments: Assessments) -> Finding | None:
    """Return the sweep's growth so far, if it rests on sampling, and more of that may change it."""
    cells = [assessment.cell for assessment in assessments]
    if not _has_growth(sweep) or sweep.plans[-1].settings.max_outcomes == 0 or sweep.plans[-1].frugal:
        return None
    if not all(cell.verdict.honest for cell in [*cells, *growth_point_cells(sweep)]):
        return None
    finding = growth_over_eps(sweep, cells)
    return finding if finding.evidence == "sampled" and finding.basis in OPEN and not finding.grows else None


def _only_runs(sweep: SweepEvidence, plan: Plan, runs: int) -> Plan:
    method = isolated(plan.method) if sweep.keeps_state else plan.method
    return replace(plan, method=method, settings=replace(plan.settings, replications=runs, max_outcomes=0))


def _broken_cells_in_new_processes(
    plans: Sequence[Plan], sweep: SweepEvidence, assessments: Assessments
) -> Iterator[Request]:
    """Run each broken cell of a user's Python estimator alone. If it then holds, run it after each of two others."""
    for plan, assessment in zip(sweep.plans, assessments, strict=True):
        evidence = assessment.evidence
        if not (isinstance(plan.method, PythonMethod) and assessment.cell.verdict.breaks):
            continue
        others = [other for other in plans if other.supported and other.method.name == plan.method.name]
        if not evidence.reruns and len(others) > 1 and not evidence.measured.timed_out:
            yield RunAgain(evidence, [None])
        elif assessment.holds_alone:
            own = [other for other in others if other.method is plan.method]
            larger_eps = [o for o in own if o.case is plan.case and (o.eps or 0.0) > (plan.eps or 0.0)]
            other_cases = [o for o in own if o.case is not plan.case]
            same_eps = [o for o in other_cases if o.eps == plan.eps]
            yield RunAgain(evidence, [*larger_eps[:1], *(same_eps or other_cases)[:1]])


def _has_growth(sweep: SweepEvidence) -> bool:
    """Return whether the sweep's growth as ε falls is wanted."""
    plan = sweep.plans[-1]
    return sweep.series.over == "eps" and plan.eps is not None and not (plan.mean_only or sweep.only_bounds)


def _needs_steering(assessment: Assessment) -> bool:
    """Return whether a cell has no exact moments, and can be steered."""
    cell, plan, runs = assessment.cell, assessment.evidence.plan, assessment.evidence.runs
    if not (plan and runs and cell.reproducible and cell.lower and plan.steering_budget()):
        return False
    return cell.exact_mean is None and assessment.tape_is_trusted and not _by_whole_runs(assessment)


def _has_regions(assessment: Assessment) -> bool:
    cell, plan = assessment.cell, assessment.evidence.plan
    return bool(plan and assessment.evidence.runs and cell.reproducible and cell.lower and plan.region_calls())


def _by_whole_runs(assessment: Assessment) -> bool:
    """Return whether one sample of a cell says nothing of its runs: they give no samples, or dependent ones."""
    plan, runs = assessment.evidence.plan, assessment.evidence.runs
    if not (plan and runs and runs.by_samples):
        return True
    return isinstance(plan.method, OutsideMethod) and assessment.p_values.get(Check.INDEPENDENCE, 1.0) < MISFIT
