"""`stress`: which families a method meets, and how they share the time."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import psutil

from cases.axes import AXES
from cases.axes.axis import Axis, Family
from cases.network import Model
from cases.support.errors import InputError, require_count, unknown
from cases.support.kernels import clock
from cases.support.notebook_progress import shows_progress
from estimators.outside.declaring import OutsideMethod
from estimators.protocol import Method
from estimators.registry import MethodLike, Parameters, find_method
from estimators.running.thread_pool import Workers, available_cores
from verify.outputs import Stress
from verify.planning.settings import checked
from verify.results.entries import DEFAULT_N, Settings
from verify.results.limits import DEFAULT_MEGABYTES, DEFAULT_SECONDS, Outcome
from verify.tasks.stress.climb import Climb
from verify.tasks.stress.ladder import Ladder
from verify.tasks.stress.reasons import limits_of
from verify.tasks.stress.steps import Trial
from verify.tasks.stress.suiting import suited
from verify.tasks.stress.turns import Turns

_CALL_SHARE = 1 / 10  # of the time allowed, for one call of a user's estimator


@shows_progress("Stressing")
def stress(
    method: MethodLike,
    axes: str | Iterable[str] | None = None,
    *,
    parameters: Parameters | None = None,
    everyday: bool = False,
    n: int = DEFAULT_N,
    max_seconds: float | None = None,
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
        max_seconds: the cap on the whole search, 45 by default. An axis that it cuts short is `slow`.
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
    max_seconds, max_memory = settings.max_seconds or DEFAULT_SECONDS, settings.max_memory or DEFAULT_MEGABYTES
    chosen = _chosen_axes(method, axes)
    call_seconds = _CALL_SHARE * max_seconds
    turns = Turns(max_seconds - call_seconds, progress or (lambda share: None))  # the last call may run over
    if workers is None:  # each may take all the memory that it is allowed
        workers = min(available_cores(), max(int(psutil.virtual_memory().available / 2e6 / max_memory), 1))
    with Workers(workers) as pool:
        trial = Trial(method, method.words, seed, n, call_seconds, pool.stopping, turns.check)
        trial = suited(trial, max_seconds, max_memory)
        planned = [(axis, f, model) for axis in chosen for f in axis.families for model in _models(method, f)]
        climbs = [_climb(trial, *each, everyday, settings.level / len(planned)) for each in planned]
        turns.run([climb.run for climb in climbs], pool, clock() - start)
    endings = {axis.name: [climb.ending for climb in climbs if climb.ladder.axis is axis] for axis in chosen}
    return Stress(
        method=method.label,
        axes=tuple(limits_of(endings)),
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


def _climb(trial: Trial, axis: Axis, family: Family, model: Model, everyday: bool, level: float) -> Climb:
    last, at_the_top = family.points[-1].value, Outcome.HOLDS
    if everyday and axis.is_beyond(last, axis.everyday):
        last = axis.everyday
    if axis.is_beyond(last, declared := trial.method.limits.get(axis.name, last)):
        last, at_the_top = declared, Outcome.REFUSES
    if not family.all_terminals:
        trial = replace(trial, all_terminals=False)
    return Climb(Ladder(trial, axis, family, model, last, level), at_the_top)
