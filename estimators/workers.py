"""Work spread over threads. Kernels release the GIL, so threads use every core and share one compilation."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self, TypeVar

from cases.errors import require_count

T = TypeVar("T")
R = TypeVar("R")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Leaving the `with` block, by Ctrl-C or otherwise, sets `stopping`, which long tasks watch."""

    def __init__(self, count: int | None) -> None:
        self.count = available_cores() if count is None else require_count("workers", count, 1)
        self.stopping = threading.Event()
        self._executor = ThreadPoolExecutor(self.count)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stopping.set()
        self._executor.shutdown(cancel_futures=True)

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Results in the order of `items`, with a bounded number of them in memory."""
        running: deque[Future[R]] = deque()
        try:
            for item in items:
                running.append(self._executor.submit(function, item))
                if len(running) >= 16 * self.count:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:  # after a failure, the rest must not hold up the next job
            for future in running:
                future.cancel()
