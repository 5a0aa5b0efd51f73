"""The three ways in which a kernel may make a discrete choice.

Given a `numpy.random.Generator` they draw at random. Given a `Tape` they follow it and multiply up its probability,
so that `estimators.walk` can visit every outcome of the very kernel that ships. The two are told apart when the
kernel is compiled, so sampling pays nothing for it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import overload

from cases.compiling import inline
from cases.network import Floats, Ints
from estimators.sum_tree import locate

NO_CHOICE = -1


class Tape(NamedTuple):
    choices: Ints  # past the prescribed ones, each draw takes its first possible choice and records it
    alternatives: Ints  # for each draw made, its next possible choice, or NO_CHOICE
    cursor: Ints  # [draws made, choices prescribed]
    probability: Floats  # [mantissa, binary exponent] of the choices made: it may be far below 1e-308


Source = np.random.Generator | Tape


def bernoulli(rng: Source, yes: float, no: float) -> bool:
    """True with probability `yes`. `no` is 1 − `yes`, which the caller knows without cancellation."""
    raise TypeError("only a compiled kernel can call this")


def uniform_index(rng: Source, count: int) -> int:
    """One of 0, ..., `count` − 1."""
    raise TypeError("only a compiled kernel can call this")


def weighted_index(rng: Source, tree: Floats, count: int) -> int:
    """An index in proportion to its weight in a `sum_tree` of `count` weights, not all of them 0."""
    raise TypeError("only a compiled kernel can call this")


def _implement(primitive: Callable[..., Any]) -> Any:
    return overload(primitive, jit_options={"_nrt": False, "error_model": "numpy", "forceinline": True}, strict=False)


def _is_generator(rng_type: Any) -> bool:
    return isinstance(rng_type, numba.types.NumPyRandomGeneratorType)


@inline
def _prescribed(tape: Tape) -> int:
    """The least choice that this draw may make."""
    return tape.choices[tape.cursor[0]] if tape.cursor[0] < tape.cursor[1] else 0


@inline
def _record(tape: Tape, choice: int, alternative: int, probability: float) -> None:
    if tape.cursor[0] < len(tape.choices):  # the walk sees an overrun from the cursor
        tape.choices[tape.cursor[0]] = choice
        tape.alternatives[tape.cursor[0]] = alternative
    tape.cursor[0] += 1
    factor, shift = math.frexp(probability)
    tape.probability[0], carry = math.frexp(tape.probability[0] * factor)
    tape.probability[1] += shift + carry


@_implement(bernoulli)  # type: ignore[untyped-decorator]
def _bernoulli(rng: Any, yes: Any, no: Any) -> Callable[..., bool]:
    def draw(rng: np.random.Generator, yes: float, no: float) -> bool:
        return rng.random() < yes

    def follow(rng: Tape, yes: float, no: float) -> bool:
        if _prescribed(rng) == 0 and no > 0.0:
            _record(rng, 0, 1 if yes > 0.0 else NO_CHOICE, no)
            return False
        _record(rng, 1, NO_CHOICE, yes)
        return True

    return draw if _is_generator(rng) else follow


@_implement(uniform_index)  # type: ignore[untyped-decorator]
def _uniform_index(rng: Any, count: Any) -> Callable[..., int]:
    def draw(rng: np.random.Generator, count: int) -> int:
        return int(rng.random() * count)

    def follow(rng: Tape, count: int) -> int:
        choice = _prescribed(rng)
        _record(rng, choice, choice + 1 if choice + 1 < count else NO_CHOICE, 1.0 / count)
        return choice

    return draw if _is_generator(rng) else follow


@inline
def _next_possible(tree: Floats, count: int, start: int) -> int:
    for index in range(start, count):
        if tree[count + index] > 0.0:
            return index
    return NO_CHOICE


@_implement(weighted_index)  # type: ignore[untyped-decorator]
def _weighted_index(rng: Any, tree: Any, count: Any) -> Callable[..., int]:
    def draw(rng: np.random.Generator, tree: Floats, count: int) -> int:
        return locate(tree, count, rng.random() * tree[1])

    def follow(rng: Tape, tree: Floats, count: int) -> int:
        choice = _next_possible(tree, count, _prescribed(rng))
        _record(rng, choice, _next_possible(tree, count, choice + 1), tree[count + choice] / tree[1])
        return choice

    return draw if _is_generator(rng) else follow
