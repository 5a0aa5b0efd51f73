"""The options that say how to read a CASE. Every command that takes one has them all."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from verify.cli.options import count, items, refuse
from verify.cli.terminal import tell

if TYPE_CHECKING:
    from cases import Case

Texts = list[str] | None


def _option(flag: str, metavar: str, text: str) -> Any:
    return Option(flag, metavar=metavar, help=text)


@dataclass(frozen=True)
class ReadingOptions:
    terminals: Annotated[Texts, _option("--terminals", "LIST", "Nodes to connect, by label or id, or `all`.")] = None
    terminal: Annotated[Texts, _option("--terminal", "NAME", "The same, one node at a time.")] = None
    source: Annotated[Texts, _option("--source", "NAME[=AMOUNT]", "A source of flow; repeat it for more.")] = None
    sink: Annotated[Texts, _option("--sink", "NAME[=AMOUNT]", "A sink; repeat it for more.")] = None
    demand: Annotated[
        Texts, _option("--demand", "D", "The flow to deliver, or `max`. In exact and estimate, 3,5-9 or `all` too.")
    ] = None
    supplied_by: Annotated[
        Texts, _option("--supplied-by", "LIST", "Nodes of which one must reach each terminal, or the file's `sources`.")
    ] = None
    supplier: Annotated[Texts, _option("--supplier", "NAME", "The same, one node at a time.")] = None
    max_length: Annotated[
        float | None, _option("--max-length", "L", "The longest path that counts: in the links' lengths, or in hops.")
    ] = None
    correlation: Annotated[
        float | None, _option("--correlation", "RHO", "Make failures dependent through a common hazard; from 0 to 1.")
    ] = None
    directed: Annotated[bool | None, Option("--directed/--undirected", help="Override the case's direction.")] = None
    merge_opposite: Annotated[
        bool | None, Option("--merge-opposite", help="Make one undirected link of each link and the one back.")
    ] = None
    fail: Annotated[str | None, _option("--fail", "EXPR", "Each link's failure probability; q is its own.")] = None
    node_fail: Annotated[Texts, _option("--node-fail", "[NAME=]EXPR", "Nodes' failure probability, or one's.")] = None
    risk_fail: Annotated[
        Texts, _option("--risk-fail", "[NAME=]EXPR", "Shared-risk groups' failure probability, or one's.")
    ] = None
    column: Annotated[
        Texts,
        _option(
            "--column",
            "MEANING=NAME",
            "A file's column or attribute for from, to, id, fail, work, rate, duration, mtbf, mttr, length, capacity, "
            "status, circuits, direction, risk, loading, label, node-fail, node-work, node-status or node-loading.",
        ),
    ] = None
    unit: Annotated[Texts, _option("--unit", "MEANING=UNIT", "A column's unit, as in rate=1/km/yr.")] = None
    leave_out: Annotated[Texts, _option("--leave-out", "COLUMN=VALUE", "Leave out links with this value.")] = None
    round_capacities: Annotated[
        bool | None, Option("--round-capacities", help="Round a file's capacities down to whole numbers.")
    ] = None
    sheet: Annotated[str | None, _option("--sheet", "NAME", "A workbook's sheet, by name or number.")] = None
    delimiter: Annotated[
        str | None, _option("--delimiter", "MARK", "A table's delimiter: comma, semicolon, tab, bar, space or a mark.")
    ] = None
    layout: Annotated[str | None, _option("--layout", "NAME", "Table layout: links, matrix, neighbours, sif.")] = None
    header: Annotated[bool | None, Option("--header/--no-header", help="Whether a table has a header line.")] = None
    comments: Annotated[
        bool | None, Option("--comments/--no-comments", help="Whether a table's lines that start with # are skipped.")
    ] = None
    encoding: Annotated[str | None, _option("--encoding", "NAME", "A file's code page, such as cp1250.")] = None

    @property
    def is_curve(self) -> bool:
        """Whether `--demand` asks for several demands."""
        return bool(re.search(r",|\d-\d|all", ",".join(self.demand or ())))

    def refuse_any(self, why: str) -> None:
        for entry in fields(self):
            if getattr(self, entry.name) is not None:
                refuse(f"--{entry.name.replace('_', '-')} applies to {why}")

    def load(self, name: str, curves: bool = False) -> "Case":
        """Load a case, and print its notes and warnings on standard error. `curves` allows several demands."""
        from cases.describing import feature_notes, summary_of, warnings_of

        if self.is_curve and not curves:
            refuse("--demand takes one amount here; `netrel exact` and `netrel estimate` give curves")
        case = self.load_quietly(name, demand_optional=self.is_curve)
        warnings = [f"Warning: {warning}" for warning in warnings_of(case)]
        for line in filter(None, (summary_of(case), *case.reading.notes, *feature_notes(case), *warnings)):
            tell(f"{case.name}: {line}")
        return case

    def load_quietly(self, name: str, demand_optional: bool = False) -> "Case":
        """Load a case. If it has no demand and `demand_optional` is set, use the largest flow."""
        from cases import load
        from cases.overrides import NoDemandError

        given: dict[str, Any] = {
            "terminals": _nodes("--terminals", self.terminals, "all", "--terminal", self.terminal),
            "supplied_by": _nodes("--supplied-by", self.supplied_by, "sources", "--supplier", self.supplier),
            "source": _amounts("--source", self.source),
            "sink": _amounts("--sink", self.sink),
            "directed": self.directed,
            "fail": self.fail,
            "node_fail": _probabilities("--node-fail", self.node_fail),
            "risk_fail": _probabilities("--risk-fail", self.risk_fail),
            "columns": _unique("--column", _pairs("--column", self.column, "MEANING=NAME, as in --column work=p")),
            "units": _unique("--unit", _pairs("--unit", self.unit, "MEANING=UNIT, as in --unit duration=min")),
            "leave_out": _grouped(_pairs("--leave-out", self.leave_out, "COLUMN=VALUE, as in status=planned")),
            "merge_opposite": bool(self.merge_opposite),
            "round_capacities": bool(self.round_capacities),
        }
        for option in ("encoding", "sheet", "delimiter", "layout", "header", "comments", "max_length", "correlation"):
            given[option] = getattr(self, option)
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
    """Decorate a command so that Typer sees the fields of `ReadingOptions` in place of its parameter `reading`."""
    own = inspect.signature(command).parameters.values()
    added = inspect.signature(ReadingOptions).parameters

    @wraps(command)
    def run(**given: Any) -> None:
        command(reading=ReadingOptions(**{name: given.pop(name) for name in added}), **given)

    spread = [part for entry in own for part in (added.values() if entry.name == "reading" else [entry])]
    run.__signature__ = inspect.Signature([part.replace(kind=part.KEYWORD_ONLY) for part in spread])  # type: ignore[attr-defined]
    run.__annotations__ = {part.name: part.annotation for part in spread}
    return run


def _nodes(flag: str, lists: Texts, word: str, single_flag: str, singles: Texts) -> list[str] | str | None:
    """Parse nodes that are given in lists or one at a time, or the `word` that stands for some."""
    if lists and singles:
        refuse(f"give either {flag} or {single_flag}, not both")
    if not lists:
        return singles or None
    return word if lists == [word] else items(flag, lists)


def _unique(flag: str, pairs: list[tuple[str, Any]]) -> dict[str, Any] | None:
    if len(dict(pairs)) < len(pairs):
        refuse(f"{flag} gives the same thing twice")
    return dict(pairs) or None


def _amounts(flag: str, texts: Texts) -> dict[str, int | None] | None:
    """Parse each NAME or NAME=AMOUNT."""
    parts = [re.fullmatch(r"(?s)(.*?)(?:=(-?[0-9][0-9.e]*))?", text) for text in texts or ()]
    return _unique(flag, [(part[1], part[2] and count(flag, part[2])) for part in parts if part])


def _probabilities(flag: str, texts: Texts) -> dict[str, str] | None:
    """Parse each NAME=EXPR, or EXPR alone, which applies to every name."""
    parts = [text.rpartition("=") for text in texts or ()]
    return _unique(flag, [(name or "*", probability) for name, _, probability in parts])


def _pairs(flag: str, texts: Texts, form: str) -> list[tuple[str, str]]:
    parts = [text.partition("=") for text in texts or ()]
    for left, equals, _ in parts:
        if not equals:
            refuse(f"{flag}: {left!r} is not {form}")
    return [(left.strip(), right.strip()) for left, _, right in parts]


def _grouped(pairs: list[tuple[str, str]]) -> dict[str, list[str]]:
    return {name: [value for other, value in pairs if other == name] for name, _ in pairs}
