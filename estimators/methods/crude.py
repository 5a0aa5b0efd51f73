"""Crude Monte Carlo: draw the state of the network, and return 1 if it has failed."""

from dataclasses import dataclass

import numpy as np

from cases.network import FEATURES, Floats, Model, Network
from cases.support.kernels import kernel
from estimators.methods.bit_parallel import sample_words, words_of
from estimators.parts.built_in import BuiltIn, KernelSampler
from estimators.parts.draws import Source, bernoulli, end_sample
from estimators.parts.hazard import HazardTilt, hazard_of, sample_under_hazard
from estimators.parts.networks.capacities import Capacities, capacities_of, draw_level, highest
from estimators.parts.networks.distances import Distances, distances_of
from estimators.parts.networks.graph import Graph, Shocks, graph_of, shocks_of, unsigned
from estimators.parts.networks.max_flow import MaxFlow, max_flow_of, meets, set_capacity
from estimators.parts.networks.repairs import set_repairs, works
from estimators.parts.repair_time import repair_process
from estimators.parts.tape import Tape
from estimators.protocol import Generator, Sampler


class Crude(BuiltIn):
    """Crude Monte Carlo. Its relative variance is (1 − u) / u, so it sees no failure once u is well under 1 / n.

    For connectivity, one search serves 53 samples, one in each bit of a word. For flow, each sample updates the flow
    of the one before.

    >>> from estimators import estimate
    >>> estimate("bridge", "crude", 1e-6, n=1000).estimate
    0.0
    """

    name = "crude"
    family = "crude"
    source = "L'Ecuyer 2016"
    models = tuple(Model)
    directed = True
    features = tuple(FEATURES)
    discrete = True
    black_box = True

    def cost(self, network: Network) -> float:
        searches_lazily = len(network.terminals) and network.max_length is None and not len(network.loading)
        return (10.0 if searches_lazily else 40.0) * (len(network.links) + network.node_count)

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        if len(network.loading):
            process = repair_process(network)
            arguments = process, hazard_of(network, process), HazardTilt(0.0, np.zeros(len(process.rates)))
            return KernelSampler(sample_under_hazard, arguments, pilot_calls=0)
        if network.max_length is not None:
            return KernelSampler(_sample_distances, (distances_of(network),), pilot_calls=0)
        if len(network.terminals):
            graph = graph_of(network)
            shocks = shocks_of(network, graph)
            one_by_one = KernelSampler(_sample_connectivity, (graph, shocks))
            return _InWords(sample_words, (words_of(graph), unsigned(shocks)), one_by_one=one_by_one, pilot_calls=0)
        capacities = capacities_of(network, demand := int(network.demand.sum()))
        flow = max_flow_of(network, highest(capacities))
        return KernelSampler(_sample_flow, (capacities, flow, demand), pilot_calls=0)


@dataclass(frozen=True, kw_only=True)
class _InWords(KernelSampler):
    one_by_one: KernelSampler  # the same distribution for a tape, which follows the choices of one sample

    def sample(self, n: int, rng: Generator) -> Floats:
        return self.one_by_one.sample(n, rng) if isinstance(rng, Tape) else super().sample(n, rng)


@kernel
def _sample_connectivity(graph: Graph, shocks: Shocks, n: int, rng: Source) -> Floats:
    """Draw the shocks, then search from the root, drawing each link when it is met. 1 means a terminal is missed."""
    samples = np.empty(n)
    reached_in, struck_in = np.full(len(graph.terminal), -1), np.full(len(graph.fail), -1)  # the last such sample
    stack = np.empty(len(graph.terminal), np.int64)
    for sample in range(n):
        for shock in range(shocks.own, len(shocks.strike)):
            if bernoulli(rng, shocks.strike[shock], shocks.spare[shock]):
                for hit in range(shocks.start[shock], shocks.start[shock + 1]):
                    struck_in[shocks.links[hit]] = sample
        reached_in[graph.root], stack[0] = sample, graph.root
        height, missing = 1, len(graph.terminals)
        while height > 0 and missing > 0:
            height -= 1
            node = stack[height]
            for slot in range(graph.start[node], graph.start[node + 1]):
                link, other = graph.incident[slot], graph.neighbour[slot]
                may_cross = reached_in[other] != sample and struck_in[link] != sample
                if may_cross and not bernoulli(rng, graph.fail[link], graph.work[link]):
                    reached_in[other], stack[height] = sample, other
                    height += 1
                    missing -= graph.terminal[other]
        samples[sample] = missing > 0
        end_sample(rng)
    return samples


@kernel
def _sample_distances(distances: Distances, n: int, rng: Source) -> Floats:
    samples, struck = np.empty(n), np.empty(len(distances.shocks.strike))
    for sample in range(n):
        for shock in range(len(struck)):
            struck[shock] = bernoulli(rng, distances.shocks.strike[shock], distances.shocks.spare[shock])
        set_repairs(distances, struck, 0.0)
        samples[sample] = not works(distances)
        end_sample(rng)
    return samples


@kernel
def _sample_flow(capacities: Capacities, flow: MaxFlow, demand: int, n: int, rng: Source) -> Floats:
    samples, capacity = np.empty(n), np.empty(len(capacities.start) - 1, np.int64)
    for sample in range(n):
        for link in range(len(capacity)):
            capacity[link] = capacities.capacity[draw_level(capacities, link, capacities.start[link + 1] - 1, rng)]
        for shock in range(len(capacities.strike)):
            if bernoulli(rng, capacities.strike[shock], capacities.spare[shock]):
                for hit in range(capacities.shock_start[shock], capacities.shock_start[shock + 1]):
                    hit_link = capacities.shock_link[hit]
                    capacity[hit_link] = min(capacity[hit_link], capacities.shock_left[hit])
        for link in range(len(capacity)):
            set_capacity(flow, link, capacity[link])
        samples[sample] = not meets(flow, demand)
        end_sample(rng)
    return samples
