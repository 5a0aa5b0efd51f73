"""How a method's relative variance grows as ε falls, on the evidence of sampled cells.

A sample variance that has missed the rare outcomes is too small, so it may support a claim of growth but never one
of boundedness. Whatever the data leave open is `undecided`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from verify.measuring import ROUNDING
from verify.results import Cell, Growth, Sweep

_Z = 2.5  # standard errors that make a change significant
_FEWEST_CARRIERS = 10  # samples that a variance must rest on
_RARE = 1e-3  # bounded growth is judged from here down: most variances are still settling above it
_FLAT = 0.35  # as a power of ln 1/ε; logarithmic growth has about 1 or more
_SPACING = 1.3  # the least ratio in ln 1/ε between points whose slopes are compared


class _Point(NamedTuple):
    eps: float
    variance: float
    error: float  # of its logarithm

    @property
    def rarity(self) -> float:
        return -math.log(self.eps)


class _Change(NamedTuple):
    rise: float  # in the logarithm of the relative variance
    margin: float
    run: float  # in ln 1/ε
    log_run: float  # in ln ln 1/ε

    @staticmethod
    def between(a: _Point, b: _Point) -> "_Change":
        rise, margin = math.log(b.variance / a.variance), _Z * math.hypot(a.error, b.error)
        return _Change(rise, margin, b.rarity - a.rarity, math.log(b.rarity / a.rarity))


def summarise(cells: Sequence[Cell]) -> Sweep:
    """The cells are those of one method on one case, by falling ε."""
    broken = [cell for cell in cells if cell.verdict.breaks]
    points = [point for point in map(_point, cells) if point is not None]
    growth, exponent, reason = _classify(points)
    if growth in (Growth.BOUNDED, Growth.VANISHING) and (broken or _point(cells[-1]) is None):
        growth = Growth.UNDECIDED
        reason = "The method breaks" if broken else "The variance at the smallest ε is not well measured"
        reason += ", so a variance that does not grow elsewhere is no evidence."
    elif growth is not Growth.UNDECIDED:
        reason += " Sampling cannot prove that this goes on."
    return Sweep(
        case=cells[0].case,
        method=cells[0].method,
        growth=growth,
        exponent=exponent,
        evidence="sampled",
        reason=reason,
        breaks=bool(broken),
        breaks_at=broken[0].eps if broken else None,
    )


def variance_error(cell: Cell) -> float | None:
    """The relative standard error of the cell's relative variance; None if that variance is not to be believed."""
    variance, kurtosis, count = cell.relative_variance, cell.kurtosis, cell.n * cell.replications
    if not (cell.verdict.honest and variance and kurtosis and cell.estimate and cell.std_error):
        return None
    # A miss within the tolerance leaves the verdict alone, but shows that the variance has collapsed.
    miss = max((cell.lower or 0.0) - cell.estimate, cell.estimate - (cell.upper or 0.0))
    if kurtosis * _FEWEST_CARRIERS > count or miss > 5 * cell.std_error or variance < ROUNDING**2:
        return None
    return math.sqrt((kurtosis + 4 * variance) / count)


def _point(cell: Cell) -> _Point | None:
    error = variance_error(cell)
    if error is None or not cell.relative_variance or not cell.eps or cell.eps >= 1:
        return None
    return _Point(cell.eps, cell.relative_variance, error)


def _classify(points: Sequence[_Point]) -> tuple[Growth, float | None, str]:
    def course(first: _Point) -> str:
        return (
            f"The relative variance goes from {first.variance:.3g} at ε = {first.eps:g} "
            f"to {points[-1].variance:.3g} at ε = {points[-1].eps:g}"
        )

    rare = [point for point in points if point.eps <= _RARE]
    if len(rare) >= 2 and rare[-1].rarity >= _SPACING * rare[0].rarity:
        whole, last = _Change.between(rare[0], rare[-1]), _Change.between(rare[-2], rare[-1])
        if abs(whole.rise) + whole.margin <= _FLAT * whole.log_run and last.rise <= 1.5 * last.margin + 0.01:
            return Growth.BOUNDED, None, f"{course(rare[0])}."

    spaced: list[_Point] = []
    for point in reversed(points):
        if not spaced or point.rarity * _SPACING <= spaced[0].rarity:
            spaced.insert(0, point)
    if len(spaced) < 3:
        return Growth.UNDECIDED, None, "Too few values of ε, far enough apart, have an honest, well-measured variance."
    earlier, later = _Change.between(*spaced[-3:-1]), _Change.between(*spaced[-2:])
    if earlier.rise < -earlier.margin and later.rise + later.margin < -0.25 * later.run:
        return Growth.VANISHING, None, f"{course(spaced[-3])}."
    if earlier.rise > earlier.margin and later.rise > later.margin:
        # Each law predicts the later rise from the earlier one. The data must be clearly nearer to one of them.
        as_power, as_logarithm = later.run / earlier.run, later.log_run / earlier.log_run
        divide = math.sqrt(as_power * as_logarithm)
        beyond, margin = later.rise - divide * earlier.rise, math.hypot(later.margin, divide * earlier.margin)
        power, log_power = later.rise / later.run, later.rise / later.log_run
        if beyond > margin and power >= 0.2:
            return Growth.POLYNOMIAL, power, f"{course(spaced[-3])}, like ε^−{power:.2g}."
        steady = later.rise >= 0.7 * as_logarithm * earlier.rise and log_power >= 0.5
        if beyond < -margin and steady and spaced[-2].eps <= _RARE:
            return Growth.LOGARITHMIC, log_power, f"{course(spaced[-3])}, like (ln 1/ε)^{log_power:.2g}."
    return Growth.UNDECIDED, None, f"{course(spaced[-3])}, which fits no one law within its uncertainty."
