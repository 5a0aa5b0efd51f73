"""How netrel compiles and caches its Numba kernels."""

import hashlib
import re
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, overload_method
from numpy.random import Generator

from cases.support.kernel_cache import make_robust, writable_folder

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGES = Path(__file__).parents[2]
# Nothing calls a kernel from C, and the wrapper for that would be a second copy of it to compile.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_PART_OPTIONS = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}
_OWN_IMPORT = re.compile(rb"^from ((?:cases|exact|estimators|verify)(?:\.\w+)+) import", re.MULTILINE)


class _CompilerTime(event.TimingListener, threading.local):  # type: ignore[misc]
    """Each thread has its own total."""


_COMPILER_TIME = _CompilerTime()
event.register("numba:compiler_lock", _COMPILER_TIME)


def clock() -> float:
    """Return a time in seconds that stops while this thread compiles or loads kernels, so time caps ignore that."""
    return time.perf_counter() - (float(_COMPILER_TIME.duration) if _COMPILER_TIME.done else 0.0)


def kernel(function: F) -> F:
    """Compile an entry point: it may allocate, it releases the GIL, and it is cached on disk.

    Numba's own cache misses a change to a routine in another file, and fails where the install is read-only.
    So each module gets a folder in the user's cache, named after its source and all that it imports from us.
    """
    folder = _cache_folder(function.__module__)
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder or previous
    try:
        compiled = numba.njit(function, cache=bool(folder), nogil=True, **_OPTIONS)
    finally:
        numba.config.CACHE_DIR = previous
    if folder and (store := getattr(compiled, "_cache", None)):
        make_robust(store, folder)
    return cast(F, compiled)


def _part(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function once for each type of argument. Numba would compile it again for each constant, such as 0."""
    compiled = numba.njit(function, **options)
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda types, named: template(tuple(map(numba.types.unliteral, types)), named)
    return compiled


def builder(function: F) -> F:
    """Compile a part of a kernel that allocates, or returns arrays."""
    return cast(F, _part(function, no_cpython_wrapper=True, **_OPTIONS))


def routine(function: F) -> F:
    """Compile a part of a kernel. It cannot allocate, and in return its arrays are not reference-counted."""
    return cast(F, _part(function, **_PART_OPTIONS))


def inline(function: F) -> F:
    """Compile a `routine` that is always inlined, because it is small or hot."""
    return cast(F, _part(function, forceinline=True, **_PART_OPTIONS))


def compile_as(function: Callable[..., Any], body: Callable[..., Any]) -> None:
    """Let kernels call a plain Python `function`, by compiling `body` as a routine in its place."""
    overload(function, jit_options=_PART_OPTIONS, strict=False)(lambda *_: body)


def compile_method(owner: type, name: str, body: Callable[..., Any]) -> None:
    """Let kernels call a method without arguments on the named tuple `owner`, by compiling `body` as a routine."""

    def choose(self: Any) -> Callable[..., Any] | None:
        return body if self.instance_class is owner else None

    overload_method(numba.types.NamedTuple, name, jit_options=_PART_OPTIONS, strict=False)(choose)


def implements(generic: Callable[..., Any], owner: type) -> Callable[[F], F]:
    """Return a decorator that makes a routine implement `generic` for a first argument of the class `owner`.

    The choice is made when a kernel is compiled, so it costs nothing when the kernel runs.
    """

    def register(function: F) -> F:
        def choose(first: Any, *_: Any) -> F | None:
            is_generator = isinstance(first, numba.types.NumPyRandomGeneratorType)
            return (
                function if owner is (Generator if is_generator else getattr(first, "instance_class", None)) else None
            )

        overload(generic, jit_options=_PART_OPTIONS | {"forceinline": True}, strict=False)(choose)
        return function

    return register


@cache
def _source(module: str) -> bytes:
    return _PACKAGES.joinpath(*module.split(".")).with_suffix(".py").read_bytes()


def _modules(name: str) -> list[str]:
    """Return the modules of the package `name`, or just `name` if it is a module."""
    return [f"{name}.{path.stem}" for path in sorted(_PACKAGES.joinpath(*name.split(".")).glob("*.py"))] or [name]


@cache
def source_digest(module: str) -> str:
    """Return a hash of one of our modules and of every module of ours that it imports, directly or not.

    A module named `engine` calls routines that the other modules of its package implement, so they count too.
    """
    package, _, name = module.rpartition(".")
    modules = _modules(package if name == "engine" else module)
    for importer in modules:
        imported = [found for name in _OWN_IMPORT.findall(_source(importer)) for found in _modules(name.decode())]
        modules += [name for name in dict.fromkeys(imported) if name not in modules]
    return hashlib.sha256(b"\0".join(map(_source, modules))).hexdigest()[:16]


@cache
def _cache_folder(module: str) -> str | None:
    """Return the module's cache folder, or None if it is not writable or we have no source to detect changes in."""
    try:
        return writable_folder(f"{module}-{source_digest(module)}")
    except OSError:
        return None
