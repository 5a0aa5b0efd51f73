"""The links' lengths, for a limit on the length of a path."""

from collections.abc import Mapping

from cases.formats.topology import Topology
from cases.meaning.columns import Column, Columns
from cases.meaning.values import numbers_in, text_of
from cases.parts import MAX_DISTANCE
from cases.support.errors import InputError, listed, quoted
from cases.support.units import read_unit


def read_lengths(
    topology: Topology, columns: Columns, marks: Mapping[str, str]
) -> tuple[str | None, list[float | None]]:
    """Return the name of the column of lengths, and each link's in that column's own unit; no list if there is none."""
    if (column := columns.find("length")) is None:
        return None, []
    lengths = numbers_in(topology.links, column, marks, MAX_DISTANCE)
    if None in lengths:
        raise InputError(
            f"{topology.links[lengths.index(None)].place}: this link has no {quoted(column.name)}, which --max-length "
            "needs; fill it in, or count hops with --column length="
        )
    for name in filter(columns.is_of_units, columns.parsed):
        units = {read_unit(text_of(link, Column(name, None)) or "") for link in topology.links}
        if sum(bool(unit and (unit.time, unit.length) == (0, 1)) for unit in units) > 1:
            raise InputError(f"{quoted(name)} gives several units of length; write {quoted(column.name)} in one")
    if places := [link.place for link, length in zip(topology.links, lengths, strict=True) if not length]:
        topology.notes.append(f"These add nothing to the length of a path: {listed(places)}.")
    columns.used.add(column.name)
    return column.name, lengths
