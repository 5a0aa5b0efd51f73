"""The seeded bugs. Each is a correct method, its `host`, with one mistake."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from cases.network import Floats, Network
from cases.support.kernels import source_digest
from estimators.methods.bugs import misreading
from estimators.methods.bugs.miscounting import EARLY, LATE, NAIVE_TAIL, STALE_RATE, Miscounting
from estimators.methods.permutation.destruction import PmcDestruction
from estimators.methods.permutation.flow import PmcSingle
from estimators.methods.permutation.turnip import Turnip
from estimators.methods.splitting.gibbs import Gs
from estimators.methods.zero_variance.methods import ZvMincut
from estimators.parts.networks.suppliers import with_suppliers_merged
from estimators.protocol import Generator, Method, Sampler

Draw = Callable[[Sampler, int, Generator], Floats]


@dataclass
class _BuggySampler(Sampler):
    host: Sampler
    draw: Draw

    def sample(self, n: int, rng: Generator) -> Floats:
        return self.draw(self.host, n, rng)


@dataclass(eq=False)
class SeededBug(Method):
    """A correct method with a mistake in how it `read`s the network, in how it `draw`s samples, or in its kernel."""

    name: str
    host: Method
    mistake: str
    _: KW_ONLY
    read: Callable[[Network], Network] = lambda network: network
    draw: Draw = lambda host, n, rng: host.sample(n, rng)
    enumerable: bool = True  # False if the mistake ties samples together, since an enumeration sees only one

    def __post_init__(self) -> None:
        self.family, self.source = "seeded bug", self.host.source
        self.models, self.directed, self.piloted = self.host.models, self.host.directed, self.host.piloted
        self.features = self.host.features
        self.discrete = self.host.discrete and self.enumerable

    @property
    def words(self) -> list[str] | None:
        return ["--method", self.name]

    @property
    def fingerprint(self) -> str | None:
        return source_digest(__name__)

    def cost(self, network: Network) -> float:
        return self.host.cost(network)

    def prepare(self, network: Network, rng: Generator) -> Sampler:
        return _BuggySampler(self.host.prepare(self.read(with_suppliers_merged(network)), rng), self.draw)


def _scaled(factor: float) -> Draw:
    return lambda host, n, rng: factor * host.sample(n, rng)


def _unweighted(host: Sampler, n: int, rng: Generator) -> Floats:
    return (host.sample(n, rng) > 0).astype(np.float64)


def _reseeded(host: Sampler, n: int, rng: Generator) -> Floats:
    return host.sample(n, np.random.default_rng(42))


def _twice(host: Sampler, n: int, rng: Generator) -> Floats:
    return host.sample((n + 1) // 2, rng).repeat(2)[:n]


BUGS = {
    bug.name: bug
    for bug in (
        SeededBug("bug-no-likelihood-ratio", ZvMincut(), "the likelihood ratio is left out", draw=_unweighted),
        SeededBug("bug-step-early", Miscounting(fault=EARLY), "the critical step is one too early"),
        SeededBug("bug-step-late", Miscounting(fault=LATE), "the critical step is one too late"),
        SeededBug("bug-stale-rate", Miscounting(fault=STALE_RATE), "the total rate is not lowered after a step"),
        SeededBug("bug-naive-tail", Miscounting(fault=NAIVE_TAIL), "the hypoexponential closed form, in doubles"),
        SeededBug("bug-wrong-power", Gs(), "hits are divided by 2^levels, not 2^(levels − 1)", draw=_scaled(0.5)),
        SeededBug("bug-parallel-link", Turnip(), "a parallel link is dropped", read=misreading.drop_parallel_links),
        SeededBug("bug-p-for-q", Turnip(), "working and failing are swapped", read=misreading.swap_p_and_q),
        SeededBug(
            "bug-rate-is-q", PmcDestruction(), "the rate is q, not −ln(1 − q)", read=misreading.take_probability_as_rate
        ),
        SeededBug("bug-no-dependence", Turnip(), "a shock hits each link apart", read=misreading.ignore_dependence),
        SeededBug("bug-no-direction", PmcDestruction(), "arcs carry both ways", read=misreading.ignore_direction),
        SeededBug("bug-two-terminals", Turnip(), "only two terminals count", read=misreading.keep_two_terminals),
        SeededBug(
            "bug-strict-demand", PmcSingle(), "a flow equal to the demand fails", read=misreading.ask_one_unit_more
        ),
        SeededBug("bug-one-stream", Turnip(), "every replication has the same seed", draw=_reseeded, enumerable=False),
        SeededBug("bug-duplicates", Turnip(), "every sample is counted twice", draw=_twice, enumerable=False),
        SeededBug("bug-2-percent-up", Turnip(), "samples are 2% too high", draw=_scaled(1.02)),
        SeededBug("bug-2-percent-down", Turnip(), "samples are 2% too low", draw=_scaled(0.98)),
    )
}
