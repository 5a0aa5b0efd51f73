"""Estimate a sampler's moments by importance sampling on its own draws, where its outcomes are too many to enumerate.

Each distinct outcome that is met counts once, weighted by its probability over the probability of meeting it at all
(Horvitz and Thompson's estimator). So an outcome that is met often counts exactly, and on a tiny network the result is
that of an enumeration.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from cases.network import Floats, Network
from estimators.inspection.enumeration import TooLargeError
from estimators.inspection.outcomes import (
    Outcome,
    TapeSamples,
    log2_variance_terms,
    read_choices,
    replay_choices,
    steered_samples,
)
from estimators.parts.tape import LIKELIEST
from estimators.protocol import Method, Sampler

# For each mixture weight, the mean number of draws in a sample that ignore their probabilities. The first weight keeps
# the sampler's own distribution, so that steering is never much worse than sampling.
_UNIFORM_DRAWS = (0.0, 1.0, 2.5, 6.0)
_LARGEST_WEIGHT = 0.9
_COUNTING_SAMPLES = 16  # from which the draws in a sample are counted
_CANDIDATES, _MOST_UNDONE = 4, 12  # so many outcomes are each tried without so many of their unlikely choices
_LONGEST_ROUND, _MOST_LOOPS, _ROUNDS = 16, 12, 64  # the draws in a round of a loop; loops tried; rounds given to each
_FEWEST, _MOST = 800, 400_000  # samples, by default
_LARGEST = 1023.0  # log2
_MISSED, _FAR = 2e-3, 4.0  # a steered mean agrees with u if it is within this share of it, plus so many standard errors
PRECISE = 0.1  # a relative standard error


@dataclass(frozen=True)
class SteeredMoments:
    """Estimates of the moments of one sample, with their standard errors. Steering can miss, so these may be low."""

    mean: float
    mean_error: float
    relative_variance: float | None  # about the truth if it was given, and else about `mean`; None if that is 0
    variance_error: float  # as a share of it
    samples: int
    outcomes: int  # distinct ones
    steerable: bool  # False if all options are equally likely, so that steering is only sampling
    witness: Outcome | None  # the outcome that adds most to the variance


class SampleBudget(NamedTuple):
    """How many samples to steer, how many at a time, and from which seed."""

    samples: int
    batch: int
    seed: int


def sample_budget(
    method: Method, network: Network, seed: int, nanoseconds: float, samples: int | None = None
) -> SampleBudget:
    """Return a budget of `samples`, or by default of as many as the method's declared cost fits into `nanoseconds`."""
    cost = method.tape_cost(network)
    samples = samples or int(min(max(nanoseconds / cost, method.affordable(network, _FEWEST)), _MOST))
    return SampleBudget(samples, int(min(max(3e8 / cost, 2), 20_000)), seed)


def mean_agrees(mean: float, error: float, lower: float, upper: float) -> bool:
    """Return whether a steered mean is near enough to a u in [lower, upper] to show no missed outcomes."""
    return max(lower - mean, mean - upper) <= _FAR * error + _MISSED * lower


def finds_all_of_u(mean: float, error: float, lower: float, upper: float) -> bool:
    """Return whether a steered mean agrees with u, and is precise. Only then is the steered variance believed."""
    return mean_agrees(mean, error, lower, upper) and error <= PRECISE * lower


def steer(
    sampler: Sampler,
    budget: SampleBudget,
    bracket: tuple[float, float] | None = None,
    hints: Iterable[str] = (),
    progress: Callable[[float], None] | None = None,
) -> tuple[SteeredMoments, Floats]:
    """Return the steered moments, and those of the samples that kept to the sampler's own distribution.

    `bracket` holds u. `hints` are the choices of outcomes that are known to matter, which are always included.
    """
    stream = (budget.seed * 2**40) % 2**62
    draws = float(steered_samples(sampler, _COUNTING_SAMPLES, (0.0,), stream + 2**39).uneven.mean())
    mixture = tuple(min(count / max(draws, 1.0), _LARGEST_WEIGHT) for count in _UNIFORM_DRAWS)
    batches = []
    for done in range(0, budget.samples, budget.batch):
        batches.append(steered_samples(sampler, min(budget.batch, budget.samples - done), mixture, stream + done))
        if progress:
            progress(done / budget.samples)
    hinted = [replay_choices(sampler, read_choices(choices)) for choices in hints]
    values, log2_probability, log2_steered, component, _, identity = (
        np.concatenate([batch[column] for batch in [*hinted, *batches]]) for column in range(6)
    )
    plain = values[len(hinted) :][component[len(hinted) :] == 0]
    log2_steered[: len(hinted)] = 0.0  # they were certain to be met

    distinct = np.unique(identity, return_index=True)[1]
    distinct = distinct[np.isfinite(values[distinct]) & np.isfinite(log2_probability[distinct])]
    values, log2_probability = values[distinct], log2_probability[distinct]
    log2_met = _log2_met(log2_steered[distinct], budget.samples)
    weights, unmet = log2_probability - log2_met, -np.expm1(log2_met * math.log(2))
    weights -= np.logaddexp2.reduce(weights)
    mean = _weighted_sum(weights, values)
    mean_error = _root_sum_of_squares(weights, (values - mean) * np.sqrt(unmet))

    def moments(variance: float | None, error: float, witness: Outcome | None) -> SteeredMoments:
        return SteeredMoments(mean, mean_error, variance, error, budget.samples, len(values), draws > 0, witness)

    def with_choices(index: int) -> TapeSamples:
        k = index - len(hinted)
        return hinted[index] if k < 0 else steered_samples(sampler, 1, mixture, stream + k)

    lower, upper = bracket or (abs(mean), abs(mean))
    if not lower > 0 or not len(values):
        return moments(None, 1.0, None), plain
    ranked = np.argsort(-log2_variance_terms(values, log2_probability, lower, upper), kind="stable")[:_CANDIDATES]
    pruned = [_pruned(sampler, with_choices(int(index)), lower, upper) for index in distinct[ranked]]
    bound, witness = max(pruned, key=lambda found: found[0])
    if sampler.may_loop:
        bound, witness = max(
            [(bound, witness), *_lengthened(sampler, witness, lower, upper)], key=lambda found: found[0]
        )
    terms = log2_variance_terms(values, weights, lower, upper)
    if (estimate := float(np.logaddexp2.reduce(terms))) == -math.inf:
        return moments(0.0, 0.0, None), plain
    error = _root_sum_of_squares(terms - estimate, np.sqrt(unmet)) if bound <= estimate + 1e-6 else 1.0
    return moments(2.0 ** min(max(estimate, bound), _LARGEST), error, witness), plain


def _log2_met(log2_probability: Floats, samples: int) -> Floats:
    """Return log2 of the probability that so many samples meet each outcome at least once."""
    with np.errstate(divide="ignore", under="ignore"):
        exactly = np.log2(-np.expm1(samples * np.log1p(-np.exp2(np.minimum(log2_probability, 0.0)))))
    return np.where(log2_probability < -100, log2_probability + math.log2(samples), exactly)


def _scaled(log2_weights: Floats, values: Floats) -> tuple[Floats, float]:
    """Return each weight times its value, in units of 2^k, and k. It is chosen so that the largest term is near 1."""
    with np.errstate(divide="ignore", under="ignore"):
        logs = log2_weights + np.log2(np.abs(values))
        unit = max(float(logs.max(initial=-math.inf)), -1e6)
        return np.sign(values) * np.exp2(logs - unit), min(unit, _LARGEST - 64)


def _weighted_sum(log2_weights: Floats, values: Floats) -> float:
    terms, unit = _scaled(log2_weights, values)
    return float(terms.sum() * 2.0**unit)


def _root_sum_of_squares(log2_weights: Floats, values: Floats) -> float:
    terms, unit = _scaled(log2_weights, values)
    with np.errstate(divide="ignore", under="ignore"):
        return float(math.sqrt((terms**2).sum()) * 2.0**unit)


def _pruned(sampler: Sampler, found: TapeSamples, lower: float, upper: float) -> tuple[float, Outcome]:
    """Undo each unlikely choice that only lowers an outcome's term in the variance. Return log2 of the term, and it."""
    for place in reversed(found.unlikely[:_MOST_UNDONE]):
        choices = [*found.choices[:place], LIKELIEST, *found.choices[place + 1 :]]
        found = max(found, replay_choices(sampler, choices), key=lambda samples: _term(samples, lower, upper))
    return _term(found, lower, upper), found.last


def _lengthened(sampler: Sampler, outcome: Outcome, lower: float, upper: float) -> Iterator[tuple[float, Outcome]]:
    """Yield outcomes that go many more times round what may be a loop in this one, each with log2 of its term.

    Steering goes round a loop only a few times, and the variance may lie in its long runs.
    """
    choices = read_choices(outcome.choices)
    rounds = (
        (start, start + length)
        for length in range(1, _LONGEST_ROUND + 1)
        for start in range(len(choices))
        if choices[start : start + length] == choices[start + length : start + 2 * length]
        and (start == 0 or choices[start - 1] != choices[start + length - 1])
    )
    for start, end in islice(rounds, _MOST_LOOPS):
        with suppress(TooLargeError):
            found = replay_choices(sampler, choices[:start] + choices[start:end] * _ROUNDS + choices[end:])
            if len(found.choices) > len(choices) + _ROUNDS // 2:
                yield _term(found, lower, upper), found.last


def _term(samples: TapeSamples, lower: float, upper: float) -> float:
    return float(log2_variance_terms(samples.values, samples.log2_probability, lower, upper)[0])
