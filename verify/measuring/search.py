"""Searching, by steered draws, for the outcomes that a cell's samples miss."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cases.network import Floats, Network
from estimators.inspection.enumeration import SMALLEST_MEAN, DeclinedError
from estimators.inspection.goodness_of_fit import sampled_fit
from estimators.inspection.outcomes import Outcome, log2_variance_terms, read_choices, replay_choices
from estimators.inspection.region_witnesses import Exploration
from estimators.inspection.steering import PRECISE, SampleBudget, SteeredMoments, finds_all_of_u, steer
from estimators.outside.python import HostedSampler
from estimators.protocol import Reported, UnsupportedError
from estimators.running.prepared import Prepared
from estimators.running.thread_pool import Workers
from verify.measuring.failed_links import failed_links
from verify.measuring.growth_points import GrowthPoint
from verify.measuring.measurement import MISFIT, failure_text
from verify.measuring.reference import Reference
from verify.planning.plan import Plan
from verify.running.threads import Progress

LARGE_BOUND = 1e3  # a witness's bound past which it is worth asking whether it grows
_FIRST_TRY, _CELL, _HINTED_CELL = 8, 4, 16  # these searches take the budget divided by so much
_FEWEST = 50  # steered samples
_COMPARED = 10_000  # samples of a user's estimator


@dataclass(frozen=True)
class Search:
    """What steering found on one network.

    Attributes:
        declined: why a user's estimator cannot be run on a tape at all, as a clause.
        failure: why the search did not finish.
    """

    steered: SteeredMoments | None = None
    failed_links: tuple[int, ...] | None = None  # of its witness
    hinted: Outcome | None = None  # what the choices of the witness at a smaller ε give here
    declined: str | None = None
    failure: str | None = None
    isolated: bool = False  # as in `Measurement`

    @property
    def witness(self) -> Outcome | None:
        return None if self.steered is None else self.steered.witness

    @property
    def hints(self) -> list[str]:
        """The choices that a search at another ε should try too."""
        return [self.witness.choices] if self.witness else []


def variance_bound(outcome: Outcome | None, reference: Reference) -> float:
    """Return the lower bound that one outcome puts on the relative mean squared error, for every u in the bracket."""
    if outcome is None:
        return 0.0
    logs = log2_variance_terms(np.array([outcome.value]), np.array([outcome.log2_probability]), *reference.bracket)
    return float(2.0 ** min(float(logs[0]), 1023.0))


def region_bound(found: Exploration, reference: Reference) -> float:
    """Return the bound that a search's region proves for one sample, though its call may be for several."""
    return (
        min(found.region.samples * variance_bound(found.region.outcome, reference), 2.0**1023) if found.region else 0.0
    )


def is_complete(steered: SteeredMoments, reference: Reference) -> bool:
    """Return whether steering has found all of u, as far as it can tell."""
    return reference.narrow and finds_all_of_u(steered.mean, steered.mean_error, *reference.bracket)


def search_cell(plan: Plan, reference: Reference, hints: Sequence[str], workers: Workers, progress: Progress) -> Search:
    """Steer on a cell's own network, for a small part of the budget."""
    budget = plan.steering_budget()
    if budget is None or reference.lower < SMALLEST_MEAN:
        return Search()
    budgets = [_part(budget, _HINTED_CELL if hints else _CELL)]
    return _Searcher(plan, workers, progress).search(plan.network, reference, budgets, hints, find_links=True)


def search_points(plan: Plan, points: Sequence[GrowthPoint], workers: Workers, progress: Progress) -> list[Search]:
    """Return a search at each growth point, or only at the last if steering fails there.

    The last point is searched first and longest. Its witness is then a hint at the others.
    """
    *earlier, (_, network, reference) = points
    budget, searcher = plan.steering_budget(), _Searcher(plan, workers, progress)
    if budget is None:
        return []
    budgets = [_part(budget, _FIRST_TRY), budget]

    def is_large(steered: SteeredMoments) -> bool:
        return variance_bound(steered.witness, reference) > LARGE_BOUND

    def settles_it(steered: SteeredMoments) -> bool:
        nothing_to_steer = not steered.steerable and steered.variance_error <= PRECISE
        return is_complete(steered, reference) and (is_large(steered) or nothing_to_steer)

    last = searcher.search(network, reference, budgets, (), settles_it, find_links=True)
    if (deepest := last.steered) is None:
        return [last]
    if not is_complete(deepest, reference) or (is_large(deepest) and deepest.variance_error > PRECISE):
        budgets = [budget._replace(samples=_FEWEST)]  # only the witness can decide

    def search_at(point: GrowthPoint) -> Search:
        def enough(steered: SteeredMoments) -> bool:
            return is_large(deepest) or (is_complete(steered, point.reference) and steered.variance_error <= PRECISE)

        return searcher.search(point.network, point.reference, budgets, last.hints, enough)

    return [*map(search_at, earlier), last]


def _part(budget: SampleBudget, divisor: int) -> SampleBudget:
    return budget._replace(samples=max(budget.samples // divisor, min(budget.samples, _FEWEST)))


@dataclass(frozen=True)
class _Searcher:
    plan: Plan
    workers: Workers
    progress: Progress

    def search(
        self,
        network: Network,
        reference: Reference,
        budgets: Sequence[SampleBudget],
        hints: Sequence[str],
        enough: Callable[[SteeredMoments], bool] = bool,
        find_links: bool = False,
    ) -> Search:
        """Steer with each budget in turn, until the result is `enough`. A failure of the method is returned too."""
        try:
            prepared = self.plan.prepare(network)
            for budget in budgets:
                steered, singles = steer(prepared.sampler, budget, reference.bracket, hints, self.progress)
                if isinstance(prepared.sampler, HostedSampler):
                    require_like_its_runs(singles, prepared, self.plan.n, _COMPARED, self.workers)
                if enough(steered):
                    break
            hinted = replay_choices(prepared.sampler, read_choices(hints[0])).last if hints else None
            links = failed_links(prepared, network, steered.witness, reference) if find_links else None
            return Search(steered, links, hinted)
        except (DeclinedError, UnsupportedError) as error:
            return Search(declined=str(error))
        except Exception as error:
            return Search(failure=failure_text(error))


def require_like_its_runs(singles: Floats, prepared: Prepared, n: int, compared: int, workers: Workers) -> None:
    """Raise `DeclinedError` unless samples from calls with n = 1 are distributed as those of its runs are."""
    runs = range(min(math.ceil(compared / n), 20))
    batches = [next(prepared.batches(run, n, workers.stopping))[0] for run in runs]
    samples = [batch for batch in batches if not isinstance(batch, Reported)]
    if not samples or (len(singles) and sampled_fit(singles, np.concatenate(samples)) < MISFIT):
        raise DeclinedError(f"its samples at n = {n:,} are not like those at n = 1")
