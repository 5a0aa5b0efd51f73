"""What a host does to search a user's estimator, and to replay a point."""

import importlib
import math
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from numpy.random import PCG64, Generator

from .exploring import Point, explore
from .following import FollowedEstimator, UnfaithfulError
from .search import Task
from .uniforms import Site, Uniforms

_SMALL_SIZES = 1, 2, 16  # of a call; the first that works is searched
_MANY = 32  # the size that is searched next, since code may treat one sample in ten otherwise than the first
_LIBRARIES = "numba", "scipy.stats"  # parts of which are replaced, if they have been imported
_COMPARED = 16  # samples in a call, whose mean must be the same when Numba functions are not compiled


def explore_estimator(
    estimator: FollowedEstimator, fields: dict[str, Any], hint: Sequence[Any] | None, thorough: bool, watch: Any
) -> dict[str, Any]:
    """Return what `explore` does, or why the estimator is `declined`, or only a `failure`.

    `watch` is a `GeneratorWatch`, which notices draws from generators that the estimator keeps.
    """
    task = Task(**fields)

    def run(n: int, uniforms: Uniforms) -> float:
        try:
            return estimator(n, uniforms)
        except UnfaithfulError:
            raise
        except Exception:  # draws far in a tail may overflow
            return math.nan

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if (small := _small_size(estimator, task.whole_runs)) is None:
            return {"declined": f"it gives no estimate from {_SMALL_SIZES[-1]} samples or fewer"}
        try:
            estimator.require_same_uncompiled(max(small, _COMPARED))
            with estimator.following():
                estimator.learn_seeds(small)
                watch.start_on_states()
                try:
                    estimator.look_for_hidden_generators(small)
                    found = explore(run, task, [small, _MANY] if thorough and task.n > _MANY else [small], hint)
                finally:
                    kept = watch.finish()
        except UnfaithfulError as error:
            return {"failure": str(error)}
        except Exception as error:
            return {"failure": f"on a subclass of its generator it raises {type(error).__name__}: {error}"[:300]}
    return found | {"failure": estimator.unreached or kept or found["failure"]}


def _small_size(estimator: FollowedEstimator, whole_runs: bool) -> int | None:
    """Return the first small n at which it gives estimates. One that returns its own error needs two samples."""
    for n in _SMALL_SIZES[1:] if whole_runs else _SMALL_SIZES:
        try:
            if all(math.isfinite(estimator.mean(n, Generator(PCG64(seed)))) for seed in range(4)):
                return n
        except Exception:
            continue
    return None


def rehearsal(estimator: FollowedEstimator, whole_runs: bool) -> tuple[list[Any], list[str]]:
    """Return what a replay must know beforehand: the sites of the seeds that a search follows, and which libraries the
    estimator imports, since that may be only in its first call."""
    small = _small_size(estimator, whole_runs) or _SMALL_SIZES[-1]
    with estimator.following():
        estimator.learn_seeds(small)
        return list(map(tuple, estimator.varying)), [name for name in _LIBRARIES if name in sys.modules]


def replay_estimator(estimator: FollowedEstimator, point: Sequence[Any], rehearsed: Sequence[Any]) -> float:
    """Call the estimator just once, at a point."""
    sites, libraries = rehearsed
    for name in libraries:
        importlib.import_module(name)
    with estimator.following():
        estimator.varying = [Site(*site) for site in sites]
        return estimator(point[0], Point(*point).uniforms())
