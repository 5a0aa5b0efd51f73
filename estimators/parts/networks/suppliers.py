"""Several suppliers as one first terminal, which is the form that every method for connectivity takes."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from cases.network import Network


def with_suppliers_merged(network: Network) -> Network:
    """Return a network with the same links and shocks that fails in the same states, and has no suppliers."""
    return _merged(network) if len(network.suppliers) else network


@lru_cache(maxsize=8)  # methods keep their tables by the network's identity
def _merged(network: Network) -> Network:
    is_kept = ~np.isin(np.arange(network.node_count), network.suppliers[1:])
    number = np.cumsum(is_kept) - 1
    number[network.suppliers] = root = number[network.suppliers[0]]
    others, count = number[network.terminals], int(is_kept.sum())
    return replace(
        network,
        node_count=count,
        links=number[network.links],
        terminals=np.concatenate([[root], others[others != root]]),
        supply=np.zeros(count, np.int64),
        demand=np.zeros(count, np.int64),
        suppliers=np.zeros(0, np.int64),
    )
