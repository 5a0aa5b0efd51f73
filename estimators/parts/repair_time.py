"""A score without ties, for any model: the time at which the network starts to work as its repairs are made.

Each repair comes at an exponential time, and the network has failed exactly when the score is above 1.
"""

from typing import NamedTuple

import numpy as np

from cases.network import Floats, Ints, Network
from cases.support.kernels import kernel
from estimators.parts.networks.capacities import capacities_of
from estimators.parts.networks.distances import distances_of
from estimators.parts.networks.graph import exponential_rates
from estimators.parts.networks.reach import reach_of
from estimators.parts.networks.shocked_jumps import repair_rates, shocked_jumps_of
from estimators.parts.splitting_chain import TimeScorer, score, time_scorer


class RepairProcess(NamedTuple):
    """All the repairs. Link or shock i has `start[i]:start[i + 1]`, of which only the highest one made counts."""

    scorer: TimeScorer
    rates: Floats
    start: Ints
    component: Ints  # for each of those, the number of the link, or that of the shock plus the number of links


def repair_process(network: Network) -> RepairProcess:
    if len(network.terminals):
        reach = reach_of(network) if network.max_length is None else distances_of(network)
        rates = exponential_rates(reach.shocks.strike, reach.shocks.spare)
        component = reach.shocks.component.astype(np.int64)
        return RepairProcess(time_scorer(reach, len(rates)), rates, np.arange(len(rates) + 1), component)
    capacities = capacities_of(network, int(network.demand.sum()))
    repairs, rates = shocked_jumps_of(network, capacities), repair_rates(capacities)
    start = np.union1d(repairs.jumps.start, np.arange(len(repairs.jumps.link), len(rates) + 1))
    shocks = np.flatnonzero((network.shock_strike > 0) & (network.shock_spare > 0))
    component = np.concatenate([np.unique(repairs.jumps.link), len(network.links) + shocks])
    return RepairProcess(time_scorer(repairs, len(rates)), rates, start, component)


def repair_count(network: Network) -> int:
    """Return an upper bound on the number of repairs."""
    return len(network.level_capacity) - len(network.links) + len(network.shock_strike)


@kernel
def scores_of(scorer: TimeScorer, times: Floats, floor: float) -> Floats:
    """Return the score of each row of `times`. One under `floor` is returned as `floor`, and one above 1 as inf."""
    scores = np.empty(len(times))
    for row in range(len(times)):
        scores[row] = score(scorer, times[row], floor)
    return scores
