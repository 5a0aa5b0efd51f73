"""Replacing the ways to make or seed a generator, in NumPy, SciPy and the standard library, for a while.

A generator whose seed the follower accepts draws from the follower. Any other is the real one.
"""

import bisect
import math
import random
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from types import MethodType
from typing import Any, Protocol

import numpy as np
from numpy.random import Generator, RandomState, default_rng

from . import quantiles
from .generators import SEED_OPTIONS, FollowedGenerator, FollowedRandomState, UniformSource

Replacement = tuple[Any, str, Any]  # an object, the name of one of its attributes, and what takes the place of that
_MISSING = object()
_WORD = 32  # bits


class Follower(UniformSource, Protocol):
    old_style: FollowedRandomState | None  # what NumPy's own functions draw from, once `np.random.seed` is followed
    standard: dict[int, random.Random]  # the standard library's generators that are followed, by their ids

    def note_table(self, table: Any, looked_up: Any) -> None: ...


@contextmanager
def replaced(replacements: Iterable[Replacement], namespaces: Iterable[dict[str, Any]] = ()) -> Iterator[None]:
    """Set these attributes for a while, and the same things where the `namespaces` have imported them by name."""
    before = [(owner, name, vars(owner).get(name, _MISSING), new) for owner, name, new in replacements]
    by_id = {id(old): new for _, _, old, new in before if old is not _MISSING}
    imported = [(space, name, old) for space in namespaces for name, old in space.items() if id(old) in by_id]
    try:
        for owner, name, _, new in before:
            setattr(owner, name, new)
        for space, name, old in imported:
            space[name] = by_id[id(old)]
        yield
    finally:
        for owner, name, old, _ in before:
            delattr(owner, name) if old is _MISSING else setattr(owner, name, old)
        for space, name, old in imported:
            space[name] = old


def generator_replacements(follower: Follower) -> list[Replacement]:
    return [
        *_in_numpy(follower),
        *_in_scipy(follower),
        *_in_the_standard_library(follower),
        *_look_ups(follower),
        _in_turn(),
    ]


def _look_ups(follower: Follower) -> Iterator[Replacement]:
    """Show the follower each search of a sorted table, since that may turn a uniform number into a choice."""

    def showing(real: Callable[..., Any]) -> Callable[..., Any]:
        def search(*arguments: Any, **keywords: Any) -> Any:
            if len(arguments) > 1:
                follower.note_table(*arguments[:2])
            return real(*arguments, **keywords)

        return search

    places = [(np, "searchsorted"), (random, "_bisect"), *((bisect, f"bisect{end}") for end in ("", "_left", "_right"))]
    yield from ((owner, name, showing(getattr(owner, name))) for owner, name in places if hasattr(owner, name))


def _in_turn() -> Replacement:
    """Make a pool of threads do its work at once, in the caller's thread, so that draws have one order."""

    def submit(_: Any, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future = Future[Any]()
        try:
            future.set_result(function(*arguments, **keywords))
        except Exception as error:
            future.set_exception(error)
        return future

    return ThreadPoolExecutor, "submit", submit


def _in_numpy(follower: Follower) -> Iterator[Replacement]:
    def made_by(make: Callable[..., Any], followed: Callable[[UniformSource], Any]) -> Callable[..., Any]:
        def new(*arguments: Any, **keywords: Any) -> Any:
            seed = next(iter([*arguments, *keywords.values()]), None)
            if isinstance(seed, Generator | RandomState) or not follower.follows(seed):
                return make(*arguments, **keywords)
            return followed(follower)

        return new

    def seed(seed: Any = None) -> None:
        follower.old_style = FollowedRandomState(follower, "np.random") if follower.follows(seed) else None
        if follower.old_style is None:
            real_seed(seed)

    def set_state(*arguments: Any, **keywords: Any) -> None:
        follower.old_style = None
        real_set_state(*arguments, **keywords)

    def redirected(name: str, real: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *arguments, **keywords: getattr(follower.old_style, name, real)(*arguments, **keywords)

    real_seed, real_set_state = np.random.seed, np.random.set_state
    yield np.random, "default_rng", made_by(default_rng, FollowedGenerator)
    yield np.random, "Generator", _class_like(Generator, made_by(Generator, FollowedGenerator))
    yield np.random, "RandomState", _class_like(RandomState, made_by(RandomState, FollowedRandomState))
    yield np.random, "seed", seed
    yield np.random, "set_state", set_state
    for name in {*np.random.__all__} & {*dir(FollowedRandomState)} - {"seed", "set_state"}:
        yield np.random, name, redirected(name, getattr(np.random, name))


def _class_like(real: type, make: Callable[..., Any]) -> type:
    """Return a class that has the instances of `real`, and calls `make` for a new one."""

    class Like(type):
        def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
            return make(*arguments, **keywords)

        def __instancecheck__(cls, instance: Any) -> bool:
            return isinstance(instance, real)

    return Like(real.__name__, (real,), {})


def _in_scipy(follower: Follower) -> Iterator[Replacement]:
    """A distribution of SciPy's that is given no generator has kept NumPy's global one."""
    if (stats := sys.modules.get("scipy.stats")) is None:
        return
    owner = next(base for base in stats.rv_continuous.__mro__ if "rvs" in vars(base))
    real, shared = owner.rvs, stats.norm.random_state

    def rvs(self: Any, *arguments: Any, **keywords: Any) -> Any:
        if follower.old_style and keywords.get("random_state") is None and self.random_state is shared:
            keywords["random_state"] = follower.old_style
        return real(self, *arguments, **keywords)

    yield owner, "rvs", rvs


def _in_the_standard_library(follower: Follower) -> Iterator[Replacement]:
    """All of `random.Random` rests on `random` and `getrandbits`. Its normal variables are replaced too, since their
    tails would need several draws at once."""
    base = random.Random

    def seed(self: random.Random, a: Any = None, version: int = 2) -> None:
        follower.standard.pop(id(self), None)
        if follower.follows(a):
            follower.standard[id(self)] = self
        else:
            real["seed"](self, a, version)

    def getstate(self: random.Random) -> Any:
        follower.note_state_read()
        return real["getstate"](self)

    def setstate(self: random.Random, state: Any) -> None:
        del follower.standard[id(self)]
        real["setstate"](self, state)

    def uniform(_: random.Random) -> float:
        return min(1 / (1 + math.exp(-follower.take("random.random", ()))), 1 - 2.0**-53)

    def normal(_: random.Random, mu: float = 0.0, sigma: float = 1.0) -> float:
        return float(quantiles.normal(follower.take("random.gauss", ()), mu, sigma))

    def getrandbits(_: random.Random, k: int) -> int:
        if 2**k >= SEED_OPTIONS:
            follower.note_wide_integer("random.getrandbits")
        words, bits = -(-k // _WORD), 0
        for share in quantiles.unit(follower.take("random.getrandbits", (words,))).tolist():
            bits = bits << _WORD | int(share * 2**_WORD)
        return bits >> (words * _WORD - k)

    def if_followed(name: str) -> Callable[..., Any]:
        ours, theirs = methods[name], real[name]
        return lambda self, *arguments, **keywords: (ours if id(self) in follower.standard else theirs)(
            self, *arguments, **keywords
        )

    methods: dict[str, Any] = {"random": uniform, "gauss": normal, "normalvariate": normal, "getrandbits": getrandbits}
    methods |= {"getstate": getstate, "setstate": setstate, "seed": seed}
    real = {name: getattr(base, name) for name in methods}
    shared = random.seed.__self__  # type: ignore[attr-defined]
    for name in methods:
        method = seed if name == "seed" else if_followed(name)
        yield base, name, method
        yield random, name, MethodType(method, shared)
