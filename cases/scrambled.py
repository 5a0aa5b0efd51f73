"""Small cases that are untidy on purpose, to catch estimators that misread their input.

Nodes, links, ends and terminals are shuffled. A search chose the layouts so that each link, and each common misreading,
changes u as much as possible at ε = 0.1, relative to the noise of crude sampling. They are valid up to ε = 0.16.
"""

import hashlib
import re
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

from cases.parts import FORMAT, Document

T = TypeVar("T")


class _SmallCase(NamedTuple):
    nodes: int
    question: tuple[int, ...] | tuple[dict[int, int], dict[int, int]]  # terminals, or supply and demand
    links: str  # each as from-to:code, where the code is a failure probability in units of ε, or a key of `_CAPACITIES`


# The probabilities of the lower levels, in units of ε, and the top level.
_CAPACITIES: dict[str, tuple[dict[int, float], int]] = {
    "a": ({0: 2}, 2),
    "b": ({0: 3}, 1),
    "c": ({1: 3.5}, 3),
    "d": ({0: 2.5}, 3),
    "e": ({0: 1.5, 1: 2.5}, 2),
    "f": ({0: 1, 2: 3}, 3),
    "g": ({1: 4}, 2),
    "h": ({0: 1.5}, 4),
    "k": ({}, 2),
}
_PATH = _SmallCase(10, (6, 2), "5-2:1 8-5:2 8-0:1.5 0-7:1 9-7:2 1-9:1 1-4:1.5 6-4:1")
_ONE_WAY_PATH = _PATH._replace(links="5-2:1 8-5:2 0-8:1.5 7-0:1 9-7:2 1-9:1 4-1:1.5 6-4:1")
_LONG_PATH = _SmallCase(
    13, (9, 4), "4-7:2.5 7-1:2 11-1:2 11-5:2.5 0-5:2 8-0:2 8-12:2.5 3-12:2 3-6:2 10-6:2 10-2:2 9-2:2.5"
)
_ONE_SINK, _TWO_SINKS = ({4: 3}, {2: 3}), ({4: 2, 1: 3}, {5: 1, 2: 3})
_FLOW_PATH = _SmallCase(9, ({6: 2}, {2: 2}), "5-2:h 8-5:c 0-8:k 7-0:h 3-7:f 1-3:h 4-1:a 6-4:h")

# By name: what is special about it, and its undirected and directed layouts.
_LAYOUTS = {
    "two": (
        "two terminals, and three links in parallel",
        _SmallCase(6, (5, 1), "3-0:5 3-5:4 1-2:2.5 3-2:3.5 3-5:4.5 5-4:2.5 2-3:5 1-0:5 5-3:5 4-1:2.5"),
        _SmallCase(6, (4, 2), "3-1:3.5 4-5:5 5-3:2.5 0-2:2.5 4-5:4 3-0:4.5 4-0:3.5 1-2:3.5 4-5:4.5 3-2:4.5"),
    ),
    "few": (
        "three terminals, and a node that hangs by one link",
        _SmallCase(6, (2, 5, 1), "2-3:4.5 1-4:2.5 3-1:4 5-0:5 4-2:6 4-5:2.5 2-4:4 1-3:4.5 5-3:2.5 3-2:5"),
        _SmallCase(6, (5, 0, 2), "3-0:5 5-3:4 3-2:1 2-1:5 4-0:4 4-0:4 5-4:3.5 5-4:3.5 4-3:4.5 0-3:6"),
    ),
    "many": (
        "five terminals of seven nodes, a self-loop, and a link that never fails",
        _SmallCase(7, (5, 4, 1, 2, 3), "6-5:1 5-0:4 4-4:5 4-1:1 0-1:4 1-2:4 4-3:2 6-2:0 1-6:3.5 3-6:2"),
        _SmallCase(7, (4, 3, 5, 2, 1), "4-0:4.5 4-5:1.5 4-4:5 6-2:2.5 0-1:4.5 4-6:2.5 2-1:1 4-3:0 1-5:4 5-2:1.5"),
    ),
    "all": (
        "all seven nodes are terminals",
        _SmallCase(
            7, (6, 0, 5, 1, 3, 2, 4), "1-0:4 0-4:4.5 6-5:3 3-1:3.5 6-3:4 0-4:4.5 1-2:4 0-4:5 0-2:3.5 5-0:2 2-3:3.5"
        ),
        _SmallCase(
            7,
            (4, 3, 0, 1, 5, 6, 2),
            "3-2:2 4-5:2.5 4-3:2.5 5-3:3.5 4-0:3.5 3-1:3.5 4-5:3.5 3-6:1 3-1:2.5 4-0:2.5 6-2:4.5",
        ),
    ),
    "path": ("a path of eight links, listed from its far end, and a node with no link", _PATH, _ONE_WAY_PATH),
    "long-path": ("a path of twelve links", _LONG_PATH, None),
    "flow": (
        "flow from one source to one sink, with parallel links and a node that hangs by one link",
        _SmallCase(7, _ONE_SINK, "2-3:b 5-1:d 4-0:c 3-6:a 2-1:c 5-0:c 4-3:g 5-3:e 1-2:e 1-5:d 3-4:b"),
        _SmallCase(7, _ONE_SINK, "4-5:b 1-2:c 4-1:a 3-6:a 0-5:b 3-1:e 4-0:d 5-2:a 0-3:h 1-2:b 3-2:b"),
    ),
    "flow-many": (
        "flow from two sources to two sinks, with more supply than demand and a self-loop",
        _SmallCase(7, _TWO_SINKS, "3-1:e 0-4:d 3-3:b 4-1:h 5-1:h 2-1:e 2-3:a 6-1:k 3-2:e 3-1:a 0-5:d"),
        _SmallCase(7, _TWO_SINKS, "4-2:b 4-5:b 3-3:b 1-0:e 5-6:a 6-2:f 4-6:b 6-4:k 0-2:b 0-5:g 1-0:e"),
    ),
    "flow-path": (
        "flow along a path of eight links, one of which never fails",
        _FLOW_PATH._replace(links="2-5:h 8-5:c 8-0:k 7-0:h 7-3:f 1-3:h 1-4:a 6-4:h"),
        _FLOW_PATH,
    ),
}


# By name: what `scrambled-few` has besides, as keys of the case and as a list for a key of its links.
_WITH_FEATURES: dict[str, tuple[str, Document, dict[str, list[float]]]] = {
    "supplied": ("two suppliers, and its first terminal is neither", {"supplied_by": [4, 0]}, {}),
    "limited": (
        "whole lengths, and a limit that some paths meet exactly",
        {"max_length": 12},
        {"length": [4, 7, 2, 4, 5, 7, 3, 8, 6, 2]},
    ),
    "correlated": ("a common hazard", {}, {"loading": [0.9, 0.5, 0.8, 0.2, 0.7, 0.9, 0.85, 0, 0.95, 0.6]}),
}


def scrambled_listing() -> list[tuple[str, str]]:
    return [
        *((f"scrambled-{name}", f"in no order: {about}") for name, (about, _, _) in _LAYOUTS.items()),
        ("scrambled-NAME-directed", "one of these with arcs, except the long path"),
        ("scrambled-NAME-ducts", "one of all these with two shocks that overlap, and a node that can fail"),
        *((f"scrambled-{name}", f"scrambled-few with {about}") for name, (about, _, _) in _WITH_FEATURES.items()),
    ]


def scrambled_document(name: str) -> Document | None:
    match = re.fullmatch("scrambled-(.+?)(?P<directed>-directed)?(?P<ducts>-ducts)?", name)
    if match and match[0].removeprefix("scrambled-") in _WITH_FEATURES and (few := scrambled_document("scrambled-few")):
        _, keys, of_links = _WITH_FEATURES[match[1]]
        for key, values in of_links.items():
            few["links"] = [link | {key: value} for link, value in zip(few["links"], values, strict=True)]
        return few | keys
    if match is None or match[1] not in _LAYOUTS:
        return None
    _, undirected, directed = _LAYOUTS[match[1]]
    if (layout := directed if match["directed"] else undirected) is None:
        return None
    links = []
    for index, text in enumerate(layout.links.split()):
        ends, _, code = text.partition(":")
        tail, head = map(int, ends.split("-"))
        links.append({"id": f"e{index + 1}", "from": tail, "to": head} | _levels(code))
    nodes = [{"id": k} for k in range(layout.nodes)]
    document: Document = {"format": FORMAT, "directed": bool(match["directed"]), "nodes": nodes, "links": links}
    if flow := isinstance(layout.question[0], dict):
        document["supply"], document["demand"] = layout.question
    else:
        document["terminals"] = list(layout.question)
    return _with_ducts(document, flow) if match["ducts"] else document


def _levels(code: str) -> Document:
    if code not in _CAPACITIES:
        return {"fail": f"{code}*eps" if float(code) else 0}
    lower, top = _CAPACITIES[code]
    return {"capacity": {level: f"{factor}*eps" for level, factor in lower.items()} | {top: "rest"}}


def _with_ducts(document: Document, flow: bool) -> Document:
    """Add two overlapping shocks and a failing node. For flow, a shock leaves some links part of their capacity."""
    last = document["links"][-1]
    hit: list[Any] = [[last["id"], "e2", "e5"], ["e6", "e2", "e1", "e7"]]
    if flow:
        hit = [{link: (index + shock) % 2 for index, link in enumerate(links)} for shock, links in enumerate(hit)]
    document["nodes"][last["to"]]["fail"] = "1.5*eps"
    return document | {"shocks": [{"fail": "2.5*eps", "links": hit[0]}, {"fail": "2*eps", "links": hit[1]}]}


def renumbered(document: Document) -> Document:
    """Return the same case with its nodes, links, ends, terminals and shocks in another order, always the same."""
    directed, links = document.get("directed", False), _shuffled(document["links"], "links")
    if not directed:
        for link in links[::2]:
            link["from"], link["to"] = link["to"], link["from"]
    found = document | {"nodes": _shuffled(document["nodes"], "nodes"), "links": links}
    if "terminals" in document:
        listed = [node["id"] for node in document["nodes"]] if document["terminals"] == "all" else document["terminals"]
        found["terminals"] = listed[:1] + listed[:0:-1] if directed else listed[::-1]
    return found | ({"shocks": document["shocks"][::-1]} if "shocks" in document else {})


def _shuffled(items: Sequence[T], salt: str) -> list[T]:
    """Return a fixed permutation in which no item keeps its position: a cycle through the items in hashed order."""
    order = sorted(range(len(items)), key=lambda index: hashlib.sha256(f"{salt} {index}".encode()).digest())
    source = dict(zip(order, order[1:] + order[:1], strict=True))
    return [items[source[position]] for position in range(len(items))]
