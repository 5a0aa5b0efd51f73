"""Estimators that write down how many samples each call asks for, in whatever process, and may have a fault."""

import numpy as np
from everyday import with_clocks, with_matrices, with_sets

_CORRECT = {"sets": with_sets, "matrices": with_matrices, "clocks": with_clocks}


def counted(network, n, rng, using="matrices", log=None, copies=0.0, lost=0.0, factor=1.0):
    """Where n is over 2, a share of the samples are `copies` of others, a share are `lost`, and all get a `factor`."""
    if log:
        with open(log, "a", encoding="utf-8") as file:
            print(n, file=file)
    samples = np.array(_CORRECT[using](network, n, rng), float)
    if n <= 2:
        return samples
    count = int(copies * n)
    samples[n - count :] = samples[:count]
    samples[: int(lost * n)] = 0.0
    return factor * samples


def random_bounds(network, n, rng):
    return {"lower": 0.0, "upper": 1 - rng.random() / 10, "confidence": 1}
