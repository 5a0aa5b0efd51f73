"""Searches take turns of growing length, so that a slow one starves none of the others."""

import math
import threading
import time
from collections.abc import Callable, Sequence

from cases.support.kernels import clock
from estimators.running.thread_pool import STOPPING, Workers

_FIRST_TURN = 0.5  # seconds for each search. Those that are not done get twice as long, and so on


class _TurnOverError(Exception):
    pass


class Turns:
    def __init__(self, seconds: float, progress: Callable[[float], None]) -> None:
        self._seconds, self._progress = seconds, progress
        self._start, self._spent = math.inf, 0.0
        self._turn = threading.local()

    def check(self) -> None:
        """Cut this thread's search short if its turn is over. Its clock leaves out the time that it has compiled."""
        self._spent = max(self._spent, (clock() - self._start) / self._seconds)
        if clock() > getattr(self._turn, "end", math.inf) or self._spent >= 1:
            raise _TurnOverError

    def run(self, searches: Sequence[Callable[[], None]], pool: Workers, used: float) -> None:
        """Call each search until it returns, in the new threads of `pool`. So many seconds are `used` already."""
        self._start, waiting, length = time.perf_counter() - used, list(searches), _FIRST_TURN

        def is_done(search: Callable[[], None]) -> bool:
            STOPPING.set(pool.stopping)
            self._turn.end = clock() + length
            try:
                search()
            except _TurnOverError:
                return False
            return True

        while waiting and self._spent < 1:
            taking = list(waiting)
            for search, done in zip(taking, pool.map(is_done, taking), strict=True):
                if done:
                    waiting.remove(search)
                self._progress(min(max(1 - len(waiting) / len(searches), self._spent), 1.0))
            length *= 2
        self._progress(1.0)
