"""The repairs still to come, from which the next is drawn in proportion to its rate."""

from typing import NamedTuple

import numpy as np

from cases.compiling import inline, kernel
from cases.network import Floats, Ints
from estimators.draws import Source, uniform_index, weighted_index
from estimators.sum_tree import set_weight, sum_up


class Pool(NamedTuple):
    """Equal rates are kept as a list, in O(1) a step; unequal ones as a sum tree, in O(log m)."""

    common_rate: float  # 0 if the rates differ
    size: Ints  # [how many of `members` are in the pool]
    members: Ints
    position: Ints  # of each repair in `members`
    tree: Floats
    full_tree: Floats


def repair_rates(fail: Floats, work: Floats) -> Floats:
    """−ln(fail), from whichever of the two has the digits; 0 for a link that never needs repair."""
    rates = np.zeros(len(fail))
    rare, likely = (fail > 0) & (fail < 0.5), fail >= 0.5
    rates[rare], rates[likely] = -np.log(fail[rare]), -np.log1p(-work[likely])
    return rates


@kernel
def new_pool(rates: Floats) -> Pool:
    count = len(rates)
    tree = np.zeros(2 * count)
    common_rate = rates[0]
    for index in range(count):
        tree[count + index] = rates[index]
        if rates[index] != rates[0]:
            common_rate = 0.0
    sum_up(tree, count)
    return Pool(common_rate, np.zeros(1, np.int64), np.arange(count), np.arange(count), tree.copy(), tree)


@inline
def refill(pool: Pool) -> None:
    pool.size[0] = len(pool.members)
    if pool.common_rate == 0.0:
        for node in range(len(pool.tree)):
            pool.tree[node] = pool.full_tree[node]


@inline
def total_rate(pool: Pool) -> float:
    return float(pool.size[0] * pool.common_rate if pool.common_rate > 0.0 else pool.tree[1])


@inline
def pick(pool: Pool, rng: Source) -> int:
    """The next repair, which stays in the pool."""
    if pool.common_rate > 0.0:
        return int(pool.members[uniform_index(rng, pool.size[0])])
    return weighted_index(rng, pool.tree, len(pool.members))


@inline
def remove(pool: Pool, repair: int) -> None:
    if pool.common_rate > 0.0:
        last = pool.size[0] - 1
        place, moved = pool.position[repair], pool.members[last]
        pool.members[place], pool.position[moved] = moved, place
        pool.members[last], pool.position[repair] = repair, last
        pool.size[0] = last
    else:
        set_weight(pool.tree, len(pool.members), repair, 0.0)
