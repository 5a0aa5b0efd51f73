"""Two methods of OpenTURNS, as netrel judges them. `pip install 'netrel[openturns]'` installs what they need.

netrel verify bridge --eps 0.01 --method examples/with_openturns.py:subset
"""

import openturns as ot

import netrel

BLOCK = 50  # points in one call of g. For subset sampling, keep it under the number of chains, n / 10


@netrel.declare(black_box=True, unbiased=False)
def subset(network, n, rng):
    """Subset sampling with n points in each step. By default a tenth of them seed the next."""
    return run(ot.SubsetSampling(failure_event(network)), n, rng)


@netrel.declare(black_box=True, unbiased=False)
def cross_entropy(network, n, rng, quantile=0.1):
    """Cross-entropy importance sampling with n points in each step. It fits one normal distribution.

    The default quantile of OpenTURNS is 0.25. With that, the fit can narrow and take thousands of steps on a network.
    """
    return run(ot.StandardSpaceCrossEntropyImportanceSampling(failure_event(network), quantile), n, rng)


def failure_event(network):
    g = netrel.limit_state(network)
    function = ot.PythonFunction(g.dimension, 1, func_sample=lambda z: g(z)[:, None])
    values = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(g.dimension)))
    return ot.ThresholdEvent(values, ot.LessOrEqual(), 0.0)


def run(algorithm, n, rng):
    ot.RandomGenerator.SetSeed(int(rng.integers(2**31)))
    block = BLOCK if n % (10 * BLOCK) == 0 else 1
    algorithm.setBlockSize(block)
    algorithm.setMaximumOuterSampling(n // block)
    algorithm.run()
    result = algorithm.getResult()
    return result.getProbabilityEstimate(), result.getStandardDeviation()
