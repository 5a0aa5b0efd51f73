"""The script that runs a user's Python estimator. It answers pickled requests until its input ends."""

import copy
import difflib
import faulthandler
import importlib
import importlib.util
import inspect
import os
import pickle
import random
import sys
import threading
import time
import traceback
from collections.abc import Callable
from functools import cache, partial, reduce
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

_HERE = Path(__file__).resolve()
_NETWORK = _HERE.parents[2] / "cases" / "network.py"


class _ComplaintError(Exception):
    """Its message is the whole story."""


def _from_path(name: str, file: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    assert spec.loader is not None
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _import_file(file: Path) -> ModuleType:
    """As part of its package, if it has one, so that relative imports work."""
    if not file.is_file():
        raise _ComplaintError("there is no such file")
    root, parts = file.parent, [file.stem] * (file.stem != "__init__")
    while (root / "__init__.py").exists() and root.name.isidentifier():
        root, parts = root.parent, [root.name, *parts]
    sys.path.insert(0, str(root))
    if parts[0] in sys.modules or not all(map(str.isidentifier, parts)):
        return _from_path("_netrel_estimator", file)
    return importlib.import_module(".".join(parts)) if len(parts) > 1 else _from_path(parts[0], file)


@cache
def _network_module() -> ModuleType:
    spec = importlib.util.find_spec("cases")
    ours = spec is not None and spec.origin is not None and Path(spec.origin).resolve().parent == _NETWORK.parent
    return importlib.import_module("cases.network") if ours else _from_path("_netrel_network", _NETWORK)


def _global_states() -> tuple[Any, ...]:
    state: Any = np.random.get_state()  # noqa: NPY002
    return random.getstate(), state[1].tobytes(), state[2]


class _Host:
    estimator: Any
    draw: Callable[[int, Any], Any]

    def __init__(self) -> None:
        self.watcher = _from_path("_netrel_sources", _HERE.with_name("sources.py")).Watcher()

    def load(self, address: dict[str, Any]) -> dict[str, Any]:
        sys.path[:] = address["path"]
        os.chdir(address["folder"])
        self.watcher.start(address.get("module", ""), address.get("file"))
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
        return {"declared": declared, "prepares": self.prepares, "versions": self.watcher.versions()}

    def prepare(self, fields: dict[str, Any], rng: Any) -> None:
        module, self.fields = _network_module(), fields
        self.network = module.Network(**copy.deepcopy(fields) | {"model": module.Model(fields["model"])})
        if self.prepares:
            instance: Any = self.estimator() if inspect.isclass(self.estimator) else self.estimator
            prepared = instance.prepare(self.network, rng)
            self.draw = (prepared if hasattr(prepared, "sample") else instance).sample
        else:
            self.draw = partial(self.estimator, self.network)
        self._check_input()

    def sample(self, n: int, rng: Any) -> tuple[Any, Any, float, bool]:
        """The samples, the generator's new state, the seconds, and whether randomness plainly came from elsewhere."""
        state, elsewhere, start = rng.bit_generator.state, _global_states(), time.process_time()
        samples = self._numbers(self.draw(n, rng))
        seconds = time.process_time() - start
        self._check_input()
        spawned = getattr(rng.bit_generator.seed_seq, "n_children_spawned", 0)
        untouched = rng.bit_generator.state == state and not spawned
        random_anyway = _global_states() != elsewhere or len(np.unique(samples)) > 1
        return samples, (rng.bit_generator.state, spawned), seconds, untouched and random_anyway

    def walk(self, max_outcomes: int) -> tuple[str, Any]:
        stand_in = sys.modules.get("_netrel_stand_in") or _from_path("_netrel_stand_in", _HERE.with_name("stand_in.py"))
        try:
            return "outcomes", stand_in.outcomes(lambda rng: self._numbers(self.draw(1, rng)).item(), max_outcomes)
        except stand_in.TooMany as error:
            return "too many", error.args[0]
        except stand_in.Declined as error:
            return "declined", str(error)
        except Exception as error:
            return "declined", f"asked for one sample from a stand-in for rng, {_describe(error)}"

    def _numbers(self, returned: Any) -> Any:
        samples = np.asarray(returned)
        if samples.dtype.kind not in "biuf":
            try:
                return np.array([float(value) for value in returned])
            except (TypeError, ValueError):
                raise _ComplaintError(f"it returned {repr(returned)[:60]}, and not an array of real numbers") from None
        return samples.astype(np.float64)

    def _check_input(self) -> None:
        for name, value in self.fields.items():
            if name != "model" and not np.array_equal(getattr(self.network, name), value):
                raise _ComplaintError(f"it changed its input, network.{name}")


def _describe(error: BaseException) -> str:
    if isinstance(error, _ComplaintError):
        return str(error)
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__ and f.filename[0] != "<"]
    frames = [
        frame for frame in frames if "site-packages" not in frame.filename and frame.filename.endswith(".py")
    ] or frames
    where = f" at {Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else ""
    if isinstance(error, SystemExit):
        return f"it exited with {error.code!r}{where}"
    text = " ".join(str(error).split())[:300]
    changing = "read-only" in text or type(error).__name__ == "FrozenInstanceError"
    return f"it {'tried to change its input, and ' * changing}raised {type(error).__name__}{where}: {text}"


def _die_with(parent: int) -> None:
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
    host = _Host()
    while requests.peek(1):
        action, *arguments = pickle.load(requests)
        try:
            reply = pickle.dumps((True, getattr(host, action)(*arguments), host.watcher.news()))
        except BaseException as error:
            reply = pickle.dumps((False, _describe(error), {}))
        for stream in (sys.__stdout__, sys.__stderr__):
            if stream and not stream.closed:
                stream.flush()
        replies.write(reply)
        replies.flush()


if __name__ == "__main__":
    main()
