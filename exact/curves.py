"""The unreliability of a case at several ε, or at several demands."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from cases.loading import CaseLike, as_case
from cases.model import Case, demand_list
from cases.network import Network
from cases.parts import MAX_AMOUNT
from cases.support.errors import InputError, quoted
from cases.support.kernels import clock
from cases.support.notebook_progress import shows_progress
from exact.parts.columns import values_of, with_columns
from exact.parts.structure import certain_unreliability, extreme_capacities, flow_up_to, residual_of
from exact.running.caps import DEFAULT_SECONDS, Caps
from exact.solvers.choice import check_solver, solve, takes_columns
from exact.truth import SMALLEST, Truth, reliability_of, unreliability


@shows_progress("Solving")
def unreliabilities(
    case: CaseLike,
    eps: Iterable[float | None],
    *,
    solver: str = "auto",
    digits: int | None = None,
    max_seconds: float | None = None,
    max_memory: float | None = None,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> list[Truth]:
    """Return `unreliability` at each ε. Exact values come from one pass, so ten cost about twice as much as one.

    The caps apply to each ε, and `seconds` is its share of the time.

    >>> [f"{truth.unreliability:.4g}" for truth in unreliabilities("dodecahedron", [0.1, 1e-3, 0])]
    ['0.00288', '2.006e-09', '0']
    """
    if isinstance(eps, str) or not isinstance(eps, Iterable):
        raise InputError(f"eps must be a list of numbers, not {quoted(eps)}")
    case, values, report = as_case(case), list(eps), progress or (lambda share: None)
    check_solver(solver)
    networks = [case.at(value) for value in values]  # so a bad ε is refused before any work
    truths = together(case, networks, solver, Caps(max_seconds, max_memory, report, workers)) if digits is None else {}
    missing = [index for index in range(len(values)) if index not in truths]
    for done, index in enumerate(missing):
        truths[index] = unreliability(
            case, values[index], solver=solver, digits=digits, max_seconds=max_seconds, max_memory=max_memory,
            workers=workers,
            progress=lambda share, done=done: report((done + share) / len(missing)),  # type: ignore[misc]
        )  # fmt: skip
    return [truths[index] for index in range(len(values))]


def together(case: Case, networks: Sequence[Network], solver: str, caps: Caps) -> dict[int, Truth]:
    """Solve the case's `networks` all at once, and return the exact values that this gives, by index in `networks`."""
    start = clock()
    if len(networks) < 2 or len(networks[0].loading) or not takes_columns(networks[0], solver):
        return {}
    uncertain = {index: network for index, network in enumerate(networks) if certain_unreliability(network) is None}
    if len(uncertain) < 2:
        return {}
    budget = replace(caps, max_seconds=(caps.max_seconds or DEFAULT_SECONDS) * len(uncertain)).start()
    budget = replace(budget, stop_early=caps.max_seconds is None, columns=len(uncertain))
    bounds, used = solve(with_columns(list(uncertain.values())), solver, budget)
    if not bounds.exact:
        return {}
    u_values = np.minimum(np.broadcast_to(values_of(bounds.lower), len(uncertain)), 1.0).tolist()
    reliabilities = np.broadcast_to(values_of(bounds.works), len(uncertain)).tolist()
    seconds = (clock() - start) / len(uncertain)
    return {
        index: Truth(case.name, network.eps, u, u, u, True, used, seconds, reliability=reliability_of(u, u, works))
        for (index, network), u, works in zip(uncertain.items(), u_values, reliabilities, strict=True)
        if u >= SMALLEST
    }


@shows_progress("Solving")
def demand_curve(
    case: CaseLike,
    eps: float | None = None,
    demands: Iterable[int] | None = None,
    *,
    solver: str = "auto",
    digits: int | None = None,
    max_seconds: float | None = None,
    max_memory: float | None = None,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> dict[int, Truth]:
    """Return a flow case's u at each demand: by default from 1 up to the largest possible flow.

    With several sinks, a demand is the total to deliver, each sink taking at most its own. Supplies stay as they are,
    except that a single supply equal to the case's demand follows it. The caps apply to each demand.

    >>> curve = demand_curve("lattice-2-flow", 1e-3)
    >>> len(curve), curve[1].upper < curve[16].lower
    (16, True)
    """
    case = as_case(case)
    wanted = demand_list(every_demand(case, eps) if demands is None else demands)
    curve: dict[int, Truth] = {}

    def report(share: float) -> None:
        if progress:
            progress((len(curve) + share) / len(wanted))

    for demand, variant in [(demand, case.with_demand(demand)) for demand in wanted]:
        curve[int(demand)] = unreliability(
            variant, eps, solver=solver, digits=digits, max_seconds=max_seconds, max_memory=max_memory,
            workers=workers, progress=report,
        )  # fmt: skip
    return curve


def every_demand(case: Case, eps: float | None) -> range:
    """Return the demands from 1 up to the largest possible flow."""
    network = case.with_demand(MAX_AMOUNT).at(eps)
    return range(1, 1 + max(1, flow_up_to(residual_of(network), extreme_capacities(network)[1], MAX_AMOUNT)))
