"""The true value of each quantity that the papers print."""

import math
from collections.abc import Callable
from typing import NamedTuple

import networkx as nx

import cases
import exact
from cases.papers import PrintedRow
from verify.reproducing.rule import Span, value_of

QUANTITIES = ("estimate", "exact", "variance", "percent_error", "likeliest_cut", "likeliest_path", "coefficient")

# With tables this small, the work on a bracket ends for want of memory long before the clock could end it. So the
# bracket is the same on a slow machine, and it is still far narrower than any printed error bar.
_MEGABYTES, _SECONDS = 2.0, 600.0


class Point(NamedTuple):
    """What a solver is asked for: u at this ε, or without one, the leading term of u."""

    case: str
    eps: float | None


Solution = exact.Truth | exact.Polynomial


def solve(point: Point, progress: Callable[[float], None] | None = None) -> Solution:
    if point.eps is None:
        return exact.polynomial(point.case, leading_only=True, max_seconds=_SECONDS, progress=progress)
    return exact.unreliability(point.case, point.eps, max_seconds=_SECONDS, max_memory=_MEGABYTES, progress=progress)


def true_span(quantity: str, row: PrintedRow, solution: Solution) -> Span:
    """A bracket on the value that the column `quantity` should have in this row."""
    if isinstance(solution, exact.Polynomial):
        excess = solution.leading_order - int(row.columns["order"])
        limit = float(solution.leading_coefficient) if excess == 0 else 0.0 if excess > 0 else math.inf
        return Span(limit, limit)
    u = Span(solution.lower, solution.upper)
    if quantity == "variance":
        return Span(u.low * (1 - u.high), u.high * (1 - u.low))
    if quantity == "percent_error":
        estimate = value_of(row.columns["estimate"])
        nearest, farthest = abs(Span(estimate, estimate).gap_from(u)), max(estimate - u.low, u.high - estimate)
        return Span(100 * nearest / u.high, 100 * farthest / u.low)
    if quantity in ("likeliest_cut", "likeliest_path"):
        value = _likeliest(quantity, cases.load(solution.case).at(row.eps))
        return Span(value, value)
    return u


def _likeliest(quantity: str, network: cases.Network) -> float:
    """Between two terminals and with equal links, the likeliest cut or path is the one with the fewest."""
    graph = nx.Graph(network.links.tolist())
    source, sink = network.terminals.tolist()
    [fail] = set(network.fail.tolist())
    if quantity == "likeliest_cut":
        return float(fail ** nx.edge_connectivity(graph, source, sink))
    return -math.expm1(nx.shortest_path_length(graph, source, sink) * math.log1p(-fail))
