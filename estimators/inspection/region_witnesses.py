"""Searching a sampler's uniform numbers for a witness, and the bound that the samples in its region prove.

It serves users' estimators, and kernels that draw real numbers. `estimators.regions` has the search itself.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np
from scipy import special

from cases.network import Floats, Network
from cases.support.errors import printable
from estimators.inspection.outcomes import Outcome, log2_variance_terms
from estimators.outside.declaring import OutsideMethod
from estimators.outside.python import HostedSampler, PythonMethod
from estimators.parts.built_in import WorkCapError
from estimators.parts.draws import GIVEN_KINDS, GivenDraws
from estimators.parts.repair_time import repair_count
from estimators.protocol import Generator, Method, Sampler
from estimators.regions import quantiles
from estimators.regions.exploring import Point, explore
from estimators.regions.search import DEEPEST, Task
from estimators.regions.uniforms import END, Site, Uniforms, below, log_width

CONFIDENCE = 0.999
_PAST = 5.0  # how far a draw is pushed past a probability, in its logit
_MILD = 3.0  # the logit of a push that is not far
_GIVEN_PER_EVENT = 4  # numbers of each kind that a kernel is given
_KERNEL_SPEED = 4  # so many of its draws count as one number
_KERNEL_SITES = [Site(f"rng.{kind}", "") for kind in GIVEN_KINDS]

# A region as plain data: the samples in a call, and each `Range`.
Hint = tuple[int, list[tuple[tuple[str, str, int], int, int, float, float, float]]]


@dataclass(frozen=True)
class Condition:
    """The range that a region allows one draw. `below`, `probability` and `above` add up to 1."""

    call: str
    line: str
    number: int  # among the numbers that this call on this line draws, from 1
    below: float
    probability: float
    above: float


@dataclass(frozen=True)
class Region:
    """A witness. At `CONFIDENCE`, `outcome` gives a lower bound on the probability of a call that is so far from u."""

    outcome: Outcome
    samples: int  # in that call
    conditions: tuple[Condition, ...]
    hint: Hint


@dataclass(frozen=True)
class Exploration:
    """What one search found.

    Attributes:
        furthest: the largest |x/u − 1| of a sample x that was far beyond the plain ones; 0 if there was none.
        declined: why no search could be made, as a clause.
        failure: why it did not finish, or did not reach all the draws. A region that it found counts all the same.
    """

    calls: int = 0
    furthest: float = 0.0
    region: Region | None = None
    declined: str | None = None
    failure: str | None = None
    isolated: bool = False  # whether it ran in a new process, because the method keeps state

    @property
    def complete(self) -> bool:
        return self.calls > 0 and self.failure is None


def why_no_regions(method: Method) -> str | None:
    """Return why the method's uniform numbers cannot be chosen, as a clause; None if they can."""
    if method.continuous or isinstance(method, PythonMethod):
        return None
    if isinstance(method, OutsideMethod):
        return "netrel cannot choose the random numbers of a program"
    return f"the draws of {method.name} " + ("are discrete" if method.discrete else "depend on one another over a run")


def search_task(network: Network, truth: float, calls: int, seed: int, n: int, whole_runs: bool) -> Task:
    """Return a task whose pushes go past a usual failure, the rarest, u and u², and as far as they can."""
    every = np.concatenate([network.level_probability, network.shock_strike])
    rare = every[(every > 0) & (every <= 0.5)]
    usual, rarest = (-math.log(np.median(rare)), -math.log(rare.min())) if len(rare) else (0.0, 0.0)
    rarity = max(-math.log(truth), rarest)
    depths = [min(_PAST + depth, DEEPEST) for depth in (usual, rarest, rarity, 2 * rarity, DEEPEST)]
    return Task(truth, (*depths, *depths, _MILD), calls, _events(network), seed, n, whole_runs)


def _events(network: Network) -> int:
    return repair_count(network) + 4


def search_regions(
    sampler: Sampler, task: Task, bracket: tuple[float, float], hint: Hint | None, thorough: bool
) -> tuple[Exploration, Floats]:
    """Return what a search finds, and the samples that it drew plainly, if it drew them one at a time.

    A `thorough` search of a user's estimator also tries calls for many samples.
    """
    if isinstance(sampler, HostedSampler):
        found = sampler.inspect("explore", task._asdict(), hint, thorough)
    else:  # a kernel makes its samples one by one, whatever n is
        found = explore(partial(_kernel_mean, sampler, task.events), task._replace(n=1), [1], hint)
    declined, failure = (printable(text) if (text := found.get(key)) else None for key in ("declined", "failure"))
    region = _region(found, bracket) if "hint" in found else None
    singles = np.array(found.get("singles", []), np.float64)
    return Exploration(found.get("calls", 0), found.get("furthest", 0.0), region, declined, failure), singles


def _region(found: dict[str, Any], bracket: tuple[float, float]) -> Region | None:
    """Return the region with the confirming sample that proves most.

    The k-th furthest of the samples gives a lower bound, by Clopper and Pearson, on the share of the region that is as
    far. Each k gets an equal part of the risk, so the best of them holds at `CONFIDENCE`.
    """
    ranges, confirmed = found["hint"][1], found["confirmed"]
    values, count = np.array([entry[0] for entry in confirmed]), len(confirmed)
    squares = log2_variance_terms(values, np.zeros(count), *bracket)
    order, k = np.argsort(-squares, kind="stable"), np.arange(1, count + 1)
    log2_shares = np.log2(special.betaincinv(k, count - k + 1, (1 - CONFIDENCE) / count))
    best = int(np.argmax(squares[order] + log2_shares))
    widths = [float(log_width(low, high)) for *_, low, high, _ in ranges]
    log2_probability = math.fsum(widths) / math.log(2) + float(log2_shares[best])
    if not (squares[order[best]] + 2 * math.log2(found["n"]) > 1 and math.isfinite(log2_probability)):  # none was far
        return None
    value, point, numbers = confirmed[order[best]]
    conditions = tuple(
        Condition(call, line, number, _beyond(low), math.exp(width), _beyond(-high))
        for ((call, line, _), _, _, low, high, _), number, width in zip(ranges, numbers, widths, strict=True)
        if number
    )
    return Region(Outcome(value, log2_probability, point), found["n"], conditions, found["hint"])


def _beyond(logit: float) -> float:
    return float(below(logit)) if logit > -END else 0.0


def _kernel_mean(sampler: Sampler, events: int, n: int, uniforms: Uniforms) -> float:
    """Return the mean of a kernel's samples. Its first draws of each kind are made from the uniform numbers."""
    uniform, exponential, normal = (uniforms.take(site, _GIVEN_PER_EVENT * events) for site in _KERNEL_SITES)
    given = [quantiles.unit(uniform), quantiles.standard_exponential(exponential), quantiles.standard_normal(normal)]
    draws = GivenDraws(np.array(given), np.zeros(len(given), np.int64), np.random.default_rng([uniforms.seed, 1]))
    try:
        return float(sampler.sample(n, cast(Generator, draws)).mean())
    except WorkCapError:
        return math.nan
    finally:  # clones may multiply under pushed draws, and the search must pay for that
        uniforms.count += int(draws.used.sum()) // _KERNEL_SPEED


def replay_point(sampler: Sampler, network: Network, point: Point, in_process: bool) -> float:
    """Return the mean of the call that a point describes. A user's code is called here just once, if `in_process`."""
    if not isinstance(sampler, HostedSampler):
        return _kernel_mean(sampler, _events(network), point.n, point.uniforms())
    rehearsed = sampler.inspect("rehearse", point.n > 1)
    return float((sampler.in_this_process() if in_process else sampler).inspect("replay", tuple(point), rehearsed))
