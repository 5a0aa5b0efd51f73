"""Enough of a case to draw it, so that a report needs nothing but `results.json`."""

from collections.abc import Mapping, Sequence

from cases.describing import feature_notes, node_names
from cases.model import Case
from cases.support.errors import InputError
from verify.results.entries import Outline

_MOST_NODES, _MOST_LINKS = 1000, 5000


def outline(case: Case) -> Outline:
    if not _drawable(case):
        raise InputError(f"{case.place}: a drawing has at most {_MOST_NODES:,} nodes and {_MOST_LINKS:,} links")
    return Outline(
        case=case.name,
        model=case.model.value,
        directed=case.directed,
        nodes=tuple(node_names(case)),
        positions=tuple(node.position for node in case.nodes),
        links=tuple((link.tail, link.head) for link in case.links),
        terminals=case.terminals,
        sources=tuple(node for node, _ in case.supply),
        sinks=tuple(node for node, _ in case.demand),
        failing=tuple(shock.node for shock in case.shocks if shock.node is not None),
        suppliers=case.suppliers,
        notes=tuple(feature_notes(case)),
    )


def outlines(series: Mapping[str, Sequence[Case]]) -> dict[str, Outline]:
    """Return, for each series, the outline of its last case that is small enough to draw."""
    last = {name: case for name, cases in series.items() for case in cases if _drawable(case)}
    return {name: outline(case) for name, case in last.items()}


def _drawable(case: Case) -> bool:
    return len(case.nodes) <= _MOST_NODES and len(case.links) <= _MOST_LINKS
