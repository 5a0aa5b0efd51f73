"""The search along one family: climb in long strides, and examine each rung at which the method looks wrong."""

from dataclasses import replace
from itertools import pairwise

from estimators.protocol import TimedOutError
from verify.results.limits import Outcome
from verify.tasks.stress.endings import Ending, decline, ending_at, examined, first_too_high, proved_cliff
from verify.tasks.stress.evidence import PRECISE
from verify.tasks.stress.ladder import FINEST, Ladder
from verify.tasks.stress.steps import Look, WrongBoundsError

_STEEP = 5.0  # a growth of the time from one rung to the next


class Climb:
    """`run` may be cut short and called again. It then takes the same course, and repeats no sampling."""

    def __init__(self, ladder: Ladder, at_the_top: Outcome) -> None:
        self.ladder, self._at_the_top = ladder, at_the_top
        self._found: Ending | None = None

    def run(self) -> None:
        ladder = self.ladder
        ladder.restart()
        try:
            ending = self._ascend([rung for rung in ladder.rungs if rung <= ladder.edge], everyday=True)
            ending = ending or self._ascend([rung for rung in ladder.rungs if rung > ladder.edge], everyday=False)
            self._found = ending or ending_at(ladder, None, self._at_the_top)
        finally:
            ladder.release()

    @property
    def ending(self) -> Ending:
        """What was found. If the search was cut short before any verdict, the method is slow."""
        ladder = self.ladder
        if self._found or not ladder.points:
            return self._found or Ending(self._at_the_top)
        reached = ending_at(ladder, None, Outcome.SLOW).right
        later = [rung for rung in ladder.rungs if reached is None or rung > reached.place]
        ending = ending_at(ladder, later[0] if later else ladder.current, Outcome.SLOW)
        return replace(ending, at=ending.at and ending.at._replace(look=None))

    def _ascend(self, rungs: list[int], everyday: bool) -> Ending | None:
        """Glance at each rung for a gross fault, and then look at each closely. None if the last is right."""
        ladder, ending = self.ladder, self._glance_at(rungs, past_a_fade=everyday)
        if ending and ending.outcome is Outcome.CLIFF:
            return ending
        noisy: list[Ending] = []  # at the rungs since the last one that was right
        for rung in rungs:
            if len(noisy) == 2 or (ending and ending.at and rung >= ending.at.place):
                break
            ladder.settled(rung, FINEST if everyday and rung == rungs[-1] else PRECISE)
            found = self._examined(rung)
            if found and found.outcome is Outcome.CLIFF:
                return found
            if found and found.outcome is not Outcome.FADES:
                ending = found
            elif ladder.looks[rung].is_right(PRECISE):
                noisy.clear()
            else:
                noisy.append(found or ending_at(ladder, rung, Outcome.FADES))
        ending = noisy[0] if noisy else ending
        if ending is None or ending.at is None:
            return None
        return replace(ending, right=ending_at(ladder, ending.at.place, ending.outcome).right)

    def _glance_at(self, rungs: list[int], past_a_fade: bool) -> Ending | None:
        """Return the ending at the first rung that looks wrong.

        Past a fade, a mean that is too high is still a bug, as are wrong bounds. And the method may recover, as
        after one bad pilot.
        """
        ladder, fade = self.ladder, None
        for rung in rungs:
            if self._is_out_of_reach(rung):
                ladder.looks[rung] = Look(TimedOutError("it would take too long, by the growth of its time so far"))
            look = ladder.look(rung)
            if look.is_right(PRECISE):
                fade = None
            elif fade and isinstance(look.failure, WrongBoundsError):
                return self._examined(rung)
            elif fade and look.failure:
                break
            elif fade and look.off and look.miss > 0 and ladder.is_too_high(rung):
                self._found = proved_cliff(ladder, rung)
                return first_too_high(ladder, rung)
            elif not fade and (ending := self._examined(rung)):
                if ending.outcome is not Outcome.FADES or look.failure:
                    return ending
                fade = ending
            if fade and fade.at and (cliff := decline(ladder, fade.at.place, rung)):
                return cliff
            if fade and not past_a_fade:
                break
        return fade

    def _examined(self, rung: int) -> Ending | None:
        """Return the ending if the method looks wrong at this rung, and still does with more samples."""
        if not (self.ladder.looks[rung].off and self.ladder.settled(rung).off):
            return None
        if self.ladder.is_too_high(rung):  # a cliff already, should the time run out before its edge is found
            self._found = proved_cliff(self.ladder, rung)
        return examined(self.ladder, rung)

    def _is_out_of_reach(self, rung: int) -> bool:
        """Return whether the time has grown so fast over the last rungs that this one would only time out."""
        ladder = self.ladder
        times = [ladder.step(k).seconds for k in ladder.rungs if k < rung][-3:]
        if len(times) < 3 or not all(later > _STEEP * earlier > 0 for earlier, later in pairwise(times)):
            return False
        return rung != ladder.edge and times[2] ** 2 / times[1] > 2 * ladder.trial.call_seconds
