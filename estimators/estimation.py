"""One estimate, with its standard error."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from cases.errors import InputError, require_count
from cases.loading import CaseLike, as_case
from estimators.protocol import Method
from estimators.registry import find_method
from estimators.running import Run
from estimators.summary import Summary
from estimators.workers import Workers


@dataclass(frozen=True)
class Estimate:
    """What a method says of u. Nothing here is checked against the truth: that is `verify.sweep`.

    Attributes:
        relative_variance: of one sample; None if the estimate is 0.
        seconds: processor time in the sampler, summed over workers.
        prepare_seconds: set-up and pilot runs. Neither time counts compilation.
        diagnostics: figures particular to the method.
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
    diagnostics: Mapping[str, float]


def estimate(
    case: CaseLike,
    method: str | Method,
    eps: float | None = None,
    n: int = 100_000,
    seed: int = 0,
    *,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Estimate:
    """The mean of `n` samples. The numbers depend on `seed`, and not on `workers` (by default, one for each core).

    `progress` is called now and then with the share of the work that is done.

    >>> result = estimate("dodecahedron", "turnip", eps=1e-6, n=100_000, seed=1)
    >>> abs(result.estimate - 2.000006e-18) < 4 * result.std_error
    True
    """
    case, method = as_case(case), find_method(method)
    n, seed = require_count("n", n, 2), require_count("seed", seed, 0)
    network = case.at(eps)
    if reason := method.unsupported(network):
        raise InputError(f"{case.place}: {reason}")
    summary, seconds = Summary(), 0.0
    with Workers(workers) as pool:
        run = Run(method, network, seed)
        block = min(run.batch_size, 10_000)  # each block has its own stream

        def sample_block(done: int) -> tuple[Summary, float]:
            [(samples, block_seconds)] = run.batches(done // block, min(block, n - done), pool.stopping)
            return Summary.of(samples), block_seconds

        for part, part_seconds in pool.map(sample_block, range(0, n, block)):
            summary += part
            seconds += part_seconds
            if progress:
                progress(summary.count / n)
    return Estimate(
        case=case.name,
        method=method.name,
        eps=None if eps is None else float(eps),
        n=n,
        seed=seed,
        estimate=summary.mean,
        std_error=summary.std_error,
        relative_variance=summary.relative_variance,
        seconds=seconds,
        prepare_seconds=run.prepare_seconds,
        diagnostics=run.sampler.diagnostics(summary.mean),
    )
