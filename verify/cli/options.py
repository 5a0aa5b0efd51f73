"""The options that commands share, and the parsing of their values."""

import math
import re
from decimal import Decimal, InvalidOperation
from itertools import chain, islice
from typing import Annotated, Any, NoReturn

from typer import Argument, Option

_WORDS = {"true": True, "false": False, "auto": None, "null": None}

CASE_HELP = "A catalog name, topohub:KEY, or a file: a case, GraphML, GML, CSV and more."
CaseArgument = Annotated[str, Argument(metavar="CASE", help=CASE_HELP, show_default=False)]
Eps = Annotated[list[str] | None, Option("--eps", metavar="LIST", help="Values of ε, separated by commas.")]
Methods = Annotated[
    list[str] | None,
    Option("--method", metavar="LIST", help="Names, FILE.py:FUNCTION, MODULE:FUNCTION, `all` or `bugs`."),
]
Program = Annotated[
    list[str] | None,
    Option("--program", metavar="TEMPLATE", help="A command as a method, with {case} or {links}, {eps}, {n}, {seed}."),
]
Declare = Annotated[
    list[str] | None,
    Option(
        "--declare",
        metavar="LIST",
        help="A program's traits: I, S, F, D, directed, signed, dependent, consistent, supplied-by, max-length, "
        "correlation, and limits such as links=64.",
    ),
]
Timeout = Annotated[
    float | None, Option("--timeout", metavar="S", help="Cap on one call of your estimator. [default: 120]")
]
Level = Annotated[float, Option("--level", metavar="P", help="The probability of any false alarm.")]
Tolerance = Annotated[float, Option("--tolerance", metavar="X", help="A run within this relative error covers u.")]
Target = Annotated[float, Option("--target", metavar="X", help="A larger relative standard error is imprecise.")]
Param = Annotated[
    list[str] | None,
    Option(
        "--param",
        metavar="NAME=VALUE",
        help="A parameter or keyword argument, or METHOD.NAME. Several values are compared.",
    ),
]
Solver = Annotated[str, Option("--solver", metavar="NAME", help="`netrel list` shows the solvers.")]
MaxSeconds = Annotated[
    float | None,
    Option("--max-seconds", metavar="S", help="Cap on each exact value. [default: 30, less once within 1e-5]"),
]
MaxMemory = Annotated[
    str | None, Option("--max-memory", metavar="SIZE", help="Cap on a solver's tables: 500MB, 8GB. [default: 1500MB]")
]
Seed = Annotated[int, Option("--seed", metavar="S", help="The same seed gives the same numbers.")]
Workers = Annotated[int | None, Option("--workers", metavar="W", help="Threads. [default: one for each core]")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
]
Fresh = Annotated[bool, Option("--fresh", help="Run again the work that --out already holds.")]
Steer = Annotated[
    str | None,
    Option("--steer", metavar="N", help="The most samples of a steered search; 0 for none. [default: by cost]"),
]
Truth = Annotated[
    str | None,
    Option("--truth", metavar="U", help="A known value of u: a number, LOWER:UPPER, or a table of them."),
]
PilotSeed = Annotated[int, Option("--seed", metavar="S", help="The seed of the pilot, for a method that has one.")]
Json = Annotated[bool, Option("--json", help="Print JSON, and nothing else, on standard output.")]


def refuse(message: str) -> NoReturn:
    from cases import InputError

    raise InputError(message)


def items(option: str, lists: list[str]) -> list[str]:
    """Return the distinct entries of an option that takes a comma list and may be repeated."""
    found = [item.strip() for text in lists for item in text.split(",")]
    if "" in found:
        refuse(f"{option} has an empty entry in {','.join(lists)!r}")
    return list(dict.fromkeys(found))


def _decimal(option: str, text: str) -> Decimal:
    try:
        value = Decimal(text)
    except InvalidOperation:
        refuse(f"{option}: {text!r} is not a number")
    if not value.is_finite() or not math.isfinite(value):
        refuse(f"{option}: {text!r} is not a finite number")
    return value


def eps_values(lists: list[str]) -> list[float]:
    values = []
    for text in items("--eps", lists):
        value = _decimal("--eps", text)
        if 0 < abs(value) < Decimal("1e-307"):
            refuse(f"--eps: {text} is too small for a double; write it into the case, as in --fail 'eps**2'")
        values.append(float(value))
    return list(dict.fromkeys(values))


def eps_or_none(lists: list[str] | None) -> list[float] | list[None]:
    return eps_values(lists) if lists else [None]


def count(option: str, text: str) -> int:
    """Parse a whole number, which may be written like 1e6."""
    value = _decimal(option, text)
    if value != int(value):
        refuse(f"{option}: {text!r} is not a whole number")
    return int(value)


def parameters(lists: list[str] | None) -> dict[str, Any]:
    """Parse `--param` into a value for each name, or a list of values where several are to be compared."""
    found: dict[str, Any] = {}
    for given in lists or []:
        name = ""
        for item in map(str.strip, given.split(",")):
            named, equals, text = map(str.strip, item.rpartition("="))
            if equals and named in found:
                refuse(f"--param: {named!r} is given twice")
            if not (text and (name := named if equals else name)):
                refuse(f"--param: {given!r} is not NAME=VALUE, or NAME=VALUE,VALUE to compare several")
            found.setdefault(name, []).append(_parameter(name, text))
    return {name: values if len(values) > 1 else values[0] for name, values in found.items()}


def _parameter(name: str, text: str) -> bool | int | float | str | None:
    """Parse one value. Anything but a number or one of `_WORDS` stays text, for the method to read or refuse."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        Decimal(text)
    except InvalidOperation:
        return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text
    value = _decimal(f"--param {name}", text)
    return int(value) if value == int(value) else float(value)


def megabytes(text: str | None) -> float | None:
    if text is None:
        return None
    match = re.fullmatch(r"\s*(.+?)\s*(?:([kmgt])(i?)b?)?\s*", text.lower())
    if match is None:
        refuse(f"--max-memory: {text!r} is not a size such as 500MB or 8GB")
    unit = (1024 if match[3] else 1000) ** (1 + "kmgt".index(match[2] or "m"))
    return float(_decimal("--max-memory", match[1])) * int(unit) / 1e6


def demands(lists: list[str]) -> list[int] | None:
    """Parse a list of demands. Return None for `all`, which means every demand up to the largest flow."""
    return None if lists == ["all"] else whole_numbers("--demand", lists)


def numbers(option: str, lists: list[str]) -> list[float]:
    return [float(_decimal(option, text)) for text in items(option, lists)]


def whole_numbers(option: str, lists: list[str]) -> list[int]:
    ranges = []
    for text in items(option, lists):
        match = re.fullmatch(r"([0-9]{1,15})(?:-([0-9]{1,15}))?", text)
        if match is None or int(match[2] or match[1]) < int(match[1]):
            refuse(f"{option}: {text!r} is not a whole number, or a range such as 1-12")
        ranges.append(range(int(match[1]), int(match[2] or match[1]) + 1))
    return list(dict.fromkeys(islice(chain(*ranges), 10**6)))  # bounds the memory; far fewer are refused later


def methods(method: list[str] | None, program: list[str] | None, declare: list[str] | None) -> list[Any]:
    """Return the names given by `--method`, followed by a `Program` for each `--program`."""
    from cases.network import FEATURES
    from estimators import Program

    declared = items("--declare", declare) if declare else []
    if declared and not program:
        refuse("--declare applies to a --program; a Python estimator has the decorator `estimators.declare`")
    pairs = [word.partition("=") for word in declared if "=" in word]
    limits = {name.strip(): float(_decimal(f"--declare {name}", text)) for name, _, text in pairs}
    if len(limits) < len(pairs):
        refuse("--declare gives the same limit twice")
    others = ("directed", "signed", "dependent", "consistent", *FEATURES)
    models = [word for word in declared if word not in others and "=" not in word] or ["I"]
    traits: dict[str, Any] = {"directed": "directed" in declared, "signed": "signed" in declared}
    traits |= {"independent": "dependent" not in declared, "unbiased": "consistent" not in declared}
    traits["features"] = [word for word in declared if word in FEATURES]
    programs = [Program(text, models=models, limits=limits, **traits) for text in dict.fromkeys(program or [])]
    return [*(items("--method", method) if method else []), *programs]
