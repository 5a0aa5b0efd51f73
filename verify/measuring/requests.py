"""The kinds of evidence that can be asked for, and gathering a batch of them as jobs."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from cases.support.kernels import source_digest
from estimators.inspection.region_witnesses import Exploration, Hint
from estimators.methods.families import METHODS
from estimators.outside.declaring import OutsideMethod
from verify.measuring.evidence import CellEvidence, SweepEvidence
from verify.measuring.exploring import explore_cell, explore_points
from verify.measuring.growth_points import EXACT_DEPTHS, REGION_DEPTHS, STEERED_DEPTHS, GrowthPoint
from verify.measuring.measurement import Measurement, at_growth_points, enumerate_points, measure
from verify.measuring.reference import Reference
from verify.measuring.reruns import CellRerun, rerun_in_new_processes
from verify.measuring.search import Search, search_cell, search_points
from verify.measuring.timing import affordable_n, crude_seconds, warn_of_short_runs
from verify.measuring.truths import Truths
from verify.planning.plan import Plan
from verify.running.job import Job, digest_of_network
from verify.running.runner import Runner
from verify.running.threads import Progress

_TRUTH_SHARE = 0.1  # of the progress of a batch
_NEAR = 0.2  # in ln ln 1/ε: two values of ε that are so near say the same of growth


class Sample(NamedTuple):
    """Run a cell, or go on from what was measured of it `earlier`."""

    plan: Plan
    earlier: Measurement | None = None

    def job(self, truths: Truths) -> Job[Any] | None:
        plan = self.plan
        if not plan.supported:
            return None
        reference = truths.reference(plan.case, plan.eps)
        job = _job(plan, measure, (reference,), Measurement, _cell_inputs(plan, reference))
        work = partial(measure, plan, reference, earlier=self.earlier)  # which is no input: the result is the same
        return replace(job, work=work, cost=job.cost * plan.replications * plan.n)

    def added_to(self, sweep: SweepEvidence, result: Any, truths: Truths) -> SweepEvidence:
        case, eps = self.plan.case, self.plan.eps
        reference = truths.reference(case, eps) if truths.has(case, eps) else None
        return sweep.with_cell(CellEvidence.of(self.plan, reference, result or Measurement()))


class SteerCell(NamedTuple):
    """Steer on the network of a cell that has been run. `hints` are choices to try too."""

    cell: CellEvidence
    hints: list[str]

    def job(self, truths: Truths) -> Job[Any] | None:
        plan, reference = self.cell.plan, self.cell.reference
        assert plan is not None
        assert reference is not None
        inputs = _digits(reference), self.hints, plan.steering_budget(), plan.n
        return _job(plan, search_cell, (reference, self.hints), Search, inputs)

    def added_to(self, sweep: SweepEvidence, result: Any, truths: Truths) -> SweepEvidence:
        return sweep.with_cell(replace(self.cell, search=result))


class RunAgain(NamedTuple):
    """Run a cell in a new process for each entry of `before`: after that other cell, or for None alone."""

    cell: CellEvidence
    before: Sequence[Plan | None]

    def job(self, truths: Truths) -> Job[Any] | None:
        plan, reference = self.cell.plan, self.cell.reference
        assert plan is not None
        assert reference is not None
        inputs = _cell_inputs(plan, reference), [other and digest_of_network(other.network) for other in self.before]
        return _job(plan, rerun_in_new_processes, (reference, self.before), list[Measurement], inputs)

    def added_to(self, sweep: SweepEvidence, result: Any, truths: Truths) -> SweepEvidence:
        return sweep.with_cell(replace(self.cell, reruns=[*self.cell.reruns, *map(CellRerun, self.before, result)]))


class EnumerateGrowth(NamedTuple):
    """Enumerate a method's outcomes at the growth points of a plan's case."""

    plan: Plan

    def job(self, truths: Truths) -> Job[Any] | None:
        points = truths.growth_points(self.plan.case, EXACT_DEPTHS)
        return _points_job(self.plan, enumerate_points, points, list[Measurement], (self.plan.outcome_cap(),))

    def added_to(self, sweep: SweepEvidence, result: Any, truths: Truths) -> SweepEvidence:
        return replace(sweep, points=truths.growth_points(self.plan.case, EXACT_DEPTHS), enumerations=result or ())


class SteerGrowth(NamedTuple):
    """Find the truths at the growth points of a plan's case, and if `steer` is set, steer there."""

    plan: Plan
    steer: bool

    def job(self, truths: Truths) -> Job[Any] | None:
        plan, points = self.plan, truths.growth_points(self.plan.case, STEERED_DEPTHS) if self.steer else []
        return _points_job(plan, search_points, points, list[Search], (plan.steering_budget(), plan.n))

    def added_to(self, sweep: SweepEvidence, result: Any, truths: Truths) -> SweepEvidence:
        return replace(sweep, points=truths.growth_points(self.plan.case, STEERED_DEPTHS), searches=result or ())


class ExploreGrowth(NamedTuple):
    """Search for a region at the growth points of a plan's case. A cell at one of them gets that search as its own."""

    plan: Plan
    whole_runs: bool
    keeps_state: bool | None

    def job(self, truths: Truths) -> Job[Any] | None:
        plan, points = self.plan, truths.growth_points(self.plan.case, REGION_DEPTHS)
        inputs = plan.region_calls(), plan.n, self.whole_runs, self.keeps_state
        options = {"whole_runs": self.whole_runs}
        return _points_job(plan, explore_points, points, list[Exploration], inputs, self.keeps_state, options)

    def added_to(self, sweep: SweepEvidence, result: Any, truths: Truths) -> SweepEvidence:
        found = list(zip(truths.growth_points(self.plan.case, REGION_DEPTHS)[::-1], (result or [])[::-1], strict=False))
        at = {point.eps: exploration for point, exploration in found}
        # With no region to fit, the last point's search speaks for every cell.
        shared = found[0][1] if len(found) > 1 and not any(exploration.region for _, exploration in found) else None
        cells = [replace(cell, exploration=at.get(cell.eps or 0.0, shared)) for cell in sweep.cells]
        return replace(sweep, explorations=found[::-1], cells=cells)


class ExploreCell(NamedTuple):
    """Search for a region on the network of a cell that has been run, starting from `hint`."""

    cell: CellEvidence
    whole_runs: bool
    hint: Hint | None

    def job(self, truths: Truths) -> Job[Any] | None:
        plan, reference = self.cell.plan, self.cell.reference
        assert plan is not None
        assert reference is not None
        inputs = _digits(reference), self.whole_runs, self.hint, plan.region_calls(), plan.n
        return _job(plan, explore_cell, (self.whole_runs, reference, self.hint), Exploration, inputs)

    def added_to(self, sweep: SweepEvidence, result: Any, truths: Truths) -> SweepEvidence:
        [cell] = [cell for cell in sweep.cells if cell.plan is self.cell.plan]
        return sweep.with_cell(replace(cell, exploration=result))


class SampleForGrowth(NamedTuple):
    """Run a plan for the sake of growth alone. Its cell is no part of the results."""

    plan: Plan

    def job(self, truths: Truths) -> Job[Any] | None:
        return Sample(self.plan).job(truths)

    def added_to(self, sweep: SweepEvidence, result: Any, truths: Truths) -> SweepEvidence:
        cell = CellEvidence.of(self.plan, truths.reference(self.plan.case, self.plan.eps), result or Measurement())
        return replace(sweep, sampled=[*(other for other in sweep.sampled if other.eps != cell.eps), cell])


class SampleNextPoint(NamedTuple):
    """Run a plan at the next growth point that is near none of the values of ε that are `done`.

    The last point of a search for regions comes first, then the earlier ones, and then one that is further out.
    """

    plan: Plan
    done: Sequence[float]
    first_only: bool  # whether the growth is known but for that first point

    def _sample(self, truths: Truths) -> SampleForGrowth | None:
        def points() -> Iterator[GrowthPoint]:
            near = truths.growth_points(self.plan.case, REGION_DEPTHS)[::-1]
            yield from (
                point for point in near[:1] if not (self.first_only and min(self.done, default=1.0) <= point.eps)
            )
            if not self.first_only:
                yield from near[1:]
                yield from truths.growth_points(self.plan.case, STEERED_DEPTHS)[-1:] if near else ()

        for eps, network, _ in points():
            if all(abs(math.log(math.log(eps) / math.log(other))) > _NEAR for other in self.done):
                return SampleForGrowth(replace(self.plan, eps=eps, network=network))
        return None

    def job(self, truths: Truths) -> Job[Any] | None:
        sample = self._sample(truths)
        return sample.job(truths) if sample else None

    def added_to(self, sweep: SweepEvidence, result: Any, truths: Truths) -> SweepEvidence:
        sample = self._sample(truths)
        return sample.added_to(sweep, result, truths) if sample else replace(sweep, sampled_all=True)


_ForGrowth = EnumerateGrowth | SteerGrowth | ExploreGrowth | SampleForGrowth | SampleNextPoint
Request = Sample | RunAgain | SteerCell | ExploreCell | _ForGrowth


def gather_evidence(
    sweeps: Sequence[SweepEvidence], requests: Sequence[Sequence[Request]], truths: Truths, progress: Progress
) -> list[SweepEvidence]:
    """Return each sweep with the evidence that its requests ask for. All the work is done in one batch."""
    asked = [(k, request) for k, own in enumerate(requests) for request in own]
    plans = [request.plan for _, request in asked if isinstance(request, Sample) and request.plan.supported]
    truths.find([(plan.case, plan.network, plan.eps) for plan in plans], lambda share: progress(_TRUTH_SHARE * share))
    jobs = {index: job for index, (_, request) in enumerate(asked) if (job := request.job(truths))}
    results = _run(truths.runner, jobs, lambda share: progress(min(_TRUTH_SHARE + (1 - _TRUTH_SHARE) * share, 1)))
    found = list(sweeps)
    for index, (k, request) in enumerate(asked):
        found[k] = request.added_to(found[k], results.get(index), truths)
    return found


def with_timed_n(sweeps: Sequence[SweepEvidence], runner: Runner) -> list[SweepEvidence]:
    """Return the sweeps with the n, in each plan, that fits the budget of time. Methods are timed one at a time."""
    jobs = {
        id(plan): replace(_job(plan, affordable_n, (), int | None, (plan.settings.budget,)), lane="timing")
        for sweep in sweeps
        for plan in sweep.plans
        if plan.supported
    }
    sizes = _run(runner, jobs)
    timed = [replace(s, plans=[plan.with_timed_n(sizes.get(id(plan)) or plan.n) for plan in s.plans]) for s in sweeps]
    warn_of_short_runs([plan for sweep in timed for plan in sweep.plans if plan.supported])
    return timed


def with_crude_seconds(sweeps: Sequence[SweepEvidence], runner: Runner) -> list[SweepEvidence]:
    """Return the sweeps with the time of a crude sample in each cell, from which its speed-up follows."""
    sizes = {c.plan.network: min(c.plan.n, 20_000) for sweep in sweeps for c in sweep.cells if c.plan and c.runs}
    jobs = {
        network: Job(
            work=partial(crude_seconds, network, n),
            returns=float,
            inputs=("seconds", digest_of_network(network), n),
            method=METHODS["crude"],
        )
        for network, n in sizes.items()
    }
    seconds = _run(runner, jobs)
    return [
        replace(s, cells=[replace(c, crude_seconds=seconds.get(c.plan and c.plan.network)) for c in s.cells])
        for s in sweeps
    ]


def _run(runner: Runner, jobs: Mapping[Any, Job[Any]], progress: Progress = lambda share: None) -> dict[Any, Any]:
    return dict(zip(jobs, runner.run(list(jobs.values()), progress), strict=True))


def _job(
    plan: Plan, work: Callable[..., Any], arguments: tuple[Any, ...], returns: Any, inputs: tuple[Any, ...]
) -> Job[Any]:
    """Return the job of calling `work(plan, *arguments)`. `inputs` are what it depends on besides network and seed.

    The jobs of a user's estimator with a pilot run one at a time, since they share its processes.
    """
    outside = isinstance(plan.method, OutsideMethod)
    code = (
        source_digest(work.__module__),
        outside and (source_digest("estimators.outside"), source_digest("estimators.regions")),
    )
    return Job(
        work=partial(work, plan, *arguments),
        returns=returns,
        inputs=(work.__name__, digest_of_network(plan.network), plan.settings.seed, code, *inputs),
        method=plan.method,
        cost=plan.method.cost(plan.network),
        lane=plan.method.name if outside and plan.method.piloted else None,
        failed=_has_failed,
    )


def _points_job(
    plan: Plan,
    work: Callable[..., Any],
    points: list[GrowthPoint],
    returns: Any,
    inputs: tuple[Any, ...],
    keeps_state: bool | None = None,
    options: Mapping[str, Any] | None = None,
) -> Job[Any] | None:
    """Return a job at the growth points, if there are any. It is keyed on them, and not on the plan's own ε."""
    if not points:
        return None
    networks = [(digest_of_network(point.network), _digits(point.reference)) for point in points]
    job = _job(last := replace(plan, network=points[-1].network), work, (), returns, (networks, *inputs))
    return replace(job, work=partial(at_growth_points, partial(work, **options or {}), last, points, keeps_state))


def _cell_inputs(plan: Plan, reference: Reference) -> tuple[Any, ...]:
    """Return what a cell's runs depend on. The level and the target matter only to verdicts."""
    tape = plan.outcome_cap(), isinstance(plan.method, OutsideMethod) and plan.searches
    return _digits(reference), plan.n, plan.replications, plan.pause, tape, plan.settings.tolerance


def _has_failed(result: Any) -> bool:
    """Return whether a result is a failure. A search that finished is none, though it did not reach all the draws."""
    parts = result if isinstance(result, list) else [result]
    unfinished = (part for part in parts if not getattr(part, "calls", None))
    return any(
        part is None or getattr(part, "failure", None) or getattr(part, "unfinished", None) for part in unfinished
    )


def _digits(reference: Reference) -> str:
    return f"{reference.lower:.10e} {reference.upper:.10e}"
