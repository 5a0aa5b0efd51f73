"""As much of a case as a drawing needs."""

from collections import Counter
from typing import NamedTuple

from cases.parts import Parts

MOST_NODES, MOST_LINKS = 1000, 5000  # in a drawing


class Sketch(NamedTuple):
    """Nodes are numbered from 0."""

    directed: bool
    nodes: tuple[str, ...]
    positions: tuple[tuple[float, float] | None, ...]
    links: tuple[tuple[int, int], ...]
    terminals: tuple[int, ...]
    sources: tuple[int, ...]
    sinks: tuple[int, ...]
    failing: tuple[int, ...]
    suppliers: tuple[int, ...]


def is_drawable(case: Parts) -> bool:
    return len(case.nodes) <= MOST_NODES and len(case.links) <= MOST_LINKS


def sketch_of(case: Parts) -> Sketch:
    return Sketch(
        directed=case.directed,
        nodes=tuple(node_names(case)),
        positions=tuple(node.position for node in case.nodes),
        links=tuple((link.tail, link.head) for link in case.links),
        terminals=case.terminals,
        sources=tuple(node for node, _ in case.supply),
        sinks=tuple(node for node, _ in case.demand),
        failing=tuple(shock.node for shock in case.shocks if shock.node is not None),
        suppliers=case.suppliers,
    )


def node_names(case: Parts) -> list[str]:
    """Return a name for each node: its label if that is unambiguous, and otherwise its id."""
    uses = Counter(name for node in case.nodes for name in {node.id, node.label})
    if any(node.label and uses[node.id] > 1 for node in case.nodes):  # some id is another node's label
        labels = Counter(node.label for node in case.nodes)
        return [node.label if node.label and labels[node.label] == 1 else f"id:{node.id}" for node in case.nodes]
    return [node.label if node.label and uses[node.label] == 1 else node.id for node in case.nodes]
