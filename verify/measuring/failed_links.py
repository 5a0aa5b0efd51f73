"""Which links an outcome has failed, for any method, without looking inside it.

The part of u that an outcome carries is in proportion to the failure probability of each link that it has failed. So
each probability in turn is lowered a little, and the outcome replayed.
"""

import math
from dataclasses import replace

import numpy as np

from cases.network import Model, Network
from estimators.inspection.enumeration import TooLargeError
from estimators.inspection.outcomes import Outcome, read_choices, replay_choices
from estimators.protocol import SampleError
from estimators.running.prepared import Prepared
from exact.parts.structure import fails, residual_of
from verify.measuring.reference import Reference

_MOST_LINKS = 400
_NUDGE = 0.999
_LEAST_SHARES = 0.6, 0.1  # of that proportion. Links that a method has joined in series share theirs
_UNLIKELY = 0.01  # an outcome that is likelier is met in every run, and needs no drawing


def failed_links(
    prepared: Prepared, network: Network, outcome: Outcome | None, reference: Reference
) -> tuple[int, ...] | None:
    """Return the failed links of a rare outcome with a large value; None unless they disconnect the terminals."""
    method = prepared.method
    if outcome is None or outcome.probability > _UNLIKELY or not reference.upper * 2 < outcome.value < math.inf:
        return None
    if network.model is not Model.INDEPENDENT or len(network.loading) or len(network.links) > _MOST_LINKS:
        return None
    if method.piloted or method.family == "permutation":  # a nudge changes what their choices mean
        return None
    choices, carried = read_choices(outcome.choices), outcome.log2_probability + math.log2(outcome.value)
    shares = {}
    for link in ((network.fail > 0) & (network.work > 0)).nonzero()[0].tolist():
        try:
            again = replay_choices(prepared.on(_nudged(network, link)), choices).last
        except (SampleError, TooLargeError):
            return None
        if again.choices == outcome.choices and again.value > 0:
            shares[link] = (again.log2_probability + math.log2(again.value) - carried) / math.log2(_NUDGE)
    found = (tuple(link for link, share in shares.items() if share > least) for least in _LEAST_SHARES)
    return next((links for links in found if links and _disconnects(network, links)), None)


def _nudged(network: Network, link: int) -> Network:
    """Return the network with this link's failure probability a little lower."""
    fail, work, levels = network.fail.copy(), network.work.copy(), network.level_probability.copy()
    work[link] += (1 - _NUDGE) * fail[link]
    fail[link] *= _NUDGE
    levels[network.level_start[link]], levels[network.level_start[link + 1] - 1] = fail[link], work[link]
    return replace(network, fail=fail, work=work, level_probability=levels)


def _disconnects(network: Network, failed: tuple[int, ...]) -> bool:
    capacities = (network.work > 0).astype(np.int64)
    capacities[list(failed)] = 0
    return bool(fails(residual_of(network), capacities))
