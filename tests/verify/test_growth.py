import math

import numpy as np
import pytest

import verify
from tests.verify.fakes import ONE_LINK, fake, gamma

EPS = [1e-1, 1e-2, 1e-3, 1e-6, 1e-9]


def sweep_of(draw, eps=EPS):
    [sweep] = verify.sweep(ONE_LINK, fake(draw), eps).sweeps
    return sweep


@pytest.mark.parametrize(
    ("law", "eps", "growth", "exponent"),
    [
        (lambda eps: 2 + 10 * eps, EPS, "bounded", None),
        (lambda eps: eps, EPS, "vanishing", None),
        (lambda eps: math.log(1 / eps) / 2, [1e-3, 1e-9, 1e-27], "logarithmic", 1),
        (lambda eps: math.log(1 / eps) ** 2 / 50, EPS, "logarithmic", 2),
        (lambda eps: 1e-4 / eps**0.5, EPS, "polynomial", 0.5),
    ],
)
def test_known_laws(law, eps, growth, exponent):
    sweep = sweep_of(lambda u, n, rng: gamma(u, n, rng, law(u)), eps)
    assert (sweep.growth, sweep.evidence, sweep.breaks_at) == (growth, "sampled", None)
    assert sweep.exponent == (exponent and pytest.approx(exponent, rel=0.2))
    assert "cannot prove" in sweep.reason


def test_a_variance_that_collapses_is_not_called_vanishing():
    sweep = sweep_of(lambda u, n, rng: gamma(u, n, rng, u) if u > 1e-8 else np.full(n, u / 2))
    assert (sweep.growth, sweep.breaks_at) == ("undecided", 1e-9)


def test_two_points_close_together_decide_nothing():
    assert sweep_of(gamma, [1e-4, 5e-5]).growth == "undecided"
