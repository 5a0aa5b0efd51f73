"""Estimators that are right on every small case. The first few are correct, and each of the others has a limit."""

import itertools

import numpy as np


def apart(network, up):
    """For each row of link states, whether the terminals are disconnected."""
    part = np.tile(np.arange(network.node_count)[:, None], (1, len(up)))
    for (a, b), works in zip(network.links.tolist(), up.T, strict=True):
        part = np.where((part == part[a]) & works, part[b], part)
    return (part[network.terminals] != part[network.terminals[0]]).any(axis=0)


def biased_draws(network, n, rng, floor=0.0, kind=float):
    """Link states from failure biasing, and their likelihood ratios."""
    fail = np.where(network.fail > 0, np.maximum(network.fail, floor), 0.0)
    tilt = np.where(fail > 0, np.maximum(fail, min(0.5, 2.5 / len(fail))), 0.0)
    down = rng.random((n, len(tilt))) < tilt
    with np.errstate(all="ignore"):
        return down, np.where(down, fail / tilt, network.work / (1 - tilt)).astype(kind).prod(axis=1)


def correct(network, n, rng):
    down, ratio = biased_draws(network, n, rng)
    return ratio * apart(network, ~down)


def fair_coins(network, n, rng):
    down = rng.random((n, len(network.links))) < 0.5
    return np.where(down, 2 * network.fail, 2 * network.work).prod(axis=1) * apart(network, ~down)


def exact_then_coins(network, n, rng):
    """It has no variance up to 14 links, and a huge one from 15."""
    if len(network.links) > 14:
        return fair_coins(network, n, rng)
    down = np.array(list(itertools.product([False, True], repeat=len(network.links))))
    return np.full(n, np.where(down, network.fail, network.work).prod(axis=1) @ apart(network, ~down))


class KarpLuby:
    """Samples a cut by its probability, and the other links as they are. It needs memory for 2^nodes sets."""

    most_links = np.inf

    def prepare(self, network, rng):
        sides = (np.arange(2**network.node_count)[:, None] >> np.arange(network.node_count) & 1).astype(bool)
        sides = sides[sides[:, network.terminals[0]] & ~sides[:, network.terminals].all(axis=1)]
        cuts = np.unique(sides[:, network.links[:, 0]] != sides[:, network.links[:, 1]], axis=0)
        self.network, self.cuts = network, cuts[cuts.sum(axis=1) <= self.most_links]
        self.chances = np.where(self.cuts, network.fail, 1.0).prod(axis=1)

    def sample(self, n, rng):
        if not (total := self.chances.sum()):
            return np.zeros(n)
        chosen = self.cuts[rng.choice(len(self.cuts), n, p=self.chances / total)]
        up = ~chosen & (rng.random(chosen.shape) >= self.network.fail)
        return total / (up.astype(np.float32) @ self.cuts.T == 0).sum(axis=1)


def table_of_states(network, n, rng):
    down = (np.arange(2 ** len(network.links))[:, None] >> np.arange(len(network.links)) & 1).astype(bool)
    return np.full(n, np.where(down, network.fail, network.work).prod(axis=1) @ apart(network, ~down))


def repair_time(network, times):
    """For each row of repair times, when the terminals connect."""
    reached = np.full((network.node_count, len(times)), np.inf)
    reached[network.terminals[0]] = 0
    while True:
        old = reached.copy()
        for (a, b), time in zip(network.links.tolist(), times.T, strict=True):
            reached[a] = np.minimum(reached[a], np.maximum(reached[b], time))
            reached[b] = np.minimum(reached[b], np.maximum(reached[a], time))
        if (old == reached).all():
            return reached[network.terminals].max(axis=0)


class Splitting:
    """Generalized splitting on repair times, with a factor of 5."""

    most_levels, reaches_the_end = 10_000, False

    def prepare(self, network, rng):
        self.network, self.levels = network, []
        self.mean = -1 / np.log(np.maximum(network.fail, 1e-300))
        times = self.draw(2000, rng)
        while len(self.levels) < self.most_levels and self.levels[-1:] != [1.0]:
            scores = repair_time(network, times)
            self.levels.append(level := min(1.0, np.sort(scores)[1599]))
            if level < 1:
                times = self.moved(rng.choice(times[scores > level], 2000), level, rng)
        if self.reaches_the_end:
            self.levels[-1] = 1.0

    def draw(self, n, rng):
        return rng.exponential(size=(n, len(self.mean))) * self.mean

    def moved(self, times, level, rng):
        times, fresh = times.copy(), self.draw(len(times), rng)
        for link in range(times.shape[1]):
            up = times <= level
            up[:, link] = True
            times[:, link] = fresh[:, link] + np.where(apart(self.network, up), 0.0, level)
        return times

    def sample(self, n, rng):
        times, roots = self.draw(n, rng), np.arange(n)
        for place, level in enumerate(self.levels, 1):
            kept = repair_time(self.network, times) > level
            times, roots = times[kept], roots[kept]
            if place < len(self.levels):
                times, roots = np.vstack([times := self.moved(times, level, rng) for _ in range(5)]), np.tile(roots, 5)
        return np.bincount(roots, minlength=n) / 5.0 ** (len(self.levels) - 1)


class StopsAt30Levels(Splitting):
    most_levels = 30


class LeapsAfter30Levels(StopsAt30Levels):
    """It stays unbiased, but past its cap no sample gets to the last level."""

    reaches_the_end = True


class OffByOne(Splitting):
    """Adapts each level on the run itself, and takes a fifth for the share of survivors, which is a little less."""

    def prepare(self, network, rng):
        self.network, self.mean = network, -1 / np.log(np.maximum(network.fail, 1e-300))

    def sample(self, n, rng):
        times, roots, estimate = self.draw(n, rng), np.arange(n), 1.0
        for steps in itertools.count(1):  # noqa: B007 (it is used after the loop)
            scores = repair_time(self.network, times)
            level = min(1.0, np.sort(scores)[int(0.8 * n)])
            kept = np.flatnonzero(scores >= level)
            estimate *= len(kept) / n if level == 1 else 0.2
            if level == 1:
                break
            picked = rng.choice(kept, n)
            times, roots = self.moved(times[picked], level, rng), roots[picked]
        shares = np.bincount(roots[kept]) / len(kept)
        return estimate, estimate * np.sqrt(max(1 - (n / (n - 1)) ** steps * (1 - shares @ shares), 0.0))


class CutsBySpelling(KarpLuby):
    """Keeps one cut for each key, in which {1, 2} and {12} are the same."""

    def prepare(self, network, rng):
        super().prepare(network, rng)
        kept = list({"".join(map(str, np.flatnonzero(cut))): k for k, cut in enumerate(self.cuts)}.values())
        self.cuts, self.chances = self.cuts[kept], self.chances[kept]


class CutsOfSixLinks(KarpLuby):
    most_links = 6


def removes_30_links(network, n, rng):
    """Its list of failed links has room for 30, so it goes wrong by degrees."""
    down, ratio = biased_draws(network, n, rng)
    return ratio * apart(network, ~(down & (down.cumsum(axis=1) <= 30)))


def drops_the_last_batch(network, n, rng):
    samples, size = np.zeros(n), min(n, 10**6 // len(network.links))
    for start in range(0, n - size + 1, size):
        samples[start : start + size] = correct(network, size, rng)
    return samples


def counts_in_16_bits(network, n, rng):
    down, ratio = biased_draws(network, n, rng)
    values, which = np.unique(ratio * apart(network, ~down), return_inverse=True)
    mean = np.bincount(which).astype(np.uint16) @ values / n
    return mean, values[which].std() / np.sqrt(n)


def _once_for_each_mask(network, n, rng, kind):
    down, ratio = biased_draws(network, n, rng)
    keys = (down * (kind(1) << np.arange(down.shape[1], dtype=kind))).sum(axis=1)
    _, first, back = np.unique(keys, return_index=True, return_inverse=True)
    return ratio * apart(network, ~down[first])[back]


def links_in_32_bits(network, n, rng):
    return _once_for_each_mask(network, n, rng, np.uint32)


def links_in_64_bits(network, n, rng):
    return _once_for_each_mask(network, n, rng, np.uint64)


def nodes_in_16_bits(network, n, rng):
    down, ratio = biased_draws(network, n, rng)
    bit = np.uint16(1) << np.arange(network.node_count, dtype=np.uint16)
    wanted, seen = np.bitwise_or.reduce(bit[network.terminals]), np.full(n, bit[network.terminals[0]])
    for _ in range(network.node_count):
        for (a, b), failed in zip(network.links.tolist(), down.T, strict=True):
            seen = np.where(~failed & (seen & (bit[a] | bit[b]) != 0), seen | bit[a] | bit[b], seen)
    return ratio * (seen & wanted != wanted)


def depth_of_15(network, n, rng):
    down, ratio = biased_draws(network, n, rng)
    seen = np.zeros((network.node_count, n), bool)
    seen[network.terminals[0]] = True
    for _ in range(15):
        old = seen.copy()
        for (a, b), failed in zip(network.links.tolist(), down.T, strict=True):
            seen[a] |= old[b] & ~failed
            seen[b] |= old[a] & ~failed
    return ratio * ~seen[network.terminals].all(axis=0)


def clipped(network, n, rng):
    down, ratio = biased_draws(network, n, rng, floor=1e-12)
    return ratio * apart(network, ~down)


def ignores_the_reliable(network, n, rng):
    down, ratio = biased_draws(network, n, rng)
    return ratio * apart(network, ~down | (network.fail < 1e-6 * network.fail.max()))


def float32_weights(network, n, rng):
    down, ratio = biased_draws(network, n, rng, kind=np.float32)
    return ratio * apart(network, ~down)


def closed_form_tail(network, n, rng):
    """Permutation Monte Carlo, with the closed form of the hypoexponential tail, whose terms cancel."""
    rates = -np.log(np.maximum(network.fail, 1e-300))
    times = rng.exponential(size=(n, len(rates))) / rates
    steps = (times <= repair_time(network, times)[:, None]).sum(axis=1)
    totals, tails = np.cumsum(rates[times.argsort(axis=1)][:, ::-1], axis=1)[:, ::-1], np.empty(n)
    for count in np.unique(steps):
        own, diagonal = totals[steps == count, :count], np.arange(count)
        gaps = own[:, None, :] - own[:, :, None]
        gaps[:, diagonal, diagonal] = own
        tails[steps == count] = (np.exp(-own) * (own[:, None, :] / gaps).prod(axis=2)).sum(axis=1)
    return tails.clip(0, 1)


def with_a_limit(network, n, rng, does="nan"):
    """It is correct up to 20 nodes."""
    if network.node_count > 20:
        assert does != "assert"
        if does in ("ValueError", "NotImplementedError", "IndexError"):
            raise {"ValueError": ValueError, "IndexError": IndexError}.get(does, NotImplementedError)("too many nodes")
        if does == "library":
            rng.choice(2, p=[0.1, 0.1])
        if does == "memory":
            np.ones(10**15)
        kept = []
        while does in ("hang", "fill"):
            kept += [np.ones(10**6)] if does == "fill" else []
        return (np.nan, np.nan) if does == "nan pair" else np.full(n, np.nan)
    return correct(network, n, rng)
