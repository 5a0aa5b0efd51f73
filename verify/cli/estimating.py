"""The commands that run a method without judging it."""

import sys
from collections.abc import Callable
from dataclasses import asdict
from itertools import count
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from verify.cli import options
from verify.cli.reading import ReadingOptions, reads_cases
from verify.results.strict_json import strict_json

if TYPE_CHECKING:
    from cases import Case
    from estimators.protocol import Method


@reads_cases
def estimate_command(
    case: options.CaseArgument,
    method: options.Methods = None,
    program: options.Program = None,
    declare: options.Declare = None,
    timeout: options.Timeout = None,
    param: options.Param = None,
    eps: options.Eps = None,
    n: Annotated[str | None, Option("-n", metavar="N", help="Samples. [default: 100000, fewer if expensive]")] = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    max_seconds: options.MaxSeconds = None,
    max_memory: options.MaxMemory = None,
    *,
    reading: ReadingOptions,
    json: options.Json = False,
) -> None:
    """Estimate the unreliability, unchecked, with each method's own error bar.

    With a list for --demand, one set of samples serves every demand, and the exact curve is shown too.
    """
    loaded, values = reading.load(case, curves=True), options.eps_or_none(eps)
    from estimators import estimate
    from estimators.estimation import without_curve
    from verify.cli.printing import print_estimates
    from verify.cli.progress import part_progress, progress_bar

    sampling: dict[str, Any] = {"n": None if n is None else options.count("-n", n), "seed": seed, "workers": workers}
    caps = {"max_seconds": max_seconds, "max_memory": options.megabytes(max_memory)}
    given = options.methods(method, program, declare)
    if reading.demand and reading.is_curve:
        usable = _usable_methods(loaded, given, param, timeout, values, without_curve)
        _print_demand_curves(loaded, usable, values, options.demands(reading.demand), sampling, caps, json)
        return
    if any(cap is not None for cap in caps.values()):
        options.refuse(
            "--max-seconds and --max-memory cap the exact curve, so they apply only with a list for --demand"
        )
    jobs = [(m, value) for m in _usable_methods(loaded, given, param, timeout, values) for value in values]
    with progress_bar("Sampling") as progress:
        estimates = [
            estimate(loaded, m, value, **sampling, progress=part_progress(progress, index, len(jobs)))
            for index, (m, value) in enumerate(jobs)
        ]
    if json:
        sys.stdout.write(strict_json(list(map(asdict, estimates))))
    else:
        print_estimates(estimates)


@reads_cases
def moments_command(
    case: options.CaseArgument,
    method: options.Methods = None,
    timeout: options.Timeout = None,
    param: options.Param = None,
    eps: options.Eps = None,
    seed: options.PilotSeed = 0,
    max_outcomes: Annotated[str, Option("--max-outcomes", metavar="N", help="Cap on each enumeration.")] = "1e7",
    steer: options.Steer = None,
    *,
    reading: ReadingOptions,
    json: options.Json = False,
) -> None:
    """Compute a method's mean and variance: exactly by enumerating its outcomes, or steered if they are too many."""
    loaded, values = reading.load(case), options.eps_or_none(eps)
    import exact
    from estimators import moments
    from estimators.inspection.enumeration import why_not_enumerable
    from verify.cli.printing import print_moments
    from verify.cli.progress import part_progress, progress_bar

    caps: dict[str, Any] = {
        "max_outcomes": options.count("--max-outcomes", max_outcomes),
        "steer": steer and options.count("--steer", steer),
    }
    usable = _usable_methods(loaded, options.methods(method, None, None), param, timeout, values, why_not_enumerable)
    jobs = [(m, value) for m in usable for value in values]
    with progress_bar("Enumerating") as progress:
        found = [
            moments(loaded, m, value, seed=seed, **caps, progress=part_progress(progress, index, len(jobs)))
            for index, (m, value) in enumerate(jobs)
        ]
        truths = {value: exact.unreliability(loaded, value).unreliability for value in values}
    rows = [(row, truths[row.eps]) for row in found]
    if json:
        sys.stdout.write(strict_json([asdict(row) | {"truth": truth} for row, truth in rows]))
    else:
        print_moments(rows)


@reads_cases
def replay_command(
    case: options.CaseArgument,
    choices: Annotated[str, Option("--choices", metavar="LIST", help="The `choices` of a witness in results.json.")],
    method: options.Methods = None,
    timeout: options.Timeout = None,
    param: options.Param = None,
    eps: options.Eps = None,
    seed: options.PilotSeed = 0,
    in_process: Annotated[
        bool, Option("--in-process", help="Run your estimator in this process, so that a debugger can stop in it.")
    ] = False,
    *,
    reading: ReadingOptions,
    json: options.Json = False,
) -> None:
    """Run a method once on the choices of a witness, and give that outcome's value and probability."""
    loaded, values = reading.load(case), options.eps_or_none(eps)
    from estimators import replay
    from estimators.inspection.enumeration import why_not_enumerable
    from estimators.inspection.region_witnesses import why_no_regions
    from estimators.regions.exploring import Point
    from verify.cli.printing import print_replays

    objection = why_no_regions if Point.read(choices) else why_not_enumerable
    usable = _usable_methods(loaded, options.methods(method, None, None), param, timeout, values, objection)
    found = [replay(loaded, m, x, choices=choices, seed=seed, in_process=in_process) for m in usable for x in values]
    if json:
        sys.stdout.write(strict_json(list(map(asdict, found))))
    else:
        print_replays(found)


def _usable_methods(
    case: "Case",
    given: list[Any],
    param: list[str] | None,
    timeout: float | None,
    values: list[float] | list[None],
    objection: "Callable[[Method], str | None]" = lambda method: None,
) -> "list[Method]":
    """Return the methods that support the case and meet no `objection`. Refuse one that was named and does not."""
    from estimators.methods.families import METHODS
    from estimators.registry import find_methods

    if not given:
        options.refuse(f"give --method: one or more of {', '.join(METHODS)}, or all")
    network, *_ = [case.at(value) for value in values]  # a bad ε is refused before any work
    found = find_methods(given, timeout=timeout)
    reasons = {m: m.unsupported(network) or objection(m.suited_to(network)) for m in found}
    usable = [m for m, reason in reasons.items() if not reason]
    for method, reason in reasons.items():
        if reason and (method.name in given or method in given or not usable):
            options.refuse(f"{case.place}: {reason}")
    return find_methods(usable, options.parameters(param))


def _print_demand_curves(
    case: "Case",
    methods: "list[Method]",
    values: list[float] | list[None],
    demands: list[int] | None,
    sampling: dict[str, Any],
    caps: dict[str, Any],
    json: bool,
) -> None:
    """Print each method's estimates at every demand, beside the exact values."""
    import estimators
    import exact
    from exact.curves import every_demand
    from verify.cli.printing import print_curves
    from verify.cli.progress import part_progress, progress_bar

    rows = []
    with progress_bar("Sampling and solving") as progress:
        parts = (part_progress(progress, index, len(values) * (len(methods) + 1)) for index in count())
        for value in values:
            wanted = demands or every_demand(case, value)
            curves = [
                estimators.demand_curve(case, m, value, **sampling, demands=wanted, progress=next(parts))
                for m in methods
            ]
            truths = exact.demand_curve(case, value, wanted, **caps, workers=sampling["workers"], progress=next(parts))
            rows += [(demand, estimate, truths[demand]) for curve in curves for demand, estimate in curve.items()]
    if json:
        beside = [{"demand": d, "truth": t.unreliability, "lower": t.lower, "upper": t.upper} for d, _, t in rows]
        sys.stdout.write(strict_json([asdict(row[1]) | more for row, more in zip(rows, beside, strict=True)]))
    else:
        print_curves(rows)
