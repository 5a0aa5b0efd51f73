"""Binary min-heaps for Dijkstra's search. Each is one row, its `side`, of the arrays of keys and items."""

from cases.network import Floats, Ints
from cases.support.kernels import inline


@inline
def push(keys: Floats, items: Ints, side: int, size: int, key: float, item: int) -> None:
    while size > 0 and keys[side, (size - 1) >> 1] > key:
        parent = (size - 1) >> 1
        keys[side, size], items[side, size] = keys[side, parent], items[side, parent]
        size = parent
    keys[side, size], items[side, size] = key, item


@inline
def drop_least(keys: Floats, items: Ints, side: int, last: int) -> None:
    """Remove the top of one side's binary heap, whose final entry is at `last`."""
    key, slot = keys[side, last], 0
    while 2 * slot + 1 < last:
        child = 2 * slot + 1
        child += keys[side, child + 1] < keys[side, child]
        if keys[side, child] >= key:
            break
        keys[side, slot], items[side, slot] = keys[side, child], items[side, child]
        slot = child
    keys[side, slot], items[side, slot] = key, items[side, last]
