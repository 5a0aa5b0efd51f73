"""A connectivity question as the kernels take it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from cases.network import Flags, Floats, Ints, Network


class Graph(NamedTuple):
    """Links keep the case's order. Self-loops and links that never work are left out.

    The links that lead from node v are `incident[start[v]:start[v + 1]]`, with their far ends in `neighbour`.
    """

    ends: Ints
    fail: Floats
    work: Floats
    root: int  # the first terminal
    terminal: Flags
    terminal_count: int
    start: Ints
    incident: Ints
    neighbour: Ints


def certain_unreliability(network: Network) -> float | None:
    """1 for a network that always fails, 0 for one that never does, and otherwise None."""

    def connected(links: Flags) -> bool:
        matrix = _adjacency(network, links)
        reached = breadth_first_order(matrix, network.terminals[0], network.directed, return_predecessors=False)
        return bool(np.isin(network.terminals, reached).all())

    if not connected(network.work > 0):
        return 1.0
    return 0.0 if connected(network.fail == 0) else None


def graph_of(network: Network) -> Graph:
    return _graph(network, np.arange(network.node_count))


def contracted_graph_of(network: Network) -> Graph:
    """The same for undirected links, with the ends of every link that never fails made one node."""
    _, merged = connected_components(_adjacency(network, network.fail == 0), directed=False)
    return _graph(network, merged.astype(np.int64))


def _adjacency(network: Network, links: Flags) -> csr_array:
    tails, heads = network.links[links].T
    return csr_array((np.ones(len(tails)), (tails, heads)), shape=(network.node_count, network.node_count))


def _graph(network: Network, node_number: Ints) -> Graph:
    node_count = int(node_number.max()) + 1
    ends = node_number[network.links]
    kept = (ends[:, 0] != ends[:, 1]) & (network.work > 0)
    ends = ends[kept]
    terminal = np.zeros(node_count, np.bool_)
    terminal[node_number[network.terminals]] = True
    # An exit is 2 × link + the end that it leaves by.
    exits = np.arange(0, ends.size, 2 if network.directed else 1)
    exits = exits[np.argsort(ends.ravel()[exits], kind="stable")]
    return Graph(
        ends=ends,
        fail=network.fail[kept],
        work=network.work[kept],
        root=int(node_number[network.terminals[0]]),
        terminal=terminal,
        terminal_count=int(terminal.sum()),
        start=np.searchsorted(ends.ravel()[exits], np.arange(node_count + 1)),
        incident=exits // 2,
        neighbour=ends.ravel()[exits ^ 1],
    )
