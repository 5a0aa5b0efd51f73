"""`limit_state` and `system_function`."""

import numbers
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cases.network import Floats, Ints, Network
from cases.support.errors import InputError, quoted
from estimators.black_box import counting
from estimators.black_box.coarse import coarse_scorer
from estimators.black_box.components import (
    components_of,
    probability_given,
    read_points,
    read_states,
    states_at,
    with_hazard,
)
from estimators.black_box.graded import Evaluator
from estimators.parts.kernel_call import KernelCall
from estimators.parts.networks.suppliers import with_suppliers_merged


class _Tables:
    def __init__(self, network: Network) -> None:
        self.network, self.components = network, components_of(network)
        self.evaluator = Evaluator(with_suppliers_merged(network), self.components)

    @cached_property
    def coarse_scores(self) -> KernelCall:
        return coarse_scorer(with_suppliers_merged(self.network))


tables_of = lru_cache(maxsize=4)(_Tables)  # an estimator may ask for its function anew in every run


class _NetworkFunction:
    def __init__(self, network: Network) -> None:
        if not isinstance(network, Network):
            raise InputError(f"this takes a network, as `cases.load(name).at(eps)` gives, not {quoted(network)}")
        self._tables = tables_of(network)

    def __getstate__(self) -> dict[str, Any]:
        counting.give_up()
        return vars(self) | {"_tables": self._tables.network}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _tables=tables_of(state["_tables"]))

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self


class LimitState(_NetworkFunction):
    """What `limit_state` returns."""

    def __init__(self, network: Network, coarse: bool) -> None:
        super().__init__(network)
        self.dimension, self._coarse = self._tables.components.size + bool(len(network.loading)), coarse

    def __call__(self, z: ArrayLike) -> Any:
        """Return g at one point as a float, or at each row of an (n, dimension) array as an (n,) array."""
        (points, single), tables = self._values(z), self._tables
        if tables.evaluator.certain is not None:
            values = np.full(len(points), 0.5 - tables.evaluator.certain)
        else:
            values = tables.coarse_scores(self._states(points)) if self._coarse else tables.evaluator.scores(points)
        counting.add(len(points))
        return float(values[0]) if single else values

    def states(self, z: ArrayLike) -> Ints:
        """Return the components' states at z, as `system_function` takes them. This counts as no call."""
        points, single = self._values(z)
        states = self._states(points)
        return states.ravel() if single else states

    def _values(self, z: ArrayLike) -> tuple[Floats, bool]:
        """Return the components' normal values at each point, and whether there was one point."""
        (points, single), loading = read_points(z, self.dimension, "z"), self._tables.network.loading
        return (with_hazard(points, loading) if len(loading) else points), single

    def _states(self, points: Floats) -> Ints:
        return states_at(self._tables.components.start, self._tables.components.threshold, points)


class SystemFunction(_NetworkFunction):
    """What `system_function` returns."""

    @property
    def probabilities(self) -> list[Floats]:
        """For each component, the probability of each of its states. A network with a common hazard has none."""
        if len(self._tables.network.loading):
            raise InputError(
                "under a common hazard the components are not independent: draw a standard normal z, and then each "
                "state from `probabilities_given(z)`"
            )
        return self.probabilities_given(0.0)

    def probabilities_given(self, hazard: float) -> list[Floats]:
        """Return each component's law at this value of the common hazard, given which they are independent."""
        if isinstance(hazard, bool) or not (isinstance(hazard, numbers.Real) and abs(hazard) < 1e100):
            raise InputError(f"the hazard must be one finite number, not {quoted(hazard)}")
        components, loading = self._tables.components, self._tables.network.loading
        every = probability_given(components, loading, float(hazard)) if len(loading) else components.probability
        return [every[first:end] for first, end in pairwise(components.start)]

    def __call__(self, states: ArrayLike) -> Any:
        """Return whether the network fails: a bool for one row of states, and an (n,) array for n rows."""
        rows, single = read_states(states, self._tables.components)
        fails = self._tables.evaluator.fails(rows) > 0
        counting.add(len(rows))
        return bool(fails[0]) if single else fails


def limit_state(network: Network, *, coarse: bool = False) -> LimitState:
    """Return a function g of standard normal variables, such that the network fails exactly when g(z) ≤ 0.

    There is one variable for each link and then for each shock, `g.dimension` in all, and low values are bad. g(z) is
    the most that can be taken from all of them at once before the network fails, so it has no plateaus. With `coarse`
    it is ½ more than the number of links, capacity or length that can be spared, and −½ on failure. A network that
    never fails, or always does, has the constant ½ or −½. A common hazard is one more variable, the last, and g is then
    the most that can be taken from the components' values, which mix it with theirs. See docs/limit-states.md.

    >>> import cases
    >>> g = limit_state(cases.load("bridge").at(1e-30))
    >>> g.dimension, f"{g([0, 0, 0, 0, 0]):.4f}", f"{g([-12, -12, 0, 0, 0]):.4f}"
    (5, '11.4640', '-0.5360')
    """
    if not isinstance(coarse, bool):
        raise InputError(f"coarse must be True or False, not {quoted(coarse)}")
    return LimitState(network, coarse)


def system_function(network: Network) -> SystemFunction:
    """Return a function from an (n, components) array of state indices to whether the network fails at each row.

    The components are the links and then the shocks, and are independent. State 0 is the worst: a link's lowest
    capacity, or a shock that has struck. `.probabilities` lists each component's law. Under a common hazard,
    `.probabilities_given(z)` does, for a standard normal z. See docs/limit-states.md.

    >>> import cases
    >>> fails = system_function(cases.load("bridge").at(0.1))
    >>> fails.probabilities[0].tolist(), fails([[0, 0, 1, 1, 1], [0, 1, 1, 1, 1]]).tolist()
    ([0.1, 0.9], [True, False])
    """
    return SystemFunction(network)
