"""Every method on every case at every ε, against the truth."""

import numbers
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from cases.errors import InputError, quoted, require_count
from cases.loading import CaseLike
from estimators.registry import QUICK, MethodLike, Parameters, find_methods
from exact.caps import Caps
from verify import schedule
from verify.checkpoint import Checkpoint
from verify.growth.sampled import sampled_growth
from verify.growth.sizes import size_growth
from verify.measuring import Measurement
from verify.outlining import outlines
from verify.plans import Plan
from verify.results import DEFAULT_N, Cell, Results, Settings
from verify.runner import Runner
from verify.series import eps_series, size_series
from verify.standard import economical, standard_suite
from verify.summing_up import summary, versions
from verify.truths import Truths
from verify.writing import check_folder


def sweep(
    cases: CaseLike | Iterable[CaseLike] | None = None,
    methods: MethodLike | Iterable[MethodLike] | None = None,
    eps: float | Iterable[float] | None = None,
    *,
    sizes: Iterable[int] | None = None,
    unreliability: float | Iterable[float] | None = None,
    parameters: Parameters | None = None,
    n: int = DEFAULT_N,
    replications: int | None = None,
    seed: int = 0,
    level: float = Settings.level,
    tolerance: float = Settings.tolerance,
    target: float = Settings.target,
    narrow: int = Settings.narrow,
    max_outcomes: int | None = None,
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
        methods: names, "all", "bugs", or a user's own. By default a quick set, or for the standard suite, all.
        eps: by default 1e-1, 1e-2, 1e-3, 1e-6 and 1e-9. A case of constant probabilities is run once.
        sizes: sweep over these, in place of ε. Each case is then the name of a family, such as "lattice-N".
        unreliability: with `sizes` and in place of `eps`, the u that each size is given by its choice of ε.
        parameters: of the methods, as `name` for each that has it, or as `method.name`.
        n, replications: a cell is `replications` independent runs of `n` samples. The default is 100 runs, and down
            to 20 for a method that declares a high cost.
        level: the chance of any false alarm in the whole run.
        tolerance: a run within this share of u covers it, however small its error bar.
        target: a pooled standard error over this share of the estimate is `imprecise`.
        narrow: how many more cells a sweep may add, each of which halves the gap in ln ε in which it breaks.
        max_outcomes: the cap on a walk for exact moments; 0 for none. By default, whatever is cheap.
        max_seconds, max_memory: the caps on each truth, as in `exact.unreliability`.
        timeout: the seconds that one call of a user's estimator may take, 120 by default.
        workers: by default one for each core. The numbers do not depend on it.
        scheduler: the address of a Dask scheduler, whose workers then do the work.
        checkpoint: a folder that keeps each cell as it finishes. A cell that is already there is not run again,
            unless `fresh`. See docs/long-sweeps.md.
        progress: called now and then with the share of the work that is done.

    >>> [cell] = sweep("grid-3", "rvr-c", 1e-9).cells
    >>> cell.verdict.value, f"{cell.estimate / cell.truth:.2f}"
    ('overconfident', '0.50')
    """
    settings = replace(
        judging_settings(level, tolerance, target, max_seconds, max_memory),
        n=require_count("n", n, 2),
        replications=None if replications is None else require_count("replications", replications, 2),
        seed=require_count("seed", seed, 0),
        narrow=require_count("narrow", narrow, 0),
        max_outcomes=None if max_outcomes is None else require_count("max_outcomes", max_outcomes, 0),
    )
    default = "all" if cases is None else QUICK
    chosen = find_methods(default if methods is None else methods, parameters, timeout)
    if sizes is None and unreliability is not None:
        raise InputError("an unreliability is held over sizes, so give sizes (--sizes) too")
    if sizes is not None and cases is None:
        raise InputError("a size sweep needs a family, such as lattice-N")
    with Runner(workers, scheduler, _checkpoint(checkpoint, fresh)) as runner:
        truths = Truths(settings, runner)
        if cases is None:
            pairs = standard_suite(chosen, eps)
        else:
            every = eps_series(cases, eps) if sizes is None else size_series(cases, sizes, eps, unreliability, truths)
            pairs = [(series, method) for series in every for method in chosen]
        if narrow and not any(series.over == "eps" and len(series.points) > 1 for series, _ in pairs):
            raise InputError("narrow applies to a sweep over ε, with at least two values")
        plans = [[Plan(*point, method, settings) for point in series.points] for series, method in pairs]
        if cases is None:
            plans = [list(map(economical, row)) for row in plans]
        rows = schedule.run_rows(plans, truths, runner, progress or (lambda share: None))
        for _ in range(min(settings.narrow, 20)):  # by then the two ends agree to three digits
            schedule.narrow(rows, truths, runner)
        judged = schedule.judge_rows(rows, settings, runner)
        walked = schedule.exact_growths(rows, truths, runner) if sizes is None else [None] * len(rows)
    cells: list[Cell] = []
    sweeps = []
    for (series, _method), row_cells, finding in zip(pairs, judged, walked, strict=True):
        finding = size_growth(row_cells) if series.over == "size" else finding or sampled_growth(row_cells)
        sweeps.append(summary(series, row_cells, finding, first_index=len(cells)))
        cells += row_cells
    return Results(
        settings=settings,
        versions=versions(),
        cells=tuple(cells),
        sweeps=tuple(sweeps),
        networks=outlines({series.name: [point.case for point in series.points] for series, _ in pairs}),
        resumed=runner.reused[Measurement],
    )


def _checkpoint(folder: str | os.PathLike[str] | None, fresh: bool) -> Checkpoint | None:
    if folder is None:
        if fresh:
            raise InputError("fresh applies to a run that keeps a checkpoint (--out)")
        return None
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"checkpoint must be a folder's path, not {quoted(folder)}")
    check_folder(Path(folder))
    return Checkpoint(Path(folder).absolute(), fresh)


def judging_settings(
    level: float, tolerance: float, target: float, max_seconds: float | None, max_memory: float | None
) -> Settings:
    """The settings that do not concern sampling, checked."""
    Caps(max_seconds, max_memory)
    return Settings(
        n=None,
        seed=None,
        level=_share("level", level, allow_zero=False),
        tolerance=_share("tolerance", tolerance, allow_zero=True),
        target=_share("target", target, allow_zero=False),
        max_seconds=max_seconds and float(max_seconds),
        max_memory=max_memory and float(max_memory),
    )


def _share(name: str, value: float, allow_zero: bool) -> float:
    if not (isinstance(value, numbers.Real) and 0 <= value < 1) or (value == 0 and not allow_zero):
        raise InputError(f"{name} must be between 0 and 1, as 0.05 is for 5%, not {quoted(value)}")
    return float(value)
