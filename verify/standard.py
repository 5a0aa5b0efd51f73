"""The standard suite: every method on every model that it supports, on cases that suit its cost."""

import math
from collections.abc import Iterable, Sequence

from estimators.protocol import Method
from verify.series import Series, eps_series

# Every method that can meets the small ones. They are chosen for where methods are known to break.
_SMALL = ("bridge", "grid-3", "bridge-directed", "bridge-shocks", "two-pipes", "two-pipes-duct")
_LARGER = ("dodecahedron", "complete-6", "dodecahedron-shocks", "lattice-4-flow", "lattice-5-type-a")
_MOST_NANOSECONDS = 1e18  # of a sample's declared cost, at each ε, for a method to meet a larger case


def standard_suite(methods: Sequence[Method], eps: float | Iterable[float] | None) -> list[tuple[Series, Method]]:
    """By model, and within a model by size."""
    every = eps_series([*_SMALL, *_LARGER], eps)
    every.sort(key=lambda series: "ISFD".index(series.points[0].case.model.value))
    return [(series, method) for series in every for method in methods if _suits(series, method)]


def _suits(series: Series, method: Method) -> bool:
    networks = [point.network for point in series.points]
    most = math.inf if series.name in _SMALL else _MOST_NANOSECONDS
    return not method.unsupported(networks[0]) and max(map(method.cost, networks)) <= most
