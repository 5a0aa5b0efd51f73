"""The exact mean and variance of a sampler, from a walk over every tape that its draws can follow."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, cast

import mpmath
import numpy as np

from cases.errors import InputError
from estimators.draws import NO_CHOICE, Tape
from estimators.protocol import Generator, Sampler

MAX_DRAWS = 4096  # in one sample


@dataclass(frozen=True)
class Moments:
    mean: float
    relative_variance: float | None  # None if the mean is 0
    outcomes: int


def walk(sampler: Sampler, max_outcomes: int = 10**6) -> Moments:
    """Costs one call of the sampler for each outcome, so it is for tiny networks.

    >>> import cases
    >>> from estimators.registry import find_method
    >>> sampler = find_method("turnip").prepare(cases.load("bridge").at(0.1), np.random.default_rng(0))
    >>> round(walk(sampler).relative_variance, 6)
    0.430684
    """
    tape = Tape(np.zeros(MAX_DRAWS, np.int64), np.zeros(MAX_DRAWS, np.int64), np.zeros(2, np.int64), np.zeros(2))
    law: dict[float, Any] = defaultdict(int)
    for outcomes in range(1, max_outcomes + 1):
        tape.cursor[0] = 0
        tape.probability[:] = 1.0, 0.0
        value = float(sampler.sample(1, cast(Generator, tape))[0])
        if tape.cursor[0] > MAX_DRAWS:
            raise InputError(f"a sample makes more than {MAX_DRAWS} draws, too many to walk")
        law[value] += mpmath.ldexp(tape.probability[0], int(tape.probability[1]))
        open_draws = np.flatnonzero(tape.alternatives[: tape.cursor[0]] != NO_CHOICE)
        if not len(open_draws):
            mean = mpmath.fsum(probability * value for value, probability in law.items())
            variance = mpmath.fsum(probability * (value - mean) ** 2 for value, probability in law.items())
            return Moments(float(mean), float(variance / mean**2) if mean else None, outcomes)
        last = open_draws[-1]
        tape.choices[last], tape.cursor[1] = tape.alternatives[last], last + 1
    raise InputError(f"the sampler has more than {max_outcomes:,} outcomes, too many to walk")
