"""One method made ready for one network, sampled in short batches whose output is checked."""

import math
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager

import numpy as np

from cases.network import Floats, Network
from cases.support.errors import InputError
from cases.support.kernels import clock
from estimators.methods.permutation.flow import FlowPermutation
from estimators.outside.limits import require_within
from estimators.parts.built_in import BuiltIn, KernelSampler
from estimators.parts.networks.suppliers import with_suppliers_merged
from estimators.protocol import Generator, Method, NotFiniteError, Reported, SampleError, Sampler, UnsupportedError
from estimators.running.streams import Streams

Batches = Iterator[tuple[Floats | Reported, float]]

MIXED = "it gave samples in some calls, and an estimate in others"


@contextmanager
def refusing_bad_samples() -> Iterator[None]:
    """Report a method's failure as bad input. This is for commands that have no cell to mark as an `error`."""
    try:
        yield
    except UnsupportedError as error:
        raise InputError(f"the method does not support this case: {error}") from None
    except SampleError as error:
        raise InputError(f"the method failed: {error}") from None


class Prepared:
    def __init__(
        self, method: Method, network: Network, seed: int, demands: Sequence[int] | None = None, samples: int = 0
    ) -> None:
        """Run the method's pilot, which may work harder the more `samples` are to follow.

        With `demands`, for a method that has a `curve_sampler`, each sample has one value for each demand.
        """
        self.method, self._width = method, len(demands or [0])
        self.batch_size = (
            min(method.batch_size(network), 50_000 // self._width) if demands else method.batch_size(network)
        )
        self._streams = Streams.keyed(seed, method.stream_name, network)
        start = clock()
        if demands and isinstance(method, FlowPermutation):
            self.sampler = method.curve_sampler(network, demands)
            self.sampler.sample(0, self._streams.pilot())
        else:
            self.sampler = method.prepare_for(network, self._streams.pilot(), samples)
        timed_there = self.sampler.prepare_seconds
        self.prepare_seconds = clock() - start if timed_there is None else timed_there

    def batches(self, replication: int, n: int, stopping: threading.Event) -> Batches:
        """Yield the `n` samples of one run in batches, or the run's own estimate, each with its processor seconds."""
        return self._batches(replication, self._streams.replication(replication), n, stopping)

    def runs(self, replications: range, n: int, stopping: threading.Event) -> Iterator[Batches]:
        """Yield the `batches` of each run. One run must be used up before the next is taken."""
        rng, reuse = None, isinstance(self.sampler, KernelSampler)
        for index in replications:
            rng = self._streams.rewound(rng, index) if rng and reuse else self._streams.replication(index)
            yield self._batches(index, rng, n, stopping)

    def _batches(self, replication: int, rng: Generator, n: int, stopping: threading.Event) -> Batches:
        most = self.batch_size
        for done in range(0, n, most):
            if stopping.is_set():
                raise CancelledError
            size = min(most, n - done)
            require_within(self.method.limits, "n", size)
            samples, seconds = self.sampler.timed_sample(size, rng, stopping)
            if isinstance(samples, Reported) and size < n:  # an estimate of its own cannot be put together from parts
                if done:
                    raise SampleError(MIXED)
                self.batch_size = n
                yield from self.batches(replication, n, stopping)
                return
            yield self._checked(samples, size * self._width), seconds

    def on(self, network: Network) -> Sampler:
        """Return the method's sampler for a slightly different network, prepared from the same stream."""
        if isinstance(self.method, BuiltIn):
            return self.method.sampler(with_suppliers_merged(network), self._streams.pilot())
        return self.method.prepare(network, self._streams.pilot())

    def _checked(self, returned: object, size: int) -> Floats | Reported:
        if isinstance(returned, Reported):
            check_values(np.array([returned.estimate]), self.method.signed)
            return returned
        samples = np.ascontiguousarray(returned, np.float64)
        if samples.shape != (size,):
            raise SampleError(f"it returned the shape {samples.shape} when asked for {size} samples")
        check_values(samples, self.method.signed)
        return samples


def check_values(samples: Floats, signed: bool) -> None:
    """Raise `SampleError` if a sample is not finite, or is negative and the method is not `signed`."""
    least, most = samples[samples.argmin()], samples[samples.argmax()]  # NaN if there is one; quicker than min and max
    if not -math.inf < least <= most < math.inf:
        raise NotFiniteError(f"it returned a sample of {samples[~np.isfinite(samples)][0]}")
    if not signed and least < 0:
        raise SampleError(f"it returned the negative sample {least:.3g}, and is not declared signed")
