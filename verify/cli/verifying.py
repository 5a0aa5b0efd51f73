"""The commands that put methods to the test."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from verify.cli import options
from verify.results import Settings, strict_json


def verify_command(
    cases: Annotated[list[str], Argument(metavar="CASE...", help=options.CASE_HELP, show_default=False)],
    method: options.Methods = None,
    param: options.Param = None,
    eps: options.Eps = None,
    sizes: Annotated[
        list[str] | None,
        Option("--sizes", metavar="LIST", help="Sweep a family, such as lattice-N, over these sizes: 3,5,8-10."),
    ] = None,
    unreliability: Annotated[
        list[str] | None,
        Option("--unreliability", metavar="LIST", help="With --sizes: choose each size's ε to give this u."),
    ] = None,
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
    narrow: Annotated[
        int, Option("--narrow", metavar="K", help="Halve K times the gap in ln ε in which a method breaks.")
    ] = Settings.narrow,
    max_outcomes: Annotated[
        str | None,
        Option("--max-outcomes", metavar="N", help="Cap on a walk for exact moments; 0 for none. [default: if cheap]"),
    ] = None,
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

    if sizes and (terminals or terminal or fail):
        options.refuse("--terminals and --fail apply to a case, and not to a family under --sizes")
    loaded = [name if sizes else options.load_case(name, terminals, terminal, fail) for name in dict.fromkeys(cases)]
    if out is not None:
        check_folder(out)
    with progress_bar("Verifying") as progress:
        results = sweep(
            loaded,
            options.items("--method", method) if method else None,
            options.eps_values(eps) if eps else None,
            sizes=options.whole_numbers("--sizes", sizes) if sizes else None,
            unreliability=options.numbers("--unreliability", unreliability) if unreliability else None,
            parameters=options.parameters(param),
            n=options.count("-n", n),
            replications=replications,
            seed=seed,
            level=level,
            tolerance=tolerance,
            target=target,
            narrow=narrow,
            max_outcomes=None if max_outcomes is None else options.count("--max-outcomes", max_outcomes),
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


def hunt_command(
    method: Annotated[str, Option("--method", metavar="NAME", help="A method that `netrel moments` can walk.")],
    claim: Annotated[str, Option("--claim", metavar="CLAIM", help="`unbiased`, or `bounded` relative error.")],
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="Save a counterexample as a case file.")] = None,
    param: options.Param = None,
    model: Annotated[
        list[str] | None, Option("--model", metavar="LIST", help="Among I, S, F and D. [default: all of the method's]")
    ] = None,
    max_links: Annotated[int, Option("--max-links", metavar="M", help="The largest networks to try.")] = 6,
    per_size: Annotated[
        str, Option("--per-size", metavar="N", help="Cases for each model, direction and number of links.")
    ] = "200",
    max_seconds: Annotated[float, Option("--max-seconds", metavar="S", help="Cap on the search.")] = 120.0,
    seed: options.Seed = 0,
    json: options.Json = False,
) -> None:
    """Search small networks, smallest first, for one on which a claim about a method is false."""
    from verify.cli.printing import print_hunt, say
    from verify.cli.progress import progress_bar
    from verify.hunting.search import hunt
    from verify.writing import check_folder

    if out is not None:
        if out.is_dir():
            options.refuse(f"{out}: it is a folder, and a counterexample needs a file")
        check_folder(out.parent)
    with progress_bar("Hunting") as progress:
        result = hunt(
            method,
            claim,
            models=options.items("--model", model) if model else None,
            parameters=options.parameters(param),
            max_links=max_links,
            per_size=options.count("--per-size", per_size),
            max_seconds=max_seconds,
            seed=seed,
            progress=progress,
        )
    try:
        if out is not None and result.found:
            result.save(out)
    finally:
        if json:
            sys.stdout.write(strict_json(asdict(result)))
        else:
            print_hunt(result)
    if not json and out is not None:
        say(f"Wrote {out}." if result.found else f"Nothing was written to {out}.")
