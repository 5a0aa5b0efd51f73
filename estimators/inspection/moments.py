"""A method's mean and variance: exact where its outcomes can be enumerated, and else steered."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from cases.loading import CaseLike, as_case
from cases.model import Case
from cases.network import Network
from cases.support.errors import InputError, located, quoted, require_count
from cases.support.kernels import clock
from cases.support.notebook_progress import shows_progress
from cases.support.reprs import short_repr
from estimators.inspection import steering
from estimators.inspection.enumeration import (
    MAX_OUTCOMES,
    SMALLEST_MEAN,
    DeclinedError,
    ExactMoments,
    TooLargeError,
    UnfinishedError,
    enumerate_outcomes,
    why_not_enumerable,
)
from estimators.inspection.kept_state import isolated
from estimators.inspection.outcomes import read_choices, replay_choices
from estimators.inspection.region_witnesses import replay_point, why_no_regions
from estimators.outside.python import HostedSampler
from estimators.parts.networks.certainty import certain_unreliability
from estimators.protocol import Method, Sampler
from estimators.regions.exploring import Point
from estimators.registry import MethodLike, Parameters, find_method
from estimators.running.prepared import Prepared, refusing_bad_samples

_STEERED_NANOSECONDS = 2e9


@dataclass(frozen=True)
class Moments:
    """The moments of one sample.

    Attributes:
        relative_variance: None if the mean is 0. Spread under 1e-12 of the mean is rounding and is left out, so a
            value under 1e-24 may be too low.
        skewness: None if the variance is 0.
        outcomes: the distinct sequences of draws that were met.
        evidence: "exact", or "steered" where the outcomes are too many. Steering can miss some, so believe
            its variance only if its mean agrees with the truth.
        mean_error, relative_variance_error: the standard errors of steered values.
    """

    case: str
    method: str
    eps: float | None
    seed: int
    mean: float
    relative_variance: float | None
    skewness: float | None
    outcomes: int
    seconds: float
    parameters: Mapping[str, Any]
    evidence: str = "exact"
    mean_error: float | None = None
    relative_variance_error: float | None = None

    def __repr__(self) -> str:
        return short_repr(self, "case", "method", "eps", "mean", "relative_variance", "evidence", "outcomes")


@dataclass(frozen=True)
class Replay:
    """One outcome of a method. `probability` is 0 under the range of doubles, and None for a point of a region."""

    case: str
    method: str
    eps: float | None
    seed: int
    choices: str
    value: float
    probability: float | None
    log10_probability: float | None

    def __repr__(self) -> str:
        return short_repr(self, "case", "method", "eps", "choices", "value", "probability")


@shows_progress("Enumerating")
def moments(
    case: CaseLike,
    method: MethodLike,
    eps: float | None = None,
    *,
    seed: int = 0,
    parameters: Parameters | None = None,
    timeout: float | None = None,
    max_outcomes: int = MAX_OUTCOMES,
    steer: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Moments:
    """Return the exact moments of one sample, by running the method once for each sequence of choices.

    `seed` matters only to a method with a pilot: the moments are those given the pilot that `estimate` would run.
    If there are more than `max_outcomes`, then `steer` samples are steered: by default, about two seconds' worth.
    If `steer` is 0, such a case is refused.

    >>> f"{moments('bridge', 'zv-minpath', 1e-30).relative_variance:.4e}"
    '2.5000e+29'
    """
    case, method = as_case(case), find_method(method, parameters, timeout)
    seed, max_outcomes = require_count("seed", seed, 0), require_count("max_outcomes", max_outcomes, 1)
    network, samples = case.at(eps), None if steer is None else require_count("steer", steer, 0)
    with _inspected(case, network, method, seed) as sampler:
        start = clock()
        steered: dict[str, Any] = {}
        try:
            found = enumerate_outcomes(sampler, max_outcomes, progress, method.signed)
        except TooLargeError as error:
            if samples == 0 or isinstance(error, DeclinedError):
                raise
            budget = steering.sample_budget(method, network, seed, _STEERED_NANOSECONDS, samples)
            rough = steering.steer(sampler, budget, progress=progress)[0]
            found = ExactMoments(rough.mean, rough.relative_variance, None, rough.outcomes)
            steered = {
                "evidence": "steered",
                "mean_error": rough.mean_error,
                "relative_variance_error": rough.relative_variance and rough.relative_variance * rough.variance_error,
            }
        may_underflow = found.mean != 0 or (not steered and _has_states_under(SMALLEST_MEAN, network))
        if abs(found.mean) < SMALLEST_MEAN and certain_unreliability(network) != 0 and may_underflow:
            raise InputError(f"its mean is under {SMALLEST_MEAN:g}, where samples underflow; take a larger eps")
    return Moments(
        case=case.name,
        method=method.label,
        eps=None if eps is None else float(eps),
        seed=seed,
        mean=found.mean,
        relative_variance=found.relative_variance,
        skewness=found.skewness,
        outcomes=found.outcomes,
        seconds=clock() - start,
        parameters=method.parameters,
        **steered,
    )


def replay(
    case: CaseLike,
    method: MethodLike,
    eps: float | None = None,
    *,
    choices: str,
    seed: int = 0,
    parameters: Parameters | None = None,
    timeout: float | None = None,
    in_process: bool = False,
) -> Replay:
    """Run a method once on the draws that a cell's witness gives as its `choices`. `seed` is that of the sweep.

    With `in_process`, a user's estimator runs in this process, so that a debugger stops at its breakpoints.

    >>> both_fail = replay("bridge", "crude", 0.1, choices="1,1")
    >>> both_fail.value, round(both_fail.probability, 12)
    (1.0, 0.01)
    """
    case, method, seed = as_case(case), find_method(method, parameters, timeout), require_count("seed", seed, 0)
    network, point = case.at(eps), Point.read(choices)
    heading = case.name, method.label, None if eps is None else float(eps), seed
    with _inspected(case, network, method, seed, why_no_regions if point else why_not_enumerable) as sampler:
        if point:
            return Replay(*heading, point.text, replay_point(sampler, network, point, in_process), None, None)
        if in_process and isinstance(sampler, HostedSampler):
            sampler = sampler.in_this_process()
        replayed = replay_choices(sampler, wanted := read_choices(choices))
        if replayed.choices != wanted:
            raise InputError(f"these choices are no outcome of it here; the nearest is {quoted(replayed.last.choices)}")
    outcome = replayed.last
    log10_probability = outcome.log2_probability * math.log10(2)
    return Replay(*heading, outcome.choices, outcome.value, outcome.probability, log10_probability)


def _has_states_under(probability: float, network: Network) -> bool:
    """Return whether some state of the network is rarer than this. If none is, a mean of 0 is no underflow."""
    links = np.split(network.level_probability, network.level_start[1:-1])
    shocks = np.column_stack([network.shock_strike, network.shock_spare])
    return math.fsum(math.log(part[part > 0].min(initial=1.0)) for part in (*links, *shocks)) < math.log(probability)


@contextmanager
def _inspected(
    case: Case,
    network: Network,
    method: Method,
    seed: int,
    objection: Callable[[Method], str | None] = why_not_enumerable,
) -> Iterator[Sampler]:
    """Yield the method's sampler if there is no objection. Errors in the block name the case and the method."""
    with located(case.place):
        if reason := method.unsupported(network) or objection(method.suited_to(network)):
            raise InputError(reason)
        with located(method.label), refusing_bad_samples():
            try:
                yield Prepared(isolated(method), network, seed).sampler
            except (DeclinedError, UnfinishedError) as error:
                raise type(error)(f"it has no exact moments, as {error}") from None
