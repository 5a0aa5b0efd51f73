"""The solvers by name, and `auto`, which splits a network into parts and picks a solver for each."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from cases.network import Network
from cases.support.errors import InputError, located, unknown
from exact.parts.decomposition import parallel_parts, series_parts
from exact.parts.system import System
from exact.running.budget import ALWAYS_FAILS, UNKNOWN, Bounds, Budget, OutOfReachError, Weight
from exact.solvers.complete import by_complete, node_failures_if_complete
from exact.solvers.cut_path import by_cut_path
from exact.solvers.enumeration import by_enumeration
from exact.solvers.frontier.solver import by_frontier
from exact.solvers.hazard.solver import over_hazard
from exact.solvers.series_parallel import by_series_parallel, closed_form, reduced
from exact.solvers.wide import by_boxes, by_likely_cuts, by_race, by_tree_decomposition

SOLVERS = {
    "auto": "splits the network at cut nodes and terminals, and picks a solver for each part",
    "series-parallel": "networks that series and parallel reductions bring down to a tree",
    "cut-path": "small undirected connectivity cases with independent links",
    "complete": "complete graphs with equal links, with or without failing nodes",
    "enumeration": "every model, up to 2^31 states",
    "frontier": "every model; exact while few nodes are open at once, and otherwise a bracket",
    "tree-decomposition": "undirected connectivity on networks that branch, such as power grids; exact or a bracket",
    "likely-cuts": "connectivity on networks of any width; a bracket, which is narrow if failures are rare",
    "boxes": "every model and a limit on length, at any width; exact, or a bracket that is narrow if failures are rare",
}
_ON_SYSTEMS = {
    "series-parallel": by_series_parallel,
    "cut-path": by_cut_path,
    "complete": by_complete,
    "frontier": by_frontier,
    "tree-decomposition": by_tree_decomposition,
    "likely-cuts": by_likely_cuts,
    "boxes": by_boxes,
}
_MAX_DEPTH = 50
_FEW_EDGES = 28  # `complete` cannot take `Columns`, so with them a complete part this small goes to other solvers


def check_solver(solver: str) -> None:
    if solver not in SOLVERS:
        raise unknown("solver", solver, SOLVERS)


def solve(network: Network, solver: str, budget: Budget) -> tuple[Bounds, str]:
    """Return the bounds on u, and the name of the solver that did the hardest part."""
    used = {"series-parallel" if solver == "auto" else solver}

    def solve_independent(solver: str, network: Network, budget: Budget) -> Bounds:
        try:
            return _solve_independent(network, solver, budget, used)
        except OutOfReachError:
            return UNKNOWN

    if len(network.loading):
        names = _quick_solver(network) if solver == "auto" else solver, solver
        first, again = (partial(solve_independent, name) for name in names)
        bounds = over_hazard(network, first, again, budget, takes_columns(network, solver))
    else:
        bounds = solve_independent(solver, network, budget)
    return bounds, max(used, key=list(SOLVERS).index)


def _quick_solver(network: Network) -> str:
    """Return a solver that gives a bracket at once, where `frontier` would spend a short time on its order alone."""
    if not len(network.terminals) or network.max_length is not None:
        return "boxes"
    return "likely-cuts" if node_failures_if_complete(System.of(network)) is None else "auto"


def takes_columns(network: Network, solver: str) -> bool:
    """Return whether the solver can take many sets of probabilities for the network in one pass."""
    return solver in ("auto", "frontier") and network.max_length is None


def _solve_independent(network: Network, solver: str, budget: Budget, used: set[str]) -> Bounds:
    """Solve a network that has no common hazard. Add the names of the solvers to `used`."""
    used |= {solver} - {"auto"}
    if solver == "enumeration":
        return by_enumeration(network, budget)
    system = System.of(network)
    if system.max_length is None:
        return _auto(system, budget, used, depth=0) if solver == "auto" else _ON_SYSTEMS[solver](system, budget)
    if solver not in ("auto", "boxes"):
        raise InputError(f"{solver} does not handle a limit on length; auto, boxes and enumeration do")
    if solver == "auto" and not budget.brackets:
        used.add("enumeration")
        with located("with a limit on length, only enumeration gives digits or a polynomial"):
            return by_enumeration(network, budget)
    used.add("boxes")
    return by_boxes(system, budget)


def solve_exactly(network: Network, solver: str, budget: Budget, object_bytes: float) -> tuple[Bounds, str]:
    """Solve with weights that are not floats. Raise `OutOfReachError` where floats would give a bracket."""
    bounds, used = solve(network, solver, replace(budget, object_bytes=object_bytes))
    if not bounds.exact:
        raise OutOfReachError
    return bounds, used


def _auto(system: System, budget: Budget, used: set[str], depth: int) -> Bounds:
    """Reduce the system, split it recursively and solve each part. Add the names of the solvers to `used`."""
    if len(system.edges) > (_FEW_EDGES if budget.columns else 3) and node_failures_if_complete(system) is not None:
        used.add("complete")
        return by_complete(system, budget)
    system = reduced(system)
    if (known := closed_form(system)) is not None:
        return known

    def solve_parts(parts: Sequence[System], bounds_so_far: Bounds, rule: Callable[[Bounds, Bounds], Bounds]) -> Bounds:
        edges_left = sum(len(part.edges) for part in parts)
        for part in sorted(parts, key=lambda part: len(part.edges)):  # what small parts do not use goes to the large
            share = budget.share(max(len(part.edges) / max(edges_left, 1), 0.2))
            bounds_so_far = rule(bounds_so_far, _auto(part, share, used, depth + 1))
            edges_left -= len(part.edges)
        return bounds_so_far

    if depth < _MAX_DEPTH and (series := series_parts(system)) is not None:
        p_fatal: Weight = 0
        p_spared: Weight = 1
        for shock in series[0]:
            p_fatal, p_spared = shock.strike + shock.spare * p_fatal, shock.spare * p_spared
        return solve_parts(series[1], Bounds.of(p_fatal, None if budget.symbolic else p_spared), Bounds.in_series)
    if depth < _MAX_DEPTH and (parallel := parallel_parts(system)) is not None:
        return solve_parts(parallel, ALWAYS_FAILS, Bounds.in_parallel)
    used.add("frontier")
    if not budget.brackets:
        return by_frontier(system, budget)
    bounds, leader = by_race(system, budget)
    used.add(leader)
    return bounds
