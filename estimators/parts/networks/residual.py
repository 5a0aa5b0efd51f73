"""A residual network, and flow sent through it along shortest paths."""

from typing import NamedTuple

import numpy as np

from cases.network import Flags, Ints
from cases.support.kernels import inline, routine
from estimators.parts.networks.graph import Indices, grouped

_STAMP, _USED = range(2)  # entries of `counts`: the number of the last search, and how many links are in `used`


class Residual(NamedTuple):
    """Arc 2i runs along link i, and arc 2i + 1 against it. An arc with negative room carries too much."""

    head: Indices
    start: Indices  # the arcs out of node v are `arcs[start[v]:start[v + 1]]`
    arcs: Indices
    two_way: Flags
    capacity: Ints
    room: Ints
    goal: Flags  # the nodes that `send` sends to
    seen: Ints  # the last search to reach each node
    via: Indices
    queue: Indices  # the arcs by which the search has reached nodes
    used: Ints  # the links that may carry flow
    is_used: Flags
    counts: Ints


def new_residual(node_count: int, ends: Ints, two_way: Flags, capacity: Ints) -> Residual:
    start, arcs = grouped(ends.ravel(), node_count)
    return Residual(
        head=ends[:, ::-1].astype(np.uint32).ravel(),
        start=start.astype(np.uint32),
        arcs=arcs.astype(np.uint32),
        two_way=two_way,
        capacity=capacity.copy(),
        room=np.stack([capacity, capacity * two_way], axis=1).ravel(),
        goal=np.zeros(node_count, np.bool_),
        seen=np.zeros(node_count, np.int64),
        via=np.zeros(node_count, np.uint32),
        queue=np.zeros(node_count, np.uint32),
        used=np.zeros(len(ends), np.int64),
        is_used=np.zeros(len(ends), np.bool_),
        counts=np.zeros(2, np.int64),
    )


@inline
def resize(net: Residual, link: int, capacity: int) -> None:
    change = capacity - net.capacity[link]
    net.capacity[link] = capacity
    net.room[2 * link] += change
    net.room[2 * link + 1] += change * net.two_way[link]


@inline
def drain(net: Residual) -> None:
    """Remove all flow, in time proportional to the number of links that carried any."""
    for link in net.used[: net.counts[_USED]]:
        net.room[2 * link], net.room[2 * link + 1] = net.capacity[link], net.capacity[link] * net.two_way[link]
        net.is_used[link] = False
    net.counts[_USED] = 0


@inline
def was_reached(net: Residual, node: int) -> bool:
    """Return whether the node is on the origin's side of the cut that stopped the last `send`."""
    return bool(net.seen[node] == net.counts[_STAMP])


@inline
def _search(net: Residual, origin: int) -> int:
    """Return the nearest goal by breadth-first search over arcs with room, or −1 if none can be reached."""
    net.counts[_STAMP] += 1
    stamp = net.seen[origin] = net.counts[_STAMP]
    node, done, count = np.uint32(origin), np.uint64(0), np.uint64(0)
    while True:
        for slot in range(net.start[node], net.start[node + np.uint32(1)]):
            arc = net.arcs[slot]
            other = net.head[arc]
            is_new = (net.room[arc] > 0) & (net.seen[other] != stamp)  # a branch on it would often be guessed wrong
            net.seen[other], net.queue[count] = max(net.seen[other], stamp * is_new), arc
            count += np.uint64(is_new)
            if is_new & net.goal[other]:
                net.via[other] = arc
                return int(other)
        if done == count:
            return -1
        node = net.head[net.queue[done]]
        net.via[node] = net.queue[done]
        done += np.uint64(1)


@routine
def send(net: Residual, origin: int, amount: int) -> int:
    """Send up to `amount` from a node to the goals, and return how much got there."""
    sent = amount if net.goal[origin] else 0
    while sent < amount:
        end = _search(net, origin)
        if end < 0:
            break
        more, node = amount - sent, end
        while node != origin:
            more = min(more, net.room[net.via[node]])
            node = net.head[net.via[node] ^ 1]
        node = end
        while node != origin:
            arc = net.via[node]
            net.room[arc] -= more
            net.room[arc ^ 1] += more
            if not net.is_used[arc >> 1]:
                net.is_used[arc >> 1], net.used[net.counts[_USED]] = True, arc >> 1
                net.counts[_USED] += 1
            node = net.head[arc ^ 1]
        sent += more
    return sent


@inline
def send_to(net: Residual, origin: int, goal: int, amount: int) -> int:
    net.goal[goal] = True
    sent = send(net, np.int64(origin), amount)  # type: ignore[arg-type]  # one compiled copy for all callers
    net.goal[goal] = False
    return sent


@inline
def flow_between(net: Residual, origin: int, goal: int, enough: int) -> int:
    """Return the maximum flow, capped at `enough`. The network must carry no flow, and is left with none."""
    sent = send_to(net, origin, goal, enough)
    drain(net)
    return sent
