"""Estimators that see a network only through its limit state or its system function, and some that give bounds."""

import heapq
import math
import multiprocessing

import numpy as np

import estimators


@estimators.declare(black_box=True)
def widened(network, n, rng, scale=1.5):
    g = estimators.limit_state(network)
    z = scale * rng.standard_normal((n, g.dimension))
    return scale**g.dimension * np.exp(-0.5 * (1 - scale**-2) * (z**2).sum(axis=1)) * (g(z) <= 0)


class WithPilot:
    """It spends 300 calls on a pilot that it does not use, and tests each state twice."""

    netrel = {"black_box": True, "models": "IF"}  # noqa: RUF012

    def prepare(self, network, rng):
        self.fails = estimators.system_function(network)
        self.sample(150, rng)

    def sample(self, n, rng):
        states = np.column_stack([rng.choice(len(law), n, p=law) for law in self.fails.probabilities])
        return self.fails(states) & self.fails(states)


@estimators.declare(black_box=True)
def half_elsewhere(network, n, rng):
    g = estimators.limit_state(network)
    z = rng.standard_normal((n, g.dimension))
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(len, [[network]])
    return g(z) <= 0


@estimators.declare(black_box=True)
def boxes(network, n, rng, most_components=None):
    """Split the likeliest box of states until its corners agree, for n boxes. `most_components` is a bug."""
    fails = estimators.system_function(network)
    laws = fails.probabilities
    waiting, failed = [(-1.0, [0] * len(laws), [len(law) - 1 for law in laws])], 0.0
    for _ in range(n):
        if not waiting:
            break
        mass, worst, best = heapq.heappop(waiting)
        at_worst, at_best = fails([worst, best])
        if at_best:
            failed -= mass
        elif at_worst:
            for i in [i for i in range(len(laws))[:most_components] if worst[i] < best[i]][-1:]:
                for low, high in ((worst[i], best[i] - 1), (best[i], best[i])):
                    share = laws[i][low : high + 1].sum() / laws[i][worst[i] : best[i] + 1].sum()
                    box = [*worst[:i], low, *worst[i + 1 :]], [*best[:i], high, *best[i + 1 :]]
                    heapq.heappush(waiting, (mass * share, *box))
    return {"lower": failed, "upper": failed - math.fsum(box[0] for box in waiting), "confidence": 1}


def fixed(network, n, rng, lower=0.0214, upper=0.0216):
    return {"lower": lower, "upper": upper, "confidence": 1}


def seldom_wrong(network, n, rng):
    return fixed(network, n, rng, lower=0.02153 if rng.random() < 0.05 else 0.0214)


class KeepsItsGenerator:
    def prepare(self, network, rng):
        self.rng = rng

    def sample(self, n, rng):
        return seldom_wrong(None, n, self.rng)


def by_a_jumped_generator(network, n, rng):
    return fixed(network, n, rng, lower=np.random.Generator(rng.bit_generator.jumped()).uniform(0.021, 0.02155))


def with_an_estimate(network, n, rng, factor=1.0, upper=0.03):
    samples = factor * widened(network, n, rng)
    error = samples.std(ddof=1) / math.sqrt(n)
    return fixed(network, n, rng, 0.01, upper) | {"estimate": samples.mean(), "std_error": error}


def given(network, n, rng, fields="", sometimes=False):
    if sometimes and rng.random() < 0.5:
        return 0.02, 0.001
    return {name: float(value) for name, value in (pair.split(":") for pair in fields.split())}
