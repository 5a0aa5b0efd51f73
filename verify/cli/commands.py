"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from verify.cli import options
from verify.results import Settings, strict_json

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"netrel {version('netrel')}")
        raise typer.Exit


@app.callback()
def netrel(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Check rare-event Monte Carlo estimates of network unreliability against exact values."""


@app.command("exact")
def exact_command(
    case: options.CaseArgument,
    eps: options.Eps = None,
    solver: options.Solver = "auto",
    digits: Annotated[int | None, Option("--digits", metavar="D", help="Compute this many digits.")] = None,
    demand: Annotated[
        list[str] | None, Option("--demand", metavar="LIST", help="For flow: u at each demand, as in 3,5-9, or `all`.")
    ] = None,
    max_seconds: options.MaxSeconds = None,
    max_memory: options.MaxMemory = None,
    terminals: options.Terminals = None,
    terminal: options.Terminal = None,
    fail: options.Fail = None,
    json: options.Json = False,
) -> None:
    """The exact unreliability, or a certified bracket around it."""
    import exact
    from verify.cli.printing import print_truths
    from verify.cli.progress import part, progress_bar

    loaded, values = options.load_case(case, terminals, terminal, fail), options.eps_or_none(eps)
    settings: dict[str, Any] = {"solver": solver, "digits": digits, "max_seconds": max_seconds}
    settings["max_memory"] = options.megabytes(max_memory)
    for value in values:
        loaded.at(value)  # a bad ε is refused before any work
    rows: list[tuple[int | None, exact.Truth]] = []
    with progress_bar("Solving") as progress:
        for index, value in enumerate(values):
            settings["progress"] = part(progress, index, len(values))
            if demand:
                rows += exact.demand_curve(loaded, value, options.demands(demand), **settings).items()
            else:
                rows.append((None, exact.unreliability(loaded, value, **settings)))
    if json:
        sys.stdout.write(strict_json([asdict(truth) | ({"demand": d} if demand else {}) for d, truth in rows]))
    else:
        print_truths(rows)


@app.command("polynomial")
def polynomial_command(
    case: options.CaseArgument,
    leading_only: Annotated[bool, Option("--leading-only", help="Skip the whole polynomial.")] = False,
    solver: options.Solver = "auto",
    max_seconds: options.MaxSeconds = None,
    max_memory: options.MaxMemory = None,
    terminals: options.Terminals = None,
    terminal: options.Terminal = None,
    fail: options.Fail = None,
    json: options.Json = False,
) -> None:
    """The unreliability as an exact polynomial in ε, and its leading term."""
    import sympy

    import exact
    from verify.cli.printing import print_polynomial
    from verify.cli.progress import progress_bar

    loaded, memory = options.load_case(case, terminals, terminal, fail), options.megabytes(max_memory)
    with progress_bar("Solving") as progress:
        result = exact.polynomial(
            loaded,
            leading_only=leading_only,
            solver=solver,
            max_seconds=max_seconds,
            max_memory=memory,
            progress=progress,
        )
    sys.set_int_max_str_digits(0)  # coefficients may run to thousands of digits
    coefficient, order, full = result.leading_coefficient, result.leading_order, result.polynomial
    term = str(coefficient * sympy.Symbol("eps") ** (order or 0))
    if not json:
        print_polynomial(result, term)
        return

    def number(value: Any) -> int | float | None:
        return None if value is None else int(value) if value.is_Integer else float(value.evalf(20)) or None

    entry = {"case": result.case, "leading_coefficient": number(coefficient), "leading_order": number(order)}
    entry |= {"leading_term": term, "polynomial": None if full is None else str(full.as_expr())}
    coefficients = None if full is None else [str(c) for c in reversed(full.all_coeffs())]
    more = {"coefficients": coefficients, "solver": result.solver, "seconds": result.seconds, "note": result.note}
    sys.stdout.write(strict_json(entry | more))


@app.command("estimate")
def estimate_command(
    case: options.CaseArgument,
    method: options.Methods = None,
    eps: options.Eps = None,
    n: Annotated[str, Option("-n", metavar="N", help="Samples.")] = "100000",
    seed: options.Seed = 0,
    workers: options.Workers = None,
    terminals: options.Terminals = None,
    terminal: options.Terminal = None,
    fail: options.Fail = None,
    json: options.Json = False,
) -> None:
    """Estimate the unreliability, unchecked, with each method's own error bar."""
    from estimators import estimate
    from estimators.registry import METHODS, find_methods
    from verify.cli.printing import print_estimates
    from verify.cli.progress import part, progress_bar

    loaded, values = options.load_case(case, terminals, terminal, fail), options.eps_or_none(eps)
    if not method:
        options.refuse(f"give --method: one or more of {', '.join(METHODS)}, or all")
    names, samples = options.items("--method", method), options.count("-n", n)
    network = [loaded.at(value) for value in values][0]  # noqa: RUF015 (a bad ε is refused before any work)
    chosen = find_methods(names)
    able = [m for m in chosen if not m.unsupported(network)]
    for unable in chosen:
        if unable not in able and (unable.name in names or not able):
            options.refuse(f"{loaded.place}: {unable.unsupported(network)}")
    jobs = [(m, value) for m in able for value in values]
    with progress_bar("Sampling") as progress:
        estimates = [
            estimate(loaded, m, value, samples, seed, workers=workers, progress=part(progress, index, len(jobs)))
            for index, (m, value) in enumerate(jobs)
        ]
    if json:
        sys.stdout.write(strict_json(list(map(asdict, estimates))))
    else:
        print_estimates(estimates)


@app.command("verify")
def verify_command(
    cases: Annotated[list[str], Argument(metavar="CASE...", help=options.CASE_HELP, show_default=False)],
    method: options.Methods = None,
    eps: options.Eps = None,
    out: Annotated[
        Path | None, Option("--out", metavar="DIR", help="Write results.json and report.html into this folder.")
    ] = None,
    n: Annotated[str, Option("-n", metavar="N", help="Samples in each run.")] = str(Settings.n),
    replications: Annotated[
        int | None, Option("--replications", metavar="R", help="Runs in each cell. [default: 100, fewer if costly]")
    ] = None,
    seed: options.Seed = Settings.seed,
    level: Annotated[float, Option("--level", metavar="P", help="The chance of any false alarm.")] = Settings.level,
    tolerance: Annotated[
        float, Option("--tolerance", metavar="X", help="A run within this share of the truth covers it.")
    ] = Settings.tolerance,
    target: Annotated[
        float, Option("--target", metavar="X", help="A larger relative standard error is imprecise.")
    ] = Settings.target,
    workers: options.Workers = None,
    max_seconds: options.MaxSeconds = None,
    max_memory: options.MaxMemory = None,
    terminals: options.Terminals = None,
    terminal: options.Terminal = None,
    fail: options.Fail = None,
    json: options.Json = False,
) -> None:
    """Run methods against the truth as ε falls, and say where each breaks.

    By default ε is 1e-1, 1e-2, 1e-3, 1e-6 and 1e-9, and the methods are a quick set.
    """
    from verify.cli.printing import print_results, say
    from verify.cli.progress import progress_bar
    from verify.sweeping import sweep
    from verify.writing import check_folder

    loaded = [options.load_case(name, terminals, terminal, fail) for name in dict.fromkeys(cases)]
    if out is not None:
        check_folder(out)
    with progress_bar("Verifying") as progress:
        results = sweep(
            loaded,
            options.items("--method", method) if method else None,
            options.eps_values(eps) if eps else None,
            n=options.count("-n", n),
            replications=replications,
            seed=seed,
            level=level,
            tolerance=tolerance,
            target=target,
            max_seconds=max_seconds,
            max_memory=options.megabytes(max_memory),
            workers=workers,
            progress=progress,
        )
    try:
        if out is not None:
            results.save(out)
    finally:  # a full disk must not lose the results, nor a closed pipe the files
        if json:
            sys.stdout.write(results.to_json())
        else:
            print_results(results)
    if not json and not method:
        quick = ", ".join(dict.fromkeys(cell.method for cell in results.cells))
        say(f"Ran the quick set of methods ({quick}); --method all runs every one.")
    if not json and out is not None:
        say(f"Wrote {out / 'results.json'} and {out / 'report.html'}.")


@app.command("list")
def list_command(json: options.Json = False) -> None:
    """The methods, the cases and the exact solvers."""
    from cases.catalog import listing
    from estimators.registry import METHODS, QUICK
    from exact.solvers import SOLVERS
    from verify.cli.printing import print_listing

    methods = [
        {"name": m.name, "family": m.family, "models": [model.value for model in m.models]}
        | {"directed": m.directed, "quick": m.name in QUICK, "source": m.source}
        for m in METHODS.values()
    ]
    solvers = [{"name": name, "description": description} for name, description in SOLVERS.items()]
    everything: dict[str, list[dict[str, Any]]] = {"methods": methods, "cases": listing(), "solvers": solvers}
    if json:
        sys.stdout.write(strict_json(everything))
    else:
        print_listing(everything)
