"""A run's settings, from the values that a user gave."""

import math
import numbers
from dataclasses import replace

from cases.support.errors import InputError, quoted, require_count
from exact.running.caps import Caps
from verify.results.entries import Settings


def checked(given: Settings) -> Settings:
    """Return the settings as plain numbers. Raise `InputError` if one is out of its range."""

    def count(name: str, least: int) -> int | None:
        value = getattr(given, name)
        return None if value is None else require_count(name, value, least)

    Caps(given.max_seconds, given.max_memory)
    return replace(
        given,
        level=_share("level", given.level, allow_zero=False),
        tolerance=_share("tolerance", given.tolerance, allow_zero=True),
        target=_share("target", given.target, allow_zero=False),
        max_seconds=given.max_seconds and float(given.max_seconds),
        max_memory=given.max_memory and float(given.max_memory),
        replications=count("replications", 1),
        narrow=require_count("narrow", given.narrow, 0),
        max_outcomes=count("max_outcomes", 0),
        steer=count("steer", 0),
        detect=None if given.detect is None else _share("detect", given.detect, allow_zero=False),
        budget=None if given.budget is None else _seconds("budget", given.budget),
    )


def _share(name: str, value: float, allow_zero: bool) -> float:
    if not (isinstance(value, numbers.Real) and 0 <= value < 1) or (value == 0 and not allow_zero):
        raise InputError(f"{name} must be between 0 and 1, as 0.05 is for 5%, not {quoted(value)}")
    return float(value)


def _seconds(name: str, value: float) -> float:
    if isinstance(value, bool) or not (isinstance(value, numbers.Real) and 0 < value < math.inf):
        raise InputError(f"{name} must be a positive number of seconds, not {quoted(value)}")
    return float(value)
