"""A network's components, which are its links and then its shocks, and the normal values that give their states."""

from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from cases.network import Floats, Ints, Network
from cases.support.errors import InputError, quoted
from cases.support.kernels import kernel


class ComponentStates(NamedTuple):
    """Component i has the states `start[i]:start[i + 1]`, worst first."""

    start: Ints
    probability: Floats
    threshold: Floats  # a normal variable above this gives this state or a better one

    @property
    def size(self) -> int:
        return len(self.start) - 1


def components_of(network: Network) -> ComponentStates:
    of_shocks = np.stack([network.shock_strike, network.shock_spare], axis=1).ravel()
    probability = np.concatenate([network.level_probability, of_shocks])
    start = np.concatenate([network.level_start, network.level_start[-1] + np.arange(2, len(of_shocks) + 1, 2)])
    laws = [probability[first:end].tolist() for first, end in pairwise(start.tolist())]
    worse = np.array([total for law in laws for total in accumulate(law[:-1], initial=0.0)])
    as_good = np.array([total for law in laws for total in [*accumulate(law[::-1])][::-1]])
    probability.flags.writeable = False
    # The smaller tail has all its digits, where the larger may have been rounded to 1.
    return ComponentStates(start, probability, np.where(worse < as_good, ndtri(worse), -ndtri(as_good)))


def with_hazard(points: Floats, loading: Floats) -> Floats:
    """Return the components' values at points whose last variable is the common hazard."""
    finite = points.clip(-1e300, 1e300)  # 0 × ∞ would be NaN
    return np.asarray(loading * finite[:, -1:] + np.sqrt((1 - loading) * (1 + loading)) * finite[:, :-1])


def probability_given(components: ComponentStates, loading: Floats, hazard: float) -> Floats:
    """Return the probability of each state when the common hazard has this value."""
    loading = np.repeat(loading, np.diff(components.start))
    low = (components.threshold - loading * hazard) / np.maximum(np.sqrt((1 - loading) * (1 + loading)), 1e-100)
    high = np.roll(low, -1)
    high[components.start[1:] - 1] = np.inf
    return np.asarray(np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low)))  # from the smaller tail


def read_points(given: ArrayLike, size: int, what: str) -> tuple[Floats, bool]:
    """Return one point or several as the rows of an array, and whether it was one. Raise `InputError` if it is not."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length; each must have {size} entries") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must be real numbers, not {quoted(given)}")
    if array.ndim not in (1, 2) or array.shape[-1] != size:
        hint = "; is it transposed?" if array.ndim == 2 and len(array) == size else ""
        raise InputError(f"{what} must have the shape ({size},) or (n, {size}), not {array.shape}{hint}")
    points = np.require(np.atleast_2d(array), np.float64, ["C", "A", "W"])
    if np.isnan(points.min(initial=0.0)):
        raise InputError(f"{what} has NaN at {_first_place(np.isnan(array))}")
    return points, array.ndim == 1


def read_states(given: ArrayLike, components: ComponentStates) -> tuple[Floats, bool]:
    """Return what `read_points` does, if each entry is the index of one of its component's states."""
    states, single = read_points(given, components.size, "the array of states")
    counts = np.diff(components.start)
    if (wrong := (states < 0) | (states >= counts) | (states != np.floor(states))).any():
        row, component = np.argwhere(wrong)[0]
        raise InputError(
            f"the array of states has {states[row, component]:g} at {_first_place(wrong[0] if single else wrong)}, "
            f"and the states of that component are the whole numbers from 0 to {counts[component] - 1}"
        )
    return states, single


def _first_place(flags: ArrayLike) -> list[int]:
    return [int(index) for index in np.argwhere(flags)[0]]


@kernel
def states_at(start: Ints, threshold: Floats, points: Floats) -> Ints:
    """Return the state of each component at each point. One whose probability is 0 is never returned."""
    states = np.zeros(points.shape, np.int64)
    for row in range(len(points)):
        for component in range(len(start) - 1):
            for state in range(start[component] + 1, start[component + 1]):
                if not (points[row, component] > threshold[state] or threshold[state] == -np.inf):
                    break
                states[row, component] += 1
    return states
