"""The reader of pandapower networks, from JSON or a workbook. The classes that such a file names are never imported."""

import math
import re
from collections import defaultdict
from contextlib import suppress
from decimal import Decimal
from functools import cache, partial
from itertools import combinations
from typing import Any

from cases.formats.json_limits import parse_bounded_json
from cases.formats.power.components import Component, Tables, check_row_count, component, rows_of
from cases.formats.topology import SWITCHES_CLOSED, Attributes, Topology
from cases.parts import MAX_AMOUNT
from cases.support.errors import InputError, listed, located, quoted
from cases.support.tables import vocabulary

JSON_MARK = re.compile(
    r'"_class"\s*+:\s*+"pandapowerNet"|"bus"\s*+:\s*+\{[^{}]{0,200}?"_module"\s*+:\s*+"(?:geo)?pandas'
)
_CAPACITY = "rating (MVA)"  # or MW, for DC
_ONE_TRANSFORMER = "risk group"
_ROOT_OF_3 = Decimal(3).sqrt()
_UNLIMITED = Decimal("inf")
# The tables whose rows are links, with the columns of their ends.
_BRANCHES = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
    "tcsc": ("from_bus", "to_bus"),
    "dcline": ("from_bus", "to_bus"),
    "vsc": ("bus", "bus_dc"),
    "line_dc": ("from_bus_dc", "to_bus_dc"),
}
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}  # by a switch's `et`
_SOURCES = ("ext_grid", "gen")
# Tables of what stands at one bus, of results, of types and of costs.
_HARMLESS_TABLES = re.compile(
    r"(asymmetric_)?(load|sgen)|motor|storage|shunt|svc|ssc|x?ward|(source|load)_dc|measurement|(pwl|poly)_cost|group"
    r"|res_.*|_.*|(.*_)?(std_types|profiles|geodata)|.*characteristic.*|.*capability.*|dtypes|parameters|output_writer"
    r"|user_pf_options|loadcases|substation"
)
# pandapower's own columns, which are read here or hold electrical data. A user's own columns become attributes.
_OWN_COLUMNS = re.compile(
    r"(from|to|[hml]v)_bus(_dc)?|bus(_dc)?|element|et|closed|geo|coords|df|in_ka|max_i_ka|sn_([hml]v_)?mva|length_km"
    r"|[rxcgbz]0?_(\w+_)?(ohm|nf|us)(_per_km)?|[rxgb](ft|tf|f|t)0?_pu|vn_([hml]v_)?kv|vkr?0?_(\w+_)?percent|pfe_kw"
    r"|i0_percent|shift_(\w+_)?degree|tap2?_\w+|oltc|id_characteristic\w*|vector_group|mag0_\w+|si0_\w+|[xr]n_ohm"
    r"|pt_percent|leakage_\w+|power_station_unit|max_loading_percent|(min|max)_(vm_pu|[pq]_\w+)|vm_(from|to)_pu|p_mw"
    r"|loss_(percent|mw)|endtemp_degree|alpha|temperature_degree_celsius|controllable|control_(mode|value)_[ad]c"
    r"|pl_dc_mw|ref_bus|set_p_to_mw|(\w+_)?angle_degree|const_\w+|in_service"
)
_OF_SOURCES_AND_TYPES = re.compile(
    r"name|type|in_service|vm_pu|va_degree|scaling|slack(_weight)?|s_sc_\w+|(rx|r0x0|x0x)_m(in|ax)|[rx]dss_\w+|cos_phi"
    r"|pg_percent|curve_style|\w*capability\w*|q_mm2|voltage_rating|trafo_characteristic_table"
)
_DESCRIPTIONS = vocabulary("kind type std_type")


def is_pandapower(tables: Tables) -> bool:
    """Return whether the sheets of a workbook are those that pandapower writes."""
    if "bus" not in tables or not tables.keys() & {*_BRANCHES, "switch"}:
        return False
    with suppress(InputError):
        return "dtypes" in tables or any({"vn_kv", "in_service"} <= bus.values.keys() for bus in tables["bus"]()[:1])
    return False


def read_pandapower_json(text: str) -> Topology:
    net = parse_bounded_json(text, allow_nan=True)
    if isinstance(net, dict) and net.get("_class") == "pandapowerNet":
        net = net.get("_object")
    if isinstance(net, str):  # as version 2.0 has it
        net = parse_bounded_json(net, allow_nan=True)
    if not isinstance(net, dict) or not _is_frame(net.get("bus")):
        raise InputError('it is not one pandapower network with a table "bus"; save each network with its own to_json')
    tables: Tables = {name: partial(_frame, name, entry) for name, entry in net.items() if _is_frame(entry)}
    for table, types in net["std_types"].items() if isinstance(net.get("std_types"), dict) else ():
        tables[f"{table}_std_types"] = partial(_types, table, types)
    topology = read_pandapower(tables)
    others = (name for name, entry in net.items() if name not in tables and entry and isinstance(entry, dict | list))
    topology.report("the entry", (name for name in others if not _HARMLESS_TABLES.fullmatch(name)))
    return topology


def _is_frame(entry: Any) -> bool:
    return isinstance(entry, dict) and str(entry.get("_class")).endswith("DataFrame")


def _types(table: str, types: Any) -> list[Component]:
    entries = types.items() if isinstance(types, dict) else ()
    return [component(table, name, list(data), list(data.values())) for name, data in entries if isinstance(data, dict)]


def _frame(name: str, entry: dict[str, Any]) -> list[Component]:
    with located(f"the table {quoted(name)}"):
        match parse_bounded_json(str(entry.get("_object")), allow_nan=True):
            case {"columns": list(columns), "index": list(index), "data": list(data)} if len(index) == len(data):
                check_row_count(len(data))
                if all(isinstance(row, list) and len(row) == len(columns) for row in data):
                    return [
                        component(name, i, list(map(str, columns)), row) for i, row in zip(index, data, strict=True)
                    ]
            case {"features": list()}:  # coordinates, as GeoPandas writes them
                return []
            case dict(columns) if entry.get("orient") == "columns" and {*map(type, columns.values())} <= {dict}:
                indices = list(next(iter(columns.values()), ()))
                if all(len(column) == len(indices) for column in columns.values()):
                    return [component(name, i, list(columns), [c.get(i) for c in columns.values()]) for i in indices]
        raise InputError("it is not a table as pandapower writes one")


def read_pandapower(tables: Tables) -> Topology:
    tables = {name: cache(read) for name, read in tables.items()}
    topology = Topology("pandapower", directed=False, meanings={"capacity": _CAPACITY}, totals={_CAPACITY})
    topology.harmless |= _DESCRIPTIONS | {_CAPACITY}
    topology.advice[_ONE_TRANSFORMER] = (
        "a three-winding transformer is three links, as in pandapower's graph; --risk-fail EXPR makes them fail as one"
    )
    voltages = _add_buses(topology, tables)
    closed = _add_switches(topology, rows_of(tables, "switch"), voltages, tables)
    for table in _BRANCHES:
        for row in rows_of(tables, table):
            _add_branch(topology, row, voltages, closed.get((table, _index(row)), {}))
    read = {"bus", "bus_dc", "switch", *_BRANCHES, *_SOURCES}
    others = (name for name in tables if name not in read and not _HARMLESS_TABLES.fullmatch(name))
    topology.report("the table", (name for name in others if _has_rows(tables, name)))
    with suppress(InputError):  # nothing else needs the types
        _report_own_columns(topology, tables, "line_std_types", "trafo_std_types", "trafo3w_std_types")
    topology.find_sources = lambda: _source_buses(topology, tables)
    return topology


def _has_rows(tables: Tables, name: str) -> bool:
    try:
        return bool(tables[name]())
    except InputError:
        return True


def _report_own_columns(topology: Topology, tables: Tables, *names: str) -> None:
    """Report a user's own columns in tables whose rows are neither nodes nor links."""
    for name in names:
        columns = dict.fromkeys(column for row in rows_of(tables, name) for column in row.values)
        own = (c for c in columns if not (_OWN_COLUMNS.fullmatch(c) or _OF_SOURCES_AND_TYPES.fullmatch(c)))
        topology.report(f"in {name}, the column", own)


def _index(row: Component, column: str | None = None) -> str:
    """Return the index that a column refers to, or the row's own. A workbook or a float column may write 3 as 3.0."""
    return (row.id if column is None else row.text(column)).removesuffix(".0")


def _bus(row: Component, column: str) -> str:
    return ("dc" if column.endswith("_dc") else "") + _index(row, column)


def _attributes(row: Component) -> Attributes:
    own = {name: value for name, value in row.values.items() if not _OWN_COLUMNS.fullmatch(name)}
    return own | {"in_service": row.flag("in_service", True)}


def _add_buses(topology: Topology, tables: Tables) -> dict[str, Decimal]:
    """Add the buses as nodes, and return the factor from kA to MVA at each."""
    voltages, positions = {}, {}
    with suppress(InputError):  # only drawings need them
        positions = {_index(row): [row.values.get("x"), row.values.get("y")] for row in rows_of(tables, "bus_geodata")}
    for table, prefix, phases in (("bus", "", _ROOT_OF_3), ("bus_dc", "dc", Decimal(1))):
        for row in rows_of(tables, table):
            name = prefix + _index(row)
            point = re.search(r"\[\s*([-+.\deE]+)\s*,\s*([-+.\deE]+)", row.text("geo", ""))
            position = list(point.groups()) if point else positions.get(name)
            topology.add_node(row.place, name, _attributes(row) | {"pos": position})
            voltages[name] = phases * row.number("vn_kv", "0")
    return voltages


def _add_switches(
    topology: Topology, switches: list[Component], voltages: dict[str, Decimal], tables: Tables
) -> dict[tuple[str, str], dict[str, bool]]:
    """Add those between buses as links. For each branch with switches, return whether they are closed at each bus."""
    closed: dict[tuple[str, str], dict[str, bool]] = defaultdict(dict)
    known = {(table, _index(row)) for table in _SWITCHED.values() for row in rows_of(tables, table)}
    for row in switches:
        kind, bus, element = row.text("et"), _bus(row, "bus"), _index(row, "element")
        is_closed = row.flag("closed", True)
        if kind == "b":
            attributes = _attributes(row) | {"kind": "switch", SWITCHES_CLOSED: is_closed, "length_km": 0}
            attributes[_CAPACITY] = _product(row, voltages.get(bus, _UNLIMITED), "in_ka")
            topology.add_link(row.place, bus, element, attributes, f"switch {_index(row)}")
        elif (branch := (_SWITCHED.get(kind, kind), element)) in known:
            closed[branch][bus] = is_closed and closed[branch].get(bus, True)
            topology.report("the switches'", _attributes(row), {"in_service", "name", *_DESCRIPTIONS})
            topology.report("the switches'", row.values.keys() & {"in_ka"}, flow_only=True)
        else:
            raise InputError(f"{row.place}: it is on {quoted(' '.join(branch))}, which the network does not have")
    if topology.links:
        topology.notes.append("Its closed switches between buses are links, which fail like any other.")
    return closed


def _add_branch(topology: Topology, row: Component, voltages: dict[str, Decimal], closed: dict[str, bool]) -> None:
    """Add a branch as a link. A three-winding transformer gives one for each pair of its buses."""
    for columns in combinations(_BRANCHES[row.table], 2):
        tail, head = (_bus(row, column) for column in columns)
        link_id, states = f"{row.table} {_index(row)}", list(closed.values())
        attributes = _attributes(row) | {"kind": row.table, "length_km": row.values.get("length_km", 0)}
        most = attributes[_CAPACITY] = _rating(row, columns, voltages.get(tail, _UNLIMITED))
        if row.table == "trafo3w":
            attributes[_ONE_TRANSFORMER], link_id = link_id, f"{link_id} {columns[0][:2]}-{columns[1][:2]}"
            states = [closed[bus] for bus in (tail, head) if bus in closed]
        if states:
            attributes[SWITCHES_CLOSED] = all(states)
        topology.add_link(row.place, tail, head, attributes, link_id)
        if row.number("max_loading_percent", "100") not in (0, 100):
            topology.report("the branches'", ["max_loading_percent"], flow_only=True)
        if row.table == "dcline":  # its power goes one way, which the sign of p_mw gives
            none = Decimal(0)
            topology.limit_last_link([_CAPACITY], *((-most, none) if row.number("p_mw", "0") < 0 else (none, most)))
            losses = (name for name in ("loss_percent", "loss_mw") if row.number(name, "0"))
            topology.report("the DC lines'", losses, flow_only=True)


def _rating(row: Component, ends: tuple[str, str], mva_per_ka: Decimal) -> Decimal:
    """Return what all the circuits of a branch carry at their rating."""
    match row.table:
        case "line" | "line_dc":
            return _product(row, mva_per_ka, "max_i_ka", "df", "parallel")
        case "trafo":
            return _product(row, Decimal(1), "sn_mva", "df", "parallel")
        case "trafo3w":
            return min(_product(row, Decimal(1), f"sn_{end[:2]}_mva") for end in ends)
        case "dcline":
            return _product(row, Decimal(1), "max_p_mw")
        case "impedance":
            return _product(row, Decimal(1), "sn_mva")
    return _UNLIMITED


def _product(row: Component, scale: Decimal, limit: str, *factors: str) -> Decimal:
    """Return `scale` times a limit and its factors, rounded to drop the error of floats. No limit is infinite."""
    numbers = [scale, row.number(limit, "inf"), *(row.number(name, "1") for name in factors)]
    if not all(number.is_finite() for number in numbers):
        return _UNLIMITED
    product = math.prod(numbers, start=Decimal(1))
    return _UNLIMITED if product > MAX_AMOUNT else Decimal(f"{product:.12g}")


def _source_buses(topology: Topology, tables: Tables) -> list[str]:
    def buses(*names: str) -> dict[str, bool]:
        """Return the buses with something in service from these tables, and whether any of that can give power."""
        found: dict[str, bool] = defaultdict(bool)
        for row in (row for name in names for row in rows_of(tables, name) if row.flag("in_service", True)):
            found[_bus(row, "bus")] |= row.number("max_p_mw", "inf") > 0
        return found

    _report_own_columns(topology, tables, *_SOURCES)
    sources = buses(*_SOURCES)
    if others := [quoted(bus) for bus in buses("sgen", "asymmetric_sgen", "storage") if bus not in sources]:
        topology.warnings.append(
            f"Its external grids and generators are the suppliers, and not the static generators or storage at "
            f"{listed(others)}; to count those, list all in --supplied-by."
        )
    return topology.suppliers_among(sources, "max_p_mw")
