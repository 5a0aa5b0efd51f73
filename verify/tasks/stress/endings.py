"""How a search ends, from a step at which the method looks wrong."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import NamedTuple

from estimators.protocol import NotFiniteError, OutOfMemoryError, TimedOutError
from verify.results.limits import Fault, Outcome
from verify.tasks.stress.evidence import PRECISE, confirmed, falls_far_short, stands_out
from verify.tasks.stress.ladder import FINEST, Ladder
from verify.tasks.stress.steps import REFUSALS, Look, NegativeSampleError, Step, WrongBoundsError

_AROUND = 4  # steps on each side of a fade


class Seen(NamedTuple):
    place: int
    step: Step
    look: Look | None  # None if the time ran out first


@dataclass(frozen=True)
class Ending:
    """How a search ended.

    Attributes:
        right: the last step before the end that was right and precise.
        at: where it ended; None at the top of its family, or at a declared limit.
        proved: whether a cliff's samples prove its mean too high, or its bounds exclude u.
        further: where a method that goes wrong by degrees is far too low.
    """

    outcome: Outcome
    right: Seen | None = None
    at: Seen | None = None
    fault: Fault | None = None
    proved: bool = False
    further: Seen | None = None


def ending_at(ladder: Ladder, index: int | None, outcome: Outcome, fault: Fault | None = None) -> Ending:
    right = ladder.right_below(len(ladder.points) if index is None else index)
    return Ending(outcome, _seen(ladder, right), _seen(ladder, index), fault)


def _seen(ladder: Ladder, index: int | None) -> Seen | None:
    return None if index is None else Seen(index, ladder.step(index), ladder.looks.get(index))


def proved_cliff(ladder: Ladder, index: int) -> Ending:
    return replace(ending_at(ladder, index, Outcome.CLIFF, Fault.WRONG), proved=True)


def first_too_high(ladder: Ladder, rung: int) -> Ending:
    """Return the cliff at which a mean that is proved too high at this rung begins to be."""
    return proved_cliff(ladder, bisect_left(range(rung), True, key=ladder.is_too_high))


def examined(ladder: Ladder, rung: int) -> Ending:
    """Find where a method that looks wrong at a rung begins to, and judge that step."""
    look = ladder.looks[rung]
    if isinstance(look.failure, TimedOutError | OutOfMemoryError | MemoryError):
        return _judged(ladder, rung)  # to bisect would only meet the same again
    precision = PRECISE if look.failure else min(max(look.size / 6, FINEST), PRECISE)
    ending = _judged(ladder, bisect_left(range(rung), True, key=lambda k: ladder.settled(k, precision).off))
    return first_too_high(ladder, rung) if ending.fault is not Fault.WRONG and ladder.is_too_high(rung) else ending


def _judged(ladder: Ladder, index: int) -> Ending:
    """Return the ending at a step that looks wrong, where the one before does not."""
    failure = ladder.looks[index].failure
    if isinstance(failure, TimedOutError):
        return ending_at(ladder, index, Outcome.SLOW)
    if isinstance(failure, OutOfMemoryError | MemoryError):
        return ending_at(ladder, index, Outcome.SLOW, Fault.MEMORY)
    if isinstance(failure, REFUSALS):
        return ending_at(ladder, index, Outcome.REFUSES)
    if isinstance(failure, WrongBoundsError):
        return proved_cliff(ladder, index)
    if failure is not None:
        if index and not ladder.settled(index - 1).is_right(PRECISE):
            return ending_at(ladder, index, Outcome.FADES)
        fault = Fault.WRONG if isinstance(failure, NotFiniteError | NegativeSampleError) else Fault.CRASH
        return ending_at(ladder, index, Outcome.CLIFF, fault)
    if ladder.is_too_high(index):
        return proved_cliff(ladder, index)
    if (far := _jump_near(ladder, index)) is None:
        return ending_at(ladder, index, Outcome.FADES)
    plainly_wrong = ladder.looks[index].off and ladder.looks[index].size > PRECISE
    return ending_at(ladder, index if plainly_wrong else far, Outcome.CLIFF, Fault.WRONG)


def _jump_near(ladder: Ladder, index: int) -> int | None:
    """Return this step or a near one, if there is a jump to it from the last step that is right."""
    earlier = (k for k in reversed(range(index)) if ladder.are_near(k, index))
    before = next((k for k in earlier if ladder.settled(k).is_right(PRECISE)), None)
    if before is None:
        return None
    far, wrong = index, ladder.look(index, confirmed)
    for later in range(index + 1, len(ladder.points)):
        if not ladder.are_near(before, later) or (stands_out(wrong) and wrong.size > 0.5):
            break
        look = ladder.look(later, confirmed)
        if stands_out(look) and (look.size > 1.5 * wrong.size or not stands_out(wrong)):
            far, wrong = later, look
    return far if stands_out(wrong) and ladder.jumps(before, far) else None


def decline(ladder: Ladder, fade: int, rung: int) -> Ending | None:
    """Return a cliff where a fade began, if it is no matter of noise, and this rung is far too low.

    A sound method that loses sight of some outcomes first meets them only a few times, which shows as a heavy tail.
    """
    step = ladder.step(rung)
    if not (falls_far_short(step, ladder.looks[rung]) and falls_far_short(step, ladder.look(rung, confirmed))):
        return None
    around = range(max(fade - _AROUND, 0), min(fade + _AROUND, rung))
    if not all(ladder.look(k, confirmed).light_tailed for k in around):
        return None
    first = next((k for k in around if ladder.looks[k].off), rung)
    ending = ending_at(ladder, first, Outcome.CLIFF, Fault.WRONG)
    if ending.right is None or not ladder.jumps(ending.right.place, rung):
        return None
    return replace(ending, further=_seen(ladder, rung) if first < rung else None)
