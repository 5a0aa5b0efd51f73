"""The quantile function of each of NumPy's distributions of one variable, with all its digits in both tails.

Each takes logits, and then the parameters under NumPy's names. Each rises with its logit.
"""

import importlib
from collections.abc import Callable
from typing import Any

import numpy as np

from .uniforms import below

QUANTILES: dict[str, Callable[..., Any]] = {}
_LARGEST_INTEGER = 2.0**62


def _special() -> Any:
    return importlib.import_module("scipy.special")  # only when it is needed, since that takes a while


def _listed(function: Callable[..., Any]) -> Callable[..., Any]:
    QUANTILES[function.__name__] = function
    return function


def _by_tail(z: Any, from_below: Callable[[Any], Any], from_above: Callable[[Any], Any]) -> Any:
    """Return the quantiles, from the inverse of the distribution function and that of its complement."""
    tail = below(-np.abs(z))
    return np.where(z < 0, from_below(tail), from_above(tail))


def _by_scipy(z: Any, name: str, *parameters: Any) -> Any:
    distribution = getattr(importlib.import_module("scipy.stats"), name)
    return _by_tail(z, lambda u: distribution.ppf(u, *parameters), lambda u: distribution.isf(u, *parameters))


def _least_count(z: Any, at_most: Callable[[Any], Any], over: Callable[[Any], Any], most: Any = None) -> Any:
    """Return the quantiles of a count K, by bisection. `at_most(k)` is P(K ≤ k), and `over(k)` is P(K > k)."""
    tail = below(-np.abs(z))

    def enough(k: Any) -> Any:
        return np.where(z < 0, at_most(k) >= tail, over(k) <= tail)

    low, high = np.full(np.shape(z), -1.0), np.zeros(np.shape(z)) + (0.0 if most is None else most)
    while most is None and (short := ~enough(high) & (high < _LARGEST_INTEGER)).any():
        low, high = np.where(short, high, low), np.where(short, 2 * high + 1, high)
    while (unsettled := (low < (middle := np.floor((low + high) / 2))) & (middle < high)).any():
        passes = enough(np.maximum(middle, 0.0))
        low, high = np.where(unsettled & ~passes, middle, low), np.where(unsettled & passes, middle, high)
    return high


def unit(z: Any, bits: int = 53) -> Any:
    """Return uniform numbers. Like a real generator's, they stay 2^−bits under 1."""
    return np.minimum(below(z), 1 - 2.0**-bits)


@_listed
def uniform(z: Any, low: Any = 0.0, high: Any = 1.0) -> Any:
    return low + (high - low) * unit(z)


@_listed
def standard_exponential(z: Any) -> Any:
    return np.logaddexp(0.0, z)


@_listed
def exponential(z: Any, scale: Any = 1.0) -> Any:
    return scale * standard_exponential(z)


@_listed
def standard_normal(z: Any) -> Any:
    return np.copysign(_special().ndtri(below(-np.abs(z))), z)


@_listed
def normal(z: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    return loc + scale * standard_normal(z)


@_listed
def lognormal(z: Any, mean: Any = 0.0, sigma: Any = 1.0) -> Any:
    return np.exp(normal(z, mean, sigma))


@_listed
def logistic(z: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    return loc + scale * z


@_listed
def laplace(z: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    return loc + scale * np.sign(z) * (standard_exponential(np.abs(z)) - np.log(2))


@_listed
def gumbel(z: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    return loc - scale * np.log(standard_exponential(-z))


@_listed
def weibull(z: Any, a: Any) -> Any:
    return standard_exponential(z) ** np.divide(1, a)


@_listed
def rayleigh(z: Any, scale: Any = 1.0) -> Any:
    return scale * np.sqrt(2 * standard_exponential(z))


@_listed
def pareto(z: Any, a: Any) -> Any:
    return np.expm1(standard_exponential(z) / a)


@_listed
def power(z: Any, a: Any) -> Any:
    return np.exp(-standard_exponential(-z) / a)


@_listed
def standard_cauchy(z: Any) -> Any:
    return np.sign(z) / np.tan(np.pi * below(-np.abs(z)))


@_listed
def triangular(z: Any, left: Any, mode: Any, right: Any) -> Any:
    rising = left + np.sqrt(below(z) * (right - left) * (mode - left))
    return np.where(rising < mode, rising, right - np.sqrt(below(-z) * (right - left) * (right - mode)))


@_listed
def standard_gamma(z: Any, shape: Any) -> Any:
    found = _by_tail(z, lambda u: _special().gammaincinv(shape, u), lambda u: _special().gammainccinv(shape, u))
    return np.where(np.equal(shape, 0), 0.0, found)


@_listed
def gamma(z: Any, shape: Any, scale: Any = 1.0) -> Any:
    return scale * standard_gamma(z, shape)


@_listed
def chisquare(z: Any, df: Any) -> Any:
    return gamma(z, df / 2, 2.0)


@_listed
def beta(z: Any, a: Any, b: Any) -> Any:
    return _by_tail(z, lambda u: _special().betaincinv(a, b, u), lambda u: _special().betainccinv(a, b, u))


@_listed
def f(z: Any, dfnum: Any, dfden: Any) -> Any:
    return dfden / dfnum * beta(z, dfnum / 2, dfden / 2) / beta(-z, dfden / 2, dfnum / 2)


@_listed
def standard_t(z: Any, df: Any) -> Any:
    return np.copysign(_special().stdtrit(df, below(-np.abs(z))), z)


@_listed
def noncentral_chisquare(z: Any, df: Any, nonc: Any) -> Any:
    return _by_scipy(z, "ncx2", df, nonc)


@_listed
def noncentral_f(z: Any, dfnum: Any, dfden: Any, nonc: Any) -> Any:
    return _by_scipy(z, "ncf", dfnum, dfden, nonc)


@_listed
def wald(z: Any, mean: Any, scale: Any) -> Any:
    return scale * _by_scipy(z, "invgauss", mean / scale)


@_listed
def vonmises(z: Any, mu: Any, kappa: Any) -> Any:
    return (mu + _by_scipy(z, "vonmises", kappa) + np.pi) % (2 * np.pi) - np.pi


@_listed
def geometric(z: Any, p: Any) -> Any:
    return np.clip(np.ceil(standard_exponential(z) / -np.log1p(-p)), 1.0, _LARGEST_INTEGER)


@_listed
def binomial(z: Any, n: Any, p: Any) -> Any:
    if np.all(n == 1):
        return z > np.log1p(-p) - np.log(p)
    special = _special()
    return _least_count(z, lambda k: special.betaincc(k + 1, n - k, p), lambda k: special.betainc(k + 1, n - k, p), n)


@_listed
def negative_binomial(z: Any, n: Any, p: Any) -> Any:
    return _least_count(z, lambda k: _special().betainc(n, k + 1, p), lambda k: _special().betaincc(n, k + 1, p))


@_listed
def poisson(z: Any, lam: Any = 1.0) -> Any:
    return _least_count(z, lambda k: _special().pdtr(k, lam), lambda k: _special().pdtrc(k, lam))


@_listed
def zipf(z: Any, a: Any) -> Any:
    def over(k: Any) -> Any:
        return _special().zeta(a, k + 1) / _special().zeta(a, 1)

    return _least_count(z, lambda k: 1 - over(k), over)


@_listed
def logseries(z: Any, p: Any) -> Any:
    counts = importlib.import_module("scipy.stats").logser
    return _least_count(z, lambda k: 1 - counts.sf(k, p), lambda k: counts.sf(k, p))


@_listed
def hypergeometric(z: Any, ngood: Any, nbad: Any, nsample: Any) -> Any:
    counts, urn = importlib.import_module("scipy.stats").hypergeom, (ngood + nbad, ngood, nsample)
    return _least_count(z, lambda k: counts.cdf(k, *urn), lambda k: counts.sf(k, *urn), np.minimum(ngood, nsample))
