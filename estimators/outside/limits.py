"""The limits that a user declares for an estimator, and the refusal of what lies beyond them."""

import math
import numbers
from collections.abc import Mapping

from cases.axes import AXES
from cases.network import Network
from cases.support.errors import InputError, quoted, unknown
from estimators.protocol import UnsupportedError

_NAMES = [name for name, axis in AXES.items() if axis.measure or name == "n"]


def checked_limits(given: object) -> dict[str, float]:
    """Return the limits as plain numbers. Raise `InputError` if one cannot be a limit."""
    if not isinstance(given, Mapping):
        raise InputError(f"limits must be a dictionary such as {{'links': 64}}, not {quoted(given)}")
    limits: dict[str, float] = {}
    for name, value in given.items():
        if name not in _NAMES:
            raise unknown("limit", str(name), _NAMES)
        number = float(value) if isinstance(value, numbers.Real) and not isinstance(value, bool) else math.nan
        if not (0 < number < 1 if AXES[name].falls else 1 <= number < math.inf):
            wanted = "the smallest probability, between 0 and 1" if AXES[name].falls else "a number of at least 1"
            raise InputError(f"the limit on {name} must be {wanted}, not {quoted(value)}")
        limits[name] = int(number) if number.is_integer() and number < 1e15 else number
    return limits


def require_within(limits: Mapping[str, float], name: str, value: float) -> None:
    if name in limits and (axis := AXES[name]).is_beyond(value, limits[name]):
        raise UnsupportedError(f"it declares a limit of {axis.text(limits[name])}, and this is {axis.text(value)}")


def require_network_within(limits: Mapping[str, float], network: Network) -> None:
    for name in limits:
        if measure := AXES[name].measure:
            require_within(limits, name, measure(network))
