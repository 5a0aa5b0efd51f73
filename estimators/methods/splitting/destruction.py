"""The destruction process and its multi-level form, sampled plainly or split on the flow (Cancela et al. 2022).

Each link fails once, at an exponential time. The sooner that is, the lower the capacity that it is left. Shocks strike
at exponential times of their own.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cases.network import Flags, Floats, Ints, Model, Network
from cases.support.kernels import inline, kernel, routine
from estimators.parts.built_in import BuiltIn, KernelSampler, WorkCapError
from estimators.parts.draws import weighted_index
from estimators.parts.networks.capacities import UNCAPPED, Capacities, capacities_of, highest
from estimators.parts.networks.graph import exponential_rates
from estimators.parts.networks.margin import FAILED, Margin, capacity_of, margin_of, margin_up_to, set_link
from estimators.parts.parameters import parameter
from estimators.parts.sum_tree import new_tree
from estimators.protocol import Generator, Sampler
from estimators.running.summary import Summary

# Work is counted in rough nanoseconds, and never timed, so that a pilot's choice can be repeated.
_ROOT_WORK, _EVENT_WORK, _WORK_PER_LINK = 10.0, 50.0, 10.0
_MAX_SAMPLE_WORK = 2e10
_FIRST_PILOT_WORK = 2e6
_ENOUGH_HITS = 40  # effective ones, for a pilot to trust a variance
_CANDIDATES = (*range(6), 6, 8, 10, 12, 15, 18, 22, 27, 33, 40, 50, 62, 77, 96, 120, 150, 200, 270, 360, 480, 640)


class _Process(NamedTuple):
    """The destruction process. Its events are the links' failures, then the shocks. `undo_log` lists its changes."""

    capacities: Capacities
    margin: Margin
    rates: Floats  # a sum tree
    happened: Flags
    undo_log: Ints  # rows of (link, its capacity before), or of (−1 − event, 0)
    length: Ints


def _process(network: Network) -> _Process:
    capacities = capacities_of(network)
    top = capacities.start[1:] - 1
    below_top = np.where(top > capacities.start[:-1], capacities.at_most[top - 1], 0.0)
    at_top = capacities.probability[top]
    rates = exponential_rates(np.append(at_top, capacities.spare), np.append(below_top, capacities.strike))
    undo_log = np.zeros((len(rates) + len(top) + len(capacities.shock_link), 2), np.int64)
    margin, happened = margin_of(network, highest(capacities)), np.zeros(len(rates), np.bool_)
    return _Process(capacities, margin, new_tree(rates), happened, undo_log, np.zeros(1, np.int64))


class _SparseSampler(KernelSampler):
    """A sampler whose kernel returns only the samples in which some event happens. The others are 0."""

    def sample(self, n: int, rng: Generator) -> Floats:
        indices, weights, work = self.run(n, rng)
        if work == math.inf:
            raise WorkCapError("one sample's clones multiplied past the cap on work; use fewer thresholds")
        samples = np.zeros(n)
        samples[indices] = weights
        return samples


class _DestructionMethod(BuiltIn):
    source = "Cancela et al. 2022, §IV and §VI"
    models = tuple(Model)
    directed = True
    continuous = True


class CrudeDestruction(_DestructionMethod):
    """Crude Monte Carlo on the destruction process: 1 if the network has failed by time 1. Only failures take work.

    >>> from estimators import estimate
    >>> round(estimate("bridge", "crude-destruction", 0.1).estimate, 2)
    0.02
    """

    name = "crude-destruction"
    family = "crude"

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        return _SparseSampler(_sample, (_process(network), 0, 2, math.inf))


@dataclass(frozen=True, kw_only=True)
class SplittingDestruction(_DestructionMethod):
    """Splitting at thresholds evenly spaced between the largest flow and the demand. One event may cross several.

    A sample is the weight of the failed clones of one trajectory. Nothing hastens the first failure, so the relative
    variance still grows like 1/ε, and for a very small ε the pilot sees no failure.

    >>> from estimators import estimate
    >>> f"{estimate('lattice-5-type-a', 'splitting-destruction', 1e-3, n=10**6).estimate:.0e}"
    '3e-06'
    """

    name = "splitting-destruction"
    family = "splitting"
    source = "Cancela et al. 2022, §VI to §VIII"
    piloted = True

    thresholds: int | None = parameter(None, "this many, in place of the pilot's choice", (0, 1000), ["pilot_steps"])
    splitting_factor: int = parameter(2, "the clones at each threshold", (2, 1000))
    pilot_steps: int = parameter(
        4, "how many times the pilot may try, with four times the work each; more if a long run needs it", (1, 12)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.thresholds == 0:
            self.warn_if_given("splitting_factor", "without thresholds")

    def cost(self, network: Network) -> float:
        return 20.0 * (len(network.links) + 1) * (network.node_count + 1)

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        return self.sampler_for(network, rng, 0)

    def sampler_for(self, network: Network, rng: Generator, samples: int) -> Sampler:
        process, asked = _process(network), samples * self.cost(network)
        thresholds = self._pilot(process, asked, rng) if self.thresholds is None else self.thresholds
        arguments = process, thresholds, self.splitting_factor, _MAX_SAMPLE_WORK
        return _SparseSampler(_sample, arguments, {"thresholds": thresholds})

    def _pilot(self, process: _Process, asked: float, rng: Generator) -> int:
        """Give each number of thresholds the same work, and return the one with the least variance for that work.

        A pilot that has seen no failure in its `pilot_steps` goes on, while it costs less than the work `asked` for.
        """
        budget, spent, steps, extended = _FIRST_PILOT_WORK * max(len(process.happened) / 50, 1), 0.0, 0, False
        while True:
            trials = self._trials(process, budget, rng)
            trusted_costs = {thresholds: cost for thresholds, (hits, cost) in trials.items() if hits >= _ENOUGH_HITS}
            if trusted_costs:
                return min(trusted_costs, key=trusted_costs.__getitem__)
            hit_counts = {thresholds: hits for thresholds, (hits, _) in trials.items() if hits > 0}
            step_work = budget * (len(trials) + 1)
            budget, spent, steps = 4 * budget, spent + step_work, steps + 1
            if steps >= self.pilot_steps:
                extended |= not hit_counts
                if not extended or spent + 4 * step_work > asked:
                    break
        if not hit_counts:
            raise WorkCapError(
                f"the pilot of {self.name} saw no failure before its cap, with any number of thresholds; "
                "ask for more samples, raise pilot_steps, or set thresholds"
            )
        return max(hit_counts, key=hit_counts.__getitem__)

    def _trials(self, process: _Process, budget: float, rng: Generator) -> dict[int, tuple[float, float]]:
        trials = {}
        for thresholds in _CANDIDATES:
            trial = _trial(KernelSampler(_sample, (process, thresholds, self.splitting_factor, budget)), budget, rng)
            if trial is None:
                break
            trials[thresholds] = trial
        return trials


def _trial(sampler: KernelSampler, budget: float, rng: Generator) -> tuple[float, float] | None:
    """Return the effective hits and the work-normalised relative variance, or None if one sample exceeds the budget."""
    summary, work, n = Summary(), 0.0, 8
    while work < budget:
        _, weights, more_work = sampler.run(n, rng)
        if more_work == math.inf:
            return None
        summary, work = summary + Summary.of(weights) + Summary(count=n - len(weights)), work + more_work
        n = int(min(8 * n, 4e6, max((budget - work) * summary.count / work, 1)))
    variance = summary.relative_variance
    if variance is None:
        return 0.0, math.inf
    return summary.count / (1 + variance), work / summary.count * max(variance, 1 / summary.count)


@inline
def _record(process: _Process, what: int, before: int) -> None:
    process.undo_log[process.length[0], 0], process.undo_log[process.length[0], 1] = what, before
    process.length[0] += 1


@inline
def _lower(process: _Process, link: int, capacity: int) -> bool:
    """Lower a link's capacity to at most this, log the change, and return whether the capacity fell."""
    before = capacity_of(process.margin, link)
    if capacity < before:
        _record(process, link, before)
        set_link(process.margin, link, capacity)
    return capacity < before


@routine
def _rewind(process: _Process, length: int) -> None:
    """Undo the latest changes, until the undo log has this length."""
    for index in range(process.length[0] - 1, length - 1, -1):
        what, before = process.undo_log[index, 0], process.undo_log[index, 1]
        if what < 0:
            process.happened[-1 - what] = False
        else:
            set_link(process.margin, what, before)
    process.length[0] = length


@routine
def _apply_event(process: _Process, event: int, time: float) -> bool:
    """Apply an event, and return whether any capacity fell. Events keep their first rates, so a repeat is ignored."""
    capacities, link_count = process.capacities, len(process.capacities.start) - 1
    if process.happened[event]:
        return False
    process.happened[event] = True
    _record(process, -1 - event, 0)
    if event < link_count:
        level, p_by_now = capacities.start[event], -math.expm1(-process.rates[len(process.happened) + event] * time)
        while level < capacities.start[event + 1] - 2 and p_by_now > capacities.at_most[level]:  # equation 28
            level += 1
        return _lower(process, event, capacities.capacity[level])
    any_fell = False
    for hit in range(capacities.shock_start[event - link_count], capacities.shock_start[event - link_count + 1]):
        any_fell |= _lower(process, capacities.shock_link[hit], capacities.shock_left[hit])
    return any_fell


@inline
def _crossed(margin: int, widest: int, thresholds: int) -> int:
    """Return how many thresholds lie between the `widest` margin and this one."""
    return min(math.ceil((widest - margin) / widest * (thresholds + 1)) - 1, thresholds) if margin < widest else 0


@kernel
def _sample(
    process: _Process, thresholds: int, factor: int, max_work: float, n: int, rng: Generator
) -> tuple[Ints, Floats, float]:
    """Return the indices and values of the samples in which any event happens, and the work (inf past its cap).

    It runs depth first. Each crossing of a threshold on the current path has its time, its length of the undo log, and
    its clones still to run. The samples are the clones at depth 0.
    """
    indices, weights, total_rate = np.empty(n, np.int64), np.empty(n), process.rates[1]
    times, clones = np.zeros(thresholds + 1), np.zeros(thresholds + 1)
    lengths, crossed = np.zeros(thresholds + 1, np.int64), np.zeros(thresholds + 1, np.int64)
    top_margin, flow_work = margin_up_to(process.margin, UNCAPPED), _WORK_PER_LINK * len(process.happened)
    depth, clones[0], count, work, cap = 0, n, 0, _ROOT_WORK * n, 0.0
    while depth >= 0:
        # Clones to which nothing more happens are skipped. Their number in a row is geometric.
        events_due = total_rate * (1.0 - times[depth])
        clones[depth] -= np.floor(rng.standard_exponential() / events_due) + 1.0
        if not clones[depth] >= 0.0:
            depth -= 1
            continue
        if depth == 0:
            indices[count], weights[count] = n - 1 - int(clones[0]), 0.0
            count, cap = count + 1, work + max_work
        _rewind(process, lengths[depth])
        time = times[depth] - math.log1p(rng.random() * math.expm1(-events_due)) / total_rate
        # While `watching`, with thresholds left to cross, the margin is found after each fall; else only at the end.
        watching, fell, running = crossed[depth] < thresholds, False, True
        while running:
            fell |= _apply_event(process, weighted_index(rng, process.rates, len(process.happened)), time)
            now, time = time, time + rng.standard_exponential() / total_rate
            running, work = time < 1.0, work + _EVENT_WORK
            if fell and (watching or not running):
                margin = margin_up_to(process.margin, top_margin if watching else 0)
                fell, work = False, work + flow_work
                if margin == FAILED:
                    weights[count - 1] += (1.0 / factor) ** crossed[depth]
                    break
                reached = _crossed(margin, top_margin, thresholds) if watching else 0
                if reached > crossed[depth]:
                    depth += 1
                    times[depth], lengths[depth], crossed[depth] = now, process.length[0], reached
                    clones[depth] = float(factor) ** (reached - crossed[depth - 1])
                    break
        if work > cap:
            return indices[:0], weights[:0], math.inf
    return indices[:count], weights[:count], work
