"""The number of links in a network like a real one, whose nodes, paths and cuts grow with them."""

import hashlib
from functools import cache
from itertools import count

from cases.axes.axis import Axis, Family, Point, counts
from cases.axes.documents import Row, document_of
from cases.network import Model
from cases.parts import Document

_MOST_LINKS = 144  # past this, the truth of a flow takes long


def _spiral(size: int) -> Document:
    """Return the first links of a lattice that winds around its first terminal. The other is on its rim."""
    number, place = {0j: 0}, 0j
    rows: list[Row] = []
    moves = (1j**turn for turn in count() for _ in range(turn // 2 + 1))
    while len(rows) < size:
        place += next(moves)
        number[place] = len(number)
        rows += [(number[place + 1j**k], number[place], "eps") for k in range(4) if place + 1j**k in number]
    return document_of(rows[:size], [0, len(number) - 2])


@cache
def _rings() -> list[tuple[int, int, str]]:
    """Return the links of a sparse, irregular network, node by node.

    Each node hangs from an earlier one, and most close a ring through a near relative. The link of one that does not
    is more reliable, so that no single step changes which cuts carry u.
    """
    parents, rows = [0, 0], [(0, 1, "2*eps")]
    for node in range(2, _MOST_LINKS):
        parents.append(parent := _pick(f"parent {node}", node))
        elder = parents[parents[parent]]
        near = [k for k in range(node) if k != parent and elder in (k, parents[k], parents[parents[k]])]
        first, second = (f"1.{_pick(f'fail {node} {k}', 9)}*eps" for k in range(2))
        if node < 8 or _pick(f"ring {node}", 4):
            rows += [(parent, node, first), (node, near[_pick(f"relative {node}", len(near))], second)]
        else:
            rows.append((parent, node, f"{first}/10"))
    return rows


def _backbone(size: int) -> Document:
    """Return the first of those links, with all their nodes as terminals, and both in no order."""
    rows = [_rings()[k] for k in sorted(range(size), key=lambda link: _pick(f"link {link}"))]
    nodes = range(1 + max(max(a, b) for a, b, _ in rows))
    number = {node: k for k, node in enumerate(sorted(nodes, key=lambda node: _pick(f"node {node}")))}
    return document_of([(number[a], number[b], fail) for a, b, fail in rows], [number[node] for node in nodes])


def _whole_nodes() -> list[Point]:
    """Return the steps at which the backbone's last node has all its links: the next one hangs a new node."""
    return [Point(size, size, 0.1) for size, (a, b, _) in enumerate(_rings()) if a < b and 5 <= size <= _MOST_LINKS]


def _pick(key: str, options: int = 2**32) -> int:
    """Return a number under `options` that looks random, and is the same on every machine."""
    return int.from_bytes(hashlib.sha256(key.encode()).digest()) % options


_FAMILIES = (
    Family("mesh", _spiral, counts(4, _MOST_LINKS), all_terminals=False),
    Family("backbone", _backbone, _whole_nodes(), (Model.INDEPENDENT, Model.SHOCKS)),
)
AXIS = Axis("mesh", "a mesh of {} links", 130, _FAMILIES)
