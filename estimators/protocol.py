"""What every method provides: `prepare(network, rng)` once, then `sample(n, rng)` as often as wanted."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from cases.network import FEATURES, Floats, Model, Network

Generator = np.random.Generator


class SampleError(RuntimeError):
    """A method failed, or returned something that cannot be samples of an unreliability."""


class TimedOutError(SampleError):
    """One call of outside code took longer than it may."""


class OutOfMemoryError(SampleError):
    """Outside code asked for more memory than there is, or than it may have."""


class NotFiniteError(SampleError):
    """A sample or an estimate is NaN or infinite."""


class RefusedError(SampleError):
    """Outside code stopped on purpose, as by an `assert`. In a sweep that is an `error` like any other."""


class UnsupportedError(SampleError):
    """A user's estimator declined the case, by raising `NotImplementedError` or by a declared limit."""


class Reported(NamedTuple):
    """What one run says of u: an estimate, and perhaps a standard error, an interval or bounds."""

    estimate: float  # the middle of the bounds, if `only_bounds`
    std_error: float | None = None
    lower: float | None = None
    upper: float | None = None
    confidence: float = 0.95
    df: float | None = None  # the degrees of freedom of the standard error; None for a normal interval
    n: int | None = None  # the samples that it used, if it says
    bounds: tuple[float, float] | None = None  # that are claimed to be certain

    @property
    def only_bounds(self) -> bool:
        """Whether it has no estimate to be judged beside its bounds."""
        return self.bounds is not None and self.std_error is None

    @property
    def interval(self) -> tuple[float, float] | None:
        """The run's own interval, or else the usual one about its estimate."""
        if self.lower is not None and self.upper is not None:
            return self.lower, self.upper
        reach = None if self.std_error is None else self._quantile * self.std_error
        return None if reach is None else (self.estimate - reach, self.estimate + reach)

    @property
    def error(self) -> float | None:
        """The standard error, or the one that the interval's width implies."""
        if self.std_error is not None or self.lower is None or self.upper is None:
            return self.std_error
        return (self.upper - self.lower) / 2 / self._quantile

    @property
    def _quantile(self) -> float:
        if self.df is None and self.confidence == 0.95:
            return 1.96
        from scipy.special import stdtrit  # slow to load, and seldom needed

        return float(stdtrit(self.df or 1e12, (1 + self.confidence) / 2))


def as_bytes(found: Floats | Reported) -> bytes:
    """Return what a call gave, in a form that is the same exactly when its numbers are."""
    return repr(found).encode() if isinstance(found, Reported) else found.tobytes()


class Calls(NamedTuple):
    """The points at which a method evaluates the network."""

    run: float  # on average
    pilot: int = 0


class CallCounter:
    """The points that were evaluated for the samples so far. Several threads may add to it."""

    def __init__(self) -> None:
        self._lock, self._points, self._samples = threading.Lock(), 0.0, 0

    def add(self, points: float, samples: int) -> None:
        with self._lock:
            self._points, self._samples = self._points + points, self._samples + samples

    def in_a_run_of(self, n: int) -> float:
        return self._points * n / max(self._samples, 1)


class Sampler(ABC):
    """A method made ready for one network. Several threads may call `sample` at once."""

    reproducible: bool = True  # until it is seen to draw from elsewhere than `rng`
    printed: str | None = None  # the start of what a user's code wrote to its standard streams
    prepare_seconds: float | None = None  # if it was prepared elsewhere, and timed there
    max_draws: ClassVar[int] = 2**17  # of an outcome that can be replayed
    max_tape_batch: ClassVar[int] = 2**14  # outcomes that one call enumerates
    may_loop: ClassVar[bool] = False  # whether a sample's draws may go on without a limit

    @abstractmethod
    def sample(self, n: int, rng: Generator) -> Floats:
        """Return `n` independent samples, each with mean u, that take all their randomness from `rng`."""

    def timed_sample(self, n: int, rng: Generator, stopping: threading.Event) -> tuple[Floats | Reported, float]:
        """Return `sample` and its processor seconds. A slow sampler gives up when `stopping` is set."""
        start = time.thread_time()
        return self.sample(n, rng), time.thread_time() - start

    def diagnostics(self, unreliability: float | None) -> dict[str, float]:
        """Return figures particular to the method, about the samples so far, given the true u if that is known."""
        return {}

    def critical_numbers(self) -> list[int]:
        """Return, for a permutation method, how many of the samples so far took 0, 1, 2, ... steps."""
        return []

    def calls(self, n: int) -> Calls | None:
        """Return the calls of a run of `n` samples, as the runs so far show them; None if they are not counted."""
        return None

    def caveat(self) -> str | None:
        """Return what the method itself knows to be wrong, as a clause for the reason of a cell that does not hold."""
        return None


class Method(ABC):
    name: str
    family: str
    source: str
    models: tuple[Model, ...] = (Model.INDEPENDENT,)
    directed: bool = False  # whether it is sound on directed links
    features: tuple[str, ...] = ()  # those of `Network.features` that it handles
    signed: bool = False  # whether a sample may be negative
    independent: bool = True  # whether the samples of a run are independent
    unbiased: bool = True  # if not, it is only consistent
    black_box: bool = False  # whether it learns where the network fails only by calls, so they measure its work
    whole_runs: bool = False  # whether a run must be one call, as when `timed_sample` gives a `Reported`
    discrete: bool = False  # whether `sample` draws only through `estimators.parts.draws`, and so can run on a tape
    continuous: bool = False  # whether its kernel draws real numbers, and can take them from `draws.GivenDraws`
    piloted: bool = False  # whether `prepare` draws, so that the distribution of a sample depends on the seed
    limits: Mapping[str, float] = {}  # by the name of an axis, the last value at which it is to be run
    precision: float = 1e-9  # an exact mean this near u, relatively, differs from it only by rounding

    @property
    def label(self) -> str:
        """The name that results give it."""
        return str(vars(self).get("_label", self.name))

    def called(self, label: str) -> Self:
        """Return a copy with this label."""
        return self.changed(_label=label)

    def changed(self, **attributes: Any) -> Self:
        """Return a copy with these attributes."""
        other = object.__new__(type(self))  # `copy.copy` would pack a user's estimator as if for another machine
        vars(other).update(vars(self), **attributes)
        return other

    @property
    def stream_name(self) -> str:
        """The name that its random streams are keyed on."""
        return self.name

    @property
    def words(self) -> list[str] | None:
        """The command-line words that choose it; None if it exists only in memory."""
        return None

    @property
    def parameters(self) -> dict[str, Any]:
        return {}

    def takes(self, parameter: str) -> bool:
        return parameter in self.parameter_names

    @property
    def parameter_names(self) -> list[str]:
        return list(self.parameters)

    def configured(self, values: Mapping[str, Any]) -> Self:
        """Return a copy with these values for some of its parameters."""
        return replace(self, **values).called(self.label)  # type: ignore[type-var]

    @property
    def fingerprint(self) -> str | None:
        """Text that changes whenever its code does. If it is None, stored results are never reused."""
        return None

    @property
    def sources(self) -> dict[str, str]:
        """The user's files that it has been seen to use so far, each with the digest of its content."""
        return {}

    def unsupported(self, network: Network) -> str | None:
        """Return why the method cannot run on this network, or None if it can."""
        if network.model not in self.models:
            handled = "; ".join(model.description for model in self.models)
            return f"{self.name} handles {handled}, and this case is {network.model.description}"
        if network.directed and not self.directed:
            return f"{self.name} handles undirected links only, and this case is directed"
        for feature in network.features:
            if feature not in self.features:
                return self._lacks(feature)
        return None

    def _lacks(self, feature: str) -> str:
        return f"{self.name} does not handle {FEATURES[feature]} (--{feature}), which this case has"

    def suited_to(self, network: Network) -> Self:
        """Return the method with the traits that it has on this network."""
        return self

    def closed_form_variance(self, unreliability: float) -> float | None:
        """Return the relative variance of a sample if u alone gives it, as when a sample is 0 or 1."""
        return (1 - unreliability) / unreliability if getattr(self, "family", "") == "crude" and unreliability else None

    def cost(self, network: Network) -> float:
        """Return roughly the nanoseconds that a sample may take.

        It sizes batches and default replications. It is declared, not timed, so that results never depend on
        the clock.
        """
        return 100.0 * (len(network.links) + 1)

    def tape_cost(self, network: Network) -> float:
        """Return roughly the nanoseconds that a sample may take on a tape."""
        return self.cost(network) + 20 * len(network.links)

    def affordable(self, network: Network, usual: int, runs: int = 1) -> int:
        """Return the default n for each of so many `runs`: the usual one, or fewer if samples are expensive."""
        return usual

    def prepare_for(self, network: Network, rng: Generator, samples: int) -> Sampler:
        """Call `prepare`, knowing how many samples will be asked for in all."""
        return self.prepare(network, rng)

    def batch_size(self, network: Network) -> int:
        """Return the most samples for one call: a tenth of a second's worth, for Ctrl-C and the progress bar."""
        return 10**15 if self.whole_runs else int(min(max(1e8 / self.cost(network), 1), 50_000))

    @abstractmethod
    def prepare(self, network: Network, rng: Generator) -> Sampler:
        """Do what is done once: tables, pilot runs, compilation."""
