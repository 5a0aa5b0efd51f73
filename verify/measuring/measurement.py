"""Running one cell: its runs, and an enumeration of its outcomes where that is cheap."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from cases.network import Floats
from estimators.inspection.enumeration import (
    SMALLEST_MEAN,
    Batch,
    DeclinedError,
    ExactMoments,
    TooLargeError,
    UnfinishedError,
    enumerate_outcomes,
    moments_of,
    outcome_batches,
)
from estimators.inspection.goodness_of_fit import exact_fit
from estimators.inspection.kept_state import isolated, unless_state_is_kept
from estimators.inspection.outcomes import steered_samples
from estimators.outside.declaring import OutsideMethod
from estimators.outside.python import HostedSampler
from estimators.parts.built_in import WorkCapError
from estimators.protocol import Calls, Reported, SampleError, Sampler, TimedOutError, UnsupportedError
from estimators.running.prepared import Batches, Prepared
from estimators.running.thread_pool import Workers
from verify.measuring.failed_links import failed_links
from verify.measuring.growth_points import GrowthPoint
from verify.measuring.reference import Reference
from verify.measuring.tally import Tally, Traits, tally_of_run
from verify.planning.plan import Plan
from verify.running.threads import Progress

MISFIT = 1e-6  # a p-value under which an estimator's samples are not distributed as they are at n = 1
BINNED = 20_000  # about so many of a cell's samples go into its histogram
_KEPT = 200_000  # samples of a user's estimator that are compared with its enumeration
_TRIED = 4  # steered samples
_MOST_DRAWS, _DRAWS_FOR_A_LEVEL = 1000, 20  # in every one of them, with more for each level of a link
_MOST_PAIRS = 20_000
_PYTHON_RUNS, _PROGRAM_RUNS = 2, 5  # with the same bounds, after which outside code is taken to be deterministic
_TASK_NANOSECONDS = 1e7  # of declared cost: shorter runs go to a thread several at a time


@dataclass(frozen=True)
class Measurement:
    """All that running a cell gives, as a checkpoint stores it.

    Attributes:
        declined: why a user's estimator cannot be run on a tape, as a clause.
        fit: for a user's estimator, which is enumerated with n = 1, the p-value of its samples being like that.
        pair_mean: its exact mean at n = 2. That is found only if its mean at n = 1 is wrong, or `fit` is poor.
        failed_links: those of the witness in `exact`.
        failure: how the method failed, as a clause.
        unsupported: how a user's estimator declined the case, as a clause.
        unfinished: why its enumeration at a growth point was given up, as a clause.
        kept: the samples that `fit` was found from, while the cell may yet get more runs.
        isolated: whether a growth point was run in a new process, because the method keeps state between them.
    """

    tally: Tally | None = None
    prepare_seconds: float | None = None
    diagnostics: dict[str, int | float] = field(default_factory=dict)
    critical_numbers: list[int] = field(default_factory=list)
    reproducible: bool = True
    printed: str | None = None
    caveat: str | None = None
    exact: ExactMoments | None = None
    declined: str | None = None
    fit: float | None = None
    pair_mean: float | None = None
    failed_links: tuple[int, ...] | None = None
    failure: str | None = None
    timed_out: bool = False
    prepare_draws: bool | None = None
    unsupported: str | None = None
    unfinished: str | None = None
    isolated: bool = False
    calls: Calls | None = None
    kept: Floats | None = None


def measure(
    plan: Plan, reference: Reference, workers: Workers, progress: Progress, earlier: Measurement | None = None
) -> Measurement:
    """Sample a cell's runs, and enumerate its outcomes if they are few. A failure of the method is returned too.

    The runs of an `earlier` measurement of a user's estimator are not made again. The result is the same.
    """
    found = Measurement()
    if earlier:
        plan = replace(plan, method=plan.method.changed(repeats_first_call=False))
    try:
        prepared = plan.prepare(plan.network)
        (tally, kept), sampler = _tally(plan, prepared, reference, workers, progress, earlier), prepared.sampler
        found = Measurement(
            tally,
            prepared.prepare_seconds,
            sampler.diagnostics(reference.value if reference.narrow else None),
            sampler.critical_numbers(),
            sampler.reproducible,
            sampler.printed,
            sampler.caveat(),
            prepare_draws=sampler.prepare_draws if isinstance(sampler, HostedSampler) else None,
            calls=sampler.calls(plan.n),
        )
        if earlier:
            found = _after(earlier, found)
            if earlier.exact is None:
                return found
        if tally.pooled.count and plan.outcome_cap() and (reference.upper == 0 or reference.lower >= SMALLEST_MEAN):
            try:
                return _with_enumeration(found, plan, prepared, reference, kept)
            except DeclinedError as error:
                return replace(found, declined=str(error))
            except TooLargeError:
                pass
        if tally.pooled.count and isinstance(sampler, HostedSampler) and plan.steering_budget():
            return replace(found, declined=_why_not_steerable(sampler, len(plan.network.level_capacity)))
    except UnsupportedError as error:
        return Measurement(unsupported=str(error))
    except Exception as error:
        return replace(found, failure=failure_text(error), timed_out=isinstance(error, TimedOutError))
    return found


def _after(earlier: Measurement, found: Measurement) -> Measurement:
    """Return a measurement whose tally goes on from an earlier one, with what else the earlier runs showed."""
    calls = found.calls if earlier.calls else None
    if calls and earlier.calls and earlier.tally and found.tally:
        share = len(earlier.tally.runs) / len(found.tally.runs)
        calls = calls._replace(run=share * earlier.calls.run + (1 - share) * calls.run)
    return replace(
        found,
        reproducible=earlier.reproducible and found.reproducible,
        printed=earlier.printed or found.printed,
        declined=earlier.declined,
        calls=calls,
    )


def _why_not_steerable(sampler: HostedSampler, levels: int) -> str | None:
    """Return why a user's estimator cannot be steered, if a few samples show that. It saves preparing it for that."""
    try:
        draws = int(steered_samples(sampler, _TRIED, (0.0,), 0).uneven.min())
    except TooLargeError as error:
        return str(error) if isinstance(error, DeclinedError) else None
    if draws > _MOST_DRAWS + _DRAWS_FOR_A_LEVEL * levels:
        return f"it makes {draws:,} draws for one sample, as with a pilot in each call, which is too many to steer"
    return None


def failure_text(error: Exception) -> str:
    if isinstance(error, SampleError | WorkCapError | UnfinishedError):
        return str(error)
    return f"it raised {type(error).__name__}: {error}"


def _tally(
    plan: Plan,
    prepared: Prepared,
    reference: Reference,
    workers: Workers,
    progress: Progress,
    earlier: Measurement | None,
) -> tuple[Tally, list[Floats]]:
    """Return the tally of all the runs, and for a user's estimator the samples of its first runs."""
    n, runs, traits = plan.n, plan.replications, Traits.of(plan.method)
    keeping = math.ceil(_KEPT / n) if isinstance(prepared.sampler, HostedSampler) else 0
    kept: dict[int, Floats] = {}

    def keep(index: int, batches: Batches) -> Batches:
        for samples, seconds in batches:
            if not isinstance(samples, Reported):
                kept.setdefault(index, samples[:_KEPT])
            yield samples, seconds

    def replicate(first: int) -> list[Tally]:
        each = enumerate(prepared.runs(range(first, min(first + block, runs)), n, workers.stopping), first)
        return [
            tally_of_run(keep(index, batches) if index < keeping else batches, reference, traits, index * n < BINNED)
            for index, batches in each
        ]

    tally, block = Tally(), max(int(_TASK_NANOSECONDS / (n * plan.method.cost(plan.network))), 1)
    if isinstance(plan.method, OutsideMethod):  # its runs may stop early
        block = 1
    if earlier and earlier.tally:
        tally.add(earlier.tally)
    if earlier and earlier.kept is not None:
        kept[0] = earlier.kept
    first = None
    for done in workers.map(replicate, range(len(tally.runs), runs, block)):
        for run in done:
            tally.add(run)
        first = first or done[0]
        progress(len(tally.runs) / runs)
        if plan.settings.replications is None and _has_fixed_bounds(tally, prepared.sampler):
            return first, []
    return tally, [kept[index] for index in sorted(kept)]


def _has_fixed_bounds(tally: Tally, sampler: Sampler) -> bool:
    """Return whether more runs would only give the same bounds again. A program's draws cannot be seen."""
    hosted = sampler if isinstance(sampler, HostedSampler) else None
    if not (tally.only_bounds and sampler.reproducible) or (hosted and (hosted.seen_to_draw or hosted.prepare_draws)):
        return False
    return len(tally.runs) == (_PYTHON_RUNS if hosted else _PROGRAM_RUNS) and len(set(tally.runs)) == 1


def _with_enumeration(
    found: Measurement, plan: Plan, prepared: Prepared, reference: Reference, kept: list[Floats]
) -> Measurement:
    """Add the exact moments. For a user's estimator, also add how well they fit the samples that were `kept`."""
    sampler, method = prepared.sampler, plan.method
    if isinstance(sampler, HostedSampler):
        batches = list(outcome_batches(sampler, plan.outcome_cap()))
        fit = _fit(batches, samples := np.concatenate(kept))
        try:
            exact = moments_of(batches, method.signed, reference.value)
        except SampleError as error:
            if fit >= MISFIT:  # the bad value is that of an outcome that its runs may meet too
                raise
            raise DeclinedError(f"with n = 1 {error}") from None
        found = replace(found, fit=fit, kept=samples if plan.pause else None)
        disputed = fit < MISFIT or not reference.holds(exact.mean, method.precision)
        if disputed and exact.outcomes**2 <= _MOST_PAIRS and not plan.pause:  # a disputed cell goes on
            with suppress(TooLargeError, SampleError):
                pairs = enumerate_outcomes(sampler.pairs(), _MOST_PAIRS, signed=method.signed)
                found = replace(found, pair_mean=pairs.mean)
    else:
        exact = enumerate_outcomes(sampler, plan.outcome_cap(), signed=method.signed, truth=reference.value)
    return replace(found, exact=exact, failed_links=failed_links(prepared, plan.network, exact.witness, reference))


def _fit(batches: Sequence[Batch], samples: Floats) -> float:
    """Return the p-value of the samples under those of the enumerated outcomes whose values are finite."""
    values, mantissas, exponents = (np.concatenate([batch[column] for batch in batches]) for column in range(3))
    with np.errstate(divide="ignore", under="ignore"):
        probabilities, finite = np.ldexp(mantissas, exponents.astype(np.int64)), np.isfinite(values)
    return exact_fit(values[finite], probabilities[finite], samples) if finite.any() else 0.0


def at_growth_points(
    work: Callable[..., list[Any]],
    plan: Plan,
    points: Sequence[GrowthPoint],
    keeps_state: bool | None,
    workers: Workers,
    progress: Progress,
) -> list[Any]:
    """Return the records of `work` at these points. Each point gets a new process if the method keeps state.

    If `keeps_state` is None, that is found out here.
    """
    shared = partial(work, plan, points=points, workers=workers, progress=progress)
    if keeps_state is None:
        found = unless_state_is_kept(plan.method, [point.network for point in points], plan.settings.seed or 0, shared)
    else:
        found = None if keeps_state else shared()
    if found is not None:
        return found
    alone = work(replace(plan, method=isolated(plan.method)), points=points, workers=workers, progress=progress)
    return [replace(record, isolated=True) for record in alone]


def enumerate_points(
    plan: Plan, points: Sequence[GrowthPoint], workers: Workers | None = None, progress: Progress | None = None
) -> list[Measurement]:
    """Return the exact moments at each growth point. The list ends at the first that cannot be enumerated."""
    found = []
    try:
        for point in points:
            sampler = plan.prepare(point.network).sampler
            found.append(Measurement(exact=enumerate_outcomes(sampler, plan.outcome_cap(), signed=plan.method.signed)))
    except (DeclinedError, UnsupportedError) as error:
        found.append(Measurement(declined=str(error)))
    except UnfinishedError as error:
        found.append(Measurement(unfinished=str(error)))
    except TooLargeError:
        found.append(Measurement())
    except Exception as error:
        found.append(Measurement(failure=failure_text(error)))
    return found
