"""The turnip with its repair rates tilted by the cross-entropy method."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cases.network import Floats, Ints, Network
from cases.support.kernels import kernel
from estimators.methods.permutation.base import Permutation, PermutationSampler
from estimators.methods.permutation.components import Components, connected, merge, new_components, separate
from estimators.methods.permutation.pool import Pool, new_pool, pick, refill, remove, total_rate
from estimators.parts.draws import Source, end_sample, source_of
from estimators.parts.hypoexponential import exceeds_one, workspace
from estimators.parts.networks.graph import Graph, contracted_graph_of, exponential_rates
from estimators.parts.parameters import parameter
from estimators.protocol import Generator, Sampler

_PRIOR = 3.0  # repairs at its own rate that each link is credited with, so that a few heavy samples cannot mislead


class _Tilt(NamedTuple):
    rates: Floats
    pool: Pool
    tilted_rates: Floats
    tilted_pool: Pool


@dataclass(frozen=True, kw_only=True)
class CeTurnip(Permutation):
    """The turnip with merges drawn at tilted rates. A sample is weighted by the likelihood ratio of its merges.

    The source only cites the method. Here each pilot round sets a link's rate to its repairs over its waiting time,
    both weighted by the samples: the step of maximum likelihood for exponential times. Links whose change is
    within the pilot's noise are not tilted.

    >>> from estimators import estimate
    >>> plain, tilted = (estimate("dodecahedron", name, 1e-6) for name in ("turnip", "ce-turnip"))
    >>> tilted.relative_variance < plain.relative_variance / 2
    True
    """

    name = "ce-turnip"
    source = "Cancela et al. 2008, §4 (CE-MP)"
    piloted = True

    pilot_size: int = parameter(5000, "samples in each round of the pilot", (2, 10**7))
    pilot_rounds: int = parameter(10, "rounds of the pilot", (0, 1000))

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.pilot_rounds:
            self.warn_if_given("pilot_size", "without pilot_rounds")

    def steps(self, network: Network, events: int) -> int:
        return network.node_count

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        graph = contracted_graph_of(network)
        rates = tilted = exponential_rates(graph.fail, graph.work)
        batch = max(int(1e8 / self.cost(network)), 1)

        def arguments(tally: Floats) -> tuple[Graph, Components, _Tilt, Floats]:
            return graph, new_components(graph), _Tilt(rates, new_pool(rates), tilted, new_pool(tilted)), tally

        for _ in range(self.pilot_rounds):
            repairs, waits = tally = np.zeros((2, len(rates)))
            sizes = np.diff([*range(0, self.pilot_size, batch), self.pilot_size])
            samples = np.concatenate([_sample(*arguments(tally), n, source_of(rng))[0] for n in sizes])
            if (largest := samples.max()) > 0:
                # Weights are scaled to add up to the effective number of samples.
                scale = (samples / largest).sum() / ((samples / largest) ** 2).sum()
                tilted = _fitted(rates, repairs / largest * scale, waits / largest * scale)
        return PermutationSampler(_sample, arguments(np.zeros((2, 0))))


def _fitted(rates: Floats, repairs: Floats, waits: Floats) -> Floats:
    """Return the fitted rates. A link is tilted only if its evidence beats what noise gives the most extreme link.

    Otherwise the noise in thousands of rates multiplies up in the likelihood ratio, and ruins the method.
    """
    seen_repairs, expected = repairs + _PRIOR, rates * waits + _PRIOR
    log_likelihood_ratio = seen_repairs * np.log(seen_repairs / expected) - (seen_repairs - expected)
    return np.where(log_likelihood_ratio > np.log(len(rates)), rates * seen_repairs / expected, rates)


@kernel
def _sample(
    graph: Graph, components: Components, tilt: _Tilt, tally: Floats, n: int, rng: Source
) -> tuple[Floats, Ints]:
    """Draw samples. Unless `tally` is empty, add to it each link's repairs and waiting time, times the sample."""
    node_count, link_count = len(graph.terminal), len(graph.fail)
    samples, stage_rates, scratch = np.empty(n), np.empty(node_count), workspace(node_count)
    share, closed_at = np.empty(link_count), np.empty(link_count)
    histogram = np.zeros(node_count + 1, np.int64)
    for sample in range(n):
        refill(tilt.pool)
        refill(tilt.tilted_pool)
        separate(graph, components)
        share[:], closed_at[:] = 0.0, np.inf
        steps, ratio, time = 0, 1.0, 0.0
        while not connected(graph, components):
            stage_rates[steps], tilted_total = total_rate(tilt.pool), total_rate(tilt.tilted_pool)
            time += 1.0 / tilted_total
            closed_links = components.closed[: merge(graph, components, pick(tilt.tilted_pool, rng))]
            rate = tilted_rate = 0.0
            for link in closed_links:
                rate += tilt.rates[link]
                tilted_rate += tilt.tilted_rates[link]
                remove(tilt.pool, link)
                remove(tilt.tilted_pool, link)
            for link in closed_links:
                share[link], closed_at[link] = tilt.tilted_rates[link] / tilted_rate, time
            ratio *= (rate / stage_rates[steps]) / (tilted_rate / tilted_total)
            steps += 1
        samples[sample] = ratio * exceeds_one(stage_rates, steps, scratch)
        for link in range(tally.shape[1]):
            tally[0, link] += samples[sample] * share[link]
            tally[1, link] += samples[sample] * min(closed_at[link], time)
        histogram[steps] += 1
        end_sample(rng)
    return samples, histogram
