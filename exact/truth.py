"""The unreliability of a case at one ε."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import mpmath
import numpy as np

from cases.loading import CaseLike, as_case
from cases.model import Case
from cases.probability import evaluate
from cases.support.errors import InputError, located, require_count
from cases.support.kernels import clock
from cases.support.notebook_progress import shows_progress
from cases.support.reprs import short_repr
from exact.parts.structure import certain_unreliability
from exact.running.budget import Bounds, Budget, OutOfReachError, Weight
from exact.running.caps import Caps
from exact.solvers.choice import check_solver, solve, solve_exactly

SMALLEST = 1e-300  # under this, doubles lose the digits of u
MAX_DIGITS = 10_000
_WIDEST_VALUE = 0.01  # the middle of a bracket wider than this is not offered as the value
_SAFE_TO_SUBTRACT = 0.99
_ONLY_ROUNDING = 1e-9  # a relative width


@dataclass(frozen=True)
class Truth:
    """The value of u, or a bracket: `lower` ≤ u ≤ `upper`. If `exact`, they are equal and right to 1e-10 relative.

    Attributes:
        unreliability: u, or the middle of its bracket. None if the bracket is wider than 1%, or u is under 1e-300.
        exact: False for a bracket, and for a u under 1e-300, whose bracket is [0, 1e-300].
        digits: u as a decimal, if digits were asked for, or if u is under 1e-300 and can be found exactly.
        note: why the value is not exact.
        reliability: 1 − u, summed separately to keep its own digits. None if it is under 1e-300, or the bracket
            leaves it uncertain by more than 1%.
        solver: the one that did the hardest part; "trivial" if the network always or never fails.
    """

    case: str
    eps: float | None
    unreliability: float | None
    lower: float
    upper: float
    exact: bool
    solver: str
    seconds: float
    digits: str | None = None
    note: str | None = None
    reliability: float | None = None

    def __repr__(self) -> str:
        bracket = () if self.exact else ("lower", "upper")
        return short_repr(self, "case", "eps", "unreliability", *bracket, "exact", "solver", "digits", "note")


@shows_progress("Solving")
def unreliability(
    case: CaseLike,
    eps: float | None = None,
    *,
    solver: str = "auto",
    digits: int | None = None,
    max_seconds: float | None = None,
    max_memory: float | None = None,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Truth:
    """Return the probability that the network fails, or a certified bracket where that is out of reach.

    Args:
        digits: also compute this many significant digits, in mpmath. A bracket is then an error.
        max_seconds: a bracket tightens for up to this long. By default that is 30 s, and a width of 1e-5 ends the work.
        max_memory: megabytes for the solver's tables, 1500 by default.
        workers: threads for a large frontier pass, by default one for each core. An exact value does not depend on it.
        progress: called now and then with the share of the time allowed that has gone.

    >>> f"{unreliability('bridge', 0.1).unreliability:.10f}"
    '0.0215200000'
    >>> unreliability("bridge", 1e-200, digits=3).digits
    '2.00e-400'
    """
    return truth_within(as_case(case), eps, Caps(max_seconds, max_memory, progress, workers), solver, digits)


def truth_within(case: Case, eps: float | None, caps: Caps, solver: str = "auto", digits: int | None = None) -> Truth:
    check_solver(solver)
    if digits is not None and require_count("digits", digits, 1) > MAX_DIGITS:
        raise InputError(f"digits is past the limit of {MAX_DIGITS:,}")
    start, budget = clock(), caps.start()
    network = case.at(eps)
    certain = certain_unreliability(network)
    text = reliability = None
    lower: float
    upper: float
    with located(case.place):
        if certain is not None and solver == "auto":
            lower, upper, solver = certain, certain, "trivial"
            text = None if digits is None else str(certain)
        elif digits is not None:
            text, bounds, solver = _in_digits(case, eps, solver, digits, budget)
            lower, upper, reliability = float(bounds.lower), float(bounds.upper), bounds.works
        else:
            asked_solver = solver
            bounds, solver = solve(network, asked_solver, budget)
            # A bracket is widened by more than the rounding of its sums, so that it is certain to hold u.
            rounding = 0.0 if bounds.exact else 1e-12 + 2e-15 * (len(network.level_capacity) + len(case.shocks))
            lower, upper = float(bounds.lower) * (1 - rounding), float(bounds.upper) * (1 + rounding)
            reliability = bounds.works
            if bounds.exact and upper < SMALLEST and certain is None:
                text = _tiny_value(case, eps, asked_solver, budget)
    if certain is not None:
        lower = upper = certain
    truth = Truth(
        case.name, None if eps is None else float(eps), None, float(min(lower, 1)), float(min(upper, 1)),
        False, solver, clock() - start, text,
    )  # fmt: skip
    truth = _with_value(truth, can_fail=certain != 0)
    return replace(truth, reliability=0.0 if certain == 1 else reliability_of(truth.lower, truth.upper, reliability))


def reliability_of(lower: float, upper: float, works: Weight | None) -> float | None:
    """Return 1 − u of a network that can work, or None if unknown. The solver's sum `works` avoids cancellation."""
    if works is not None and upper > 0.5:
        return float(works) if works >= SMALLEST else None
    is_known = upper <= _SAFE_TO_SUBTRACT if lower == upper else upper - lower <= _WIDEST_VALUE * (1 - upper)
    return 1 - (lower + upper) / 2 if is_known else None


def _with_value(truth: Truth, can_fail: bool) -> Truth:
    """Fill in `unreliability`, `exact` and `note` from the bounds."""
    if truth.upper < SMALLEST and can_fail:
        note = "u is positive but under 1e-300, where doubles lose its digits"
        return replace(truth, lower=0.0, upper=SMALLEST, note=note)
    if truth.lower == truth.upper:
        return replace(truth, unreliability=truth.lower, exact=True)
    lower = truth.lower if truth.lower >= SMALLEST else 0.0
    middle = (lower + truth.upper) / 2 if truth.upper - lower <= _WIDEST_VALUE * lower else None
    note = "a certified bracket"
    if truth.upper - lower > _ONLY_ROUNDING * lower:
        note += "; more time (--max-seconds) or memory (--max-memory) may tighten it"
    return replace(truth, unreliability=middle, lower=lower, note=note)


def _in_digits(case: Case, eps: float | None, solver: str, digits: int, budget: Budget) -> tuple[str, Bounds, str]:
    context = mpmath.mp.clone()
    context.dps = digits + 15
    network = case.tabulate(lambda expression: context.mpf(evaluate(expression, eps, context.prec)), np.object_)
    try:
        bounds, used = solve_exactly(network, solver, budget, object_bytes=250 + digits / 2)
    except OutOfReachError:
        raise InputError(
            "digits need the exact value, which is out of reach within the caps; "
            "raise --max-seconds or --max-memory, or leave out --digits to get a bracket"
        ) from None
    return context.nstr(context.mpf(bounds.lower), digits, strip_zeros=False, min_fixed=0, max_fixed=0), bounds, used


def _tiny_value(case: Case, eps: float | None, solver: str, budget: Budget) -> str | None:
    try:
        return _in_digits(case, eps, solver, 12, budget)[0]
    except InputError:
        return None
