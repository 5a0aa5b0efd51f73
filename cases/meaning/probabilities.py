"""Exact failure probabilities, computed from the columns that give them and from those columns' units."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache

from cases.document import read_probability
from cases.expression import parse
from cases.formats.topology import Entry, Topology
from cases.meaning.columns import Column, Columns
from cases.meaning.values import number_in, text_of
from cases.support.errors import InputError, listed, quoted
from cases.support.numerals import is_numeral, read_decimal
from cases.support.units import HOURS_A_YEAR, MILLION_OR_METRES, Unit, is_time_or_fraction, read_unit

_HOUR, _YEARLY = Unit(Fraction(1), time=1), Unit(Fraction(1, HOURS_A_YEAR), time=-1)
# A large factor in front of a rate is ambiguous: people use it both to multiply and to divide.
_LARGE_FACTOR = re.compile(r"(?i)(?:(?!/|per).)*?(10\^\+?\d|10[³⁶⁹]|e\+?\d|100|[mb]illion|thousand)")
_KINDS = {"rate": ("rate", "1/km/yr"), "length": ("length", "km"), "fail": ("probability", "ppm")}
_KINDS |= {"work": ("probability", "%"), "mtbf": ("time", "h"), "duration": ("time", "h")}


def source_of(columns: Mapping[str, Column]) -> str:
    """Return a phrase that says how the failure probability comes from these columns."""
    names = {}
    for kind, (name, unit) in columns.items():
        stated = unit is not None and unit.lower() not in name.lower()
        names[kind] = quoted(name) + (" in per cent" if unit == "%" else f" in {quoted(unit)}" if stated else "")
    if "duration" not in names:
        return f"the probability {names['fail']}" if "fail" in names else f"the probability 1 − {names['work']}"
    if "mtbf" in names:
        return f"the probability MTTR/(MTBF + MTTR), from {names['duration']} and {names['mtbf']}"
    known = read_unit(columns["rate"].unit or "")
    rate = names["rate"] + (f" times {names['length']}" if "length" in names else "")
    rate += ", as a yearly rate" if known and known.time else " as outages a year"
    return f"the probability rd/({HOURS_A_YEAR} + rd), where r is {rate} and d is {names['duration']} in hours"


def failure_probabilities(
    topology: Topology, entries: Sequence[Entry], columns: Columns, marks: Mapping[str, str]
) -> list[Fraction | str | None]:
    """Return each entry's failure probability as an exact fraction or an expression in eps, or None if it has none."""
    found = columns.fail_inputs
    _take_unit_columns(entries, columns)
    (kind, first), duration = next(iter(found.items())), found.get("duration")
    unit = _unit(kind, first, columns.prefix)
    size = unit.size * _length_size(topology, columns, unit) if unit.length else unit.size
    hours = _unit("duration", duration, columns.prefix).size if duration else 1
    for stated, other, unit_size in ((first, duration, size), (duration, first, hours)):
        if kind == "mtbf" and stated and other and unit_size != 1 and other.unit is None:
            raise InputError(f"{quoted(stated.name)} has a unit and {quoted(other.name)} has none; give it one")

    @cache
    def probability_of(text: str | None, repair: str | None = None, length: str | None = "1") -> Fraction | str | None:
        if text is None and repair is None:
            return None
        if duration is None:
            assert text is not None
            return _probability(text, size, kind, f"--column {columns.prefix}{kind}%={quoted(first.name)}")
        if text is None or (repair is None and (kind != "rate" or number_in(text, marks))):
            raise InputError(f"it has only one of {quoted(first.name)} and {quoted(duration.name)}")
        if length is None:
            raise InputError("its length is missing")
        given, down, extent = (parse(number_in(part, marks)).value for part in (text, repair or "0", length))
        up, down = given * size, down * hours
        if kind == "rate":
            up, down = Fraction(1), given * size * extent * down
        if not up + down:
            raise InputError("both times are 0")
        return down / (up + down)

    results = []
    for entry in entries:
        try:
            results.append(probability_of(*(text_of(entry, column) for column in found.values())))
        except InputError as error:
            names = " and ".join(quoted(column.name) for column in found.values())
            raise InputError(f"{entry.place}, {names}: {error}") from None
    if "length" in found:
        _warn_of_no_length(topology, entries, found, marks)
    return results


def _warn_of_no_length(
    topology: Topology, entries: Sequence[Entry], found: Mapping[str, Column], marks: Mapping[str, str]
) -> None:
    """Warn of what has a rate by length and a length of 0. A transformer's rate is likely that of the whole."""

    def is_zero(entry: Entry, meaning: str) -> bool:
        return not number_in(text_of(entry, found[meaning]) or "0", marks)

    if places := [entry.place for entry in entries if not is_zero(entry, "rate") and is_zero(entry, "length")]:
        topology.warnings.append(f"The rate is by length, so what has a length of 0 never fails: {listed(places)}.")


def _unit(kind: str, column: Column, prefix: str) -> Unit:
    """Return a column's unit in hours and kilometres, or raise `InputError` if it does not suit this `kind`."""
    if column.unit is None:
        return _YEARLY if kind == "rate" else Unit(Fraction(1))
    unit, fits = read_unit(column.unit), False
    bare = not re.search(r"\d|hundred|thousand|[mb]illion", column.unit)
    if unit and kind == "rate":
        if (unit.time, unit.length) == (1, 0) and bare and len(column.unit.split()) == 1:  # as in "failure_rate_yr"
            unit = Unit(1 / unit.size, time=-1)
        elif unit.time == 0 and (unit.length < 0 or unit.size == 1) and not _has_time(column.unit):
            unit = Unit(unit.size * _YEARLY.size, -1, unit.length)
        fits = unit.time == -1 and unit.length in (0, -1) and not _LARGE_FACTOR.match(column.unit)
    elif unit and kind in ("fail", "work"):
        fits = unit[1:] == (0, 0) and unit.size <= 1  # `unit[1:]` is the powers of time and of length
    elif unit:
        fits = unit[1:] == ((0, 1) if kind == "length" else _HOUR[1:])
    if kind == "rate" and MILLION_OR_METRES.search(column.unit):
        raise InputError(
            f"in {quoted(column.unit)}, the unit of {quoted(column.name)}, M may mean a million or metres; say which "
            f"as in --unit {prefix}rate='per million hours' or --unit {prefix}rate=1/m/h"
        )
    if unit is None or not fits:
        what, example = _KINDS[kind]
        raise InputError(
            f"the column {quoted(column.name)} has the unit {quoted(column.unit)}, which is not understood as a unit "
            f"of {what}; say it as in --unit {prefix}{kind}={example}"
        )
    return unit


def _has_time(unit: str) -> bool:
    return any((part := read_unit(word)) and part.time for word in re.findall(r"[^\W\d_]+", unit))


def _length_size(topology: Topology, columns: Columns, rate: Unit) -> Fraction:
    """Return the length column's unit in kilometres, and add that column to those that give the probability."""
    name = quoted(columns.fail_inputs["rate"].name)
    if (length := columns.find("length")) is None:
        option = f"--column {columns.prefix}length=NAME"
        raise InputError(f"{name} is a rate for each unit of length: name the lengths with {option}")
    columns.use("length", length)
    _take_unit_columns(topology.links, columns)
    if (length := columns.fail_inputs["length"]).unit is not None:
        return _unit("length", length, columns.prefix).size
    words = re.findall(r"[^\W\d_]+", columns.fail_inputs["rate"].unit or "")
    word, unit = next((word, unit) for word in words if (unit := read_unit(word)) and unit.length)
    topology.warnings.append(
        f"{quoted(length.name)} has no unit, and is read in {word}, as {name} is; --unit length=m gives another."
    )
    return unit.size


def _take_unit_columns(entries: Sequence[Entry], columns: Columns) -> None:
    """Give the probability columns the units that other columns, such as "MTTR unit", state for them."""
    inputs = columns.fail_inputs
    for name in filter(columns.is_of_units, columns.parsed):
        texts = {text for entry in entries if (text := text_of(entry, Column(name, None)))}
        unitless = [kind for kind, column in inputs.items() if column.unit is None]
        owners = [kind for kind in unitless if columns.gives_unit_of(name, kind)]
        if name in columns.used or not texts or not unitless:
            continue
        if len(owners) == 1 and len(texts) == 1:
            inputs[owners[0]] = inputs[owners[0]]._replace(unit=texts.pop())
            columns.used.add(name)
        elif owners:
            raise InputError(f"{quoted(name)} gives several units for one column; write it in one, and give --unit")
        elif columns.parsed[name][0] in ("unit", "units") and any(map(is_time_or_fraction, texts)):
            raise InputError(
                f"{quoted(name)} may give the unit of {quoted(inputs[unitless[0]].name)}; say that unit with "
                f"--unit {columns.prefix}{unitless[0]}=UNIT"
            )


def _probability(text: str, size: Fraction, kind: str, flag_for_percent: str) -> Fraction | str:
    if not is_numeral(text):
        if "eps" not in text and not re.fullmatch(r"(?:[\d\s.e()*/+-]|exp|log|sqrt)+", text):
            raise InputError(f"{quoted(text)} is not a number")
        expression = text if size == 1 else f"({text})/({1 / size})"
        expression = expression if kind == "fail" else f"1-({expression})"
        read_probability(expression)
        return expression
    size = Fraction(1, 100) if text.endswith("%") else size
    value = parse(read_decimal(text.removesuffix("%"), None)).value * size
    if size < Fraction(1, 100) and re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):  # it is valid as thousands too
        read_decimal(text, "")  # raises the error for an ambiguous comma
    if not 0 <= value <= 1:
        hint = f"; if the column is in per cent, give {flag_for_percent}" if 1 < value <= 100 and size == 1 else ""
        raise InputError(f"{quoted(text)} is not a probability{hint}")
    return value if kind == "fail" else 1 - value
