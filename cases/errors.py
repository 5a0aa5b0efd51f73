"""The one error that bad input raises, and the parts of its messages."""

import difflib
import numbers
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input cannot be used. The message names the place and the cause."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quoted(value: object) -> str:
    """A user's value as it appears in a message: on one line, and of bounded length."""
    text = repr(value) if isinstance(value, str | list | dict) else str(value)
    return text if len(text) <= 80 else text[:77] + "..."


def unknown(kind: str, name: str, known: Iterable[str], hint: str = "") -> InputError:
    """The error for a name that is not one of `known`, with the nearest that are."""
    by_lowercase = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.lower()[:200], by_lowercase, n=3)
    if nearest:
        hint = f"did you mean {' or '.join(quoted(by_lowercase[match]) for match in nearest)}?"
    elif not hint and 0 < len(by_lowercase) <= 24:
        hint = f"choose from {', '.join(map(quoted, by_lowercase.values()))}"
    return InputError(f"unknown {kind} {quoted(name)}" + (f"; {hint}" if hint else ""))


def require_count(name: str, value: object, least: int) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {quoted(value)}")
    return int(value)
