"""One cell: planned, then run, and judged only once the whole run's p-values are known."""

import math
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace

from cases.model import Case
from cases.network import Network
from estimators.built_in import WorkCapError
from estimators.protocol import Method
from estimators.registry import method_words
from estimators.running import Run, SampleError
from estimators.walk import SMALLEST_MEAN, Law, TooLargeError, walk
from estimators.workers import Workers
from exact.truth import Truth
from verify.checks import Check, level_alone, p_values
from verify.growth.finding import variance_error
from verify.measuring import Reference, Tally, measure
from verify.results import Cell, Settings, Verdict
from verify.verdicts import judge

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
        affordable = int(_CELL_NANOSECONDS / (self.settings.n * self.method.cost(self.network)))
        return self.settings.replications or min(max(affordable, FEWEST_REPLICATIONS), MOST_REPLICATIONS)

    @property
    def cost(self) -> float:
        return 0.0 if self.method.unsupported(self.network) else self.replications * self.method.cost(self.network)

    def command(self, level: float) -> str | None:
        """What reruns this cell alone; None for a case or a method that exists only in memory."""
        method = method_words(self.method)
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
    """`cell` has its statistics. Its verdict is final only if there is no `tally` to judge."""

    plan: Plan
    cell: Cell
    tally: Tally | None = None
    tests: dict[Check, float] = field(default_factory=dict)
    law: Law | None = None
    caveat: str | None = None

    def judged(self, threshold: float, crude_seconds: float | None) -> Cell:
        """`threshold` is Holm's for the run, and `crude_seconds` the time of a crude sample on the same network."""
        if self.tally is None or self.tally.reference is None:
            return replace(self.cell, command=self.plan.command(self.plan.settings.level))
        failed = [check for check, p in self.tests.items() if p <= threshold]
        verdict, reason = judge(self.tally, self.tally.reference, failed, self.plan.settings.target, self.law)
        if self.caveat and verdict is not Verdict.HOLDS:
            reason = f"{reason.removesuffix('.')}; {self.caveat}."
        command = self.plan.command(level_alone(self.tests.values(), threshold))
        cell = replace(self.cell, verdict=verdict, reason=reason, command=command)
        return _with_efficiency(cell, self.tally, crude_seconds)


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
    )
    if truth is not None:
        cell = replace(cell, truth=truth.unreliability, lower=truth.lower, upper=truth.upper)
    if reason := method.unsupported(plan.network):
        return Outcome(plan, replace(cell, reason=f"{reason}."))
    assert truth is not None

    narrow = truth.upper - truth.lower <= settings.tolerance * truth.lower
    reference = Reference(truth.lower, truth.upper, settings.tolerance) if narrow else None
    try:
        run = Run(method, plan.network, settings.seed)
        tally = measure(run, settings.n, plan.replications, reference, workers, advance)
        diagnostics = run.sampler.diagnostics(reference.value if reference else None)
        law = _cheap_law(plan, run) if truth.upper == 0 or truth.lower >= SMALLEST_MEAN else None
    except Exception as error:  # a method's failure is a finding, and spoils only its own cell
        explained = isinstance(error, SampleError | WorkCapError)
        what = str(error) if explained else f"it raised {type(error).__name__}: {error}"
        return Outcome(plan, replace(cell, verdict=Verdict.ERROR, reason=f"The method failed: {what}."))

    cell = replace(_with_statistics(cell, tally), prepare_seconds=run.prepare_seconds, diagnostics=diagnostics)
    if law is not None:
        cell = replace(cell, exact_mean=law.mean, exact_relative_variance=law.relative_variance)
    if reference is None:
        reason = (
            f"The truth is known only to lie in [{truth.lower:.4g}, {truth.upper:.4g}], which is wider than the "
            f"tolerance of {100 * settings.tolerance:g}%; it reports {cell.estimate:.4g} ± {cell.std_error:.2g}."
        )
        return Outcome(plan, replace(cell, verdict=Verdict.UNCHECKED, reason=reason))
    tests = p_values(tally, reference)
    return Outcome(
        plan,
        replace(cell, p_values={check.value: p for check, p in tests.items()}),
        tally,
        tests,
        law,
        run.sampler.caveat(),
    )


def _cheap_law(plan: Plan, run: Run) -> Law | None:
    try:
        return walk(run.sampler, cap, signed=plan.method.signed) if (cap := plan.walk_cap()) else None
    except TooLargeError:
        return None


def _with_statistics(cell: Cell, tally: Tally) -> Cell:
    pooled, estimates, variance = tally.pooled, tally.estimates, tally.pooled.relative_variance
    cell = replace(
        cell,
        estimate=pooled.mean,
        std_error=pooled.std_error,
        relative_variance=variance,
        claimed_relative_error=None if variance is None else math.sqrt(variance / cell.n),
        skewness=pooled.skewness if pooled.squares else None,
        kurtosis=pooled.concentration * pooled.count if pooled.squares else None,
        seconds=tally.seconds,
    )
    if tally.reference is None:
        return cell
    u, spread = tally.reference.value, estimates.deviation * math.sqrt(1 - 1 / estimates.count)
    return replace(
        cell,
        truth=u,
        true_relative_error=math.hypot(estimates.mean - u, spread) / u if u else None,
        coverage=tally.covered / estimates.count,
        raw_coverage=tally.raw_covered / estimates.count,
    )


def _with_efficiency(cell: Cell, tally: Tally, crude_seconds: float | None) -> Cell:
    """Only for a variance that can be believed: a collapsed one would look like a triumph."""
    u, deviation, seconds = cell.truth, tally.pooled.deviation, tally.seconds / tally.pooled.count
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
