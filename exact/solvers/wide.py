"""The solvers for networks too wide for the frontier solver, alone or in a race with it."""

from collections.abc import Callable

from cases.support.errors import InputError
from exact.parts.system import System
from exact.running.budget import Bounds, Budget
from exact.running.race import Steps, race
from exact.solvers.boxes.solver import from_boxes
from exact.solvers.frontier.solver import start_frontier
from exact.solvers.likely_cuts.solver import from_likely_cuts
from exact.solvers.series_parallel import closed_form, reduced
from exact.solvers.tree.solver import along_tree


def by_likely_cuts(system: System, budget: Budget) -> Bounds:
    if not system.terminals:
        raise InputError("likely-cuts handles connectivity only, not flow")
    return _alone("likely-cuts", from_likely_cuts, system, budget)


def by_tree_decomposition(system: System, budget: Budget) -> Bounds:
    if system.directed or not system.terminals:
        raise InputError("tree-decomposition handles undirected connectivity only")
    return _alone("tree-decomposition", along_tree, system, budget)


def by_boxes(system: System, budget: Budget) -> Bounds:
    return _alone("boxes", from_boxes, system, budget)


def by_race(system: System, budget: Budget) -> tuple[Bounds, str]:
    """Race the solvers on a reduced system with no closed form. The others start only if `frontier` is not quick."""
    start, frontier = start_frontier(system, budget)
    if system.terminals:  # `likely-cuts` splits the same boxes as `boxes` would, and makes more of them
        solvers = {"frontier": frontier, "likely-cuts": from_likely_cuts(system, budget)}
        if not system.directed:
            solvers["tree-decomposition"] = along_tree(system, budget)
    else:
        solvers = {"boxes": from_boxes(system, budget), "frontier": frontier}
    return race(solvers, budget, {"frontier": start})


def _alone(name: str, solver: Callable[[System, Budget], Steps], system: System, budget: Budget) -> Bounds:
    if not budget.brackets:
        raise InputError(f"{name} works in doubles only; for digits or a polynomial, use the solver auto or frontier")
    system = reduced(system)
    return closed_form(system) or race({name: solver(system, budget)}, budget)[0]
