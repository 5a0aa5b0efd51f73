"""The words for how a search ended, with a guess at the cause and the command that reruns its case."""

from collections.abc import Iterator, Mapping, Sequence

from cases.axes import AXES
from cases.axes.axis import Axis
from cases.support.command_lines import join_words
from cases.support.errors import InputError
from verify.measuring.measurement import failure_text
from verify.results.entries import DEFAULT_N
from verify.results.limits import Fault, Limit, Outcome
from verify.results.notation import number, percent_text
from verify.tasks.stress.endings import Ending
from verify.tasks.stress.steps import Look, NegativeSampleError, Step

_BITS = 8, 16, 32, 64, 128
# By the range of ε, or of u, in which a cliff lies.
_BY_EPS = (
    (1e-18, 2e-16, "1 − q in doubles, which loses q near 1e-16"),
    (1e-9, 2e-6, "1 − q in float32, or a tolerance such as that of np.isclose"),
)
_BY_UNRELIABILITY = (
    (1e-52, 1e-37, "float32, whose numbers end between 1e-38 and 1e-45"),
    (1e-175, 1e-150, "a square of u, which doubles cannot hold"),
    (1e-18, 1e-14, "1 minus a reliability, which loses u near 1e-16"),
)
_BY_COUNT = {
    2**7: "a signed 8-bit integer",
    2**8: "an 8-bit integer",
    2**11: "float16",
    2**15: "a signed 16-bit integer",
    2**16: "a 16-bit integer",
    2**24: "float32, which holds whole numbers up to 2^24",
    2**31: "a signed 32-bit integer",
    2**32: "a 32-bit integer",
}


def limits_of(endings: Mapping[str, Sequence[Ending]]) -> Iterator[Limit]:
    """Yield the limit on each axis, from the endings of its families.

    A cliff gets a guess at its cause, unless an earlier one may explain it.
    """
    causes: list[Limit] = []
    for name, each in endings.items():
        axis, ending = AXES[name], min(each, key=lambda ending: _rank(AXES[name], ending))
        same = _same_cause(ending, causes)
        yield (limit := _limit(axis, ending, same or _guess(axis, ending) or _elsewhere(axis, ending, each)))
        if limit.outcome is Outcome.CLIFF and not same:
            causes.append(limit)


def _rank(axis: Axis, ending: Ending) -> tuple[int, float]:
    """Return a key whose least value stands for the axis: a cliff if there is one, and otherwise the earliest end."""
    if ending.right is None and ending.at and ending.at.step.point.n:
        return 4, 0.0  # what fails at the usual n has met another limit
    if ending.outcome is Outcome.CLIFF and ending.at:
        value = ending.at.step.point.value
        fails = ending.fault is Fault.WRONG and not axis.is_beyond(value, axis.everyday)
        return (0 if fails else 1), axis.magnitude(value)
    if ending.outcome is Outcome.HOLDS:
        return 3, -_reach(axis, ending)
    whole_family_refused = ending.outcome is Outcome.REFUSES and ending.right is None
    return (4 if whole_family_refused else 2), _reach(axis, ending)


def _reach(axis: Axis, ending: Ending) -> float:
    return axis.magnitude(ending.right.step.point.value) if ending.right else 0.0


def _elsewhere(axis: Axis, ending: Ending, others: Sequence[Ending]) -> str | None:
    best = max(others, key=lambda other: _reach(axis, other))
    if ending.outcome is Outcome.CLIFF or best.right is None or _reach(axis, best) <= _reach(axis, ending):
        return None
    return f"In another family it is right at {axis.text(best.right.step.point.value)}."


def _limit(axis: Axis, ending: Ending, cause: str | None) -> Limit:
    step, cliff = ending.at.step if ending.at else None, ending.outcome is Outcome.CLIFF
    return Limit(
        axis=axis.name,
        outcome=ending.outcome,
        holds_to=ending.right.step.point.value if ending.right else None,
        breaks_at=step.point.value if step and cliff else None,
        reason=" ".join(filter(None, [_before(axis, ending), _after(axis, ending), cause])),
        command=_command(step) if step else None,
        case=step.name if step else None,
        eps=step.eps if step else None,
        fault=ending.fault,
        everyday=step is not None and not axis.is_beyond(step.point.value, axis.everyday),
    )


def _same_cause(ending: Ending, cliffs: Sequence[Limit]) -> str | None:
    """Return a sentence if the case of this cliff is past one of these cliffs too."""
    if ending.at is None or ending.outcome is not Outcome.CLIFF:
        return None
    step = ending.at.step
    for limit in cliffs:
        other = AXES[limit.axis]
        if other.measure and limit.breaks_at is not None:
            value = other.measure(step.case.at(step.eps))
            if not other.is_beyond(limit.breaks_at, value):
                return f"The case has {other.text(value)}, so this may be the cliff on {other.name}."
    return None


def _before(axis: Axis, ending: Ending) -> str | None:
    if ending.right is None or ending.right.look is None:
        return None
    step, look = ending.right.step, ending.right.look
    error = "" if look.error < 1e-4 else f", with an error of {percent_text(look.error)}"
    return f"It is right at {axis.text(step.point.value)}{error}."


def _after(axis: Axis, ending: Ending) -> str | None:
    if ending.at is None:
        return "It declares that it goes no further." if ending.outcome is Outcome.REFUSES else None
    step, look = ending.at.step, ending.at.look
    where = f"At {axis.text(step.point.value)}"
    if look is None:
        return f"{where} the time allowed ran out (--max-seconds)."
    if look.failure:
        said = str(look.failure) if isinstance(look.failure, InputError) else failure_text(look.failure)
        said = said.replace("(--timeout)", "(--max-seconds, --timeout)").rstrip(".")
        late = " By then it is too noisy to judge." if ending.outcome is Outcome.FADES else ""
        return f"{where}{' ' if said.startswith(('it ', 'its ')) else ': '}{said}.{late}"
    if ending.further and ending.further.look:
        far = f"At {axis.text(ending.further.step.point.value)} {_shown(ending.further.step, ending.further.look)}"
        return f"{where} {_shown(step, look)}. {far}, with too little noise to explain that."
    if ending.outcome is Outcome.CLIFF:
        basis = "Its samples prove that too high." if ending.proved else "Fresh runs on both sides confirm the jump."
        return f"{where} {_shown(step, look)}. {basis}"
    if look.only_bounds:
        return f"{where} its bounds have a width of {percent_text(2 * look.error)}."
    if not look.off:
        return f"{where} its error is {percent_text(look.error)} of u after {look.runs * step.n:,} samples."
    return f"{where} {_shown(step, look)}. No jump is confirmed, so that may be only noise."


def _shown(step: Step, look: Look) -> str:
    if look.uneven:
        return f"its samples depend on one another: a run is {percent_text(look.scatter)} off, far past its error bar"
    if look.miss == -1:
        return f"it gives 0 for a u of {number(step.truth)}"
    estimate, error = step.truth * (1 + look.miss), step.truth * look.error
    bar = f" ± {number(error, 2)}" if error > 1e-4 * abs(estimate) else ""
    return f"it gives {number(estimate)}{bar} for a u of {number(step.truth)}"


def _guess(axis: Axis, ending: Ending) -> str | None:
    if ending.outcome is not Outcome.CLIFF or not (ending.right and ending.at and ending.at.look):
        return None
    failure, last = ending.at.look.failure, ending.right.step.point
    cause: str | None
    if isinstance(failure, NegativeSampleError):
        cause = "cancellation in a sum whose terms change sign"
    elif "digits" in ending.at.step.name and last.value >= 10:
        cause = "a key that joins numbers without a separator"
    elif ending.further:
        cause = "a list or a sum that is cut short"
    elif ending.fault is Fault.CRASH:
        cause = None  # its own message says more
    elif ending.at.step.point.size is None and last.n is None:
        cause = _cause_by_rarity(axis, ending.at.step)
    else:
        sharp = last.n is not None or ending.at.step.point.value <= last.value + 2
        cause = _cause_by_count(axis, int(last.value)) if sharp and axis.name != "mesh" else None
    return cause and f"A guess at the cause: {cause}."


def _cause_by_rarity(axis: Axis, step: Step) -> str:
    causes = [cause for low, high, cause in _BY_UNRELIABILITY if low <= step.truth <= high]
    if axis.name == "rarity":
        causes += [cause for low, high, cause in _BY_EPS if low <= step.eps <= high]
    return "; or ".join(causes) or "a floor under probabilities, or a cap on levels or on rounds"


def _cause_by_count(axis: Axis, last: int) -> str | None:
    """Return what may be right up to `last` and no further."""
    integer = next((_BY_COUNT[k] for k in (last, last + 1, last - 1) if k in _BY_COUNT), None)
    bits = next((bits for bits in _BITS if bits - 1 <= last <= bits), None)
    if axis.name == "path":
        return integer or f"a search that stops at a depth of {last}"
    if bits and axis.name != "demand":
        return f"a mask of {bits} bits, or an array of that length" + (f", or {integer}" if integer else "")
    if last in (53, 54):
        return "a mask in a double, which has 53 bits"
    return integer or (f"a cap at {last:,}" if last % 10 == 0 or axis.name == "cut" else None)


def _command(step: Step) -> str | None:
    trial = step.trial
    if trial.words is None:
        return None
    words = ["--eps", repr(step.eps)]
    if step.n != DEFAULT_N:
        words += ["-n", str(step.n), "--replications", "20"]
    return join_words(["netrel", "verify", *step.case.origin, *trial.words, *words, "--seed", str(trial.seed)])
