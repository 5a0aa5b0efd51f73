"""A sum tree of weights: entry `count + i` is weight i, entry j sums 2j and 2j + 1, and entry 1 is the total.

Totals are always recomputed, never subtracted from, so they stay accurate as weights are removed.
"""

import numpy as np

from cases.network import Floats
from cases.support.kernels import inline


@inline
def sum_up(tree: Floats, count: int) -> None:
    """Fill in the totals, once the weights are in place."""
    for node in range(count - 1, 0, -1):
        tree[node] = tree[2 * node] + tree[2 * node + 1]


@inline
def set_weight(tree: Floats, count: int, index: int, weight: float) -> None:
    tree[count + index] = weight
    _sum_above(tree, count + index)


@inline
def clear_weights(tree: Floats, count: int, first: int, end: int) -> None:
    """Set the weights `first:end` to 0, in one pass up the tree. There must be at least one."""
    low, high = count + first, count + end - 1
    for node in range(low, high + 1):
        tree[node] = 0.0
    while high > 1 and low < high:
        low, high = max(low >> 1, 1), high >> 1
        for node in range(high, low - 1, -1):  # downwards, since they may lie at two depths
            tree[node] = tree[2 * node] + tree[2 * node + 1]
    _sum_above(tree, high)


@inline
def _sum_above(tree: Floats, node: int) -> None:
    total = tree[node]
    while node > 1:
        total += tree[np.uint64(node ^ 1)]
        node >>= 1
        tree[np.uint64(node)] = total


@inline
def locate(tree: Floats, count: int, position: float) -> int:
    """Return the index of the weight that covers `position` in [0, total). Rounding never selects a weight of 0."""
    node = 1
    while node < count:
        node *= 2
        right = (position >= tree[node]) & (tree[node + 1] > 0.0)  # a branch would often be guessed wrong
        position -= tree[node] * right
        node += right
    return node - count


def new_tree(weights: Floats) -> Floats:
    tree, count = np.concatenate([np.zeros(len(weights)), weights]), len(weights)
    while count > 1:
        first = (count + 1) // 2
        tree[first:count] = tree[2 * first : 2 * count : 2] + tree[2 * first + 1 : 2 * count : 2]
        count = first
    return tree
