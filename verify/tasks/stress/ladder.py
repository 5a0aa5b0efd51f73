"""The steps of one family in one model, by their index, with the best look at each so far."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

from cases.axes.axis import Axis, Family
from cases.network import Model
from verify.tasks.stress.evidence import FEW_SAMPLES, PRECISE, glance, is_jump, settle
from verify.tasks.stress.steps import Look, Step, Trial

FINEST = 0.015  # the least relative error that is sought
_NEAR, _TINY = 1.35, 1e-17  # the ratio of exponents within which steps are near, and the u from which that holds
_MOST_JUMPS = 8  # that one family tests


class Ladder:
    def __init__(self, trial: Trial, axis: Axis, family: Family, model: Model, last: float, level: float) -> None:
        """`last` is the last value that may be tried, and `level` the chance of false evidence at any step."""
        self.trial, self.axis, self._family, self._model = trial, axis, family, model
        self.points = [point for point in family.points if not axis.is_beyond(point.value, last)]
        self.edge = sum(not axis.is_beyond(point.value, axis.everyday) for point in self.points) - 1
        # A proof is a bet, on the samples or on the runs. It holds however long the sampling goes on.
        self._proof, self._jump = level / 2 / (2 * len(family.points)), level / 2 / _MOST_JUMPS
        self._steps: dict[int, Step] = {}
        self.restart()

    def restart(self) -> None:
        """Forget what was seen, so that a search takes the same course again. The steps keep their runs."""
        self.looks: dict[int, Look] = {}
        self.current, self._jumps = 0, set[tuple[int, int]]()

    def release(self) -> None:
        for step in self._steps.values():
            step.release()

    @cached_property
    def rungs(self) -> list[int]:
        """The first step, those just past each power of two, the end of the everyday range, and the last."""
        octaves = [math.ceil(math.log2(self.axis.magnitude(point.value)) - 1e-9) for point in self.points]
        past = [k for k, (before, after) in enumerate(pairwise(octaves), 1) if after > before]
        return sorted({0, *past, self.edge, len(self.points) - 1} & set(range(len(self.points))))

    def step(self, index: int) -> Step:
        if index not in self._steps:
            point = self.points[index]
            self._steps[index] = Step(self.trial, self._family.case_name(point, self._model), point)
        return self._steps[index]

    def look(self, index: int, sample: Callable[[Step], Look] = glance) -> Look:
        """Sample a step, and return the look at it that has the most runs so far, or has met a failure."""
        self.current, known = index, self.looks.get(index)
        if known is None or known.failure is None:
            look = sample(self.step(index))
            self.looks[index] = look if known is None or look.failure or look.runs > known.runs else known
        return self.looks[index]

    def settled(self, index: int, precision: float = PRECISE) -> Look:
        """Return a look whose error is this small, if that is within reach."""
        look = self.look(index, lambda step: settle(step, PRECISE, self._proof))
        if not precision < look.error <= PRECISE:
            return look
        return self.look(index, lambda step: settle(step, precision, self._proof, FEW_SAMPLES))

    def is_too_high(self, index: int) -> bool:
        """Return whether the samples prove that the mean is too high at this step."""
        return self.settled(index).p_too_high <= self._proof

    def jumps(self, before: int, after: int) -> bool:
        self._jumps.add((before, after))
        steps, looks = (self.step(before), self.step(after)), (self.looks[before], self.looks[after])
        return len(self._jumps) <= _MOST_JUMPS and is_jump(*steps, *looks, self._jump)

    def are_near(self, before: int, after: int) -> bool:
        """Return whether a sound method's noise can grow only a little between these steps.

        A method that is still precise at a tiny u has a variance that grows very slowly, unless it meets a limit.
        """
        low, high = (self.axis.magnitude(self.points[k].value) for k in (before, after))
        return after - before <= 2 or (self.axis.falls and high <= _NEAR * low and self.step(before).truth < _TINY)

    def right_below(self, index: float) -> int | None:
        """Return the last step before this one that was seen to be right and precise."""
        return max((k for k, look in self.looks.items() if k < index and look.is_right(PRECISE)), default=None)
