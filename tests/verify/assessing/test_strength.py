"""What a pass is worth: the bias that a cell says it would catch."""

import numpy as np
import pytest

import verify
from estimators.protocol import Method, Sampler
from estimators.registry import find_method
from estimators.running.thread_pool import Workers
from tests.verify.fakes import ONE_LINK, fake, gamma
from verify.assessing.assessment import assess_cell, threshold_of
from verify.measuring.evidence import CellEvidence
from verify.measuring.measurement import measure
from verify.measuring.reference import Reference
from verify.planning.plan import Plan
from verify.results.entries import Settings


class Scaled(Method, Sampler):
    def __init__(self, name, factor, inner=None):
        self.name, self.factor, self.inner = name, factor, inner

    def prepare(self, network, rng):
        return Scaled(self.name, self.factor, find_method(self.name).prepare(network, rng))

    def sample(self, n, rng):
        return self.factor * self.inner.sample(n, rng)


@pytest.mark.parametrize(
    ("name", "eps", "seeds"),
    [("crude", 0.1, 30)]
    + [pytest.param(*cell, 300, marks=pytest.mark.slow) for cell in [("crude", 0.1), ("turnip", 1e-3), ("pmc", 1e-6)]],
)
def test_the_detectable_bias_is_caught_nine_times_in_ten_and_half_of_it_is_not(name, eps, seeds):
    def cell(factor, seed):
        return verify.sweep("bridge", Scaled(name, factor), eps, replications=20, seed=seed, workers=1).cells[0]

    def caught(bias):
        return min(np.mean([cell(1 + b, seed).verdict.breaks for seed in range(seeds)]) for b in (bias, -bias))

    honest = cell(1.0, seeds)
    assert "would be caught nine times in ten" in honest.reason
    assert caught(honest.detectable_bias) >= 0.9 - 3 * 0.3 / seeds**0.5
    assert caught(honest.detectable_bias / 2) <= 0.5


def test_it_falls_as_the_root_of_n_down_to_the_tolerance():
    sizes = [250, 1000, 4000, 200_000]
    biases = [verify.sweep(ONE_LINK, fake(gamma), 1e-3, n=n).cells[0].detectable_bias for n in sizes]
    assert [biases[0] / biases[1], biases[1] / biases[2]] == pytest.approx([2, 2], rel=0.1)
    assert 0.005 < biases[3] < 0.0055


@pytest.mark.slow
def test_detect_adds_runs_until_the_bias_would_be_caught_or_says_that_it_cannot():
    def cell(factor, detect, seed=0):
        draw = fake(lambda u, n, rng: factor * gamma(u, n, rng, 10.0))
        return verify.sweep(ONE_LINK, draw, 1e-3, detect=detect, seed=seed).cells[0]

    honest = cell(1.0, 0.02)
    assert (honest.verdict, honest.replications > 100, honest.detectable_bias <= 0.02) == ("holds", True, True)
    assert sum(cell(0.98, 0.02, seed).verdict.breaks for seed in range(10)) >= 7
    assert "one of 0.1% cannot be, under the tolerance" in cell(1.0, 0.001).reason
    [capped] = verify.sweep(ONE_LINK, fake(gamma), 1e-3, n=10, replications=4, detect=0.01).cells
    assert (capped.replications, "cannot be, within the cap" in capped.reason) == (4 * 2**7, True)


def test_a_wide_bracket_can_break_a_cell_and_never_pass_one():
    def verdict(factor):
        method = fake(lambda u, n, rng: factor * gamma(u, n, rng))
        return judged_against(method, 0.9e-3, 1.1e-3).verdict

    assert list(map(verdict, (0.5, 1.0, 1.05, 2.0))) == ["overconfident", "unchecked", "unchecked", "biased"]


def judged_against(method, lower, upper):
    plan = Plan(ONE_LINK, 1e-3, ONE_LINK.at(1e-3), None, method, Settings())
    reference = Reference(lower, upper, plan.settings.tolerance)
    with Workers(1) as workers:
        evidence = CellEvidence.of(plan, reference, measure(plan, reference, workers, lambda share: None))
    return assess_cell(evidence, threshold_of([evidence], plan.settings), plan.settings).cell
