"""The script that runs a user's Python estimator. It answers pickled requests until its input ends."""

import copy
import difflib
import dis
import faulthandler
import importlib
import importlib.util
import inspect
import linecache
import math
import os
import pickle
import random
import sys
import threading
import time
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial, reduce
from pathlib import Path
from types import ModuleType, TracebackType
from typing import Any

import numpy as np

_HERE = Path(__file__).resolve()
_NETWORK = _HERE.parents[2] / "cases" / "network.py"
_TAPE = _HERE.parents[1] / "parts" / "tape.py"
_REGIONS = _HERE.parents[1] / "regions" / "__init__.py"
_HEARTBEAT = 0.2  # seconds
_LEAST_DEPTH = 100  # draws in one sample of an enumeration, to which each level of a link and each shock adds four
_DECLINING_CALLS = 8  # small ones, which must all fail too

GeneratorParts = tuple[Any, Any, Any]  # the type of a bit generator, its seed sequence and its state


class _ComplaintError(Exception):
    """An error whose message is given to the user as it is, without a type or a line number."""


def _from_path(name: str, file: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    assert spec.loader is not None
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@cache
def _helper(name: str, file: Path) -> ModuleType:
    """Return one of netrel's modules, loaded by its path under a name that no user's module has."""
    return _from_path(f"_netrel_{name}", file)


def _regions(module: str) -> Any:
    """Return a module of `estimators.regions`."""
    return importlib.import_module(f"{_helper('regions', _REGIONS).__name__}.{module}")


def _import_file(file: Path) -> ModuleType:
    """Import a file, as part of its package if it has one, so that relative imports work."""
    if not file.is_file():
        raise _ComplaintError("there is no such file")
    root, parts = file.parent, [] if file.stem == "__init__" else [file.stem]
    while (root / "__init__.py").exists() and root.name.isidentifier():
        root, parts = root.parent, [root.name, *parts]
    sys.path.insert(0, str(root))
    if parts[0] in sys.modules or not all(map(str.isidentifier, parts)):
        return _from_path("_netrel_estimator", file)
    return importlib.import_module(".".join(parts)) if len(parts) > 1 else _from_path(parts[0], file)


@cache
def _network_module() -> ModuleType:
    """Return `cases.network`: by its own name, unless the user's project has another `cases`."""
    spec = importlib.util.find_spec("cases")
    ours = spec is not None and spec.origin is not None and Path(spec.origin).resolve().parent == _NETWORK.parent
    return importlib.import_module("cases.network") if ours else _helper("network", _NETWORK)


def _other_states(pilot: Any) -> tuple[Any, ...]:
    """Return the states of the global generators, and of the one that `prepare` was given."""
    state: Any = np.random.get_state()  # noqa: NPY002
    return random.getstate(), state[1].tobytes(), state[2], pilot.bit_generator.state


def _points_evaluated() -> float:
    """Return the count of `estimators.black_box`, if the user's code has imported that."""
    counting = sys.modules.get("estimators.black_box.counting")
    return float(counting.total()) if counting else 0.0


def generator_parts(rng: np.random.Generator) -> GeneratorParts:
    """Return a generator as it is now, to send to a host. NumPy 1 pickles one without the seeds that `spawn` needs."""
    bits = rng.bit_generator
    return type(bits), copy.deepcopy(bits.seed_seq), bits.state


def _generator(parts: GeneratorParts) -> Any:
    kind, seeds, state = parts
    bits = kind(seeds)
    bits.state = state
    return np.random.Generator(bits)


class Server:
    """Holds the estimator. Each public method answers one kind of request."""

    estimator: Any
    draw: Callable[[int, Any], Any]
    pairs: bool | None

    def __init__(self, alive: Callable[[], object] | None = None) -> None:
        """`alive` tells netrel that a long request goes on. There is none if this is netrel's own process."""
        self.watcher, self.alive = _helper("sources", _HERE.with_name("sources.py")).Watcher(), alive

    def load(self, address: dict[str, Any]) -> dict[str, Any]:
        """Import the estimator, and return what it declares and takes."""
        self.watcher.belongs_to(address.get("module", ""), address.get("file"))
        if self.alive:
            sys.path[:] = address["path"]
            os.chdir(address["folder"])
            self.watcher.start()
            _helper("current_code", _HERE.with_name("current_code.py")).bypass_caches(self.watcher.is_users)
        else:
            sys.path += [folder for folder in address["path"] if folder not in sys.path]
        if "pickled" in address:
            self.estimator = pickle.loads(address["pickled"])
        else:
            module = (
                _import_file(Path(address["file"])) if "file" in address else importlib.import_module(address["module"])
            )
            try:
                self.estimator = reduce(getattr, address["attribute"].split("."), module)
            except AttributeError:
                near = "".join(
                    f"; did you mean {n!r}?" for n in difflib.get_close_matches(address["attribute"], dir(module), 1)
                )
                raise _ComplaintError(f"the module has no {address['attribute']!r}{near}") from None
        self.prepares = hasattr(self.estimator, "prepare")
        if not self.prepares and (inspect.isclass(self.estimator) or not callable(self.estimator)):
            raise _ComplaintError("it is neither a function of (network, n, rng) nor a class with prepare and sample")
        declared = getattr(self.estimator, "netrel", {})
        described = {"declared": declared, "prepares": self.prepares, "versions": self.watcher.versions()}
        return described | self._keywords()

    def _keywords(self) -> dict[str, Any]:
        """Return what `--param` can set: a class's own arguments, or a function's after the first three."""
        is_class = inspect.isclass(self.estimator)
        try:
            found = [] if self.prepares and not is_class else [*inspect.signature(self.estimator).parameters.values()]
        except (TypeError, ValueError):
            found = []
        taken = [p for p in found if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)][: 0 if is_class else 3]
        named = [p.name for p in found if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY) and p not in taken]
        return {"keywords": named, "any keyword": any(p.kind is p.VAR_KEYWORD for p in found)}

    def prepare(
        self, fields: dict[str, Any], parts: GeneratorParts, keywords: dict[str, Any], black_box: bool
    ) -> tuple[float, bool, float]:
        """Prepare the estimator for a network. Return the seconds, whether it drew, and the points it evaluated."""
        rng = _generator(parts)
        module, self.fields, self.pairs, self.pilot = _network_module(), fields, None, rng
        self.network = module.Network(**copy.deepcopy(fields) | {"model": module.Model(fields["model"])})
        if black_box and (functions := sys.modules.get("estimators.black_box.functions")):
            functions.tables_of(self.network)  # netrel's own work, which is not to be timed
        state = pickle.dumps((rng.bit_generator.state, rng.bit_generator.seed_seq))
        points, start = _points_evaluated(), time.perf_counter()
        if self.prepares:
            instance: Any = self.estimator(**keywords) if inspect.isclass(self.estimator) else self.estimator
            prepared = instance.prepare(self.network, rng)
            self.draw = (prepared if hasattr(prepared, "sample") else instance).sample
        else:
            self.draw = partial(self.estimator, self.network, **keywords)
        seconds = time.perf_counter() - start
        self._check_input()
        drew = pickle.dumps((rng.bit_generator.state, rng.bit_generator.seed_seq)) != state
        return seconds, drew, _points_evaluated() - points

    def sample(self, n: int, parts: GeneratorParts) -> dict[str, Any]:
        """Call the estimator once, and return the fields of an `_Answer` of `estimators.outside.python`."""
        rng = _generator(parts)
        state, elsewhere, before = rng.bit_generator.state, _other_states(self.pilot), _points_evaluated()
        start = time.process_time()
        returned = self.draw(n, rng)
        points = _points_evaluated() - before
        plain = self._plain(returned, n)
        seconds = time.process_time() - start
        self._check_input()
        spawned = getattr(rng.bit_generator.seed_seq, "n_children_spawned", 0)
        untouched = rng.bit_generator.state == state and not spawned
        are_samples = isinstance(plain, np.ndarray) and plain.shape == (n,)
        random_anyway = untouched and (
            _other_states(self.pilot) != elsewhere or (are_samples and len(np.unique(plain)) > 1)
        )
        return {
            "returned": plain,
            "shown": "" if are_samples else _shown(returned),
            "state": rng.bit_generator.state,
            "spawned": spawned,
            "seconds": seconds,
            "drew": not untouched,
            "from_elsewhere": random_anyway,
            "points": points,
        }

    def _plain(self, returned: Any, n: int) -> Any:
        if isinstance(returned, Mapping):
            return {str(key): _number(value) for key, value in returned.items()}
        if isinstance(returned, tuple) and len(returned) == 2 and (n != 2 or self._returns_pairs()):
            return {"estimate": _number(returned[0]), "std_error": _number(returned[1])}
        return _numbers(returned)

    def _returns_pairs(self) -> bool:
        """Return whether its tuple of two is an estimate and an error. If it is samples, n = 4 gives four."""
        if self.pairs is None:
            self.pairs = len(self.draw(4, np.random.default_rng(0))) != 4
        return self.pairs

    def follow(self, tape: tuple[Any, ...], count: int, n: int) -> dict[str, Any]:
        """Run the estimator up to `count` times on a tape, each time for the mean of `n` samples.

        Return the `values` and the `tape`; or why it is `declined` or `unfinished`.
        """
        stand_in, tapes = _helper("stand_in", _HERE.with_name("stand_in.py")), _helper("tape", _TAPE)
        replays = tapes.Tape(*tape).cursor[tapes.MODE] == tapes.REPLAY
        watch = None if replays else self._generator_watch

        def mean(rng: Any) -> float:
            samples = _numbers(returned := self.draw(n, rng))
            if watch:
                watch.end_call()
            if samples is None or samples.size != n:
                raise stand_in.Declined(f"with n = {n} it returned {_shown(returned)}")
            return float(samples.item() if n == 1 else samples.mean())

        depth = _LEAST_DEPTH + 4 * (len(self.network.level_capacity) + len(self.network.shock_strike))
        if watch:
            watch.start()
        try:
            values = stand_in.follow(mean, tapes, tape, count, depth)
        except stand_in.Declined as error:
            kind = "unfinished" if isinstance(error, stand_in.Unfinished) else "declined"
            return {kind: f"{error}{self._line(traceback.extract_tb(error.__traceback__))}"}
        except Exception as error:
            return {"declined": f"asked for one sample from a stand-in for rng, {self.describe(error)}"}
        finally:
            elsewhere = watch and watch.finish()
        return {"declined": elsewhere} if elsewhere else {"values": values, "tape": tape}

    def explore(self, task: dict[str, Any], hint: Any, thorough: bool) -> dict[str, Any]:
        """Search the estimator's uniform numbers for a witness. See `estimators.regions.hosted`."""
        found = _regions("hosted").explore_estimator(self._followed(), task, hint, thorough, self._generator_watch)
        return dict(found)

    def rehearse(self, whole_runs: bool) -> Any:
        return _regions("hosted").rehearsal(self._followed(), whole_runs)

    def replay(self, point: tuple[Any, ...], rehearsed: Any) -> float:
        return float(_regions("hosted").replay_estimator(self._followed(), point, rehearsed))

    def _followed(self) -> Any:
        function = getattr(self.draw, "func", self.draw)
        namespace = getattr(function, "__globals__", {})
        return _regions("following").FollowedEstimator(self._mean, self.watcher.is_users, namespace, self.alive or bool)

    def _mean(self, n: int, rng: Any) -> float:
        """Return the estimate of one call; NaN if it gives none."""
        plain = self._plain(self.draw(n, rng), n)
        if isinstance(plain, dict):
            return plain["estimate"] if isinstance(plain.get("estimate"), float) else math.nan
        return float(plain.sum()) / n if plain is not None and plain.size == n else math.nan

    @cached_property
    def _generator_watch(self) -> Any:
        ours = *_helper("stand_in", _HERE.with_name("stand_in.py")).OWN_BITS, *_regions("generators").OWN_BITS
        return _helper("other_generators", _HERE.with_name("other_generators.py")).GeneratorWatch(
            ours, self._running_line
        )

    def _running_line(self) -> str:
        return self._line(traceback.extract_stack())

    def _line(self, frames: Sequence[traceback.FrameSummary]) -> str:
        """Return " at file:line" for the last of these frames that is the user's, or else a library's; or ""."""
        outside = [f for f in frames if f.filename[0] != "<" and not Path(f.filename).is_relative_to(_HERE.parents[1])]
        found = [f for f in outside if f.filename.endswith(".py") and self.watcher.is_users(f.filename)] or outside
        return f" at {Path(found[-1].filename).name}:{found[-1].lineno}" if found else ""

    def describe(self, error: BaseException) -> str:
        """Return what went wrong as a clause, with the user's line."""
        if isinstance(error, _ComplaintError):
            return str(error)
        where = self._line(traceback.extract_tb(error.__traceback__))
        if isinstance(error, SystemExit):
            return f"it exited with {error.code!r}{where}"
        text = " ".join(str(error).split())[:300].replace("_Methods.", "rng.")  # the stand-in's own name
        raised = f"raised {type(error).__name__}{where}{': ' if text else ''}{text}"
        if "read-only" in text or type(error).__name__ == "FrozenInstanceError":
            return f"it tried to change its input, and {raised}"
        return f"it {raised}"

    def status(self, error: BaseException, action: str) -> str:
        """Return the kind of a failure."""
        if isinstance(error, MemoryError):
            return "out of memory"
        if self._declines(error, action):
            return "unsupported"
        return "refused" if self._is_on_purpose(error) else "failed"

    def _own_raise(self, error: BaseException) -> TracebackType | None:
        """Return the place where an error was raised, if that is in the user's own code."""
        last = error.__traceback__
        while last and last.tb_next:
            last = last.tb_next
        file = last.tb_frame.f_code.co_filename if last else None
        # A .pyx file is a compiled library's, whose path is not its place.
        return last if file is not None and self.watcher.is_users(file) and not file.endswith(".pyx") else None

    def _is_on_purpose(self, error: BaseException) -> bool:
        """Return whether the user's own `assert` or `raise ValueError` gave this error, and not a library's."""
        if not (isinstance(error, AssertionError | ValueError) and (last := self._own_raise(error))):
            return False
        code = last.tb_frame.f_code
        if isinstance(error, AssertionError) or dis.opname[code.co_code[last.tb_lasti]] == "RAISE_VARARGS":
            return True
        return bool(str(error)) and str(error) in "".join(linecache.getlines(code.co_filename))  # from compiled code

    def _declines(self, error: BaseException, action: str) -> bool:
        """Return whether an error declines the case: the user's own `NotImplementedError`, whatever is drawn."""
        if not (isinstance(error, NotImplementedError) and action != "load" and self._own_raise(error)):
            return False
        for seed in range(_DECLINING_CALLS if action == "sample" else 0):
            with suppress(Exception):
                self.draw(2, np.random.default_rng(seed))
                return False
        return True

    def _check_input(self) -> None:
        for name, value in self.fields.items():
            if name != "model" and not np.array_equal(getattr(self.network, name), value):
                raise _ComplaintError(f"it changed its input, network.{name}")


def _numbers(returned: Any) -> Any:
    """Return an array of doubles, or None if these are not numbers."""
    try:
        samples = np.asarray(returned)
        if samples.dtype.kind in "biuf":
            return samples.astype(np.float64)
        refused = samples.dtype.kind == "c" or isinstance(returned, str | bytes | Mapping | set)
        return None if refused else np.array([float(value) for value in returned])
    except (TypeError, ValueError):
        return None


def _number(value: Any) -> float | str | None:
    """Return a value as a float, None as None, and anything else as the text "other"."""
    numbers = None if value is None or isinstance(value, str | bytes) else _numbers([value])
    return float(numbers.item()) if numbers is not None and numbers.size == 1 else None if value is None else "other"


def _shown(returned: Any) -> str:
    text = " ".join(repr(returned).split())
    return text if len(text) <= 100 else text[:97] + "..."


def _die_with(parent: int) -> None:
    if sys.platform == "win32":  # where an orphan keeps its parent's id
        import _winapi

        _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(1)
    os._exit(1)


def main() -> None:
    # The standard streams become the user's: nothing that is printed can reach the replies.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()
    threading.Thread(target=_die_with, args=(os.getppid(),), daemon=True).start()
    told = time.monotonic()

    def alive() -> None:
        nonlocal told
        if time.monotonic() > told + _HEARTBEAT:
            told = time.monotonic()
            replies.write(pickle.dumps(("working", None, {})))
            replies.flush()

    server = Server(alive)
    while requests.peek(1):
        action, *arguments = pickle.load(requests)
        try:
            reply = pickle.dumps(("done", getattr(server, action)(*arguments), server.watcher.new_sources()))
        except BaseException as error:
            status = server.status(error, action)
            reply = pickle.dumps((status, server.describe(error), server.watcher.new_sources()))
        for stream in (sys.__stdout__, sys.__stderr__):
            if stream and not stream.closed:
                stream.flush()
        replies.write(reply)
        replies.flush()


if __name__ == "__main__":
    main()
