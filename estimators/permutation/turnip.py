"""The turnip, or merge process: permutation Monte Carlo that drops the links inside a component."""

from typing import NamedTuple

import numpy as np

from cases.compiling import inline, kernel
from cases.network import Floats, Ints, Network
from estimators.draws import Source
from estimators.graph import Graph, contracted_graph_of
from estimators.hypoexponential import exceeds_one, workspace
from estimators.permutation.family import permutation_cost, prepare_permutation
from estimators.permutation.pool import Pool, new_pool, pick, refill, remove, total_rate
from estimators.protocol import Generator, Method, Sampler


class Turnip(Method):
    """Every step merges two components, so there are fewer than `node_count` steps.

    It conditions on less than `pmc` does, and so has no more variance. A sample takes O(m log n) and the
    hypoexponential tail.

    >>> from estimators import estimate
    >>> f"{estimate('bridge', 'turnip', 1e-100, n=100_000).estimate:.1e}"
    '2.0e-200'
    """

    name = "turnip"
    family = "permutation"
    source = "L'Ecuyer 2016; the merge process in Cancela et al. 2008, §4"

    def cost(self, network: Network) -> float:
        return permutation_cost(network, steps=network.node_count)

    def prepare(self, network: Network, rng: Generator) -> Sampler:
        return prepare_permutation(network, contracted_graph_of(network), _sample, rng)


class _Components(NamedTuple):
    name: Ints  # of each node's component: one of its nodes
    following: Ints  # the nodes of a component form a ring
    size: Ints  # by name
    terminals: Ints  # by name


@inline
def _merge(graph: Graph, components: _Components, pool: Pool, link: int) -> int:
    """Join the link's two components, and drop every link between them. Returns the terminals now together."""
    name, following = components.name, components.following
    small, large = name[graph.ends[link, 0]], name[graph.ends[link, 1]]
    if components.size[small] > components.size[large]:
        small, large = large, small
    node = small
    for _ in range(components.size[small]):
        for slot in range(graph.start[node], graph.start[node + 1]):
            if name[graph.neighbour[slot]] == large:
                remove(pool, graph.incident[slot])
        node = following[node]
    for _ in range(components.size[small]):
        name[node] = large
        node = following[node]
    following[small], following[large] = following[large], following[small]
    components.size[large] += components.size[small]
    components.terminals[large] += components.terminals[small]
    return int(components.terminals[large])


@kernel
def _sample(graph: Graph, rates: Floats, n: int, rng: Source) -> tuple[Floats, int]:
    node_count = len(graph.terminal)
    samples, stage_rates, scratch = np.empty(n), np.empty(node_count), workspace(node_count)
    table = np.empty((4, node_count), np.int64)
    components = _Components(table[0], table[1], table[2], table[3])
    pool, all_steps = new_pool(rates), 0
    for sample in range(n):
        refill(pool)
        for node in range(node_count):
            components.name[node] = components.following[node] = node
            components.size[node], components.terminals[node] = 1, graph.terminal[node]
        together, steps = 1, 0
        while together < graph.terminal_count:
            stage_rates[steps] = total_rate(pool)
            steps += 1
            together = _merge(graph, components, pool, pick(pool, rng))
        samples[sample] = exceeds_one(stage_rates, steps, scratch)
        all_steps += steps
    return samples, all_steps
