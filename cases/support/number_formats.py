"""The cells of a workbook as people see them: a unit that a number format adds is part of the value."""

import re
from datetime import time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from cases.support.units import read_unit

_PART = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[(?:\$(?P<currency>[^\]-]*))?[^\]]*\]|[_*].|(?P<digits>(?i:general|e[+-])|[0#?.,@])|(?P<bare>.)'
)


class Shown(NamedTuple):
    text: str  # with all its digits, however few the format shows
    unit: str = ""


class _NumberFormat(NamedTuple):
    power: int  # of ten, from the stored number to the one that is shown
    unit: str


def shown(value: Any, number_format: str) -> Shown:
    """Return a cell's value. A part of one, such as 200 ppm, is written in per cent and so needs no other unit.

    >>> shown(0.999, "0.0%").text, shown(0.5, '0.0"%"').text, shown(200, '0" ppm"').text
    ('99.9%', '0.5%', '0.02%')
    >>> shown(90, '0" min"'), shown(timedelta(minutes=90), "[h]:mm")
    (Shown(text='90', unit='min'), Shown(text='1.5', unit='h'))
    """
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second, microseconds=value.microsecond)
    if isinstance(value, timedelta):
        counted = re.match(r"(?i)\[([ms])", number_format)  # [mm] shows minutes, however many
        unit, seconds = {"m": ("min", 60), "s": ("s", 1)}[counted[1].lower()] if counted else ("h", 3600)
        return Shown(repr(value / timedelta(seconds=seconds)).removesuffix(".0"), unit)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Shown(" ".join(str(value).split()))
    power, unit = _read_format(number_format)
    text = f"{Decimal(repr(value)).scaleb(power).normalize():f}" if power else repr(value).removesuffix(".0")
    return Shown(f"{text}%") if unit == "%" else Shown(text, unit)


@lru_cache(maxsize=256)
def _read_format(code: str) -> _NumberFormat:
    """Return what a format does to positive numbers. If that depends on a condition, the unit names each choice."""
    sections: list[list[re.Match[str]]] = [[]]
    for part in _PART.finditer(code[:255]):
        if part[0] == ";":
            sections.append([])
        else:
            sections[-1].append(part)
    is_conditional = re.search(r"\[[<>=]", code)
    numeric = [parts for parts in (sections if is_conditional else sections[:1]) if any(p["digits"] for p in parts)]
    found = list(dict.fromkeys(map(_read_section, numeric)))
    return found[0] if len(found) == 1 else _NumberFormat(0, " or ".join(unit or "none" for _, unit in found))


def _read_section(parts: list[re.Match[str]]) -> _NumberFormat:
    last = max(index for index, part in enumerate(parts) if part["digits"])
    before, after = (
        "".join(part["quoted"] or part["escaped"] or part["currency"] or part["bare"] or "" for part in side).strip()
        for side in (parts[:last], parts[last:])
    )
    if any(part[0] == "%" for part in parts):  # without quotation marks, it shows 0.999 as 99.9%
        return _NumberFormat(2, "%")
    unit = next((text for text in (after, before) if re.search(r"[^\W_]|[%‰‱]", text) and text[-1] not in "=:"), "")
    digits = "".join(part["digits"] or "" for part in parts)
    power = -3 * (len(digits) - len(digits.rstrip(",")))  # each comma at the end divides by 1,000
    if (known := read_unit(unit) if unit else None) is None or (power and unit.upper() == "M"):
        return _NumberFormat(0, "" if power else unit)  # 1500 that is shown as 1.5k is still 1500
    exponent = (Decimal(known.size.numerator) / known.size.denominator).log10()
    if not (known.time or known.length) and exponent == int(exponent):
        return (
            _NumberFormat(power + int(exponent) + 2, "%") if exponent < 0 else _NumberFormat(power + int(exponent), "")
        )
    return _NumberFormat(power, unit)
