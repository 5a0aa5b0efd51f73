"""Finding a region of an estimator's uniform numbers in which its samples are far from u.

1. Find. Push some draws into a tail, until a sample is much further from u than any plain one.
2. Shrink. Keep only the draws that this needs, and give each the widest range that it allows.
3. Confirm. Take fresh samples from the region.

A *distance* is |x/u − 1|, for a sample x. No step looks at the clock, so a seed gives the same region everywhere.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from numpy.random import PCG64, Generator

from .pushing import Push
from .ranges import Range, fixed_at, inside_of, log_probability
from .shrinking import TAIL, FarSample
from .uniforms import END, Abandoned, Block, Change, Logits, Site, Uniforms

_FAR, _FAR_BEYOND_PLAIN = 30.0, 10.0  # a far sample's least distance; and its least ratio to that of any plain one
_MOST_HITS = 16  # far samples, after which finding ends
_AFTER_A_HIT = 0.25  # a share of the calls
_GROWING, _GROWING_TRIES = 0.3, 40  # a share of the calls, which is added for growing the best region; tries for a step
_MOST_REGIONS = 6  # that are shrunk
_ENOUGH_REGIONS, _DECISIVE = 4, 1e6  # so many are enough if one seems to add so much to the relative variance
_ROUGH, _FINE = 0.5, 0.01  # the share of a range's probability by which it may be too narrow
DEEPEST = 500.0  # the logit of the furthest push
_SCORING = 8  # samples from which the regions are compared
_USUAL = 32  # numbers for each event, which cost as much as a call
_MOST_NUMBERS = 2**15  # that a call may draw beyond what plain ones do


class Task(NamedTuple):
    """What to search for, and with how much work."""

    truth: float
    depths: tuple[float, ...]  # the logits to which draws are pushed
    calls: int
    events: int  # about as many as a sample draws numbers. A call that draws far more counts as several
    seed: int
    n: int  # the samples in one of its runs
    whole_runs: bool  # whether a witness must be one of a whole run, since one sample says nothing of that


class _Hit(NamedTuple):
    distance: float
    pushed: int  # how many of its draws are unlikely
    uniforms: Uniforms
    push: Push


class _OutOfCallsError(Exception):
    pass


class RegionSearch:
    """One search. `run(uniforms)` returns the sample that these numbers give, or NaN if they give none."""

    def __init__(self, run: Callable[[Uniforms], float], task: Task) -> None:
        self._run, self._task, self._rng = run, task, Generator(PCG64(task.seed))
        self._left, self._plain_numbers, self.far = math.inf, 0, _FAR
        self._counts: Counter[Site] = Counter()  # the most numbers that each site has drawn in one call
        self._best, self._best_score = list[Range](), 0.0
        self.calls = self.failures = 0
        self.furthest = 0.0  # the largest distance of a far sample
        self.level = 0.0  # the distance that the samples of the last region are meant to reach

    def plain(self, count: int) -> list[float]:
        """Return samples on plain numbers. They set what counts as far."""
        drawn = [Uniforms(self.new_seed()) for _ in range(count)]
        values = [self._run(uniforms) for uniforms in drawn]
        self.far = max([_FAR, *(_FAR_BEYOND_PLAIN * self._distance_of(value) for value in values)])
        self._plain_numbers = max(uniforms.count for uniforms in drawn)
        for uniforms in drawn:
            self._count(uniforms)
        return values

    def best_region(self, finding: float) -> list[Range]:
        """Return the region that seems to add most to the variance; no ranges if there is none.

        `finding` is the share of the calls that may be spent on finding far samples.
        """
        hits = list[_Hit]()
        for _ in range(2):
            self._left = self._task.calls
            hits += self._hits((1 - finding) * self._task.calls, hits)
            self.furthest = max([self.furthest, *(hit.distance for hit in hits)])
            with suppress(_OutOfCallsError):
                self._shrink_some(hits)
            # Samples that are very far, in a region that adds little, may have a likelier way to come about.
            if not (self._best and self._best_score < _DECISIVE < self.furthest):
                break
        self._left = _GROWING * self._task.calls
        with suppress(_OutOfCallsError):
            while self._best and self._grown():
                pass
        return self.refitted(self._best) if self._best else []

    def _shrink_some(self, hits: list[_Hit]) -> None:
        """Shrink the far samples that need the fewest pushes to reach a middling, the highest and the lowest level."""
        levels = cycle([math.sqrt(self.furthest) * math.sqrt(self.far), self.furthest / 2, self.far])
        for count, level in enumerate(islice(levels, _MOST_REGIONS)):
            if count >= _ENOUGH_REGIONS and self._best_score > _DECISIVE:
                return
            level = max(level, self._best_score)  # an unbiased sampler's outcome adds no more than its distance
            if left := [hit for hit in hits if hit.distance >= level]:
                hits.remove(hit := min(left, key=lambda hit: hit.pushed))
                self._improves(hit.uniforms, level)

    def _improves(
        self, far: Uniforms, level: float, needed: Sequence[tuple[Block, int]] = (), slack: float = _ROUGH
    ) -> bool:
        """Shrink a far sample to a region. Keep that, and return True, if it seems to be the best so far."""
        sample = FarSample(self, far, level)
        if not (ranges := sample.shrunk(needed, slack)) or (score := self._score(ranges)) <= self._best_score:
            return False
        self._best, self._best_score, self.level = ranges, score, sample.level
        return True

    def _grown(self) -> bool:
        """Push more draws inside the best region, and return whether a much further sample gives a better one."""
        fixed = fixed_at(self._best, [r.start for r in self._best])
        level = _FAR * self.distance(self.uniforms(self.new_seed(), fixed))
        for _ in range(_GROWING_TRIES):
            distance = self.distance(uniforms := self.uniforms(self.new_seed(), fixed, self._new_push()))
            if distance > max(level, _FAR * self.level):
                return self._improves(uniforms, distance / 2)
        return False

    def _new_push(self) -> Push:
        return Push(self._rng, self._task.depths[self._rng.integers(len(self._task.depths))], self._counts)

    def refitted(self, ranges: Sequence[Range]) -> list[Range]:
        """Return the region around the same start, which may be from another ε; no ranges if no sample there is far."""
        self._left, self._best, self._best_score = self._task.calls, [], 0.0
        starts, places = [r.start for r in ranges], [((r.site, r.call), r.place) for r in ranges]
        deeper = [max(min(4 * start, DEEPEST), -DEEPEST) if abs(start) > TAIL else start for start in starts]
        with suppress(_OutOfCallsError):
            for seed in [self.new_seed() for _ in range(_SCORING)]:
                least = 2.0
                for logits in (starts, deeper):  # the deeper start is shrunk too, if its sample is much further
                    if (distance := self.distance(uniforms := self.uniforms(seed, fixed_at(ranges, logits)))) > least:
                        self._improves(uniforms, distance / 2, places, _FINE)
                        least = _FAR_BEYOND_PLAIN * distance
                if self._best:
                    break
        return self._best

    def new_seed(self) -> int:
        return int(self._rng.integers(2**62))

    def fresh(self, count: int) -> Logits:
        return self._rng.logistic(size=count)

    def uniforms(self, seed: int, fixed: dict[Block, Logits] | None = None, change: Change | None = None) -> Uniforms:
        return Uniforms(seed, fixed, change, self.most_numbers(1))

    def most_numbers(self, factor: float) -> float:
        """Return the numbers after which a call is abandoned, if it is for so many times the samples."""
        return _MOST_NUMBERS + 4 * factor * max(self._plain_numbers, _USUAL * self._task.events)

    def distance(self, uniforms: Uniforms) -> float:
        """Return the distance of the sample that these numbers give; 0 if they give none."""
        if self._left <= 0:
            raise _OutOfCallsError
        value = self._task.truth
        with suppress(Abandoned):
            value = self._run(uniforms)
        events = self._task.events
        self._left -= max(1, len(uniforms.taken) / (2 * events)) + uniforms.count / (_USUAL * events)
        self.calls, self.failures = self.calls + 1, self.failures + (not math.isfinite(value))
        return self._distance_of(value)

    def _distance_of(self, value: float) -> float:
        return distance if math.isfinite(distance := abs(value / self._task.truth - 1)) else 0.0

    def _count(self, uniforms: Uniforms) -> None:
        counts = Counter[Site]()
        for (site, _), logits in uniforms.taken.items():
            counts[site] += len(logits)
        self._counts |= {site: count for site, count in counts.items() if site not in self._counts}

    def _hits(self, spared: float, known: list[_Hit]) -> list[_Hit]:
        """Return far samples. Once there are some, most tries draw one site of such a sample again, by a like rule."""
        hits, rng = list[_Hit](), self._rng
        while self._left > spared and len(hits) < _MOST_HITS:
            if (models := known + hits) and rng.random() < 0.7:
                model = models[rng.integers(len(models))]
                sites = list(dict.fromkeys(site for site, _ in model.uniforms.taken))
                sizes = np.array([self._counts[site] + 1.0 for site in sites])
                again = sites[rng.choice(len(sites), p=sizes / sizes.sum())]
                fixed = {block: logits for block, logits in model.uniforms.taken.items() if block[0] != again}
                push = model.push.varied()
            else:
                fixed, push = {}, self._new_push()
            distance = self.distance(uniforms := self.uniforms(self.new_seed(), fixed, push))
            self._count(uniforms)
            if distance >= self.far and uniforms.count:
                pushed = int((np.abs(np.concatenate(list(uniforms.taken.values()))) > TAIL).sum())
                if not hits:  # however late it comes, there are calls left to find more like it
                    self._left = max(self._left, spared + _AFTER_A_HIT * self._task.calls)
                hits.append(_Hit(distance, pushed, uniforms, push))
        return hits

    def _score(self, ranges: Sequence[Range]) -> float:
        """Return a rough estimate of what a region adds to the relative variance."""
        inside = (self.uniforms(self.new_seed(), inside_of(ranges, self._rng)) for _ in range(_SCORING))
        distances = sorted(filter(None, map(self.distance, inside)), reverse=True)
        logs = [math.log(k / _SCORING) + 2 * math.log(distance) for k, distance in enumerate(distances, 1)]
        return math.exp(min(max(logs, default=-math.inf) + log_probability(ranges), END))
