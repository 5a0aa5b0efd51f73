"""The five zero-variance methods, which differ in how they approximate the unreliability."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from cases.network import Floats, Network
from estimators.methods.zero_variance.sampling import Workspace, new_workspace, sample_links
from estimators.parts.built_in import BuiltIn, KernelSampler
from estimators.parts.parameters import parameter
from estimators.protocol import Generator, Sampler

_GAIN, _DELAY, _DECAY = 6.0, 3.0, 0.6  # step ℓ of the stochastic approximation is GAIN / (DELAY + ℓ)^DECAY
_STEP_SAMPLES = 50
_PILOT_NANOSECONDS = 5e9  # of declared cost, for each part of a pilot whose size is not given


class _ZeroVariance(BuiltIn):
    family = "zero-variance"
    source = "L'Ecuyer 2016"
    directed = True
    discrete = True

    def cost(self, network: Network) -> float:
        return (len(network.links) + 1) * (300.0 + 20.0 * len(network.links))


class ZvMincut(_ZeroVariance):
    """Zero-variance approximation by the likeliest cutset.

    Its relative error is bounded as ε falls, and often vanishes. It does poorly where many less likely cutsets matter.
    A sample updates a maximum flow twice for each link.

    >>> from estimators import estimate
    >>> f"{estimate('dodecahedron', 'zv-mincut', 1e-6, n=1000).estimate:.3e}"
    '2.000e-18'
    """

    name = "zv-mincut"

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        return KernelSampler(sample_links, (new_workspace(network), 0.0))


class ZvMincutSp(_ZeroVariance):
    """Zero-variance approximation by the likeliest cutset, after series and parallel reductions at each step.

    >>> from estimators import estimate
    >>> f"{estimate('grid-2', 'zv-mincut-sp', 1e-6, n=1000).estimate:.1e}"
    '6.0e-12'
    """

    name = "zv-mincut-sp"
    directed = False

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        return KernelSampler(sample_links, (new_workspace(network, reducing=True), 0.0))


class ZvMinpath(_ZeroVariance):
    """Zero-variance approximation by the likeliest pathset. It suits links that mostly fail.

    As ε falls it misses most cutsets. A sample takes a search for each link that can change the pathset.

    >>> from estimators import estimate
    >>> f"{estimate('bridge', 'zv-minpath', 1e-9, n=1000).estimate:.1e}"  # u is 2.0e-18
    '1.0e-18'
    """

    name = "zv-minpath"

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        return KernelSampler(sample_links, (new_workspace(network), 1.0))


@dataclass(frozen=True, kw_only=True)
class _Mix(_ZeroVariance):
    piloted = True

    pilot_size: int | None = parameter(None, "samples in each pilot round: 1000, fewer if costly", (2, 10**7))

    def _affordable(self, network: Network, fewest: int, most: int) -> int:
        return min(max(int(_PILOT_NANOSECONDS / self.cost(network)), fewest), most)

    def _pilot_weight(self, workspace: Workspace, network: Network, rng: Generator) -> float:
        """Return the 1 − α at which the approximation for the whole network equals a pilot's estimate of u.

        The first round uses the cutset alone, which may be poor, so a second one uses its result.
        """
        weight, batch = 0.0, max(int(1e8 / self.cost(network)), 1)
        size = self.pilot_size or self._affordable(network, 50, 1000)
        for _ in range(2):
            sampler = KernelSampler(sample_links, (workspace, weight))
            parts = [sampler.run(min(batch, size - done), rng) for done in range(0, size, batch)]
            estimate, (cut, path) = np.concatenate([part[0] for part in parts]).mean(), parts[0][2]
            weight = float(np.clip((estimate - cut) / (path - cut), 0, 1)) if path > cut else 0.0
        return weight


def _mixed(workspace: Workspace, path_weight: float) -> Sampler:
    return KernelSampler(sample_links, (workspace, path_weight), {"path_weight": path_weight})


@dataclass(frozen=True, kw_only=True)
class ZvMix(_Mix):
    """A mixture of the cutset and pathset approximations, weighted to match a pilot's estimate of u.

    >>> from estimators import estimate
    >>> f"{estimate('dodecahedra-series', 'zv-mix', 1e-4, n=1000).estimate:.0e}"
    '6e-12'
    """

    name = "zv-mix"

    path_weight: float | None = parameter(None, "1 − α, in place of the pilot's", (0.0, 1.0), ["pilot_size"])

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        workspace = new_workspace(network)
        weight = self._pilot_weight(workspace, network, rng) if self.path_weight is None else self.path_weight
        return _mixed(workspace, weight)


@dataclass(frozen=True, kw_only=True)
class ZvMixSa(_Mix):
    """A mixture whose weight starts as in `zv-mix`, and is then tuned for variance by stochastic approximation.

    1 − α reaches 1e-9, so the steps are taken in its log-odds, along the slope of the variance's logarithm. The
    later half of the steps are averaged.

    >>> from estimators import estimate
    >>> f"{estimate('dodecahedra-series', 'zv-mix-sa', 1e-4, n=1000).estimate:.0e}"
    '6e-12'
    """

    name = "zv-mix-sa"

    iterations: int | None = parameter(None, f"steps of {_STEP_SAMPLES} samples: 100, fewer if costly", (1, 10**6))

    def sampler(self, network: Network, rng: Generator) -> Sampler:
        workspace = new_workspace(network)
        weight = self._pilot_weight(workspace, network, rng)
        if weight == 0:  # the cutset alone is as good as the pilot can tell, and log-odds cannot start from there
            return _mixed(workspace, weight)
        odds = [float(logit(min(weight, 1 - 1e-6)))]
        for step in range(self.iterations or self._affordable(network, 200, 5000) // _STEP_SAMPLES):
            sampler = KernelSampler(sample_links, (workspace, float(expit(odds[-1]))))
            samples, slopes, _ = sampler.run(_STEP_SAMPLES, rng)
            odds.append(odds[-1] - _GAIN / (_DELAY + step) ** _DECAY * _log_variance_slope(samples, slopes))
        return _mixed(workspace, float(expit(np.mean(odds[len(odds) // 2 :]))))


def _log_variance_slope(samples: Floats, slopes: Floats) -> float:
    """Return V′ / V, clipped to ±1. V′ is the mean of sample² × slope: a covariance, as the slope has mean 0."""
    scaled = samples / (samples.max() or 1.0)
    variance = scaled.var()
    if variance < 1e-24:
        return 0.0
    return float(np.clip(np.mean((scaled**2 - np.mean(scaled**2)) * slopes) / variance, -1, 1))
