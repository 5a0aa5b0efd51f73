"""Importance sampling on the states of links and shocks, tuned by multi-level cross-entropy."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cases.network import FEATURES, SUPPLIED_BY, Flags, Floats, Model, Network
from cases.support.kernels import kernel
from estimators.methods.splitting.gibbs import Gs
from estimators.parts.built_in import BuiltIn, KernelSampler, WorkCapError
from estimators.parts.draws import Source, bernoulli, end_sample
from estimators.parts.hazard import Hazard, HazardTilt, hazard_of, sample_under_hazard
from estimators.parts.kernel_call import copy_arrays
from estimators.parts.networks.repairs import set_repairs, works
from estimators.parts.parameters import one_of, parameter
from estimators.parts.repair_time import RepairProcess, repair_count, repair_process, scores_of
from estimators.protocol import Generator, Sampler

_MAX_PILOT_BYTES = 4e9
_CHUNK = 200  # of the pilot's states in one call


class _Marginals(NamedTuple):
    """For each repair, the probability that it is not made by some time, and the probability that it is."""

    late: Floats
    made: Floats

    def after(self, rates: Floats, wait: float) -> "_Marginals":
        return _Marginals(self.late * np.exp(-rates * wait), self.made - self.late * np.expm1(-rates * wait))


@dataclass(frozen=True, kw_only=True)
class CrossEntropy(BuiltIn):
    """Importance sampling that draws each link and shock from its own tilted distribution.

    A sample is the likelihood ratio if the network fails, and takes O(m). The pilot needs a graded score, so its levels
    are on the time at which the network starts to work. Each round fits the tilt to the states that pass its level, and
    draws the next round from that fit. A cut that one round misses is then rarer in the next, so the pilot can collapse
    onto one of several cuts, and miss the rest of u. With `pilot="splitting"` the tilt is fitted once, to the failed
    states that the pilot of `gs` ends with. That is slower, and no fit feeds back into the states.

    Under a common hazard it also shifts the hazard's mean, and tilts each state from its law given the hazard.

    >>> from estimators import estimate
    >>> f"{estimate('bridge', 'cross-entropy', 1e-6).estimate:.1e}"
    '2.0e-12'
    """

    name = "cross-entropy"
    family = "importance"
    source = "de Boer et al. 2005"
    models = tuple(Model)
    directed = True
    features = tuple(FEATURES)
    discrete = True
    piloted = True
    black_box = True

    pilot_size: int = parameter(10_000, "the runs in each round of the pilot", (10, 10**7))
    elite_share: float = parameter(0.1, "ρ, the share of them that the next tilt is fitted to", (0.001, 0.5))
    smoothing: float = parameter(0.7, "α, the weight of a new fit against the last one", (0.01, 0.99))
    max_levels: int = parameter(1000, "the pilot's cap", (1, 1000))
    pilot: str = parameter(
        "tilted",
        "how the pilot draws its states: tilted by its last fit, or by splitting as in gs",
        one_of("tilted", "splitting"),
        ["elite_share"],
    )

    def unsupported(self, network: Network) -> str | None:
        beyond_gs = [FEATURES[feature] for feature in network.features if feature != SUPPLIED_BY]
        if self.pilot == "splitting" and beyond_gs:
            return f"{self.name} handles {beyond_gs[0]} only with pilot=tilted"
        return super().unsupported(network)

    def cost(self, network: Network) -> float:
        is_plain = len(network.terminals) and network.max_length is None and not len(network.loading)
        return (20.0 if is_plain else 40.0) * (len(network.links) + len(network.shock_strike) + 4)

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        repair_bytes = 96.0 if len(network.loading) else 32.0
        if (size := repair_bytes * self.pilot_size * repair_count(network)) > _MAX_PILOT_BYTES:
            raise WorkCapError(f"the pilot of {self.name} would need {size / 1e9:.0f} GB; lower pilot_size")
        process = repair_process(network)
        if len(network.loading):
            tilt, levels = self._hazard_pilot(process, hazard := hazard_of(network, process), rng)
            calls: int | None = levels * self.pilot_size
            return KernelSampler(sample_under_hazard, (process, hazard, tilt), {"levels": levels}, pilot_calls=calls)
        if self.pilot == "splitting":  # its moves look into the network, so calls do not measure it
            (own, tilted, levels), calls = self._splitting_pilot(network, process, rng), None
        else:
            own, tilted, levels = self._tilted_pilot(process, rng)
            calls = levels * self.pilot_size
        return KernelSampler(_sample, (process, own, tilted), {"levels": levels}, pilot_calls=calls)

    def _splitting_pilot(
        self, network: Network, process: RepairProcess, rng: Generator
    ) -> tuple[_Marginals, _Marginals, int]:
        """Return the network's own marginals, those fitted to failed states from splitting, and its levels' number."""
        splitting = Gs().changed(name=self.name, pilot_size=self.pilot_size, max_levels=self.max_levels)
        chain, width = splitting.chain(network)
        levels, _, times = splitting.run_pilot(copy_arrays(chain), width, rng)
        own = _Marginals(np.ones(width), np.zeros(width)).after(process.rates, 1.0)
        return own, self._fitted(process, times > 1, np.ones(len(times)), own, own), len(levels)

    def _tilted_pilot(self, process: RepairProcess, rng: Generator) -> tuple[_Marginals, _Marginals, int]:
        """Return the network's own marginals, those fitted level by level, and the number of levels."""
        scratch, rates = copy_arrays(process), process.rates
        own = tilted = start = _Marginals(np.ones(len(rates)), np.zeros(len(rates)))
        level, levels = 0.0, 0
        while level < 1:
            self._check_levels(levels)
            _, times, log_ratios, higher = self._elite(scratch, rates, own, tilted, level, rng)
            ratios = np.exp(log_ratios - log_ratios.max())
            own, last = start.after(rates, higher), tilted.after(rates, higher - level)
            tilted = self._fitted(process, times > higher, ratios, own, last)
            level, levels = higher, levels + 1
        return own, tilted, levels

    def _hazard_pilot(self, process: RepairProcess, hazard: Hazard, rng: Generator) -> tuple[HazardTilt, int]:
        """Return the tilt that is fitted level by level, and the number of levels. Each run has its own rates."""
        scratch, shift, forced = copy_arrays(process), 0.0, np.zeros(len(process.rates))
        level, levels = 0.0, 0
        while level < 1:
            self._check_levels(levels)
            rates = hazard.rough_rates(z := shift + rng.standard_normal(self.pilot_size))
            own = _Marginals(np.ones(1), np.zeros(1)).after(rates, level)
            tilted = _Marginals(own.late + own.made * forced, own.made * (1 - forced))
            elite, times, log_ratios, higher = self._elite(scratch, rates, own, tilted, level, rng)
            log_ratios -= shift * z[elite]
            ratios = np.exp(log_ratios - log_ratios.max())
            shift = float(np.average(z[elite], weights=ratios))
            last = forced * np.exp(-hazard.rough_rates(np.array([shift]))[0] * (higher - level))
            new = _forced_shares(process, times > higher, ratios, np.exp(-rates[elite] * higher))
            forced, level, levels = self.smoothing * new + (1 - self.smoothing) * last, higher, levels + 1
        return HazardTilt(shift, forced), levels

    def _check_levels(self, levels: int) -> None:
        if levels == self.max_levels:
            raise WorkCapError(f"the pilot of {self.name} stopped at its cap of {levels} levels (max_levels)")

    def _elite(
        self, process: RepairProcess, rates: Floats, own: _Marginals, tilted: _Marginals, level: float, rng: Generator
    ) -> tuple[Flags, Floats, Floats, float]:
        """Draw a pilot round. Return which states are elite (worst), their times and log ratios, and the next level.

        If too few states pass this level for the next to be higher, the elite is the worse half of those that do.
        """
        shape = self.pilot_size, len(process.rates)
        late = rng.random(shape) < tilted.late
        times = late * (level + rng.standard_exponential(shape) / rates)
        parts = np.split(times, range(_CHUNK, len(times), _CHUNK))
        scores = np.concatenate([scores_of(process.scorer, part, level) for part in parts])
        passed = np.sort(scores[scores > level])
        if len(passed) < 2:
            raise WorkCapError(
                f"the fit of {self.name} has degenerated: hardly any of its pilot's runs pass the level that it was "
                "fitted to; a larger pilot_size may help"
            )
        count = min(math.ceil(self.elite_share * self.pilot_size), len(passed) // 2)
        higher = min(float(np.nextafter(passed[-count], 0)), 1.0)
        late, times = late[elite := scores > higher], times[elite]
        under_own, under_tilted = (
            np.where(late, *(np.broadcast_to(side, shape)[elite] for side in marginals)) for marginals in (own, tilted)
        )
        ratios = np.maximum(under_own / under_tilted, math.ulp(0.0))  # under a hazard, one may underflow
        return elite, times, (np.log(ratios) * _visible(process, late)).sum(axis=1), higher

    def _fitted(
        self, process: RepairProcess, late: Flags, ratios: Floats, own: _Marginals, last: _Marginals
    ) -> _Marginals:
        """Return the smoothed fit to the elite. A tilt that makes a repair likelier is noise, and is dropped."""
        visible = ratios[:, None] * _visible(process, late)
        total = visible.sum(axis=0)
        new = np.divide(
            [(visible * late).sum(axis=0), (visible * ~late).sum(axis=0)], total, np.array(last), where=total > 0
        )
        smoothed = self.smoothing * new + (1 - self.smoothing) * np.array(last)
        return _Marginals(*np.where(smoothed[0] > own.late, smoothed, own))


def _forced_shares(process: RepairProcess, late: Flags, ratios: Floats, expected: Floats) -> Floats:
    """Return, of the times that the hazard would leave each repair made, the share in which the elite has it late.

    `expected` is its own probability of being late in each elite state. An excess under two standard errors is noise.
    """
    visible = ratios[:, None] * _visible(process, late)
    excess, room = (visible * (late - expected)).sum(axis=0), (visible * (1 - expected)).sum(axis=0)
    noise = np.sqrt((visible**2 * expected * (1 - expected)).sum(axis=0))
    return np.asarray(np.divide(excess, room, np.zeros(len(room)), where=excess > 2 * noise))


def _visible(process: RepairProcess, late: Flags) -> Flags:
    """Return, for each state, the repairs that no higher repair of the same link hides. Only those count."""
    visible = np.ones(late.shape, np.bool_)
    for repair in np.setdiff1d(np.arange(late.shape[1]), process.start[1:] - 1)[::-1]:
        visible[:, repair] = visible[:, repair + 1] & late[:, repair + 1]
    return visible


@kernel
def _sample(process: RepairProcess, own: _Marginals, tilted: _Marginals, n: int, rng: Source) -> Floats:
    samples, times = np.empty(n), np.empty(len(process.rates))
    for sample in range(n):
        ratio = 1.0
        times[:] = 0.0
        for part in range(len(process.start) - 1):
            for repair in range(process.start[part + 1] - 1, process.start[part] - 1, -1):
                if not bernoulli(rng, tilted.late[repair], tilted.made[repair]):
                    ratio *= own.made[repair] / tilted.made[repair]
                    break
                ratio *= own.late[repair] / tilted.late[repair]
                times[repair] = np.inf
        set_repairs(process.scorer.repairs, times, 1.0)
        samples[sample] = 0.0 if works(process.scorer.repairs) else ratio
        end_sample(rng)
    return samples
