"""One test over all the cells of a method, for a bias that is too small to show in any one of them."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from scipy import special

from verify.measuring.evidence import CellEvidence
from verify.results.entries import Cell, Pooled, Settings, Verdict

SHARE = 0.1  # of a run's level, for these tests together
_FEWEST_CELLS, _FEWEST_RUNS = 4, 10
_CLIP = 3.0  # standard errors, so that no few cells decide
_SLACK, _HEAVY_SLACK = 0.25, 1.0  # standard errors in a cell, by which a skewed method falls short without a bias
_MOST_KURTOSIS_OVER_N = 0.1


def poolable_methods(cells: Iterable[CellEvidence]) -> list[str]:
    """Return the methods that get the test. A table of results gets none, since its cells may share their seeds."""
    counts = Counter(cell.method for cell in cells if cell.plan and cell.traits.unbiased)
    return [method for method, count in counts.items() if count >= _FEWEST_CELLS]


def pooled_test(method: str, cells: Sequence[Cell], settings: Settings, level: float) -> Pooled | None:
    """Add up the misses of a method's cells, each in units of its error. None if too few cells can take part.

    A cell that breaks is left out, since it is reported alone, and so is one whose exact mean is known.
    """
    own = [c for c in cells if c.method == method and c.estimate is not None]
    usable = [c for c in own if c.verdict.honest and c.exact_mean is None and c.truth]
    distinct = {(c.estimate, c.truth): c for c in usable if c.replications >= _FEWEST_RUNS}.values()
    high = [score(cell, 0.0, settings.tolerance) for cell in distinct]
    if len(high) < _FEWEST_CELLS:
        return None
    # Every cell counts: those with light tails alone would be the ones that have missed their tail.
    low = [score(cell, settings.tolerance, settings.tolerance) + _slack(cell) for cell in distinct]
    z, z_low = (sum(scores) / math.sqrt(len(scores)) for scores in (high, low))
    p = min(2 * float(special.ndtr(-z if z > 0 else z_low)), 1.0)
    return Pooled(method=method, cells=len(high), high=sum(s > 0 for s in high), z=z, p_value=p, fails=p <= level)


def score(cell: Cell, forgiven: float, tolerance: float) -> float:
    """Return a cell's miss over its error. A shortfall is first reduced by the share `forgiven`.

    The error is the larger of the claimed one and the runs' own, with a floor for outcomes that no sample has met.
    """
    bias, total = cell.measured_bias or 0.0, cell.true_relative_error or 0.0
    by_runs = math.sqrt(max(total**2 - bias**2, 0.0) / (cell.replications - 1))
    error = max(by_runs, (cell.std_error or 0.0) / (cell.truth or 1.0))
    unseen = max(tolerance / 3, 3 / (cell.replications * (cell.mean_n or 1.0)))
    miss = bias if bias > 0 else min(bias + forgiven, 0.0)
    return max(-_CLIP, min(miss / math.hypot(error, unseen), _CLIP))


def _slack(cell: Cell) -> float:
    """Return the shortfall that a cell is allowed. It is larger if few samples carry its variance."""
    kurtosis_over_n = (cell.run_kurtosis or 0.0) / cell.replications
    if cell.kurtosis is not None:
        kurtosis_over_n = cell.kurtosis / (cell.replications * (cell.mean_n or 1.0))
    return _SLACK if cell.verdict is Verdict.HOLDS and kurtosis_over_n <= _MOST_KURTOSIS_OVER_N else _HEAVY_SLACK
