"""The method `frontier-sampling`, and its kernel."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases.network import Floats, Ints, Model, Network
from cases.support.kernels import inline, kernel, routine
from estimators.methods.frontier.heuristic import Heuristic, heuristic_of, heuristic_value, update_heuristic
from estimators.methods.frontier.packing import Word, Words, join, label_at, last_field, place_of, place_of_shock
from estimators.methods.frontier.steps import NO_SHOCK, Steps, steps_of
from estimators.methods.frontier.thinning import scale_for, stratify, thin
from estimators.parts.built_in import BuiltIn, KernelSampler, WorkCapError, constant_sampler
from estimators.parts.draws import Source, end_sample
from estimators.parts.networks.certainty import certain_unreliability
from estimators.parts.networks.suppliers import with_suppliers_merged
from estimators.parts.parameters import parameter
from estimators.protocol import Generator, Sampler

_MAX_BYTES = 4e9
_DEFAULT_NANOSECONDS = 5e9  # of all the runs whose size is not given
_FEWEST_SAMPLES, _FEWEST_IN_A_RUN = 20, 5  # with fewer than five, even normal samples' intervals would cover badly
_EMPTY = -1
_STRATA = 128  # of the heuristic's value, each a factor of √2
_OPENED, _KEPT, _BLOCKING, _STATE = range(4)  # rows of `_Layers.scratch`
_HASH_FACTOR = Word(0x9E3779B97F4A7C15)


@dataclass(frozen=True, kw_only=True)
class FrontierSampling(BuiltIn):
    """A method whose sample is the total weight of the states that fail in one pass over the links.

    A state is the partition of the open nodes into blocks, and the shocks that are pending. The pass is exact if all
    states fit. Otherwise some are drawn to stand for the rest, by their weight and by how near they are to failing. A
    sample takes O(`states` × m × the open nodes), so it suits networks with a small frontier, such as planar ones.

    >>> from estimators import estimate
    >>> f"{estimate('lattice-20', 'frontier-sampling', 1e-6, n=2).estimate:.5e}"
    '2.00000e-12'
    """

    name = "frontier-sampling"
    family = "frontier"
    source = "netrel; its thinning is that of Fearnhead and Clifford 2003"
    models = (Model.INDEPENDENT, Model.SHOCKS)
    discrete = True

    states: int = parameter(1000, "how many are kept at each thinning", (1, 10**7))
    by_weight: float = parameter(0.25, "the share of them that is chosen by weight alone", (0.0, 1.0))

    def cost(self, network: Network) -> float:
        if self.unsupported(network) or certain_unreliability(network) is not None:
            return 10.0
        steps, _, exact = _prepared(with_suppliers_merged(network), self.states)
        return 10.0 if exact is not None else (100.0 + 5.0 * steps.layout.width) * self.states * len(steps.bit)

    def affordable(self, network: Network, usual: int, runs: int = 1) -> int:
        fewest = max(_FEWEST_SAMPLES // runs, _FEWEST_IN_A_RUN)
        return min(max(int(_DEFAULT_NANOSECONDS / self.cost(network) / runs), fewest), usual)

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        steps, heuristic, exact = _prepared(network, self.states)
        diagnostics = {"open_nodes": steps.layout.width, "exact": int(exact is not None)}
        if exact is not None:
            return constant_sampler(exact, diagnostics)
        return KernelSampler(_sample, (steps, heuristic, self.states, self.by_weight, True), diagnostics)


@lru_cache(maxsize=16)
def _prepared(network: Network, states: int) -> tuple[Steps, Heuristic, float | None]:
    """Return the steps, the heuristic, and u itself if a pass never has to thin (or else None)."""
    steps = steps_of(network)
    if (size := 4.0 * states * (16 * steps.layout.words + 72)) > _MAX_BYTES:
        raise WorkCapError(f"frontier-sampling would need {size / 1e9:.0f} GB; lower states")
    heuristic = heuristic_of(steps)
    [value] = KernelSampler(_sample, (steps, heuristic, states, 0.0, False)).sample(1, np.random.default_rng(0))
    return steps, heuristic, None if math.isnan(value) else float(value)


class _Layers(NamedTuple):
    """A pass's arrays. Side `step & 1` of `states` and `weights` is before a step, and the other side is after it."""

    states: Words
    weights: Floats
    priorities: Floats
    strata: Ints
    stratum_ends: Ints
    order: Ints
    table: NDArray[np.int32]  # of the new states, by their hash
    closes: Ints  # by field
    scratch: Words


@inline
def _add(layers: _Layers, side: int, count: int, table_bits: int, weight: float) -> int:
    """Insert the scratch state without its closed nodes, or add `weight` to an equal state. Return the new count."""
    scratch, states, key = layers.scratch, layers.states, Word(0)
    for word in range(scratch.shape[1]):
        states[side, count, word] = scratch[_STATE, word] & scratch[_KEPT, word]
        key = ((key >> Word(29)) ^ key ^ states[side, count, word]) * _HASH_FACTOR
    slot = np.int64(key >> Word(64 - table_bits))
    while layers.table[slot] != _EMPTY:
        other, difference = layers.table[slot], Word(0)
        for word in range(scratch.shape[1]):
            difference |= states[side, other, word] ^ states[side, count, word]
        if not difference:
            layers.weights[side, other] += weight
            return count
        slot = (slot + 1) & ((1 << table_bits) - 1)
    layers.table[slot], layers.weights[side, count] = count, weight
    return count + 1


@inline
def _set_masks(steps: Steps, layers: _Layers, step: int) -> None:
    """Set the masks of the fields that open at this step, the bits kept after it, and the shocks that hit its link."""
    layout, scratch = steps.layout, layers.scratch
    for word in range(layout.words):
        scratch[_OPENED, word], scratch[_KEPT, word], scratch[_BLOCKING, word] = 0, ~Word(0), 0
    for end in range(2):
        field = steps.field[step, end]
        word, shift = place_of(layout, field)
        if steps.opens[step, end] == step:
            layers.closes[field] = steps.closes[step, end]
            scratch[_OPENED, word] |= (Word(field + 1) | layout.mark * Word(steps.terminal[step, end])) << shift
        if steps.closes[step, end] >> 1 == step:
            scratch[_KEPT, word] &= ~(layout.full << shift)
    for cause in range(steps.cause_start[step], steps.cause_start[step + 1]):
        shock = steps.causes[cause]
        word, mask = place_of_shock(layout, steps.bit[shock])
        scratch[_BLOCKING, word] |= mask
        if steps.hits[steps.hit_start[shock + 1] - 1] == step:
            scratch[_KEPT, word] &= ~mask


@routine
def _advance(steps: Steps, layers: _Layers, step: int, count: int) -> tuple[int, float]:
    """Make one step. Return the number of states after it, and the weight of those that it has made fail."""
    layout, scratch, state = steps.layout, layers.scratch, layers.scratch[_STATE]
    old, new, new_count, p_failed, table_bits = step & 1, 1 - (step & 1), 0, 0.0, 2
    while 1 << table_bits < 4 * count:
        table_bits += 1
    layers.table[: 1 << table_bits] = _EMPTY
    _set_masks(steps, layers, step)
    near, far, fail, work = steps.field[step, 0], steps.field[step, 1], steps.fail[step], steps.work[step]
    # A block with one of these labels holds a terminal, and has no link left after this one.
    lost_near = (Word(near + 1) | layout.mark) * Word(steps.closes[step, 0] >> 1 == step)
    lost_far = (Word(far + 1) | layout.mark) * Word(steps.closes[step, 1] >> 1 == step)
    for index in range(count):
        weight, blocked = layers.weights[old, index], Word(0)
        if weight == 0.0:
            continue
        for word in range(layout.words):
            state[word] = layers.states[old, index, word] | scratch[_OPENED, word]
            blocked |= state[word] & scratch[_BLOCKING, word]
        if steps.bit[step] != NO_SHOCK:
            new_count = _add(layers, new, new_count, table_bits, weight * work)
            word, mask = place_of_shock(layout, steps.bit[step])
            state[word] |= mask
            new_count = _add(layers, new, new_count, table_bits, weight * fail)
            continue
        a, b = label_at(layout, state, near), label_at(layout, state, far)
        matters = a != b and not blocked
        unchanged = weight * fail if matters else weight
        if a == lost_near or b == lost_far:
            p_failed += unchanged
        elif unchanged > 0.0:
            new_count = _add(layers, new, new_count, table_bits, unchanged)
        if matters:
            later = a if layers.closes[last_field(layout, a)] > layers.closes[last_field(layout, b)] else b
            joined = later | ((a | b) & layout.mark)
            if join(layout, state, a, b, joined) or step < steps.last_terminal or not joined & layout.mark:
                if joined in (lost_near, lost_far):
                    p_failed += weight * work
                else:
                    new_count = _add(layers, new, new_count, table_bits, weight * work)
    return new_count, p_failed


@routine
def _prioritise(
    steps: Steps, heuristic: Heuristic, layers: _Layers, step: int, count: int, kept: int, share: float
) -> None:
    """Set each state's priority for thinning, and sort the states into strata by their heuristic value.

    The priority is weight × heuristic. A `share` of the states is kept by weight alone, in case the heuristic is poor.
    """
    weights, priorities = layers.weights[step & 1], layers.priorities
    for index in range(count):
        state_risk = heuristic_value(heuristic, steps, step, layers.states[step & 1, index])
        priorities[index] = weights[index] * (heuristic.ahead[step] + state_risk)
        layers.strata[index] = int(min(-2.0 * math.log2(state_risk), _STRATA - 1))
    stratify(layers.strata, count, layers.stratum_ends, layers.order)
    by_heuristic = scale_for(priorities, count, (1.0 - share) * kept)
    by_weight = scale_for(weights, count, share * kept)
    for index in range(count):
        priorities[index] = min(max(by_heuristic * priorities[index], by_weight * weights[index]), 1.0)


@kernel
def _sample(
    steps: Steps, heuristic: Heuristic, kept: int, by_weight: float, may_thin: bool, n: int, rng: Source
) -> Floats:
    """Draw samples, each by one pass. A sample is NaN if it needs thinning and `may_thin` is False."""
    max_states, words = 4 * kept + 4, steps.layout.words
    layers = _Layers(
        np.empty((2, max_states, words), Word),
        np.empty((2, max_states)),
        np.empty(max_states),
        np.empty(max_states, np.int64),
        np.empty(_STRATA, np.int64),
        np.empty(max_states, np.int64),
        np.empty(8 * max_states, np.int32),
        np.empty(steps.layout.width, np.int64),
        np.empty((4, words), Word),
    )
    samples = np.zeros(n)
    for sample in range(n):
        layers.states[0, 0], layers.weights[0, 0], count = 0, 1.0, 1
        for step in range(len(steps.bit)):
            # States merge most once all of a node's links are done, so until then twice as many are allowed.
            if count > (kept if steps.starts_node[step] else 2 * kept):
                if not may_thin:
                    samples[sample] = np.nan
                    break
                _prioritise(steps, heuristic, layers, step, count, kept, by_weight)
                thin(layers.weights[step & 1], layers.priorities, layers.order, count, kept, rng)
            count, failed_weight = _advance(steps, layers, step, count)
            update_heuristic(heuristic, steps, step)
            samples[sample] += failed_weight
        end_sample(rng)
    return samples
