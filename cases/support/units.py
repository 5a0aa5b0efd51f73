"""Units of time, length and rate, as people write them in the name of a column."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

HOURS_A_YEAR = 8760
NO_UNIT = re.compile(
    r"[(\[]?\s*(?:[-–—=:_/]*|n/?a|none|text|str(?:ing)?|int(?:eger)?|float|double|units?)\s*[)\]]?", re.I
)


class Unit(NamedTuple):
    """A unit that equals `size` × hours^`time` × kilometres^`length`."""

    size: Fraction
    time: int = 0
    length: int = 0


_MILE, _FOOT = Fraction("1.609344"), Fraction("0.0003048")
_WORDS = {
    word: Unit(Fraction(size), time, length)
    for words, size, time, length in (
        ("ms millisecond", Fraction(1, 3_600_000), 1, 0),
        ("s sec second", Fraction(1, 3600), 1, 0),
        ("min minute minuten minuto мин", Fraction(1, 60), 1, 0),
        ("h hr hour std stunde stunden heure hora ora ore ч час", 1, 1, 0),
        ("kh khr khour", 1000, 1, 0),
        ("d day tag tage jour día dia", 24, 1, 0),
        ("wk week", 168, 1, 0),
        ("mo month", 730, 1, 0),
        ("a y yr year annum an année jahr jahre año ano anno год", HOURS_A_YEAR, 1, 0),
        ("hourly", 1, -1, 0),
        ("daily", Fraction(1, 24), -1, 0),
        ("weekly", Fraction(1, 168), -1, 0),
        ("monthly", Fraction(1, 730), -1, 0),
        ("yearly annual annually pa", Fraction(1, HOURS_A_YEAR), -1, 0),
        ("fit", Fraction(1, 10**9), -1, 0),
        ("fpmh", Fraction(1, 10**6), -1, 0),
        ("km kilometre kilometer км", 1, 0, 1),
        ("m metre meter", Fraction(1, 1000), 0, 1),
        ("mi mile", _MILE, 0, 1),
        ("ft foot feet", _FOOT, 0, 1),
        ("kft", 1000 * _FOOT, 0, 1),
        ("% percent pct", Fraction(1, 100), 0, 0),
        ("‰ permille", Fraction(1, 1000), 0, 0),
        ("‱", Fraction(1, 10_000), 0, 0),
        ("ppm", Fraction(1, 10**6), 0, 0),
        ("f fail failure fault outage occ occurrence event time interruption repair no nr # pu fraction", 1, 0, 0),
        ("in of circuit cct ckt x", 1, 0, 0),
    )
    for word in words.split()
}
_NUMBERS = {"hundred": 100, "thousand": 1000, "million": 10**6, "billion": 10**9}
_PER = ("/", "per", "pro", "par", "por", "je")
MILLION_OR_METRES = re.compile(r"(?<![^\W\d_])(M[\s_.-]+(?!(?i:p[eroa]+|je)(\b|_))[^\W\d_]|m[\s_-]+(?i:h|[a-z]+s\b))")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_TOKEN = re.compile(
    r"(?:10\^|10(?=-\d)|(?<![\w.])1?e(?=[-+\d])|(?<=x)1e)(?P<power>[-+]?\d{1,2})(?!\d)"
    r"|(?P<number>\d{1,3}(?:[,' ]000)++|\d++)"
    r"|(?P<word>[^\W\d_]++|[/%‰‱#])(?P<inverse>\^?-1(?!\d))?"
    r"|[\s_.·⋅*×()\[\]-]"
)


def with_unit(name: str, unit: str) -> str:
    """Return a column's name with its entry in a row of units.

    >>> with_unit("RE", "[%]"), with_unit("eps", "-")
    ('RE (%)', 'eps')
    """
    return name if not name or NO_UNIT.fullmatch(unit) else f"{name} ({unit.strip('()[]')})"


@lru_cache(maxsize=1024)
def read_unit(text: str) -> Unit | None:
    """Return the unit that `text` spells, or None if any of it is unknown or ambiguous.

    >>> [read_unit(text) == Unit(Fraction(1, 876_000), -1, -1) for text in ("f/100 km/yr", "per 100km·a")]
    [True, True]
    >>> read_unit("10⁻⁶ h⁻¹") == read_unit("per million hours") != read_unit("per cycle")
    True
    """
    if MILLION_OR_METRES.search(text):  # as in "per M hours"
        return None
    text = re.sub("[⁰¹²³⁴-⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_SUPERSCRIPTS), text.lower()[:100])
    text = re.sub(r"\^[({](-?\d+)[)}]", r"^\1", text.replace("−", "-").replace("**", "^").replace("_", " "))
    for written, meant in (
        ("per ?cent", "%"),
        (r"p\.u\.?|0(-|\.\.)1$", "pu"),
        (r"p\.a\.?", "pa"),
        (" a year", "/year"),
    ):
        text = re.sub(written, meant, text)
    size, time, length, sign, position, dangling = Fraction(1), 0, 0, 1, 0, False
    for token in _TOKEN.finditer(text):
        if token.start() != position:
            return None
        position, word = token.end(), token["word"]
        if word in _PER:
            sign, dangling = -1, True
        elif word and word not in _NUMBERS:
            if (unit := _WORDS.get(word) or _WORDS.get(word.removesuffix("s"))) is None:
                return None
            if token["inverse"] and sign < 0:
                return None
            power = -1 if token["inverse"] else sign
            size, time, length = size * unit.size**power, time + unit.time * power, length + unit.length * power
            dangling = False
        elif factor := _factor(token):
            # "per 10e6 h", "per 106 h" and "1/h × 1e6" are each used with two different meanings.
            if not re.fullmatch("10*|8760|[2-9]" if sign < 0 else "10*", str(max(factor, 1 / factor))):
                return None
            if sign < 0 and factor < 1:
                return None
            size, dangling = size * factor**sign, sign < 0
    return Unit(size, time, length) if position == len(text) and not dangling else None


def is_time_or_fraction(text: str) -> bool:
    unit = read_unit(text)
    return unit is not None and (unit.time != 0 or (unit.size < 1 and not unit.length))


def _factor(token: re.Match[str]) -> Fraction | None:
    if token["power"]:
        return Fraction(10) ** int(token["power"])
    if token["number"]:
        return Fraction(int(re.sub(r"\D", "", token["number"])) or 11)  # 0 becomes 11, which is refused
    return Fraction(_NUMBERS[token["word"]]) if token["word"] else None
