"""The papers' figures of efficiency. They need a variance that can be believed, as a collapsed one looks excellent."""

import math
from dataclasses import replace

from verify.assessing.variances import believed_variances
from verify.results.entries import Cell


def with_efficiency(cell: Cell, crude_seconds: float | None) -> Cell:
    """Add the figures to a cell. `crude_seconds` is the time of a crude sample on the same network."""
    variance = next((variance for variance in believed_variances(cell) if variance.value), None)
    if not cell.truth or cell.seconds is None or variance is None:
        return cell
    u, count = cell.truth, (cell.mean_n or 1) * cell.replications
    deviation = (abs(cell.estimate or 0.0) if variance.evidence == "sampled" else u) * math.sqrt(variance.value)
    if not deviation:  # it has underflowed
        return cell
    sampling, in_all = cell.seconds / count, (cell.seconds + (cell.prepare_seconds or 0.0)) / count
    ratio = u / deviation * (1 - u) / deviation
    if cell.black_box and cell.calls is not None:
        of_one_run = (deviation / u) ** 2 / (cell.mean_n or 1)
        with_pilot = cell.calls + (cell.prepare_calls or 0) / cell.replications
        cell = replace(
            cell,
            call_normalised_relative_variance=of_one_run * cell.calls,
            call_normalised_relative_variance_with_pilot=of_one_run * with_pilot,
        )
    return replace(
        cell,
        variance_reduction_ratio=ratio,
        work_normalised_relative_variance=sampling * (deviation / u) ** 2,
        work_normalised_relative_variance_with_pilot=in_all * (deviation / u) ** 2,
        speed_up=ratio * crude_seconds / sampling if crude_seconds and sampling else None,
        speed_up_with_pilot=ratio * crude_seconds / in_all if crude_seconds and in_all else None,
    )
