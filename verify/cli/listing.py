"""The command `netrel list`."""

import sys
from dataclasses import fields
from typing import Any

from verify.cli import options
from verify.results.strict_json import strict_json


def list_command(json: options.Json = False) -> None:
    """List the methods and their parameters, the seeded bugs, the cases and the exact solvers."""
    from cases.catalog import listing
    from cases.network import CORRELATION, Model
    from estimators.methods.bugs.seeded import BUGS
    from estimators.methods.families import METHODS
    from estimators.registry import QUICK, registered
    from exact.solvers.choice import SOLVERS
    from verify.cli.printing import print_listing

    methods = [
        {
            "name": method.name,
            "family": method.family,
            "models": [model.value for model in method.models],
            "directed": method.directed,
            "features": [name for name in method.features if name == CORRELATION or Model.INDEPENDENT in method.models],
            "quick": method.name in QUICK,
            "source": method.source,
            "parameters": [
                {"name": entry.name, "default": entry.default, "about": entry.metadata["about"]}
                for entry in fields(method)
            ],
        }
        for method in METHODS.values()
    ]
    solvers = [{"name": name, "description": description} for name, description in SOLVERS.items()]
    bugs = [{"name": bug.name, "host": bug.host.name, "mistake": bug.mistake} for bug in BUGS.values()]
    everything: dict[str, list[dict[str, Any]]] = {"methods": methods, "bugs": bugs}
    everything["registered"] = [{"name": name, "code": code} for name, code in registered().items()]
    everything |= {"cases": listing(), "solvers": solvers}
    if json:
        sys.stdout.write(strict_json(everything))
    else:
        print_listing(everything)
