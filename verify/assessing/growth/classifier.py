"""The class of growth as ε falls, from variances with error bars, whether they are exact, steered or sampled.

Call ln 1/ε the rarity. The logarithm of the variance is linear in the rarity for polynomial growth, and linear in the
logarithm of the rarity for logarithmic growth. A class is named only if the points reject the others.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from cases.network import Floats
from estimators.inspection.enumeration import RESOLUTION
from verify.assessing.growth.finding import SIGNIFICANT, Basis, Finding, VariancePoint
from verify.results.entries import Growth

STEEP = 0.2  # the least exponent of polynomial growth, short of a jump
_JUMP = 4.0  # a step in ln variance that only a power of ε explains
_FLAT = 0.35  # the largest power of the rarity that counts as bounded; logarithmic growth has about 1 or more
RARE = 1e-3  # variances are still settling above this ε, so slow growth is judged from here down
_FITTED = 1e-2  # and a fit to all points from here down
_FAR = 1e-16  # from here down, the lesser terms of a variance have died out
_COLLAPSE = 1e3  # a large variance that falls by this factor far out has not vanished: the code has underflowed
_SPACING = 1.3  # the least ratio in rarity between points whose steps are compared
_PRECISE = 0.05  # a margin within which the increments of the variance can be compared
_UNEXPLAINED = 0.02  # in ln variance: what pilots and lesser terms add to a point's own error in a fit

_Class = tuple[Growth, float | None, float | None]  # with its exponent, and the standard error of that


class _Change(NamedTuple):
    """The change from one point to another."""

    rise: float  # in ln variance
    margin: float  # a rise that its errors may explain
    noise: float  # the same, with the luck of pilots and rounding
    run: float  # in the rarity
    log_run: float  # in ln rarity


def classify(points: Sequence[VariancePoint], pilot_noise: float = 0.0) -> Finding:
    """Return the growth of points that are ordered by falling ε.

    `pilot_noise` is how far ln variance may move from one pilot to another, where the errors do not include that.
    """

    def step(a: VariancePoint, b: VariancePoint) -> _Change:
        rise = math.log(max(b.value, RESOLUTION**2) / max(a.value, RESOLUTION**2))
        margin, rarities = SIGNIFICANT * math.hypot(a.error, b.error), (-math.log(a.at), -math.log(b.at))
        run, log_run = rarities[1] - rarities[0], math.log(rarities[1] / rarities[0])
        return _Change(rise, margin, margin + max(pilot_noise, 1e-7), run, log_run)

    def finding(found: _Class, shown: Sequence[VariancePoint]) -> Finding:
        return Finding(Basis.VARIANCES, growth=found[0], points=shown, exponent=found[1], exponent_error=found[2])

    three, rare = spaced(points)[-3:], [point for point in points if point.at <= RARE]
    fitted = [point for point in points if point.at <= _FITTED]
    if len(three) == 3:
        if three[-1].at <= _FAR and max(point.value for point in three) > _COLLAPSE * max(three[-1].value, 1.0):
            return finding((Growth.UNDECIDED, None, None), three)
        earlier, later = step(*three[:2]), step(*three[1:])
        if found := _fast(three, earlier, later) or _far_out(three, earlier, later):
            if found[0] is Growth.UNDECIDED and (fit := _logarithmic_fit(fitted)):  # more points may tell
                return finding(fit, fitted)
            return finding(found, three)
    if len(spaced(rare)) >= 2 and _is_flat(step(rare[0], rare[-1]), step(*rare[-2:])):
        return finding((Growth.BOUNDED, None, None), rare)
    if len(three) < 3:
        return Finding(Basis.TOO_FEW_POINTS)
    if earlier.rise > earlier.noise and later.rise > later.noise:
        if three[1].at <= RARE and _excess(earlier, later) < -1 and _is_steady(earlier, later):
            return finding(_logarithmic(later), three)
        if found := _logarithmic_fit(fitted):
            return finding(found, fitted)
    return finding((Growth.UNDECIDED, None, None), three)


def spaced(points: Sequence[VariancePoint], spacing: float = _SPACING) -> list[VariancePoint]:
    """Return the last point, and each earlier one that is far enough from the next that is kept."""
    kept: list[VariancePoint] = []
    for point in reversed(points):
        if not kept or math.log(point.at) * spacing >= math.log(kept[0].at):
            kept.insert(0, point)
    return kept


def _fast(three: Sequence[VariancePoint], earlier: _Change, later: _Change) -> _Class | None:
    """Return the class if the variance falls, or grows, like a power of ε."""
    falls = earlier.rise < -earlier.noise and later.rise + later.margin < -0.25 * later.run
    if falls or later.rise + later.margin <= -_JUMP or not three[-1].value:
        return Growth.VANISHING, None, None
    grows = earlier.rise > earlier.noise and later.rise > max(later.noise, STEEP * later.run)
    if (grows or later.rise - later.margin >= _JUMP) and _excess(earlier, later) > 1:
        return Growth.POLYNOMIAL, later.rise / later.run, later.margin / SIGNIFICANT / later.run
    return None


def _excess(earlier: _Change, later: _Change) -> float:
    """Return how far the later rise is above the border between polynomial and logarithmic growth, in margins.

    Each of the two predicts the later rise from the earlier one, and the border is their geometric mean.
    """
    ratio = math.sqrt(later.run / earlier.run * later.log_run / earlier.log_run)
    return (later.rise - ratio * earlier.rise) / (math.hypot(later.margin, ratio * earlier.margin) or 1e-9)


def _far_out(three: Sequence[VariancePoint], earlier: _Change, later: _Change) -> _Class | None:
    """Return the class of slow change, if the rarity doubles at each step and ends far out.

    There the increments of a variance that settles shrink, and those of a logarithmic one grow by a fixed factor.
    """
    first, middle, last = (point.value for point in three)
    if three[-1].at > _FAR or not all(math.isclose(step.log_run, math.log(2)) for step in (earlier, later)):
        return None
    if max(earlier.rise, later.rise) + later.margin <= -0.6:  # about as 1 over the rarity, or faster
        return Growth.VANISHING, None, None
    rises = earlier.rise > 0 and later.rise > later.noise
    ratio = (last - middle) / (middle - first) if rises and middle > first else 0.0
    if rises and earlier.rise > earlier.noise and (later.noise < _PRECISE or not later.margin):
        if 1.4 <= ratio <= 2**12:
            return Growth.LOGARITHMIC, math.log2(ratio), _logarithmic(later)[2]
        return Growth.BOUNDED if ratio <= 0.8 else Growth.UNDECIDED, None, None
    if ratio >= 1.4 and later.rise > _PRECISE:
        both_may_rise = earlier.rise + earlier.margin > earlier.noise - earlier.margin  # by more than a pilot's luck
        return _logarithmic(later) if both_may_rise and _FLAT < later.rise < _JUMP else (Growth.UNDECIDED, None, None)
    level = later.rise <= _FLAT and earlier.rise + later.rise + later.noise <= 3 * _FLAT
    return Growth.BOUNDED if level or later.rise + later.noise <= 1e-6 else Growth.UNDECIDED, None, None


def _is_flat(whole: _Change, last: _Change) -> bool:
    """Return whether the variance surely changes little over all the rare points, and has stopped rising."""
    return abs(whole.rise) + whole.margin <= _FLAT * whole.log_run and last.rise <= 1.5 * last.noise + 0.01


def _is_steady(earlier: _Change, later: _Change) -> bool:
    """Return whether the variance grows at least like the root of the rarity, and is not levelling off."""
    return later.rise / later.log_run >= max(0.5, 0.7 * earlier.rise / earlier.log_run)


def _logarithmic(step: _Change) -> _Class:
    return Growth.LOGARITHMIC, step.rise / step.log_run, step.margin / SIGNIFICANT / step.log_run


def _logarithmic_fit(points: Sequence[VariancePoint]) -> _Class | None:
    """Return logarithmic growth if four or more points together fit a power of the rarity, and no power of ε."""
    if len(points) < 4:
        return None
    rarity, values = -np.log([point.at for point in points]), np.log([point.value for point in points])
    weights = 1 / np.hypot([point.error for point in points], _UNEXPLAINED)

    def line_on(x: Floats) -> tuple[float, float, float]:
        """Return the slope of ln variance on x, its standard error, and χ²."""
        line, covariance = np.polyfit(x, values, 1, w=weights, cov="unscaled")
        residuals = (np.polyval(line, x) - values) * weights
        return float(line[0]), math.sqrt(covariance[0, 0]), float((residuals**2).sum())

    (power, error, misfit), (_, _, misfit_as_polynomial) = line_on(np.log(rarity)), line_on(rarity)
    fits = special.chdtrc(len(points) - 2, misfit) > 0.01 and misfit_as_polynomial - misfit > SIGNIFICANT**2
    return (Growth.LOGARITHMIC, power, error) if fits and power - SIGNIFICANT * error > 0.5 else None
