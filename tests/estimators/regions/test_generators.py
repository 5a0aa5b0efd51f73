"""Generators that draw from given uniform numbers, against the real ones."""

import random

import numpy as np
import pytest
from scipy import stats

from estimators.regions.following import FollowedEstimator, UnfaithfulError
from estimators.regions.generators import FollowedGenerator
from estimators.regions.quantiles import QUANTILES
from estimators.regions.uniforms import Uniforms, below

# The parameters of each distribution, and SciPy's name for it.
DISTRIBUTIONS = {
    "beta": ((0.5, 3), stats.beta(0.5, 3)),
    "binomial": ((30, 0.2), stats.binom(30, 0.2)),
    "chisquare": ((3,), stats.chi2(3)),
    "exponential": ((2,), stats.expon(0, 2)),
    "f": ((3, 7), stats.f(3, 7)),
    "gamma": ((0.7, 2), stats.gamma(0.7, 0, 2)),
    "geometric": ((0.3,), stats.geom(0.3)),
    "gumbel": ((1, 2), stats.gumbel_r(1, 2)),
    "hypergeometric": ((9, 5, 6), stats.hypergeom(14, 9, 6)),
    "laplace": ((1, 2), stats.laplace(1, 2)),
    "logistic": ((1, 2), stats.logistic(1, 2)),
    "lognormal": ((1, 0.5), stats.lognorm(0.5, 0, np.e)),
    "logseries": ((0.6,), stats.logser(0.6)),
    "negative_binomial": ((2.5, 0.4), stats.nbinom(2.5, 0.4)),
    "noncentral_chisquare": ((3, 2), stats.ncx2(3, 2)),
    "noncentral_f": ((3, 9, 2), stats.ncf(3, 9, 2)),
    "normal": ((1, 2), stats.norm(1, 2)),
    "pareto": ((3,), stats.lomax(3)),
    "poisson": ((4.5,), stats.poisson(4.5)),
    "power": ((3,), None),
    "rayleigh": ((2,), stats.rayleigh(0, 2)),
    "standard_cauchy": ((), stats.cauchy()),
    "standard_exponential": ((), stats.expon()),
    "standard_gamma": ((2,), stats.gamma(2)),
    "standard_normal": ((), stats.norm()),
    "standard_t": ((4,), stats.t(4)),
    "triangular": ((1, 2, 5), None),
    "uniform": ((1, 4), None),
    "vonmises": ((2, 1.5), None),
    "wald": ((2, 3), stats.invgauss(2 / 3, 0, 3)),
    "weibull": ((1.5,), stats.weibull_min(1.5)),
    "zipf": ((2.5,), None),
}
OTHERS = [
    "rng.random()",
    "rng.random((2, 3), np.float32)",
    "rng.random(out=np.empty(3))",
    "rng.standard_normal(2, dtype=np.float32)",
    "rng.exponential([1, 5], size=(2, 2))",
    "rng.normal(scale=[[1], [3]], loc=[0, 9])",
    "rng.binomial([1, 1], [0.2, 1.0])",
    "rng.binomial([0, 4, 4, 4], [0.5, 0.0, 1.0, 0.3])",
    "rng.geometric([1.0, 1e-3])",
    "rng.poisson([0, 1e4])",
    "rng.integers(5)",
    "rng.integers([1, -3], 4, size=(2, 2), endpoint=True, dtype=np.int8)",
    "rng.integers(2, size=2, dtype=bool)",
    "rng.integers(2**64, dtype=np.uint64) % np.uint64(8)",
    "rng.integers(-(2**62), 2**62, 2)",
    "list(rng.bytes(2))",
    "rng.choice(4)",
    "rng.choice([2, 5, 9])",
    "rng.choice(4, 2, p=[0.0, 0.3, 0.0, 0.7])",
    "rng.choice(1, p=[1.0])",
    "rng.choice(4, 3, replace=False, p=[0.1, 0.2, 0.3, 0.4])",
    "rng.choice(5, (2, 2), replace=False)",
    "rng.choice(2**40, 2, replace=False)",
    "rng.choice(np.arange(6).reshape(2, 3), 2, axis=1)",
    "rng.permutation(4)",
    "rng.permutation(np.arange(6).reshape(2, 3), axis=1)",
    "rng.permuted(np.arange(6).reshape(2, 3), axis=1)",
    "rng.permuted(np.arange(4).reshape(2, 2))",
    "(rng.shuffle(x := [1, 2, 3]), x)[1]",
    "(rng.shuffle(x := np.arange(6).reshape(3, 2)), x)[1]",
    "rng.dirichlet([1, 2, 0.5])",
    "rng.multinomial(6, [0.2, 0.0, 0.5, 0.3], 2)",
    "rng.multinomial(3, [0.2, 0.3])",
    "rng.multivariate_hypergeometric([3, 1, 4], 4)",
    "rng.multivariate_normal([1, 2], [[2, 1], [1, 1]]) @ [[1, 1], [1, -1]]",
    "[child.random() for child in rng.spawn(2)]",
    "np.random.default_rng(rng).random()",
    "np.random.default_rng(seed).exponential(size=2)",
    "np.random.Generator(np.random.Philox(seed)).normal()",
    "[np.random.default_rng(s).random() for s in np.random.SeedSequence(seed).spawn(2)]",
    "np.random.RandomState(seed).randint(1, 5, 2)",
    "np.random.RandomState(seed).choice(3, 2, False, [0.2, 0.3, 0.5])",
    "(np.random.seed(seed), np.random.rand(2, 1))[1]",
    "(np.random.seed(seed), np.random.randn())[1]",
    "(np.random.seed(seed), np.random.permutation(3))[1]",
    "(np.random.seed(seed), stats.norm(1, 2).rvs(2))[1]",
    "stats.weibull_min.rvs(2, size=2, random_state=rng)",
    "stats.bernoulli.rvs(0.3, size=2, random_state=seed)",
    "random.Random(seed).gauss(1, 2)",
    "random.Random(seed).sample(range(5), 2)",
    "random.Random(seed).getrandbits(70) % 5",
    "(random.seed(seed), [random.random(), random.expovariate(2), random.randint(1, 3)])[1]",
    "(random.seed(a=seed), random.choices([1, 2], [1, 3], k=2))[1]",
]


def followed(function):
    return FollowedEstimator(lambda n, rng: function(rng), lambda file: file in (__file__, "<string>"))


def assert_same_distribution(function, count):
    real = [function(np.random.default_rng(seed)) for seed in range(count)]
    estimator = followed(function)
    with estimator.following():
        estimator.learn_seeds(1)
        ours = [estimator(1, Uniforms(seed)) for seed in range(count)]
    assert not estimator.unreached
    assert len({(type(x), np.shape(x), np.asarray(x).dtype) for x in (real[0], ours[0])}) == 1
    return [np.array(values, float).reshape(count, -1) for values in (real, ours)]


def test_every_method_of_numpys_generator_is_replaced():
    public = {name for name in vars(np.random.Generator) if not name.startswith("_")} - {"bit_generator"}
    assert [name for name in public if getattr(FollowedGenerator, name) is getattr(np.random.Generator, name)] == []
    assert DISTRIBUTIONS.keys() == QUANTILES.keys()


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_each_distribution_is_numpys(name):
    parameters, size = DISTRIBUTIONS[name][0], 60 if name in ("vonmises", "logseries", "hypergeometric") else 1000
    assert_same_distribution(lambda rng: getattr(rng, name)(*parameters), 1)
    real, ours = assert_same_distribution(lambda rng: getattr(rng, name)(*parameters, size), 5)
    assert stats.ks_2samp(real.ravel(), ours.ravel(), method="asymp").pvalue > 1e-5


@pytest.mark.parametrize("name", [name for name, (_, known) in DISTRIBUTIONS.items() if known])
def test_the_upper_tail_has_its_digits_past_those_of_a_double(name):
    (parameters, known), logit = DISTRIBUTIONS[name], np.array([45.0])
    [x], tail = QUANTILES[name](logit, *parameters), below(-45.0)
    if hasattr(known, "pmf"):
        assert known.sf(x) <= tail < known.sf(x - 1)
    else:
        assert known.sf(x) == pytest.approx(tail, rel=1e-3 if name == "beta" else 1e-6, abs=0)


@pytest.mark.parametrize("expression", OTHERS)
def test_each_other_way_to_draw_is_followed_with_its_distribution(expression):
    names = {"np": np, "random": random, "stats": stats}
    draw = eval(f"lambda rng, seed: {expression}", names)
    count = 150 if "hypergeometric" in expression else 500
    real, ours = assert_same_distribution(lambda rng: draw(rng, int(rng.integers(2**32))), count)
    assert min(stats.ks_2samp(a, b, method="asymp").pvalue for a, b in zip(real.T, ours.T, strict=True)) > 1e-5
    estimator = followed(lambda rng: draw(rng, int(rng.integers(2**32))))
    with estimator.following():
        estimator.learn_seeds(1)
        estimator(1, uniforms := Uniforms(0))
    assert uniforms.count > 1  # more than the seed


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState, random.Random])
def test_a_generator_with_a_constant_seed_is_the_real_one(make):
    name = make.__name__
    estimator = followed(lambda rng: getattr(random if name == "Random" else np.random, name)(123456).random())
    with estimator.following():
        estimator.learn_seeds(1)
        assert (estimator(1, Uniforms(5)), estimator.unreached) == (make(123456).random(), "")


def test_two_generators_with_one_seed_give_the_same_numbers():
    def twice(rng):
        seed = rng.integers(2**32)
        return np.random.default_rng(seed).random() - np.random.default_rng(seed).random()

    estimator = followed(twice)
    with estimator.following():
        estimator.learn_seeds(1)
        assert [estimator(1, Uniforms(seed)) for seed in (1, 2)] == [0, 0]
    assert "used twice" in estimator.unreached


def test_a_state_that_is_saved_cannot_be_followed():
    estimator = followed(lambda rng: rng.bit_generator.state)
    with pytest.raises(UnfaithfulError, match=r"copies or resets the state of a generator at test_generators.py:\d"):
        estimator(1, Uniforms(0))


def test_the_first_samples_numbers_keep_their_places_at_any_n():
    estimator = followed(None)
    estimator.mean = lambda n, rng: (rng.random((n, 3))[0], rng.random((3, n))[:, 0])
    estimator(1, first := Uniforms(0))
    assert np.array_equal(estimator(1, Uniforms(0)), estimator(7, Uniforms(1, first.taken)))


def test_everything_is_put_back():
    def attributes():
        return [dict(vars(owner)) for owner in (np.random, random, random.Random, stats.rv_continuous.__base__)]

    before = attributes()
    with pytest.raises(ZeroDivisionError), followed(None).following():
        _ = 1 / (attributes() == before)
    assert attributes() == before
