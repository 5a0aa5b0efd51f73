"""The caps on a solver's work, and the bracket that it has reached."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from cases.support.kernels import clock

# A probability of any number type: a float, `Columns`, an mpmath number, a polynomial or a leading term. Solvers
# only add and multiply them, so that nothing cancels and one solver serves every type.
Weight = Any


@dataclass(frozen=True)
class Bounds:
    lower: Weight  # bounds on u
    upper: Weight
    exact: bool = False
    works: Weight | None = None  # 1 − u as a sum of positive terms, where u is exact and the solver has it

    @staticmethod
    def of(value: Weight, works: Weight | None) -> Bounds:
        return Bounds(value, value, True, works)

    def in_series(self, other: Bounds) -> Bounds:
        """Return the bounds for two independent parts that must both work. Rounding in 1 − `first` is harmless."""
        both_work = None if self.works is None or other.works is None else self.works * other.works
        return self._combined(other, lambda first, second: first + (1 - first) * second, both_work)

    def in_parallel(self, other: Bounds) -> Bounds:
        """Return the bounds for two independent parts of which one must work: the product of their u."""
        one_works = None if self.works is None or other.works is None else self.works + self.lower * other.works
        return self._combined(other, lambda first, second: first * second, one_works)

    def _combined(self, other: Bounds, rule: Callable[[Weight, Weight], Weight], works: Weight | None) -> Bounds:
        """Apply `rule`, which rises with each part's u, to the lower bounds and to the upper bounds."""
        if self.exact and other.exact:
            return Bounds.of(rule(self.lower, other.lower), works)
        return Bounds(rule(self.lower, other.lower), rule(self.upper, other.upper))

    def intersect(self, other: Bounds) -> Bounds:
        if self.exact or other.exact:
            return self if self.exact else other
        return Bounds(max(self.lower, other.lower), min(self.upper, other.upper))

    @property
    def width(self) -> float:
        return max(float(self.upper - self.lower), math.ulp(0.0))  # never 0, so that it can divide

    def within(self, width: float) -> bool:
        return self.exact or bool(self.upper - self.lower <= width * self.lower)

    def gives_reliability(self, width: float) -> bool:
        """Return whether 1 − u is known to this relative width. The 1e-15 allows for rounding in the subtraction."""
        return self.exact or bool(self.upper - self.lower + 1e-15 <= width * (1 - self.upper))


UNKNOWN = Bounds(0.0, 1.0)
NEVER_FAILS, ALWAYS_FAILS = Bounds.of(0, 1), Bounds.of(1, 0)


class OutOfReachError(Exception):
    """A solver reached a cap before it had anything to return."""


@dataclass(frozen=True)
class Budget:
    deadline: float  # by `clock`
    memory: float  # bytes
    stop_early: bool = False  # once a bracket is narrow enough for any use
    object_bytes: float = 0  # roughly the size of a weight, where weights are not floats
    columns: int = 0  # the number of values of ε, where weights are `Columns`
    progress: Callable[[], None] = lambda: None
    symbolic: bool = False  # weights are polynomials or leading terms, so only u is wanted
    workers: int = 1
    orders: dict[Any, Any] = field(default_factory=dict)  # of nodes, kept for solving again with other probabilities

    @property
    def brackets(self) -> bool:
        """Return whether a bracket is of use. For any weights but floats, only the exact value is."""
        return not (self.object_bytes or self.columns)

    @property
    def seconds_left(self) -> float:
        return self.deadline - clock()

    def expired(self) -> bool:
        self.progress()
        return self.seconds_left <= 0

    def check(self) -> None:
        if self.expired():
            raise OutOfReachError

    def share(self, fraction: float) -> Budget:
        """Return a budget with this fraction of the time left, or with all of it where a bracket is of no use."""
        return replace(self, deadline=self.deadline - (1 - fraction) * self.seconds_left) if self.brackets else self
