"""What can be said of a network's unreliability without sampling."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from cases.network import Ints, Network
from cases.support.kernels import kernel
from estimators.parts.networks.capacities import capacities_of, highest, lowest
from estimators.parts.networks.max_flow import MaxFlow, max_flow_of, meets
from estimators.parts.networks.suppliers import with_suppliers_merged


def certain_unreliability(network: Network) -> float | None:
    """Return 1 if the network always fails, 0 if it never does, and otherwise None."""
    capacities = capacities_of(network := with_suppliers_merged(network))
    if not _works(network, highest(capacities)):
        return 1.0
    return 0.0 if _works(network, lowest(capacities)) else None


def rarity(network: Network) -> float:
    """Return a rough −log2(u) for declared costs, from the probability that all links of one terminal are degraded."""
    network = with_suppliers_merged(network)
    p_top = network.level_probability[network.level_start[1:] - 1]
    p_below_top = np.add.reduceat(network.level_probability, network.level_start[:-1]) - p_top
    p_degraded = np.maximum(p_below_top, network.level_probability[network.level_start[:-1]])
    np.maximum.at(p_degraded, network.shock_link, np.repeat(network.shock_strike, np.diff(network.shock_start)))
    node_bits = np.zeros(network.node_count)
    np.add.at(node_bits, network.links, -np.log2(np.maximum(p_degraded, 1e-300))[:, None])
    key_nodes = np.concatenate([network.terminals, np.flatnonzero(network.supply + network.demand)])
    return float(node_bits[key_nodes].min(initial=1000.0))


def _works(network: Network, capacity: Ints) -> bool:
    if not len(network.terminals):
        return _meets(max_flow_of(network, capacity), int(network.demand.sum()))
    if network.max_length is not None:
        import networkx as nx

        graph = nx.empty_graph(network.node_count, nx.MultiDiGraph if network.directed else nx.MultiGraph)
        ends, lengths = network.links[capacity > 0].T.tolist(), network.length[capacity > 0].tolist()
        graph.add_weighted_edges_from(zip(*ends, lengths, strict=True))
        near = nx.single_source_dijkstra_path_length(graph, int(network.terminals[0]), network.max_length)
        return all(terminal in near for terminal in network.terminals.tolist())
    tails, heads = network.links[capacity > 0].T
    matrix = csr_array((np.ones(len(tails)), (tails, heads)), shape=(network.node_count, network.node_count))
    reached = breadth_first_order(matrix, network.terminals[0], network.directed, return_predecessors=False)
    return bool(np.isin(network.terminals, reached).all())


@kernel
def _meets(flow: MaxFlow, demand: int) -> bool:
    return meets(flow, demand)
