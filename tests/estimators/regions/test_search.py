"""The bounds that regions prove, against variances that are known exactly."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from estimators.inspection import region_witnesses
from estimators.regions.exploring import Point, explore
from estimators.regions.following import FollowedEstimator
from estimators.regions.search import Task

# Each is true with the probability p.
EVENTS = [
    lambda rng, p: rng.random() < p,
    lambda rng, p: rng.exponential() > -math.log(p),
    lambda rng, p: rng.normal(size=3)[1] < special.ndtri(p),
    lambda rng, p: rng.choice(3, p=[0.6 * (1 - p), p, 0.4 * (1 - p)]) == 1,
    lambda rng, p: rng.binomial(1, p),
    lambda rng, p: rng.exponential(size=2).sum() > special.gammainccinv(2, p),
    lambda rng, p: np.random.default_rng(rng.integers(2**40)).random() < p,
]


def searched(sample, seed):
    """Return the bound that a search proves for a sampler that is judged against u = 1, and its region."""
    estimator = FollowedEstimator(lambda n, rng: sum(sample(rng) for _ in range(n)) / n, lambda file: file == __file__)
    with estimator.following():
        estimator.learn_seeds(1)
        found = explore(estimator, Task(1.0, (30.0,), 500, 10, seed, 1, False), [1], None)
        if "hint" not in found or not (region := region_witnesses._region(found, (1.0, 1.0))):
            return 0.0, None
        assert estimator(1, Point.read(region.outcome.choices).uniforms()) == region.outcome.value
    return region.outcome.probability * (region.outcome.value - 1) ** 2, region


@settings(max_examples=max(25, settings().max_examples // 4))
@given(
    st.lists(st.tuples(st.sampled_from(EVENTS), st.sampled_from([0.5, 0.1, 1e-4, 1e-9])), min_size=1, max_size=3),
    st.sampled_from([1.0, 0.7, 0.3]),
    st.integers(0, 2**32),
)
def test_a_bound_is_under_the_exact_variance(events, share, seed):
    """The far value also needs a coin that no range can hold, so that the confirming samples matter."""

    def sample(rng):
        happened = [event(rng, p) for event, p in events]
        return 1 + 1e9 * (all(happened) and rng.bit_generator.random_raw() < share * 2**64)

    assert searched(sample, seed)[0] <= 1e18 * share * math.prod(p for _, p in events)


@pytest.mark.parametrize("event", EVENTS)
def test_a_bound_is_a_good_part_of_the_exact_variance(event):
    bound, _ = searched(lambda rng: 1 + 1e9 * bool(event(rng, 1e-8)) * (rng.random() > 0.8), seed=1)
    assert 0.01 < bound / (1e18 * 1e-8 * 0.2) <= 1


def test_bounds_are_wrong_no_more_often_than_their_confidence_allows(monkeypatch):
    """At a confidence so low that wrong bounds are met. Half the region is far, so no other slack is left."""
    monkeypatch.setattr(region_witnesses, "CONFIDENCE", 0.5)

    def sample(rng):
        return 1 + 1e9 * (rng.random() < 1e-8 and rng.bit_generator.random_raw() < 2**63)

    ratios = np.array([searched(sample, seed)[0] for seed in range(60)]) / (1e18 * 1e-8 * 0.5)
    found = ratios[ratios > 0]
    assert len(found) > 40
    assert np.mean(found > 1) < 0.2
    assert 0.5 < np.median(found) < 0.8  # the observed share, without Clopper and Pearson's margin, would give 1


def test_nothing_is_found_where_no_sample_is_far():
    assert searched(lambda rng: 2.0 * (rng.exponential() > rng.exponential()), 0) == (0.0, None)


@pytest.mark.parametrize("text", ["n0,s1", "n1", "n1,s2,3", "n1,s2,3=nan", "n1,s2,-1=4", "0x3,1"])
def test_other_text_is_no_point(text):
    assert Point.read(text) is None
