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
from itertools import accumulate, cycle, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.random import PCG64, Generator

from .uniforms import END, Abandoned, Block, Change, Logits, Site, Uniforms, between, log_width

_FAR, _FAR_BEYOND_PLAIN = 30.0, 10.0  # a far sample's least distance; and its least ratio to that of any plain one
_MOST_HITS = 16  # far samples, after which finding ends
_AFTER_A_HIT = 0.25  # a share of the calls
_GROWING, _GROWING_TRIES = 0.3, 40  # a share of the calls, which is added for growing the best region; tries for a step
_MOST_REGIONS, _MOST_DRAWS = 6, 32  # that are shrunk; and that one region may need
_ENOUGH_REGIONS, _DECISIVE = 4, 1e6  # so many are enough if one seems to add so much to the relative variance
_ROUGH, _FINE = 0.5, 0.01  # the share of a range's probability by which it may be too narrow
_TAIL, _INWARDS = 3.0, 0.7  # a logit past which a draw is in a tail; the factor by which it is moved in
DEEPEST = 500.0  # the logit of the furthest push
_MOST_ROUNDS = 300  # of a loop in which every draw is pushed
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


class Range(NamedTuple):
    """The logits that one draw may have in a region. `start` is the one at which the region was found."""

    site: Site
    call: int
    place: int
    low: float
    high: float
    start: float


class _Hit(NamedTuple):
    distance: float
    pushed: int  # how many of its draws are unlikely
    uniforms: Uniforms
    push: "_Push"


class _OutOfCallsError(Exception):
    pass


class _Rule(NamedTuple):
    share: float  # of a site's draws that are pushed
    up: float  # the share of those that go to the top
    any_option: bool  # whether a choice goes to any of its options instead


class _Push:
    """Moves some of each site's draws, in one call, into one tail or both, or onto any option of a choice."""

    def __init__(self, rng: Generator, depth: float, counts: "Counter[Site]") -> None:
        self._rng, self._depth, self._counts = rng, depth, counts
        self._rules: dict[Site, _Rule] = {}
        self._rounds = Counter[Site]()

    def varied(self) -> "_Push":
        """Return the same rules with other shares, mostly smaller."""
        twin = _Push(self._rng, self._depth, self._counts)
        for site, rule in self._rules.items():
            factor = self._rng.uniform(0.3, 1.2) if self._counts[site] > 2 else 1.0
            twin._rules[site] = rule._replace(share=rule.share * factor)
        return twin

    def _new_rule(self, draws: int) -> _Rule:
        rng, least = self._rng, min(0.7, 2 / max(draws, 1))
        share, way, kind = least * (0.8 / least) ** rng.random(), rng.random(), rng.random()
        if kind < 0.08:
            return _Rule(0.0, 0.0, False)
        if kind < 0.14:  # every draw, so that a loop goes round and round
            return _Rule(1.0, float(way < 0.5), False)
        if kind < 0.54:
            return _Rule(min(2 * share, 0.9), 0.5, rng.random() < 0.3)
        return _Rule(share, float(way < 0.5), rng.random() < 0.3)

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
        sample = _FarSample(self, far, level)
        if not (ranges := sample.shrunk(needed, slack)) or (score := self._score(ranges)) <= self._best_score:
            return False
        self._best, self._best_score, self.level = ranges, score, sample.level
        return True

    def _grown(self) -> bool:
        """Push more draws inside the best region, and return whether a much further sample gives a better one."""
        fixed = _fixed(self._best, [r.start for r in self._best])
        level = _FAR * self.distance(self.uniforms(self.new_seed(), fixed))
        for _ in range(_GROWING_TRIES):
            distance = self.distance(uniforms := self.uniforms(self.new_seed(), fixed, self._new_push()))
            if distance > max(level, _FAR * self.level):
                return self._improves(uniforms, distance / 2)
        return False

    def _new_push(self) -> _Push:
        return _Push(self._rng, self._task.depths[self._rng.integers(len(self._task.depths))], self._counts)

    def refitted(self, ranges: Sequence[Range]) -> list[Range]:
        """Return the region around the same start, which may be from another ε; no ranges if no sample there is far."""
        self._left, self._best, self._best_score = self._task.calls, [], 0.0
        starts, places = [r.start for r in ranges], [((r.site, r.call), r.place) for r in ranges]
        deeper = [max(min(4 * start, DEEPEST), -DEEPEST) if abs(start) > _TAIL else start for start in starts]
        with suppress(_OutOfCallsError):
            for seed in [self.new_seed() for _ in range(_SCORING)]:
                least = 2.0
                for logits in (starts, deeper):  # the deeper start is shrunk too, if its sample is much further
                    if (distance := self.distance(uniforms := self.uniforms(seed, _fixed(ranges, logits)))) > least:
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
                pushed = int((np.abs(np.concatenate(list(uniforms.taken.values()))) > _TAIL).sum())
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


class _FarSample:
    """The numbers of a far sample, as one vector. They change as it is shrunk, and the sample stays at `level`."""

    def __init__(self, search: RegionSearch, uniforms: Uniforms, level: float) -> None:
        self._search, self._seed, self.level, taken = search, uniforms.seed, level, uniforms.taken
        self._logits = np.concatenate([np.zeros(0), *taken.values()])
        ends = accumulate(map(len, taken.values()))
        self._parts = {block: slice(end - len(taken[block]), end) for block, end in zip(taken, ends, strict=True)}

    def shrunk(self, needed: Sequence[tuple[Block, int]], slack: float) -> list[Range]:
        """Return the ranges of the draws that matter, among them the `needed` ones; none if too many matter."""
        parts = [(self._parts[block], place) for block, place in needed if block in self._parts]
        kept = [part.start + place for part, place in parts if part.start + place < part.stop]
        while (near := self._near_with(kept)) is not None:
            if len(kept) >= min(_MOST_DRAWS, len(self._logits)):
                return []
            kept.append(self._deciding_draw(kept, near))
        starts, distance = self._logits.copy(), self._distance(self._logits)
        for index in kept:
            distance = self._eased(index, distance)
        self.level = distance / 2
        ranges = [self._range(index, slack)._replace(start=float(starts[index])) for index in sorted(kept)]
        return [r for r in ranges if (r.low, r.high) != (-END, END)]

    def _distance(self, logits: Logits) -> float:
        fixed = {block: logits[part] for block, part in self._parts.items()}
        return self._search.distance(self._search.uniforms(self._seed, fixed))

    def _near_with(self, kept: list[int]) -> Logits | None:
        """Return fresh numbers whose sample is not far, though they keep these draws; None if most such are far."""
        far = near = 0
        while far < 4:
            logits = self._search.fresh(len(self._logits))
            logits[kept] = self._logits[kept]
            if self._distance(logits) >= self.level:
                far, self._logits = far + 1, logits
            elif (near := near + 1) > far + 1:
                return logits
        return None

    def _deciding_draw(self, kept: list[int], near: Logits) -> int:
        """Return a draw that turns the near sample into a far one, by bisection. Likely draws are tried first."""
        order = np.argsort(np.abs(self._logits), kind="stable")
        order, far = order[~np.isin(order, kept)], self._logits
        too_few, enough = 0, len(order)
        while enough - too_few > 1:
            middle, mixed = (too_few + enough) // 2, near.copy()
            mixed[order[:middle]] = far[order[:middle]]
            if self._distance(mixed) >= self.level:
                enough, self._logits = middle, mixed
            else:
                too_few = middle
        return int(order[enough - 1])

    def _eased(self, index: int, distance: float) -> float:
        """Move a draw in from its tail to where a far sample adds most to the variance. Return the distance there."""
        logits, start, least = self._logits.copy(), distance, min(self._search.far, distance / 2)

        def tried(logit: float, margin: float) -> bool:
            nonlocal distance
            logits[index] = logit
            if (there := self._distance(logits)) < least or not there:
                return False
            if 2 * math.log(there / distance) - abs(logit) + abs(self._logits[index]) > margin:
                self._logits[index], distance = logit, there
            return True

        logit = float(logits[index])
        while abs(logit) > _TAIL and tried(logit := _INWARDS * logit, 1.0):  # on a level stretch it stays far out
            pass
        for halvings in range(1, 1 if math.isclose(distance, start, rel_tol=0.1) else 7):
            centre, factor = self._logits[index], _INWARDS ** (0.5**halvings)
            tried(centre * factor, 0.2)
            tried(centre / factor, 0.2)
        return distance

    def _range(self, index: int, slack: float) -> Range:
        """Return a draw's widest range. The draw then stays at the inner end of a tail, so later ranges fit that."""
        start = float(self._logits[index])
        outwards = math.copysign(1.0, start)
        outer = self._edge(index, outwards, start, slack)
        inner = self._edge(index, -outwards, outer, slack)
        if (abs(outer) == END) != (abs(inner) == END):
            self._logits[index] = min(outer, inner, key=abs)
        block, part = next((block, part) for block, part in self._parts.items() if index < part.stop)
        return Range(*block, index - part.start, min(inner, outer), max(inner, outer), start)

    def _edge(self, index: int, sign: float, other_end: float, slack: float) -> float:
        """Return how far a draw can go in one direction while the sample stays far, by bisection."""
        start, logits = float(self._logits[index]), self._logits.copy()
        inside, outside = start, sign * (max(sign * start, 0.0) + 10)
        logits[index] = outside
        if self._distance(logits) >= self.level:
            return sign * END
        while log_width(*sorted([inside, outside])) > log_width(*sorted([inside, other_end])) + math.log(slack):
            logits[index] = middle = (inside + outside) / 2 if inside != start else start + (outside - start) / 4
            if middle in (inside, outside):
                break
            inside, outside = (middle, outside) if self._distance(logits) >= self.level else (inside, middle)
        return inside


def _fixed(ranges: Sequence[Range], logits: Sequence[float]) -> dict[Block, Logits]:
    fixed: dict[Block, Logits] = {}
    for r, logit in sorted(zip(ranges, logits, strict=True), key=lambda pair: -pair[0].place):
        fixed.setdefault((r.site, r.call), np.full(r.place + 1, np.nan))[r.place] = logit
    return fixed


def inside_of(ranges: Sequence[Range], rng: Generator) -> dict[Block, Logits]:
    """Return the fixed numbers of a random point of the region."""
    return _fixed(ranges, [between(r.low, r.high, rng.random()) for r in ranges])


def log_probability(ranges: Sequence[Range]) -> float:
    return math.fsum(log_width(r.low, r.high) for r in ranges)
