"""Searching for regions of a method's uniform numbers, on a cell's network or at the growth points."""

from collections.abc import Sequence
from dataclasses import replace

from cases.network import Network
from estimators.inspection.enumeration import SMALLEST_MEAN, DeclinedError
from estimators.inspection.region_witnesses import Exploration, Hint, search_regions, search_task
from estimators.outside.python import HostedSampler
from estimators.protocol import UnsupportedError
from estimators.running.thread_pool import Workers
from verify.measuring.growth_points import GrowthPoint
from verify.measuring.measurement import failure_text
from verify.measuring.reference import Reference
from verify.measuring.search import region_bound, require_like_its_runs
from verify.planning.plan import Plan
from verify.running.threads import Progress

_SHORT = 3  # every search but that at the last growth point takes the calls divided by so much
_WORTH_FITTING = 1e-3  # a bound
_STRONGER = 10.0  # a factor on a bound
_COMPARED = 2000  # samples of real runs


def explore_cell(
    plan: Plan, whole_runs: bool, reference: Reference, hint: Hint | None, workers: Workers, progress: Progress
) -> Exploration:
    """Search on a cell's own network."""
    if reference.lower < SMALLEST_MEAN:
        return Exploration()
    return _explored(plan, whole_runs, plan.network, reference, plan.region_calls() // _SHORT, hint, workers, not hint)


def explore_points(
    plan: Plan, points: Sequence[GrowthPoint], workers: Workers, progress: Progress, *, whole_runs: bool
) -> list[Exploration]:
    """Return a search at each growth point.

    The last is searched first and longest, and its region is fitted to the others. If it has none that matters they
    are searched too, since rounding may hide at the smallest ε what is there at a larger one. A stronger region that
    is found at one of them is then fitted to the rest.
    """

    def search(point: GrowthPoint, hint: Hint | None) -> Exploration:
        return _explored(plan, whole_runs, point.network, point.reference, calls // _SHORT, hint, workers, first=False)

    (*earlier, last), calls = points, plan.region_calls()
    found = [_explored(plan, whole_runs, last.network, last.reference, calls, None, workers, first=True)]
    if not found[0].calls:  # it was declined, or failed
        return found
    bounds = [region_bound(found[0], last.reference)]
    for point in reversed(earlier):
        best = bounds.index(max(bounds))
        region = found[best].region if bounds[best] > _WORTH_FITTING else None
        found.insert(0, search(point, region.hint if region else None))
        bounds.insert(0, region_bound(found[0], point.reference))
    best = bounds.index(max(bounds))
    if (region := found[best].region) and bounds[best] > max(_STRONGER * bounds[-1], 1.0):
        for index in range(best + 1, len(points)):
            again = search(points[index], region.hint)
            if again.region:
                found[index] = replace(again, failure=again.failure or found[index].failure)
    return found


def _explored(
    plan: Plan,
    whole_runs: bool,
    network: Network,
    reference: Reference,
    calls: int,
    hint: Hint | None,
    workers: Workers,
    first: bool,
) -> Exploration:
    """Return one search, or a failure of the method. The `first` of a sweep is more thorough."""
    try:
        prepared = plan.prepare(network)
        task = search_task(network, reference.upper, calls, plan.settings.seed or 0, plan.n, whole_runs)
        found, singles = search_regions(prepared.sampler, task, reference.bracket, hint, first)
        try:
            if len(singles) and first and isinstance(prepared.sampler, HostedSampler):
                require_like_its_runs(singles, prepared, plan.n, _COMPARED, workers)
        except DeclinedError as error:
            return replace(found, region=None, failure=str(error))
        return found
    except UnsupportedError as error:
        return Exploration(declined=str(error))
    except Exception as error:
        return Exploration(failure=failure_text(error))
