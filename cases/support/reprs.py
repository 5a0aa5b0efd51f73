"""Short reprs, for records that would otherwise fill a screen."""

from enum import Enum

_LONGEST = 48  # characters of one value


def short_repr(record: object, *names: str) -> str:
    """Return the record's class and those of the named fields that have a value. A long value is cut short.

    >>> short_repr(range(10**60), "start", "stop")
    '<range start=0 stop=10000000000000000000000000000000000000000000000…>'
    """
    values = ((name, getattr(record, name)) for name in names)
    shown = " ".join(f"{name}={_short(value)}" for name, value in values if value is not None)
    return f"<{type(record).__name__} {shown}>"


def _short(value: object) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else str(value.value) if isinstance(value, Enum) else repr(value)
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"
