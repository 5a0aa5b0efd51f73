"""A user's Python function or class as a method. Its code runs in this process only if a replay asks for that."""

import copy
import json
import math
import os
import pickle
import queue
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import IO, Any, NamedTuple, Self, cast

import cloudpickle
import numpy as np

from cases.network import Floats, Network
from cases.support.errors import InputError, located, printable
from estimators.black_box.functions import tables_of
from estimators.inspection.enumeration import DeclinedError, UnfinishedError
from estimators.outside.child import Child
from estimators.outside.declaring import DEFAULT_TIMEOUT, OutsideMethod
from estimators.outside.host import Server, generator_parts
from estimators.outside.limits import require_network_within
from estimators.outside.locating import Address
from estimators.outside.returned import FORMS, reported
from estimators.outside.shipping import mirrored, packed
from estimators.outside.sources import EDITED, WRITTEN
from estimators.outside.stand_in import MAX_DRAWS
from estimators.parts.tape import ENDED_AFTER, Tape
from estimators.protocol import (
    CallCounter,
    Calls,
    Generator,
    OutOfMemoryError,
    RefusedError,
    Reported,
    SampleError,
    Sampler,
    TimedOutError,
    UnsupportedError,
    as_bytes,
)
from estimators.running.thread_pool import STOPPING

_TAPE_SECONDS, _TAPE_SLOWDOWN = 5.0, 20  # a sample on a tape may take so long, plus so many times the slowest call
_ERRORS = {"unsupported": UnsupportedError, "refused": RefusedError, "out of memory": OutOfMemoryError}


def _read_replies(stream: IO[bytes], replies: "queue.SimpleQueue[Any]") -> None:
    with stream, suppress(Exception):
        while True:
            replies.put(pickle.load(stream))
    replies.put(None)


class _Host:
    """One process with the estimator loaded."""

    def __init__(self, method: "PythonMethod", cancelled: Callable[[], bool] = bool) -> None:
        self._used = method.used
        words = [sys.executable, "-P", str(Path(__file__).with_name("host.py"))]
        environment = os.environ | {"PYTHONHASHSEED": method.address["hash seed"]}
        environment["PYTHONBREAKPOINT"] = "0"  # there is no terminal to debug at
        environment["PYTHONIOENCODING"] = "utf-8:backslashreplace"  # what it prints goes to a log, not to a terminal
        self.child = Child(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_read_replies, args=(self.child.process.stdout, self._replies), daemon=True).start()
        self.prepared_for: object = None
        # An import may be slow without being at fault.
        self.description = self.ask(("load", method.address), max(method.timeout, DEFAULT_TIMEOUT), cancelled)

    def ask(self, request: tuple[Any, ...], timeout: float, cancelled: Callable[[], bool]) -> Any:
        """Send a request to the host, and return its answer. Raise `SampleError` if the estimator fails."""
        requests, received = self.child.process.stdin, []
        assert requests is not None
        with suppress(OSError):  # a broken pipe, which Windows calls an invalid argument
            requests.write(cloudpickle.dumps(request))
            requests.flush()

        def ready(seconds: float) -> bool:
            with suppress(queue.Empty):
                received.append(self._replies.get(timeout=seconds))
            return bool(received) or self.child.process.poll() is not None

        self.child.wait(ready, timeout, cancelled)
        while received and received[0] and received[0][0] == "working":  # so its time starts again
            received.clear()
            self.child.wait(lambda seconds: not cancelled() and ready(seconds), timeout, cancelled)
        if not received or received[0] is None:
            raise self.child.death()
        status, answer, files = received[0]
        for file, digest in files.items():
            if self._used.setdefault(file, digest) != digest:
                self._used[file] = EDITED
        if status != "done":
            self.child.end()  # whatever state it is in must not reach another cell
            raise _ERRORS.get(status, SampleError)(printable(answer))
        return answer


class PythonMethod(OutsideMethod):
    discrete = True  # until it turns out not to run on a tape
    isolates = False  # whether each network gets hosts of its own

    def __init__(self, address: Address, timeout: float | None) -> None:
        self.keywords: dict[str, Any] = {}
        self.address, self.name, self.timeout = address, address["name"], timeout or DEFAULT_TIMEOUT
        self.used: dict[str, str] = {}
        self.slowest: dict[str, float] = {}  # the most seconds that each kind of request has taken
        with located(self.name):
            if "problem" in address:
                raise InputError(address["problem"])
            try:
                self.idle = [_Host(self)]
            except SampleError as error:
                raise InputError(f"cannot load it: {error}") from None
            self.adopt(self.idle[0].description["declared"])
        self._description = description = self.idle[0].description
        self.piloted = description["prepares"]
        self._code = sorted(self.sources.items()), description["versions"], address.get("pickled"), address["hash seed"]

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle it together with the user's files, for a machine that does not have them."""
        return _unpacked, (self.address, packed(self.sources), self.timeout, self.keywords)

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters that were given. What JSON cannot hold stands as its text."""
        return dict(json.loads(json.dumps(self.keywords, default=repr)))

    @property
    def parameter_names(self) -> list[str]:
        return list(self._description["keywords"])

    def takes(self, parameter: str) -> bool:
        return super().takes(parameter) or (self._description["any keyword"] and parameter.isidentifier())

    def configured(self, values: Mapping[str, Any]) -> Self:
        return self.changed(keywords=self.keywords | dict(values))

    @property
    def fingerprint(self) -> str | None:
        return repr((self._code, self.timeout, cloudpickle.dumps(self.keywords)))

    @property
    def sources(self) -> dict[str, str]:
        mirror = self.address.get("mirror", "")
        return {file.removeprefix(mirror): digest for file, digest in self.used.copy().items() if digest != WRITTEN}

    @property
    def stream_name(self) -> str:
        """Its name without its path, so that the numbers do not depend on the folder that it is run from."""
        return str(self.address["attribute"])

    @property
    def words(self) -> list[str] | None:
        if "pickled" in self.address or not all(map(_fits_the_command_line, self.keywords.values())):
            return None
        given = (f"--param={name}={json.dumps(value)}" for name, value in self.keywords.items())
        return ["--method", self.name, *given, *self.timeout_words]

    def in_new_processes(self) -> Self:
        """Return a copy whose hosts have served no network. It takes over this one's, if that is still unused."""
        with suppress(IndexError):
            if (host := self.idle.pop()).prepared_for is None:
                return self.changed(idle=[host])
            self.idle.append(host)
        return self.changed(idle=[])

    def tape_cost(self, network: Network) -> float:
        return 5 * super().tape_cost(network) + 2.5e5  # each sample is a call, and its draws are made in Python

    def batch_size(self, network: Network) -> int:
        return 10**15 if self.whole_runs else 1_000_000

    def prepare(self, network: Network, rng: Generator) -> Sampler:
        require_network_within(self.limits, network)
        if self.black_box:
            tables_of(network)  # compiles here, once, what each host would compile against its timeout
        return HostedSampler(self.in_new_processes() if self.isolates else self, network, rng)


def _fits_the_command_line(value: object) -> bool:
    return isinstance(value, bool | int | float | None) or (
        isinstance(value, str) and bool(re.fullmatch(r"[\w.:-]+", value, re.ASCII))
    )


def _unpacked(address: Address, files: dict[str, bytes], timeout: float, keywords: dict[str, Any]) -> PythonMethod:
    """Return the method on another machine, with its files in a temporary folder."""
    folder = os.path.realpath(tempfile.mkdtemp(prefix="netrel-"))
    try:
        method = PythonMethod(mirrored(address, files, folder), timeout)
        method.keywords = keywords
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(method, shutil.rmtree, folder, ignore_errors=True)
    return method


class _Answer(NamedTuple):
    """What a host tells of one call of the estimator."""

    returned: Any  # an array, a dictionary, or None
    shown: str  # its text, for an error message
    state: Any  # of the generator afterwards
    spawned: int
    seconds: float
    drew: bool  # from the generator
    from_elsewhere: bool  # whether it plainly took randomness from another
    points: float  # that it evaluated; NaN if some may have been missed

    def understood(self, n: int) -> Floats | Reported:
        returned, shown = self.returned, printable(self.shown)
        if isinstance(returned, dict):
            return reported(returned, shown)
        if returned is None or returned.shape != (n,):
            shape = "" if returned is None else f", of the shape {returned.shape}, when asked for {n:,} samples"
            raise SampleError(f"it returned {shown}{shape}; {FORMS}")
        return np.asarray(returned)


class HostedSampler(Sampler):
    """A user's estimator for one network. Each host prepares it anew, from the same stream.

    The first failure ends the calls of every thread.
    """

    max_draws, max_tape_batch, may_loop = MAX_DRAWS, 512, True
    seen_to_draw = False  # whether a run has drawn from its generator
    prepare_draws = False  # whether the user's `prepare` draws from its generator
    _prepare_points = 0.0
    _group = 1  # the samples that one call on a tape asks for
    _here: Server | None = None

    def __init__(self, method: PythonMethod, network: Network, rng: Generator) -> None:
        values = {entry.name: getattr(network, entry.name) for entry in fields(network)}
        values["model"] = network.model.value
        self._preparation = "prepare", values, generator_parts(rng), method.keywords, method.black_box
        self._method, self._counter = method, CallCounter()
        self._failure: SampleError | None = None
        self._first_call = threading.Lock()
        self._ask(None, STOPPING.get())

    def sample(self, n: int, rng: Generator) -> Floats:
        """Return samples on a tape, each from a call of its own. With a real generator, use `timed_sample`."""
        tape, values = cast(Tape, rng), list[float]()
        while len(values) < n and not tape.cursor[ENDED_AFTER]:
            answer = self._follow(tape, n - len(values))
            if "declined" in answer:
                raise DeclinedError(printable(answer["declined"]))
            if "unfinished" in answer:
                raise UnfinishedError(printable(answer["unfinished"]))
            values += answer["values"]
            for ours, theirs in zip(tape, answer["tape"], strict=True):
                ours[...] = theirs
        return np.array(values, np.float64)

    def _follow(self, tape: Tape, count: int) -> Any:
        """Return the answer of a host's `follow`."""
        if not self.reproducible:
            return {"declined": "it does not take all its randomness from rng"}
        try:
            if "sample" not in self._method.slowest:
                self._ask(("sample", 1, generator_parts(np.random.default_rng(0))), STOPPING.get())
        except UnsupportedError:
            raise
        except SampleError as error:
            return {"declined": f"asked for one sample, {error}"}
        try:
            return self.inspect("follow", tuple(tape), count, self._group)
        except SampleError as error:
            return {"unfinished": str(error)}

    def inspect(self, *request: Any) -> Any:
        """Return a host's answer to a request that chooses the draws.

        Each call of the estimator gets a short time, which follows from that of ordinary calls.
        """
        if self._here:
            return getattr(self._here, request[0])(*request[1:])
        method = self._method
        seconds = min(method.timeout, _TAPE_SECONDS + _TAPE_SLOWDOWN * method.slowest.get("sample", method.timeout))
        try:
            return self._ask(request, STOPPING.get(), timeout=seconds)
        except TimedOutError:
            raise TimedOutError(f"one sample took over {seconds:.0f} s") from None

    def in_this_process(self) -> "HostedSampler":
        """Return a sampler whose draws are inspected here, where a debugger can stop in the user's code."""
        twin = copy.copy(self)
        twin._here = Server()
        twin._here.load(self._method.address)
        twin._here.prepare(*copy.deepcopy(self._preparation[1:]))
        return twin

    def timed_sample(self, n: int, rng: Generator, stopping: threading.Event) -> tuple[Floats | Reported, float]:
        """Call the estimator in a host. The first call is made twice, to see that it is reproducible."""
        request = "sample", n, generator_parts(rng)
        answer = _Answer(**self._ask(request, stopping))
        samples, seconds, from_elsewhere = answer.understood(n), answer.seconds, answer.from_elsewhere
        if self._method.repeats_first_call and self._first_call.acquire(blocking=False):
            again = _Answer(**self._ask(request, stopping, afresh=True))
            seconds = min(seconds, again.seconds)  # the first call may compile
            from_elsewhere |= as_bytes(samples) != as_bytes(again.understood(n))
        if from_elsewhere:
            self.reproducible = False
        if answer.drew:
            self.seen_to_draw = True
        self._counter.add(answer.points, n)
        rng.bit_generator.state = answer.state
        seeds: Any = rng.bit_generator.seed_seq
        seeds.spawn(answer.spawned - seeds.n_children_spawned)
        return samples, seconds

    def calls(self, n: int) -> Calls | None:
        run = self._counter.in_a_run_of(n)
        return Calls(run, int(self._prepare_points)) if 0 < run + self._prepare_points < math.inf else None

    def pairs(self) -> Sampler:
        """Return a sampler for a tape, whose sample is the estimator's mean when it is asked for two."""
        twin = copy.copy(self)
        twin._group = 2
        return twin

    def _ask(
        self, request: tuple[Any, ...] | None, stopping: threading.Event, afresh: bool = False, timeout: float = 0.0
    ) -> Any:
        """Return the answer of an idle host, which first prepares for this network if it has not, or `afresh`."""

        def cancelled() -> bool:
            return stopping.is_set() or self._failure is not None

        method = self._method
        try:
            if cancelled():
                raise CancelledError
            try:
                host = method.idle.pop()
            except IndexError:
                host = _Host(method, cancelled)
            host.child.max_bytes = method.max_bytes
            if afresh or host.prepared_for is not self._preparation:
                seconds, self.prepare_draws, points = host.ask(self._preparation, method.timeout, cancelled)
                self._prepare_points = max(points, self._prepare_points)  # a later one may find its work cached
                self.prepare_seconds = min(seconds, self.prepare_seconds or seconds)
                host.prepared_for = self._preparation
            start = time.monotonic()
            answer = request and host.ask(request, timeout or method.timeout, cancelled)
        except SampleError as error:
            self._failure = self._failure or type(error)(str(error))
            raise
        except CancelledError:
            if self._failure is None:
                raise
            raise type(self._failure)(str(self._failure)) from None
        if request:
            method.slowest[request[0]] = max(method.slowest.get(request[0], 0.0), time.monotonic() - start)
        printed = host.child.take_log()
        self.printed = self.printed or printed or None
        method.idle.append(host)
        return answer
