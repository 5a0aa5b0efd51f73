"""Permutation Monte Carlo: every repair counts as a step."""

import numpy as np

from cases.compiling import inline, kernel
from cases.network import Flags, Floats, Ints, Network
from estimators.draws import Source
from estimators.graph import Graph, graph_of
from estimators.hypoexponential import exceeds_one, workspace
from estimators.permutation.family import permutation_cost, prepare_permutation
from estimators.permutation.pool import new_pool, pick, refill, remove, total_rate
from estimators.protocol import Generator, Method, Sampler


class Pmc(Method):
    """Repairs links in random order until the first terminal reaches the others.

    Its relative error is bounded as ε falls on a fixed network, but not as the network grows. A sample takes O(m),
    or O(m log m) with unequal probabilities, and the hypoexponential tail.

    >>> from estimators import estimate
    >>> round(estimate("bridge", "pmc", 1e-9, n=100_000).relative_variance)
    4
    """

    name = "pmc"
    family = "permutation"
    source = "L'Ecuyer 2016; Cancela et al. 2022, §III"
    directed = True

    def cost(self, network: Network) -> float:
        return permutation_cost(network, steps=len(network.links))

    def prepare(self, network: Network, rng: Generator) -> Sampler:
        return prepare_permutation(network, graph_of(network), _sample, rng)


@inline
def _spread(graph: Graph, up: Flags, reached: Flags, stack: Ints, node: int) -> int:
    """Reach `node` and all that working links lead to from it. Returns how many of them are terminals."""
    reached[node], stack[0] = True, node
    height, found = 1, 0
    while height > 0:
        height -= 1
        node = stack[height]
        found += graph.terminal[node]
        for slot in range(graph.start[node], graph.start[node + 1]):
            other = graph.neighbour[slot]
            if up[graph.incident[slot]] and not reached[other]:
                reached[other], stack[height] = True, other
                height += 1
    return found


@kernel
def _sample(graph: Graph, rates: Floats, n: int, rng: Source) -> tuple[Floats, int]:
    link_count, node_count = len(rates), len(graph.terminal)
    two_way = len(graph.incident) > link_count
    samples, stage_rates, scratch = np.empty(n), np.empty(link_count), workspace(link_count)
    up, reached, stack = np.empty(link_count, np.bool_), np.empty(node_count, np.bool_), np.empty(node_count, np.int64)
    pool, all_steps = new_pool(rates), 0
    for sample in range(n):
        refill(pool)
        for link in range(link_count):
            up[link] = graph.fail[link] == 0.0
        reached[:] = False
        missing, steps = graph.terminal_count - _spread(graph, up, reached, stack, graph.root), 0
        while missing > 0:
            stage_rates[steps] = total_rate(pool)
            steps += 1
            link = pick(pool, rng)
            remove(pool, link)
            up[link] = True
            tail, head = graph.ends[link, 0], graph.ends[link, 1]
            if reached[tail] != reached[head] and (reached[tail] or two_way):
                missing -= _spread(graph, up, reached, stack, head if reached[tail] else tail)
        samples[sample] = exceeds_one(stage_rates, steps, scratch)
        all_steps += steps
    return samples, all_steps
