"""The commands. Each imports what it needs when it runs, so that `--help` and usage errors are quick."""

from typing import Annotated

import typer
from typer import Option

from _netrel_start import __version__
from verify.cli import estimating, listing, reproducing, showing, solving, stressing, verifying
from verify.cli.parsing import Command, CommandGroup

app = typer.Typer(
    cls=CommandGroup, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"netrel {__version__}")
        raise typer.Exit


@app.callback()
def netrel(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Check rare-event Monte Carlo estimates of network unreliability against exact values."""


app.command("verify", cls=Command)(verifying.verify_command)
app.command("stress", cls=Command)(stressing.stress_command)
app.command("judge", cls=Command)(verifying.judge_command)
app.command("exact", cls=Command)(solving.exact_command)
app.command("polynomial", cls=Command)(solving.polynomial_command)
app.command("estimate", cls=Command)(estimating.estimate_command)
app.command("moments", cls=Command)(estimating.moments_command)
app.command("replay", cls=Command)(estimating.replay_command)
app.command("hunt", cls=Command)(verifying.hunt_command)
app.command("report", cls=Command)(verifying.report_command)
app.command("show", cls=Command)(showing.show_command)
app.command("reproduce", cls=Command)(reproducing.reproduce_command)
app.command("list", cls=Command)(listing.list_command)
