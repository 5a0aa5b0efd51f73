import math

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cases
from cases import InputError


def network(fail, eps):
    return cases.load("bridge", fail=fail).at(eps)


@given(st.floats(-300, 0))
def test_forms_that_cancel_in_doubles_keep_their_digits(exponent):
    eps = 0.5 * 10**exponent
    for fail, expected in [
        ("1-exp(-eps)", -math.expm1(-eps)),
        ("log(1+eps)", math.log1p(eps)),
        ("1-(1-eps)**3", -math.expm1(3 * math.log1p(-eps))),
        ("1-sqrt(1-eps)", eps / (1 + math.sqrt(1 - eps))),
    ]:
        assert network(fail, eps).fail[0] == pytest.approx(expected, rel=1e-14, abs=0)


def test_the_complement_keeps_its_digits_too():
    assert network("1-eps", 1e-40).work[0] == 1e-40
    assert cases.load("bridge", fail="0.999999999999").at().work[0] == 1e-12


def test_what_can_happen_stays_possible():
    assert network("eps**3", 1e-200).fail[0] > 0
    assert network("eps-eps", 0.1).fail[0] == 0


def test_evaluation_leaves_mpmath_alone():
    network("1-exp(-eps)", 1e-250)
    assert mpmath.mp.prec == 53


@pytest.mark.parametrize(
    ("fail", "cause"),
    [
        ("__import__('os').getpid()", "not allowed"),
        ("eps.real", "not allowed"),
        ("epsilon", "'epsilon' is not allowed"),
        ("eps^2", r"write \*\* for a power"),
        ("0,1", "decimals with a point"),
        ("eps +", "not a number or an expression"),
        ("9**9**9", "past the limit"),
        ("eps+" * 60 + "eps", "200 characters"),
        ("1/(eps-0.1)", "divides by zero"),
        ("log(-eps)", "logarithm"),
        ("sqrt(-eps)", "negative"),
        ("11*eps", r"1\.1, outside \[0, 1\]"),
        ("-eps", r"outside \[0, 1\]"),
        ("1+eps**40", r"1 \+ 1\.0e-40, outside"),
    ],
)
def test_refusals_name_the_cause(fail, cause):
    with pytest.raises(InputError, match=cause):
        network(fail, 0.1)


@pytest.mark.parametrize("eps", [-0.1, math.nan, math.inf, "0.1", True, None])
def test_a_bad_eps_is_refused(eps):
    with pytest.raises(InputError, match="eps"):
        cases.load("bridge").at(eps)
