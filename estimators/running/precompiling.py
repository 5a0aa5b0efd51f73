"""Numba compiles on one core at a time, so a second process compiles the kernels that will be needed last."""

import hashlib
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from numba.core import event

from cases.network import Network
from cases.support.kernel_cache import trouble
from estimators.inspection.outcomes import replay_choices
from estimators.inspection.region_witnesses import replay_point
from estimators.outside.child import Child
from estimators.parts.built_in import BuiltIn
from estimators.protocol import SampleError
from estimators.regions.exploring import Point
from estimators.running.prepared import Prepared

_SCRIPT = "import sys; sys.path.insert(0, sys.argv[1]); from estimators.running.precompiling import serve; serve()"


class Need(NamedTuple):
    """A method whose kernel will be needed for this network, and perhaps for chosen draws too."""

    method: BuiltIn
    network: Network
    inspected: bool


def _claim(folder: str, started: Any) -> Path:
    """Return the file by which this process tells the other that it has begun a compilation."""
    function = started.data["dispatcher"].py_func
    name = f"{function.__module__} {function.__qualname__} {started.data['args']}"
    return Path(folder, hashlib.sha256(name.encode()).hexdigest())


class _Starter(event.Listener):  # type: ignore[misc]
    """Starts the other process at the first compilation. Events come under Numba's own lock, one at a time."""

    def __init__(self, needs: Sequence[Need]) -> None:
        self.needs = needs
        self.claims: tempfile.TemporaryDirectory[str] | None = None
        self.child: Child | None = None

    def on_start(self, started: Any) -> None:
        needs, self.needs = self.needs, ()
        if needs and not trouble():
            with suppress(OSError, SampleError), tempfile.TemporaryFile() as request:
                pickle.dump(needs, request)
                request.seek(0)
                self.claims = tempfile.TemporaryDirectory(prefix="netrel-", ignore_cleanup_errors=True)
                words = [sys.executable, "-P", "-c", _SCRIPT, str(Path(__file__).parents[2]), self.claims.name]
                self.child = Child(words, stdin=request, stdout=subprocess.DEVNULL)
        if self.claims and started.data["dispatcher"].targetoptions.get("nogil"):  # a kernel, and not a part of one
            with suppress(OSError):
                _claim(self.claims.name, started).touch()

    def on_end(self, _: object) -> None:
        pass


class _Skipper(event.Listener):  # type: ignore[misc]
    """In the other process, gives up a kernel that the first has begun."""

    def on_start(self, started: Any) -> None:
        if _claim(sys.argv[2], started).exists():
            raise CancelledError

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def precompiling(needs: Sequence[Need]) -> Iterator[None]:
    """Compile `needs` in another process, if this one has to compile. That only fills the cache, so it may fail."""
    starter = _Starter(needs)
    try:
        with event.install_listener("numba:compile", starter):
            yield
    finally:
        if starter.child:
            starter.child.end()
        if starter.claims:
            starter.claims.cleanup()


def serve() -> None:
    """Compile the needs on standard input, last first, to meet the caller in the middle. Chosen draws wait."""
    if hasattr(os, "nice"):
        os.nice(10)
    event.register("numba:compile", _Skipper())
    needs: list[Need] = pickle.load(sys.stdin.buffer)[::-1]
    for inspected in (False, True):
        for need in (need for need in needs if need.inspected or not inspected):
            with suppress(Exception):
                sampler = Prepared(need.method, need.network, seed=0).sampler
                if inspected and need.method.continuous:
                    replay_point(sampler, need.network, Point(1, 0, ()), in_process=False)
                elif inspected:
                    replay_choices(sampler, [])
