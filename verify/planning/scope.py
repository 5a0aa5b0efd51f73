"""Which networks a sweep covers, and from that the plan of every cell."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cases.loading import CaseLike
from cases.support.errors import InputError
from estimators.outside.declaring import OutsideMethod
from estimators.protocol import Method
from verify.planning.collections import Gathered
from verify.planning.given_truths import GivenTruths
from verify.planning.plan import Plan
from verify.planning.series import CaseEps, Point, Series, Solve, eps_series, size_series
from verify.planning.standard_suite import economical, standard_suite
from verify.results.entries import Settings


class SweepPlan(NamedTuple):
    """The cells of one method on one series."""

    series: Series
    plans: list[Plan]


@dataclass(frozen=True)
class Scope:
    """The networks that the user asked for. `verify.sweep` describes each field."""

    cases: CaseLike | Iterable[CaseLike] | Gathered | None = None
    eps: float | Iterable[float] | None = None
    sizes: Iterable[int] | None = None
    unreliability: float | Iterable[float] | None = None
    truths: GivenTruths = field(default_factory=lambda: GivenTruths({}))
    default_n: bool = False  # whether neither n nor a budget was given

    def __post_init__(self) -> None:
        if self.sizes is None and self.unreliability is not None:
            raise InputError("an unreliability is held over sizes, so give sizes (--sizes) too")
        if self.sizes is not None and self.cases is None:
            raise InputError("a size sweep needs a family, such as lattice-N")

    def sweeps(self, methods: Sequence[Method], settings: Settings, solve: Solve) -> list[SweepPlan]:
        """Return the plan of each sweep. `solve` is needed only to hold u fixed over sizes."""
        pairs = self._pairs(methods, solve)
        if settings.narrow and not any(series.over == "eps" and len(series.points) > 1 for series, _ in pairs):
            raise InputError("narrow applies to a sweep over ε, with at least two values")
        mean_only, frugal = (self.eps.own, self.eps.frugal) if isinstance(self.eps, CaseEps) else ({}, False)

        def plan_of(series: Series, point: Point, method: Method) -> Plan:
            plan = Plan(*point, method.suited_to(point.network), settings, mean_only=series.name in mean_only)
            plan = replace(plan, frugal=frugal and isinstance(method, OutsideMethod))
            plan = plan.with_affordable_n() if self.default_n else plan
            return economical(plan) if self.cases is None else plan

        return [SweepPlan(series, [plan_of(series, p, method) for p in series.points]) for series, method in pairs]

    def _pairs(self, methods: Sequence[Method], solve: Solve) -> list[tuple[Series, Method]]:
        if self.cases is None:
            return standard_suite(methods, self.eps)
        if self.sizes is None:
            every = eps_series(self.cases, self.eps)
        else:
            every = size_series(self.cases, self.sizes, self.eps, self.unreliability, solve)
        return [(series, method) for series in every for method in methods]
