"""The commands that rerun a cell and replay a witness. There are none for a case or a method that is only in memory."""

from dataclasses import fields, replace

from cases.support.command_lines import join_words
from verify.measuring.reference import Reference
from verify.planning.plan import Plan
from verify.results.entries import Witness


def rerun_command(plan: Plan, level: float, reference: Reference | None, before: Plan | None = None) -> str | None:
    """Return the command that runs this cell at this level: alone, or in one process after the cell `before`."""
    words = [] if before is None else ["--workers", "1"]
    if reference and reference.given and before is None:
        words = ["--truth", f"{reference.lower!r}:{reference.upper!r}"]
    settings = replace(plan.settings, level=float(f"{level:.6g}"), narrow=0, detect=None, budget=None, n=plan.n)
    if plan.pause:
        settings = replace(settings, replications=plan.replications)
    for setting in fields(settings):
        if (value := getattr(settings, setting.name)) != setting.default or setting.name in ("n", "seed"):
            words += ["-n" if setting.name == "n" else "--" + setting.name.replace("_", "-"), repr(value)]
    plans = [plan] if before is None else [before, plan]
    return _command("verify", plans, [each.eps for each in plans], words)


def with_replay_command(witness: Witness | None, plan: Plan | None) -> Witness | None:
    if witness is None or plan is None:
        return witness
    words = ["--seed", str(witness.seed), "--choices", witness.choices]
    return replace(witness, command=_command("replay", [plan], [witness.eps], words))


def _command(name: str, plans: list[Plan], eps: list[float | None], words: list[str]) -> str | None:
    """Return a command on the cases of these plans, which were all read with the same flags."""
    method, origins = plans[-1].method, [plan.case.origin for plan in plans]
    if not all(origins) or method.words is None:
        return None
    cases = [*dict.fromkeys(origin[0] for origin in origins), *origins[-1][1:]]
    values = ",".join(dict.fromkeys(repr(value) for value in eps if value is not None))
    return join_words(["netrel", name, *cases, *method.words, *(["--eps", values] if values else []), *words])
