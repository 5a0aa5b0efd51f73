"""`stress`: which families a method meets, and how they share the time."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import psutil

from cases.axes import AXES
from cases.axes.axis import Axis, Family, Point
from cases.network import Model
from cases.support.errors import InputError, require_count, unknown
from cases.support.kernels import clock
from estimators.outside.declaring import OutsideMethod
from estimators.protocol import Method
from estimators.registry import MethodLike, Parameters, find_method
from estimators.running.thread_pool import STOPPING, Workers, available_cores
from verify.planning.settings import checked
from verify.results.entries import DEFAULT_N, Settings
from verify.results.limits import DEFAULT_MEGABYTES, DEFAULT_SECONDS, Fault, Limit, Outcome, Stress
from verify.tasks.stress.endings import Ending
from verify.tasks.stress.ladder import Ladder
from verify.tasks.stress.reasons import limit_of, same_cause
from verify.tasks.stress.search import Search
from verify.tasks.stress.steps import Step, Trial

_CALL_SHARE = 1 / 10  # of the time allowed, for one call of a user's estimator
_FIRST_TURN = 0.5  # seconds for each search. Those that are not done get twice as long, and so on
_IDLE_EPS = 0.5, 0.35, 0.25, 0.15, 0.08  # for links that cannot matter, in order of preference
_IDLE_LINKS = 26  # of the case on which they are compared


class _TurnOverError(Exception):
    pass


def stress(
    method: MethodLike,
    axes: str | Iterable[str] | None = None,
    *,
    parameters: Parameters | None = None,
    everyday: bool = False,
    n: int = DEFAULT_N,
    max_seconds: float = DEFAULT_SECONDS,
    max_memory: float | None = None,
    level: float = Settings.level,
    timeout: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Stress:
    """Grow one quantity at a time until the method goes wrong, and return its limit on each axis. See docs/stress.md.

    Args:
        axes: by default all that apply to the method's models.
        everyday: stop at the end of the everyday range, as the default checks do.
        n: the samples in a run.
        max_seconds: the cap on the whole search. An axis that it cuts short is `slow`.
        max_memory: the megabytes that a process of a user's estimator may take, 2,000 by default.
        level: the probability of any false cliff.

    >>> [(limit.axis, limit.outcome.value, limit.holds_to) for limit in stress("turnip", ["rarity", "cut"]).axes]
    [('rarity', 'holds', 1e-100), ('cut', 'holds', 70)]
    """
    settings = checked(Settings(level=level, max_seconds=max_seconds, max_memory=max_memory))
    n, seed = require_count("n", n, 2), require_count("seed", seed, 0)
    method, start = find_method(method, parameters, timeout), clock()
    if max_memory is not None and not isinstance(method, OutsideMethod):
        raise InputError("max_memory applies to a user's estimator or program, and this method is built in")
    max_memory = max_memory or DEFAULT_MEGABYTES
    chosen, turns = _chosen_axes(method, axes), _Turns(float(max_seconds), progress or (lambda share: None))
    if workers is None:  # each may take all the memory that it is allowed
        workers = min(available_cores(), max(int(psutil.virtual_memory().available / 2e6 / max_memory), 1))
    with Workers(workers) as pool:
        trial = Trial(
            method, method.words, seed, n, _IDLE_EPS[0], _CALL_SHARE * max_seconds, pool.stopping, turns.check
        )
        trial = _suited(trial, float(max_seconds), float(max_memory))
        planned = [
            (axis, family, model) for axis in chosen for family in axis.families for model in _models(method, family)
        ]
        share = settings.level / len(planned)
        searches = [_search(trial, *each, everyday, share) for each in planned]
        turns.run(searches, pool, clock() - start)
    endings = {axis.name: _worst(axis, [s.ending for s in searches if s.ladder.axis is axis]) for axis in chosen}
    return Stress(
        method=method.label,
        axes=tuple(_limits(endings)),
        parameters=method.parameters,
        seed=seed,
        level=settings.level,
        seconds=clock() - start,
    )


def _chosen_axes(method: Method, names: str | Iterable[str] | None) -> list[Axis]:
    applying = {name: axis for name, axis in AXES.items() if any(_models(method, family) for family in axis.families)}
    if names is None:
        return list(applying.values())
    wanted = list(dict.fromkeys([names] if isinstance(names, str) else names))
    if not wanted:
        raise InputError("give at least one axis")
    for name in wanted:
        if name not in AXES:
            raise unknown("axis", str(name), AXES)
        if name not in applying:
            letters = " or ".join(model.value for model in AXES[name].families[0].models)
            raise InputError(f"the axis {name} needs the model {letters}, which {method.label} does not handle")
    return [AXES[name] for name in wanted]


def _models(method: Method, family: Family) -> list[Model]:
    """Return the models in which a method meets a family: its simplest for connectivity, and its simplest for flow."""
    shared = [model for model in family.models if model in method.models]
    needless = {Model.SHOCKS: Model.INDEPENDENT, Model.FLOW_SHOCKS: Model.FLOW}
    return [model for model in shared if family.every_model or needless.get(model) not in shared]


def _search(trial: Trial, axis: Axis, family: Family, model: Model, everyday: bool, level: float) -> Search:
    last, at_the_top = family.points[-1].value, Outcome.HOLDS
    if everyday and axis.is_beyond(last, axis.everyday):
        last = axis.everyday
    if axis.is_beyond(last, declared := trial.method.limits.get(axis.name, last)):
        last, at_the_top = declared, Outcome.REFUSES
    return Search(Ladder(trial, axis, family, model, last, level), at_the_top)


def _suited(trial: Trial, seconds: float, megabytes: float) -> Trial:
    """Return the trial with caps on a user's estimator, and with the ε for idle links that adds least to its noise.

    A sampler that fails every link with one fixed probability stays precise only among links that fail as often.
    """
    method, family = trial.method, AXES["links"].families[0]

    def error(trial: Trial, links: int, eps: float) -> float:
        point = Point(links, links, eps)
        step = Step(replace(trial, before_run=lambda: None), family.case_name(point, _models(method, family)[0]), point)
        look = step.look(2)
        return math.inf if look.failure else max(look.error, abs(look.miss) / 3)

    if isinstance(method, OutsideMethod):
        method = method.changed(max_bytes=1e6 * megabytes, repeats_first_call=False)
        start = clock()
        error(replace(trial, method=method.within(min(method.timeout, seconds))), 3, _IDLE_EPS[0])
        compiling = clock() - start  # which each new process does again
        trial = replace(
            trial, method=method.within(min(method.timeout, round(trial.call_seconds + 2 * compiling, 1) + 0.1))
        )
    best, least = _IDLE_EPS[0], math.inf
    for eps in _IDLE_EPS:
        if (found := error(trial, _IDLE_LINKS, eps)) < least / 1.25:
            best, least = eps, found
        if found == math.inf or least < 0.05:
            break
    return replace(trial, idle_eps=best)


class _Turns:
    """Gives the searches turns of growing length, so that a slow one starves none of the others."""

    def __init__(self, seconds: float, progress: Callable[[float], None]) -> None:
        self._seconds, self._progress = seconds * (1 - _CALL_SHARE), progress  # the last call may run over
        self._start, self._spent = 0.0, 0.0
        self._turn = threading.local()

    def check(self) -> None:
        """Raise if this thread's turn is over. Its clock leaves out the time that it has spent compiling."""
        self._spent = max(self._spent, (clock() - self._start) / self._seconds)
        if clock() > self._turn.end or self._spent >= 1:
            raise _TurnOverError

    def run(self, searches: Sequence[Search], pool: Workers, used: float) -> None:
        """Run the searches in the new threads of `pool`, after so many seconds have been `used`."""
        self._start, waiting, length = time.perf_counter() - used, list(searches), _FIRST_TURN

        def is_done(search: Search) -> bool:
            STOPPING.set(pool.stopping)
            self._turn.end = clock() + length
            try:
                search.run()
            except _TurnOverError:
                return False
            return True

        while waiting and self._spent < 1:
            for search, done in zip(taking := list(waiting), pool.map(is_done, taking), strict=True):
                if done:
                    waiting.remove(search)
                self._progress(min(max(1 - len(waiting) / len(searches), self._spent), 1.0))
            length *= 2
        self._progress(1.0)


def _worst(axis: Axis, endings: Sequence[Ending]) -> Ending:
    """Return the ending that stands for an axis: a cliff if there is one, and otherwise the earliest."""

    def order(ending: Ending) -> tuple[float, ...]:
        reached = axis.magnitude(ending.right.step.point.value) if ending.right else 0.0
        if ending.outcome is not Outcome.CLIFF or ending.at is None:
            return 2, ending.outcome is Outcome.HOLDS, -reached if ending.outcome is Outcome.HOLDS else reached
        value = ending.at.step.point.value
        return ending.fault is not Fault.WRONG or axis.is_beyond(value, axis.everyday), axis.magnitude(value)

    return min(endings, key=order)


def _limits(endings: dict[str, Ending]) -> Iterable[Limit]:
    limits = {name: limit_of(AXES[name], ending) for name, ending in endings.items()}
    first_causes: list[Limit] = []
    for name, limit in limits.items():
        if also := same_cause(endings[name], first_causes):
            limit = replace(limit, reason=f"{limit.reason.partition(' A guess')[0]} {also}")
        elif limit.outcome is Outcome.CLIFF:
            first_causes.append(limit)
        yield limit
