"""The unreliability as a function of ε: a polynomial where it is one, and its leading term."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from cases.expression import Expression
from cases.loading import CaseLike, as_case
from cases.model import Case
from cases.support.errors import InputError, located, quoted
from cases.support.kernels import clock
from cases.support.notebook_progress import shows_progress
from cases.support.reprs import short_repr
from exact.parts.leading import Leading
from exact.parts.structure import certain_unreliability
from exact.running.budget import Budget, OutOfReachError, Weight
from exact.running.caps import Caps
from exact.solvers.choice import check_solver, solve_exactly

MAX_DEGREE = 1000  # of one probability
_NEAR_ZERO = 1e-100  # an ε at which the case must be valid, for its behaviour near 0 to mean anything


@dataclass(frozen=True)
class Polynomial:
    """u as a function of ε. As ε → 0, u ~ `leading_coefficient` × ε^`leading_order`, which are SymPy numbers.

    Attributes:
        polynomial: u as a `sympy.Poly` in `eps`, with rational coefficients. None if only the leading term was
            asked for, or for the reason in `note`.
        leading_order: None if the network never fails; the coefficient is then 0.
    """

    case: str
    polynomial: Any
    leading_coefficient: Any
    leading_order: Any
    solver: str
    seconds: float
    note: str | None = None

    def __repr__(self) -> str:
        return short_repr(self, "case", "leading_coefficient", "leading_order", "polynomial", "note")


@shows_progress("Solving")
def polynomial(
    case: CaseLike,
    *,
    leading_only: bool = False,
    solver: str = "auto",
    max_seconds: float | None = None,
    max_memory: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Polynomial:
    """Solve the case in exact arithmetic. The caps are those of `unreliability`.

    The leading term can be found for far larger cases than the polynomial. If it too is out of reach, that is an error.

    >>> polynomial("bridge").polynomial.as_expr()
    2*eps**5 - 5*eps**4 + 2*eps**3 + 2*eps**2
    >>> result = polynomial("dodecahedron-shocks")
    >>> result.polynomial, result.leading_coefficient, result.leading_order
    (None, 16, 3)
    """
    import sympy

    case, caps = as_case(case), Caps(max_seconds, max_memory, progress)
    check_solver(solver)
    start = clock()
    certain = certain_unreliability(case.at(_NEAR_ZERO if case.uses_eps else None))
    if certain is not None and solver == "auto":
        constant = None if leading_only else sympy.Poly(certain, sympy.Symbol("eps"), domain="QQ")
        order = sympy.Integer(0) if certain else None
        return Polynomial(case.name, constant, sympy.Integer(certain), order, "trivial", clock() - start)
    budget, note = replace(caps.start(), symbolic=True), None
    with located(case.place):
        if not leading_only and any(_coefficients(probability) is None for probability in _probabilities(case)):
            note = "some probability is no polynomial in eps with rational coefficients"
        elif not leading_only:
            try:
                full, used = _whole_polynomial(case, solver, budget.share(0.7))
                (order,), coefficient = full.terms()[-1]
                order = sympy.Integer(order) if coefficient else None
                return Polynomial(case.name, full, coefficient, order, used, clock() - start)
            except OutOfReachError:
                note = "the whole polynomial is out of reach within the caps; raise --max-seconds or --max-memory"
        try:
            term, used = _leading_term(case, solver, budget)
        except OutOfReachError:
            raise InputError("the leading term is out of reach; raise --max-seconds or --max-memory") from None
    coefficient, order = (term.coefficient, sympy.Rational(term.order)) if term else (0, None)
    return Polynomial(case.name, None, sympy.expand(coefficient), order, used, clock() - start, note)


def _whole_polynomial(case: Case, solver: str, budget: Budget) -> tuple[Any, str]:
    import sympy

    network = case.tabulate(_as_polynomial, np.object_)
    factors: list[Any] = [network.level_probability[a:b] for a, b in pairwise(network.level_start)]
    factors += [[strike] for strike in network.shock_strike]
    degree = sum(max(p.degree() for p in factor) for factor in factors)
    bits = sum(1 + max(int(p.denom()).bit_length() for p in factor) for factor in factors)
    bounds, used = solve_exactly(network, solver, budget, object_bytes=100 + max(degree, 0) * (12 + bits / 16))
    coefficients = [sympy.Rational(int(c.p), int(c.q)) for c in (_flint_polynomial([]) + bounds.lower).coeffs()]
    return sympy.Poly(coefficients[::-1], sympy.Symbol("eps"), domain="QQ"), used


def _leading_term(case: Case, solver: str, budget: Budget) -> tuple[Leading | None, str]:
    """Return u's leading term and the solver used, raising the highest order allowed until u is not 0.

    That is fast because few states have a low order, even on a wide network.
    """
    terms = cache(_as_leading)
    network = case.tabulate(terms, np.object_)
    weights = [*network.level_probability, *network.shock_strike, *network.shock_spare]
    orders = [weight.order for weight in weights if weight != 0 and weight.order > 0]
    step = max_order = min(orders, default=1)
    while True:

        def truncated(expression: Expression, max_order: float = max_order) -> Weight:
            term = terms(expression)
            return replace(term, highest=max_order) * 1 if term else 0  # the product is 0 if the order is too high

        bounds, used = solve_exactly(case.tabulate(truncated, np.object_), solver, budget, object_bytes=200)
        if bounds.lower != 0 or max_order >= sum(orders):
            return (Leading.of(bounds.lower) if bounds.lower != 0 else None), used
        max_order += max(step, max_order // 3)


def _probabilities(case: Case) -> set[Expression]:
    return {level.probability for link in case.links for level in link.levels} | {s.strike for s in case.shocks}


def _in_sympy(expression: Expression) -> tuple[Any, Any]:
    """Return the expression in SymPy, and the symbol for ε in it."""
    import sympy

    def power(base: Any, exponent: Any) -> Any:
        if exponent.is_number and abs(exponent) > MAX_DEGREE:
            raise InputError(f"a power of {exponent} is past the limit of {MAX_DEGREE} for exact arithmetic")
        return base**exponent

    eps = sympy.Symbol("eps", positive=True)
    operations: dict[str, Callable[..., Any]] = {"+": sympy.Add, "-": operator.sub, "*": operator.mul}
    operations |= {"/": operator.truediv, "**": power, "exp": sympy.exp, "log": sympy.log, "sqrt": sympy.sqrt}
    return expression.fold(sympy.Rational, operations | {"eps": lambda: eps}), eps


def _degree_bound(expression: Expression) -> float:
    """Return an upper bound on the degree in ε. Nothing is expanded, since nested powers may be huge."""
    degrees = [_degree_bound(operand) for operand in expression.operands]
    if expression.operation == "**":
        exponent, _ = _in_sympy(expression.operands[1])
        return max(degrees[0], 1) * abs(float(exponent)) if exponent.is_number else degrees[0]
    if expression.operation in ("*", "/"):
        return math.fsum(degrees)
    return max(degrees, default=1.0 if expression.operation == "eps" else 0.0)


@lru_cache(maxsize=4096)
def _coefficients(expression: Expression) -> tuple[Fraction, ...] | None:
    """Return the coefficients from the constant term up, or None if this is not a rational polynomial in ε."""
    import sympy

    if _degree_bound(expression) > MAX_DEGREE:
        raise InputError(f"a probability's powers are past the limit of {MAX_DEGREE} for exact arithmetic")
    value, eps = _in_sympy(expression)
    if not value.is_polynomial(eps):
        return None
    coefficients = sympy.Poly(value, eps).all_coeffs()[::-1]
    return tuple(Fraction(c.p, c.q) for c in coefficients) if all(c.is_Rational for c in coefficients) else None


def _flint_polynomial(coefficients: list[Fraction]) -> Any:
    """Return the polynomial in FLINT, which multiplies about a hundred times as fast as SymPy does."""
    import flint

    return flint.fmpq_poly([flint.fmpq(c.numerator, c.denominator) for c in coefficients])


def _as_polynomial(expression: Expression) -> Weight:
    return _flint_polynomial(list(_coefficients(expression) or ()))


def _as_leading(expression: Expression) -> Weight:
    import sympy

    def plain(number: Any) -> Any:
        return int(number) if number.is_Integer else Fraction(number.p, number.q) if number.is_Rational else number

    known = _coefficients(expression)
    if known is not None:
        return next((Leading(plain(sympy.Rational(c)), order) for order, c in enumerate(known) if c), 0)
    value, eps = _in_sympy(expression)
    try:
        coefficient, order = value.leadterm(eps)
    except (ValueError, NotImplementedError, sympy.PoleError):
        coefficient = order = eps
    if coefficient == 0:
        return 0
    if coefficient.has(eps) or not order.is_Rational:
        raise InputError(f"the probability {quoted(value)} does not behave like a constant times a power of eps")
    return Leading(plain(coefficient), plain(order))
