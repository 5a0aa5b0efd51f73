"""Subset simulation (Au and Beck 2001), on one standard normal variable for each repair."""

import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cases.network import FEATURES, Flags, Floats, Model, Network
from cases.support.kernels import inline, kernel
from estimators.parts.built_in import BuiltIn, WorkCapError
from estimators.parts.hazard import Hazard, hazard_of
from estimators.parts.kernel_call import copy_arrays
from estimators.parts.networks.certainty import rarity
from estimators.parts.parameters import one_of, parameter
from estimators.parts.repair_time import RepairProcess, repair_count, repair_process, scores_of
from estimators.protocol import CallCounter, Calls, Generator, Reported, Sampler

_MAX_BYTES = 4e9
_CHUNK = 500  # states in one call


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
        process = repair_process(network)
        return _Runs(self, process, hazard_of(network, process) if len(network.loading) else None)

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
    times: Floats
    scores: Floats


@dataclass(frozen=True)
class _Runs(Sampler):
    method: Subset
    process: RepairProcess
    hazard: Hazard | None
    counter: CallCounter = field(default_factory=CallCounter)

    def sample(self, n: int, rng: Generator) -> Floats:
        """Return one run's estimate `n` times, as a run has no separate samples. With n = 0, only load the kernels."""
        if n == 0:
            process = copy_arrays(self.process)
            _moved(_drawn(process, self.hazard, 0, rng), process, self.hazard, 0.0, 1.0, rng)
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
        process, chains = copy_arrays(self.process), max(int(self.method.level_probability * n), 1)
        if (size := 80.0 * chains * len(process.rates) + 24.0 * n) > _MAX_BYTES:
            raise WorkCapError(f"a run of {self.method.name} would need {size / 1e9:.0f} GB; take fewer samples")
        seeds, level, estimate, squared_variations = None, 0.0, 1.0, []
        for _ in range(self.method.max_levels):
            # A row of `scores` is one step of all the chains. The last may be short.
            scores, best = np.full((-(-n // chains), chains), np.nan), None
            for row, states in zip(scores, self._steps(process, seeds, level, n, chains, rng, stopping), strict=True):
                row[: len(states.scores)] = states.scores
                best = states if best is None else _highest(_joined([best, states]), chains)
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

    def _steps(
        self,
        process: RepairProcess,
        seeds: _States | None,
        level: float,
        n: int,
        chains: int,
        rng: Generator,
        stopping: threading.Event,
    ) -> Iterator[_States]:
        """Yield the chains' states at each step, starting with the seeds. Without seeds, yield independent states."""
        states = seeds
        for done in range(0, n, chains):
            parts, count = [], min(chains, n - done)
            for first in range(0, count, _CHUNK):
                if stopping.is_set():
                    raise CancelledError
                end = min(first + _CHUNK, count)
                if seeds is None or states is None:
                    parts.append(_drawn(process, self.hazard, end - first, rng))
                else:
                    part = _States(*(array[first:end] for array in states))
                    parts.append(_moved(part, process, self.hazard, level, self.method.spread, rng) if done else part)
            yield (states := _joined(parts))


def _joined(parts: list[_States]) -> _States:
    return _States(*map(np.concatenate, zip(*parts, strict=True)))


def _highest(states: _States, count: int) -> _States:
    chosen = np.sort(np.argsort(-states.scores, kind="stable")[:count])
    return _States(*(array[chosen] for array in states))


def _correlation_factor(passed: Flags, present: Flags) -> float:
    """Return the paper's γ: twice the sum of the correlations within each chain, over the number of states."""
    share, lengths = passed.sum() / present.sum(), present.sum(axis=0)
    if share == 1:
        return 0.0
    hits = passed.sum(axis=0)
    covariances = (hits * (hits - 1)).sum() - share**2 * (lengths * (lengths - 1)).sum()
    return max(float(covariances / (share * (1 - share) * lengths.sum())), 0.0)


def _drawn(process: RepairProcess, hazard: Hazard | None, count: int, rng: Generator) -> _States:
    normals = rng.standard_normal((count, len(process.rates) if hazard is None else len(process.component) + 1))
    times = _times(normals, process.rates) if hazard is None else _hazard_times(normals, hazard)
    return _States(normals, times, scores_of(process.scorer, times, 0.0))


def _moved(
    states: _States, process: RepairProcess, hazard: Hazard | None, level: float, spread: float, rng: Generator
) -> _States:
    """Return the states after one step of each chain. A candidate whose score is not above the level is rejected."""
    normals, times = states.normals.copy(), states.times.copy()
    _propose(normals, times, process.rates if hazard is None else np.zeros(0), spread, rng)
    if hazard is not None:
        times = _hazard_times(normals, hazard)
    moved = _States(normals, times, scores_of(process.scorer, times, level))
    stays = moved.scores <= level
    for new, old in zip(moved, states, strict=True):
        new[stays] = old[stays]
    return moved


def _hazard_times(normals: Floats, hazard: Hazard) -> Floats:
    """Return the times, of which those of one link all follow its one value. Here a high value is a bad one."""
    values = hazard.loading * normals[:, -1:] + hazard.spread * normals[:, hazard.part]
    return _times(np.ascontiguousarray(values), hazard.rate)


@inline
def _time(normal: float, rate: float) -> float:
    """Return the exponential time that has the same quantile as a standard normal value."""
    tail = 0.5 * math.erfc(abs(normal) / math.sqrt(2.0))
    return -(math.log(tail) if normal > 0.0 else math.log1p(-tail)) / rate


@kernel
def _times(normals: Floats, rates: Floats) -> Floats:
    times = np.empty_like(normals)
    for row in range(len(normals)):
        for repair in range(len(rates)):
            times[row, repair] = _time(normals[row, repair], rates[repair])
    return times


@kernel
def _propose(normals: Floats, times: Floats, rates: Floats, spread: float, rng: Generator) -> None:
    """Make a Metropolis step on each normal variable in place, and update its time if `rates` are given."""
    for row in range(len(normals)):
        for repair in range(normals.shape[1]):
            old = normals[row, repair]
            new = old + spread * (2.0 * rng.random() - 1.0)
            if new * new - old * old < 2.0 * rng.standard_exponential():
                normals[row, repair] = new
                if len(rates):
                    times[row, repair] = _time(new, rates[repair])
