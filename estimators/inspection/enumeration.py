"""The exact moments of a sampler, by running it once for each of its outcomes."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import mpmath
import numpy as np

from cases.network import Floats, Ints
from cases.support.errors import InputError
from estimators.inspection.outcomes import Outcome, choices_text, log2_variance_terms, replay_choices, run_on_tape
from estimators.parts.tape import ENDED_AFTER, ENUMERATE, EXPONENT, MANTISSA, PATHS, UNIFORM, new_tape
from estimators.protocol import Method, SampleError, Sampler
from estimators.running.prepared import check_values

MAX_OUTCOMES = 10**7
SMALLEST_MEAN = 1e-280  # under this, the samples that make up the mean may underflow
RESOLUTION = 1e-12  # a value this near the mean, relatively, differs from it only by rounding
_MAX_DRAWS = 4096  # in one sample
_NEVER_DRAWN = -500  # log2 of a probability
_FIRST_BATCH = 64
_TRIAL_PATHS = 64  # from which the number of outcomes is estimated
_SLACK = 3  # that estimate may be this many times too high


class TooLargeError(InputError):
    """The enumeration is past its cap, or past the range of doubles. That is no fault of the method."""


class DeclinedError(TooLargeError):
    """A user's estimator draws in a way that a tape cannot follow. The message is a clause that says how."""


class UnfinishedError(TooLargeError):
    """A user's estimator ran past a cap on a tape."""


class Batch(NamedTuple):
    """Some outcomes: their values, and the mantissas and exponents of their probabilities."""

    values: Floats
    mantissas: Floats
    exponents: Floats
    choices_of: Callable[[int], list[int]]  # finds the choices of the outcome at an index


@dataclass(frozen=True)
class ExactMoments:
    """The moments of one sample."""

    mean: float
    relative_variance: float | None  # None if the mean is 0
    skewness: float | None  # None if the variance is 0
    outcomes: int
    witness: Outcome | None = None  # the outcome that adds most to the squared error, if the truth was given


def why_not_enumerable(method: Method) -> str | None:
    """Return why the method cannot be run on a tape, or None if it can."""
    if not (method.independent and method.unbiased):
        return f"{method.name} is judged by whole runs, as one of its samples says nothing of a run"
    if method.discrete:
        return None
    return f"{method.name} does not draw from finitely many outcomes, so it has no exact moments"


def enumerate_outcomes(
    sampler: Sampler,
    max_outcomes: int = MAX_OUTCOMES,
    progress: Callable[[float], None] | None = None,
    signed: bool = False,
    truth: float | None = None,
) -> ExactMoments:
    """Return the exact moments of one sample. It costs one sample for each outcome, so it is for tiny networks.

    >>> import cases
    >>> from estimators.registry import find_method
    >>> sampler = find_method("turnip").prepare(cases.load("bridge").at(0.1), np.random.default_rng(0))
    >>> round(enumerate_outcomes(sampler).relative_variance, 6)
    0.430684
    """
    return moments_of(outcome_batches(sampler, max_outcomes, progress), signed, truth)


def moments_of(batches: Iterable[Batch], signed: bool, truth: float | None = None) -> ExactMoments:
    """Return the moments over all outcomes. Raise `SampleError` if one of their values cannot be a sample."""
    whole, outcomes = _Part(0, 0, 0, 0), 0
    largest_term, witness = -math.inf, None
    for values, mantissas, exponents, choices_of in batches:
        if (np.isinf(values) & (exponents < _NEVER_DRAWN)).any():
            raise TooLargeError("a likelihood ratio overflows on an outcome too rare to be drawn; take a larger eps")
        check_values(values, signed)
        whole, outcomes = whole.merged(_Part.of(values, mantissas, exponents)), outcomes + len(values)
        if truth:
            with np.errstate(divide="ignore"):
                log2_probability = np.log2(mantissas) + exponents
            terms = log2_variance_terms(values, log2_probability, truth, truth)
            if terms[best := int(terms.argmax())] > largest_term:
                largest_term = terms[best]
                witness = float(values[best]), float(log2_probability[best]), partial(choices_of, best)
    if abs(whole.weight - 1) > 1e-9:
        raise SampleError(f"the probabilities of its outcomes add up to {float(whole.weight):.10g}")
    return ExactMoments(
        mean=float(whole.mean),
        relative_variance=float(whole.squares / whole.mean**2) if whole.mean else None,
        skewness=float(whole.cubes / whole.squares**1.5) if whole.squares else None,
        outcomes=outcomes,
        witness=witness and Outcome(*witness[:2], choices_text(witness[2]())),
    )


def outcome_batches(
    sampler: Sampler, max_outcomes: int, progress: Callable[[float], None] | None = None
) -> Iterator[Batch]:
    """Yield every outcome once. Raise `TooLargeError` if there are, or seem to be, more than `max_outcomes`."""
    expected, tape = _estimated_outcomes(sampler), new_tape(ENUMERATE, _MAX_DRAWS, sampler.max_tape_batch)
    count, size = 0, _FIRST_BATCH
    while expected <= _SLACK * max_outcomes and count <= max_outcomes and not tape.cursor[ENDED_AFTER]:
        start = tape.choices.copy()
        values = run_on_tape(sampler, tape, size)[: tape.cursor[ENDED_AFTER] or size]
        log = tape.log[: len(values)]
        if np.isinf(log[:, PATHS]).any():
            raise _past_cap(math.inf, max_outcomes)
        mantissas, shifts = np.frexp(log[:, MANTISSA])
        yield Batch(values, mantissas, log[:, EXPONENT] + shifts, partial(_choices_after, sampler, start))
        count, size = count + len(values), min(2 * size, sampler.max_tape_batch)
        if progress:
            progress(min(count / expected, 1.0))
    ended = bool(tape.cursor[ENDED_AFTER])
    if not ended or count > max_outcomes:
        raise _past_cap(count if ended else max(expected, count), max_outcomes, counted=ended)


def _past_cap(size: float, max_outcomes: int, counted: bool = False) -> TooLargeError:
    count = f"{size:,.0f}" if counted else "over 1e300" if size > 1e300 else f"about {size:.1e}"
    return TooLargeError(f"it has {count} outcomes, past the cap of {max_outcomes:,}")


def _choices_after(sampler: Sampler, start: Ints, steps: int) -> list[int]:
    """Return the choices of the outcome that an enumeration meets so many steps after the choices `start`."""
    tape = new_tape(ENUMERATE, _MAX_DRAWS, steps)
    tape.choices[:] = start
    run_on_tape(sampler, tape, steps)
    return replay_choices(sampler, tape.choices.tolist()).choices


def _estimated_outcomes(sampler: Sampler) -> float:
    """Return Knuth's estimate of the size of a tree: the mean product of the numbers of options on a random path."""
    tape = new_tape(UNIFORM, _MAX_DRAWS, _TRIAL_PATHS)
    run_on_tape(sampler, tape, _TRIAL_PATHS)
    return float((tape.log[:, PATHS] / _TRIAL_PATHS).sum())


class _Part(NamedTuple):
    """Some outcomes: their probability, their mean, and their central sums. In mpmath, for its range of exponents."""

    weight: Any
    mean: Any
    squares: Any
    cubes: Any

    @staticmethod
    def of(values: Floats, mantissas: Floats, exponents: Floats) -> "_Part":
        def expected(base: Floats, power: int) -> Any:
            """Return the sum of probability × base^power, scaled so that no term underflows."""
            factors, shifts = np.frexp(base)
            terms, scales = mantissas * factors**power, (exponents + power * shifts).astype(np.int64)
            largest = int(scales[terms != 0].max(initial=-(2**30)))
            with np.errstate(divide="ignore", under="ignore"):
                return mpmath.ldexp(np.ldexp(terms, scales - largest).sum(), largest)

        weight = expected(values, 0)
        mean = expected(values, 1) / weight if weight else weight
        gaps = values - float(mean)
        gaps[np.abs(gaps) <= RESOLUTION * abs(float(mean))] = 0.0
        return _Part(weight, mean, expected(gaps, 2), expected(gaps, 3))

    def merged(self, other: "_Part") -> "_Part":
        """Return both parts together, by the pairwise update of central moments."""
        if not self.weight or not other.weight:
            return self if self.weight else other
        weight, gap = self.weight + other.weight, other.mean - self.mean
        x, y = self.weight / weight, other.weight / weight
        mean = x * self.mean + y * other.mean
        gap = gap if abs(gap) > RESOLUTION * abs(mean) else 0
        shift = gap**3 * weight * x * y * (x - y) + 3 * gap * (x * other.squares - y * self.squares)
        return _Part(
            weight, mean, self.squares + other.squares + gap**2 * weight * x * y, self.cubes + other.cubes + shift
        )
