"""Running those of a user's Numba functions that draw as plain Python, where their draws can be followed."""

import sys
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

from numpy.random import Generator

from .replacing import Replacement

_RANDOM_MODULES = "random", "numpy.random", "numpy.random.mtrand"


def numba_replacements(note_uncompiled: Callable[[], None]) -> list[Replacement]:
    """Return what makes such functions run uncompiled. The others stay compiled, and so stay fast."""
    if (module := sys.modules.get("numba.core.dispatcher")) is None:
        return []
    dispatcher, known = module.Dispatcher, dict[Any, bool]()
    compiled = dispatcher.__call__

    def draws(function: Any) -> bool:
        """Return whether a function names a module of random numbers, or calls one that does."""
        if function not in known:
            known[function] = False  # while it is looked at, since it may call itself
            names, python = {*_names(function.py_func.__code__)}, function.py_func
            used = [python.__globals__[name] for name in names if name in python.__globals__]
            used += [cell.cell_contents for cell in python.__closure__ or ()]
            used += [vars(thing).get(name) for thing in used if isinstance(thing, type(sys)) for name in names]
            known[function] = any(draws(x) if isinstance(x, dispatcher) else _is_random(x) for x in used)
        return known[function]

    def call(function: Any, *arguments: Any, **keywords: Any) -> Any:
        given = any(isinstance(argument, Generator) for argument in (*arguments, *keywords.values()))
        if given or draws(function) or function.targetoptions.get("no_cpython_wrapper"):
            note_uncompiled()
            return function.py_func(*arguments, **keywords)
        return compiled(function, *arguments, **keywords)

    return [(dispatcher, "__call__", call)]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_random(thing: Any) -> bool:
    """Return whether this is one of those modules, or a function of one, or what has replaced such a function."""
    if isinstance(thing, type(sys)):
        return thing.__name__ in _RANDOM_MODULES
    owner = getattr(thing, "__self__", thing)
    return getattr(owner, "__module__", None) in (*_RANDOM_MODULES, f"{__package__}.replacing")
