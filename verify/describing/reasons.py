"""The reason for a cell's verdict: a short sentence that says what is wrong, then its evidence, then any remarks."""

import math
from collections.abc import Iterator

from estimators.inspection.enumeration import ExactMoments
from verify.assessing.assessment import Assessment
from verify.assessing.causes import Cause, error_against_target, fewest_runs
from verify.assessing.checks import ENOUGH_RUNS, Check, spread_ratio
from verify.assessing.exactness import Contradiction
from verify.assessing.variances import NEGLIGIBLE
from verify.assessing.witnesses import missed_variance
from verify.describing.bounds import bounds_sentences
from verify.describing.witnesses import witness_text
from verify.measuring.reference import ROUNDING, Reference
from verify.measuring.runs import Runs
from verify.measuring.timing import FEWEST_N
from verify.planning.plan import Plan
from verify.results.entries import Cell, Settings, Verdict
from verify.results.notation import number, percent_text

_SAMPLES_PER_SKEWNESS_SQUARED = 25  # Cochran's rule for a normal interval to be trusted
_FAR_TOO_WIDE = 2.0  # a factor on claimed errors
_CONTRADICTIONS = {
    Contradiction.OTHER_DISTRIBUTION: "its samples are not distributed as they are at n = 1",
    Contradiction.DEPENDENT_SAMPLES: "its samples are not independent",
    Contradiction.OTHER_MEAN_OF_TWO: "its mean at n = 2 is not its mean at n = 1",
}


def cell_reason(assessment: Assessment, settings: Settings) -> str:
    cell, evidence, runs = assessment.cell, assessment.evidence, assessment.evidence.runs
    on_bounds = bounds_sentences(evidence.bounds, assessment.cause, settings.target) if evidence.bounds else []
    if runs and assessment.cause is not Cause.WRONG_BOUNDS:
        sentences = [*_cause_sentences(assessment, runs, settings), *on_bounds, *_remarks(assessment, runs, settings)]
    elif on_bounds:
        sentences = on_bounds
    elif evidence.plan is None:
        sentences = [evidence.measured.failure or ""]
    elif evidence.measured.unsupported:
        sentences = [f"The method declines this case: {evidence.measured.unsupported.removesuffix('.')}"]
    elif assessment.cause is Cause.UNSUPPORTED:
        sentences = [evidence.plan.method.unsupported(evidence.plan.network) or ""]
    else:
        sentences = [f"The method failed: {evidence.measured.failure}"]
    if evidence.bounds and evidence.plan and cell.replications < evidence.plan.replications and cell.verdict.honest:
        sentences.append("Other seeds gave the same, so it is taken as deterministic; --replications runs it more")
    if cell.black_box and cell.calls is None and cell.prepare_draws is not None:
        sentences.append("Its calls are unknown, as it made none or may have made some in another process")
    if assessment.holds_alone:
        sentences.append(_state_sentence(assessment.breaks_after))
    elif not cell.reproducible:
        sentences.append("It is not reproducible, as it does not take all its randomness from its seed")
    if cell.printed:
        sentences.append(f"What it printed was kept out of the output: {cell.printed[:60]!r}")
    return " ".join(f"{sentence}." for sentence in sentences if sentence)


def why_no_exact_moments(assessment: Assessment) -> str | None:
    evidence, contradiction = assessment.evidence, assessment.exact.contradiction
    if contradiction:
        return f"it has no exact moments, as {_CONTRADICTIONS[contradiction]}"
    declined = evidence.measured.declined or evidence.search.declined
    return declined and f"it has no exact moments, as {declined}"


def _state_sentence(before: Plan | None) -> str:
    """Return the sentences on a cell that does not break when it is run alone. It breaks again after `before`."""
    if before is None:
        return "Alone in a new process it does not break, so state is kept between cases, or it fails only at times"
    where = before.case.name + ("" if before.eps is None else f" at ε = {before.eps:g}")
    return f"State is kept between cases: in a new process it holds alone, and breaks after a run on {where}"


def _cause_sentences(assessment: Assessment, runs: Runs, settings: Settings) -> list[str]:
    """Return what is wrong, and then the evidence for it. An empty sentence is left out."""
    reference, moments, report = runs.reference, assessment.exact.moments, _report(runs)
    exactly = _exact_sentence(moments, runs) if moments else ""
    match assessment.cause:
        case Cause.WIDE_BRACKET:
            known = f"It is known only to lie in {_truth(reference)}, and the method reports {_estimate(runs)}"
            return [f"The truth's bracket is wider than the tolerance of {100 * reference.tolerance:g}%", known]
        case Cause.TOO_FEW_RUNS:
            kind = "runs" if runs.claims_intervals else "runs without a standard error"
            return [f"A verdict needs {fewest_runs(runs)} {kind}, and it has {len(runs)}", report]
        case Cause.ALL_ZERO:
            count = runs.tally.pooled.count
            what = f"All {count:,} samples were" if count else "Every estimate was"
            return [f"{what} 0, and the truth is {_truth(reference)}", exactly]
        case Cause.WRONG_EXACT_MEAN:
            return [exactly, f"It reports {_comparison(runs)}"]
        case Cause.WRONG_MEAN_OF_TWO:
            proof = _proof_of_bias(assessment.exact.pair_mean or 0.0, reference)
            return ["It is right only when asked for one sample", f"For two, {proof}", report]
        case Cause.PROVED_TOO_HIGH:
            excess = f", which is {100 * (runs.mean / reference.upper - 1):.3g}% more" if reference.upper > 0 else ""
            return ["Its mean is proved too high", f"It reports {_comparison(runs)}{excess}"]
        case Cause.IDENTICAL_RUNS:
            return ["The runs are not independent, as all are the same", report]
        case Cause.DEPENDENT_SAMPLES:
            ratio = spread_ratio(runs.tally.pooled, runs.estimates)
            advice = "If they depend on one another by design, declare independent=False"
            return [
                "The samples are not independent",
                f"Its runs vary {ratio:.2g} times as much as the variance within them implies",
                report,
                "" if Check.POOLED in assessment.cell.failed_checks else advice,
            ]
        case Cause.SAMPLES_MISS if reference.miss(runs.mean) < 0:
            doubt = "It has missed a rare contribution or is biased low, and sampling cannot tell which"
            return ["Its estimate is too low for its error bar", report, exactly or doubt]
        case Cause.SAMPLES_MISS:
            return ["Its estimate is too high for its error bar", report, exactly or "That is no proof of bias"]
        case Cause.WIDE_SPREAD if spread := runs.spread(runs.values):
            return [f"Its runs spread {spread.value**0.5:.3g} times as widely as its error bars allow", report]
        case Cause.LARGE_SQUARED_ERROR if squared := runs.squared_error(runs.values):
            return [f"Its root-mean-square error is {squared.value**0.5:.3g} times what it claims", report]
        case Cause.RUNS_MISS:
            by_claims = runs.claims_errors and not runs.too_wide
            allows = "its error bars allow" if by_claims else "the spread of its runs allows"
            return [f"Its estimate is further off than {allows}", report]
        case Cause.LOW_COVERAGE:
            return [
                f"Only {_coverage(runs)}, where {100 * runs.confidence:.4g}% should",
                f"Pooled, it reports {_comparison(runs)}",
                exactly or _skewness_sentence(runs),
            ]
        case Cause.FEW_DIGITS:
            return [f"Its estimates have too few digits for the target of {100 * settings.target:g}%", report]
        case Cause.NOISY:
            name = "claimed error" if runs.claims_errors and not runs.by_samples else "standard error"
            name = name if runs.traits.unbiased else "error, with its bias,"
            share = error_against_target(runs) / abs(runs.mean) if runs.mean else math.inf
            over = f"Its {name} is {100 * share:.2g}% of the estimate, over the target of {100 * settings.target:g}%"
            return [over, report, _coverage_limit(runs)]
    return [report, _coverage_limit(runs)]


def _remarks(assessment: Assessment, runs: Runs, settings: Settings) -> Iterator[str]:
    """Yield what else a reader should know of a cell that has runs."""
    cell, reference, caveat = assessment.cell, runs.reference, assessment.evidence.measured.caveat
    if runs.mean_rounding > max(runs.std_error or 0.0, ROUNDING * runs.mean):
        yield f"Its estimates are taken as rounded, by up to {runs.rounding.max():.2g}"
    if (factor := runs.excess) and factor >= _FAR_TOO_WIDE and runs.least_errors.max() > ROUNDING * runs.mean:
        yield f"Its claimed errors are far too wide, {factor:.2g} times the spread of its runs"
    if not runs.traits.unbiased and reference.narrow and (u := reference.value) > 0:
        error = f" ± {percent_text(runs.estimates.std_error / u)}" if len(runs) > 1 else ""
        yield f"Its measured bias is {'+' if runs.mean > u else ''}{percent_text(runs.mean / u - 1)}{error}"
    if cell.witness and cell.error_understated_by:
        flaw = "wrongly 0"
        if (cell.relative_variance or 0.0) > NEGLIGIBLE:
            flaw = f"at least {number(cell.error_understated_by, 2)} times too small"
        yield f"It passes, but its error bar is {flaw}: {witness_text(cell.witness, cell.n)}"
    elif cell.witness and cell.verdict.breaks and missed_variance(cell) > (cell.relative_variance or 0.0) / 10:
        yield f"The witness: {witness_text(cell.witness, cell.n)}"
    if cell.search_failure:
        yield f"The search for rare outcomes failed: {cell.search_failure}"
    if settings.budget is not None and (cell.n or FEWEST_N) < FEWEST_N:
        yield f"The budget allows only n = {cell.n}, which is too few for an interval to mean anything"
    if cell.verdict.honest and reference.lower > 0:
        yield from _power_sentences(cell, settings)
    if caveat and cell.verdict is not Verdict.HOLDS:
        yield f"By its own account, {caveat}"


def _power_sentences(cell: Cell, settings: Settings) -> Iterator[str]:
    """Yield how small a bias the cell would catch, and why not one as small as the user asked for."""
    bias, wanted = cell.detectable_bias, settings.detect
    if cell.exact_mean is not None and bias and bias <= (wanted or 1.0):
        yield f"Its exact moments would catch a bias of {percent_text(bias)}"
        return
    yield f"{f'A bias of {percent_text(bias)}' if bias else 'No bias'} would be caught nine times in ten"
    if wanted is not None and not (bias and bias <= wanted):
        limit = "under the tolerance" if wanted <= settings.tolerance else "within the cap on runs; raise n"
        yield f"But one of {percent_text(wanted)} cannot be, {limit}"


def _coverage_limit(runs: Runs) -> str:
    if runs.covering is None and runs.tally.pooled.count:
        return "Its error is the spread between its runs, so coverage is not checked"
    if runs.covering is None:
        return "Without standard errors, coverage is not checked"
    return "So few runs say little about coverage" if not runs.by_samples and len(runs) < ENOUGH_RUNS else ""


def _truth(reference: Reference) -> str:
    return f"{reference.value:.4g}" if reference.narrow else f"[{reference.lower:.4g}, {reference.upper:.4g}]"


def _estimate(runs: Runs) -> str:
    return f"{runs.mean:.4g}" + ("" if runs.std_error is None else f" ± {runs.std_error:.2g}")


def _comparison(runs: Runs) -> str:
    reference = runs.reference
    truth = f"{'given truth' if reference.given else 'truth'} {'of' if reference.narrow else 'in'} {_truth(reference)}"
    return f"{_estimate(runs)} against a {truth}"


def _coverage(runs: Runs) -> str:
    return f"{(runs.covering or (0, 0))[0]} of {len(runs)} intervals {'cover' if runs.reference.narrow else 'reach it'}"


def _report(runs: Runs) -> str:
    return f"It reports {_comparison(runs)}" + ("" if runs.covering is None else f", and {_coverage(runs)}")


def _proof_of_bias(mean: float, reference: Reference) -> str:
    ratio = mean / reference.value if reference.value else math.inf
    if 0.5 < ratio < 1.5 and reference.narrow:
        return f"exact moments prove its mean {100 * abs(ratio - 1):.3g}% too {'high' if ratio > 1 else 'low'}"
    return f"exact moments prove its mean to be {mean:.4g}"


def _exact_sentence(moments: ExactMoments, runs: Runs) -> str:
    """Return what the exact moments show: a bias, or that there is none, and what n would be enough.

    The exact skewness may rest on outcomes too rare to matter to the mean, and then asks for far too large an n. So n
    is also bounded another way: an outcome that carries a share s of the mean has a probability of at least s² over
    the relative variance.
    """
    if not runs.reference.holds(moments.mean, runs.traits.precision):
        return f"Its {_proof_of_bias(moments.mean, runs.reference)}"
    variance, skewness = moments.relative_variance or 0.0, moments.skewness or 0.0
    missed = max(1 - runs.mean / moments.mean if moments.mean else 0.0, runs.reference.tolerance, 1e-9)
    enough = _SAMPLES_PER_SKEWNESS_SQUARED * min(skewness * skewness, variance / missed**2)
    remedy = f", so n of about {_rounded(enough)} would do" if enough > _run_size(runs) else ""
    return f"Its exact moments show it unbiased, with a relative variance of {variance:.3g}{remedy}"


def _skewness_sentence(runs: Runs) -> str:
    """Return what n the sampled skewness calls for, if that is more than the runs have; else ""."""
    pooled, n = runs.tally.pooled, _run_size(runs)
    enough = _SAMPLES_PER_SKEWNESS_SQUARED * pooled.skewness**2
    if not runs.by_samples or enough <= n:
        return ""
    # A skewness that rests on a few samples is mostly a measure of how many were drawn.
    amount = "about" if pooled.kurtosis_over_n < 0.1 else "at least"
    return f"Samples with skewness {pooled.skewness:.3g} need n of {amount} {_rounded(enough)}, not {n:,}"


def _run_size(runs: Runs) -> int:
    return runs.tally.pooled.count // len(runs)


def _rounded(count: float) -> str:
    return f"{float(f'{count:.2g}'):,.0f}" if count < 1e9 else f"{min(count, 1e300):.1e}"
