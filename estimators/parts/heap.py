"""A binary min-heap of the items 0, 1, ..., in which an item's key can be lowered."""

from typing import Any, NamedTuple

import numpy as np

from cases.network import Floats
from cases.support.kernels import inline
from estimators.parts.networks.graph import Indices

_ONE = np.uint64(1)  # slots are unsigned, so that Numba need not check them for being negative


class Heap(NamedTuple):
    """The slots are 1 to `size`, and the children of slot s are 2s and 2s + 1."""

    key: Floats  # by item; it stays after the item has left
    slot: Indices  # by item; 0 if it is not in the heap
    item_at: Indices
    key_at: Floats
    size: Indices


def new_heap(count: int) -> Heap:
    slot, item_at, size = (np.zeros(length, np.uint32) for length in (count, count + 2, 1))
    return Heap(np.zeros(count), slot, item_at, np.zeros(count + 2), size)


@inline
def empty(heap: Heap) -> None:
    for slot in range(heap.size[0]):
        heap.slot[heap.item_at[slot + 1]] = 0
    heap.size[0] = 0


@inline
def _put(heap: Heap, slot: Any, item: Any, key: float) -> None:
    heap.item_at[slot], heap.key_at[slot], heap.slot[item] = item, key, slot


@inline
def offer(heap: Heap, item: int, key: float) -> None:
    """Add an item, or lower its key."""
    slot = np.uint64(heap.slot[item])
    if slot == 0:
        heap.size[0] += 1
        slot = np.uint64(heap.size[0])
    while slot > _ONE and heap.key_at[slot >> _ONE] > key:
        _put(heap, slot, heap.item_at[slot >> _ONE], heap.key_at[slot >> _ONE])
        slot >>= _ONE
    heap.key[item] = key
    _put(heap, slot, item, key)


@inline
def pop(heap: Heap) -> int:
    """Remove the item with the smallest key, and return it."""
    last, least = np.uint64(heap.size[0]), heap.item_at[1]
    moved, key, slot = heap.item_at[last], heap.key_at[last], _ONE
    heap.size[0] -= 1
    heap.key_at[last] = np.inf
    while slot + slot < last:
        child = slot + slot
        child += np.uint64(heap.key_at[child + _ONE] < heap.key_at[child])
        if heap.key_at[child] >= key:
            break
        _put(heap, slot, heap.item_at[child], heap.key_at[child])
        slot = child
    _put(heap, slot, moved, key)
    heap.slot[least] = 0
    return np.int64(least)  # type: ignore[return-value]
