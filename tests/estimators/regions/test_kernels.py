"""Kernels that draw real numbers keep their mean when those are made from given uniform numbers."""

import numpy as np
import pytest

import cases
import exact
from estimators.inspection.region_witnesses import replay_point
from estimators.methods.families import METHODS
from estimators.regions.exploring import Point
from estimators.running.prepared import Prepared

CASES = {"I": "bridge", "S": "bridge-shocks", "F": "two-pipes", "D": "two-pipes-duct"}
CLAIMS = [
    pytest.param(method, model.value, id=f"{method.name}-{model.value}", marks=[pytest.mark.slow] if index else [])
    for method in METHODS.values()
    for index, model in enumerate(method.models)
    if method.continuous
]


@pytest.mark.parametrize(("method", "model"), CLAIMS)
def test_the_mean_on_given_draws_is_the_truth(method, model):
    network, truth = cases.load(CASES[model]).at(0.2), exact.unreliability(CASES[model], 0.2).unreliability
    sampler = Prepared(method, network, seed=0).sampler
    samples = np.array([replay_point(sampler, network, Point(1, seed, ()), False) for seed in range(3000)])
    assert abs(samples.mean() - truth) < 4.5 * samples.std() / np.sqrt(len(samples)) < truth / 2
