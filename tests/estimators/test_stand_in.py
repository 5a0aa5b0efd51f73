"""The stand-in's distribution against that of NumPy's own generator."""

import math
from collections import Counter

import numpy as np
import pytest

from estimators.inspection.enumeration import TooLargeError, outcome_batches
from estimators.inspection.outcomes import replay_choices
from estimators.outside.stand_in import Declined, Unfinished, follow
from estimators.parts import tape
from estimators.parts.draws import _hashed_in_words
from estimators.protocol import Sampler


class InProcess(Sampler):
    """Runs `sample(rng)` on a tape as a host does."""

    def __init__(self, sample):
        self.function = sample

    def sample(self, n, rng):
        values = []
        while len(values) < n and not rng.cursor[tape.ENDED_AFTER]:
            values += follow(self.function, tape, rng, n - len(values), depth=100)
        return np.array(values, float)


def outcomes(sample, cap):
    return [outcome for batch in outcome_batches(InProcess(sample), cap) for outcome in zip(*batch[:3], strict=True)]


def number(digits):
    return float(sum(int(digit) * 7**place for place, digit in enumerate(np.ravel(digits))))


def shuffled(items, rng):
    rng.shuffle(items)
    return items


def compared_twice(rng):
    u = rng.random()
    return 0 if u < 0.2 else 1 if u <= 0.7 else 2


DRAWS = {
    "integers": lambda rng: rng.integers(3),
    "integers with bounds": lambda rng: rng.integers([1, 2], 3, size=(2, 2), endpoint=True),
    "choice": lambda rng: rng.choice([2, 5, 5]),
    "weighted choice": lambda rng: rng.choice(3, 2, p=[0.2, 0.0, 0.8]),
    "choice without replacement": lambda rng: rng.choice(4, size=2, replace=False, p=[0.1, 0.2, 0.3, 0.4]),
    "permutation": lambda rng: rng.permutation(3),
    "permutation of rows": lambda rng: rng.permutation(np.arange(6).reshape(3, 2)),
    "shuffle of a list": lambda rng: shuffled([1, 2, 3], rng),
    "shuffle of an array": lambda rng: shuffled(np.arange(3), rng),
    "binomial": lambda rng: rng.binomial([1, 3], [0.3, 0.6]),
    "thresholds": lambda rng: rng.random(3) < np.array([0.1, 0.0, 0.6]),
    "thresholds on the left": lambda rng: np.array([0.3, 1.0]) >= rng.random((2, 2)),
    "one number, two thresholds": compared_twice,
    "one number, many thresholds": lambda rng: (rng.uniform(1, 3) > np.array([1.5, 2.0, 2.9])).sum(),
    "rows": lambda rng: [row[0] > 0.25 for row in rng.random(4).reshape(2, 2)],
}


@pytest.mark.parametrize("draw", DRAWS.values(), ids=DRAWS)
def test_the_distribution_is_numpys(draw):
    exact, rng, n = Counter(), np.random.default_rng(0), 10_000
    for value, mantissa, exponent in outcomes(lambda rng: number(draw(rng)), 1000):
        exact[value] += math.ldexp(mantissa, int(exponent))
    seen = Counter(number(draw(rng)) for _ in range(n))
    assert (sum(exact.values()), seen.keys()) == (pytest.approx(1, rel=1e-12), exact.keys())
    assert all(abs(seen[value] - n * chance) <= 5 * math.sqrt(n * chance) for value, chance in exact.items())


def swallowing(rng):
    try:
        return rng.normal()
    except Exception:
        return rng.integers(2)


def swallowing_everything(rng):
    try:
        return rng.normal()
    except:  # noqa: E722
        return rng.integers(2)


@pytest.mark.parametrize(
    ("draw", "reason"),
    [
        (lambda rng: rng.exponential(), "rng.exponential"),
        (lambda rng: 2 * rng.random() < 1, "otherwise than in a comparison"),
        (lambda rng: np.log(rng.random()), r"otherwise than in a comparison with a threshold \(numpy.log\)"),
        (lambda rng: rng.random() < rng.random(), "otherwise than in a comparison"),
        (lambda rng: np.argsort(rng.random(2))[0], "otherwise than in a comparison"),
        (lambda rng: float(rng.random()), "otherwise than in a comparison"),
        (lambda rng: 1.0, "draws nothing"),
        (
            lambda rng: rng.integers(2) + np.random.default_rng().random(),
            "on real numbers that force the same choices, it ret",
        ),
        (swallowing, "rng.normal"),
        (swallowing_everything, "rng.normal"),
        (lambda rng: rng.integers(2) + isinstance(rng, np.random.Generator), "it returns . and not ."),
        (lambda rng: isinstance(u := rng.random(), float) + (u < 0.5), "it returns . and not ."),
        (lambda rng: (u := rng.random()) < (0.501 if type(u) is float else 0.5), "it returns 1 and not 0"),
        (lambda rng: rng.binomial(1, 0.3 if isinstance(rng, np.random.Generator) else 0.4), "other draws"),
        (lambda rng: (rng.integers(2), isinstance(rng, np.random.Generator) and rng.normal())[0], "other draws"),
    ],
)
def test_anything_else_is_declined(draw, reason):
    with pytest.raises(Declined, match=reason):
        outcomes(draw, 1000)


TYPED = [
    "rng.random() < 0.5",
    "0.5 > rng.random()",
    "rng.random() < np.float64(0.5)",
    "np.float64(0.5) > rng.random()",
    "np.less(rng.random(), 0.5)",
    "rng.random(2)[0] < 0.5",
    "rng.random(2).tolist()[0] < 0.5",
    "rng.random(()) < 0.5",
    "rng.random(1) < 0.5",
    "rng.uniform(0, 2) >= 1",
    "rng.uniform(np.float64(0), 2) >= 1",
    "rng.uniform([0, 0], 2) >= 1",
    "rng.integers(2)",
    "rng.integers(2, dtype=int)",
    "rng.integers(2, dtype=bool)",
    "rng.integers(2, size=1, dtype=np.uint8)",
    "rng.binomial(1, 0.5)",
    "rng.binomial([1], 0.5)",
    "rng.choice(2)",
    "rng.choice(2, p=[0.3, 0.7])",
    "rng.choice(2, replace=False)",
    "rng.choice([0.5, 1.5])",
    "rng.choice([[0, 1], [2, 3]])",
    "rng.permutation([1, 2])",
]


@pytest.mark.parametrize("expression", TYPED)
def test_each_result_has_the_type_of_numpys(expression):
    seen = set()

    def kind(rng):
        value = eval(expression, {"np": np, "rng": rng})
        seen.add((type(value), np.shape(value), np.asarray(value).dtype))
        return 0.0

    kind(np.random.default_rng(0))
    assert len(outcomes(kind, 10)) > 1
    assert len(seen) == 1


@pytest.mark.parametrize("goes_on", [lambda rng: rng.random() < 0.7, lambda rng: rng.random() > 0.3])
def test_a_loop_ends_an_enumeration_at_a_small_depth_and_not_a_replay(goes_on):
    def rounds(rng):
        return sum(1 for _ in iter(lambda: goes_on(rng), False))

    with pytest.raises(Unfinished, match="over 100 draws"):
        outcomes(rounds, 10**6)
    replayed = replay_choices(InProcess(rounds), [])
    assert 100 <= replayed.values[0] == len(replayed.choices) - 1 < 150
    assert replay_choices(InProcess(rounds), replayed.choices).last == replayed.last


def test_an_enumeration_that_is_too_long_gives_its_size():
    with pytest.raises(TooLargeError, match=r"about 4\.8e\+08 outcomes"):
        outcomes(lambda rng: rng.permutation(12)[0], 1000)


@pytest.mark.parametrize("value", [0, 1, -1, 12345, 2**63 - 1, -(2**63)])
def test_python_and_kernels_hash_alike(value):
    with np.errstate(over="ignore"):
        assert tape.hashed(value) == _hashed_in_words(np.int64(value))
