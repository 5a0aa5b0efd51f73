"""What one cell is to run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cases.model import Case
from cases.network import Model, Network
from estimators.inspection.enumeration import why_not_enumerable
from estimators.inspection.region_witnesses import why_no_regions
from estimators.inspection.steering import SampleBudget, sample_budget
from estimators.parts.built_in import BuiltIn
from estimators.protocol import Method
from estimators.running.precompiling import Need
from estimators.running.prepared import Prepared
from verify.results.entries import DEFAULT_N, Settings

MOST_REPLICATIONS, FEWEST_REPLICATIONS = 100, 20
_HALFWAY = MOST_REPLICATIONS // 2
MOST_DOUBLINGS = 7  # of a cell's runs, to detect a bias
# Caps on declared cost, in nanoseconds: on a cell's default runs, its runs to detect a bias, steering and enumeration.
_CELL_COST, _DETECT_COST, _STEERING_COST, _ENUMERATION_COST = 6e10, 2e12, 8e9, 5e8
_REGION_CALLS = 1200
_MOST_OUTCOMES, _MOST_EVENTS = 200_000, 40  # of an enumeration that counts as cheap


@dataclass(frozen=True)
class Plan:
    """What one cell is to run."""

    case: Case
    eps: float | None
    network: Network
    size: int | None
    method: Method
    settings: Settings
    narrowing: bool = False  # whether the cell was added to find where its sweep breaks
    doublings: int = 0  # of its runs, to detect a bias
    mean_only: bool = False  # whether its mean is all that matters
    frugal: bool = False  # whether its samples are a user's, who waits only for a pass or a failure
    pause: int | None = None  # the runs after which it is looked at, and stops if it is settled

    @property
    def n(self) -> int:
        """The samples in a run. Under a budget of time, it is the default until the method has been timed."""
        return self.settings.n or DEFAULT_N

    @property
    def replications(self) -> int:
        return self.pause or self.replications_within(_CELL_COST)

    def replications_within(self, nanoseconds: float) -> int:
        """Return the number of runs that the user gave, or else the number that this declared cost allows."""
        return self.settings.replications or _clamped(nanoseconds / (self.n * self.method.cost(self.network)))

    @property
    def supported(self) -> bool:
        return self.method.unsupported(self.network) is None

    def prepare(self, network: Network) -> Prepared:
        return Prepared(self.method, network, self.settings.seed or 0, samples=self.n * self.replications)

    def outcome_cap(self) -> int:
        """Return the most outcomes to enumerate for exact moments; 0 where it is not worth trying."""
        if why_not_enumerable(self.method):
            return 0
        if self.settings.max_outcomes is not None:
            return self.settings.max_outcomes
        events = len(self.network.level_capacity) - len(self.network.links) + len(self.network.shock_strike)
        affordable = int(_ENUMERATION_COST / self.method.cost(self.network))
        return min(affordable, _MOST_OUTCOMES) if events <= _MOST_EVENTS else 0

    def steering_budget(self) -> SampleBudget | None:
        """Return the budget of the longest steered search; None if there is to be no steering."""
        if why_not_enumerable(self.method) or not self.searches:
            return None
        return sample_budget(self.method, self.network, self.settings.seed or 0, _STEERING_COST, self.settings.steer)

    def region_calls(self) -> int:
        """Return the calls of the longest search for a region; 0 if there is to be none."""
        if why_no_regions(self.method) or not self.searches:
            return 0
        return min(self.settings.steer or _REGION_CALLS, _REGION_CALLS)

    @property
    def searches(self) -> bool:
        """Whether the settings ask for a search for rare outcomes."""
        if self.settings.steer is not None:
            return self.settings.steer > 0
        expensive = self.method.affordable(self.network, DEFAULT_N) < DEFAULT_N
        return not (self.settings.max_outcomes == 0 or self.mean_only or expensive)

    def with_affordable_n(self) -> "Plan":
        """Return the plan with a smaller n, if the method is expensive."""
        runs = self.replications
        if (n := self.method.affordable(self.network, self.n, runs)) == self.n:
            return self
        return replace(self, settings=replace(self.settings, n=n, replications=runs))

    def with_timed_n(self, n: int) -> "Plan":
        """Return the plan with the n that fits its budget of time. The same budget gives the same number of runs."""
        runs = self.settings.replications or _clamped(_CELL_COST / 1e9 / (self.settings.budget or 1.0))
        return replace(self, settings=replace(self.settings, n=n, replications=runs))

    def to_next_pause(self) -> "Plan":
        """Return the plan with the runs up to its next pause, or with all its runs if no pause is left."""
        if self.settings.replications or self.settings.detect:
            return self
        pauses = [FEWEST_REPLICATIONS] if (self.frugal or self.mean_only) and self.outcome_cap() else []
        if self.frugal:
            pauses.append(_HALFWAY)
        done, most = self.pause or 0, self.replications_within(_CELL_COST)
        return replace(self, pause=next((runs for runs in pauses if done < runs <= most / 2), None))

    def enlarged(self, factor: float) -> "Plan | None":
        """Return the plan with `factor` times the runs, or as many as the caps allow; None if it is at the caps.

        Runs only ever double, so a cell is judged at one of a few fixed sizes, among which the level is shared.
        """
        runs, doublings = self.replications, self.doublings
        most = _DETECT_COST / (self.n * self.method.cost(self.network))
        while doublings < MOST_DOUBLINGS and runs < factor * self.replications and 2 * runs <= most:
            runs, doublings = 2 * runs, doublings + 1
        grown = replace(self, settings=replace(self.settings, replications=runs), doublings=doublings)
        return grown if runs > self.replications else None


def kernels_needed(plans: Sequence[Plan]) -> list[Need]:
    """Return what to compile ahead: one need for each built-in method and model."""
    needs: dict[tuple[str, Model, tuple[str, ...]], Need] = {}
    for plan in plans:
        if isinstance(method := plan.method, BuiltIn) and plan.supported:
            inspected = bool(plan.outcome_cap() or plan.steering_budget() or plan.region_calls())
            kind = method.name, plan.network.model, plan.network.features
            needs.setdefault(kind, Need(method, plan.network, inspected))
    return list(needs.values()) if len(needs) > 1 else []


def _clamped(runs: float) -> int:
    return int(min(max(runs, FEWEST_REPLICATIONS), MOST_REPLICATIONS))
