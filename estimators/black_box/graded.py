"""Whether a network works at a point, and by how much.

Each repair is made when its component's value is above a threshold. Taken in the order of those distances, the repairs
make the network work at one of them, and its distance is the score. So the score is the most that can be taken from
every value before the network fails.
"""

from dataclasses import replace

import numpy as np

from cases.network import Floats, Ints, Network
from cases.support.kernels import kernel
from estimators.black_box.components import ComponentStates
from estimators.parts.kernel_call import KernelCall
from estimators.parts.networks.certainty import certain_unreliability
from estimators.parts.networks.repairs import set_repairs, works
from estimators.parts.repair_time import RepairProcess, repair_process
from estimators.parts.splitting_chain import TimeScorer, time_of_repair

_LARGEST = 1e300  # stands for an infinite value, which would give NaN beside an infinite threshold


class Evaluator:
    """The two compiled functions of one network. Several threads may call them at once."""

    def __init__(self, network: Network, components: ComponentStates) -> None:
        possible = with_every_state_possible(network)
        self.certain, self._certain_in_all_states = certain_unreliability(network), certain_unreliability(possible)
        if self._certain_in_all_states is None:
            process = repair_process(possible)
            component, state = _what_repairs_need(network, process)
            self._call = KernelCall(_evaluate, (process.scorer, component))
            self._of_normals, self._of_states = components.threshold[components.start[component] + state], state - 0.5
            self.fails(np.zeros((0, components.size)))  # loads or compiles the kernel, so that no timed call has to

    def scores(self, normals: Floats) -> Floats:
        """Return the score at each row. The network must be one that can both work and fail."""
        return np.asarray(self._call(self._of_normals, True, normals))

    def fails(self, states: Floats) -> Floats:
        """Return 1 for each row of states at which the network fails, and 0 for the others."""
        if self._certain_in_all_states is not None:
            return np.full(len(states), self._certain_in_all_states)
        return np.asarray(self._call(self._of_states, False, states))


def with_every_state_possible(network: Network) -> Network:
    """Return the network with no probability of 0, since the parts leave out what cannot happen."""
    lowest, highest = (network.level_capacity[at] for at in (network.level_start[:-1], network.level_start[1:] - 1))
    halves = np.full(len(network.shock_strike), 0.5)
    return replace(
        network,
        fail=np.where(lowest == 0, 0.5, 0.0),
        work=np.where(highest > 0, 0.5, 0.0),
        level_probability=np.full(len(network.level_capacity), 0.5),
        shock_strike=halves,
        shock_spare=halves,
    )


def _what_repairs_need(network: Network, process: RepairProcess) -> tuple[Ints, Ints]:
    """Return each repair's component, and the worst state of that component in which the repair is made."""
    repairs, links = process.scorer.repairs, len(network.links)
    if len(network.terminals):
        return process.component, np.ones_like(process.component)
    jumps, start, shocks = repairs.jumps, network.level_start, np.arange(len(network.shock_strike))
    levels = np.arange(len(jumps.link)) - jumps.start[jumps.link] + 1  # only levels past the demand have no jump
    assert (network.level_capacity[start[jumps.link] + levels] >= jumps.capacity).all()
    return np.concatenate([jumps.link, links + shocks]), np.concatenate([levels, np.ones_like(shocks)])


@kernel
def _evaluate(scorer: TimeScorer, component: Ints, threshold: Floats, graded: bool, points: Floats) -> Floats:
    values, times = np.empty(len(points)), np.empty(len(component))
    for row in range(len(points)):
        for repair in range(len(times)):
            times[repair] = threshold[repair] - min(max(points[row, component[repair]], -_LARGEST), _LARGEST)
        if graded:
            values[row] = -time_of_repair(scorer, times, -np.inf, 2 * _LARGEST)
        else:
            set_repairs(scorer.repairs, times, 0.0)
            values[row] = not works(scorer.repairs)
    return values
