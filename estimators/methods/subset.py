"""Subset simulation (Au and Beck 2001), on one standard normal variable for each repair."""

import math
import threading
import time
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri_exp

from cases.network import FEATURES, Flags, Floats, Ints, Model, Network
from cases.support.kernels import inline, kernel
from estimators.parts.built_in import BuiltIn, WorkCapError
from estimators.parts.hazard import hazard_of
from estimators.parts.kernel_call import copy_arrays
from estimators.parts.networks.certainty import rarity
from estimators.parts.parameters import one_of, parameter
from estimators.parts.repair_time import repair_count, repair_process
from estimators.parts.splitting_chain import TimeScorer, score
from estimators.protocol import CallCounter, Calls, Generator, Reported, Sampler

_MAX_BYTES = 4e9
_CHUNK = 200_000  # normal values in one call, unless one chain has more


@dataclass(frozen=True, kw_only=True)
class Subset(BuiltIn):
    """Subset simulation, with n states at each level. The highest scoring ones seed Markov chains for the next level.

    The score is the time at which the network starts to work, and a move is component-wise Metropolis. A run gives one
    estimate, with a bias of order 1/n. Its error allows for the correlation within a chain. By default it takes the
    levels as uncorrelated, and so tends to be too small. `level_correlation="full"` gives the authors' upper bound
    instead. The estimate is a product, and is skewed, which `interval="lognormal"` allows for.

    Under a common hazard there is one variable for each link and shock, and a last one for the hazard.

    >>> from estimators import estimate
    >>> f"{estimate('bridge', 'subset', 1e-3, n=100_000).estimate:.0e}"
    '2e-06'
    """

    name = "subset"
    family = "splitting"
    source = "Au and Beck 2001"
    models = tuple(Model)
    directed = True
    features = tuple(FEATURES)
    unbiased = False
    whole_runs = True
    black_box = True

    level_probability: float = parameter(0.1, "p₀, the share of the states that pass each level", (0.001, 0.5))
    spread: float = parameter(1.0, "the half-width of a component's uniform proposal", (0.001, 100.0))
    max_levels: int = parameter(300, "a run's cap", (1, 1000))
    level_correlation: str = parameter(
        "none", "what its error assumes between levels: none, or full for an upper bound", one_of("none", "full")
    )
    interval: str = parameter(
        "normal", "the shape of the interval that verify checks: normal or lognormal", one_of("normal", "lognormal")
    )

    def cost(self, network: Network) -> float:
        levels = 1 + rarity(network) / -math.log2(self.level_probability)
        return 80.0 * (repair_count(network) + 4) * levels

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        return _Runs(self, _scoring_of(network))

    def reported(self, estimate: float, squared_variations: list[float]) -> Reported:
        """Return a run's estimate with its error, from each level's squared coefficient of variation."""
        if self.level_correlation == "full":
            variation = sum(map(math.sqrt, squared_variations))
        else:
            variation = math.sqrt(sum(squared_variations))
        if self.interval == "normal":
            return Reported(estimate, estimate * variation)
        # The logarithm of a lognormal estimate with mean u has this variance, and a mean half of it under ln u.
        log_variance = math.log1p(variation**2)
        centre, factor = estimate * math.exp(log_variance / 2), math.exp(1.96 * math.sqrt(log_variance))
        return Reported(estimate, estimate * variation, centre / factor, centre * factor)


class _States(NamedTuple):
    normals: Floats
    scores: Floats


class _Scoring(NamedTuple):
    """How a state is scored. A repair's normal value is `loading` × the last entry + `own` × the entry `part`."""

    scorer: TimeScorer
    width: int  # of a state
    part: Ints
    loading: Floats
    own: Floats
    rates: Floats
    level: float
    early: Floats  # a repair whose value is under this comes before the level, so its time does not matter
    times: Floats

    def at(self, level: float) -> "_Scoring":
        return self._replace(level=level, early=-ndtri_exp(-self.rates * level * (1 - 1e-6)))


@dataclass(frozen=True)
class _Runs(Sampler):
    method: Subset
    scoring: _Scoring
    counter: CallCounter = field(default_factory=CallCounter)

    def sample(self, n: int, rng: Generator) -> Floats:
        """Return one run's estimate `n` times, as a run has no separate samples. With n = 0, only load the kernels."""
        if n == 0:
            _run_chains(self.scoring, *_no_states(self.scoring), np.zeros(0, np.int64), 1.0, rng)
            return np.zeros(0)
        return np.full(n, self._run(n, rng, threading.Event()).estimate)

    def calls(self, n: int) -> Calls | None:
        return Calls(self.counter.in_a_run_of(n))

    def caveat(self) -> str | None:
        if self.method.level_correlation == "full":
            return None
        return "its error takes the levels as uncorrelated; try level_correlation=full,interval=lognormal"

    def timed_sample(self, n: int, rng: Generator, stopping: threading.Event) -> tuple[Reported, float]:
        start = time.thread_time()
        return self._run(n, rng, stopping), time.thread_time() - start

    def _run(self, n: int, rng: Generator, stopping: threading.Event) -> Reported:
        scoring, chains = copy_arrays(self.scoring), max(int(self.method.level_probability * n), 1)
        if (size := (80.0 * chains + 8.0 * n / chains) * scoring.width + 24.0 * n) > _MAX_BYTES:
            raise WorkCapError(f"a run of {self.method.name} would need {size / 1e9:.0f} GB; take fewer samples")
        seeds, level, estimate, squared_variations = None, 0.0, 1.0, []
        for _ in range(self.method.max_levels):
            scores, best = self._level(scoring.at(level), seeds, n, chains, rng, stopping)
            ranked = -np.sort(-scores.ravel())
            is_last = ranked[chains - 1] > 1
            level = float(ranked[chains - 1] + ranked[min(chains, n - 1)]) / 2
            passed = scores > 1 if is_last else scores >= level
            share = float(passed.sum() if is_last else chains) / n
            correlation = 0.0 if seeds is None else _correlation_factor(passed, ~np.isnan(scores))
            estimate *= share
            squared_variations.append((1 - share) / (share * n) * (1 + correlation))
            if is_last:
                self.counter.add(n + (len(squared_variations) - 1) * (n - chains), n)  # seeds are not scored again
                return self.method.reported(estimate, squared_variations)
            seeds = best
        raise WorkCapError(
            f"a run of {self.method.name} stopped at its cap of {self.method.max_levels} levels (max_levels); "
            "its chains may be too few to move"
        )

    def _level(
        self, scoring: _Scoring, seeds: _States | None, n: int, chains: int, rng: Generator, stopping: threading.Event
    ) -> tuple[Floats, _States]:
        """Return the scores of a level's n states, and the `chains` highest states. Without seeds they are independent.

        A row of the scores is one step of all the chains, starting with the seeds. The last may be short.
        """
        steps, kept = -(-n // chains), []
        scores, at_once = np.full((steps, chains), np.nan), max(_CHUNK // (steps * len(scoring.rates)), 1)
        lengths = steps - (np.arange(chains) >= n - (steps - 1) * chains)
        for first in range(0, chains, at_once):
            if stopping.is_set():
                raise CancelledError
            part = slice(first, first + at_once)
            starts = _no_states(scoring) if seeds is None else _States(seeds.normals[part], seeds.scores[part])
            states = _States(*_run_chains(scoring, *starts, lengths[part], self.method.spread, rng))
            scores.T[part][np.arange(steps) < lengths[part, None]] = states.scores
            kept.append(states)
            if sum(len(each.scores) for each in kept) > 2 * chains:
                kept = [_highest(kept, chains)]
        return scores, _highest(kept, chains)


def _correlation_factor(passed: Flags, present: Flags) -> float:
    """Return the paper's γ: twice the sum of the correlations within each chain, over the number of states."""
    share, lengths = passed.sum() / present.sum(), present.sum(axis=0)
    if share == 1:
        return 0.0
    hits = passed.sum(axis=0)
    covariances = (hits * (hits - 1)).sum() - share**2 * (lengths * (lengths - 1)).sum()
    return max(float(covariances / (share * (1 - share) * lengths.sum())), 0.0)


def _no_states(scoring: _Scoring) -> _States:
    return _States(np.zeros((0, scoring.width)), np.zeros(0))


def _highest(parts: list[_States], count: int) -> _States:
    states = parts[0] if len(parts) == 1 else _States(*map(np.concatenate, zip(*parts, strict=True)))
    chosen = np.sort(np.argsort(-states.scores, kind="stable")[:count])
    return _States(*(array[chosen] for array in states))


def _scoring_of(network: Network) -> _Scoring:
    process = repair_process(network)
    count = len(process.rates)
    if len(network.loading):
        hazard = hazard_of(network, process)
        parts = len(process.component) + 1, hazard.part, hazard.loading, hazard.spread, hazard.rate
    else:
        parts = count, np.arange(count), np.zeros(count), np.ones(count), process.rates
    return _Scoring(process.scorer, *parts, 0.0, np.full(count, -np.inf), np.zeros(count))


@inline
def _score(scoring: _Scoring, normals: Floats) -> float:
    """Give each repair the exponential time that has the same quantile as its normal value, and score those times."""
    for repair in range(len(scoring.rates)):
        value = scoring.loading[repair] * normals[-1] + scoring.own[repair] * normals[scoring.part[repair]]
        scoring.times[repair] = 0.0
        if value >= scoring.early[repair]:
            tail = 0.5 * math.erfc(abs(value) / math.sqrt(2.0))
            scoring.times[repair] = -(math.log(tail) if value > 0.0 else math.log1p(-tail)) / scoring.rates[repair]
    return score(scoring.scorer, scoring.times, scoring.level)


@kernel
def _run_chains(
    scoring: _Scoring, seeds: Floats, seed_scores: Floats, lengths: Ints, spread: float, rng: Generator
) -> tuple[Floats, Floats]:
    """Return the states of one chain after another, and their scores. Without seeds, draw independent states.

    A step is a Metropolis step on each normal variable. It is rejected if its score is not above the level.
    """
    count = 0
    for length in lengths:
        count += length
    normals, scores, end = np.empty((count, scoring.width)), np.empty(count), 0
    for chain in range(len(lengths)):
        first, end = end, end + lengths[chain]
        if len(seeds):
            _copy(seeds[chain], normals[first])
            scores[first] = seed_scores[chain]
            first += 1
        for row in range(first, end):
            if len(seeds):
                _propose(normals[row - 1], normals[row], spread, rng)
            else:
                for entry in range(scoring.width):
                    normals[row, entry] = rng.standard_normal()
            scores[row] = _score(scoring, normals[row])
            if len(seeds) and scores[row] <= scoring.level:
                _copy(normals[row - 1], normals[row])
                scores[row] = scores[row - 1]
    return normals, scores


@inline
def _copy(source: Floats, target: Floats) -> None:
    for entry in range(len(source)):
        target[entry] = source[entry]


@inline
def _propose(before: Floats, state: Floats, spread: float, rng: Generator) -> None:
    for entry in range(len(state)):
        old = before[entry]
        new = old + spread * (2.0 * rng.random() - 1.0)
        accepted = new * new - old * old < 2.0 * rng.standard_exponential()
        state[entry] = accepted * new + (not accepted) * old  # a branch would often be guessed wrong
