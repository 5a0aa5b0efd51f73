"""What the permutation methods share outside their kernels."""

import threading
from dataclasses import dataclass, field

from cases.network import Floats, Network
from estimators.built_in import BuiltIn, KernelSampler
from estimators.protocol import Generator


class Permutation(BuiltIn):
    family = "permutation"
    discrete = True

    def cost(self, network: Network) -> float:
        """The second term is the hypoexponential tail when it falls back on uniformisation."""
        events = len(network.level_capacity) - len(network.links) + len(network.shock_strike)
        return 40.0 * (events + network.node_count) + self.steps(network, events) * events

    def steps(self, network: Network, events: int) -> int:
        """The most that a sample takes."""
        return events


@dataclass(frozen=True)
class PermutationSampler(KernelSampler):
    """Its kernel returns the samples, and their steps in all."""

    _totals: list[int] = field(default_factory=lambda: [0, 0])
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def sample(self, n: int, rng: Generator) -> Floats:
        returned: tuple[Floats, int] = self.run(n, rng)
        samples, steps = returned
        with self._lock:
            self._totals[0] += n
            self._totals[1] += steps
        return samples

    def diagnostics(self, unreliability: float | None) -> dict[str, float]:
        samples, steps = self._totals
        return {"mean_critical_number": steps / samples} if samples else {}
