"""One whole search on one network, and the fresh samples that confirm its region, as plain data."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from numpy.random import PCG64, Generator

from .ranges import Range, inside_of
from .search import RegionSearch, Task
from .uniforms import END, Abandoned, Logits, Site, Uniforms

Run = Callable[[int, Uniforms], float]  # returns the mean of so many samples; NaN if these numbers give none

_PLAIN, _FEW_PLAIN = 48, 8  # calls
_FINDING, _LATER_FINDING = 0.45, 0.08  # the share of the calls that finding may take at the first size, and at another
_CONFIRMING, _CONFIRMING_RUNS = 40, 8
_LARGER_CALL, _LARGER_TRIES = 128, 6  # the most samples in a call that must show a region's effect too; such calls
_POINT = re.compile(r"n([0-9]{1,9}),s([0-9]{1,19})((?:,[0-9]{1,12}=-?[0-9]{1,3}(?:\.[0-9]*)?(?:e-[0-9]{1,3})?)*)")


class Point(NamedTuple):
    """One call that can be made again: its n, the seed of its numbers, and the logits that replace some of them.

    >>> Point.read("n1,s7,3=20.5"), Point(1, 7, ((3, 20.5),)).text
    (Point(n=1, seed=7, logits=((3, 20.5),)), 'n1,s7,3=20.5')
    """

    n: int
    seed: int
    logits: tuple[tuple[int, float], ...]  # each after its place in the order of use, which an edit does not move

    @property
    def text(self) -> str:
        return ",".join([f"n{self.n}", f"s{self.seed}", *(f"{place}={logit!r}" for place, logit in self.logits)])

    @staticmethod
    def read(text: str) -> "Point | None":
        if (match := _POINT.fullmatch(text.strip())) is None or not int(match[1]):
            return None
        pairs = (pair.split("=") for pair in match[3].split(",")[1:])
        logits = tuple((int(place), float(logit)) for place, logit in pairs)
        return Point(int(match[1]), int(match[2]), logits) if all(abs(logit) <= END for _, logit in logits) else None

    def uniforms(self) -> Uniforms:
        def change(_: Site, logits: Logits, __: Any) -> None:
            first = uniforms.count - len(logits)
            for place, logit in self.logits:
                if first <= place < uniforms.count:
                    logits[place - first] = logit

        uniforms = Uniforms(self.seed, change=change)
        return uniforms


def explore(run: Run, task: Task, sizes: Sequence[int], hint: Sequence[Any] | None) -> dict[str, Any]:
    """Search with calls for so many samples, each size in turn until a region is found. A `hint` is tried first.

    Return the `calls` that were made, the distance of the `furthest` far sample, the plain samples of calls for one in
    `singles`, and any `failure`: why the search shows less than it should. With a region, also return it as a `hint`,
    the `n` of the confirming calls, and for each of those in `confirmed` its mean, its point and its draws' numbers.
    """
    found: dict[str, Any] = {"calls": 0, "furthest": 0.0, "singles": [], "failure": None}
    for attempt, small in enumerate([hint[0]] if hint else sizes):
        search = RegionSearch(partial(run, small), task)
        plain = search.plain(_FEW_PLAIN if hint or attempt else _PLAIN)
        hinted = search.refitted([Range(Site(*site), *rest) for site, *rest in hint[1]]) if hint else []
        ranges = hinted or search.best_region(_LATER_FINDING if attempt else _FINDING)
        found["calls"] += search.calls
        found["furthest"] = max(found["furthest"], small * search.furthest)
        if small == 1:
            found["singles"] = plain
        if not attempt and 2 * search.failures > search.calls:
            found["failure"] = "it gives no sample on most draws that are far in a tail"
        if ranges:
            break
    if not ranges:
        return found
    # These numbers are the same at every ε, so that chance moves the bounds alike.
    rng, n = Generator(PCG64([task.seed, 1])), task.n if task.whole_runs else small

    def inside(size: int) -> tuple[float, str, list[int]]:
        uniforms = Uniforms(int(rng.integers(2**62)), inside_of(ranges, rng), most=search.most_numbers(size / small))
        with suppress(Abandoned):
            return run(size, uniforms), *_described(size, uniforms, ranges)
        return math.nan, "", []

    confirmed = [inside(n) for _ in range(_CONFIRMING if n == small else _CONFIRMING_RUNS)]
    # The code may treat a few samples otherwise than many. So a new region must show its effect in a larger call too.
    size = n if task.whole_runs else min(task.n, _LARGER_CALL)
    larger = (entry[0] for entry in confirmed) if task.whole_runs else (inside(size)[0] for _ in range(_LARGER_TRIES))
    least = search.level * task.truth * small / size / 4
    if not hinted and size > small and not any(abs(mean - task.truth) >= least for mean in larger):
        return found | {"failure": f"draws that give a far sample at n = {small} do not at n = {size:,}"}
    return found | {"hint": (small, [(tuple(r.site), *r[1:]) for r in ranges]), "n": n, "confirmed": confirmed}


def _described(n: int, uniforms: Uniforms, ranges: Sequence[Range]) -> tuple[str, list[int]]:
    """Return the point of a call, and the number of each range's draw on its line; 0 if it was not made."""
    logits, numbers, place = [], [0] * len(ranges), 0
    drawn = dict.fromkeys((r.site[:2] for r in ranges), 0)
    for (site, call), taken in uniforms.taken.items():
        if site[:2] in drawn:
            for k, r in enumerate(ranges):
                if (r.site, r.call) == (site, call) and r.place < len(taken):
                    logits.append((place + r.place, float(taken[r.place])))
                    numbers[k] = drawn[site[:2]] + r.place + 1
            drawn[site[:2]] += len(taken)
        place += len(taken)
    return Point(n, uniforms.seed, tuple(logits)).text, numbers
