"""Suiting a trial to its method: caps on a user's estimator, the terminals, and the ε of links that cannot matter."""

import math
from dataclasses import replace

from cases.axes import AXES
from cases.axes.axis import Point
from cases.network import Model
from cases.support.kernels import clock
from estimators.outside.declaring import OutsideMethod
from estimators.protocol import TimedOutError
from verify.tasks.stress.steps import REFUSALS, Look, Step, Trial

_IDLE_EPS = 0.5, 0.35, 0.25, 0.15, 0.08  # in order of preference
_IDLE_LINKS = 26  # of the case on which they are compared
_CLEARLY_LESS, _LITTLE_NOISE = 0.8, 0.05  # a ratio of relative errors, and one such error


def suited(trial: Trial, seconds: float, megabytes: float) -> Trial:
    """Try the method on a few small cases, within so many seconds for a call, and return the trial that suits it."""
    method, start = trial.method, clock()
    if isinstance(method, OutsideMethod):
        method = method.changed(max_bytes=1e6 * megabytes, repeats_first_call=False)
        trial = replace(trial, method=method.within(min(method.timeout, seconds)))
    failure = _look(trial, 3, _IDLE_EPS[0]).failure
    if isinstance(failure, TimedOutError):
        return trial
    if isinstance(failure, REFUSALS):
        with_all = replace(trial, all_terminals=True)
        trial = with_all if _look(with_all, 8, _IDLE_EPS[0]).failure is None else trial
    if isinstance(method, OutsideMethod):
        compiling = clock() - start  # which each new process does again
        trial = replace(trial, method=method.within(min(method.timeout, math.ceil(trial.call_seconds + 2 * compiling))))
    return replace(trial, idle_eps=_quietest_eps(trial))


def _quietest_eps(trial: Trial) -> float:
    """Return the ε for idle links that adds least noise.

    A sampler that fails every link with one fixed probability stays precise only among links that fail as often.
    """
    best, least = _IDLE_EPS[0], math.inf
    for eps in _IDLE_EPS:
        if (look := _look(trial, _IDLE_LINKS, eps)).failure:
            break
        if (noise := max(look.error, abs(look.miss) / 3)) < _CLEARLY_LESS * least:
            best, least = eps, noise
        if least < _LITTLE_NOISE:
            break
    return best


def _look(trial: Trial, links: int, eps: float) -> Look:
    model, point = next(model for model in Model if model in trial.method.models), Point(links, links, eps)
    return Step(trial, AXES["links"].families[0].case_name(point, model), point).look(2)
