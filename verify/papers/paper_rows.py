"""The jobs for a row of a paper's table: computing its truth, and running its method again."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import cases
import estimators
import exact
from cases.papers import PrintedRow
from cases.papers.readings import load_reading
from cases.support.kernels import source_digest
from estimators.protocol import Method
from estimators.registry import find_method
from estimators.running.thread_pool import Workers
from exact.running.caps import Caps
from exact.truth import truth_within
from verify.running.job import Job, digest_of_network
from verify.running.threads import Progress

# With so little memory, the solvers finish or stall long before the time cap. So the bracket is the same on a slow
# machine, and it is still far narrower than any printed error bar.
_MEGABYTES, _SECONDS = 2.0, 600.0
_SCALE = 8e6  # a scaled-down run has n = _SCALE / √(the declared cost of a sample, in nanoseconds)
_CRUDE_SAMPLES = 100_000  # enough to time a sample of crude sampling


class TruthQuery(NamedTuple):
    """What a solver is asked for: u at this ε, or without one, the leading term of u."""

    case: str
    eps: float | None
    node_fail: str | None = None

    def load(self) -> cases.Case:
        return load_reading(self.case, self.node_fail)


@dataclass(frozen=True)
class Solution:
    """A bracket on u, or with a `leading_order`, on the coefficient of that power of ε."""

    case: str
    lower: float
    upper: float
    leading_order: int | None = None


class RerunPlan(NamedTuple):
    query: TruthQuery
    name: str  # of the method
    parameters: tuple[tuple[str, Any], ...]
    n: int
    seed: int
    against_crude: bool = False  # whether to time it, and `crude-destruction` too

    @property
    def method(self) -> Method:
        return find_method(self.name, dict(self.parameters))


@dataclass(frozen=True)
class RerunResult:
    """What our run gave. If the method could not finish, `gave_up` says why."""

    estimate: float = 0.0
    std_error: float = 0.0
    relative_variance: float | None = None
    diagnostics: dict[str, int | float] = field(default_factory=dict)
    gave_up: str | None = None
    time_over_crude: float | None = None  # a sample's time, over that of a sample of `crude-destruction`


def queries_of(row: PrintedRow) -> list[TruthQuery]:
    return [TruthQuery(case, row.eps, row.node_fail) for case in row.readings]


def solve(query: TruthQuery, _: Workers | None = None, progress: Progress | None = None) -> Solution:
    if query.eps is None:
        term = exact.polynomial(query.load(), leading_only=True, max_seconds=_SECONDS, progress=progress)
        coefficient = float(term.leading_coefficient)
        return Solution(query.case, coefficient, coefficient, int(term.leading_order or 0))
    truth = truth_within(query.load(), query.eps, Caps(_SECONDS, _MEGABYTES, progress, None, stop_early=True))
    return Solution(query.case, truth.lower, truth.upper)


def truth_job(query: TruthQuery) -> Job[Solution]:
    code = source_digest(exact.unreliability.__module__), source_digest(exact.polynomial.__module__)
    inputs = "printed truth", tuple(query), query.load().to_json(), _MEGABYTES, code
    return Job(work=partial(solve, query), returns=Solution, inputs=inputs)


def sample_size(plan: RerunPlan) -> int:
    """Return a scaled-down n. Sizes in proportion to 1/√cost minimise the summed variance for a given total cost."""
    cost = plan.method.cost(plan.query.load().at(plan.query.eps))
    return min(plan.n, int(float(f"{_SCALE / math.sqrt(cost):.1e}")))


def rerun_job(plan: RerunPlan) -> Job[RerunResult]:
    method, network = plan.method, plan.query.load().at(plan.query.eps)
    return Job(
        work=partial(_sample, plan),
        returns=RerunResult,
        inputs=("printed run", digest_of_network(network), plan.n, plan.seed, plan.against_crude),
        method=method,
        cost=plan.n * method.cost(network),
        failed=lambda result: result.gave_up is not None,
    )


def _sample(plan: RerunPlan, _: Workers, progress: Progress) -> RerunResult:
    case, eps = plan.query.load(), plan.query.eps
    try:
        found = estimators.estimate(case, plan.method, eps, plan.n, plan.seed, workers=1, progress=progress)
    except cases.InputError as error:  # a cap on a pilot's work must not lose the other rows
        return RerunResult(gave_up=str(error))
    ratio = None
    if plan.against_crude:
        crude = estimators.estimate(case, "crude-destruction", eps, _CRUDE_SAMPLES, plan.seed, workers=1)
        ratio = (found.seconds / found.n) / (crude.seconds / crude.n) if crude.seconds else None
    return RerunResult(found.estimate, found.std_error, found.relative_variance, dict(found.diagnostics), None, ratio)
