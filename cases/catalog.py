"""The built-in networks, as case documents.

Some estimators depend on the order of links, so it is fixed: links are sorted by the numbers of their ends.
"""

import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from cases.axes import stress_document
from cases.axes.documents import document_of
from cases.document import check_link_count
from cases.parts import Document
from cases.scrambled import renumbered, scrambled_document, scrambled_listing
from cases.support.errors import InputError

Pair = tuple[int, int]
_SHOCK = "1-exp(-eps)"
SIZE_LETTER = re.compile(r"(?<=[-x])[NRC](?=$|[-x])")  # in the name of a family
_DIRECTED = {"directed": True}
# Table I of Cancela et al. 2022 with its ratios inverted, which reproduces that paper's results
_FITTED_A = {0: "eps", 2: "10*eps", 4: "100*eps", 8: "rest"}
_FITTED_B = {0: "eps", 1: "2*eps", 9: "(1-3*eps)/3", 10: "rest"}


def _document(pairs: Iterable[Pair], terminals: Sequence[int] | str) -> Document:
    return document_of(sorted((min(pair), max(pair), "eps") for pair in pairs), terminals)


def _renamed(document: Document, names: dict[int, str]) -> Document:
    for entry in document["nodes"] + document["links"]:
        for key in ("id", "from", "to"):
            if entry.get(key) in names:
                entry[key] = names[entry[key]]
    document["terminals"] = [names[terminal] for terminal in document["terminals"]]
    return document


def _bridge() -> Document:
    return _renamed(_document([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)], [0, 3]), dict(enumerate("sabt")))


def _twin_bridge() -> Document:
    document = _bridge()
    document["links"].insert(1, document["links"][0] | {"id": "twin"})
    return document


def _uneven_bridge() -> Document:
    document = _bridge()
    for link, fail in zip(document["links"], ("eps", "2*eps", "3*eps", "eps/2", "eps/3"), strict=True):
        link["fail"] = fail
    return document


def _two_pipes() -> Document:
    return _as_flow(_renamed(_document([(0, 1)] * 2, [0, 1]), {0: "s", 1: "t"}), _geometric_levels(2, "1"), demand=2)


def _dodecahedron_pairs() -> list[Pair]:
    """Return the dodecahedron's links, with nodes numbered breadth-first so that 19 is opposite 0."""
    import networkx as nx

    graph = nx.dodecahedral_graph()
    number = {node: index for index, node in enumerate(nx.bfs_tree(graph, 0, sort_neighbors=sorted))}
    return [(number[a], number[b]) for a, b in graph.edges]


def _dodecahedron() -> Document:
    return _document(_dodecahedron_pairs(), [0, 19])


def _dodecahedra_parallel() -> Document:
    def number(copy: int, node: int) -> int:
        return {0: 0, 19: 55}.get(node, 18 * copy + node)

    return _document([(number(k, a), number(k, b)) for k in range(3) for a, b in _dodecahedron_pairs()], [0, 55])


def _dodecahedra_series() -> Document:
    return _document([(19 * k + a, 19 * k + b) for k in range(3) for a, b in _dodecahedron_pairs()], [0, 57])


def _grid_pairs(rows: int, columns: int) -> list[Pair]:
    check_link_count(2 * rows * columns - rows - columns)
    across = [(node, node + 1) for node in range(rows * columns) if (node + 1) % columns]
    return across + [(node, node + columns) for node in range((rows - 1) * columns)]


def _grid(size: int) -> Document:
    return _document(_grid_pairs(size, size), [0, size - 1, size * (size - 1), size * size - 1])


def _lattice(size: int) -> Document:
    return _document(_grid_pairs(size, size), [0, size * size - 1])


def _ladder(rows: int, columns: int) -> Document:
    sink = rows * columns + 1
    pairs = [(a + 1, b + 1) for a, b in _grid_pairs(rows, columns)]
    for row in range(rows):
        pairs += [(0, row * columns + 1), ((row + 1) * columns, sink)]
    return _renamed(_document(pairs, [0, sink]), {0: "s", sink: "t"})


def _complete(size: int, terminals: Sequence[int] | str = "all") -> Document:
    check_link_count(size * (size - 1) // 2)
    return _document(itertools.combinations(range(size), 2), terminals)


def _torus(size: int) -> Document:
    """Return a grid that wraps around, unless it has under three nodes a side: that would only double its links."""
    pairs = _grid_pairs(size, size)
    for k in range(size if size > 2 else 0):
        pairs += [(k * size, k * size + size - 1), (k, size * (size - 1) + k)]
    return _document(pairs, "all")


def _cube(dimension: int) -> Document:
    check_link_count(dimension << min(dimension - 1, 64))
    bits = [1 << k for k in range(dimension)]
    return _document([(node, node | bit) for node in range(2**dimension) for bit in bits if not node & bit], "all")


def _with_shocks(document: Document) -> Document:
    """Make every link, and every node that is not a terminal, fail with probability 1 − exp(−ε)."""
    return _with_failing_nodes(document, _SHOCK, _SHOCK, spare_terminals=True)


def _with_failing_nodes(document: Document, node_fail: str, link_fail: str, spare_terminals: bool) -> Document:
    for link in document["links"]:
        link["fail"] = link_fail
    for node in document["nodes"]:
        if not (spare_terminals and (document["terminals"] == "all" or node["id"] in document["terminals"])):
            node["fail"] = node_fail
    return document


def _as_flow(document: Document, capacity: dict[int, str], demand: int) -> Document:
    source, sink = document.pop("terminals")
    for link in document["links"]:
        del link["fail"]
        link["capacity"] = capacity
    return document | {"supply": {source: demand}, "demand": {sink: demand}}


def _geometric_levels(top: int, ratio: str) -> dict[int, str]:
    return {level: f"{ratio}**{top - 1 - level}*eps" for level in range(top)} | {top: "rest"}


def _typed_lattice(capacity: dict[int, str]) -> Document:
    document = _as_flow(_lattice(5), capacity, demand=7)
    document["directed"] = True
    for neighbour in (1, 5, 19, 23):
        document["nodes"][neighbour]["fail"] = "eps/10"
    return document


def _fishman(capacity: dict[int, str]) -> Document:
    """Return a guess at the Fishman network of Cancela et al. 2022, fitted to that paper's results."""
    later = [(1, 2, 3), (2, 4, 5), (3, 5, 6, 7), (7, 8), (5, 6, 9), (6,), (7, 8, 9), (8,), (9,)]
    pairs = [(node, neighbour) for node, neighbours in enumerate(later) for neighbour in neighbours]
    document = _with_failing_nodes(_document(pairs, [0, 9]), "eps/10", "eps", spare_terminals=True)
    return _as_flow(document, capacity, demand=15)


class _Builtin(NamedTuple):
    name: str  # N, R and C stand for sizes
    description: str
    build: Callable[..., Document]

    def sizes(self, name: str) -> tuple[int, ...] | None:
        """Return the sizes that `name` has in place of N, R and C, or None if it does not match this entry."""
        match = re.fullmatch(re.sub("[NRC]", r"([0-9]{1,9})", self.name), name)
        return None if match is None else tuple(map(int, match.groups()))


_ENTRIES = (
    _Builtin("bridge", "4 nodes and 5 links, two terminals", _bridge),
    _Builtin("bridge-twin", "the same with the link from s to a doubled", _twin_bridge),
    _Builtin("bridge-uneven", "the same with links that fail with 1, 2, 3, 1/2 and 1/3 times eps", _uneven_bridge),
    _Builtin("bridge-directed", "the same with arcs: a to b, and the others towards t", lambda: _bridge() | _DIRECTED),
    _Builtin("dodecahedron", "two opposite nodes", _dodecahedron),
    _Builtin("dodecahedra-parallel", "three dodecahedra that share both terminals", _dodecahedra_parallel),
    _Builtin("dodecahedra-series", "three dodecahedra chained by their terminals", _dodecahedra_series),
    _Builtin("grid-N", "N×N nodes, the four corners", _grid),
    _Builtin("lattice-N", "N×N nodes, two opposite corners", _lattice),
    _Builtin("ladder-RxC", "R×C nodes, s joined to the first column and t to the last", _ladder),
    _Builtin("torus-N", "N×N nodes whose rows and columns are rings, all nodes terminals", _torus),
    _Builtin("cube-N", "the N-dimensional hypercube, all nodes terminals", _cube),
    _Builtin("complete-N", "every pair of N nodes linked, all nodes terminals", _complete),
    _Builtin(
        "complete-N-shocks",
        "the same with two terminals; links and other nodes fail with 1-exp(-eps)",
        lambda size: _with_shocks(_complete(size, [0, size - 1])),
    ),
    _Builtin(
        "dodecahedron-all-nodes",
        "links and all nodes, the terminals too, fail with eps",
        lambda: _with_failing_nodes(_dodecahedron(), "eps", "eps", spare_terminals=False),
    ),
    _Builtin(
        "dodecahedron-inner-nodes",
        "the same with perfect terminals",
        lambda: _with_failing_nodes(_dodecahedron(), "eps", "eps", spare_terminals=True),
    ),
    _Builtin(
        "lattice-N-all-nodes",
        "all nodes, the terminals too, fail with 1-exp(-eps), and links with 1-exp(-10*eps)",
        lambda size: _with_failing_nodes(_lattice(size), _SHOCK, "1-exp(-10*eps)", spare_terminals=False),
    ),
    _Builtin(
        "lattice-N-inner-nodes",
        "the same with perfect terminals",
        lambda size: _with_failing_nodes(_lattice(size), _SHOCK, "1-exp(-10*eps)", spare_terminals=True),
    ),
    _Builtin("two-pipes", "two parallel links, capacities 0 and 1 with eps each and otherwise 2, demand 2", _two_pipes),
    _Builtin(
        "two-pipes-duct",
        "the same with a shock of probability eps that leaves each link a capacity of 1",
        lambda: _two_pipes() | {"shocks": [{"fail": "eps", "links": {"e1": 1, "e2": 1}}]},
    ),
    _Builtin(
        "lattice-N-flow",
        "capacities 0 to 8, P(k) = 0.6^(7-k) eps below the top, demand 10",
        lambda size: _as_flow(_lattice(size), _geometric_levels(8, "0.6"), demand=10),
    ),
    _Builtin(
        "dodecahedron-flow",
        "capacities 0 to 4, P(k) = 0.7^(3-k) eps below the top, demand 5",
        lambda: _as_flow(_dodecahedron(), _geometric_levels(4, "0.7"), demand=5),
    ),
    _Builtin(
        "lattice-5-type-a",
        "directed, capacities 0, 2, 4 and 8, four failing nodes, demand 7",
        lambda: _typed_lattice({0: "eps", 2: "eps/10", 4: "eps/100", 8: "rest"}),
    ),
    _Builtin(
        "lattice-5-type-b",
        "directed, capacities 0, 1, 9 and 10, four failing nodes, demand 7",
        lambda: _typed_lattice({0: "eps", 1: "eps/2", 9: "(1-3*eps/2)/3", 10: "rest"}),
    ),
    _Builtin(
        "lattice-5-fitted-a",
        "lattice-5-type-a with P(2) = 10 eps and P(4) = 100 eps, which fits Cancela et al. 2022",
        lambda: _typed_lattice(_FITTED_A),
    ),
    _Builtin(
        "lattice-5-fitted-b",
        "lattice-5-type-b with P(1) = 2 eps, which fits Cancela et al. 2022",
        lambda: _typed_lattice(_FITTED_B),
    ),
    _Builtin(
        "fishman-a",
        "10 nodes and 21 links with the capacities of lattice-5-fitted-a, eight failing nodes, demand 15",
        lambda: _fishman(_FITTED_A),
    ),
    _Builtin("fishman-b", "the same with the capacities of lattice-5-fitted-b", lambda: _fishman(_FITTED_B)),
)


def listing() -> list[dict[str, Any]]:
    """Return every form of name that `cases.load` takes, apart from paths, with its description."""
    rows = [(entry.name, entry.description) for entry in _ENTRIES] + scrambled_listing()
    rows.append(("stress-FAMILY-SIZE", "a case that `netrel stress` tries, such as stress-links-33"))
    rows.append(("NAME-renumbered", "any case of the catalog, with its nodes, links and their ends in another order"))
    rows.append(("NAME-shocks", "any connectivity case above; links and non-terminal nodes fail with 1-exp(-eps)"))
    rows.append(("topohub:KEY", "a real topology, such as topohub:sndlib/germany50; all nodes terminals"))
    return [{"name": name, "description": description} for name, description in rows]


def catalog_document(name: str) -> Document | None:
    """Return the document for a catalog name, or None if the catalog has no such name."""
    for entry in _ENTRIES:
        sizes = entry.sizes(name)
        if sizes is not None:
            if 0 in sizes:
                raise InputError("a size must be at least 1")
            return entry.build(*sizes)
    if document := scrambled_document(name) or stress_document(name):
        return document
    if (base := name.removesuffix("-renumbered")) != name and "-renumbered" not in base:
        document = catalog_document(base)
        return document and renumbered(document)
    base = name.removesuffix("-shocks")
    if base != name and not base.endswith("-shocks"):
        document = catalog_document(base)
        if document is not None and "terminals" in document:
            return _with_shocks(document)
    return None


def names_like(name: str) -> list[str]:
    """Return valid names to suggest for a mistyped one, using the sizes that it contains."""
    sizes = [*re.findall("[0-9]{1,9}", name), "5", "2"]
    values = {"N": sizes[0], "R": sizes[0], "C": sizes[1]}
    names = [re.sub("[NRC]", lambda match: values[match[0]], entry.name) for entry in _ENTRIES]
    not_plain = "shocks|nodes|flow|type|fitted|fishman|pipes"
    names += [name for name, _ in scrambled_listing() if "NAME" not in name]
    return names + [f"{name}-shocks" for name in names if not re.search(not_plain, name)]
