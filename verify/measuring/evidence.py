"""All that has been measured of a cell, and of a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from estimators.inspection.region_witnesses import Exploration
from verify.measuring.bounds import Bounds
from verify.measuring.growth_points import GrowthPoint
from verify.measuring.measurement import Measurement
from verify.measuring.reference import Reference
from verify.measuring.reruns import CellRerun
from verify.measuring.runs import Runs
from verify.measuring.search import Search
from verify.measuring.tally import Tally, Traits
from verify.planning.plan import Plan
from verify.planning.series import Series


@dataclass(frozen=True)
class CellEvidence:
    case: str
    method: str
    eps: float | None
    traits: Traits
    reference: Reference | None  # None only if the method does not support the case
    measured: Measurement
    plan: Plan | None = None  # None for runs that were read from a table
    search: Search = field(default_factory=Search)
    exploration: Exploration | None = None  # None until a search for regions has been made
    crude_seconds: float | None = None  # of one crude sample on the same network
    reruns: Sequence[CellRerun] = ()  # in new processes: alone, and then after other cells

    @staticmethod
    def of(plan: Plan, reference: Reference | None, measured: Measurement) -> "CellEvidence":
        method = plan.method
        return CellEvidence(plan.case.name, method.label, plan.eps, Traits.of(method), reference, measured, plan)

    @property
    def search_failure(self) -> str | None:
        return self.search.failure or (self.exploration.failure if self.exploration else None)

    @cached_property
    def runs(self) -> Runs | None:
        """Its runs beside the truth; None if the method failed, was not run, or gives only bounds."""
        tally = self._tally
        return Runs(tally, self.reference, self.traits) if tally and self.reference and not tally.only_bounds else None

    @cached_property
    def bounds(self) -> Bounds | None:
        tally = self._tally
        return Bounds(tally, self.reference) if tally and self.reference and tally.runs[0].bounds else None

    @property
    def _tally(self) -> Tally | None:
        return self.measured.tally if self.measured.failure is None else None


@dataclass(frozen=True)
class SweepEvidence:
    """The cells of a sweep, and what was measured at its growth points: enumerations, searches and more runs.

    Attributes:
        points: those of `enumerations` or `searches`.
        explorations: searches for regions, each with its point. There is only the last if none could be made.
        sampled: the cells of the growth points that were sampled.
        sampled_all: whether no growth point is left to sample.
    """

    series: Series
    plans: Sequence[Plan] = ()  # of the cells; there are none for runs that were read from a table
    cells: Sequence[CellEvidence] = ()
    points: Sequence[GrowthPoint] = ()
    enumerations: Sequence[Measurement] = ()
    searches: Sequence[Search] = ()
    explorations: Sequence[tuple[GrowthPoint, Exploration]] = ()
    sampled: Sequence[CellEvidence] = ()
    sampled_all: bool = False

    @property
    def keeps_state(self) -> bool | None:
        """Whether a user's estimator was seen to keep state between growth points; None if that was not looked at."""
        records: list[Measurement | Search | Exploration] = [*self.enumerations, *self.searches]
        records += [found for _, found in self.explorations]
        return any(record.isolated for record in records) if records else None

    @property
    def only_bounds(self) -> bool:
        """Whether its cells give bounds, and none gives an estimate."""
        return any(cell.bounds for cell in self.cells) and not any(cell.runs for cell in self.cells)

    def with_cell(self, cell: CellEvidence) -> "SweepEvidence":
        """Return the sweep with this cell in its place, by rising size or falling ε. It replaces one that was there."""
        places = {((c.plan and c.plan.size) or 0, -(c.eps or 0.0)): c for c in (*self.cells, cell)}
        cells = [places[place] for place in sorted(places)]
        return replace(self, cells=cells, plans=[c.plan for c in cells if c.plan])
