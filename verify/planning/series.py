"""The networks that a sweep passes through: one case at falling ε, or a family at rising sizes."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from scipy.optimize import brentq

from cases.catalog import SIZE_LETTER
from cases.loading import CaseLike, load
from cases.model import Case
from cases.network import Network
from cases.support.errors import InputError, quoted, require_count
from exact.truth import Truth
from verify.planning.collections import Gathered, gather

DEFAULT_EPS = (1e-1, 1e-2, 1e-3, 1e-6, 1e-9)
_MOST_SIZES = 100
_HELD_WITHIN = 0.01  # of the u that a size sweep is to hold

Solve = Callable[[Case, float | None], Truth]


class DefaultEps(tuple[float, ...]):
    """Values of ε that the user did not ask for, so a case of constant probabilities may do without them."""


class CaseEps(DefaultEps):
    """The values of ε of the default checks.

    Attributes:
        own: other values for some cases, by their names. Of those cases only the mean matters.
        frugal: whether to ask a user's estimator only for the samples that decide if it passes.
    """

    own: Mapping[str, Sequence[float]]
    frugal: bool


class Point(NamedTuple):
    case: Case
    eps: float | None
    network: Network
    size: int | None = None


@dataclass(frozen=True)
class Series:
    name: str
    points: Sequence[Point]
    over: str = "eps"
    held_eps: float | None = None
    held_unreliability: float | None = None


def eps_series(given: CaseLike | Iterable[CaseLike] | Gathered, eps: float | Iterable[float] | None) -> list[Series]:
    """Return each case at each ε, largest first. All are made at once, so a bad ε is refused before any work."""
    gathered, own = gather(given), eps.own if isinstance(eps, CaseEps) else {}
    cases, values = _distinct_cases(gathered), _listed("eps", DEFAULT_EPS if eps is None else eps)
    optional = eps is None or isinstance(eps, DefaultEps) or any(case.uses_eps for case in cases)
    found = []
    for case in cases:
        try:
            if case.uses_eps or not optional:  # the second is refused by `at`
                networks = {value: case.at(value) for value in own.get(case.name, values)}
                points = [Point(case, float(value), networks[value]) for value in sorted(networks, reverse=True)]
            else:
                points = [Point(case, None, case.at())]
        except InputError as error:
            if case.origin not in gathered.members:
                raise
            gathered.skip(case.place, error)
        else:
            found.append(Series(case.name, points))
    if not found:
        raise _nothing_usable(gathered)
    return found


def size_series(
    families: object,
    sizes: Iterable[int],
    eps: float | Iterable[float] | None,
    unreliability: float | Iterable[float] | None,
    solve: Solve,
) -> list[Series]:
    """Return one series for each family and each ε, or each u."""
    if (eps is None) == (unreliability is None):
        raise InputError("a size sweep holds either ε (--eps) or u (--unreliability) fixed; give one of the two")
    rising = sorted({require_count("a size", size, 1) for size in _listed("sizes", sizes)})
    if len(rising) > _MOST_SIZES:
        raise InputError(f"a sweep has at most {_MOST_SIZES} sizes")
    members = {  # the largest first, so that one past the limits is refused at once
        str(name): [(size, load(_member(name, size))) for size in reversed(rising)][::-1]
        for name in _listed("case", families)
    }
    found = []
    for name, cases in members.items():
        for value in [] if eps is None else dict.fromkeys(_listed("eps", eps)):
            points = [Point(case, value, case.at(value), size) for size, case in cases]
            found.append(Series(name, [p._replace(eps=float(value)) for p in points], "size", held_eps=float(value)))
        for u in [] if unreliability is None else dict.fromkeys(_listed("unreliability", unreliability)):
            held = [(size, case, eps_for(case, u, solve)) for size, case in cases]
            points = [Point(case, value, case.at(value), size) for size, case, value in held]
            found.append(Series(name, points, "size", held_unreliability=float(u)))
    return found


def eps_for(case: Case, unreliability: float, solve: Solve) -> float:
    """Return the ε, to six digits, at which a case has this u. It is found from below, where solving is cheap."""
    if not (isinstance(unreliability, int | float) and 1e-290 < unreliability < 1):
        raise InputError(f"unreliability must be between 1e-290 and 1, not {quoted(unreliability)}")

    @cache
    def excess(log_eps: float) -> float:
        return math.log(max(solve(case, math.exp(log_eps)).upper, 1e-300) / unreliability)

    unreachable = InputError(f"{case.place}: no ε gives it an unreliability of {unreliability:g}")
    low = math.log(unreliability / (len(case.links) + len(case.shocks) + 1) / 4)
    if not case.uses_eps or excess(low) > 0:
        raise unreachable
    step = -low / 2
    while True:
        try:
            if excess(low + step) >= 0:
                break
            low, step = low + step, max(-(low + step) / 2, 0.35)
        except InputError:  # a probability has left [0, 1]
            step /= 2
        if step < 1e-6 or low > 7:
            raise unreachable
    eps = float(f"{math.exp(brentq(excess, low, low + step, xtol=1e-6)):.6g}")
    truth = solve(case, eps)
    if max(abs(truth.lower / unreliability - 1), abs(truth.upper / unreliability - 1)) > _HELD_WITHIN:
        raise InputError(
            f"{case.place}: near ε = {eps:g} its unreliability is known only to lie in [{truth.lower:.3g}, "
            f"{truth.upper:.3g}], so it cannot be held; raise --max-seconds, or leave this size out"
        )
    return eps


def _member(family: object, size: int) -> str:
    """Return the catalog name of a family's member of this size."""
    name, count = SIZE_LETTER.subn(str(size), family) if isinstance(family, str) else ("", 0)
    if not count:
        raise InputError(
            f"{quoted(family)} is no family: a size sweep takes a catalog name with N, R or C for the size, "
            "such as lattice-N, complete-N or ladder-Rx2"
        )
    return name


def _listed(name: str, given: object) -> list[Any]:
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not values:
        raise InputError(f"give at least one value of {name}")
    return values


def _nothing_usable(gathered: Gathered) -> InputError:
    if not gathered.skipped:
        return InputError("give at least one case")
    first = gathered.skipped[0]
    return InputError(
        f"no case of {', '.join(gathered.collections)} can be used; the first: {first.case}: {first.reason}"
    )


def _distinct_cases(gathered: Gathered) -> list[Case]:
    """Return the cases with distinct names. Files that share a name are called by their paths."""
    if not (loaded := gathered.cases):
        raise _nothing_usable(gathered)
    counts = Counter(case.name for case in loaded)
    named = [replace(c, name=" ".join(c.origin)) if counts[c.name] > 1 and c.origin else c for c in loaded]
    [(name, count)] = Counter(case.name for case in named).most_common(1)
    if count > 1:
        raise InputError(f"two of the cases are called {quoted(name)}")
    return named
