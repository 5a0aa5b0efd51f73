"""Unequal pieces of work over threads, one piece to a thread, since neither a solver nor a pilot can use two."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from multiprocessing.pool import ThreadPool
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
Progress = Callable[[float], None]


def spread(work: Callable[[T, Progress], R], costs: Mapping[T, float], workers: int, progress: Progress) -> dict[T, R]:
    """The result for each key of `costs`. The costliest start first.

    A pilot may not report for half a minute. So after Ctrl-C or an error, this does not wait for the other threads,
    as `Workers` would: each ends at its next report.
    """
    total, done = sum(costs.values()), dict.fromkeys(costs, 0.0)
    lock, stopping = threading.Lock(), threading.Event()

    def run(item: T) -> tuple[T, R]:
        def report(share: float) -> None:
            with lock:
                if stopping.is_set():
                    raise CancelledError
                done[item] = share * costs[item]
                progress(sum(done.values()) / total)

        result = work(item, report)
        report(1.0)
        return item, result

    with ThreadPool(max(min(workers, len(costs)), 1)) as pool:
        try:
            return dict(pool.imap_unordered(run, sorted(costs, key=lambda item: -costs[item])))
        finally:
            stopping.set()
