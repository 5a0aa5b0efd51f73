"""The command that finds the limits of a method."""

import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from verify.cli import options
from verify.cli.terminal import tell
from verify.outputs import Results, Stress
from verify.results.entries import DEFAULT_N, Settings
from verify.results.limits import DEFAULT_MEGABYTES, DEFAULT_SECONDS, Outcome
from verify.results.record import REPORT_FILES
from verify.results.strict_json import strict_json
from verify.results.versions import versions


def stress_command(
    method: Annotated[
        str | None, Option("--method", metavar="NAME", help="A name, FILE.py:FUNCTION or MODULE:FUNCTION.")
    ] = None,
    program: options.Program = None,
    declare: options.Declare = None,
    param: options.Param = None,
    axis: Annotated[
        list[str] | None, Option("--axis", metavar="LIST", help="Such as rarity,links. [default: all that apply]")
    ] = None,
    everyday: Annotated[bool, Option("--everyday", help="Go only as far as the default checks do.")] = False,
    out: Annotated[
        Path | None, Option("--out", metavar="DIR", help="Add the limits to this folder's results.json and report.")
    ] = None,
    fail_on: Annotated[
        list[str] | None, Option("--fail-on", metavar="OUTCOMES", help="Exit with 1 on these, such as `cliff`.")
    ] = None,
    n: Annotated[str, Option("-n", metavar="N", help="Samples in each run.")] = str(DEFAULT_N),
    max_seconds: Annotated[float, Option("--max-seconds", metavar="S", help="Cap on the search.")] = DEFAULT_SECONDS,
    max_memory: Annotated[
        str | None,
        Option("--max-memory", metavar="SIZE", help=f"Cap on your estimator. [default: {DEFAULT_MEGABYTES:.0f}MB]"),
    ] = None,
    timeout: options.Timeout = None,
    level: options.Level = Settings.level,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    json: options.Json = False,
) -> None:
    """Find the limits of a method: grow one quantity at a time until it goes wrong.

    Each axis holds, has a cliff (a bug), fades into noise, is slow, or is refused.
    """
    from cases.support.errors import unknown
    from verify.cli.printing import print_stress, say
    from verify.cli.progress import progress_bar
    from verify.results.atomic_files import check_file, check_folder
    from verify.tasks.stress.entry import stress

    methods = [*([method] if method else []), *options.methods(None, program, declare)]
    if len(methods) != 1:
        options.refuse("give one --method, or one --program")
    unwanted = options.items("--fail-on", fail_on) if fail_on else []
    for name in unwanted:
        if name not in list(Outcome):
            raise unknown("outcome", name, [outcome.value for outcome in Outcome])
    files = [] if out is None else [out / name for name in ("results.json", *REPORT_FILES)]
    if out is not None:
        check_folder(out)
        for file in files:
            check_file(file)
        _stored(out)
    with progress_bar("Stressing") as progress:
        found = stress(
            methods[0],
            options.items("--axis", axis) if axis else None,
            parameters=options.parameters(param),
            everyday=everyday,
            n=options.count("-n", n),
            max_seconds=max_seconds,
            max_memory=options.megabytes(max_memory),
            level=level,
            timeout=timeout,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    try:
        if out is not None:
            _with(found, _stored(out)).save(out)
    finally:
        if json:
            sys.stdout.write(strict_json(asdict(found)))
        else:
            print_stress(found)
    if files and not json:
        say(f"Wrote {', '.join(map(str, files))}.")
    if failed := [f"{limit.axis}: {limit.outcome}" for limit in found.axes if limit.outcome in unwanted]:
        sys.stdout.flush()
        tell("The gate failed:", *failed)
        raise Exit(1)


def _stored(folder: Path) -> Results | None:
    return Results.load(folder) if (folder / "results.json").exists() else None


def _with(found: Stress, results: Results | None) -> Results:
    """Return the results with these limits. They replace earlier ones of the same method on the same axes."""
    if results is None:
        results = Results(
            settings=Settings(seed=found.seed, level=found.level), versions=versions(), cells=(), sweeps=()
        )
    tried, kept = {limit.axis for limit in found.axes}, []
    for old in results.stress:
        if (old.method, old.parameters) == (found.method, found.parameters):
            old = replace(old, axes=tuple(limit for limit in old.axes if limit.axis not in tried))
        if old.axes:
            kept.append(old)
    return replace(results, stress=(*kept, found))
