"""Random rules that push draws into their tails, to find samples that plain numbers never give."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from .uniforms import END, Logits, Site, between

_MOST_ROUNDS = 300  # of a loop in which every draw is pushed


class _SiteRule(NamedTuple):
    share: float  # of a site's draws that are pushed
    up: float  # the share of those that go to the top
    any_option: bool  # whether a choice goes to any of its options instead


class Push:
    """Moves some of each site's draws, in one call, into one tail or both, or onto any option of a choice."""

    def __init__(self, rng: Generator, depth: float, counts: "Counter[Site]") -> None:
        self._rng, self._depth, self._counts = rng, depth, counts
        self._rules: dict[Site, _SiteRule] = {}
        self._rounds = Counter[Site]()

    def varied(self) -> "Push":
        """Return the same rules with other shares, mostly smaller."""
        twin = Push(self._rng, self._depth, self._counts)
        for site, rule in self._rules.items():
            factor = self._rng.uniform(0.3, 1.2) if self._counts[site] > 2 else 1.0
            twin._rules[site] = rule._replace(share=rule.share * factor)
        return twin

    def _new_rule(self, draws: int) -> _SiteRule:
        rng, least = self._rng, min(0.7, 2 / max(draws, 1))
        share, way, kind = least * (0.8 / least) ** rng.random(), rng.random(), rng.random()
        if kind < 0.08:
            return _SiteRule(0.0, 0.0, False)
        if kind < 0.14:  # every draw, so that a loop goes round and round
            return _SiteRule(1.0, float(way < 0.5), False)
        if kind < 0.54:
            return _SiteRule(min(2 * share, 0.9), 0.5, rng.random() < 0.3)
        return _SiteRule(share, float(way < 0.5), rng.random() < 0.3)

    def __call__(self, site: Site, logits: Logits, edges: Any) -> None:
        rng = self._rng
        if site not in self._rules:
            self._rules[site] = self._new_rule(self._counts[site] or len(logits))
        share, up, any_option = self._rules[site]
        if share >= 1:
            self._rounds[site] += 1
            if self._rounds[site] > _MOST_ROUNDS:
                return
        if len(logits) == 1 and rng.random() >= share:  # the quick way out, for code that draws one number at a time
            return
        pushed = np.flatnonzero(rng.random(len(logits)) < share) if len(logits) != 1 else np.zeros(1, int)
        if edges is not None and any_option:
            ends = np.unique(np.clip(np.concatenate([[-END], edges, [END]]), -END, END))
            options = rng.integers(len(ends) - 1, size=len(pushed))
            logits[pushed] = between(ends[options], ends[options + 1], rng.random(len(pushed)))
        else:
            signs = np.where(rng.random(len(pushed)) < up, 1.0, -1.0)
            logits[pushed] = signs * (self._depth + rng.standard_exponential(len(pushed)))
