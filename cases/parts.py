"""The parts of a case, as a case file holds them, and the limits on their size."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from cases.expression import Expression

FORMAT = 1  # of a case file
FORMAT_WITH_FEATURES = 2  # of one with suppliers, lengths or loadings, so that a release without them refuses it
Document = dict[str, Any]  # a case file, parsed

MAX_LINKS = 100_000
MAX_NODES = 2 * MAX_LINKS
MAX_LEVELS = 1_000
MAX_DEMANDS = 1_000  # in one curve
MAX_DISTANCE = 1e100  # of a link's length, and of the limit on it
MAX_AMOUNT = 10**12  # of a capacity, supply or demand: sums over all links then fit 64 bits


@dataclass(frozen=True, slots=True)
class Node:
    id: str
    label: str | None = None
    position: tuple[float, float] | None = field(default=None, compare=False)  # only drawings use it
    loading: float | None = None  # on the common hazard, for when it can fail


@dataclass(frozen=True, slots=True)
class Level:
    capacity: int
    probability: Expression
    rest: bool = False  # whether the probability is 1 minus those of the other levels


@dataclass(frozen=True, slots=True)
class Link:
    id: str | None
    tail: int
    head: int
    levels: tuple[Level, ...]  # lowest capacity first
    length: float | None = None
    loading: float | None = None  # on the common hazard

    @property
    def plain(self) -> bool:
        """Whether the link just fails or works, with capacity 1."""
        return [(level.capacity, level.rest) for level in self.levels] == [(0, False), (1, True)]


@dataclass(frozen=True, slots=True)
class Shock:
    strike: Expression  # the probability that the shock occurs
    leaves: tuple[tuple[int, int], ...]  # (link, its remaining capacity)
    node: int | None = None  # the node whose failure this is
    loading: float | None = None  # a node's failure has that of the node


def plain_levels(fail: Expression, capacity: int = 1) -> tuple[Level, ...]:
    return Level(0, fail), Level(capacity, fail.complement(), rest=True)


@dataclass(frozen=True, repr=False)
class Parts:
    name: str
    directed: bool
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    shocks: tuple[Shock, ...]
    terminals: tuple[int, ...]
    supply: tuple[tuple[int, int], ...] = ()  # (node, amount)
    demand: tuple[tuple[int, int], ...] = ()
    _: KW_ONLY
    suppliers: tuple[int, ...] = ()
    max_length: float | None = None
    correlation: float | None = None  # for the links and shocks that have no loading of their own

    @property
    def has_lengths(self) -> bool:
        """Whether the links have lengths. If one has, all have."""
        return bool(self.links) and self.links[0].length is not None

    @property
    def own_loadings(self) -> list[float | None]:
        """The loadings that were given, for each link and then each shock."""
        of_shocks = [(shock if shock.node is None else self.nodes[shock.node]).loading for shock in self.shocks]
        return [link.loading for link in self.links] + of_shocks
