"""The coarse score of a state: the margin, which takes only whole numbers, or the length that can be spared."""

import numpy as np

from cases.network import Floats, Ints, Network
from cases.support.kernels import kernel
from estimators.black_box.graded import with_every_state_possible
from estimators.parts.kernel_call import KernelCall
from estimators.parts.networks.capacities import UNCAPPED
from estimators.parts.networks.distances import Distances, distances_of
from estimators.parts.networks.margin import Margin, margin_of, margin_up_to, set_link
from estimators.parts.networks.repairs import set_repairs, works


def coarse_scorer(network: Network) -> KernelCall:
    """Return a function from rows of states to their margins plus ½, so that g < 0 and g ≤ 0 mean the same."""
    if network.max_length is not None:
        return KernelCall(_spare_lengths, (distances_of(with_every_state_possible(network)),))
    is_loop = np.repeat(network.links[:, 0] == network.links[:, 1], np.diff(network.level_start))
    capacity = np.minimum(network.level_capacity, np.where(is_loop, 0, 1 if len(network.terminals) else UNCAPPED))
    margin = margin_of(network, capacity[network.level_start[1:] - 1])
    shocks = network.shock_start, network.shock_link, network.shock_capacity
    return KernelCall(_scores, (margin, network.level_start, capacity, *shocks))


@kernel
def _spare_lengths(distances: Distances, states: Ints) -> Floats:
    scores, struck = np.empty(len(states)), np.empty(len(distances.shocks.component))
    for row in range(len(states)):
        for shock in range(len(struck)):
            struck[shock] = states[row, distances.shocks.component[shock]] == 0
        set_repairs(distances, struck, 0.0)
        farthest = distances.distance[distances.graph.terminals].max()
        scores[row] = distances.max_length - farthest + 0.5 if works(distances) else -0.5
    return scores


@kernel
def _scores(
    margin: Margin, start: Ints, capacity: Ints, shock_start: Ints, shock_link: Ints, shock_left: Ints, states: Ints
) -> Floats:
    scores, left = np.empty(len(states)), np.empty(len(start) - 1, np.int64)
    for row in range(len(states)):
        for link in range(len(left)):
            left[link] = capacity[start[link] + states[row, link]]
        for shock in range(len(shock_start) - 1):
            if states[row, len(left) + shock] == 0:
                for hit in range(shock_start[shock], shock_start[shock + 1]):
                    left[shock_link[hit]] = min(left[shock_link[hit]], shock_left[hit])
        for link in range(len(left)):
            set_link(margin, link, left[link])
        scores[row] = margin_up_to(margin, UNCAPPED) + 0.5
    return scores
