"""The number of points that this process has evaluated. A host reads it before and after each run."""

import math
import os
import sys
import threading

# Each is imported only when a worker is first started in that way. A plain fork has a hook.
_WORKER_STARTERS = (
    *(f"multiprocessing.popen_{way}" for way in ("spawn_posix", "spawn_win32", "forkserver")),
    *(f"joblib.externals.loky.backend.popen_loky_{system}" for system in ("posix", "win32")),
)
_lock, _points = threading.Lock(), 0.0


def add(points: float) -> None:
    global _points
    with _lock:
        _points += points


def total() -> float:
    """Return the count. It is NaN once another process may be evaluating points too."""
    return math.nan if any(name in sys.modules for name in _WORKER_STARTERS) else _points


def give_up() -> None:
    add(math.nan)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=give_up)
