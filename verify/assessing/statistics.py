"""The figures of a cell that follow from its runs."""

import math
from dataclasses import replace

from verify.measuring.evidence import CellEvidence
from verify.measuring.runs import Runs
from verify.measuring.tally import BINS_PER_DECADE
from verify.results.entries import Cell, Histogram, Verdict

_MOST_BINS = 40


def blank_cell(evidence: CellEvidence) -> Cell:
    """Return a cell with what is known of it before any statistics. Its verdict is yet to be set."""
    plan, reference, measured, traits = evidence.plan, evidence.reference, evidence.measured, evidence.traits
    runs = measured.tally.runs if measured.tally else []
    sizes = {run.n for run in runs}
    cell = Cell(
        case=evidence.case,
        method=evidence.method,
        eps=evidence.eps,
        verdict=Verdict.ERROR,
        reason="",
        command=None,
        n=plan.n if plan else sizes.pop() if len(sizes) == 1 else None,
        replications=plan.replications if plan and not evidence.bounds else len(runs),
        independent=traits.independent,
        unbiased=traits.unbiased,
        seconds=measured.tally.seconds if plan and measured.tally else None,
        prepare_seconds=measured.prepare_seconds,
        diagnostics=measured.diagnostics,
        reproducible=measured.reproducible,
        printed=measured.printed,
        prepare_draws=measured.prepare_draws,
        calls=measured.calls.run if measured.calls else None,
        prepare_calls=measured.calls.pilot if measured.calls else None,
        search_failure=evidence.search_failure,
        critical_number_histogram=_histogram(dict(enumerate(measured.critical_numbers)), 1.0),
    )
    if plan:
        method = plan.method
        cell = replace(cell, parameters=method.parameters, piloted=method.piloted, black_box=method.black_box)
        cell = replace(cell, size=plan.size, narrowing=plan.narrowing)
    if bounds := evidence.bounds:
        cell = replace(cell, bounds=bounds.weakest, relative_width=bounds.width)
    if reference is None:
        return cell
    truth = reference.value if reference.narrow else None
    return replace(cell, truth=truth, lower=reference.lower, upper=reference.upper, truth_given=reference.given)


def with_statistics(cell: Cell, runs: Runs) -> Cell:
    """Add the estimate and its errors, the moments of the samples, and the coverage."""
    pooled, estimates, reference, mean = runs.tally.pooled, runs.estimates, runs.reference, runs.mean
    error = runs.std_error
    used = [run.n for run in runs.tally.runs if run.n]
    cell = replace(
        cell,
        estimate=mean,
        std_error=runs.claimed_error if runs.claims_errors and not runs.by_samples else error,
        mean_n=math.fsum(used) / len(used) if len(used) == len(runs) else cell.n and float(cell.n),
        log10_histogram=_histogram(runs.tally.sizes, 1 / BINS_PER_DECADE) if reference.narrow else None,
    )
    cell = replace(cell, relative_error=cell.std_error / abs(mean) if mean and cell.std_error is not None else None)
    if runs.by_samples:
        variance = pooled.relative_variance
        cell = replace(
            cell,
            relative_variance=variance,
            claimed_relative_error=None if variance is None else math.sqrt(variance * len(runs) / pooled.count),
            skewness=pooled.skewness if pooled.squares else None,
            kurtosis=pooled.kurtosis_over_n * pooled.count if pooled.squares else None,
        )
    elif mean and error is not None:
        claimed, one_sample = runs.claimed_error, _one_sample(runs, error, cell.mean_n)
        resolved = estimates.deviation > runs.mean_rounding
        cell = replace(
            cell,
            relative_variance=one_sample and (one_sample / mean) ** 2,
            claimed_relative_error=None if claimed is None else claimed * math.sqrt(len(runs)) / abs(mean),
            run_kurtosis=estimates.kurtosis_over_n * len(runs) if resolved else None,
        )
    if not reference.narrow:
        return cell
    u, spread = reference.value, estimates.deviation * math.sqrt(1 - 1 / len(runs))
    return replace(
        cell,
        true_relative_error=math.hypot(estimates.mean - u, spread) / u if u else None,
        measured_bias=mean / u - 1 if u else None,
        coverage=runs.covering and runs.covering[0] / len(runs),
        raw_coverage=runs.covering and runs.covering[1] / len(runs),
    )


def _one_sample(runs: Runs, error: float, mean_n: float | None) -> float | None:
    """Return the standard deviation that independent samples would need to give these runs, whose n may differ."""
    sizes = [run.n or mean_n for run in runs.tally.runs]
    return error * len(runs) / math.sqrt(math.fsum(1 / size for size in sizes if size)) if all(sizes) else None


def _histogram(counts: dict[int, int], unit: float) -> Histogram | None:
    """Return a histogram of the counts at each multiple of `unit`. Neighbours are joined where there are many."""
    if not (places := [place for place, count in counts.items() if count]):
        return None
    first, last = min(places), max(places)
    step = math.ceil((last - first + 1) / _MOST_BINS)
    joined = [sum(counts.get(k, 0) for k in range(start, start + step)) for start in range(first, last + 1, step)]
    return Histogram(start=(first - 0.5) * unit, width=step * unit, counts=tuple(joined))
