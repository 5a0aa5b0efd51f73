"""Every method on every case at every ε, against the truth."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from cases.loading import CaseLike
from cases.support.errors import InputError, require_count
from cases.support.notebook_progress import shows_progress
from estimators.outside.declaring import OutsideMethod
from estimators.protocol import Method
from estimators.registry import QUICK, MethodLike, Parameters, find_methods
from estimators.running.precompiling import precompiling
from verify.assessing.assessment import assess_sweeps
from verify.measuring.evidence import SweepEvidence
from verify.measuring.requests import gather_evidence, with_crude_seconds, with_timed_n
from verify.measuring.truths import Truths
from verify.outputs import Results
from verify.planning.collections import Gathered, gather
from verify.planning.given_truths import GivenTruths, TruthLike
from verify.planning.plan import kernels_needed
from verify.planning.scope import Scope
from verify.planning.settings import checked
from verify.results.entries import DEFAULT_N, Settings
from verify.running.runner import Execution, Runner
from verify.running.threads import Progress
from verify.tasks.concluding import results_of
from verify.tasks.next_evidence import stages


@shows_progress("Verifying")
def sweep(
    cases: CaseLike | Iterable[CaseLike] | Gathered | None = None,
    methods: MethodLike | Iterable[MethodLike] | None = None,
    eps: float | Iterable[float] | None = None,
    *,
    sizes: Iterable[int] | None = None,
    unreliability: float | Iterable[float] | None = None,
    parameters: Parameters | None = None,
    n: int | None = None,
    budget: float | None = None,
    detect: float | None = None,
    replications: int | None = None,
    seed: int = 0,
    level: float = Settings.level,
    tolerance: float = Settings.tolerance,
    target: float = Settings.target,
    narrow: int = Settings.narrow,
    max_outcomes: int | None = None,
    steer: int | None = None,
    truth: TruthLike | None = None,
    max_seconds: float | None = None,
    max_memory: float | None = None,
    timeout: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Results:
    """Give each cell a verdict, and say for each method and case where it breaks. See docs/verdicts.md.

    Args:
        cases: by default the standard suite, in which each method meets the cases that suit its models and its cost.
            A group of topohub, a folder or a pattern stands for all its networks.
        methods: names, "all", "bugs", or a user's own. By default a quick set, or for the standard suite, all.
            A mapping gives each a name.
        eps: by default 1e-1, 1e-2, 1e-3, 1e-6 and 1e-9. A case of constant probabilities is run once.
        sizes: sweep over these, in place of ε. Each case is then the name of a family, such as "lattice-N".
        unreliability: with `sizes` and in place of `eps`, the u that each size is given by its choice of ε.
        parameters: of the methods, as `name` for each that has it, or as `method.name`. A list of values
            makes a method of each.
        n, replications: a cell is `replications` independent runs of `n` samples. The default is 100 runs of 1,000,
            and down to 20 runs for a method that declares a high cost. `frontier-sampling` may get shorter runs too.
            Deterministic code that gives bounds counts as one run.
        budget: in place of `n`, the seconds that each method gets for one run.
        detect: add runs to each cell, up to a cap, until a bias of this share would be caught nine times in ten.
        level: the probability of any false alarm in the whole run.
        tolerance: a run within this share of u covers it, however small its error bar.
        target: a pooled standard error over this share of the estimate is `imprecise`.
        narrow: how many more cells a sweep may add, each of which halves the gap in ln ε in which it breaks.
        max_outcomes: the most outcomes to enumerate for exact moments; 0 for none. By default, whatever is cheap.
        steer: the most samples of one steered search, where outcomes are too many; 0 for none. By default they
            follow from a method's declared cost, and are none if `max_outcomes` is 0.
        truth: u from elsewhere: a number or a pair (lower, upper) for one case and ε, a table's path, a frame, or
            a mapping from (case, eps).
        max_seconds, max_memory: the caps on each truth, as in `exact.unreliability`.
        timeout: the seconds that one call of a user's estimator may take, 120 by default.
        workers: by default one for each core. The numbers do not depend on it.
        scheduler: the address of a Dask scheduler, whose workers then do the work.
        checkpoint: a folder that keeps each cell as it finishes. A cell that is already there is not run again,
            unless `fresh`. See docs/commands.md.
        progress: called now and then with the share of the work that is done.

    >>> [cell] = sweep("grid-3", "rvr-c", 1e-9).cells
    >>> cell.verdict.value, f"{cell.estimate / cell.truth:.2f}"
    ('overconfident', '0.50')
    """
    if n is not None and budget is not None:
        raise InputError("a budget chooses each method's n, so give only one of the two")
    settings = Settings(
        n=None if budget is not None else require_count("n", DEFAULT_N if n is None else n, 2),
        budget=budget,
        detect=detect,
        steer=steer,
        replications=replications,
        seed=require_count("seed", seed, 0),
        level=level,
        tolerance=tolerance,
        target=target,
        max_seconds=max_seconds,
        max_memory=max_memory,
        max_outcomes=max_outcomes,
        narrow=narrow,
    )
    settings, default = checked(settings), "all" if cases is None else QUICK
    chosen = find_methods(default if methods is None else methods, parameters, timeout)
    if settings.replications == 1 and not all(isinstance(method, OutsideMethod) for method in chosen):
        raise InputError("replications must be at least 2; one is enough only for a user's estimator that gives bounds")
    scope = Scope(
        cases if cases is None or sizes is not None else gather(cases),
        eps,
        sizes,
        unreliability,
        GivenTruths.of(truth),
        default_n=n is None and budget is None,
    )
    with Runner(Execution(workers, scheduler, checkpoint, fresh)) as runner:
        evidence = _measure(scope, chosen, settings, runner, progress or (lambda share: None))
    gathered = scope.cases if isinstance(scope.cases, Gathered) else Gathered()
    return replace(
        results_of(evidence, settings),
        resumed=sum(runner.was_stored(cell.measured) for sweep in evidence for cell in sweep.cells),
        collections=tuple(gathered.collections),
        skipped=tuple(gathered.skipped),
    )


def _measure(
    scope: Scope, methods: Sequence[Method], settings: Settings, runner: Runner, progress: Progress
) -> list[SweepEvidence]:
    """Plan the sweeps, and gather their evidence stage by stage."""
    truths = Truths(settings, runner)
    sweeps = [SweepEvidence(series, plans) for series, plans in scope.sweeps(methods, settings, truths)]
    plans = [plan for sweep in sweeps for plan in sweep.plans]
    truths.given = scope.truths.matched([(plan.case, plan.eps) for plan in plans])
    with precompiling(kernels_needed(plans) if runner.has_spare_cores else []):
        if settings.budget is not None:
            sweeps = with_timed_n(sweeps, runner)
        done = 0.0
        for stage in stages(settings, plans):
            for _ in range(stage.rounds):
                requests = stage.requests(sweeps, assess_sweeps(sweeps, settings))
                if not any(requests):
                    break
                sweeps = gather_evidence(sweeps, requests, truths, _part_of(progress, done, stage.share))
            done += stage.share
        sweeps = with_crude_seconds(sweeps, runner)
    progress(1.0)
    return sweeps


def _part_of(progress: Progress, start: float, share: float) -> Progress:
    return lambda part: progress(min(start + share * part, 1.0))
