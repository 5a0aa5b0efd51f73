"""The plain solver that the others are tested against: every state in turn, with no reductions."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases.network import Flags, Ints, Network
from cases.support.errors import InputError
from exact.parts.structure import Residual, does_fail, residual_of
from exact.running.budget import Bounds, Budget, OutOfReachError, Weight
from exact.running.tiers import tiered

MAX_STATES = 2**31
_CHUNK = 2**14


class _Effects(NamedTuple):
    level_start: Ints
    level_capacity: Ints
    shock_start: Ints
    shock_link: Ints
    shock_capacity: Ints


def by_enumeration(network: Network, budget: Budget) -> Bounds:
    """Solve any model, in time proportional to the product of the links' numbers of levels and 2^shocks."""
    variables = [network.level_probability[a:b] for a, b in itertools.pairwise(network.level_start)]
    variables += list(np.stack([network.shock_spare, network.shock_strike], axis=1))
    digits = sum(math.log10(len(variable)) for variable in variables)
    if digits > math.log10(MAX_STATES):
        raise InputError(f"enumeration takes up to 2^31 states, and this case has about 1e{digits:.0f}")

    # The last variables vary inside a kernel call, and the first ones from call to call.
    split = len(variables)
    inner_weights: NDArray[Any] = np.ones(1, network.level_probability.dtype)
    while split > 0 and len(inner_weights) < _CHUNK:
        split -= 1
        inner_weights = np.multiply.outer(variables[split], inner_weights).ravel()
    radices, residual = np.array([len(variable) for variable in variables], np.int64), residual_of(network)
    effects = _Effects(*(getattr(network, name) for name in _Effects._fields))

    u: Weight = 0
    reliability: Weight = 0
    p_visited: Weight = 0
    for outer in itertools.product(*map(range, radices[:split])):
        if budget.expired():
            if not budget.brackets:
                raise OutOfReachError
            return Bounds(u, u + (1 - p_visited) + 1e-9)  # 1e-9 covers the subtraction's rounding
        weight = math.prod(variable[choice] for variable, choice in zip(variables, outer, strict=False))
        choices = np.array([*outer, *[0] * (len(variables) - split)], np.int64)
        failed = _failures(residual, effects, radices, choices, len(inner_weights))
        u += weight * inner_weights[failed].sum()
        if not budget.symbolic:
            reliability += weight * inner_weights[~failed].sum()
        p_visited += weight
    return Bounds.of(u, None if budget.symbolic else reliability)


@tiered(seconds=lambda residual, _, __, choices, count: count * (3e-6 * len(residual.head) + 1e-6 * len(choices)))
def _failures(residual: Residual, effects: _Effects, radices: Ints, choices: Ints, count: int) -> Flags:
    """Return whether the network fails in each of `count` states, counting up from the mixed-radix number `choices`."""
    link_count = len(effects.level_start) - 1
    failed, capacities = np.empty(count, np.bool_), np.empty(link_count, np.int64)
    for state in range(count):
        for link in range(link_count):
            capacities[link] = effects.level_capacity[effects.level_start[link] + choices[link]]
        for shock in range(len(choices) - link_count):
            if choices[link_count + shock] == 1:
                for hit in range(effects.shock_start[shock], effects.shock_start[shock + 1]):
                    link = effects.shock_link[hit]
                    capacities[link] = min(capacities[link], effects.shock_capacity[hit])
        failed[state] = does_fail(residual, capacities)
        for variable in range(len(choices) - 1, -1, -1):
            choices[variable] = (choices[variable] + 1) % radices[variable]
            if choices[variable] != 0:
                break
    return failed
