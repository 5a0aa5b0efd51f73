"""The command `netrel show`."""

import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

from typer import Option

from verify.cli import options
from verify.cli.reading import ReadingOptions, reads_cases
from verify.results.strict_json import strict_json


@reads_cases
def show_command(
    case: options.CaseArgument,
    reading: ReadingOptions,
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="Save it as a case file.")] = None,
    draw: Annotated[Path | None, Option("--draw", metavar="FILE", help="Draw it, as .svg, .png or .pdf.")] = None,
    json: options.Json = False,
) -> None:
    """Show what was read from a case: counts, terminals, components, probabilities and warnings."""
    from cases import InputError, describe
    from cases.overrides import NoDemandError
    from cases.sketch import MOST_LINKS, MOST_NODES, is_drawable, sketch_of
    from verify.cli.printing import print_description, say
    from verify.results.atomic_files import check_file, write_atomically

    if reading.is_curve:
        options.refuse("--demand takes one amount here")
    files = [file for file in (out, draw) if file is not None]
    for file in files:
        check_file(file)
    if len({file.resolve() for file in (*files, Path(case))}) <= len(files):
        options.refuse("--out and --draw must name files that are neither the case itself nor the same")
    if draw is not None and draw.suffix.lower() not in (".svg", ".png", ".pdf"):
        options.refuse(f"--draw: {draw} must end in .svg, .png or .pdf")
    try:
        loaded, lacks_demand = reading.load_quietly(case), False
    except NoDemandError:
        loaded, lacks_demand = replace(reading, demand=["max"]).load_quietly(case), True
    loaded.check_constants()
    found = describe(loaded)
    if lacks_demand:
        found = replace(found, notes=(*found.notes, "It has no demand, so the largest flow stands in; give --demand."))
    if out is not None:
        write_atomically(out, loaded.to_json())
        if found.unused:
            note = "What is not used is not saved: lengths only with --max-length, and sources only with --supplied-by."
            found = replace(found, notes=(*found.notes, note))
    if draw is not None:
        from cases.drawing import network_figure
        from cases.support.figures import exported

        if not is_drawable(loaded):
            raise InputError(f"{loaded.place}: a drawing has at most {MOST_NODES:,} nodes and {MOST_LINKS:,} links")
        write_atomically(draw, exported(network_figure(sketch_of(loaded)), draw.suffix[1:].lower()))
    if json:
        sys.stdout.write(strict_json(asdict(found)))
    else:
        print_description(found)
        say(*(f"Wrote {file}." for file in files))
