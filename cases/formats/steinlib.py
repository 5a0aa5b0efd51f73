"""The reader of SteinLib's STP files. The first line may be missing, as it is in the PACE challenge."""

import re
from itertools import chain, count

from cases.document import check_link_count, check_node_count
from cases.formats.topology import Topology, refuse_past_limits
from cases.support.errors import InputError, quoted
from cases.support.files import numbered_lines

_SECTION = re.compile(r"(?im)^[ \t]*+SECTION[ \t]++(\S++)")
_KNOWN = ("comment", "comments", "graph", "terminals", "coordinates", "tree", "drawing")  # a tree decomposition


def read_steinlib(text: str) -> Topology:
    refuse_past_limits(text, r"\n[ \t]*+[EAea][ \t]", r"\n[ \t]*+[Tt][Pp]?[ \t]")
    topology, section, ended = Topology("SteinLib", directed=False), None, False
    declared: dict[str, int] = {}
    roots, positions = [], {}
    for number, line in numbered_lines(text):
        place, words = f"line {number}", line.partition("#")[0].lower().split()
        match section, words:
            case (_, []) | (None, ["33d32945", *_]):
                pass
            case None, ["eof"]:
                ended = True
                topology.report("after EOF, the section", _SECTION.findall(text.split("\n", number)[-1]))
                break
            case None, ["section", name, *_]:
                section = name
                topology.report("the section", [] if name in _KNOWN else [line.split(maxsplit=1)[1].strip()])
            case str(), ["end"]:
                section = None
            case ("graph", ["nodes" | "edges" | "arcs" as key, size]) | ("terminals", ["terminals" as key, size]):
                declared[key] = _number(place, size)
            case "graph", ["e" | "a" as kind, tail, head, *weights]:
                ends = str(_number(place, tail)), str(_number(place, head))
                names = chain(["cost"], map(str, count(5)))
                topology.add_link(place, *ends, dict(zip(names, weights, strict=False)), directed=kind == "a")
            case "terminals", ["t" | "tp", node, *_]:
                topology.terminals.append(str(_number(place, node)))
            case "terminals", ["root" | "rootp", node]:
                roots.append(str(_number(place, node)))
            case "coordinates", ["dd" | "ddd", node, x, y, *_]:
                positions[node] = {"x": x, "y": y}
            case None | "graph" | "terminals", _:
                where = f"its {section} section" if section else "a file's outline"
                raise InputError(f"{place}: {quoted(line.strip())} does not belong in {where}")
    if section:
        raise InputError(f"the file ends inside its section {quoted(section)}, so it may have been cut short")
    _check_counts(topology, declared, roots)
    if not ended:
        topology.warnings.append("It has no EOF, so it may have been cut short.")
    for node in map(str, range(1, declared["nodes"] + 1)):
        topology.add_node("its graph section", node, positions.get(node, {}))
    topology.terminals = list(dict.fromkeys(roots + topology.terminals))
    return topology


def _number(place: str, word: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", word):
        raise InputError(f"{place}: expected a whole number, not {quoted(word)}")
    return int(word)


def _check_counts(topology: Topology, declared: dict[str, int], roots: list[str]) -> None:
    if "nodes" not in declared:
        raise InputError("it has no graph section with the number of its Nodes")
    check_node_count(declared["nodes"])
    check_link_count(links := declared.get("edges", 0) + declared.get("arcs", 0))
    if declared.keys() & {"edges", "arcs"} and links != len(topology.links):
        raise InputError(f"it promises {links:,} edges or arcs, and has {len(topology.links):,}")
    listed = len(topology.terminals)
    if declared.get("terminals", listed) not in (listed, len({*topology.terminals, *roots})):
        raise InputError(f"it promises {declared['terminals']:,} terminals, and has {listed:,}")
