"""What the permutation methods share outside their kernels."""

import threading
from collections.abc import Callable

from cases.network import Floats, Network
from estimators.graph import Graph, certain_unreliability
from estimators.permutation.pool import repair_rates
from estimators.protocol import Constant, Generator, Sampler, compiled

Kernel = Callable[[Graph, Floats, int, Generator], tuple[Floats, int]]  # the samples, and their steps in all


def permutation_cost(network: Network, steps: int) -> float:
    """The second term is the hypoexponential tail when it falls back on uniformisation."""
    return 40.0 * (len(network.links) + network.node_count) + steps * len(network.links)


def prepare_permutation(network: Network, graph: Graph, kernel: Kernel, rng: Generator) -> Sampler:
    certain = certain_unreliability(network)
    return compiled(_PermutationSampler(graph, kernel), rng) if certain is None else Constant(certain)


class _PermutationSampler(Sampler):
    def __init__(self, graph: Graph, kernel: Kernel) -> None:
        self._graph, self._kernel = graph, kernel
        self._rates = repair_rates(graph.fail, graph.work)
        self._lock = threading.Lock()
        self._samples = self._steps = 0

    def sample(self, n: int, rng: Generator) -> Floats:
        samples, steps = self._kernel(self._graph, self._rates, n, rng)
        with self._lock:
            self._samples += n
            self._steps += steps
        return samples

    def diagnostics(self, unreliability: float) -> dict[str, float]:
        return {"mean_critical_number": self._steps / self._samples} if self._samples else {}
