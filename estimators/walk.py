"""The exact law of a sampler, from a walk over every tape that its draws can follow."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

import mpmath
import numpy as np

from cases.errors import InputError
from cases.network import Floats
from estimators.draws import ENDED_AFTER, EXPONENT, MANTISSA, PATHS, SAMPLES, SCRAMBLE, Tape, new_tape
from estimators.protocol import Generator, Sampler

MAX_OUTCOMES = 10**7
_MAX_DRAWS = 4096  # in one sample
_BATCH = 2**14
_FIRST_BATCH = 64
_PROBES = 64


class TooLargeError(InputError):
    """The walk is past its cap."""


@dataclass(frozen=True)
class Law:
    """Moments of one sample. The mean is an mpmath number, since it may be out of a double's range."""

    mean: Any
    relative_variance: float | None  # None if the mean is 0
    skewness: float | None  # None if the variance is
    outcomes: int


def walk(sampler: Sampler, max_outcomes: int = MAX_OUTCOMES, progress: Callable[[float], None] | None = None) -> Law:
    """Costs one sample for each outcome, so it is for tiny networks.

    >>> import cases
    >>> from estimators.registry import find_method
    >>> sampler = find_method("turnip").prepare(cases.load("bridge").at(0.1), np.random.default_rng(0))
    >>> round(walk(sampler).relative_variance, 6)
    0.430684
    """
    size = estimated_outcomes(sampler)
    tape, parts, outcomes, batch = new_tape(_MAX_DRAWS, _BATCH), [], 0, _FIRST_BATCH
    while size <= 10 * max_outcomes and outcomes <= max_outcomes and not tape.cursor[ENDED_AFTER]:
        values = _play(sampler, tape, batch)[: tape.cursor[ENDED_AFTER] or batch]
        log = tape.log[: len(values)]
        size = max(size, math.inf if np.isinf(log[:, PATHS]).any() else 0)
        parts.append(np.stack([values, log[:, MANTISSA], log[:, EXPONENT]]))
        outcomes, batch = outcomes + len(values), min(2 * batch, _BATCH)
        if progress:
            progress(min(outcomes / size, 1.0))
    if not tape.cursor[ENDED_AFTER] or outcomes > max_outcomes or size == math.inf:
        about = "over 1e300" if size > 1e300 else f"about {max(size, outcomes):.1e}"
        raise TooLargeError(f"the walk has {about} outcomes, past the cap of {max_outcomes:,}")
    return _law(*np.concatenate(parts, axis=1))


def estimated_outcomes(sampler: Sampler) -> float:
    """Knuth's estimate of the size of a tree: the mean product of the options met on a path taken blindly."""
    tape = new_tape(_MAX_DRAWS, _PROBES)
    tape.cursor[SCRAMBLE] = 20261221
    _play(sampler, tape, _PROBES)
    return float((tape.log[:, PATHS] / _PROBES).sum())


def _play(sampler: Sampler, tape: Tape, n: int) -> Floats:
    tape.cursor[SAMPLES], tape.log[:n] = 0, (1.0, 0.0, 1.0)
    values = sampler.sample(n, cast(Generator, tape))
    if tape.cursor[SAMPLES] != n:
        raise RuntimeError("the kernel does not call end_sample once after each sample")
    return values


def _law(values: Floats, mantissas: Floats, exponents: Floats) -> Law:
    def moment(centre: float, power: int) -> Any:
        factors, shifts = np.frexp(values - centre)
        terms, scales = mantissas * factors**power, (exponents + power * shifts).astype(np.int64)
        largest = int(scales[terms != 0].max(initial=-(2**30)))
        with np.errstate(under="ignore"):
            return mpmath.ldexp(np.ldexp(terms, scales - largest).sum(), largest)

    mean = moment(0.0, 1)
    variance, third = moment(float(mean), 2), moment(float(mean), 3)
    relative_variance = float(variance / mean**2) if mean else None
    return Law(mean, relative_variance, float(third / variance**1.5) if variance else None, len(values))
