"""The uniform numbers that one call of an estimator is a function of.

Each number u is kept as its logit, ln(u / (1 − u)), so that both tails have their digits.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.random import PCG64, Generator
from numpy.typing import NDArray

Logits = NDArray[np.float64]
END = 700.0  # the logit that stands for u = 1; its negative stands for u = 0


class Site(NamedTuple):
    """A place in the code that draws."""

    call: str  # such as "rng.exponential"
    line: str  # such as "mine.py:14"; "" for a kernel
    offset: int = 0  # in the bytecode, since one line may draw twice


Block = tuple[Site, int]  # the numbers of one call: its site, and how many calls the site has made before
Change = Callable[[Site, Logits, Any], None]  # changes fresh logits in place; it is also given a choice's edges


class Abandoned(BaseException):
    """The call has drawn too many numbers. It is no `Exception`, so that the user's own handlers let it through."""


class Uniforms:
    """Hands out the numbers of one call, and records them.

    A number is known by its block and its index there, so it keeps its meaning when another part of the code draws
    more or fewer. Those that `fixed` lacks, or has as NaN, are fresh: they come from the seed, in the order of use.
    """

    def __init__(
        self,
        seed: int,
        fixed: Mapping[Block, Logits] | None = None,
        change: Change | None = None,
        most: float = np.inf,
    ) -> None:
        self.seed, self.count, self.most = seed, 0, most
        self.taken: dict[Block, Logits] = {}
        self._fixed, self._change, self._fresh = fixed or {}, change, Generator(PCG64(seed)).logistic
        self._calls: dict[Site, int] = {}

    def take(self, site: Site, count: int, edges: Logits | None = None) -> Logits:
        """Return the next `count` logits of a site. If they choose among options, `edges` lie between those."""
        self.count += count
        if self.count > self.most:
            raise Abandoned
        self._calls[site] = before = self._calls.get(site, -1) + 1
        logits = self._fresh(size=count)
        if self._change:
            self._change(site, logits, edges)
        if (known := self._fixed.get((site, before))) is not None:
            known = known[:count]
            np.copyto(logits[: len(known)], known, where=known == known)
        self.taken[site, before] = logits
        return logits


def log_below(logits: Any) -> Any:
    """Return ln u."""
    return -np.logaddexp(0.0, -logits)


def below(logits: Any) -> Any:
    """Return u. `below(-logits)` is 1 − u."""
    return np.exp(log_below(logits))


def log_width(low: Any, high: Any) -> Any:
    """Return the logarithm of the probability that a logit lies between these two."""
    with np.errstate(divide="ignore"):
        return log_below(high) + log_below(-low) + np.log(-np.expm1(low - high))


def between(low: Any, high: Any, shares: Any) -> Any:
    """Return the logits that lie so far, in probability, from `low` to `high`.

    >>> f"{below(-between(30.0, END, 0.5)) / below(-30.0):.6f}"
    '0.500000'
    """
    width = np.exp(log_width(low, high))
    return np.log(below(low) + shares * width) - np.log(below(-high) + (1 - shares) * width)
