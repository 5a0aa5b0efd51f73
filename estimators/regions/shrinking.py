"""From one far sample to a region: the draws that it needs, each with the widest range that it allows."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Protocol

import numpy as np

from .ranges import Range
from .uniforms import END, Block, Logits, Uniforms, log_width

_MOST_DRAWS = 32  # that one region may need
TAIL, _INWARDS = 3.0, 0.7  # a logit past which a draw is in a tail; the factor by which it is moved in


class Caller(Protocol):
    """What calls the estimator. See `RegionSearch`."""

    far: float

    def fresh(self, count: int) -> Logits: ...
    def uniforms(self, seed: int, fixed: dict[Block, Logits] | None = None) -> Uniforms: ...
    def distance(self, uniforms: Uniforms) -> float: ...


class FarSample:
    """The numbers of a far sample, as one vector. They change as it is shrunk, and the sample stays at `level`."""

    def __init__(self, search: Caller, uniforms: Uniforms, level: float) -> None:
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
        while abs(logit) > TAIL and tried(logit := _INWARDS * logit, 1.0):  # on a level stretch it stays far out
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
