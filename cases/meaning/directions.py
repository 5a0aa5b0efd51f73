"""The direction of each link, from the file's format, its columns and the user's options."""

from collections import Counter
from collections.abc import Mapping

from cases.document import check_link_count
from cases.formats.topology import ONE_WAY, Entry, Topology
from cases.meaning.columns import Column, Columns
from cases.meaning.values import FALSE, TRUE, text_of, word_of
from cases.support.errors import InputError, quoted
from cases.support.tables import plain, vocabulary

FORWARD, BACKWARD, BOTH = 1, -1, 0

_DIRECTED = vocabulary("""
    directed unidirectional oneway simplex arc orienté orientée dirigé dirigée gerichtet dirigido dirigida
    direcionado direcionada diretto diretta orientato orientata gericht skierowana skierowany orientovaná riktad
    yönlü irányított ориентированное ориентированный ориентированная направленное направленный
    有向 有向的 有向边 방향성 -> --> => > →
""")
_UNDIRECTED = vocabulary("""
    bidirectional twoway bothways both duplex mutual edge 无向 無向 无向的 无向边 무방향 -- <-> <=> ↔
""")
_WORDS = (
    dict.fromkeys(_DIRECTED, FORWARD)
    | {no + word: BOTH for no in ("un", "non", "no", "não", "on", "nie", "ne", "o", "не") for word in _DIRECTED}
    | dict.fromkeys(_UNDIRECTED, BOTH)
    | dict.fromkeys(("<-", "<--", "←"), BACKWARD)
)
_ALL_WORDS = _WORDS | {"forward": FORWARD, "ft": FORWARD, "backward": BACKWARD, "reverse": BACKWARD, "tf": BACKWARD}
_ONE_WAY = ("oneway", "isoneway", "einbahn", "einbahnstrasse", "sensunique", "sentidounico", "sensounico")
_IS_DIRECTED = (*_ONE_WAY, "directed", "isdirected", "unidirectional", "gerichtet", "orienté", "dirigido")
_IS_UNDIRECTED = ("undirected", "bidirectional", "isbidirectional", "twoway", "bothways", "bidir", "duplex")
DIRECTION_NAMES = (*_IS_DIRECTED, *_IS_UNDIRECTED, "direction", "dir", "richtung", "sens", "sentido", "dirección")


def split_by_limits(topology: Topology, columns: Columns) -> None:
    """For flow, make arcs of each link whose limit depends on the direction: one, or two if anything flows back."""
    links = []
    for link in topology.links:
        links.append(link if link.back is None else _oriented(link, FORWARD))
        if link.back:
            links.append(_oriented(link._replace(attributes=link.attributes | link.back), BACKWARD))
    if count := sum(link.back is not None for link in topology.links):
        topology.notes.append(f"Flow keeps to the limit in each direction, which differs on {count:,} of its links.")
        topology.links = links
        columns.used.add(ONE_WAY)


def settle_directions(topology: Topology, columns: Columns, asked: bool | None) -> bool:
    """Return whether the case is directed. If so, replace each undirected link by two arcs that keep its id.

    Two opposite arcs that fail independently reach the same nodes, and carry the same flow, with the same probability
    as one undirected link: a search from the source never needs both.
    """
    by = ""
    if found := _direction_column(topology, columns):
        column, ways = found
        by = f", by {quoted(column.name)}"
        columns.used.add(column.name)
        topology.links = [_oriented(link, direction) for link, direction in zip(topology.links, ways, strict=True)]
        if topology.directed or plain(column.name) in _ONE_WAY:
            _take_pairs_as_listed(topology, column)
    arcs = [topology.directed if link.directed is None else link.directed for link in topology.links]
    count, total = sum(map(bool, arcs)), len(arcs)
    stated = any(link.directed is not None for link in topology.links)
    topology.ordered = count > 0 or topology.format in ("table", "edge list")
    if asked is not None:
        if stated and count != (total if asked else 0):
            flag, kind = ("--directed", "undirected") if asked else ("--undirected", "directed")
            overridden = total - count if asked else count
            topology.warnings.append(f"{flag} overrides the {overridden:,} links that are {kind}{by}.")
        return asked
    if 0 < count < total:
        topology.notes.append(
            f"{count:,} links are directed and {total - count:,} are not{by}. Each of those becomes two opposite "
            "arcs, which gives the same answer."
        )
        links = []
        for link, is_arc in zip(topology.links, arcs, strict=True):
            links += [link] if is_arc or link.ends[0] == link.ends[1] else [link, _oriented(link, BACKWARD)]
        check_link_count(len(links))
        topology.links = links
    elif stated and topology.directed and not count:
        topology.warnings.append(
            f"The graph is called directed, yet none of its links is{by or ', as drawn'}, so it is read as "
            "undirected; --directed overrides that."
        )
    elif by and (count or topology.directed is None):
        topology.notes.append(f"Its links are {'directed' if count else 'undirected'}{by}.")
    return count > 0 if total else bool(topology.directed)


def _oriented(link: Entry, direction: int | None) -> Entry:
    if direction is None:
        return link
    return link._replace(directed=direction != BOTH, ends=link.ends[::-1] if direction == BACKWARD else link.ends)


def _take_pairs_as_listed(topology: Topology, column: Column) -> None:
    """Make every link an arc if each two-way link is already listed both ways, as street maps list them."""
    pairs = Counter(link.ends for link in topology.links if link.directed is False)
    if pairs and all(pairs[ends[::-1]] == count for ends, count in pairs.items()):
        topology.links = [link._replace(directed=True) for link in topology.links]
        topology.notes.append(f"Each link that {quoted(column.name)} calls two-way is listed both ways, as two arcs.")


def _direction_column(topology: Topology, columns: Columns) -> tuple[Column, list[int | None]] | None:
    """Return the column that gives directions and each link's direction in it, or None if there is no such column."""
    if columns.chosen("direction"):
        if (column := columns.find("direction")) is None:
            return None
        table = _word_meanings(topology, column, chosen=True)
        for link in topology.links:
            if (word := word_of(link, column)) and word not in table:
                raise InputError(
                    f"{link.place}: {quoted(text_of(link, column))} in {quoted(column.name)} says neither directed "
                    "nor undirected; write one of those, or yes or no"
                )
        return column, [table.get(word_of(link, column)) for link in topology.links]
    for column in (Column(name, None) for name in columns.parsed if name not in columns.used):
        table = _word_meanings(topology, column, chosen=False)
        if all(not (word := word_of(link, column)) or word in table for link in topology.links):
            ways = [table.get(word_of(link, column)) for link in topology.links]
            if topology.directed is False and any(ways):  # the order of a link's ends may be arbitrary
                option = f"--column direction={quoted(column.name)}"
                columns.advice[column.name] = f"{option} makes {sum(map(bool, ways)):,} of its links directed"
            elif any(word_of(link, column) for link in topology.links):
                return column, ways
    return None


def _word_meanings(topology: Topology, column: Column, chosen: bool) -> Mapping[str, int]:
    """Return the direction that each word would mean in this column."""
    name = plain(column.name)
    if name not in DIRECTION_NAMES and not chosen:
        return {word: way for word, way in _WORDS.items() if word not in ("both", "simplex", "duplex")}
    if any(word_of(link, column) == "b" for link in topology.links):  # from, to or both, as road maps have it
        return {"f": FORWARD, "t": BACKWARD, "b": BOTH, "ft": FORWARD, "tf": BACKWARD}
    if name in _IS_UNDIRECTED:
        return _ALL_WORDS | dict.fromkeys(TRUE, BOTH) | dict.fromkeys(FALSE, FORWARD)
    if name in _IS_DIRECTED or chosen:
        return _ALL_WORDS | dict.fromkeys(TRUE, FORWARD) | dict.fromkeys(FALSE, BOTH) | {"-1": BACKWARD}
    return _ALL_WORDS
