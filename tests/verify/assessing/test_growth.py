import math

import numpy as np
import pytest

import exact
import verify
from tests.verify.fakes import ONE_LINK, fake, gamma
from verify.assessing.growth.classifier import classify
from verify.assessing.growth.finding import VariancePoint

EPS = [1e-1, 1e-2, 1e-3, 1e-6, 1e-9]


def sweep_of(draw, eps=EPS, **options):
    [sweep] = verify.sweep(ONE_LINK, fake(draw), eps, **options).sweeps
    return sweep


@pytest.mark.parametrize(
    ("law", "eps", "growth", "exponent"),
    [
        (lambda eps: 2 + 10 * eps, EPS, "bounded", None),
        (lambda eps: eps, EPS, "vanishing", None),
        (lambda eps: math.log(1 / eps) / 2, [1e-3, 1e-9, 1e-27], "logarithmic", 1),
        (lambda eps: math.log(1 / eps), EPS, "logarithmic", 1),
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
    assert sweep_of(gamma, [1e-4, 5e-5], max_outcomes=0).growth == "undecided"
    assert sweep_of(gamma, [1e-4, 5e-5]).growth == "bounded"  # from a third, of netrel's choosing


@pytest.mark.parametrize("variances", [(5e74, 5e149, 6e100), (5e74, 1e10, 0.0), (5e24, 5e49, 1.0)])
def test_a_variance_that_collapses_as_the_code_underflows_does_not_vanish(variances):
    points = [VariancePoint(eps, value) for eps, value in zip((1e-25, 1e-50, 1e-100), variances, strict=True)]
    assert classify(points).growth == "undecided"


@pytest.mark.parametrize(
    ("case", "method", "growth", "exponent", "efficiency"),
    [
        ("bridge", "turnip", "bounded", None, 1),
        ("bridge", "ce-turnip", "bounded", None, 1),
        ("bridge", "zv-mincut", "vanishing", None, 1),
        ("bridge", "crude", "polynomial", 2, 0.5),
        ("bridge", "zv-minpath", "polynomial", 1, 0.75),
        ("grid-3", "rvr-c", "polynomial", 1, 0.75),
        ("two-pipes", "pmc", "logarithmic", 1, 1),
    ],
)
def test_growth_on_exact_evidence(case, method, growth, exponent, efficiency):
    [sweep] = verify.sweep(case, method, 0.1, n=100).sweeps
    assert (sweep.growth, sweep.evidence) == (growth, "exact")
    assert sweep.exponent == (exponent and pytest.approx(exponent, rel=0.01))
    assert sweep.log_efficiency == pytest.approx(efficiency, abs=0.01)
    assert sweep.logarithmically_efficient == (growth != "polynomial")


def test_the_variance_of_a_biased_method_decides_nothing():
    [sweep] = verify.sweep("bridge", "bug-2-percent-down", 0.1).sweeps
    assert (sweep.growth, sweep.log_efficiency) == ("undecided", None)
    assert "0.98 times the truth" in sweep.reason


@pytest.mark.parametrize(
    ("law", "growth"),
    [
        (lambda rarity: 0.0, "vanishing"),
        (lambda rarity: 3 / rarity, "vanishing"),
        (lambda rarity: 5 + 30 / rarity, "bounded"),
        (lambda rarity: 5 * rarity / (rarity + 10), "bounded"),
        (lambda rarity: 1000 + rarity / 1000, "logarithmic"),
        (lambda rarity: rarity**7, "logarithmic"),
        (lambda rarity: math.log(rarity), "undecided"),
        (lambda rarity: 1 + 1e-60 * math.exp(rarity), "polynomial"),
        (lambda rarity: math.exp(rarity / 10) / rarity, "polynomial"),
    ],
)
def test_exact_laws_that_are_easily_mistaken(law, growth):
    assert classify([VariancePoint(eps, law(-math.log(eps))) for eps in (1e-25, 1e-50, 1e-100)]).growth == growth


def test_one_rise_between_pilots_is_no_growth():
    points = [VariancePoint(1e-25, 0.4957), VariancePoint(1e-50, 0.4994), VariancePoint(1e-100, 0.7808)]
    assert classify(points, pilot_noise=0.3).growth == "undecided"


@pytest.mark.parametrize("seeds", [1, pytest.param(30, marks=pytest.mark.slow)])
@pytest.mark.parametrize("eps", [pytest.param([1e-3, 1e-4], marks=pytest.mark.slow), [1e-2, 1e-4, 1e-6]])
def test_gs_is_never_called_bounded(eps, seeds):
    for seed in range(seeds):
        [sweep] = verify.sweep("dodecahedron", "gs", eps, replications=20, seed=seed).sweeps
        assert (sweep.evidence, sweep.growth in ("logarithmic", "undecided")) == ("sampled", True)


def test_narrowing_brackets_the_break():
    method = fake(lambda u, n, rng: gamma(u, n, rng) * (1 if u > 2e-5 else 0.5))
    results = verify.sweep(ONE_LINK, method, [1e-1, 1e-3, 1e-9], narrow=6)
    [sweep] = results.sweeps
    assert 1.6e-5 < sweep.breaks_at <= 2e-5 < sweep.holds_at < 2.5e-5
    assert [cell.narrowing for cell in results.cells] == [False, False, *[True] * 6, False]


def test_a_size_sweep_holds_u():
    results = verify.sweep("complete-N", ["rvr-c", "rvr-pc"], sizes=[4, 20, 8], unreliability=1e-5, n=300)
    assert [cell.size for cell in results.cells] == [4, 8, 20] * 2
    assert [cell.truth for cell in results.cells] == pytest.approx([1e-5] * 6, rel=1e-4)
    assert (results.sweeps[0].breaks_at_size, results.sweeps[0].breaks_at) == (4, results.cells[0].eps)
    assert {(sweep.case, sweep.over, sweep.held_unreliability) for sweep in results.sweeps} == {
        ("complete-N", "size", 1e-5)
    }


@pytest.mark.parametrize(("power", "growth"), [(2, "polynomial"), (0, "bounded"), (-1, "vanishing")])
def test_known_laws_of_size(power, growth):
    method = fake(lambda u, n, rng: None)

    def prepare(self, network, rng):
        u, variance = exact.unreliability(f"ladder-{size_of(network)}x2", 0.5).upper, size_of(network) ** power / 10
        return fake(lambda _, n, rng: gamma(u, n, rng, variance)).prepare(network, rng)

    def size_of(network):
        return network.node_count // 2 - 1

    type(method).prepare = prepare
    [sweep] = verify.sweep("ladder-Rx2", method, 0.5, sizes=[2, 4, 8]).sweeps
    assert sweep.growth == growth
    assert sweep.exponent == (pytest.approx(2, abs=0.1) if power == 2 else None)


def test_crude_sampling_grows_exponentially_with_the_size_of_a_complete_graph():
    """u is about N ε^(N − 1), so the variance doubles with each node at ε = 1/2, less the factor N."""
    [sweep] = verify.sweep("complete-N", "crude", 0.5, sizes=[6, 12, 18], replications=2).sweeps
    assert (sweep.growth, sweep.evidence) == ("exponential", "exact")
    assert sweep.exponent == pytest.approx(math.log(2) - math.log(18 / 12) / 6, abs=0.01)
