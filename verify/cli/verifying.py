"""The commands that put methods to the test."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from verify.cli import options
from verify.results import Settings


def verify_command(
    cases: Annotated[list[str], Argument(metavar="CASE...", help=options.CASE_HELP, show_default=False)],
    method: options.Methods = None,
    param: options.Param = None,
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
            parameters=options.parameters(param),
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
