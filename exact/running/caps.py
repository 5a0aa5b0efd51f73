"""A user's caps on time and memory, and the solver's budget that follows from them."""

import math
import numbers
import os
from collections.abc import Callable
from dataclasses import dataclass

from cases.support.errors import InputError, quoted, require_count
from cases.support.kernels import clock
from exact.running.budget import Budget

DEFAULT_SECONDS = 30.0
DEFAULT_MEGABYTES = 1500.0
_MAX_WORKERS = 256


@dataclass(frozen=True)
class Caps:
    max_seconds: float | None = None
    max_memory: float | None = None  # megabytes
    progress: Callable[[float], None] | None = None
    workers: int | None = 1  # None for one on each core
    stop_early: bool = False  # once a bracket is narrow enough for any use, as it does without `max_seconds`

    def __post_init__(self) -> None:
        for name, value in (("max_seconds", self.max_seconds), ("max_memory", self.max_memory)):
            if value is not None and not (isinstance(value, numbers.Real) and 0 < float(value) < math.inf):
                raise InputError(f"{name} must be a positive number, not {quoted(value)}")
        if self.workers is not None:
            require_count("workers", self.workers, 1)

    def start(self) -> Budget:
        seconds, start = self.max_seconds or DEFAULT_SECONDS, clock()

        def report() -> None:
            if self.progress:
                self.progress(min((clock() - start) / seconds, 1.0))

        memory = 1e6 * (self.max_memory or DEFAULT_MEGABYTES)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        workers = min(int(self.workers or cores), _MAX_WORKERS)
        stop_early = self.stop_early or self.max_seconds is None
        return Budget(start + seconds, memory, stop_early=stop_early, progress=report, workers=workers)
