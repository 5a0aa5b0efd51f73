"""The number of points that this process has evaluated. A host reads it before and after each run."""

import math
import os
import threading

_lock, _points = threading.Lock(), 0.0


def add(points: float) -> None:
    global _points
    with _lock:
        _points += points


def total() -> float:
    """Return the count. It is NaN once a function may have gone to another process, where its calls are not seen."""
    return _points


def give_up() -> None:
    add(math.nan)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=give_up)
