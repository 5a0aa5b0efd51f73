"""The distributions of links' capacities, and the shocks that lower them, for any model."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cases.network import Floats, Ints, Network
from cases.support.kernels import inline
from estimators.parts.draws import Source, bernoulli

UNCAPPED = 2**62


class Capacities(NamedTuple):
    """Every link's capacity distribution. Link i's possible levels, lowest first, are `start[i]:start[i + 1]`.

    Shocks are laid out as in a `Network`. Those that always strike are part of the levels.
    """

    start: Ints
    capacity: Ints
    probability: Floats
    at_most: Floats  # the probability of this level or a lower one
    strike: Floats
    spare: Floats
    shock_start: Ints
    shock_link: Ints
    shock_left: Ints  # the capacity that the shock leaves that link


def capacities_of(network: Network, most: int = UNCAPPED) -> Capacities:
    """Return the capacity distributions, with levels capped at `most`, or at 1 for connectivity."""
    link_count, hits = len(network.links), np.diff(network.shock_start)
    ceiling = np.where(network.links[:, 0] == network.links[:, 1], 0, 1 if len(network.terminals) else most)
    certain = np.repeat(network.shock_spare == 0, hits)
    np.minimum.at(ceiling, network.shock_link[certain], network.shock_capacity[certain])

    possible = network.level_probability > 0
    link = np.repeat(np.arange(link_count), np.diff(network.level_start))[possible]
    capacity = np.minimum(network.level_capacity[possible], ceiling[link])
    first = np.flatnonzero(np.diff(link, prepend=-1) | np.diff(capacity, prepend=-1))
    probability = np.add.reduceat(network.level_probability[possible], first)
    start = np.searchsorted(link[first], np.arange(link_count + 1))

    uncertain = (network.shock_strike > 0) & (network.shock_spare > 0)
    kept = np.repeat(uncertain, hits)
    return Capacities(
        start=start,
        capacity=capacity[first],
        probability=probability,
        at_most=np.concatenate([np.zeros(0), *(np.cumsum(probability[a:b]) for a, b in pairwise(start))]),
        strike=network.shock_strike[uncertain],
        spare=network.shock_spare[uncertain],
        shock_start=np.cumsum([0, *hits[uncertain]]),
        shock_link=network.shock_link[kept],
        shock_left=network.shock_capacity[kept],
    )


def highest(capacities: Capacities) -> Ints:
    return capacities.capacity[capacities.start[1:] - 1]


def lowest(capacities: Capacities) -> Ints:
    """Return each link's lowest capacity, when every shock has struck."""
    capacity = capacities.capacity[capacities.start[:-1]]
    np.minimum.at(capacity, capacities.shock_link, capacities.shock_left)
    return capacity


@inline
def draw_level(capacities: Capacities, link: int, level: int, rng: Source | Generator) -> int:
    """Draw the index of one of the link's levels, given that it is at most `level`."""
    while level > capacities.start[link] and bernoulli(
        rng,
        capacities.at_most[level - 1] / capacities.at_most[level],
        capacities.probability[level] / capacities.at_most[level],
    ):
        level -= 1
    return level
