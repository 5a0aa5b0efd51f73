"""One estimate, with its standard error."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from cases.loading import CaseLike, as_case
from cases.model import Case, demand_list
from cases.support.errors import InputError, located, require_count
from cases.support.notebook_progress import shows_progress
from cases.support.reprs import short_repr
from estimators.methods.permutation.flow import FlowPermutation
from estimators.outside.declaring import OutsideMethod
from estimators.protocol import Method, Reported, SampleError
from estimators.registry import MethodLike, Parameters, find_method
from estimators.running.prepared import MIXED, Prepared, refusing_bad_samples
from estimators.running.summary import Summary
from estimators.running.thread_pool import Workers

_DEFAULT_N = 100_000
_RUNS = 16  # for dependent samples. If n is a power of 2, so is each run's size, as Sobol points need


@dataclass(frozen=True)
class Estimate:
    """A method's estimate of u. It is not checked against the truth: `verify.sweep` does that.

    Attributes:
        relative_variance: of one sample; None if the estimate is 0.
        seconds: processor time in the sampler, summed over workers.
        prepare_seconds: set-up and pilot runs. Neither time counts compilation.
        diagnostics: figures particular to the method.
        reproducible: False if a user's estimator was seen to draw from elsewhere than its seed.
        calls, prepare_calls: the points at which it evaluated the network, in sampling and in its pilot, if counted.
    """

    case: str
    method: str
    eps: float | None
    n: int
    seed: int
    estimate: float
    std_error: float
    relative_variance: float | None
    seconds: float
    prepare_seconds: float
    parameters: Mapping[str, Any]
    diagnostics: Mapping[str, float]
    reproducible: bool
    calls: int | None = None
    prepare_calls: int | None = None

    def __repr__(self) -> str:
        return short_repr(self, "case", "method", "eps", "n", "estimate", "std_error", "relative_variance")


@shows_progress("Sampling")
def estimate(
    case: CaseLike,
    method: MethodLike,
    eps: float | None = None,
    n: int | None = None,
    seed: int = 0,
    *,
    parameters: Parameters | None = None,
    timeout: float | None = None,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Estimate:
    """Estimate u by the mean of `n` samples. The numbers depend on `seed`, and not on `workers`.

    `n` is 100,000 by default, and fewer where `frontier-sampling` would take more than seconds. `workers` is one for
    each core by default. `method` may be a user's own, for which `timeout` caps one call. `parameters` are the
    method's, by name. `progress` is called now and then with the fraction that is done.

    >>> result = estimate("dodecahedron", "gs", eps=1e-6, n=10_000, parameters={"splitting_factor": 3})
    >>> abs(result.estimate - 2.000006e-18) < 4 * result.std_error
    True
    """
    return _estimates(as_case(case), find_method(method, parameters, timeout), eps, n, seed, workers, progress)[0]


@shows_progress("Sampling")
def demand_curve(
    case: CaseLike,
    method: MethodLike,
    eps: float | None = None,
    n: int | None = None,
    seed: int = 0,
    *,
    demands: Iterable[int],
    parameters: Parameters | None = None,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> dict[int, Estimate]:
    """Estimate a flow case's u at each demand from one set of samples, by `pmc`, `pmc-single` or `pmc-all`.

    A demand means what it does in `exact.demand_curve`. The estimates are correlated, and share their `seconds`.

    >>> curve = demand_curve("lattice-2-flow", "pmc", 0.01, demands=[1, 16, 17])
    >>> [f"{result.estimate:.0e}" for result in curve.values()]
    ['3e-07', '9e-02', '1e+00']
    """
    case, method = as_case(case), find_method(method, parameters)
    wanted = sorted(set(demand_list(demands)))
    case = case.with_demand(wanted[-1])
    if reason := without_curve(method):
        raise InputError(reason)
    return dict(zip(wanted, _estimates(case, method, eps, n, seed, workers, progress, wanted), strict=True))


def without_curve(method: Method) -> str | None:
    """Return the reason why the method gives no demand curve, or None if it gives one."""
    if isinstance(method, FlowPermutation):
        return None
    return f"{method.name} cannot serve several demands at once; pmc, pmc-single and pmc-all can, for independent links"


def _estimates(
    case: Case,
    method: Method,
    eps: float | None,
    n: int | None,
    seed: int,
    workers: int | None,
    progress: Callable[[float], None] | None,
    demands: list[int] | None = None,
) -> list[Estimate]:
    n, seed = None if n is None else require_count("n", n, 2), require_count("seed", seed, 0)
    network = case.at(eps)
    if reason := method.unsupported(network):
        raise InputError(f"{case.place}: {reason}")
    with Workers(workers) as pool, located(case.place), refusing_bad_samples():
        n = n or method.affordable(network, _DEFAULT_N)
        run = Prepared(method, network, seed, demands, n)
        summaries, seconds = _sampled(run, n, len(demands or [0]), pool, progress or (lambda share: None))
    calls = run.sampler.calls(n)
    return [
        Estimate(
            case=case.name,
            method=method.label,
            eps=None if eps is None else float(eps),
            n=n,
            seed=seed,
            estimate=summary.mean,
            std_error=summary.std_error,
            relative_variance=summary.relative_variance,
            seconds=seconds,
            prepare_seconds=run.prepare_seconds,
            parameters=method.parameters,
            diagnostics=run.sampler.diagnostics(None),
            reproducible=run.sampler.reproducible,
            calls=round(calls.run) if calls else None,
            prepare_calls=calls.pilot if calls else None,
        )
        for summary in summaries
    ]


def _sampled(
    run: Prepared, n: int, width: int, pool: Workers, progress: Callable[[float], None]
) -> tuple[list[Summary], float]:
    """Return a summary for each of `width` demands, and the seconds taken.

    Samples are drawn in blocks, each with its own stream. A method that reports its own estimate gets a single call.
    """

    def call(index: int, size: int) -> tuple[list[Summary] | Reported, float]:
        [(samples, seconds)] = run.batches(index, size, pool.stopping)
        if isinstance(samples, Reported):
            return samples, seconds
        return [Summary.of(column.copy()) for column in samples.reshape(-1, width).T], seconds

    method = run.method
    if method.independent:
        block = n if method.whole_runs else min(run.batch_size, max(10_000, n // 1000))
        sizes = [min(block, n - done) for done in range(0, n, block)]
    else:
        count = min(n, _RUNS)
        sizes = [n // count + 1 if index < n % count else n // count for index in range(count)]
    first = [call(0, sizes[0])] if isinstance(method, OutsideMethod) or method.whole_runs else []
    if first and isinstance(first[0][0], Reported):
        run.batch_size = n
        report, seconds = first[0] if sizes[0] == n else call(0, n)
        if not isinstance(report, Reported):
            raise SampleError(MIXED)
        if report.only_bounds:
            raise InputError(f"{method.label} gives bounds and no estimate; `netrel verify` judges and prints them")
        return [Summary.claimed(report.n or n, report.estimate, report.error or 0.0)], seconds
    summaries, means, seconds = [Summary()] * width, [], 0.0
    for parts, part_seconds in chain(first, pool.map(lambda k: call(k, sizes[k]), range(len(first), len(sizes)))):
        if isinstance(parts, Reported):
            raise SampleError(MIXED)
        summaries = [summary + part for summary, part in zip(summaries, parts, strict=True)]
        means.append(parts[0].mean)
        seconds += part_seconds
        progress(summaries[0].count / n)
    if not method.independent:
        runs = Summary.of(np.array(means))
        return [Summary.claimed(n, runs.mean, runs.std_error)], seconds
    return summaries, seconds
