"""Noticing that a user's Python estimator keeps state from one network to the next, which would spoil its moments."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from typing import TypeVar

from cases.network import Network
from estimators.inspection.enumeration import TooLargeError
from estimators.inspection.outcomes import steered_samples
from estimators.outside.python import PythonMethod
from estimators.protocol import Method, SampleError, as_bytes
from estimators.running.prepared import Prepared
from estimators.running.thread_pool import STOPPING

T = TypeVar("T")
_STEERED, _PLAIN = 16, 100  # samples


def unless_state_is_kept(method: Method, networks: Sequence[Network], seed: int, work: Callable[[], T]) -> T | None:
    """Return `work()`; or None if the outcomes on the last network, after the first, are not those of a new process.

    The new process is started meanwhile, since it may have to compile.
    """
    if not isinstance(method, PythonMethod):
        return work()
    with ThreadPoolExecutor(1) as pool:
        new = pool.submit(copy_context().run, _outcomes, method.in_new_processes(), networks[-1], seed)
        _outcomes(method, networks[0], seed)
        used, result = _outcomes(method, networks[-1], seed), work()
        return result if used == new.result() else None


def keeps_state(method: Method, networks: Sequence[Network], seed: int) -> bool:
    return unless_state_is_kept(method, networks, seed, lambda: True) is None


def isolated(method: Method) -> Method:
    """Return the method, but if it is a user's Python estimator, with new processes for each network."""
    return method.changed(isolates=True) if isinstance(method, PythonMethod) else method


def _outcomes(method: Method, network: Network, seed: int) -> bytes | None:
    """Return a few steered samples with their probabilities, or else some plain ones; None if the method fails."""
    with suppress(SampleError):
        prepared = Prepared(method, network, seed)
        with suppress(TooLargeError):
            samples = steered_samples(prepared.sampler, _STEERED, (0.5,), 0)
            return samples.values.tobytes() + samples.log2_probability.tobytes()
        return as_bytes(next(prepared.batches(0, _PLAIN, STOPPING.get()))[0])
    return None
