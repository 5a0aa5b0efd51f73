"""The options that say how to read a CASE. Every command that takes one has them all."""

import inspect
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from verify.cli.options import count, items, refuse

if TYPE_CHECKING:
    from cases import Case

Texts = list[str] | None


def _option(flag: str, metavar: str, text: str) -> Any:
    return Option(flag, metavar=metavar, help=text)


@dataclass(frozen=True)
class Reading:
    terminals: Annotated[Texts, _option("--terminals", "LIST", "Nodes to connect, by label or id, or `all`.")] = None
    terminal: Annotated[Texts, _option("--terminal", "NAME", "The same, one node at a time.")] = None
    source: Annotated[Texts, _option("--source", "NAME[=AMOUNT]", "A source of flow; repeat it for more.")] = None
    sink: Annotated[Texts, _option("--sink", "NAME[=AMOUNT]", "A sink; repeat it for more.")] = None
    demand: Annotated[
        Texts, _option("--demand", "D", "The flow to deliver, or `max`. In exact and estimate, 3,5-9 or `all` too.")
    ] = None
    directed: Annotated[bool | None, Option("--directed/--undirected", help="In place of the case's own.")] = None
    fail: Annotated[str | None, _option("--fail", "EXPR", "Each link's failure probability; q is its own.")] = None
    node_fail: Annotated[Texts, _option("--node-fail", "[NAME=]EXPR", "That of every node, or of one.")] = None
    risk_fail: Annotated[
        Texts, _option("--risk-fail", "[NAME=]EXPR", "That of every shared-risk group, or of one.")
    ] = None
    column: Annotated[
        Texts,
        _option(
            "--column",
            "MEANING=NAME",
            "A file's column or attribute for from, to, id, fail, work, rate, duration, mtbf, mttr, capacity, risk, "
            "label, node-fail or node-work.",
        ),
    ] = None
    encoding: Annotated[str | None, _option("--encoding", "NAME", "A file's code page, such as cp1250.")] = None

    @property
    def is_curve(self) -> bool:
        return bool(re.search(r",|\d-\d|all", ",".join(self.demand or ())))

    def refuse_any(self, why: str) -> None:
        for entry in fields(self):
            if getattr(self, entry.name) is not None:
                refuse(f"--{entry.name.replace('_', '-')} applies to {why}")

    def load(self, name: str, curves: bool = False) -> "Case":
        """With its notes and warnings on standard error."""
        from cases.describing import warnings_of

        if self.is_curve and not curves:
            refuse("--demand takes one amount here; `netrel exact` and `netrel estimate` give curves")
        case = self.load_quietly(name, demand_optional=self.is_curve)
        for line in (*case.reading.notes, *(f"Warning: {warning}" for warning in warnings_of(case))):
            print(f"{case.name}: {line}", file=sys.stderr)
        return case

    def load_quietly(self, name: str, demand_optional: bool) -> "Case":
        """Where a demand is optional and missing, it is the largest flow."""
        from cases import load
        from cases.overrides import NoDemandError

        if self.terminals and self.terminal:
            refuse("give either --terminals or --terminal, not both")
        listed = self.terminals and ("all" if self.terminals == ["all"] else items("--terminals", self.terminals))
        given: dict[str, Any] = {
            "terminals": listed or self.terminal or None,
            "source": _ends("--source", self.source),
            "sink": _ends("--sink", self.sink),
            "directed": self.directed,
            "fail": self.fail,
            "node_fail": _chances("--node-fail", self.node_fail),
            "risk_fail": _chances("--risk-fail", self.risk_fail),
            "columns": _columns(self.column),
            "encoding": self.encoding,
        }
        if self.demand and not self.is_curve:
            return load(name, **given, demand="max" if self.demand == ["max"] else count("--demand", self.demand[0]))
        try:
            case = load(name, **given)
        except NoDemandError:
            if not demand_optional:
                raise
        else:
            if not (self.is_curve and case.terminals):
                return case
        return load(name, **given, demand="max")


def reads_cases(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `Reading` in place of a command's parameter `reading`."""
    own = inspect.signature(command).parameters.values()
    added = inspect.signature(Reading).parameters

    @wraps(command)
    def run(**given: Any) -> None:
        command(reading=Reading(**{name: given.pop(name) for name in added}), **given)

    spread = [part for entry in own for part in (added.values() if entry.name == "reading" else [entry])]
    run.__signature__ = inspect.Signature([part.replace(kind=part.KEYWORD_ONLY) for part in spread])  # type: ignore[attr-defined]
    run.__annotations__ = {part.name: part.annotation for part in spread}
    return run


def _once(flag: str, pairs: list[tuple[str, Any]]) -> dict[str, Any] | None:
    if len(dict(pairs)) < len(pairs):
        refuse(f"{flag} gives the same thing twice")
    return dict(pairs) or None


def _ends(flag: str, texts: Texts) -> dict[str, int | None] | None:
    parts = [re.fullmatch(r"(?s)(.*?)(?:=(-?[0-9][0-9.e]*))?", text) for text in texts or ()]
    return _once(flag, [(part[1], part[2] and count(flag, part[2])) for part in parts if part])


def _chances(flag: str, texts: Texts) -> dict[str, str] | None:
    parts = [text.rpartition("=") for text in texts or ()]
    return _once(flag, [(name or "*", chance) for name, _, chance in parts])


def _columns(texts: Texts) -> dict[str, str] | None:
    parts = [text.partition("=") for text in texts or ()]
    for meaning, equals, _ in parts:
        if not equals:
            refuse(f"--column: {meaning!r} is not MEANING=NAME, as in --column work=p")
    return _once("--column", [(meaning.strip(), name.strip()) for meaning, _, name in parts])
