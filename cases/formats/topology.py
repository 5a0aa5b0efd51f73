"""A network as a file has it, before any of its attributes has a meaning."""

import re
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from cases.document import check_link_count, check_node_count
from cases.parts import MAX_LINKS, MAX_NODES
from cases.support.errors import InputError, listed, quoted
from cases.support.names import tidy

MAX_DEPTH = 100
MAX_LABELS = 9  # on one node or link
ONE_WAY = "one-way"  # the attribute of a pump or a DC line, in a network that is otherwise undirected
SWITCHES_CLOSED = "switches closed"  # a status, apart from being in service

Attributes = dict[str, Any]


class Entry(NamedTuple):
    """A node or a link of a file. `place` says where it is, for messages."""

    place: str
    attributes: Attributes
    id: str | None = None
    ends: tuple[str, ...] = ()
    directed: bool | None = None  # None: as the graph is
    back: Attributes | None = None  # if flow back has other limits, those; empty if nothing flows back


class Unused(NamedTuple):
    """A part of a file that nothing has used, and that is not known to be harmless."""

    kind: str  # such as "the section"
    name: str = ""
    advice: str = ""
    flow_only: bool = False  # whether only a flow question could depend on it


@dataclass
class Topology:
    format: str
    directed: bool | None = None  # None: the file does not say
    nodes: dict[str, Entry] = field(default_factory=dict)
    links: list[Entry] = field(default_factory=list)
    attributes: Attributes = field(default_factory=dict)  # of the whole graph
    unused: list[Unused] = field(default_factory=list)  # what it has besides attributes; a part may be repeated
    harmless: set[str] = field(default_factory=set)  # attributes that the format gives no bearing on the answer
    terminals: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    sinks: list[str] = field(default_factory=list)
    find_sources: Callable[[], list[str]] | None = None  # its tanks or generators, which are read only on demand
    zones: set[str] = field(default_factory=set)  # nodes that no path passes through
    meanings: dict[str, str] = field(default_factory=dict)  # meaning to attribute, where the format fixes it
    unnamed: set[str] = field(default_factory=set)  # attributes that only netrel has given a name
    totals: set[str] = field(default_factory=set)  # attributes that are sums over a link's circuits
    places: dict[str, int] = field(default_factory=dict)  # of a table's attributes, counted from 0
    end_places: tuple[int, ...] = ()
    shown_units: dict[str, set[str]] = field(default_factory=dict)  # by attribute, those of its cells' number formats
    advice: dict[str, str] = field(default_factory=dict)  # by attribute, what to say if it is not used
    refusals: dict[str, str] = field(default_factory=dict)  # by attribute, why it cannot be used
    remarks: list[str] = field(default_factory=list)  # titles and comments
    end_names: tuple[str, ...] = ()  # the header's names for the two ends of a link
    is_table: bool = False
    ordered: bool = False  # whether a link from b to a is likely to be one from a to b, listed again
    semicolons: bool = False  # whether ; is the delimiter, in which case a point may separate thousands
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _spellings: dict[str, str] = field(default_factory=dict)

    def own_sources(self) -> list[str]:
        return self.find_sources() if self.find_sources else self.sources

    def report(self, kind: str, seen: Iterable[str], known: Container[str] = (), flow_only: bool = False) -> None:
        """Record the parts of one kind that a reader saw. The user is warned of all but the `known` ones.

        A part is known if the reader used it, or if the format's specification gives it no bearing on the answer.
        """
        self.unused += [Unused(kind, name, flow_only=flow_only) for name in dict.fromkeys(seen) if name not in known]

    def suppliers_among(self, gives_power: Mapping[str, bool], limit: str) -> list[str]:
        """Return the buses that have generators, and warn of those whose generators can give nothing."""
        if idle := [quoted(bus) for bus, gives in gives_power.items() if not gives]:
            self.warnings.append(
                f"The generators at {listed(idle)} have a {limit} of 0, as a condenser has, and count as "
                "suppliers all the same; to leave them out, list the others in --supplied-by."
            )
        return list(gives_power)

    def warn_of_encoding(self, guessed: str | None) -> None:
        if guessed:
            self.warnings.append(f"It is not UTF-8, and was read as {guessed}; if names look wrong, give --encoding.")

    def add_node(self, place: str, name: str, attributes: Attributes) -> None:
        if (name := self._tidied(name)) in self.nodes:
            raise InputError(f"{place}: duplicate node id {quoted(name)}")
        if not name:
            raise InputError(f"{place}: a node has no id")
        self.nodes[name] = Entry(place, attributes, name)
        check_node_count(len(self.nodes))

    def name_node(self, place: str, name: str, attributes: Attributes | None = None) -> None:
        """Add a node unless it is already there, for a format in which a node exists from its first mention."""
        if self._tidied(name) not in self.nodes:
            self.add_node(place, name, dict(attributes or {}))

    def add_link(
        self,
        place: str,
        tail: str,
        head: str,
        attributes: Attributes,
        link_id: str | None = None,
        directed: bool | None = None,
    ) -> None:
        ends = self._tidied(tail), self._tidied(head)
        if not all(ends):
            raise InputError(f"{place}: a link needs two ends, and its {'second' if ends[0] else 'first'} is missing")
        self.links.append(Entry(place, attributes, link_id or None, ends, directed))
        check_link_count(len(self.links))

    def limit_last_link(self, names: Iterable[str], least: Decimal, most: Decimal) -> None:
        """Give the last link its capacities, under each of `names`, from the limits on its flow from tail to head."""
        link, forward, backward = self.links[-1], max(most, Decimal(0)), max(-least, Decimal(0))
        if backward and not forward:
            link, forward, backward = link._replace(ends=link.ends[::-1]), backward, forward
        link.attributes.update(dict.fromkeys(names, forward))
        if forward != backward:
            link.attributes.update({} if backward else {ONE_WAY: True})
            link = link._replace(back=dict.fromkeys(names, backward) if backward else {})
        self.links[-1] = link

    def add_linked_nodes(self) -> None:
        """Add the nodes that only the links name."""
        for link in self.links:
            for end in link.ends:
                if end not in self.nodes:
                    self.nodes[end] = Entry(link.place, {}, end)

    def drop_boxes(self, boxes: list[str]) -> None:
        """Remove the nodes that are only boxes drawn around a group, unless links end at them."""
        linked = {end for link in self.links for end in link.ends}
        if kept := listed([quoted(box) for box in boxes if box in linked]):
            self.warnings.append(f"Links end at a group, which is read as a node apart from its members: {kept}.")
        if gone := [quoted(self.nodes.pop(box).id) for box in boxes if box not in linked]:
            self.notes.append(f"A box around a group is no node: {listed(gone)}.")

    def _tidied(self, name: str) -> str:
        clean = tidy(name)
        if (first := self._spellings.setdefault(clean, name)) != name and len(self.warnings) < 5:
            both = " and ".join(ascii(spelling[:80]) for spelling in sorted((first, name)))
            warning = f"{both} differ only in spaces or Unicode form, and are read as one node."
            if warning not in self.warnings:
                self.warnings.append(warning)
        return clean


def add_label(attributes: Attributes, text: str) -> None:
    """Keep a text that is drawn on a node or a link, as "label", or else as "label 2", "label 3" and so on."""
    names = ("label", *(f"label {number}" for number in range(2, MAX_LABELS + 1)))
    free = (name for name in names if tidy(str(attributes.get(name) or "")) in ("", tidy(text)))
    if tidy(text):
        attributes[next(free, names[-1])] = text


def arrowheads(link: Entry, at_tail: bool, at_head: bool) -> Entry:
    """Return the link as it is drawn: directed towards its arrowhead if it has exactly one."""
    return link._replace(directed=at_tail != at_head, ends=link.ends[::-1] if at_tail and not at_head else link.ends)


def refuse_past_limits(text: str, link: str, node: str | None = None, others: int = 0) -> None:
    """Raise `InputError` if the patterns `link` and `node` match more often than the limits allow.

    This avoids parsing a huge file, which takes seconds. Up to `others` matches of `link` may not be links.
    """
    check_link_count(sum(1 for _ in islice(re.finditer(link, text), others, others + MAX_LINKS + 1)))
    if node:
        check_node_count(sum(1 for _ in islice(re.finditer(node, text), MAX_NODES + 1)))
