"""Every method on every case at every ε, against the truth."""

import math
import numbers
import os
import platform
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from importlib import metadata
from itertools import groupby

from cases.errors import InputError, quoted, require_count
from cases.loading import CaseLike, as_case
from cases.model import Case
from cases.network import Network
from estimators.protocol import Method
from estimators.registry import METHODS, QUICK, Parameters, find_methods
from estimators.running import Run
from estimators.workers import Workers
from exact.caps import Caps
from exact.truth import Truth, unreliability
from verify.cells import Outcome, Plan, run_cell
from verify.checks import holm_threshold
from verify.growth import summarise
from verify.results import Results, Settings

DEFAULT_EPS = (1e-1, 1e-2, 1e-3, 1e-6, 1e-9)
_TRUTH_SHARE = 0.1  # of the progress bar


def sweep(
    cases: CaseLike | Iterable[CaseLike],
    methods: str | Method | Iterable[str | Method] | None = None,
    eps: float | Iterable[float] | None = None,
    *,
    parameters: Parameters | None = None,
    n: int = Settings.n,
    replications: int | None = None,
    seed: int = Settings.seed,
    level: float = Settings.level,
    tolerance: float = Settings.tolerance,
    target: float = Settings.target,
    max_seconds: float | None = None,
    max_memory: float | None = None,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Results:
    """Give each cell a verdict, and say for each method and case where it breaks. See docs/verdicts.md.

    Args:
        methods: names, or "all". By default a quick set of cheap ones.
        eps: by default 1e-1, 1e-2, 1e-3, 1e-6 and 1e-9. A case of constant probabilities is run once.
        parameters: of the methods, as `name` for each that has it, or as `method.name`.
        n, replications: a cell is `replications` independent runs of `n` samples. The default is 100 runs, and down
            to 20 for a method that declares a high cost.
        level: the chance of any false alarm in the whole run.
        tolerance: a run within this share of u covers it, however small its error bar.
        target: a pooled standard error over this share of the estimate is `imprecise`.
        max_seconds, max_memory: the caps on each truth, as in `exact.unreliability`.
        workers: by default one for each core. The numbers do not depend on it.
        progress: called now and then with the share of the work that is done.

    >>> [cell] = sweep("grid-3", "rvr-c", 1e-9).cells
    >>> cell.verdict.value, f"{cell.estimate / cell.truth:.2f}"
    ('overconfident', '0.50')
    """
    Caps(max_seconds, max_memory)  # refuses bad caps before any work is done
    settings = Settings(
        n=require_count("n", n, 2),
        replications=None if replications is None else require_count("replications", replications, 2),
        seed=require_count("seed", seed, 0),
        level=_share("level", level, allow_zero=False),
        tolerance=_share("tolerance", tolerance, allow_zero=True),
        target=_share("target", target, allow_zero=False),
        max_seconds=max_seconds and float(max_seconds),
        max_memory=max_memory and float(max_memory),
    )
    chosen = find_methods(QUICK if methods is None else methods, parameters)
    plans = [
        Plan(case, value, network, method, settings)
        for case, networks in _networks(_distinct_cases(cases), eps)
        for method in chosen
        for value, network in networks
    ]
    with Workers(workers) as pool:
        outcomes, crude_seconds = _run(plans, pool, progress or (lambda share: None))
    threshold = holm_threshold([p for outcome in outcomes for p in outcome.tests.values()], settings.level)
    cells = tuple(outcome.judged(threshold, crude_seconds.get(outcome.plan.network)) for outcome in outcomes)
    sweeps = tuple(summarise(list(group)) for _, group in groupby(cells, lambda cell: (cell.case, cell.method)))
    return Results(settings=settings, versions=_versions(), cells=cells, sweeps=sweeps)


def _run(
    plans: Sequence[Plan], workers: Workers, progress: Callable[[float], None]
) -> tuple[list[Outcome], dict[Network, float]]:
    needed = {plan.network: plan for plan in plans if plan.cost}
    truths: dict[Network, Truth] = {}
    for network, plan in needed.items():
        truths[network] = unreliability(
            plan.case,
            plan.eps,
            max_seconds=plan.settings.max_seconds,
            max_memory=plan.settings.max_memory,
            progress=lambda share: progress(_TRUTH_SHARE * (len(truths) + share) / len(needed)),
        )
    outcomes, done, all_cost = [], _TRUTH_SHARE, math.fsum(plan.cost for plan in plans) or 1.0
    for plan in plans:
        width = (1 - _TRUTH_SHARE) * plan.cost / all_cost

        def advance(share: float, start: float = done, width: float = width) -> None:
            progress(min(start + share * width, 1.0))

        outcomes.append(run_cell(plan, truths.get(plan.network), workers, advance))
        done += width
    crude = METHODS["crude"]
    return outcomes, {net: _sample_seconds(crude, net, workers) for net in needed if not crude.unsupported(net)}


def _sample_seconds(method: Method, network: Network, workers: Workers) -> float:
    run = Run(method, network, seed=0)
    [(samples, seconds)] = run.batches(0, min(run.batch_size, 20_000), workers.stopping)
    return seconds / len(samples)


def _share(name: str, value: float, allow_zero: bool) -> float:
    if not (isinstance(value, numbers.Real) and 0 <= value < 1) or (value == 0 and not allow_zero):
        raise InputError(f"{name} must be between 0 and 1, as 0.05 is for 5%, not {quoted(value)}")
    return float(value)


def _distinct_cases(given: CaseLike | Iterable[CaseLike]) -> list[Case]:
    """Results tell cases apart by name, so files that share one go by their paths."""
    loaded = [as_case(case) for case in ([given] if isinstance(given, Case | str | os.PathLike) else given)]
    if not loaded:
        raise InputError("give at least one case")
    counts = Counter(case.name for case in loaded)
    named = [replace(c, name=" ".join(c.origin)) if counts[c.name] > 1 and c.origin else c for c in loaded]
    [(name, count)] = Counter(case.name for case in named).most_common(1)
    if count > 1:
        raise InputError(f"two of the cases are called {quoted(name)}")
    return named


def _networks(
    cases: Sequence[Case], eps: float | Iterable[float] | None
) -> list[tuple[Case, list[tuple[float | None, Network]]]]:
    """Each case at each ε, largest first. All are made at once, so that a bad ε is refused before any work."""
    values = list(
        DEFAULT_EPS if eps is None else eps if isinstance(eps, Iterable) and not isinstance(eps, str) else [eps]
    )
    if not values:
        raise InputError("give at least one value of eps")
    eps_applies = any(case.uses_eps for case in cases)
    found: list[tuple[Case, list[tuple[float | None, Network]]]] = []
    for case in cases:
        if case.uses_eps or (eps is not None and not eps_applies):  # the second is refused by `at`
            networks = {value: case.at(value) for value in values}
            found.append((case, [(float(value), networks[value]) for value in sorted(networks, reverse=True)]))
        else:
            found.append((case, [(None, case.at())]))
    return found


def _versions() -> dict[str, str]:
    def version(package: str) -> str:
        try:
            return metadata.version(package)
        except metadata.PackageNotFoundError:
            return "unknown"

    packages = ("netrel", "numpy", "numba", "scipy", "topohub")
    return {"python": platform.python_version()} | {package: version(package) for package in packages}
