"""The loadings of links or nodes on a common hazard."""

import re
from collections.abc import Mapping, Sequence

from cases.formats.topology import Entry, Topology
from cases.meaning.columns import Columns
from cases.meaning.values import numbers_in
from cases.support.errors import InputError, quoted
from cases.support.tables import plain

# In a power grid, a line's loading is the share of its rating that it carries.
_OF_A_POWER_GRID = re.compile("bus|volt|rating|^rate[abc]$|snom|(kv|mw|mva|ka)$")


def read_loadings(
    topology: Topology, entries: Sequence[Entry], columns: Columns, marks: Mapping[str, str]
) -> list[float | None]:
    """Return each entry's loading, or no list if no column gives them."""
    option, is_meant = f"--column {columns.prefix}loading=", columns.chosen("loading")
    try:
        if (column := columns.find("loading")) is None:
            return []
        if column.unit is not None or "%" in column.name:
            raise InputError(f"{quoted(column.name)} has a unit, and a loading is a number from 0 to 1")
        loadings = numbers_in(entries, column, marks, 1)
    except InputError as error:
        if is_meant:
            raise InputError(f"{error}; if it is no loading on a common hazard, give {option}") from None
        names = (name for name in columns.parsed if columns.means(name, "loading"))
        columns.advice |= dict.fromkeys(names, f"not as loadings on a common hazard: {error}")
        return []
    name = quoted(column.name)
    others = map(plain, (*topology.end_names, *columns.parsed, *topology.meanings.values()))
    if not is_meant and plain(column.name) == "loading" and any(map(_OF_A_POWER_GRID.search, others)):
        columns.advice[column.name] = f"if it holds loadings on a common hazard, give {option}{name}"
        return []
    if not is_meant and any(loadings):
        topology.warnings.append(f"{name} is read as loadings on a common hazard; if it is not that, give {option}")
    columns.used.add(column.name)
    return loadings
