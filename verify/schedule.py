"""The work of one run: truths first, then cells, then narrowing, and verdicts once every p-value is in."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from cases.errors import InputError
from cases.model import Case
from cases.network import Network
from estimators.registry import METHODS
from estimators.running import Run
from estimators.walk import Law, TooLargeError, walk
from estimators.workers import Workers
from exact.truth import Truth, unreliability
from verify.cells import Outcome, Plan, run_cell
from verify.checks import holm_threshold
from verify.growth.finding import Finding
from verify.growth.walked import probes_of, walked_growth
from verify.results import Cell, Settings

_TRUTH_SHARE = 0.1  # of the progress bar


@dataclass
class Truths:
    """Each is found once, within the run's caps."""

    settings: Settings
    _found: dict[tuple[Case, float | None], Truth] = field(default_factory=dict)

    def __call__(self, case: Case, eps: float | None, progress: Callable[[float], None] | None = None) -> Truth:
        if (case, eps) not in self._found:
            seconds, memory = self.settings.max_seconds, self.settings.max_memory
            self._found[case, eps] = unreliability(case, eps, max_seconds=seconds, max_memory=memory, progress=progress)
        return self._found[case, eps]


def run_rows(
    rows: Sequence[Sequence[Plan]], truths: Truths, workers: Workers, progress: Callable[[float], None]
) -> list[list[Outcome]]:
    """A row is one method on one series."""
    plans = [plan for row in rows for plan in row]
    needed = {plan.network: plan for plan in plans if plan.cost}
    found: dict[Network, Truth] = {}
    for network, plan in needed.items():
        found[network] = truths(
            plan.case, plan.eps, lambda share: progress(_TRUTH_SHARE * (len(found) + share) / len(needed))
        )
    done, all_cost = _TRUTH_SHARE, math.fsum(plan.cost for plan in plans) or 1.0

    def run(plan: Plan) -> Outcome:
        nonlocal done
        width = (1 - _TRUTH_SHARE) * plan.cost / all_cost
        outcome = run_cell(plan, found.get(plan.network), workers, lambda share: progress(min(done + share * width, 1)))
        done += width
        return outcome

    return [list(map(run, row)) for row in rows]


def narrow(rows: Sequence[list[Outcome]], truths: Truths, workers: Workers) -> None:
    """Add to each row a cell halfway, in ln ε, between its first break and the honest cell before that."""
    threshold = _threshold(rows, truths.settings)
    for row in rows:
        verdicts = [outcome.judged(threshold, None).verdict for outcome in row]
        first = next((index for index, verdict in enumerate(verdicts) if verdict.breaks), 0)
        above, below = row[first - 1].plan.eps, row[first].plan.eps
        if not (first and verdicts[first - 1].honest and above and below):
            continue
        eps = float(f"{math.sqrt(above) * math.sqrt(below):.3g}")
        if below < eps < above:
            try:
                plan = replace(row[first].plan, eps=eps, network=row[first].plan.case.at(eps), narrowing=True)
            except InputError:  # valid at both ends, but not between them
                continue
            row.insert(first, run_cell(plan, truths(plan.case, eps), workers, lambda share: None))


def judge_rows(rows: Sequence[Sequence[Outcome]], settings: Settings, workers: Workers) -> list[list[Cell]]:
    threshold = _threshold(rows, settings)
    networks = {outcome.plan.network: outcome.plan.n for row in rows for outcome in row if outcome.decide}
    crude = {network: _crude_seconds(network, n, workers) for network, n in networks.items()}
    return [[outcome.judged(threshold, crude.get(outcome.plan.network)) for outcome in row] for row in rows]


def exact_growth(row: Sequence[Outcome], truths: Truths) -> Finding | None:
    """For a row over ε whose cells could be walked; None if it has to rest on samples."""
    walked = [outcome.plan for outcome in row if outcome.cell.exact_mean is not None and outcome.plan.eps]
    plan = walked[-1] if walked else None
    probes = plan and probes_of(plan.case, partial(_exact_value, truths, plan.case))
    if not plan or not probes:
        return None

    def law_of(network: Network) -> Law:
        return walk(plan.prepare(network).sampler, plan.walk_cap(), signed=plan.method.signed)

    try:
        return walked_growth(plan.method, probes, law_of)
    except TooLargeError:
        return None


def _exact_value(truths: Truths, case: Case, eps: float) -> float | None:
    truth = truths(case, eps)
    return truth.unreliability if truth.upper - truth.lower <= 1e-10 * truth.lower else None


def _threshold(rows: Sequence[Sequence[Outcome]], settings: Settings) -> float:
    return holm_threshold([p for row in rows for outcome in row for p in outcome.tests.values()], settings.level)


def _crude_seconds(network: Network, n: int, workers: Workers) -> float:
    """Of one sample, in batches like a cell's own, so that the cost of a call counts alike on both sides."""
    run = Run(METHODS["crude"], network, seed=0)
    size = min(run.batch_size, n)
    calls = min(max(min(run.batch_size, 20_000) // size, 1), 20)
    seconds = workers.map(lambda call: next(run.batches(call, size, workers.stopping))[1], range(calls))
    return statistics.fmean(seconds) / size
