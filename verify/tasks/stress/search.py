"""The search along one family: climb in long strides, bisect where the method looks wrong, and say what happened."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from cases.axes.axis import Axis, Family
from cases.network import Model
from cases.support.errors import InputError
from estimators.protocol import NotFiniteError, OutOfMemoryError, RefusedError, TimedOutError, UnsupportedError
from verify.results.limits import Fault, Outcome
from verify.tasks.stress.evidence import PRECISE, confirmed, glance, is_jump, settle, stands_out
from verify.tasks.stress.steps import Look, NegativeSampleError, Step, Trial

_FINE, _FINE_SAMPLES = 0.015, 16_000  # the error that is sought at the end of the everyday range, and the most spent
_NEAR, _TINY = 1.35, 1e-17  # the ratio of exponents within which steps are near, and the u from which that holds
_STEEP = 5.0  # a growth of the time from one rung to the next
_WOULD_TIME_OUT = "it would take too long, by the growth of its time so far"
_MOST_PROOFS, _MOST_JUMPS = 2000, 8  # that one family tests. Each gets its share of the level


@dataclass(frozen=True)
class Ending:
    """How a search ended: at which step, on what evidence, and the last step that was right and precise."""

    outcome: Outcome
    right: tuple[Step, Look] | None = None
    step: Step | None = None
    look: Look | None = None
    fault: Fault | None = None
    proved: bool = False


class Search:
    """The search along one family in one model. `run` may be cut short and called again, and repeats no sampling."""

    def __init__(
        self, trial: Trial, axis: Axis, family: Family, model: Model, last: float | None, level: float
    ) -> None:
        """`last` is the last value to try, if not the family's own. `level` is the chance of a false cliff."""
        self.trial, self.axis, self.family, self.model = trial, axis, family, model
        self._declared = trial.method.limits.get(axis.name)
        ends = [end for end in (last, self._declared) if end is not None]
        self.points = [p for p in family.points if not any(axis.is_beyond(p.value, end) for end in ends)]
        self._edge = sum(not axis.is_beyond(point.value, axis.everyday) for point in self.points) - 1
        self._at_own_limit = self._declared is not None and (last is None or axis.is_beyond(last, self._declared))
        self._proof, self._jump = level / 2 / _MOST_PROOFS, level / 2 / _MOST_JUMPS / 3
        self._steps: dict[int, Step] = {}
        self._looks: dict[int, Look] = {}  # the best look at each step so far
        self._current, self._jumps = 0, set[tuple[int, int]]()
        self._found: Ending | None = None

    def run(self) -> None:
        try:
            everyday, beyond = [k for k in self._rungs if k <= self._edge], [k for k in self._rungs if k > self._edge]
            self._found = self._climb(everyday, fine=True) or self._climb(beyond, fine=False) or self._at_the_top()
        finally:
            for step in self._steps.values():
                step.release()

    @property
    def ending(self) -> Ending:
        """What was found. If the search was cut short before any verdict, the method is slow."""
        return self._found or Ending(Outcome.SLOW, self._right_below(math.inf), self._step(self._current))

    @cached_property
    def _rungs(self) -> list[int]:
        """Return the first step, those just past each power of two, the end of the everyday range, and the last."""
        octaves = [math.ceil(math.log2(self.axis.magnitude(point.value)) - 1e-9) for point in self.points]
        past = [k for k, (before, after) in enumerate(pairwise(octaves), 1) if after > before]
        return sorted({0, *past, self._edge, len(self.points) - 1} & set(range(len(self.points))))

    def _at_the_top(self) -> Ending:
        outcome = (
            Outcome.REFUSES if self._at_own_limit and len(self.points) < len(self.family.points) else Outcome.HOLDS
        )
        return Ending(outcome, self._right_below(math.inf))

    def _climb(self, rungs: list[int], fine: bool) -> Ending | None:
        """Glance at each rung for a gross fault, and then look closely from the top down. None if the top is right."""
        ending = self._glance_at(rungs, past_a_fade=fine)
        if ending and ending.outcome is Outcome.CLIFF:
            return ending
        for rung in reversed([k for k in rungs if ending is None or k < self._index(ending)]):
            look = self._settled(rung, _FINE if fine and ending is None else PRECISE)
            if look.is_right(PRECISE):
                break
            noisy = Ending(Outcome.FADES, None, self._step(rung), look)
            ending = (self._examine(rung) if look.off else None) or noisy
            if ending.outcome is Outcome.CLIFF:
                return ending
        return ending and replace(ending, right=self._right_below(self._index(ending)))

    def _glance_at(self, rungs: list[int], past_a_fade: bool) -> Ending | None:
        """Return the ending at the first rung that looks wrong.

        Past a fade, a mean that is too high is still a bug. And the method may recover, as after one bad pilot.
        """
        fade = None
        for rung in rungs:
            if self._is_out_of_reach(rung):
                return fade or Ending(Outcome.SLOW, None, self._step(rung), Look(TimedOutError(_WOULD_TIME_OUT)))
            look = self._look(rung, glance)
            if look.is_right(PRECISE):
                fade = None
            elif fade and look.failure:
                break
            elif fade and look.off and look.miss > 0 and self._is_proved(rung):
                return self._proved_cliff(self._bisected(-1, rung, self._is_proved))
            elif not fade and look.off and (ending := self._examine(rung)):
                if ending.outcome is not Outcome.FADES or look.failure or not past_a_fade:
                    return ending
                fade = ending
        return fade

    def _is_out_of_reach(self, rung: int) -> bool:
        """Return whether the time has grown so fast over the last rungs that this one would only time out."""
        times = [self._step(k).seconds for k in self._rungs if k < rung][-3:]
        if len(times) < 3 or not all(later > _STEEP * earlier > 0 for earlier, later in pairwise(times)):
            return False
        return rung != self._edge and times[2] ** 2 / times[1] > 2 * self.trial.call_seconds

    def _examine(self, rung: int) -> Ending | None:
        """Find where a method that looks wrong at a rung begins to, and judge that step. None if it was chance."""
        look = self._settled(rung, PRECISE)
        if not look.off:
            return None
        if isinstance(look.failure, TimedOutError | OutOfMemoryError | MemoryError):
            return self._judged(rung)  # to bisect would only meet the same again
        if proved := self._is_proved(rung):
            self._found = self._found if self._found and self._found.proved else self._proved_cliff(rung)
        precision = PRECISE if look.failure else min(max(look.size / 6, _FINE), PRECISE)
        ending = self._judged(first := self._bisected(-1, rung, lambda k: self._settled(k, precision).off))
        if ending.outcome is Outcome.CLIFF:
            return ending
        return self._proved_cliff(self._bisected(first, rung, self._is_proved)) if proved else ending

    def _judged(self, index: int) -> Ending:
        """Return the ending at a step that looks wrong, where the one before does not."""
        look, step = self._looks[index], self._step(index)
        failure = look.failure
        if isinstance(failure, TimedOutError):
            return Ending(Outcome.SLOW, None, step, look)
        if isinstance(failure, OutOfMemoryError | MemoryError):
            return Ending(Outcome.SLOW, None, step, look, Fault.MEMORY)
        if isinstance(failure, UnsupportedError | RefusedError | InputError):
            return Ending(Outcome.REFUSES, None, step, look)
        if failure is None and self._is_proved(index):
            return self._proved_cliff(index)
        if failure is not None and (index == 0 or self._settled(index - 1, PRECISE).is_right(PRECISE)):
            fault = Fault.WRONG if isinstance(failure, NotFiniteError | NegativeSampleError) else Fault.CRASH
            return Ending(Outcome.CLIFF, self._right_below(index), step, look, fault)
        if failure is None and (far := self._jump_near(index)) is not None:
            shown = index if self._looks[index].misses and abs(self._looks[index].miss) > PRECISE else far
            return Ending(Outcome.CLIFF, self._right_below(index), self._step(shown), self._looks[shown], Fault.WRONG)
        return Ending(Outcome.FADES, None, step, look)

    def _jump_near(self, index: int) -> int | None:
        """Return this step or a near one, if there is a jump to it from the last step that is right."""
        earlier = (k for k in reversed(range(index)) if self._are_near(k, index))
        before = next((k for k in earlier if self._settled(k, PRECISE).is_right(PRECISE)), None)
        if before is None:
            return None
        far, wrong = index, self._look(index, confirmed)
        for later in range(index + 1, len(self.points)):
            if not self._are_near(before, later) or (stands_out(wrong) and wrong.size > 0.5):
                break
            look = self._look(later, confirmed)
            if stands_out(look) and (look.size > 1.5 * wrong.size or not stands_out(wrong)):
                far, wrong = later, look
        if not stands_out(wrong):
            return None
        self._jumps.add((before, far))
        if len(self._jumps) > _MOST_JUMPS:
            return None
        return far if is_jump(self._step(before), self._step(far), self._looks[before], wrong, self._jump) else None

    def _are_near(self, before: int, after: int) -> bool:
        """Return whether a sound method's noise can grow only a little between these steps.

        A method that is still precise at a tiny u has a variance that grows very slowly, unless it meets a limit.
        """
        low, high = (self.axis.magnitude(self.points[k].value) for k in (before, after))
        return after - before <= 2 or (self.axis.falls and high <= _NEAR * low and self._step(before).truth < _TINY)

    def _proved_cliff(self, index: int) -> Ending:
        look = self._looks[index]
        return Ending(Outcome.CLIFF, self._right_below(index), self._step(index), look, Fault.WRONG, proved=True)

    def _is_proved(self, index: int) -> bool:
        return self._settled(index, math.inf).p_too_high <= self._proof

    def _bisected(self, low: int, high: int, is_wrong: Callable[[int], bool]) -> int:
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if is_wrong(middle) else (middle, high)
        return high

    def _right_below(self, index: float) -> tuple[Step, Look] | None:
        right = [k for k, look in self._looks.items() if k < index and look.is_right(PRECISE)]
        return (self._step(max(right)), self._looks[max(right)]) if right else None

    def _settled(self, index: int, precision: float) -> Look:
        def sample(step: Step) -> Look:
            look = settle(step, max(precision, PRECISE), self._proof)
            if precision >= PRECISE or look.error > PRECISE:
                return look
            aim = max(precision, look.error * math.sqrt(look.runs * 1000 / _FINE_SAMPLES))
            finer = settle(step, aim, self._proof)
            return finer if finer.failure or finer.runs > look.runs else look

        return self._look(index, sample)

    def _look(self, index: int, sample: Callable[[Step], Look]) -> Look:
        self._current = index
        self._looks[index] = look = sample(self._step(index))
        return look

    def _index(self, ending: Ending) -> int:
        return len(self.points) if ending.step is None else self.points.index(ending.step.point)

    def _step(self, index: int) -> Step:
        if index not in self._steps:
            point = self.points[index]
            self._steps[index] = Step(self.trial, self.family.case_name(point, self.model), point)
        return self._steps[index]
