"""One cell: planned, then run, and judged only once the whole run's p-values are known."""

import math
import shlex
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields, replace
from functools import partial

from cases.model import Case
from cases.network import Network
from estimators.built_in import WorkCapError
from estimators.protocol import Method, SampleError
from estimators.running import Run
from estimators.walk import SMALLEST_MEAN, DeclinedError, Law, TooLargeError, walk
from estimators.workers import Workers
from exact.truth import Truth
from verify.checks import Check, level_alone, p_values
from verify.growth.finding import variance_error
from verify.measuring import Reference, Tally, measure
from verify.reported import assess, judge_reported
from verify.results import Cell, Settings, Verdict
from verify.verdicts import judge, unchecked_reason

MOST_REPLICATIONS, FEWEST_REPLICATIONS = 100, 20
_CELL_NANOSECONDS = 6e10  # of declared cost, past which a cell gets fewer replications by default
_WALK_NANOSECONDS, _MOST_OUTCOMES, _MOST_EVENTS = 5e8, 200_000, 40  # of a walk that counts as cheap


@dataclass(frozen=True)
class Plan:
    case: Case
    eps: float | None
    network: Network
    size: int | None
    method: Method
    settings: Settings
    narrowing: bool = False

    @property
    def n(self) -> int:
        assert self.settings.n is not None
        return self.settings.n

    def prepare(self, network: Network) -> Run:
        return Run(self.method, network, self.settings.seed or 0)

    def walk_cap(self) -> int:
        """The most outcomes to walk for exact moments; 0 where it is not worth compiling a walk to find out."""
        if not self.method.discrete:
            return 0
        if self.settings.max_outcomes is not None:
            return self.settings.max_outcomes
        events = len(self.network.level_capacity) - len(self.network.links) + len(self.network.shock_strike)
        affordable = int(_WALK_NANOSECONDS / self.method.cost(self.network))
        return min(affordable, _MOST_OUTCOMES) if events <= _MOST_EVENTS else 0

    @property
    def replications(self) -> int:
        affordable = int(_CELL_NANOSECONDS / (self.n * self.method.cost(self.network)))
        return self.settings.replications or min(max(affordable, FEWEST_REPLICATIONS), MOST_REPLICATIONS)

    @property
    def cost(self) -> float:
        return 0.0 if self.method.unsupported(self.network) else self.replications * self.method.cost(self.network)

    def command(self, level: float) -> str | None:
        """What reruns this cell alone; None for a case or a method that exists only in memory."""
        method = self.method.words
        if not self.case.origin or method is None:
            return None
        words = ["netrel", "verify", *self.case.origin, *method]
        words += [] if self.eps is None else ["--eps", repr(self.eps)]
        settings = replace(self.settings, level=float(f"{level:.6g}"), narrow=0)
        for setting in fields(settings):
            if (value := getattr(settings, setting.name)) != setting.default or setting.name in ("n", "seed"):
                words += ["-n" if setting.name == "n" else "--" + setting.name.replace("_", "-"), repr(value)]
        return shlex.join(words)


@dataclass(frozen=True)
class Outcome:
    """`cell` has its statistics. Unless its verdict is final, `decide` gives it from the tests that fail."""

    plan: Plan
    cell: Cell
    tests: dict[Check, float] = field(default_factory=dict)
    decide: Callable[[Collection[Check]], tuple[Verdict, str]] | None = None
    caveat: str | None = None

    def judged(self, threshold: float, crude_seconds: float | None) -> Cell:
        """`threshold` is Holm's for the run, and `crude_seconds` the time of a crude sample on the same network."""
        cell, level = self.cell, self.plan.settings.level
        verdict, reason = cell.verdict, cell.reason
        if self.decide:
            verdict, reason = self.decide([check for check, p in self.tests.items() if p <= threshold])
            level = level_alone(self.tests.values(), threshold)
        remarks = [
            self.caveat if verdict is not Verdict.HOLDS else None,
            None
            if cell.reproducible
            else "it is not reproducible, as it does not take all its randomness from its seed",
            cell.printed and f"it printed {cell.printed[:60]!r}, which was kept out of the output",
        ]
        reason = "; ".join(filter(None, [reason.removesuffix("."), *remarks])) + "."
        cell = replace(cell, verdict=verdict, reason=reason, command=self.plan.command(level))
        return _with_efficiency(cell, crude_seconds)


def run_cell(plan: Plan, truth: Truth | None, workers: Workers, advance: Callable[[float], None]) -> Outcome:
    """`truth` may be None only if the method does not support the network."""
    settings, method = plan.settings, plan.method
    cell = Cell(
        case=plan.case.name,
        method=method.name,
        parameters=method.parameters,
        eps=plan.eps,
        size=plan.size,
        narrowing=plan.narrowing,
        verdict=Verdict.UNSUPPORTED,
        reason="",
        command=None,
        n=settings.n,
        replications=plan.replications,
        piloted=method.piloted,
    )
    if truth is not None:
        cell = replace(cell, truth=truth.unreliability, lower=truth.lower, upper=truth.upper)
    if reason := method.unsupported(plan.network):
        return Outcome(plan, replace(cell, reason=f"{reason}."))
    assert truth is not None

    reference = Reference.of(truth, settings.tolerance)
    try:
        run = plan.prepare(plan.network)
        tally = measure(run, plan.n, plan.replications, reference, workers, advance)
        cell = replace(
            cell,
            seconds=tally.seconds,
            prepare_seconds=run.prepare_seconds,
            diagnostics=run.sampler.diagnostics(reference.value if reference else None),
            reproducible=run.sampler.reproducible,
            printed=run.sampler.printed,
        )
        law, declined = _cheap_law(plan, run) if truth.upper == 0 or truth.lower >= SMALLEST_MEAN else (None, None)
    except Exception as error:  # a method's failure is a finding, and spoils only its own cell
        explained = isinstance(error, SampleError | WorkCapError)
        what = str(error) if explained else f"it raised {type(error).__name__}: {error}"
        return Outcome(plan, replace(cell, verdict=Verdict.ERROR, reason=f"The method failed: {what}."))

    cell, tests = assess(cell, tally.reports, reference, method.signed) if tally.reports else _assess(cell, tally)
    cell = replace(cell, no_exact_moments=declined)
    if law is not None:
        cell = replace(cell, exact_mean=law.mean, exact_relative_variance=law.relative_variance)
    if reference is None:
        return Outcome(
            plan, replace(cell, verdict=Verdict.UNCHECKED, reason=unchecked_reason(cell, settings.tolerance))
        )
    if tally.reports:
        return Outcome(plan, cell, tests, partial(judge_reported, cell, settings.target))
    decide = partial(judge, tally, reference, settings.target, law, method.precision)
    return Outcome(plan, cell, tests, decide, run.sampler.caveat())


def _cheap_law(plan: Plan, run: Run) -> tuple[Law | None, str | None]:
    """The exact moments, or why a user's function has none."""
    try:
        return (walk(run.sampler, cap, signed=plan.method.signed) if (cap := plan.walk_cap()) else None), None
    except TooLargeError as error:
        return None, str(error) if isinstance(error, DeclinedError) else None


def _assess(cell: Cell, tally: Tally) -> tuple[Cell, dict[Check, float]]:
    pooled, estimates, variance = tally.pooled, tally.estimates, tally.pooled.relative_variance
    cell = replace(
        cell,
        estimate=pooled.mean,
        std_error=pooled.std_error,
        relative_variance=variance,
        claimed_relative_error=None if variance is None else math.sqrt(variance * estimates.count / pooled.count),
        skewness=pooled.skewness if pooled.squares else None,
        kurtosis=pooled.concentration * pooled.count if pooled.squares else None,
    )
    if tally.reference is None:
        return cell, {}
    tests = p_values(tally, tally.reference)
    u, spread = tally.reference.value, estimates.deviation * math.sqrt(1 - 1 / estimates.count)
    cell = replace(
        cell,
        truth=u,
        true_relative_error=math.hypot(estimates.mean - u, spread) / u if u else None,
        coverage=tally.covered / estimates.count,
        raw_coverage=tally.raw_covered / estimates.count,
        p_values={check.value: p for check, p in tests.items()},
    )
    return cell, tests


def _with_efficiency(cell: Cell, crude_seconds: float | None) -> Cell:
    """Only for a variance that can be believed: a collapsed one would look like a triumph."""
    count = (cell.n or 1) * cell.replications
    u, deviation, seconds = cell.truth, (cell.std_error or 0.0) * math.sqrt(count), (cell.seconds or 0.0) / count
    if u and cell.exact_relative_variance and cell.verdict is not Verdict.BIASED:
        deviation = u * math.sqrt(cell.exact_relative_variance)
    elif variance_error(cell) is None:
        return cell
    if not u or not deviation:
        return cell
    ratio = u / deviation * (1 - u) / deviation
    return replace(
        cell,
        variance_reduction_ratio=ratio,
        work_normalised_relative_variance=seconds * (deviation / u) ** 2,
        speed_up=ratio * crude_seconds / seconds if crude_seconds and seconds else None,
    )
