import copy
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import cases
import exact
from cases import InputError
from tests.small_cases import DATA, brute_force, case_of, documents

IN_EPS = {"0.1": "eps", "0.3": "3*eps", "0.02": "2*eps**2", "0.9": "1-eps", "0.25": "5*eps/2"}  # the same at 0.1


@pytest.mark.parametrize("model", "ISFD")
@settings(max_examples=30)
@given(data=st.data())
def test_the_polynomial_gives_the_exact_fraction_and_the_leading_term(model, data):
    constant = data.draw(documents(model, max_nodes=4, max_links=5, max_shocks=2))
    document = copy.deepcopy(constant)
    for entry in document["links"] + document["nodes"] + document["shocks"]:
        for table, key in [(entry, "fail"), *((entry["capacity"], level) for level in entry.get("capacity", ()))]:
            if key in table:
                table[key] = IN_EPS.get(table[key], table[key])
    whole, leading = exact.polynomial(case_of(document)), exact.polynomial(case_of(document), leading_only=True)
    value = whole.polynomial.eval(sympy.Rational(1, 10))
    assert Fraction(value.p, value.q) == brute_force(constant)
    assert (leading.leading_coefficient, leading.leading_order) == (whole.leading_coefficient, whole.leading_order)


@pytest.mark.parametrize(
    ("case", "coefficient", "order"),
    [
        ("dodecahedron", 2, 3),
        ("dodecahedra-parallel", 8, 9),
        ("dodecahedra-series", 6, 3),
        ("grid-6", 4, 2),
        ("complete-10", 10, 9),
        ("topohub:sndlib/germany50", 11, 2),
        ("lattice-6-shocks", 8, 2),
        (DATA / "duct.json", sympy.Rational(3, 100), 1),
    ],
)
def test_leading_terms(case, coefficient, order):
    result = exact.polynomial(case, leading_only=True)
    assert (result.leading_coefficient, result.leading_order) == (coefficient, order)


def test_a_probability_that_is_no_polynomial_gives_the_leading_term_and_says_why():
    result = exact.polynomial(cases.load("bridge", fail="sqrt(2*eps)"))
    assert (result.polynomial, result.leading_coefficient, result.leading_order) == (None, 4, 1)
    assert "no polynomial" in result.note


def test_a_probability_that_is_no_power_is_refused():
    with pytest.raises(InputError, match="constant times a power"):
        exact.polynomial(cases.load("bridge", fail="-eps*log(eps)"))
