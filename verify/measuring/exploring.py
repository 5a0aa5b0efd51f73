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
from verify.measuring.search import require_like_its_runs
from verify.planning.plan import Plan
from verify.running.threads import Progress

_SHORT = 3  # every search but that at the last growth point takes the calls divided by so much
_COMPARED = 2000  # samples of real runs


def explore_cell(
    plan: Plan, whole_runs: bool, reference: Reference, hint: Hint | None, workers: Workers, progress: Progress
) -> Exploration:
    """Search on a cell's own network."""
    if reference.lower < SMALLEST_MEAN:
        return Exploration()
    return _explored(plan, whole_runs, plan.network, reference, plan.region_calls() // _SHORT, hint, workers)


def explore_points(
    plan: Plan, points: Sequence[GrowthPoint], workers: Workers, progress: Progress, *, whole_runs: bool
) -> list[Exploration]:
    """Return a search at each growth point, or only at the last if that finds no region.

    The last point is searched first and longest. Its region is then fitted to the others.
    """
    *earlier, (_, network, reference) = points
    last = _explored(plan, whole_runs, network, reference, calls := plan.region_calls(), None, workers)
    if (region := last.region) is None:
        return [last]
    fitted = [
        _explored(plan, whole_runs, p.network, p.reference, calls // _SHORT, region.hint, workers) for p in earlier
    ]
    return [*fitted, last]


def _explored(
    plan: Plan,
    whole_runs: bool,
    network: Network,
    reference: Reference,
    calls: int,
    hint: Hint | None,
    workers: Workers,
) -> Exploration:
    """Return one search. A failure of the method is returned too."""
    try:
        prepared = plan.prepare(network)
        task = search_task(network, reference.upper, calls, plan.settings.seed or 0, plan.n, whole_runs)
        found, singles = search_regions(prepared.sampler, task, reference.bracket, hint)
        try:
            if len(singles) and hint is None and isinstance(prepared.sampler, HostedSampler):
                require_like_its_runs(singles, prepared, plan.n, _COMPARED, workers)
        except DeclinedError as error:
            return replace(found, region=None, failure=str(error))
        return found
    except UnsupportedError as error:
        return Exploration(declined=str(error))
    except Exception as error:
        return Exploration(failure=failure_text(error))
