"""The status of links and nodes, and the number of circuits that a link stands for."""

from collections.abc import Mapping, Sequence

from cases.document import check_link_count
from cases.formats.topology import Entry, Topology
from cases.meaning.columns import Column, Columns
from cases.meaning.values import FALSE, TRUE, text_of, word_of
from cases.support.errors import InputError, listed, quoted, unknown
from cases.support.tables import plain, vocabulary

_IN = vocabulary("""
    inservice on online active enabled operational operating up energized energised live existing connected in
    inuse inoperation inbetrieb aktiv enservice actif enservicio activo inservizio attivo ativo
""")
_OUT = vocabulary("""
    outofservice notinservice oos off offline inactive disabled retired decommissioned removed abandoned
    dismantled down out deenergized deenergised disconnected ausserbetrieb inaktiv stillgelegt horsservice
    inactif fueradeservicio inactivo fuoriservizio inativo
""")
STATUS_WORDS = _IN | _OUT | {"open", "closed", "planned", "proposed", "underconstruction", "normallyopen"}
_NEGATED = ("outofservice", "disabled", "inactive", "retired", "decommissioned", "offline", "isout", "oos")

LeaveOut = Mapping[str, Sequence[str]]  # for a column, the values that mark links to leave out


def leave_out_links(topology: Topology, columns: Columns, leave_out: LeaveOut) -> None:
    columns.used |= {columns.named(name).name for name in leave_out}
    for name, values in leave_out.items():
        column = columns.named(name)
        present = {text_of(link, column) or "" for link in topology.links}
        for value in values:
            if value.casefold() not in {text.casefold() for text in present}:
                raise unknown(f"value of {quoted(column.name)}:", value, present)
        wanted = {value.casefold() for value in values}
        out = [(text_of(link, column) or "").casefold() in wanted for link in topology.links]
        _drop_links(topology, out, f"by {quoted(column.name)}")
    for column in columns.find_all("status"):
        if column.name not in columns.used or columns.chosen("status"):
            out = _out_of_service(topology.links, column, columns, topology.warnings)
            _drop_links(topology, out, f"as {quoted(column.name)} has it out of service")


def leave_out_nodes(topology: Topology, columns: Columns) -> None:
    for column in columns.find_all("status"):
        entries = list(topology.nodes.values())
        out = _out_of_service(entries, column, columns, topology.warnings)
        if gone := dict.fromkeys(entry.id for entry, is_out in zip(entries, out, strict=True) if is_out):
            names = listed(list(map(quoted, gone)))
            topology.notes.append(f"Nodes left out, as {quoted(column.name)} has them out of service: {names}.")
            topology.nodes = {name: node for name, node in topology.nodes.items() if name not in gone}
            _drop_links(topology, [any(end in gone for end in link.ends) for link in topology.links], "with its node")


def _drop_links(topology: Topology, out: Sequence[bool], why: str) -> None:
    if places := [link.place for link, is_out in zip(topology.links, out, strict=True) if is_out]:
        count = "1 link is" if len(places) == 1 else f"{len(places):,} links are each"
        topology.notes.append(f"{count} left out, {why}: {listed(places)}.")
        topology.links = [link for link, is_out in zip(topology.links, out, strict=True) if not is_out]


def _out_of_service(entries: Sequence[Entry], column: Column, columns: Columns, warnings: list[str]) -> list[bool]:
    """Return whether a status column has each entry out of service. Words that are not known mean in service."""
    words, name, key = [word_of(entry, column) for entry in entries], quoted(column.name), columns.prefix + "status"
    found = set(words) - {""}
    columns.used.add(column.name)
    yes, no = (FALSE, TRUE) if plain(column.name).endswith(_NEGATED) else (TRUE, FALSE)
    if found <= {"t", "f"}:
        yes, no = (frozenset("t" if "true" in flags else "f") for flags in (yes, no))
    elif not found <= TRUE | FALSE | _IN | _OUT:  # among other codes, 0 and N may mean anything
        yes = no = frozenset()
    if {"open", "closed"} <= found and not columns.prefix:
        raise InputError(
            f"in {name}, a switch that is open carries nothing, and a valve that is closed: give --leave-out "
            f"{name}=open or --leave-out {name}=closed, or keep all with --column {key}="
        )
    out = [word in no or word in _OUT for word in words]
    if found and all(out):
        warnings.append(f"{name} is not used, as it would put every {'node' if columns.prefix else 'link'} out.")
        return [False] * len(entries)
    if others := found - yes - no - _IN - _OUT:
        texts = dict.fromkeys(quoted(text_of(e, column)) for e, w in zip(entries, words, strict=True) if w in others)
        remedy = "" if columns.prefix else f"; --leave-out {name}=VALUE leaves such links out"
        warnings.append(f"What has {listed(list(texts))} in {name} is taken to be in service{remedy}.")
    return out


def multiply_circuits(topology: Topology, columns: Columns) -> None:
    """Replace each link of n circuits by n links that keep its id."""
    found = columns.find_all("circuits")
    if len(found) != 1:
        return
    counts = []
    for link in topology.links:
        word = word_of(link, found[0]) or "1"
        if not (word.isascii() and word.isdecimal() and len(word) < 7 and (int(word) or columns.chosen("circuits"))):
            if not columns.chosen("circuits"):
                return  # the column stays unused, and gets a warning later
            raise InputError(f"{link.place}: {quoted(text_of(link, found[0]))} is no whole number of circuits")
        counts.append(int(word))
    check_link_count(sum(counts))
    columns.used.add(found[0].name)
    if set(counts) - {1}:
        share = "its share of the " if topology.totals else ""
        topology.notes.append(
            f"Each circuit in {quoted(found[0].name)} is a link that fails on its own, with its row's probability and "
            f"{share}capacity: {len(counts):,} make {sum(counts):,}. For one link a row, give --column circuits=."
        )
        for link, count in zip(topology.links, counts, strict=True):
            for name in topology.totals & link.attributes.keys():
                link.attributes[name] /= count or 1
        topology.links = [link for link, count in zip(topology.links, counts, strict=True) for _ in range(count)]
