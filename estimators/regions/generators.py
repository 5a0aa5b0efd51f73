"""Subclasses of NumPy's two generators, whose numbers are made from given uniform numbers.

Each method first calls NumPy's own with the same arguments. So it refuses what NumPy refuses, and its result has the
same shape and type.
"""

import inspect
import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.random import PCG64, Generator, RandomState

from . import quantiles
from .uniforms import Logits

SEED_OPTIONS = 2**15  # an integer that is drawn from so many may be a seed
_PIECE = 2**48  # an integer with over 2^32 options is put together from two pieces with so many
_TEMPLATE, _OLD_TEMPLATE = Generator(PCG64(0)), RandomState(PCG64(0))
OWN_BITS = _TEMPLATE.bit_generator, _OLD_TEMPLATE._bit_generator


class UniformSource(Protocol):
    """What these generators draw from, and report to."""

    def take(self, call: str, shape: tuple[int, ...], edges: Logits | None = None) -> Logits: ...
    def new_bits(self) -> "WatchedBits": ...
    def note_wide_integer(self, call: str) -> None: ...
    def note_state_read(self) -> None: ...
    def follows(self, seed: Any) -> bool: ...


class WatchedBits(PCG64):
    """The bits under such a generator. Only what is not followed draws from them, or looks at their state."""

    def __init__(self, seed: Any = None, source: UniformSource | None = None) -> None:
        self.source = None
        super().__init__(seed)
        self._start, self.source = super().state, source

    @property
    def used(self) -> bool:
        return super().state != self._start

    @property
    def state(self) -> Any:
        if self.source:
            self.source.note_state_read()
        return super().state

    @state.setter
    def state(self, value: Any) -> None:
        vars(PCG64)["state"].__set__(self, value)


def _like(template: Any, values: Any) -> Any:
    """Return the values in the type of what NumPy returned, which may be the array `out`."""
    if not isinstance(template, np.ndarray):
        return type(template)(values)
    template[...] = values
    return template


def _from_quantiles(name: str, quantile: Callable[..., Any]) -> Callable[..., Any]:
    names = list(inspect.signature(quantile).parameters)[1:]

    def method(self: "_Distributions", *arguments: Any, **keywords: Any) -> Any:
        template = getattr(self._template, name)(*arguments, **keywords)
        if type(template) is float and not keywords:  # the quick way, for code that draws one number at a time
            return float(quantile(self._take(name, ()), *arguments[: len(names)]))
        given = dict(zip(names, arguments, strict=False)) | {key: keywords[key] for key in names if key in keywords}
        logits = self._take(name, np.shape(template))
        with np.errstate(all="ignore"):
            return _like(template, quantile(logits, **{key: np.asarray(x, float) for key, x in given.items()}))

    return method


class _Distributions:
    """What the two generators have in common. The distributions of `quantiles` are added below."""

    _source: UniformSource
    _template: Any
    _name: str  # of the generator, as its user would write it

    def _take(self, call: str, shape: tuple[int, ...], edges: Logits | None = None) -> Logits:
        return self._source.take(f"{self._name}.{call}", shape, edges)

    def _indices(self, call: str, shape: tuple[int, ...], counts: Any) -> Any:
        """Return integers that are uniform from 0 up to `counts`, which are Python's own, since they may be 2^64."""
        if (most := np.max(counts, initial=1)) >= SEED_OPTIONS:
            self._source.note_wide_integer(f"{self._name}.{call}")
        if most <= 2**32:
            return (quantiles.unit(self._take(call, shape)) * np.asarray(counts, float)).astype(np.int64)
        pieces = self._take(call, shape), self._take(f"{call}, low bits", shape)
        high, low = (np.asarray(quantiles.unit(logits) * _PIECE, np.int64) for logits in pieces)
        return (high.astype(object) * _PIECE + low.astype(object)) * counts // _PIECE**2

    def _integers(self, call: str, template: Any, low: Any, high: Any, endpoint: bool = False) -> Any:
        ends = (0, low) if high is None else (low, high)
        least, end = (np.vectorize(int, [object])(x) if np.ndim(x) else np.array(int(x), object) for x in ends)
        indices = self._indices(call, np.shape(template), np.asarray(end - least + endpoint, object))
        return _like(template, least + np.asarray(indices).astype(object))

    def random(self, *arguments: Any, **keywords: Any) -> Any:
        template = self._template.random(*arguments, **keywords)
        if not arguments and not keywords:
            return min(1 / (1 + math.exp(-self._take("random", ()))), 1 - 2.0**-53)
        logits = self._take("random", np.shape(template))
        if np.float32 in (*arguments[1:2], keywords.get("dtype"), getattr(template, "dtype", None)):
            return _like(template, np.floor(quantiles.unit(logits) * 2**24) / 2**24)
        return _like(template, quantiles.unit(logits))

    def bytes(self, length: int) -> Any:
        self._source.note_wide_integer(f"{self._name}.bytes")
        return self._indices("bytes", (length,), 256).astype(np.uint8).tobytes()

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None, *more: Any, **keywords: Any) -> Any:
        self._template.choice(a, size, replace, p, *more, **keywords)
        axis, shape = more[0] if more else keywords.get("axis", 0), () if size is None else np.empty(size, bool).shape
        count = int(a) if np.ndim(a) == 0 else np.shape(a)[axis]
        with np.errstate(all="ignore"):
            if replace and p is not None:
                p = np.asarray(p, float)
                edges = np.log(np.cumsum(p)[:-1]) - np.log(np.cumsum(p[::-1])[-2::-1])
                indices = np.searchsorted(edges, self._take("choice", shape, edges), "right")
            elif replace:
                indices = self._indices("choice", shape, count)
            else:
                indices = self._distinct(count, math.prod(shape), p).reshape(shape)
        chosen = np.asarray(indices, np.int64)
        if np.ndim(a) == 0:
            return int(chosen) if size is None else chosen
        return np.asarray(a).take(chosen, axis)

    def _distinct(self, count: int, wanted: int, p: Any) -> Any:
        """Return indices without replacement: the first to ring of exponential clocks, whose rates are `p`."""
        if p is not None or count < max(SEED_OPTIONS, 2 * wanted):
            times = quantiles.standard_exponential(-self._take("choice", (count,)))
            return np.argsort(times if p is None else times / np.asarray(p, float))[:wanted]
        found: dict[int, None] = {}
        while len(found) < wanted:
            found.update(dict.fromkeys(self._indices("choice", (wanted - len(found),), count).tolist()))
        return np.array(list(found))

    def permutation(self, x: Any, axis: int = 0) -> Any:
        items = np.arange(x) if isinstance(x, int | np.integer) else np.asarray(x)
        return items.take(np.argsort(self._take("permutation", (items.shape[axis],))), axis)

    def shuffle(self, x: Any, axis: int = 0) -> None:
        if isinstance(x, np.ndarray):
            x[...] = x.take(np.argsort(self._take("shuffle", (x.shape[axis],))), axis)
            return
        for place, item in enumerate([x[index] for index in np.argsort(self._take("shuffle", (len(x),))).tolist()]):
            x[place] = item

    def dirichlet(self, alpha: Any, size: Any = None) -> Any:
        shape = self._template.dirichlet(alpha, size).shape
        gammas = quantiles.standard_gamma(self._take("dirichlet", shape), np.asarray(alpha, float))
        return gammas / gammas.sum(axis=-1, keepdims=True)

    def multinomial(self, n: Any, pvals: Any, size: Any = None) -> Any:
        counts, p = self._template.multinomial(n, pvals, size), np.array(pvals, float)
        logits, left = self._take("multinomial", counts.shape), np.zeros(counts.shape[:-1]) + n
        if (short := 1 - p.sum(axis=-1)).max() > 1e-12:  # the last option takes what the others leave
            p[..., -1] += short
        with np.errstate(all="ignore"):
            shares = np.nan_to_num(p / np.cumsum(p[..., ::-1], axis=-1)[..., ::-1])
            for k in range(p.shape[-1]):
                counts[..., k] = quantiles.binomial(logits[..., k], left, shares[..., k])
                left = left - counts[..., k]
        return counts

    def multivariate_normal(self, mean: Any, cov: Any, *arguments: Any, **keywords: Any) -> Any:
        shape = self._template.multivariate_normal(mean, cov, *arguments, **keywords).shape
        variances, axes = np.linalg.eigh(np.asarray(cov, float))
        root = axes * np.sqrt(np.abs(variances)) @ axes.T  # symmetric, so each variable rests most on its own draw
        return mean + quantiles.standard_normal(self._take("multivariate_normal", shape)) @ root


for _name, _quantile in quantiles.QUANTILES.items():
    setattr(_Distributions, _name, _from_quantiles(_name, _quantile))


class FollowedGenerator(_Distributions, Generator):
    _template, _name = _TEMPLATE, "rng"

    def __init__(self, source: UniformSource) -> None:
        Generator.__init__(self, source.new_bits())
        self._source = source

    def integers(self, low: Any, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: Any = 0) -> Any:
        return self._integers("integers", _TEMPLATE.integers(low, high, size, dtype, endpoint), low, high, endpoint)

    def permuted(self, x: Any, *, axis: int | None = None, out: Any = None) -> Any:
        items, template = np.array(x), _TEMPLATE.permuted(x, axis=axis, out=out)
        order = np.argsort(self._take("permuted", items.shape), axis)
        return _like(
            template,
            np.take_along_axis(items.ravel() if axis is None else items, order, axis or 0).reshape(items.shape),
        )

    def multivariate_hypergeometric(self, colors: Any, nsample: int, *arguments: Any, **keywords: Any) -> Any:
        counts: Any = _TEMPLATE.multivariate_hypergeometric(colors, nsample, *arguments, **keywords)
        logits, left = self._take("multivariate_hypergeometric", counts.shape), np.full(counts.shape[:-1], nsample)
        for k, balls in enumerate(colors):
            counts[..., k] = quantiles.hypergeometric(logits[..., k], balls, sum(colors[k + 1 :]), left)
            left = left - counts[..., k]
        return counts

    def spawn(self, n_children: int) -> Any:
        return [FollowedGenerator(self._source) for _ in range(n_children)]


class FollowedRandomState(_Distributions, RandomState):
    _template, _name = _OLD_TEMPLATE, "RandomState"

    def __init__(self, source: UniformSource, name: str = _name) -> None:
        RandomState.__init__(self, source.new_bits())
        self._source, self._name = source, name

    def seed(self, seed: Any = None) -> None:
        if not self._source.follows(seed):
            self._source.note_state_read()

    def random_sample(self, size: Any = None) -> Any:
        return self.random() if size is None else self.random(size)

    ranf = sample = random_sample

    def rand(self, *shape: int) -> Any:
        return self.random_sample(shape or None)

    def randn(self, *shape: int) -> Any:
        return self.standard_normal(shape or None)

    def randint(self, low: Any, high: Any = None, size: Any = None, dtype: Any = int) -> Any:
        return self._integers("randint", _OLD_TEMPLATE.randint(low, high, size, dtype), low, high)
