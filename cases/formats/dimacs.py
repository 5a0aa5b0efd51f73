"""The readers of DIMACS maximum-flow problems and of RelNet's format, which is modelled on them."""

import re
from collections.abc import Iterator

from cases.document import check_link_count, check_node_count
from cases.formats.topology import Topology, refuse_past_limits
from cases.support.errors import InputError, quoted
from cases.support.files import numbered_lines


def read_dimacs(text: str) -> Topology:
    topology, lines = Topology("DIMACS max-flow", directed=True), _statements(text)
    place, words = next(lines)
    if words[1].lower() != "max":
        raise InputError(f"{place}: it is a DIMACS {quoted(words[1])} problem, and netrel reads only 'max'")
    if len(words) != 4 or not all(re.fullmatch("[0-9]{1,18}", word) for word in words[2:]):
        raise InputError(f"{place}: expected 'p max NODES ARCS'")
    node_count, arc_count = map(int, words[2:])
    check_link_count(arc_count)
    check_node_count(node_count)
    for node in range(1, node_count + 1):
        topology.add_node(place, str(node), {})
    for place, words in lines:
        match words:
            case ["a", tail, head, capacity]:
                topology.add_link(place, _node(tail), _node(head), {"capacity": capacity})
            case ["n", node_name, "s" | "t" as role]:
                (topology.sources if role == "s" else topology.sinks).append(_node(node_name))
            case _:
                expected = "'a FROM TO CAPACITY', 'n NODE s' or 'n NODE t'"
                raise InputError(f"{place}: expected {expected}, not {quoted(' '.join(words))}")
    if len(topology.links) != arc_count:
        raise InputError(f"its 'p' line promises {arc_count:,} arcs, and it has {len(topology.links):,}")
    return topology


def read_relnet(text: str) -> Topology:
    topology = Topology("RelNet")
    for place, words in _statements(text):
        match words:
            case ["e", tail, head, up]:
                topology.add_link(place, _node(tail), _node(head), {"up probability": up})
            case ["t", *terminals] if terminals:
                topology.terminals += map(_node, terminals)
            case ["p", "g" | "G"]:
                pass
            case _:
                expected = "'e FROM TO UP-PROBABILITY' or 'T TERMINALS'"
                raise InputError(f"{place}: expected {expected}, not {quoted(' '.join(words))}")
    topology.add_linked_nodes()
    return topology


def _statements(text: str) -> Iterator[tuple[str, list[str]]]:
    refuse_past_limits(text, r"\n[ \t]*+[ae][ \t]")
    for number, line in numbered_lines(text):
        kind, *rest = line.split()
        if kind[0] not in "cC#":
            yield f"line {number}", [kind.lower(), *rest]


def _node(word: str) -> str:
    return word.lstrip("0") or "0" if word.isdecimal() else word
