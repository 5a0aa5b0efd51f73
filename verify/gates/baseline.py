"""Comparing results with stored ones. Borderline verdicts flip with the seed, so their statistics are compared."""

import warnings
from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from cases.support.errors import InputError
from verify.assessing.holm import holm_threshold
from verify.gates.comparisons import Pairs, comparisons, has_random_pilot, newly_breaks
from verify.measuring.bounds import relative_width
from verify.results.entries import Cell, Growth, Sweep, Verdict
from verify.results.notation import percent_text
from verify.results.record import Record

_BEST_FIRST = (Growth.VANISHING, Growth.BOUNDED, Growth.LOGARITHMIC, Growth.POLYNOMIAL)
_STEEPER = 0.25  # a rise in the exponent of a growth that is no rounding
_WIDER, _LEAST_WIDTH = 1.2, 1e-6  # a factor on the width of bounds, and a width that is only rounding
_CELLS_FOR_A_BAD_PILOT = 20  # among so many cells of a method, one pilot may collapse by luck

Key = tuple[str, str, float | None]


class UnluckyPilotWarning(UserWarning):
    """A cell is worse than the stored one, as it may be after a bad pilot, and does not fail the gate."""


def key_of(cell: Cell) -> Key:
    return cell.case, cell.method, cell.eps


def require_comparable(baseline: Record, n: int | None, tolerance: float) -> None:
    if baseline.settings.budget is not None:
        raise InputError("the baseline's n came from a budget of time, so no other run has the same")
    for name, old, new in (("n", baseline.settings.n, n), ("tolerance", baseline.settings.tolerance, tolerance)):
        if old != new:
            raise InputError(f"the baseline has {name} = {old}, and this run {new}, so they cannot be compared")


def regressions(results: Record, baseline: Record) -> dict[Key, str]:
    """Return each cell that has got worse, with the reason. Holm's procedure covers all the statistical tests."""
    require_comparable(baseline, results.settings.n, results.settings.tolerance)
    before, now = ({key_of(cell): cell for cell in run.cells} for run in (baseline, results))
    found = {
        key: "The baseline has this cell, and the run does not."
        for key, old in before.items()
        if key not in now and not old.narrowing
    }
    by_method: dict[str, list[tuple[Cell, Cell]]] = {}
    running = {cell.method for cell in results.cells if cell.p_values}
    tolerance, other_seed = results.settings.tolerance, results.settings.seed != baseline.settings.seed
    for key, new in now.items():
        old = before.get(key)
        # How badly a cell breaks after another pilot is luck that no figure measures. It may even meet the pilot's cap.
        by_luck = other_seed and old and has_random_pilot(old) and old.verdict in (Verdict.BLIND, Verdict.OVERCONFIDENT)
        if by_luck and new.verdict is Verdict.ERROR and new.method in running:
            continue
        if reason := _plainly_worse(old, new):
            found[key] = reason
        elif old and old.p_values and new.p_values and not by_luck:
            by_method.setdefault(new.method, []).append((old, new))
    tests = [
        (key_of(cell), test) for pairs in by_method.values() for cell, test in comparisons(pairs, tolerance, other_seed)
    ]
    threshold = holm_threshold([test.p for _, test in tests], results.settings.level)
    failed = {key: test.reason for key, test in reversed(tests) if test.p <= threshold}  # each cell's first test
    unlucky = _unlucky_pilots(failed, by_method) if other_seed else []
    for key, reason in reversed(failed.items()):
        if key in unlucky:
            where = "" if key[2] is None else f" at ε = {key[2]:g}"
            said = f"{key[1]} on {key[0]}{where} is worse, perhaps by the luck of its pilot. {reason}"
            warnings.warn(f"{said} To tell, use --seed {baseline.settings.seed}.", UnluckyPilotWarning, stacklevel=3)
        elif newly_breaks(before[key], now[key]):
            found[key] = f"{reason} It was `{before[key].verdict}`, and is now {now[key].verdict}. {now[key].reason}"
        else:
            found[key] = reason
    for key, reason in _worse_growths(results, baseline):
        found.setdefault(key, reason)
    return found


def _unlucky_pilots(failed: Collection[Key], by_method: Mapping[str, Pairs]) -> list[Key]:
    """Return the failed cells that a bad pilot explains: those of a method with a pilot, if few of its cells fail."""
    counts = Counter(method for _, method, _ in failed)
    return [
        key
        for key in failed
        if _CELLS_FOR_A_BAD_PILOT * counts[key[1]] <= len(pairs := by_method[key[1]])
        and all(has_random_pilot(old) for old, _ in pairs)
    ]


def _plainly_worse(old: Cell | None, new: Cell) -> str | None:
    """Return why a cell is worse in a way that needs no statistics, if it is."""
    if new.verdict in (Verdict.ERROR, Verdict.BIASED) and (old is None or old.verdict is not new.verdict):
        return f"It is newly {new.verdict}. {new.reason}"
    if not new.reproducible and (old is None or old.reproducible):
        return "It is newly not reproducible."
    if old is None or not _is_checked(old):
        return None
    if not _is_checked(new):
        return f"The baseline checked this cell, and it is now {new.verdict}. {new.reason}"
    if old.n != new.n and new.n is not None:
        return f"Its n was {old.n}, and is {new.n}, so the two cannot be compared."
    if (old.lower or 0.0) > (new.upper or 0.0) * (1 + 1e-9) or (new.lower or 0.0) > (old.upper or 0.0) * (1 + 1e-9):
        return f"The case has changed: its truth was {old.truth or old.upper:.6g}, and is {new.truth or new.upper:.6g}."
    if old.p_values and not new.p_values and new.verdict.honest:
        return "It gave estimates, and now gives only bounds."
    if old.bounds and not new.bounds:
        return "It gave bounds, and now gives none."
    if old.bounds and not old.verdict.breaks:  # against the widest stored run, so that random bounds do not flip
        was, now = relative_width(old.bounds), new.relative_width or 0.0
        if now > _WIDER * max(was, _LEAST_WIDTH):
            return f"The width of its bounds has grown from {percent_text(was)} to {percent_text(now)}."
    return None


def _is_checked(cell: Cell) -> bool:
    return bool(cell.p_values or cell.bounds) and cell.verdict is not Verdict.UNCHECKED


def _worse_growths(results: Record, baseline: Record) -> Iterator[tuple[Key, str]]:
    """Yield the last cell of each sweep whose growth as ε falls is shown to be worse, with the reason."""
    before = {(sweep.case, sweep.method): sweep for sweep in baseline.sweeps if sweep.over == "eps"}
    for new in results.sweeps:
        old, last = before.get((new.case, new.method)), results.cells[new.cells[-1]]
        if old and new.over == "eps" and not has_random_pilot(last) and _grows_faster(old, new):
            yield key_of(last), f"Its growth as ε falls was {old.growth}, and is worse. {new.reason}"


def _grows_faster(old: Sweep, new: Sweep) -> bool:
    """Return whether an exact growth has given way to a worse one that is exact too, or that a witness proves."""
    proved = new.evidence == "exact" or (new.witness and new.growth is Growth.POLYNOMIAL)
    if old.evidence != "exact" or old.growth not in _BEST_FIRST or not proved:
        return False
    if new.growth is old.growth:
        return (new.exponent or 0.0) > (old.exponent or 0.0) + _STEEPER
    return new.growth not in _BEST_FIRST[: _BEST_FIRST.index(old.growth)]
