"""Crude Monte Carlo: draw the state of the network, and return 1 if it has failed."""

from dataclasses import dataclass

import numpy as np

from cases.compiling import kernel
from cases.network import Floats, Network
from estimators.draws import Source, bernoulli
from estimators.graph import Graph, graph_of
from estimators.protocol import Generator, Method, Sampler, compiled


class Crude(Method):
    """The relative variance is (1 − u) / u, so it sees nothing once u is well under 1 / n.

    A link is drawn only when a search from the first terminal comes to it, which leaves the law unchanged.
    A sample takes O(m).

    >>> from estimators import estimate
    >>> estimate("bridge", "crude", 1e-6, n=1000).estimate
    0.0
    """

    name = "crude"
    family = "crude"
    source = "L'Ecuyer 2016"
    directed = True

    def cost(self, network: Network) -> float:
        return 10.0 * (len(network.links) + network.node_count)

    def prepare(self, network: Network, rng: Generator) -> Sampler:
        return compiled(_CrudeSampler(graph_of(network)), rng)


@dataclass(frozen=True)
class _CrudeSampler(Sampler):
    graph: Graph

    def sample(self, n: int, rng: Generator) -> Floats:
        return _sample(self.graph, n, rng)


@kernel
def _sample(graph: Graph, n: int, rng: Source) -> Floats:
    samples = np.empty(n)
    reached_in = np.full(len(graph.terminal), -1)  # the last sample to reach each node
    stack = np.empty(len(graph.terminal), np.int64)
    for sample in range(n):
        reached_in[graph.root], stack[0] = sample, graph.root
        height, missing = 1, graph.terminal_count - 1
        while height > 0 and missing > 0:
            height -= 1
            node = stack[height]
            for slot in range(graph.start[node], graph.start[node + 1]):
                link, other = graph.incident[slot], graph.neighbour[slot]
                if reached_in[other] != sample and not bernoulli(rng, graph.fail[link], graph.work[link]):
                    reached_in[other], stack[height] = sample, other
                    height += 1
                    missing -= graph.terminal[other]
        samples[sample] = missing > 0
    return samples
