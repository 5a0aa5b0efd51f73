"""Numba compiles on one core at a time, so a second process compiles the kernels that will be needed last."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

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


class _Starter(event.Listener):  # type: ignore[misc]
    """Starts the other process at the first compilation. Events come under Numba's own lock, one at a time."""

    def __init__(self, needs: Sequence[Need]) -> None:
        self.needs = needs
        self.child: Child | None = None

    def on_start(self, _: object) -> None:
        needs, self.needs = self.needs, ()
        if needs and not trouble():
            with suppress(OSError, SampleError), tempfile.TemporaryFile() as request:
                pickle.dump(needs, request)
                request.seek(0)
                words = [sys.executable, "-P", "-c", _SCRIPT, str(Path(__file__).parents[2])]
                self.child = Child(words, stdin=request, stdout=subprocess.DEVNULL)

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


def serve() -> None:
    """Compile the needs on standard input, last first, to meet the caller in the middle. Chosen draws wait."""
    if hasattr(os, "nice"):
        os.nice(10)
    needs: list[Need] = pickle.load(sys.stdin.buffer)[::-1]
    for inspected in (False, True):
        for need in (need for need in needs if need.inspected or not inspected):
            with suppress(Exception):
                sampler = Prepared(need.method, need.network, seed=0).sampler
                if inspected and need.method.continuous:
                    replay_point(sampler, need.network, Point(1, 0, ()), in_process=False)
                elif inspected:
                    replay_choices(sampler, [])
