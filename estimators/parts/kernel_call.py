"""Repeated calls of a kernel on the same arguments, with little Python overhead."""

from collections.abc import Callable
from functools import partial
from operator import call
from typing import Any

import numba
import numpy as np

from estimators.parts.draws import Source, source_of


def copy_arrays(value: Any) -> Any:
    """Return a copy of an array, or of a named tuple of arrays."""
    return _copier(value)()


def _copier(value: Any) -> Callable[[], Any]:
    if isinstance(value, np.ndarray):
        return value.copy
    if not isinstance(value, tuple):
        return lambda: value
    parts, build = list(map(_copier, value)), partial(tuple.__new__, type(value))
    return lambda: build(map(call, parts))


class KernelCall:
    """A call of `kernel(*arguments, *more)` on copies, so the kernel may write to them and threads share nothing.

    Among `more`, only the last may differ in its class from call to call. If the kernel takes a `Source`, the last is
    a generator or a tape.
    """

    def __init__(self, kernel: Any, arguments: tuple[Any, ...]) -> None:
        self._kernel, self._copies = kernel, _copier(arguments)
        self._code: dict[type, Callable[..., Any]] = {}
        self._takes_source = kernel.py_func.__annotations__.get("rng") is Source

    def __call__(self, *more: Any) -> Any:
        if self._takes_source:
            more = *more[:-1], source_of(more[-1])
        arguments, kind = (*self._copies(), *more), type(more[-1])
        if (code := self._code.get(kind)) is None:  # Numba would work out the types of named tuples at every call
            code = self._code[kind] = self._kernel.compile(tuple(map(numba.typeof, arguments)))
        return code(*arguments)
