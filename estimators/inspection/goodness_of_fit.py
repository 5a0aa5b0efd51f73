"""Whether the samples of a user's estimator have the distribution that it has when it is asked for just one.

On a tape it is called with n = 1. What that shows holds for its runs only if a run is n such samples.
"""

from typing import Any

import numpy as np
from scipy import special

from cases.network import Floats

_SAME = 1e-6  # relatively: NumPy may round one sample otherwise than a thousand


def exact_fit(values: Floats, probabilities: Floats, samples: Floats) -> float:
    """Return a p-value for the samples taking these values with these probabilities. It is 0 if one takes another.

    >>> coin = np.array([0.0, 2.0]), np.array([0.5, 0.5])
    >>> [exact_fit(*coin, np.array(seen * 100)) > 1e-6 for seen in ([0.0, 2.0], [0.0, 2.1], [0.0, 2.0, 2.0, 2.0])]
    [True, False, False]
    """
    order = np.argsort(values)
    values, probabilities = values[order], probabilities[order]
    slack = _SAME * np.abs(values) + 1e-14 * np.median(np.abs(samples))
    firsts = np.flatnonzero(np.append(True, np.diff(values) > slack[1:] + slack[:-1]))
    lows, highs = (values - slack)[firsts], np.maximum.reduceat(values + slack, firsts)
    groups = np.maximum(np.searchsorted(lows, samples, "right") - 1, 0)
    if ((samples < lows[groups]) | (samples > highs[groups])).any():
        return 0.0
    counts, shares = np.bincount(groups, minlength=len(firsts)), np.add.reduceat(probabilities, firsts)
    counts = np.concatenate([counts, counts[::-1].cumsum()[:-1]])  # of each value, and of all from each one up
    shares = np.minimum(np.concatenate([shares, shares[::-1].cumsum()[:-1]]), 1.0)
    tails = np.minimum(special.bdtr(counts, len(samples), shares), special.bdtrc(counts - 1, len(samples), shares))
    return float(min(1.0, 2 * len(counts) * tails.min()))


def sampled_fit(singles: Floats, samples: Floats) -> float:
    """Return a p-value for `singles`, each from a call of its own, being distributed as the many `samples` are."""
    if not len(singles):
        return 0.0
    singles, samples = np.sort(singles), np.sort(samples)
    both = np.unique(np.concatenate([singles, samples]))
    gaps = np.diff(both) > _SAME * np.abs(both[1:])
    cuts = ((both[:-1] + both[1:]) / 2)[gaps]
    if not len(cuts):
        return 1.0
    # Fisher's exact test at some cuts, among them those that part the few largest and smallest singles from the rest.
    ranks = np.unique(np.geomspace(1, len(singles), 12).astype(int)) - 1
    marks = np.concatenate([singles[ranks], singles[::-1][ranks], np.quantile(samples, np.linspace(0, 1, 9))])
    nearest = np.searchsorted(cuts, marks)
    cuts = cuts[np.unique(np.clip(np.concatenate([nearest - 1, nearest]), 0, len(cuts) - 1))]
    below, drawn = np.searchsorted(singles, cuts)[:, None], np.arange(len(singles) + 1)
    marked = below + np.searchsorted(samples, cuts)[:, None]
    ways = _log_ways(marked, drawn) + _log_ways(len(singles) + len(samples) - marked, len(singles) - drawn)
    chances = np.exp(ways - _log_ways(len(singles) + len(samples), len(singles)))  # hypergeometric
    tails = np.minimum((chances * (drawn <= below)).sum(axis=1), (chances * (drawn >= below)).sum(axis=1))
    return float(min(1.0, 2 * len(cuts) * tails.min()))


def _log_ways(total: Any, chosen: Any) -> Any:
    """Return the logarithm of a binomial coefficient. Importing `scipy.stats` for this would take half a second."""
    return special.gammaln(total + 1) - special.gammaln(chosen + 1) - special.gammaln(np.maximum(total - chosen + 1, 0))
