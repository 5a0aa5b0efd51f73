"""Generalized splitting and its adaptive pilot, on any chain (Botev et al. 2012, Algorithms 3 and 4)."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from cases.network import Floats, Network
from cases.support.errors import InputError
from cases.support.kernels import kernel
from estimators.parts.built_in import BuiltIn, KernelSampler, WorkCapError
from estimators.parts.kernel_call import copy_arrays
from estimators.parts.networks.certainty import rarity
from estimators.parts.parameters import parameter, rising_to_one
from estimators.parts.splitting_chain import Chain, above, move, score, start
from estimators.protocol import Generator, Sampler

_MAX_STALLS = 100  # rounds in a row in which a pilot may find no higher level
_CHUNK = 50  # of the pilot's moves in one call
_MAX_PILOT_BYTES = 4e9
_TOO_RARE = 0.1  # a level is too rare if states pass it at under this share of the rate 1/s that is aimed at


class Schedule(NamedTuple):
    width: int  # the length of a state
    levels: Floats  # rising to 1
    factor: int  # the clones at each level
    roots: int  # the independent states that a sample starts from


@dataclass(frozen=True, kw_only=True)
class GeneralizedSplitting(BuiltIn):
    family = "splitting"
    directed = True
    continuous = True
    piloted = True
    splits_at_root: ClassVar[bool] = False  # whether a sample starts from s states, and not from one
    least_score: ClassVar[float] = 0.0  # levels must be above this
    stall_reason: ClassVar[str] = "its chain does not move"  # why a pilot may find all its scores equal

    splitting_factor: int = parameter(2, "s, the clones at each level", (2, 1000))
    pilot_size: int = parameter(500, "the states that the pilot keeps at each level", (2, 10**6))
    max_levels: int = parameter(1000, "the pilot's cap", (1, 1000))
    levels: tuple[float, ...] | None = parameter(
        None, "these, as in 0.2:0.5:1, in place of the pilot's", rising_to_one, ["pilot_size", "max_levels"]
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.levels and self.levels[0] <= self.least_score:
            raise InputError(f"{self.name}: levels must be above {self.least_score:g}, as its scores are")

    @abstractmethod
    def chain(self, network: Network) -> tuple[Chain, int]:
        """Return the chain, and the length of its state."""

    def move_cost(self, network: Network) -> float:
        return 25.0 * (len(network.level_capacity) - len(network.links) + len(network.shock_strike) + 4)

    def cost(self, network: Network) -> float:
        s = self.splitting_factor
        return self.move_cost(network) * (1 + s * rarity(network) / math.log2(s))

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        """Return a sampler on the given levels or a pilot's, with a caveat if few of the pilot's states passed one."""
        chain, width = self.chain(network)
        levels, min_pass_rate = (
            (self.levels, 1.0) if self.levels else self.run_pilot(copy_arrays(chain), width, rng)[:2]
        )
        roots = self.splitting_factor if self.splits_at_root else 1
        caveat = (
            f"only 1 in {1 / min_pass_rate:,.0f} of its pilot's states passed one of the levels, where 1 in "
            f"{self.splitting_factor} is the aim, as {self.stall_reason}"
        )
        schedule = Schedule(width, np.array(levels), self.splitting_factor, roots)
        return splitting_sampler(chain, schedule, caveat if min_pass_rate * self.splitting_factor < _TOO_RARE else None)

    def run_pilot(self, chain: Chain, width: int, rng: Generator) -> tuple[list[float], float, Floats]:
        """Return the levels, the smallest fraction of the states tried that passed one, and the states that failed."""
        levels: list[float] = []
        size, stalls, min_pass_rate = self.pilot_size * self.splitting_factor, 0, 1.0
        if 16.0 * size * width > _MAX_PILOT_BYTES:
            raise WorkCapError(f"the pilot of {self.name} would need {16e-9 * size * width:.0f} GB; lower pilot_size")
        parents, states, scores = np.empty((0, width)), np.empty((size, width)), np.empty(size)
        floor = -1e300  # under every score
        while floor < 1:
            if len(levels) == self.max_levels:
                raise WorkCapError(
                    f"the pilot of {self.name} stopped at its cap of {self.max_levels} levels (max_levels) before it "
                    f"reached the last; u may be under {self.splitting_factor}^-{self.max_levels}"
                )
            for first in range(0, size, _CHUNK):
                _advance(chain, parents, floor, states, scores, first, min(first + _CHUNK, size), rng)
            level = _next_level(scores, self.pilot_size)
            stalls += 1
            if level is not None:
                levels.append(floor := level)
                parents = states[scores > floor]
                min_pass_rate, stalls = min(min_pass_rate, len(parents) / size / stalls), 0
            elif stalls == _MAX_STALLS:
                raise WorkCapError(
                    f"the pilot of {self.name} cannot reach its last level: after {len(levels)} levels, all of "
                    f"{_MAX_STALLS * size:,} states in a row had the same score, as {self.stall_reason}"
                )
        return levels, min_pass_rate, parents


def _next_level(scores: Floats, kept: int) -> float | None:
    """Return a level that about `kept` scores exceed, as ties allow, or None if every level keeps all or none."""
    sorted_scores = np.sort(scores)
    if sorted_scores[-kept] > 1:
        return 1.0
    gaps = np.flatnonzero((sorted_scores[:-1] < sorted_scores[1:]) & (sorted_scores[:-1] <= 1))
    if not len(gaps):
        return None
    gap = gaps[np.argmin(np.abs(np.log((len(sorted_scores) - 1 - gaps) / kept)))]
    return 1.0 if sorted_scores[gap + 1] > 1 else float(sorted_scores[gap])


@dataclass(frozen=True)
class _SplittingSampler(KernelSampler):
    known_fault: str | None = None

    def caveat(self) -> str | None:
        return self.known_fault

    def sample(self, n: int, rng: Generator) -> Floats:
        samples = super().sample(n, rng)
        if np.isnan(samples).any():
            raise WorkCapError("one sample's clones multiplied past the cap on work: the levels are too close together")
        return samples


def splitting_sampler(chain: Chain, schedule: Schedule, caveat: str | None = None) -> Sampler:
    return _SplittingSampler(_sample, (chain, schedule), {"levels": len(schedule.levels)}, caveat)


@kernel
def _advance(
    chain: Chain, parents: Floats, level: float, states: Floats, scores: Floats, first: int, end: int, rng: Generator
) -> None:
    """Fill and score `states[first:end]`, by moving each parent in turn. Without parents, draw new states."""
    for index in range(first, end):
        if len(parents) == 0:
            start(chain, states[index], rng)
        else:
            parent = parents[index % len(parents)]
            move(chain, parent, level, rng)
            for entry in range(len(parent)):
                states[index, entry] = parent[entry]
        scores[index] = score(chain.scorer, states[index], level)


@kernel
def _sample(chain: Chain, schedule: Schedule, n: int, rng: Generator) -> Floats:
    """Draw samples depth first, NaN past the cap. `states[t]` is above level t − 1, with `pending[t]` tries left."""
    levels, last = schedule.levels, len(schedule.levels) - 1
    samples, states, pending = np.full(n, np.nan), np.empty((last + 1, schedule.width)), np.empty(last + 1, np.int64)
    weight, max_moves = (1.0 / schedule.factor) ** last / schedule.roots, 10**6 + 100 * (schedule.factor * last) ** 2
    for sample in range(n):
        depth, pending[0], hits, moves = 0, schedule.roots, 0, 0
        while depth >= 0:
            if pending[depth] == 0:
                depth -= 1
                continue
            pending[depth] -= 1
            moves += 1
            if moves > max_moves:
                return samples
            state = states[depth]
            if depth == 0:
                start(chain, state, rng)
            else:
                move(chain, state, levels[depth - 1], rng)
            if above(chain.scorer, state, levels[depth]):
                if depth == last:
                    hits += 1
                else:
                    depth += 1
                    pending[depth] = schedule.factor
                    for entry in range(len(state)):
                        states[depth, entry] = state[entry]
        samples[sample] = hits * weight
    return samples
