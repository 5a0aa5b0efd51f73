"""A connectivity question as the kernels take it: the links, and the shocks that take them down."""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from cases.network import Flags, Floats, Ints, Network

Indices = NDArray[np.uint32]  # see `unsigned`


class Graph(NamedTuple):
    """The links as adjacency lists, in the case's order. Self-loops and links that never work are left out.

    The links that lead from node v are `incident[start[v]:start[v + 1]]`, with their far ends in `neighbour`.
    """

    ends: Ints
    fail: Floats  # the probability of the link's own failure, without shocks
    work: Floats
    number: Ints  # of each link in the network
    directed: bool
    root: int  # the first terminal
    terminal: Flags
    terminals: Ints  # the others
    start: Ints
    incident: Ints
    neighbour: Ints


class Shocks(NamedTuple):
    """The causes of failure that may or may not occur. The first `own` are links' own failures, as one-link shocks.

    Shock j hits `links[start[j]:start[j + 1]]`, and link i is hit by `causes[cause_start[i]:cause_start[i + 1]]`.
    """

    strike: Floats
    spare: Floats
    own: int
    component: Ints  # the number of the link in the network, or that of the shock plus the number of links
    start: Ints
    links: Ints
    cause_start: Ints
    causes: Ints


T = TypeVar("T", Graph, Shocks)


def grouped(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """Return `start` and `order`, such that `order[start[k]:start[k + 1]]` are the indices where `keys` is k."""
    order = np.argsort(keys, kind="stable")
    return np.searchsorted(keys[order], np.arange(count + 1)), order


def graph_of(network: Network) -> Graph:
    return _graph(network, np.arange(network.node_count))


def contracted_graph_of(network: Network) -> Graph:
    """Return the graph of an undirected network, with every link that never fails contracted."""
    tails, heads = network.links[(network.fail == 0) & ~_hit_by(network, network.shock_strike > 0)].T
    sure = csr_array((np.ones(len(tails)), (tails, heads)), shape=(network.node_count, network.node_count))
    return _graph(network, connected_components(sure, directed=False)[1].astype(np.int64))


def shocks_of(network: Network, graph: Graph) -> Shocks:
    link_in_graph = np.full(len(network.links), -1)
    link_in_graph[graph.number] = np.arange(len(graph.number))
    shock = np.repeat(np.arange(len(network.shock_strike)), np.diff(network.shock_start))
    real = (network.shock_capacity == 0) & (network.shock_strike[shock] > 0) & (link_in_graph[network.shock_link] >= 0)
    kept_shocks, shock = np.unique(shock[real], return_inverse=True)
    failing = np.flatnonzero(graph.fail > 0)
    shock = np.concatenate([np.arange(len(failing)), len(failing) + shock])
    links = np.concatenate([failing, link_in_graph[network.shock_link[real]]])
    cause_start, by_link = grouped(links, len(graph.fail))
    return Shocks(
        strike=np.concatenate([graph.fail[failing], network.shock_strike[kept_shocks]]),
        spare=np.concatenate([graph.work[failing], network.shock_spare[kept_shocks]]),
        own=len(failing),
        component=np.concatenate([graph.number[failing], len(network.links) + kept_shocks]),
        start=grouped(shock, len(failing) + len(kept_shocks))[0],
        links=links,
        cause_start=cause_start,
        causes=shock[by_link],
    )


def tails_of(graph: Graph) -> Ints:
    """Return the node that each entry of `incident` and `neighbour` leads from."""
    return np.repeat(np.arange(len(graph.terminal)), np.diff(graph.start))


def adjacency_matrix(graph: Graph) -> csr_array:
    """Return the graph for SciPy's searches. It gets copies, since SciPy may sort them."""
    count = len(graph.terminal)
    return csr_array((np.ones(len(graph.neighbour)), graph.neighbour.copy(), graph.start.copy()), shape=(count, count))


def unsigned(parts: T) -> T:
    """Return the tuple with its integer arrays made unsigned, for speed.

    Numba checks each signed index for being negative, which can take a quarter of a kernel's time. The difference of
    two entries is unsigned too, so it must not be negative.
    """
    integers = {name: part for name, part in parts._asdict().items() if getattr(part, "dtype", None) == np.int64}
    return parts._replace(**{name: part.astype(np.uint32) for name, part in integers.items()})


def exponential_rates(later: Floats, sooner: Floats) -> Floats:
    """Return the rates of exponential times with P(time > 1) = `later` and P(time ≤ 1) = `sooner`."""
    rates, is_rare = np.empty(len(later)), later < 0.5  # the smaller of the two has more exact digits
    rates[is_rare], rates[~is_rare] = -np.log(later[is_rare]), -np.log1p(-sooner[~is_rare])
    return rates


def _hit_by(network: Network, shocks: Flags) -> Flags:
    hit = np.zeros(len(network.links), np.bool_)
    hit[network.shock_link[np.repeat(shocks, np.diff(network.shock_start)) & (network.shock_capacity == 0)]] = True
    return hit


def _graph(network: Network, node_number: Ints) -> Graph:
    """Return the graph in which the network's node v has the number `node_number[v]`."""
    node_count = int(node_number.max()) + 1
    ends = node_number[network.links]
    kept = (ends[:, 0] != ends[:, 1]) & (network.work > 0) & ~_hit_by(network, network.shock_spare == 0)
    ends, root = ends[kept], int(node_number[network.terminals[0]])
    terminal = np.zeros(node_count, np.bool_)
    terminal[node_number[network.terminals]] = True
    # An exit is 2 × link + the end that it leaves by.
    exits = np.arange(0, ends.size, 2 if network.directed else 1)
    start, order = grouped(ends.ravel()[exits], node_count)
    return Graph(
        ends=ends,
        fail=network.fail[kept],
        work=network.work[kept],
        number=np.flatnonzero(kept),
        directed=network.directed,
        root=root,
        terminal=terminal,
        terminals=np.setdiff1d(np.flatnonzero(terminal), [root]),
        start=start,
        incident=exits[order] // 2,
        neighbour=ends.ravel()[exits[order] ^ 1],
    )
