"""Users' estimators, good and bad. Each is for a network of one link, whose u is ε, unless it says otherwise."""

import ctypes
import os
import sys
import time

import numpy as np


def good(network, n, rng):
    return network.fail[0] * rng.exponential(1, n)


def noisier(network, n, rng):
    return network.fail[0] * rng.gamma(0.5, 2, n)


def when_rare(misbehave):
    def estimator(network, n, rng):
        return misbehave(network, n) if network.eps == 1e-3 else good(network, n, rng)

    return estimator


def _overwrite(network, n):
    network.fail.flags.writeable = True
    network.fail[0] = 0.5
    return np.zeros(n)


raises = when_rare(lambda network, n: {}["key"])
segfaults = when_rare(lambda network, n: ctypes.string_at(0))
exits = when_rare(lambda network, n: sys.exit(3))
vanishes = when_rare(lambda network, n: os._exit(7))
hangs = when_rare(lambda network, n: time.sleep(1000))
writes = when_rare(lambda network, n: network.fail.fill(0))
overwrites = when_rare(_overwrite)
nan = when_rare(lambda network, n: np.full(n, np.nan))
scalar = when_rare(lambda network, n: 0.001)
nothing = when_rare(lambda network, n: None)


def chatty(network, n, rng):
    print("step done")
    os.write(1, b"and from C")
    return good(network, n, rng)


def unseeded(network, n, rng):
    return good(network, n, np.random.default_rng())


def half_seeded(network, n, rng):
    return (good(network, n, rng) + unseeded(network, n, rng)) / 2


def spawning(network, n, rng):
    return good(network, n, rng.spawn(1)[0])


class Piloted:
    def prepare(self, network, rng):
        self.u, self.chance = network.fail[0], rng.uniform(0.4, 0.6)

    def sample(self, n, rng):
        return (rng.random(n) < self.chance) * self.u / self.chance


def sorting(network, n, rng):
    return network.fail[0] * 2 * (rng.random((n, 2)).argsort()[:, 0] == 0)


def misdeclared(network, n, rng): ...


misdeclared.netrel = {"model": "S"}
