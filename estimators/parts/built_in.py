"""The base class of the built-in methods, and the sampler that calls a kernel."""

import warnings
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from cases.network import SUPPLIED_BY, Floats, Network
from cases.support.errors import InputError
from cases.support.kernels import kernel, source_digest
from estimators.parts.draws import Source, end_sample
from estimators.parts.kernel_call import KernelCall
from estimators.parts.networks.certainty import certain_unreliability
from estimators.parts.networks.suppliers import with_suppliers_merged
from estimators.parts.parameters import UnusedParameterWarning, as_word
from estimators.protocol import Calls, Generator, Method, Sampler


class WorkCapError(InputError):
    """Raised when a pilot, or one sample, reaches its cap on work."""


@dataclass(frozen=True, kw_only=True)
class BuiltIn(Method):
    """The base of the built-in methods. A subclass is a frozen dataclass whose fields are its parameters."""

    features = tuple[str, ...]([SUPPLIED_BY])  # they are merged into one terminal before a method sees them

    def __post_init__(self) -> None:
        for entry in fields(self):
            if (value := getattr(self, entry.name)) is not entry.default:
                object.__setattr__(self, entry.name, entry.metadata["read"](f"{self.name}: {entry.name}", value))
        for entry in fields(self):
            for name in entry.metadata["replaces"] if entry.name in self._changed else ():
                self.warn_if_given(name, f"beside {entry.name}")

    @cached_property
    def _changed(self) -> list[str]:
        return [entry.name for entry in fields(self) if getattr(self, entry.name) != entry.default]

    @cached_property
    def _warned_of(self) -> set[str]:
        return set()

    def warn_if_given(self, name: str, where: str) -> None:
        """Warn, once, that a parameter has no effect, if it differs from its default."""
        if name in self._changed and name not in self._warned_of:
            self._warned_of.add(name)
            warnings.warn(f"{self.name}: {name} has no effect {where}", UnusedParameterWarning, stacklevel=2)

    @property
    def parameters(self) -> dict[str, Any]:
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}

    @property
    def words(self) -> list[str] | None:
        return ["--method", self.name, *(f"--param={name}={as_word(getattr(self, name))}" for name in self._changed)]

    @property
    def fingerprint(self) -> str | None:
        module = type(self).__module__
        return f"{source_digest(module)} {np.__version__}" if module.startswith("estimators.") else None

    def suited_to(self, network: Network) -> Self:
        """Return the method with the traits that it has on this network. A common hazard is a real number."""
        return self.changed(discrete=False, continuous=True) if self.discrete and len(network.loading) else self

    def prepare(self, network: Network, rng: Generator) -> Sampler:
        return self.prepare_for(network, rng, 0)

    def prepare_for(self, network: Network, rng: Generator, samples: int) -> Sampler:
        certain = certain_unreliability(network := with_suppliers_merged(network))
        sampler = self.sampler_for(network, rng, samples) if certain is None else constant_sampler(certain)
        sampler.sample(0, rng)  # loads or compiles the kernel, so that no timed call has to
        return sampler

    @abstractmethod
    def sampler(self, network: Network, rng: Generator) -> Sampler:
        """Return a sampler for a network without suppliers, whose u is neither 0 nor 1, after running any pilot."""

    def sampler_for(self, network: Network, rng: Generator, samples: int) -> Sampler:
        """Return a sampler for this many `samples`. Override it if a pilot may do more work for more of them."""
        return self.sampler(network, rng)


@dataclass(frozen=True)
class KernelSampler(Sampler):
    """A sampler that calls `kernel(*arguments, n, rng)`. The kernel may write to its arguments."""

    kernel: Callable[..., Any]
    arguments: tuple[Any, ...]
    figures: Mapping[str, float] = field(default_factory=dict)  # the diagnostics
    pilot_calls: int | None = field(default=None, kw_only=True)  # given only if a sample is one call

    @cached_property
    def run(self) -> KernelCall:
        return KernelCall(self.kernel, self.arguments)

    def sample(self, n: int, rng: Generator) -> Floats:
        """Draw `n` samples. If the kernel returns a tuple, they are its first entry."""
        returned = self.run(n, rng)
        return returned[0] if isinstance(returned, tuple) else returned  # type: ignore[no-any-return]

    def diagnostics(self, unreliability: float | None) -> dict[str, float]:
        return dict(self.figures)

    def calls(self, n: int) -> Calls | None:
        return None if self.pilot_calls is None else Calls(float(n), self.pilot_calls)


def constant_sampler(value: float, figures: Mapping[str, float] | None = None) -> Sampler:
    return KernelSampler(_constant, (value,), figures or {})


@kernel
def _constant(value: float, n: int, rng: Source) -> Floats:
    samples = np.empty(n)
    for sample in range(n):
        samples[sample] = value
        end_sample(rng)
    return samples
