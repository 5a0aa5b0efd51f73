"""The `netrel` command. It parses and prints; the work is the Python API's."""

import sys

__all__ = ["main"]


def main() -> None:
    from verify.cli.commands import app

    try:
        app()
    except ValueError as error:
        from cases.errors import InputError  # only now, to keep `--help` quick

        if not isinstance(error, InputError):
            raise
        print(f"netrel: {error}", file=sys.stderr)
        sys.exit(2)
