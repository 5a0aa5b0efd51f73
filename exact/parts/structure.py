"""The structure function: whether a network with given link capacities fails."""

from typing import NamedTuple

import numpy as np

from cases.network import Floats, Ints, Network
from cases.support.kernels import routine
from exact.running.tiers import tiered


class Residual(NamedTuple):
    """A residual graph. Arc 2i runs along link i and 2i + 1 against it. Further pairs serve supplies and demands.

    For connectivity, they lead from the source to the suppliers, or to the first terminal.
    """

    head: Ints
    start: Ints  # the arcs out of node v are `arcs[start[v]:start[v + 1]]`
    arcs: Ints
    amounts: Ints  # the capacities of the further pairs
    directed: bool
    terminals: Ints
    required: int
    length: Floats  # by pair of arcs
    max_length: float
    remaining: Ints  # scratch from here on
    distance: Floats
    via: Ints
    queue: Ints


def residual_of(network: Network) -> Residual:
    source, sink = network.node_count, network.node_count + 1
    supply, length = network.supply.copy(), np.zeros(len(network.links) + 2 * network.node_count)
    supply[network.origins], length[: len(network.length)] = 1, network.length
    supplied, demanding = np.flatnonzero(supply), np.flatnonzero(network.demand)
    extra_links = [(source, node) for node in supplied] + [(node, sink) for node in demanding]
    tail = np.concatenate([network.links.ravel(), np.array(extra_links, np.int64).ravel()])
    arcs = np.argsort(tail, kind="stable")
    return Residual(
        head=tail[np.arange(len(tail)) ^ 1],
        start=np.searchsorted(tail[arcs], np.arange(sink + 2)),
        arcs=arcs,
        amounts=np.concatenate([supply[supplied], network.demand[demanding]]),
        directed=network.directed,
        terminals=network.terminals.copy(),
        required=int(network.demand.sum()),
        length=length,
        max_length=np.inf if network.max_length is None else float(network.max_length),
        remaining=np.empty(len(tail), np.int64),
        distance=np.empty(sink + 1),
        via=np.empty(sink + 1, np.int64),
        queue=np.empty(sink + 1, np.int64),
    )


def extreme_capacities(network: Network) -> tuple[Ints, Ints]:
    """Return the least and the greatest capacity of each link. Either extreme can occur on all links at once."""
    link = np.repeat(np.arange(len(network.links)), np.diff(network.level_start))
    possible = network.level_probability > 0
    least, most = np.full(len(network.links), np.iinfo(np.int64).max), np.zeros(len(network.links), np.int64)
    np.minimum.at(least, link[possible], network.level_capacity[possible])
    np.maximum.at(most, link[possible], network.level_capacity[possible])
    for capacities, struck in ((least, network.shock_strike > 0), (most, network.shock_spare == 0)):
        hits = np.repeat(struck, np.diff(network.shock_start))
        np.minimum.at(capacities, network.shock_link[hits], network.shock_capacity[hits])
    return least, most


def certain_unreliability(network: Network) -> int | None:
    """Return 1 for a network that always fails, 0 for one that never does, and otherwise None."""
    residual, (least, most) = residual_of(network), extreme_capacities(network)
    if fails(residual, most):
        return 1
    return None if fails(residual, least) else 0


def _python_seconds(residual: Residual, *_: object) -> float:
    """Estimate the time that a kernel below takes as plain Python. A flow takes one search for each path."""
    searches = 1 + min(residual.required, len(residual.head))
    return 1e-6 * (len(residual.head) + len(residual.via)) * searches


@tiered(_python_seconds)
def fails(residual: Residual, capacities: Ints) -> bool:
    return does_fail(residual, capacities)


@tiered(_python_seconds)
def flow_up_to(residual: Residual, capacities: Ints, enough: int) -> int:
    """Return the maximum flow, or `enough` if that is less."""
    return _max_flow(residual, capacities, enough)


@routine
def does_fail(residual: Residual, capacities: Ints) -> bool:
    """Return whether the network fails with these capacities. Kernels call this, and Python calls `fails`."""
    if len(residual.terminals) == 0:
        return _max_flow(residual, capacities, residual.required) < residual.required
    _reset_capacities(residual, capacities)
    source, missing_terminals = len(residual.via) - 2, 0
    if residual.max_length < np.inf:
        _measure(residual, source)
        for terminal in residual.terminals:
            missing_terminals += residual.distance[terminal] > residual.max_length
    else:
        _search(residual, source)
        for terminal in residual.terminals:
            missing_terminals += residual.via[terminal] < 0
    return missing_terminals > 0


@routine
def _measure(residual: Residual, origin: int) -> None:
    """Set each node's `distance` by Bellman and Ford's method. The queue is a ring, and `via` marks what is in it."""
    residual.distance[:], residual.via[:] = np.inf, 0
    residual.distance[origin], residual.queue[0] = 0.0, origin
    done, count = 0, 1
    while done < count:
        node = residual.queue[done % len(residual.queue)]
        done, residual.via[node] = done + 1, 0
        for slot in range(residual.start[node], residual.start[node + 1]):
            arc = residual.arcs[slot]
            other, distance = residual.head[arc], residual.distance[node] + residual.length[arc >> 1]
            if residual.remaining[arc] > 0 and distance < residual.distance[other]:
                residual.distance[other] = distance
                if not residual.via[other]:
                    residual.via[other], residual.queue[count % len(residual.queue)] = 1, other
                    count += 1


@routine
def _max_flow(residual: Residual, capacities: Ints, enough: int) -> int:
    """Return the maximum flow, up to `enough`, by shortest augmenting paths."""
    _reset_capacities(residual, capacities)
    source, sink, flow = len(residual.via) - 2, len(residual.via) - 1, 0
    while flow < enough:
        _search(residual, source)
        if residual.via[sink] < 0:
            break
        amount, node = enough - flow, sink
        while node != source:
            amount = min(amount, residual.remaining[residual.via[node]])
            node = residual.head[residual.via[node] ^ 1]
        node = sink
        while node != source:
            residual.remaining[residual.via[node]] -= amount
            residual.remaining[residual.via[node] ^ 1] += amount
            node = residual.head[residual.via[node] ^ 1]
        flow += amount
    return flow


@routine
def _reset_capacities(residual: Residual, capacities: Ints) -> None:
    for link in range(len(capacities)):
        residual.remaining[2 * link] = capacities[link]
        residual.remaining[2 * link + 1] = 0 if residual.directed else capacities[link]
    for index in range(len(residual.amounts)):
        residual.remaining[2 * (len(capacities) + index)] = residual.amounts[index]
        residual.remaining[2 * (len(capacities) + index) + 1] = 0


@routine
def _search(residual: Residual, origin: int) -> None:
    """Search breadth first along unsaturated arcs. Set `via` to the arc that reaches each node, or −1 if none does."""
    residual.via[:] = -1
    residual.via[origin], residual.queue[0] = len(residual.head), origin
    done, count = 0, 1
    while done < count:
        node = residual.queue[done]
        done += 1
        for slot in range(residual.start[node], residual.start[node + 1]):
            arc = residual.arcs[slot]
            if residual.remaining[arc] > 0 and residual.via[residual.head[arc]] < 0:
                residual.via[residual.head[arc]], residual.queue[count] = arc, residual.head[arc]
                count += 1
