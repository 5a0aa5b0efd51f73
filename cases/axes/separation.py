"""How far apart a network's terminals are: by the shortest path, and by the lightest cut.

In a flow case the sources together stand for the first terminal, and each sink for another.
"""

import numpy as np

from cases.network import Floats, Ints, Network

UNCUT = 10**9  # the weight of a link that cannot be cut, and the most that a cut may weigh


def total_failure(network: Network) -> Floats:
    """Return for each link the probability of the likeliest one event that leaves it no capacity."""
    chances, total = network.fail.copy(), network.shock_capacity == 0
    strikes = np.repeat(network.shock_strike, np.diff(network.shock_start))
    np.maximum.at(chances, network.shock_link[total], strikes[total])
    return chances


def farthest_terminal(network: Network) -> int:
    """Return the links on the shortest path to the terminal that is farthest from the first."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    (starts, ends), size = _ends(network), network.node_count
    graph = coo_array((np.ones(len(network.links)), network.links.T.astype(np.int32)), (size, size)).tocsr()
    distances = dijkstra(graph, network.directed, starts, unweighted=True, min_only=True)[ends]
    return int(distances[np.isfinite(distances)].max(initial=0))


def lightest_cut(network: Network, weights: Ints) -> int:
    """Return the least weight of a set of links that cuts a terminal off from the first; 0 if no set does."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import maximum_flow

    (starts, ends), size = _ends(network), network.node_count
    arcs = network.links if network.directed else np.vstack([network.links, network.links[:, ::-1]])
    inlets = np.array([(size + 1, size), *((size, start) for start in starts)])  # the first caps the flow
    amounts = np.concatenate([np.resize(weights, len(arcs)), np.full(len(inlets), UNCUT)])
    graph = coo_array((amounts, np.vstack([arcs, inlets]).T.astype(np.int32)), (size + 2, size + 2)).tocsr()
    graph.data = graph.data.clip(max=UNCUT).astype(np.int32)
    least = min((int(maximum_flow(graph, size + 1, end).flow_value) for end in ends), default=UNCUT)
    return 0 if least == UNCUT else least


def _ends(network: Network) -> tuple[list[int], list[int]]:
    if len(network.terminals):
        return network.origins.tolist(), np.setdiff1d(network.terminals, network.origins).tolist()
    return np.flatnonzero(network.supply).tolist(), np.flatnonzero(network.demand).tolist()
