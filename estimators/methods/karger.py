"""Karger's estimators of all-terminal unreliability, by random contraction (2016 and 2017).

Failing with probability q = exp(−w) is the same as failing each of several trials whose weights add up to w. So a step
makes a share of every link's trials, contracts the links that pass one, and leaves a smaller network whose links fail
more often. With equal links that is the papers' step. Parallel links are one link, with the sum of their weights.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cases.network import Floats, Ints, Network
from cases.support.kernels import inline, kernel, routine
from estimators.parts.built_in import BuiltIn, KernelSampler
from estimators.parts.draws import Source, bernoulli, end_sample
from estimators.parts.networks.certainty import rarity
from estimators.parts.networks.graph import Graph, contracted_graph_of, exponential_rates
from estimators.parts.networks.likeliest_cut import capacity_for, cut_weight
from estimators.parts.networks.residual import Residual, new_residual, resize
from estimators.parts.parameters import parameter
from estimators.protocol import Generator, Sampler

_DEEPEST = 128  # a step here makes all the trials that are left; two steps halve the nodes, so none gets this deep
_MOST_MERGED = 256  # nodes, for parallel links to be looked for
_NONE = -1


@dataclass(frozen=True, kw_only=True)
class Karger(BuiltIn):
    """Recursive contraction, for all terminals. The network's size bounds its relative variance, whatever ε is.

    In a step the likeliest cut survives with probability 1/2, and each step is made on two independent copies (2017).
    Without `recursive`, it survives with probability 1/n², on one copy (2016). Where that is less than the probability
    that the cut fails, the step is crude sampling.

    >>> from estimators import estimate
    >>> f"{estimate('cube-4', 'karger', 1e-9, n=10_000).estimate:.1e}"
    '1.6e-35'
    """

    name = "karger"
    family = "contraction"
    source = "Karger 2016 and 2017"
    discrete = True

    recursive: bool = parameter(True, "small steps on two copies (2017), in place of large ones on one (2016)")
    exact_nodes: int = parameter(5, "a network of at most so many nodes is solved exactly", (2, 10))

    def unsupported(self, network: Network) -> str | None:
        reason = super().unsupported(network)
        if reason is None and len({*network.terminals.tolist(), *network.suppliers.tolist()}) < network.node_count:
            return f"{self.name} needs every node to be a terminal, and in this case some are not"
        return reason

    def cost(self, network: Network) -> float:
        """Return the declared cost. The recursion ends when all trials are made, or few nodes are left."""
        copies = min(math.exp2(min(rarity(network), 60)), network.node_count) if self.recursive else 1.0
        return (
            100.0 * (len(network.links) + 1) * math.pow(1 + math.log2(1 + copies), 1.5)
            + math.pow(3, self.exact_nodes) * copies
        )

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        graph = contracted_graph_of(network)
        links = len(graph.fail)
        flows = new_residual(len(graph.terminal), graph.ends, np.ones(links, np.bool_), np.zeros(links, np.int64))
        rule = _Rule(_likeliest_cut(graph, flows), self.recursive, self.exact_nodes)
        return KernelSampler(
            _sample, (len(graph.terminal), graph.ends, exponential_rates(graph.fail, graph.work), rule)
        )


class _Rule(NamedTuple):
    cut_weight: float  # of the whole network's likeliest cut
    recursive: bool
    exact_nodes: int


class _Stack(NamedTuple):
    """The networks on the recursion's path. The links of the one at depth d are `start[d]:start[d + 1]`."""

    start: Ints
    nodes: Ints
    ends: Ints
    weight: Floats
    # Scratch space:
    parent: Ints
    number: Ints
    between: Ints  # the link between two nodes, or _NONE
    inner: Floats  # by set of nodes, the weight of the links inside it
    apart: Floats  # by set of nodes, the probability that those links leave it in pieces


@kernel
def _likeliest_cut(graph: Graph, flows: Residual) -> float:
    for link in range(len(graph.fail)):
        resize(flows, link, capacity_for(flows, graph.fail[link]))
    flows.goal[graph.root] = True
    return cut_weight(flows, graph.terminal)


@inline
def _find(parent: Ints, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@inline
def _contract(stack: _Stack, depth: int, share: float, rng: Source) -> None:
    """Make this share of each link's trials, contract the links that pass one, and number the nodes that are left."""
    parent, nodes, weight, p_fail, p_pass = stack.parent, stack.nodes[depth], -1.0, 0.0, 0.0
    for node in range(nodes):
        parent[node] = node
    for link in range(stack.start[depth], stack.start[depth + 1]):
        a, b = _find(parent, stack.ends[link, 0]), _find(parent, stack.ends[link, 1])
        if a != b:
            if stack.weight[link] != weight:
                weight = stack.weight[link]
                p_fail, p_pass = math.exp(-share * weight), -math.expm1(-share * weight)
            if not bernoulli(rng, p_fail, p_pass):
                parent[max(a, b)] = min(a, b)
    stack.nodes[depth + 1] = 0
    for node in range(nodes):
        is_first = parent[node] == node
        stack.number[node] = stack.nodes[depth + 1] if is_first else stack.number[parent[node]]
        stack.nodes[depth + 1] += is_first


@routine
def _push_links(stack: _Stack, depth: int) -> None:
    """Write the contracted network's links at `depth + 1`, without loops. If it is small, merge parallel links."""
    first = end = stack.start[depth + 1]
    merging = stack.nodes[depth + 1] <= len(stack.between)
    for link in range(stack.start[depth], first):
        a, b = stack.number[stack.ends[link, 0]], stack.number[stack.ends[link, 1]]
        a, b = min(a, b), max(a, b)
        if merging and stack.between[a, b] != _NONE:
            stack.weight[stack.between[a, b]] += stack.weight[link]
        elif a != b:
            stack.ends[end, 0], stack.ends[end, 1], stack.weight[end] = a, b, stack.weight[link]
            if merging:
                stack.between[a, b] = end
            end += 1
    stack.start[depth + 2] = end
    for link in range(first, end if merging else first):
        stack.between[stack.ends[link, 0], stack.ends[link, 1]] = _NONE


@routine
def _solve(stack: _Stack, depth: int, share: float) -> float:
    """Return the exact u of the network at `depth`, with its weights multiplied by `share`.

    A set of nodes is disconnected if node 0 reaches only a part of it. Sets are bit masks, and all hold node 0.
    """
    inner, apart, sets = stack.inner, stack.apart, 1 << stack.nodes[depth]
    inner[:sets] = 0.0
    for link in range(stack.start[depth], stack.start[depth + 1]):
        pair = (1 << stack.ends[link, 0]) | (1 << stack.ends[link, 1])
        for nodes in range(pair, sets):
            inner[nodes] += stack.weight[link] if nodes & pair == pair else 0.0
    for nodes in range(1, sets, 2):
        apart[nodes], unreached = 0.0, nodes - 1
        while unreached > 0:
            across = max(inner[nodes] - inner[unreached] - inner[nodes - unreached], 0.0)
            apart[nodes] += max(1.0 - apart[nodes - unreached], 0.0) * math.exp(-share * across)
            unreached = (unreached - 1) & (nodes - 1)  # the next smaller subset without node 0
    return float(apart[sets - 1])


@kernel
def _sample(nodes: int, ends: Ints, weights: Floats, rule: _Rule, n: int, rng: Source) -> Floats:
    """Draw samples depth first. At depth d, `pending[d]` copies are to come, with `share_left[d]` of the trials."""
    links, merged, sets = len(weights), min(nodes, _MOST_MERGED), 1 << rule.exact_nodes
    stack = _Stack(
        np.zeros(_DEEPEST + 3, np.int64), np.full(_DEEPEST + 2, nodes),
        np.empty(((_DEEPEST + 2) * links, 2), np.int64), np.empty((_DEEPEST + 2) * links),
        np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.full((merged, merged), _NONE),
        np.empty(sets), np.empty(sets),
    )  # fmt: skip
    stack.start[1] = links
    for link in range(links):
        stack.ends[link, 0], stack.ends[link, 1], stack.weight[link] = ends[link, 0], ends[link, 1], weights[link]
    samples, share_left, pending = np.zeros(n), np.ones(_DEEPEST + 2), np.zeros(_DEEPEST + 2, np.int64)
    copies = 2 if rule.recursive else 1
    for sample in range(n):
        depth, pending[0] = 0, copies
        if nodes <= rule.exact_nodes:
            depth, samples[sample] = -1, _solve(stack, 0, 1.0)
        while depth >= 0:
            if pending[depth] == 0:
                depth -= 1
                continue
            pending[depth] -= 1
            share = math.log(2.0 if rule.recursive else float(stack.nodes[depth]) ** 2) / rule.cut_weight
            share = share_left[depth] if depth == _DEEPEST else min(share, share_left[depth])
            _contract(stack, depth, share, rng)
            share_left[depth + 1], copy_weight = share_left[depth] - share, (1.0 / copies) ** (depth + 1)
            if stack.nodes[depth + 1] == 1:
                continue
            if share_left[depth + 1] == 0.0:
                samples[sample] += copy_weight
                continue
            _push_links(stack, depth)
            if stack.nodes[depth + 1] <= rule.exact_nodes:
                samples[sample] += copy_weight * _solve(stack, depth + 1, share_left[depth + 1])
            else:
                depth += 1
                pending[depth] = copies
        end_sample(rng)
    return samples
