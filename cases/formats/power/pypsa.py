"""The reader of PyPSA networks, from a folder of CSV files or from a workbook."""

import re
from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

from cases.formats.power.components import Component, Tables, from_text, rows_of
from cases.formats.topology import Attributes, Topology, Unused
from cases.parts import MAX_AMOUNT
from cases.support.errors import InputError, listed, located, quoted
from cases.support.files import MAX_BYTES, decode, read_bytes
from cases.support.tables import split, vocabulary

_CAPACITY = "rating (MVA)"  # or MW, for a link
_BRANCHES = {"lines": "line", "transformers": "transformer", "links": "link"}
_MAX_FILES = 1_000
# Tables of what stands at one bus, of types, and of the periods of a study.
_HARMLESS_TABLES = vocabulary("""
    network meta crs snapshots investment_periods scenarios carriers loads generators storage_units stores
    shunt_impedances line_types transformer_types global_constraints shapes sub_networks
""")
_OF_GENERATORS = vocabulary("bus type carrier sign efficiency weight e_sum_min e_sum_max")
_RESULTS_IN_TIME = re.compile(r"[pq]\d*|mu_\w+|status|start_up|shut_down|loss")
_LIMITS_IN_TIME = re.compile(r"(lines|transformers)-s_max_pu|links-(p_max_pu|efficiency\d*)")
# PyPSA's own attributes, which are read here or hold electrical data, costs or results. A user's own are kept.
_OWN_COLUMNS = re.compile(
    r"bus[01]|[rxgb](_pu(_eff)?)?|[sp]_nom(_\w+)?|[sp]_(min|max)_pu|[pq]_(set|init)|v_(nom|mag_\w+|ang\w*)"
    r"|\w+_cost(_quadratic)?|discount_rate|terrain_factor|sub_network|control|generator|unit|location|model|tap_\w+"
    r"|phase_shift|committable|min_(up|down)_time|(up|down)_time_before|ramp_limit_\w+|(cyclic_)?delay\d*|active"
    r"|num_parallel|length|build_year|lifetime|(bus|efficiency)\d+|marginal_price"
)


def is_pypsa_folder(path: Path) -> bool:
    """Return whether a folder has buses.csv, and a table of branches between `bus0` and `bus1`."""
    try:
        return (path / "buses.csv").is_file() and any(_has_branches(path / f"{name}.csv") for name in _BRANCHES)
    except OSError:
        return False


def _has_branches(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b"bus0" in file.read(10_000).replace(b"\0", b"").partition(b"\n")[0]


def is_pypsa(tables: Tables) -> bool:
    """Return whether the sheets of a workbook are those that PyPSA writes."""
    return {"buses", "network"} <= tables.keys() and bool(tables.keys() & _BRANCHES.keys())


def rest_of_folder(path: Path) -> list[Unused]:
    """Return the folder around a file as unused, if the file is one of a PyPSA network's tables of branches."""
    if path.stem in _BRANCHES and is_pypsa_folder(path.parent):
        return [Unused("the rest of its PyPSA folder", advice="give the folder in place of the file")]
    return []


def read_pypsa_folder(folder: Path, encoding: str | None) -> Topology:
    try:
        paths = sorted(path for path, _ in zip(folder.iterdir(), range(_MAX_FILES + 1), strict=False))
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if len(paths) > _MAX_FILES:
        raise InputError(f"the folder is past the limit of {_MAX_FILES:,} files")
    sizes, guesses = [], []

    def reader(path: Path) -> Callable[[], list[Component]]:
        def read() -> list[Component]:
            with located(path.name):
                sizes.append(len(data := read_bytes(path)))
                if sum(sizes) > MAX_BYTES:
                    raise InputError(f"the tables that are read are past the limit of {MAX_BYTES // 10**6} MB together")
                text, guessed = decode(data, encoding)
                guesses.extend([guessed] if guessed else [])
                header = split(text.lstrip().partition("\n")[0][:10_000], ",")
                if path.stem in _BRANCHES and not {"bus0", "bus1"} <= set(header):
                    raise InputError("its first line is no header with bus0 and bus1, and commas between the names")
                return from_text(_BRANCHES.get(path.stem, path.stem.removesuffix("es")), text, ",")

        return read

    topology = read_pypsa({path.stem: reader(path) for path in paths if path.suffix == ".csv" and path.is_file()})
    topology.warn_of_encoding(next(iter(guesses), None))
    return topology


def read_pypsa(tables: Tables) -> Topology:
    topology = Topology("PyPSA", directed=False, meanings={"capacity": _CAPACITY}, totals={_CAPACITY})
    topology.harmless |= {"kind", "type", "carrier", _CAPACITY}
    buses = rows_of(tables, "buses")
    if buses and "scenario" in buses[0].values:
        raise InputError("it has several scenarios; export one of them, which PyPSA's get_scenario returns")
    has_positions = any(row.values.keys() & {"x", "y"} for row in buses)
    for row in buses:
        position = [row.values.get(axis, 0) for axis in "xy"] if has_positions else None
        topology.add_node(row.place, row.id, _attributes(row) | {"pos": position})
    branches = [(kind, row) for table, kind in _BRANCHES.items() for row in rows_of(tables, table)]
    has_lengths = any(row.number("length", "0") for _, row in branches)
    for kind, row in branches:
        attributes = _attributes(row) | {"kind": kind, "active": row.flag("active", True)}
        attributes |= {"length (km)": row.number("length", "0")} if has_lengths else {}
        topology.add_link(row.place, row.text("bus0"), row.text("bus1"), attributes, f"{kind} {row.id}")
        (_limit_link if kind == "link" else _limit_line)(topology, row)
        if "investment_periods" in tables:
            topology.report("the branches'", (name for name in ("build_year", "lifetime") if name in row.values))
    if extendable := sum(row.flag(f"{power}_nom_extendable", False) for _, row in branches for power in "ps"):
        topology.notes.append(f"{extendable:,} of its branches are extendable, and are links whether built or not.")
    _report_other_tables(topology, tables)
    topology.find_sources = lambda: _generator_buses(topology, tables)
    return topology


def _attributes(row: Component) -> Attributes:
    return {name: value for name, value in row.values.items() if not _OWN_COLUMNS.fullmatch(name)}


def _nominal(row: Component, name: str) -> Decimal:
    """Return a branch's nominal power. If that is extendable, it is the optimum, or else the most that is allowed."""
    if not row.flag(f"{name}_extendable", False):
        return row.number(name, "0")
    return row.number(f"{name}_opt") if f"{name}_opt" in row.values else row.number(f"{name}_max", "inf")


def _times(nominal: Decimal, per_unit: Decimal) -> Decimal:
    """Return the product, rounded to drop the error of floats. Nothing of an unlimited power is nothing."""
    product = nominal * per_unit if nominal and per_unit else Decimal(0)
    return product * Decimal("inf") if abs(product) > MAX_AMOUNT else Decimal(f"{product:.12g}")


def _limit_line(topology: Topology, row: Component) -> None:
    attributes = topology.links[-1].attributes
    attributes[_CAPACITY] = _times(_nominal(row, "s_nom"), row.number("s_max_pu", "1"))
    if row.number("num_parallel", "1") != 1:
        if "type" in row.values:
            attributes["num_parallel"] = row.values["num_parallel"]
        else:
            topology.unused.append(Unused("", "num_parallel", "PyPSA ignores it on a branch without a type"))


def _limit_link(topology: Topology, row: Component) -> None:
    nominal, least, most = _nominal(row, "p_nom"), row.number("p_min_pu", "0"), row.number("p_max_pu", "1")
    topology.limit_last_link([_CAPACITY], _times(nominal, least), _times(nominal, most))
    topology.report("the links'", (name for name in row.values if re.fullmatch(r"bus([2-9]|\d\d+)", name)))


def _report_other_tables(topology: Topology, tables: Tables) -> None:
    """Report the tables that were not read. A name such as links-p_max_pu is that of an attribute over time."""
    for name in tables:
        table, _, attribute = name.partition("-")
        is_read = table == "buses" or table in _BRANCHES
        if _LIMITS_IN_TIME.fullmatch(name):
            topology.report("the table", [name], flow_only=True)
        elif table not in _HARMLESS_TABLES and not (is_read and (not attribute or _is_harmless_series(attribute))):
            topology.report("the table", [name])


def _is_harmless_series(attribute: str) -> bool:
    if attribute in ("p_min_pu", "active"):
        return False
    return bool(_RESULTS_IN_TIME.fullmatch(attribute) or _OWN_COLUMNS.fullmatch(attribute))


def _generator_buses(topology: Topology, tables: Tables) -> list[str]:
    """Return the buses of the active generators that can give power."""

    def gives_power(row: Component) -> bool:
        return row.flag("active", True) and row.number("sign", "1") > 0 and row.number("p_max_pu", "1") > 0

    sources: dict[str, bool] = defaultdict(bool)
    for row in filter(gives_power, rows_of(tables, "generators")):
        sources[row.text("bus")] |= _nominal(row, "p_nom") > 0
        topology.report("in generators, the column", _attributes(row), _OF_GENERATORS)
    stores = (
        row.text("bus") for name in ("storage_units", "stores") for row in rows_of(tables, name) if gives_power(row)
    )
    if others := [quoted(bus) for bus in dict.fromkeys(stores) if bus not in sources]:
        topology.warnings.append(
            f"Its generators are the suppliers, and not the storage at {listed(others)}; to count that, list all in "
            "--supplied-by."
        )
    return topology.suppliers_among(sources, "p_nom")
