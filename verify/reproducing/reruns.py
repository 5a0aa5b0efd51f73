"""Our own run of a row's method, judged as strictly as the printed one."""

import math
from collections.abc import Callable
from typing import NamedTuple

import cases
import estimators
from estimators.registry import find_method
from verify.report.wording import eps_text
from verify.reproducing import wording
from verify.reproducing.results import Agreement, Figure, Rerun, Settings
from verify.reproducing.rule import Span, agreement

_SCALE = 8e6  # a scaled-down run takes this many samples over the root of a sample's declared cost in nanoseconds
_WIDEST = 0.1  # a run whose relative standard error is larger is never said to agree


class Job(NamedTuple):
    case: str
    method: str
    eps: float | None
    n: int
    cost: float  # declared, of all n samples


def planned(case: str, method: str, eps: float | None, paper_n: int, full: bool) -> Job:
    """For a given total cost, sizes in proportion to 1/√cost give like estimators the least summed variance."""
    cost = find_method(method).cost(cases.load(case).at(eps))
    n = paper_n if full else min(paper_n, int(float(f"{_SCALE / math.sqrt(cost):.1e}")))
    return Job(case, method, eps, n, n * cost)


def rerun(job: Job, figure: Figure, settings: Settings, progress: Callable[[float], None] | None = None) -> Rerun:
    command = (
        f"netrel estimate {job.case} --method {job.method} --eps {eps_text(job.eps)} -n {job.n} --seed {settings.seed}"
    )
    try:
        found = estimators.estimate(job.case, job.method, job.eps, job.n, settings.seed, workers=1, progress=progress)
    except cases.InputError as error:  # a cap on a pilot's work must not lose the other rows
        reason = f"The method gave up: {error}."
        return Rerun(n=job.n, agreement=Agreement.CANNOT_TELL, reason=reason, diagnostics={}, command=command)
    outcome, distance, reason = judged(found.estimate, found.std_error, figure, settings.threshold)
    if outcome is not Agreement.AGREES and figure.n and job.n < figure.n:
        reason += f" It took {job.n:,} samples, and the paper {figure.n:,}."
    return Rerun(
        n=job.n,
        estimate=found.estimate,
        std_error=found.std_error,
        distance=distance,
        agreement=outcome,
        reason=reason,
        relative_variance=found.relative_variance,
        diagnostics=found.diagnostics,
        command=command,
    )


def judged(estimate: float, std_error: float, figure: Figure, threshold: float) -> tuple[Agreement, float | None, str]:
    """The outcome, the distance from the figure's truth in standard errors, and the reason."""
    span, truth = Span(estimate, estimate), Span(figure.lower, figure.upper)
    outcome = agreement(span, truth, threshold * std_error, threshold * std_error)
    if not std_error or not math.isfinite(distance := span.gap_from(truth) / std_error):
        return outcome, None, f"Every sample was {estimate:.6g}."
    reason = wording.distance(distance)
    if outcome is Agreement.CANNOT_TELL:
        reason += f" {wording.BRACKET}"
    elif outcome is Agreement.AGREES and std_error > _WIDEST * estimate:
        outcome = Agreement.CANNOT_TELL
        reason += f" But one standard error is {std_error / estimate:.0%} of it, too wide to confirm anything."
    return outcome, distance, reason
