"""The events still to come, from which the next is drawn in proportion to its rate."""

from typing import NamedTuple

import numpy as np

from cases.network import Floats, Ints
from cases.support.kernels import inline
from estimators.parts.draws import Source, uniform_index, weighted_index
from estimators.parts.networks.graph import Indices, Shocks
from estimators.parts.sum_tree import clear_weights, new_tree, set_weight


class Pool(NamedTuple):
    """A set of events with rates: a list if the rates are equal, in O(1) a step, or else a sum tree, in O(log m)."""

    common_rate: float  # 0 if the rates differ
    size: Ints  # [how many of `members` are in the pool]
    members: Indices
    position: Indices  # of each event in `members`
    tree: Floats
    full_tree: Floats


def new_pool(rates: Floats) -> Pool:
    common_rate, tree = float(rates[0]) if (rates == rates[0]).all() else 0.0, new_tree(rates)
    events = np.arange(len(rates), dtype=np.uint32)
    return Pool(common_rate, np.zeros(1, np.int64), events, events.copy(), tree.copy(), tree)


@inline
def refill(pool: Pool) -> None:
    pool.size[0] = len(pool.members)
    if pool.common_rate > 0.0:
        for event in range(len(pool.members)):
            pool.members[event] = pool.position[event] = event
    else:
        for node in range(len(pool.tree)):
            pool.tree[node] = pool.full_tree[node]


@inline
def total_rate(pool: Pool) -> float:
    return float(pool.size[0] * pool.common_rate if pool.common_rate > 0.0 else pool.tree[1])


@inline
def pick(pool: Pool, rng: Source) -> int:
    """Draw the next event in proportion to its rate, and leave it in the pool."""
    if pool.common_rate > 0.0:
        return int(pool.members[uniform_index(rng, pool.size[0])])
    return weighted_index(rng, pool.tree, len(pool.members))


@inline
def remove(pool: Pool, event: int) -> None:
    if pool.common_rate > 0.0:
        last = pool.size[0] - 1
        slot, last_event = pool.position[event], pool.members[last]
        pool.members[slot], pool.position[last_event] = last_event, slot
        pool.members[last], pool.position[event] = event, last
        pool.size[0] = last
    else:
        set_weight(pool.tree, len(pool.members), event, 0.0)


@inline
def remove_all(pool: Pool, first: int, end: int) -> None:
    if pool.common_rate > 0.0:
        for event in range(first, end):
            remove(pool, event)
    else:
        clear_weights(pool.tree, len(pool.members), first, end)


@inline
def discard_causes(pool: Pool, shocks: Shocks, live_links: Ints, link: int) -> None:
    """Take a link off `live_links`, each shock's count of links that still matter. Drop the shocks that reach 0."""
    for index in range(shocks.cause_start[link], shocks.cause_start[link + 1]):
        live_links[shocks.causes[index]] -= 1
        if live_links[shocks.causes[index]] == 0:
            remove(pool, shocks.causes[index])
