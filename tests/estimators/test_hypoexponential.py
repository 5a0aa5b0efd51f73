"""Both tails against mpmath, at a precision that outlasts the closed form's cancellation."""

import mpmath
import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimators.parts.hypoexponential import exceeds_one, within_one, workspace


@numba.njit
def tails(rates):
    scratch = workspace(len(rates))
    return exceeds_one(rates, len(rates), scratch), within_one(rates, len(rates), scratch)


def by_closed_form(rates):
    """Ties are split by 1e-40, and the precision covers what that costs."""
    with mpmath.workdps(400 + 60 * len(rates)):
        split = [mpmath.mpf(rate) * (1 + index * mpmath.mpf("1e-40")) for index, rate in enumerate(rates)]
        above = mpmath.fsum(mpmath.exp(-a) * mpmath.fprod(b / (b - a) for b in split if b is not a) for a in split)
        return above, 1 - above


def check(rates, expected, tolerance):
    for found, value in zip(tails(np.sort(np.array(rates, float))[::-1].copy()), expected, strict=True):
        if value > 1e-300:
            assert abs(found / value - 1) < tolerance
        else:
            assert 0 <= found < 1.01e-300


@st.composite
def rate_lists(draw, fewest, most):
    low = draw(st.floats(-12, 5))
    rates = st.floats(low, min(5, low + draw(st.sampled_from([1e-9, 0.01, 1, 17])))).map(lambda power: 10**power)
    return draw(
        st.lists(st.sampled_from(draw(st.lists(rates, min_size=1, max_size=3))) | rates, min_size=fewest, max_size=most)
    )


@given(rate_lists(1, 10))
def test_up_to_ten_terms(rates):
    check(rates, by_closed_form(rates), 1e-12)


@settings(max_examples=settings.default.max_examples // 5)
@given(rate_lists(11, 60))
def test_dozens_of_terms(rates):
    check(rates, by_closed_form(rates), 1e-9)


@pytest.mark.parametrize("count", [200, 5000])
@pytest.mark.parametrize("rate", [1e-12, 0.5, 150, 3500, 5000, 7000, 1e5])
def test_thousands_of_tied_terms_are_a_gamma_distribution(count, rate):
    with mpmath.workdps(30):
        expected = [mpmath.gammainc(count, *limits, regularized=True) for limits in ((rate, mpmath.inf), (0, rate))]
    check([rate] * count, expected, 1e-9)


@pytest.mark.parametrize(
    ("count", "links"),
    [(60, 100), (1000, 1003), (3680, 4718), *(pytest.param(5000, n, marks=pytest.mark.slow) for n in (5002, 6000))],
)
@pytest.mark.parametrize("rate", [2.0**-40, 2.0**-7, 0.75, 2.25, 16.0])
def test_thousands_of_falling_terms_are_an_order_statistic(count, links, rate):
    """The sum is the time of the `count`-th repair among equal links, so its tails are binomial."""
    with mpmath.workdps(30):
        fail, work = mpmath.exp(-rate), -mpmath.expm1(-rate)
        terms = [mpmath.binomial(links, k) * work**k * fail ** (links - k) for k in range(links + 1)]
    check(rate * (links - np.arange(count)), [mpmath.fsum(terms[:count]), mpmath.fsum(terms[count:])], 1e-9)


@pytest.mark.parametrize(("count", "slow", "fast"), [(4999, 1e-12, 1e5), (4999, 300.0, 1e5), (2000, 0.1, 1500.0)])
def test_one_slow_term_among_thousands_of_fast_ones(count, slow, fast):
    with mpmath.workdps(400):
        slow_part = mpmath.exp(-slow) * (fast / (mpmath.mpf(fast) - slow)) ** count
        slow_part *= mpmath.gammainc(count, 0, mpmath.mpf(fast) - slow, regularized=True)
        within = mpmath.gammainc(count, 0, fast, regularized=True) - slow_part
        check([fast] * count + [slow], [1 - within, within], 1e-9)


def test_a_tail_that_underflows_is_never_negative():
    for count in range(1600, 1640):  # the tail rises through the subnormal numbers
        above, within = tails(np.log(100) * (1984.0 - np.arange(count)))
        assert 0 <= above < 1e-300 < within
