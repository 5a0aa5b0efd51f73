"""Estimators for `bridge` that netrel could be wrong about, each written in a way that people do write them."""

import itertools
import random
import time

import numpy as np


def apart(network, up):
    """For each row of link states, whether the terminals are disconnected."""
    part = np.tile(np.arange(network.node_count)[:, None], (1, len(up)))
    for (a, b), works in zip(network.links.tolist(), up.T, strict=True):
        part = np.where((part == part[a]) & works, part[b], part)
    return (part[network.terminals] != part[network.terminals[0]]).any(axis=0)


def adds_bools(network, n, rng):
    """Right. It draws how many of the source's two links fail, and sums over the other three."""
    fail = network.fail.tolist()
    own = [index for index, ends in enumerate(network.links.tolist()) if network.terminals[0] in ends]
    states = np.array(list(itertools.product((False, True), repeat=len(fail))))
    mass, failed = np.where(states, network.work, network.fail).prod(axis=1), (~states[:, own]).sum(axis=1)
    given = [np.average(apart(network, states), weights=mass * (failed == count)) for count in range(3)]
    return [given[int((rng.random() < fail[own[0]]) + (rng.random() < fail[own[1]]))] for _ in range(n)]


def inverts_bools(network, n, rng):
    """Always 0, as ~True is −2 and ~False is −1, so every link counts as up."""
    down = [[rng.random() < 0.5 for _ in network.fail] for _ in range(n)]
    up = np.array([[bool(~link) for link in row] for row in down])
    return np.where(down, 2 * network.fail, 2 * network.work).prod(axis=1) * apart(network, up)


def checks_its_generator(network, n, rng):
    """Right on a real generator, and twice too high on anything else."""
    down = rng.random((n, len(network.fail))) < 0.5
    weights = np.where(down, 2 * network.fail, 2 * network.work).prod(axis=1)
    return weights * apart(network, ~down) * (1 if isinstance(rng, np.random.Generator) else 2)


class Direct:
    """Right, with a relative variance of 5/ε. Nine samples in ten force a smallest cut, and the tenth is crude."""

    def prepare(self, network, rng):
        pairs = np.array([np.isin(range(5), pair) for pair in itertools.combinations(range(5), 2)])
        self.network, self.cuts, self.kept = network, pairs[apart(network, ~pairs)], rng
        self.mass = np.where(self.cuts, network.fail, 1.0).prod(axis=1)
        self.p = np.append(0.9 * self.mass / self.mass.sum(), 0.1)

    def draw(self, n, rng):
        return rng.choice(len(self.p), size=n, p=self.p), self.failures(n, rng)

    def failures(self, n, rng):
        return rng.random((n, 5)) < self.network.fail

    def sample(self, n, rng):
        cut, down = self.draw(n, rng)
        down = down | np.vstack([self.cuts, np.zeros(5, bool)])[cut]
        hits = ((~down).astype(float) @ self.cuts.T == 0).sum(axis=1)
        return apart(self.network, ~down) / (0.9 * hits / self.mass.sum() + 0.1)


class OwnGenerator(Direct):
    def draw(self, n, rng):
        return super().draw(n, np.random.default_rng(rng.integers(2**32)))


class FewSeeds(Direct):
    def failures(self, n, rng):
        return super().failures(n, np.random.Generator(np.random.Philox(rng.integers(100))))


class WideSeed(Direct):
    def failures(self, n, rng):
        return super().failures(n, np.random.default_rng(rng.integers(2**63)))


class StandardLibrary(Direct):
    def failures(self, n, rng):
        own = random.Random(int(rng.choice(2**32)))
        return np.array([[own.random() < q for q in self.network.fail] for _ in range(n)])


class GlobalSeed(Direct):
    def failures(self, n, rng):
        np.random.seed(rng.integers(1000))  # noqa: NPY002
        return super().failures(n, np.random)


class OwnArithmetic(Direct):
    """Its generator is one that nothing can watch, as in compiled code."""

    def failures(self, n, rng):
        start = np.uint64(rng.integers(2**31)) * np.uint64(5 * n)
        bits = (start + np.arange(1, 5 * n + 1, dtype=np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
        return (bits / 2.0**64).reshape(n, 5) < self.network.fail


class Unseeded(Direct):
    def failures(self, n, rng):
        return super().failures(n, np.random.default_rng())


class KeptGenerator(Direct):
    def failures(self, n, rng):
        return super().failures(n, self.kept)


class ConstantSeed(Direct):
    def failures(self, n, rng):
        np.random.default_rng(7).random(), random.Random(7).random()
        return super().failures(n, rng)


class RepairTimes(Direct):
    def failures(self, n, rng):
        return rng.exponential(size=(n, 5)) > -np.log(self.network.fail)


class WithALoop(Direct):
    def draw(self, n, rng):
        drawn = super().draw(n, rng)
        while rng.random() < 0.7:
            pass
        return drawn


class HangsInASearch(Direct):
    def draw(self, n, rng):
        time.sleep(0 if type(rng).__name__ == "Generator" else 3600)
        return super().draw(n, rng)


def biased_failures(fail, work, network, n, rng):
    down = rng.random((n, len(fail))) < 0.5
    return np.where(down, 2 * fail, 2 * work).prod(axis=1) * apart(network, ~down)


def two_terminals(network, n, rng):
    if len(network.terminals) != 2:
        raise NotImplementedError("two terminals only")
    return biased_failures(network.fail, network.work, network, n, rng)


class TwoTerminals(Direct):
    def prepare(self, network, rng):
        two_terminals(network, 1, rng)
        super().prepare(network, rng)


def unfinished_branch(network, n, rng):
    if (rng.random(n) < 0.05).any():
        raise NotImplementedError("a case that seldom arises")
    return two_terminals(network, n, rng)


def unfinished_library(network, n, rng):
    return random.SystemRandom().getstate()


FIRST = {}


def keeps_probabilities(network, n, rng):
    fail, work = FIRST.setdefault(len(network.links), (network.fail, network.work))
    return biased_failures(fail, work, network, n, rng)


def keeps_the_network(network, n, rng):
    return biased_failures(network.fail, network.work, FIRST.setdefault("network", network), n, rng)


def keeps_its_tilt(network, n, rng):
    """Unbiased with any tilt. With that of its own ε, its relative variance grows like 1/ε."""
    tilt = FIRST.setdefault(network.links.tobytes(), np.sqrt(network.fail))
    down = rng.random((n, len(tilt))) < tilt
    return np.where(down, network.fail / tilt, network.work / (1 - tilt)).prod(axis=1) * apart(network, ~down)


def roulette(network, n, rng):
    """Unbiased, with an infinite variance: each further round multiplies its term by 1.25."""
    rounds = np.array([sum(1 for _ in iter(lambda: rng.random() < 0.2, False)) for _ in range(n)])
    return two_terminals(network, n, rng) * 0.5 * 2.5**rounds / 0.8


def slow(network, n, rng):
    end = time.process_time() + 0.002 * n
    while time.process_time() < end:
        pass
    return two_terminals(network, n, rng)


def in_a_sets_order(network, n, rng):
    scales = [len(word) for word in {"a" * length for length in range(1, 9)}]
    return np.full(n, network.fail[0]) * (1 + 1e-3 * scales[0] * (rng.random(n) < 0.5) + 1e-5 * scales[1])


def pilots_in_each_call(network, n, rng):
    rng.random((2000, len(network.links))) < 0.3  # noqa: B015 (only the draws matter)
    return biased_failures(network.fail, network.work, network, n, rng)
