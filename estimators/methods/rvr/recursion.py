"""What the RVR methods share: the choice of cut, the search from the root, the base cases, and the variance bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cases.network import Floats, Ints, Network
from cases.support.kernels import builder, inline, routine
from estimators.methods.rvr.shrinking import (
    LINKS,
    NODES,
    NONE,
    ROOT,
    TERMINALS,
    Shrinking,
    discard,
    far_end,
    likeliest_terminal,
    next_terminal,
    root_links,
)
from estimators.parts.built_in import KernelSampler
from estimators.parts.kernel_call import KernelCall
from estimators.parts.networks.graph import Graph, contracted_graph_of
from estimators.parts.parameters import one_of, parameter
from estimators.protocol import Generator, Sampler

UNSOLVED = -1.0
CUTS = ("first", "rotating", "likeliest")
FIRST, ROTATING, LIKELIEST = range(3)  # a kernel takes the index of its cut


class Search(NamedTuple):
    """A breadth-first tree from the root."""

    order: Ints  # the nodes as they were reached, without the root
    via: Ints  # the link by which each node was reached, or NONE


class FirstStep(NamedTuple):
    """The first step splits u into `cut_fails` + `undecided` × the u of a smaller network."""

    cut_fails: float
    undecided: float


def cut_parameter() -> Any:
    """Return the field for the parameter `cut`."""
    about = "the terminal to cut around: first, rotating for each in turn, or the likeliest to be cut off"
    return parameter("first", about, one_of(*CUTS))


def rerooting_cost(network: Network, cut: str) -> float:
    """Return roughly the nanoseconds that a sample spends on moving its root."""
    return 0.0 if cut == "first" else 3.0 * network.node_count * (len(network.links) + 1)


@inline
def terminal_to_cut(net: Shrinking, rule: int, steps: int, scratch: Floats) -> int:
    """Return the root for the next step, by the rule ROTATING or LIKELIEST."""
    if rule == LIKELIEST:
        return likeliest_terminal(net, scratch)
    return next_terminal(net) if steps > 0 else int(net.counts[ROOT])


@builder
def new_search(graph: Graph) -> Search:
    return Search(np.empty(len(graph.terminal), np.int64), np.empty(len(graph.terminal), np.int64))


@routine
def explore(net: Shrinking, search: Search) -> bool:
    """Return whether the root reaches every terminal. If it does, remove the nodes that it does not reach."""
    order, via = search
    via[:] = NONE
    count, found = root_links(net, order), 0
    for index in range(count):
        link = order[index]
        order[index] = net.head[link]
        via[net.head[link]] = link
    for index in range(net.counts[NODES] - 1):
        if index == count:
            break
        node = order[index]
        found += net.terminal[node]
        if count == net.counts[NODES] - 1:
            return True
        for slot in range(net.start[node], net.start[node + 1]):
            link = net.slots[slot]
            if net.tail[link] != NONE:
                other = far_end(net, link, node)
                if via[other] == NONE and other != net.counts[ROOT]:
                    via[other], order[count] = link, other
                    count += 1
    if found < net.counts[TERMINALS]:
        return False
    for node in range(len(via)):
        if via[node] == NONE and node != net.counts[ROOT]:
            discard(net, node)
    return True


@inline
def solve_trivial(net: Shrinking) -> float:
    """Return the u of a connected, reduced network that has one terminal or is a tree, and otherwise UNSOLVED."""
    if net.counts[TERMINALS] == 0:
        return 0.0
    if net.counts[LINKS] >= net.counts[NODES]:
        return UNSOLVED
    fails, works = 0.0, 1.0
    for link in range(len(net.tail)):
        if net.tail[link] != NONE:
            fails += works * net.fail[link]
            works *= net.work[link]
    return fails


Kernel = Callable[..., tuple[Floats, FirstStep]]  # of a graph, any options, n and rng


def prepare_recursion(network: Network, sample: Kernel, rng: Generator, *options: int) -> Sampler:
    """Return a sampler for an RVR kernel. One sample is drawn here, to get the first step for the variance bound."""
    graph = contracted_graph_of(network)
    arguments = graph, *options
    return _RecursionSampler(sample, arguments, first_step=KernelCall(sample, arguments)(1, rng)[1])


@dataclass(frozen=True, kw_only=True)
class _RecursionSampler(KernelSampler):
    first_step: FirstStep

    def diagnostics(self, unreliability: float | None) -> dict[str, float]:
        """Return the bound on the relative variance from equations 6 and 8. Without u, return its maximum over u.

        A sample lies in [q0, q0 + α], so its variance is at most (u − q0)(q0 + α − u). An estimate cannot replace u:
        one that has collapsed onto q0 would give a bound of 0.
        """
        q0, alpha = self.first_step
        if not unreliability:
            worst = (alpha / q0) * (alpha / (q0 + alpha)) / 4 if q0 > 0 else math.inf if alpha > 0 else 0.0
            return {"relative_variance_bound": worst}
        above = max(unreliability - q0, 0.0)
        return {"relative_variance_bound": (above / unreliability) * (max(alpha - above, 0.0) / unreliability)}
