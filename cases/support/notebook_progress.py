"""A progress bar for long calls in a notebook. It needs no widgets, and leaves nothing behind."""

import inspect
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_QUIET_SECONDS, _TICK_SECONDS = 1.0, 0.5
_SHOWING = threading.Lock()  # held by the outermost call


def shows_progress(title: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Return a decorator that shows a bar while the function runs in a notebook, unless it is given a `progress`."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        takes_progress = "progress" in inspect.signature(function).parameters

        @wraps(function)
        def run(*arguments: P.args, **keywords: P.kwargs) -> R:
            __tracebackhide__ = True
            if keywords.get("progress") is not None or not _in_notebook() or _SHOWING.locked():
                return function(*arguments, **keywords)
            with _SHOWING, _bar(title) as progress:
                if takes_progress:
                    keywords["progress"] = progress
                return function(*arguments, **keywords)

        return run

    return decorate


def _in_notebook() -> bool:
    """Return whether this is the thread that runs the cells of a Jupyter kernel."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None) is not None and threading.current_thread() is threading.main_thread()


@contextmanager
def _bar(title: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share that is done. A thread draws the bar, so it moves while Numba compiles."""
    from IPython.display import DisplayHandle

    handle, ended, start, share = DisplayHandle(), threading.Event(), time.monotonic(), 0.0

    def progress(done: float) -> None:
        nonlocal share
        share = done

    def draw() -> None:
        if ended.wait(_QUIET_SECONDS):
            return
        handle.display(_shown(title, share, time.monotonic() - start), raw=True)
        while not ended.wait(_TICK_SECONDS):
            handle.update(_shown(title, share, time.monotonic() - start), raw=True)
        handle.update({"text/html": "", "text/plain": ""}, raw=True)

    (thread := threading.Thread(target=draw, daemon=True)).start()
    try:
        yield progress
    finally:
        ended.set()
        thread.join()


def _shown(title: str, share: float, seconds: float) -> dict[str, Any]:
    value, done = (f' value="{share:.3f}"', f"{share:.0%}, ") if share else ("", "")
    text = f"{done}{seconds:.0f} s"
    return {"text/html": f"{title} <progress{value}></progress> {text}", "text/plain": f"{title}: {text}"}
