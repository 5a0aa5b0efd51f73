"""The three ways in which a kernel may make a discrete choice.

They draw at random, or let a `Tape` choose, so that `estimators.inspection` can study the kernel itself. A `Source`
holds either, so one compiled kernel serves both.

A kernel that also draws real numbers cannot run on a tape. It can take `GivenDraws` in place of a generator.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from cases.network import Floats, Ints
from cases.support.kernels import compile_as, compile_method, implements
from estimators.parts.sum_tree import locate
from estimators.parts.tape import (
    COMPILED,
    ENUMERATE,
    Tape,
    choose_bernoulli,
    choose_uniform,
    choose_weighted,
    finish_sample,
    hashed,
    new_tape,
)

GIVEN_KINDS = "random", "standard_exponential", "standard_normal"


class Source(NamedTuple):
    generator: Generator
    tape: Tape
    on_tape: bool


_NO_GENERATOR, _NO_TAPE = np.random.default_rng(0), new_tape(ENUMERATE, 0, 0)  # never used, but their types are


def source_of(rng: Generator | Tape) -> Source:
    return Source(_NO_GENERATOR, rng, True) if isinstance(rng, Tape) else Source(rng, _NO_TAPE, False)


class GivenDraws(NamedTuple):
    """Has those methods of a generator. Each returns the numbers of its row of `given`, and then `rng`'s own."""

    given: Floats
    used: Ints  # of each row
    rng: Generator


def _hashed_in_words(value: int) -> int:
    """Return `hashed(value)` from unsigned machine words, which wrap around by themselves."""
    bits = np.uint64(value) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


compile_as(hashed, _hashed_in_words)
for _function in COMPILED:
    compile_as(_function, _function)


def bernoulli(rng: Source | Generator, yes: float, no: float) -> bool:
    """Return True with probability `yes`. `no` is 1 − `yes`, which the caller knows without cancellation."""
    raise TypeError("only a compiled kernel can call this")


def uniform_index(rng: Source | Generator, count: int) -> int:
    """Return one of 0, ..., `count` − 1."""
    raise TypeError("only a compiled kernel can call this")


def weighted_index(rng: Source | Generator, tree: Floats, count: int) -> int:
    """Return an index, drawn in proportion to its weight in a `sum_tree` of `count` weights, not all of them 0."""
    raise TypeError("only a compiled kernel can call this")


def end_sample(rng: Source | Generator) -> None:
    """Mark the end of a sample. What the next one draws must not depend on this one."""
    raise TypeError("only a compiled kernel can call this")


@implements(bernoulli, Generator)
def _draw_bernoulli(rng: Generator, yes: float, no: float) -> bool:
    return rng.random() < yes


@implements(uniform_index, Generator)
def _draw_uniform(rng: Generator, count: int) -> int:
    return int(rng.random() * count)


@implements(weighted_index, Generator)
def _draw_weighted(rng: Generator, tree: Floats, count: int) -> int:
    return locate(tree, count, rng.random() * tree[1])


@implements(end_sample, Generator)
def _do_nothing(rng: Generator) -> None:
    pass


@implements(bernoulli, Source)
def _either_bernoulli(rng: Source, yes: float, no: float) -> bool:
    return choose_bernoulli(rng.tape, yes, no) if rng.on_tape else bernoulli(rng.generator, yes, no)


@implements(uniform_index, Source)
def _either_uniform(rng: Source, count: int) -> int:
    return choose_uniform(rng.tape, count) if rng.on_tape else uniform_index(rng.generator, count)


@implements(weighted_index, Source)
def _either_weighted(rng: Source, tree: Floats, count: int) -> int:
    if rng.on_tape:
        return choose_weighted(rng.tape, tree[count : 2 * count], tree[1])
    return weighted_index(rng.generator, tree, count)


@implements(end_sample, Source)
def _finish(rng: Source) -> None:
    if rng.on_tape:
        finish_sample(rng.tape)


def _given(draws: GivenDraws, row: int) -> float:
    draws.used[row] += 1
    if draws.used[row] <= draws.given.shape[1]:
        return float(draws.given[row, draws.used[row] - 1])
    rng = draws.rng
    return rng.random() if row == 0 else rng.standard_exponential() if row == 1 else rng.standard_normal()


def _row(row: int) -> Any:
    return lambda draws: _given(draws, row)


compile_as(_given, _given)
for _index, _kind in enumerate(GIVEN_KINDS):
    compile_method(GivenDraws, _kind, _row(_index))
implements(bernoulli, GivenDraws)(_draw_bernoulli)
implements(uniform_index, GivenDraws)(_draw_uniform)
implements(weighted_index, GivenDraws)(_draw_weighted)
implements(end_sample, GivenDraws)(_do_nothing)
