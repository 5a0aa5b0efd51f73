"""Estimators for any network of independent links, each of which draws in another way."""

import functools
import itertools
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import special

from tests.data.outsiders import apart


class Mixture:
    """Nine samples in ten force a cut of two links, and the tenth is crude. Its variance on `bridge` is 5/ε."""

    def prepare(self, network, rng):
        links = range(len(network.links))
        pairs = np.array([np.isin(links, pair) for pair in itertools.combinations(links, 2)])
        self.network, self.fail, self.cuts = network, network.fail, pairs[apart(network, ~pairs)]
        self.mass = np.where(self.cuts, network.fail, 1.0).prod(axis=1)
        self.p = np.append(0.9 * self.mass / self.mass.sum(), 0.1)

    def draw(self, n, rng):
        return rng.choice(len(self.p), size=n, p=self.p), self.failures((n, len(self.fail)), rng)

    def failures(self, shape, rng):
        return rng.random(shape) < self.fail

    def sample(self, n, rng):
        cut, down = self.draw(n, rng)
        down = down | np.vstack([self.cuts, np.zeros(len(self.fail), bool)])[cut]
        hits = ((~down).astype(float) @ self.cuts.T == 0).sum(axis=1)
        return apart(self.network, ~down) / (0.9 * hits / self.mass.sum() + 0.1)


class Exponential(Mixture):
    def failures(self, shape, rng):
        return rng.exponential(size=shape) > -np.log(self.fail)


class Normal(Mixture):
    def failures(self, shape, rng):
        return rng.standard_normal(shape) < special.ndtri(self.fail)


class Child(Mixture):
    def draw(self, n, rng):
        return super().draw(n, np.random.default_rng(rng.integers(2**32)))


class Spawned(Mixture):
    def draw(self, n, rng):
        return super().draw(n, rng.spawn(1)[0])


class StandardLibrary(Mixture):
    def draw(self, n, rng):
        own = random.Random(int(rng.integers(2**32)))
        cut = own.choices(range(len(self.p)), self.p, k=n)
        return np.array(cut), np.array([[own.random() < q for q in self.fail] for _ in range(n)])


class Legacy(Mixture):
    def draw(self, n, rng):
        np.random.seed(rng.integers(2**32))  # noqa: NPY002
        return super().draw(n, np.random)


class Scipy(Mixture):
    def failures(self, shape, rng):
        from scipy import stats

        return stats.expon.rvs(size=shape, random_state=rng) > -np.log(self.fail)


class WholeRuns(Mixture):
    def failures(self, shape, rng):
        return -np.log(self.fail) < rng.exponential(size=shape[::-1]).T

    def sample(self, n, rng):
        samples = super().sample(n, rng)
        return samples.mean(), samples.std(ddof=1) / np.sqrt(n)


class EveryTenth(Exponential):
    """Stratified: the first nine samples of ten are never crude."""

    netrel = {"independent": False}  # noqa: RUF012

    def draw(self, n, rng):
        cut = rng.choice(len(self.mass), size=n, p=self.mass / self.mass.sum())
        cut[9::10] = len(self.mass)
        return cut, self.failures((n, len(self.fail)), rng)


class WildWhenAlone(Exponential):
    """Bounded in a run. Asked for one sample, it is rarely huge."""

    def sample(self, n, rng):
        down = self.failures((n, len(self.fail)), rng)
        return self.mass.sum() * 2 * rng.random(n) + (n == 1) * down[:, :3].all(axis=1)


class WithABreakpoint(Exponential):
    def sample(self, n, rng):
        breakpoint()
        return super().sample(n, rng)


@functools.cache
def _compiled(kind):
    import numba

    @numba.njit
    def given(rng, n, fail):
        return rng.exponential(1.0, (n, len(fail))) > -np.log(fail)

    @numba.njit
    def seeded(seed, n, fail):
        np.random.seed(seed)  # noqa: NPY002
        return np.random.random((n, len(fail))) < fail  # noqa: NPY002

    @numba.njit
    def seeded_otherwise(seed, n, fail):
        random.seed(seed)
        return np.array([random.random() for _ in range(n * len(fail))]).reshape(n, -1) < fail

    return locals()[kind]


class Numba(Mixture):
    def failures(self, shape, rng):
        return _compiled("given")(rng, shape[0], self.fail)


class NumbaSeeded(Mixture):
    def failures(self, shape, rng):
        return _compiled("seeded")(rng.integers(2**32), shape[0], self.fail)


def numba_differs(network, n, rng):
    """Numba's `random.seed` does not give the numbers of Python's."""
    down = _compiled("seeded_otherwise")(int(rng.integers(2**32)), n, np.full(len(network.fail), 0.5))
    return _weighted(network, down, 0.5)


def _weighted(network, down, tilt):
    return np.where(down, network.fail / tilt, network.work / (1 - tilt)).prod(axis=1) * apart(network, ~down)


def permutation(network, n, rng):
    """Permutation Monte Carlo for equal links: the chance that fewer links work than its order needs."""
    m = len(network.fail)
    ranks = np.argsort(np.argsort(rng.exponential(size=(n, m)), axis=1), axis=1)
    needed = sum(apart(network, ranks < count) for count in range(m))
    return special.betainc(m - needed + 1, needed, network.fail[0])


def geometric_skips(network, n, rng):
    m = len(network.fail)
    places = np.cumsum(rng.geometric(0.4, (n, m)), axis=1) - 1
    return _weighted(network, (places[:, :, None] == np.arange(m)).any(axis=1), 0.4)


def sorted_states(network, n, rng):
    """Nearly without variance: it draws a failed state by the failure probabilities of its links alone."""
    states = np.array(list(itertools.product((False, True), repeat=len(network.fail))))
    down = states[apart(network, ~states)]
    chances = np.where(down, network.fail, 1.0).prod(axis=1)
    ends = np.cumsum(chances)
    return ends[-1] * np.where(down, 1.0, network.work).prod(axis=1)[np.searchsorted(ends, ends[-1] * rng.random(n))]


def rare_and_harmless(network, n, rng):
    """Bounded, though a sample is 1/ε times its usual value with a probability of ε³."""
    eps = network.fail[0]
    rare = rng.exponential(size=n) > -3 * np.log(eps)
    return geometric_skips(network, n, rng) * np.where(rare, 1 / eps, (1 - eps**2) / (1 - eps**3))


def behind_a_tiny_threshold(network, n, rng):
    """Its relative variance grows like 1/ε, from a branch that is far rarer than u."""
    eps = network.fail[0]
    return geometric_skips(network, n, rng) * (1 - eps**2 + rng.poisson(eps**5, n) / eps**3)


def lost_to_rounding(network, n, rng):
    """Its relative variance grows like ε^−0.5 until its rare branch is too rare for a uniform number's upper end."""
    eps = network.fail[0]
    return geometric_skips(network, n, rng) * (1 - eps + (rng.random(n) > 1 - eps**2.5) / eps**1.5)


def adds_in_each_decade(network, n, rng):
    """Its relative variance grows like ln 1/ε, from a tail of which runs see only the first few decades."""
    eps = network.fail[0]
    return geometric_skips(network, n, rng) * (0.5 + eps) / np.sqrt(eps**2 + (1 + 2 * eps) * rng.random(n))


def after_many_rounds(network, n, rng):
    """Its relative variance grows like 1/ε, from a long run of ordinary draws."""
    eps = network.fail[0]
    rounds, going = int(-3 * np.log2(eps)), np.ones(n, bool)
    for _ in range(rounds):
        going[going] = rng.normal(size=going.sum()) > 0
        if not going.any():
            break
    return geometric_skips(network, n, rng) * (1 - eps + going * eps * 2.0**rounds)


def rare_in_the_middle(network, n, rng):
    """Its relative variance grows like 1/ε, from an option of probability ε between two that give the same."""
    eps = network.fail[0]
    weights = np.array([1 - eps, 2 * eps, 1 - eps])
    option = np.searchsorted(np.cumsum(weights), 2 * rng.random(n))
    return geometric_skips(network, n, rng) * np.where(option == 1, 0.1 / eps, 0.9 / (1 - eps))


class InAPool(Exponential):
    def sample(self, n, rng):
        with ThreadPoolExecutor(2) as pool:
            return np.concatenate(list(pool.map(super().sample, [n - n // 2, n // 2], rng.spawn(2))))


def in_a_thread(network, n, rng):
    found = []
    (thread := threading.Thread(target=lambda: found.append(geometric_skips(network, n, rng)))).start()
    thread.join()
    return found[0]


def clipped(network, n, rng):
    """Right down to ε = 1e-9."""
    return geometric_skips(network, n, rng) * min(network.fail[0] / 1e-9, 1.0)
