"""The reader of MATPOWER cases, with the switches and DC grids that PowerModels adds to the format."""

import re
from decimal import Decimal

from cases.formats.power.matlab import NUMBER, Rows, code_of, column_names, fields, integer, read_matrices
from cases.formats.topology import SWITCHES_CLOSED, Attributes, Topology, Unused
from cases.support.errors import InputError
from cases.support.tables import vocabulary

_ISOLATED = 4  # the type of a bus that is out of service
_RATINGS = ("rateA", "rateB", "rateC")
_HARMLESS = vocabulary("""
    version baseMVA basekVA freq gen gencost gentype genfuel gen_name bus_name branch_name bus_geo areas reserves
    dclinecost dcpol name f et success iterations
""")
_OF_FLOW = ("if", "softlims", "A", "l", "u", "branch_currents")  # limits on flows, beside the ratings
_WIDTHS = {"bus": (13, 17), "branch": (13, 17, 21), "dcline": (17, 23)}  # without results, and with them
_SWITCH = ("f_bus", "t_bus", "psw", "qsw", "state", "thermal_rating", "status")
# The matrices of a DC grid, each under its two names, with the columns that it must have.
_DC_GRID = {
    ("busdc", "dcbus"): ("busdc_i",),
    ("convdc", "dcconv"): ("busdc_i", "busac_i"),
    ("branchdc", "dcbranch"): ("fbusdc", "tbusdc"),
}
_DC_COLUMNS = vocabulary("""
    busdc_i busac_i fbusdc tbusdc status rateA rateB rateC Pacmax Pacmin Qacmax Qacmin grid Pdc Vdc basekVdc Vdcmax
    Vdcmin Cdc type_dc type_ac P_g Q_g islcc Vtar rtf xtf transformer tm bf filter rc xc reactor basekVac Vmmax Vmmin
    Imax LossA LossB LossCrec LossCinv droop Pdcset Vdcset dVdcset r l c cost
""")

NamedRows = list[tuple[str, dict[str, str]]]  # each with its place


def read_matpower(text: str) -> Topology:
    code, topology = code_of(text), Topology("MATPOWER", directed=False)
    matrices = read_matrices(code, ("bus", "branch", "dcline"), topology)
    for name in ("bus", "branch"):
        if name not in matrices:
            raise InputError(f"it has no matrix mpc.{name}, so it may have been cut short")
    for call in re.finditer(r"(?m)^[ \t]*+(?!function)mpc\s*=\s*(?!struct\b|toggle_)(\w+)\([^\n]*mpc", code):
        topology.unused.append(Unused("the call of", call[1], "the file is never executed"))
    for place, row in matrices["bus"]:
        topology.add_node(place, str(integer(place, row[0])), {"in service": integer(place, row[1]) != _ISOLATED})
    _add_branches(topology, matrices["branch"])
    _add_dc_lines(topology, matrices.get("dcline", []))
    for name, rows in matrices.items():
        if rows and (width := len(rows[0][1])) > _WIDTHS[name][0] and width not in _WIDTHS[name]:
            topology.report(f"the columns after the {_WIDTHS[name][0]}th of", [name])
    seen, names = fields(code), column_names(text)
    read = [*matrices, *_add_switches(topology, code, seen, names), *_add_dc_grid(topology, code, seen, names)]
    topology.report("the matrix", seen, {*read, *_HARMLESS, *_OF_FLOW})
    topology.report("the matrix", (name for name in seen if name in _OF_FLOW), flow_only=True)
    topology.meanings, topology.harmless = {"capacity": "rateA"}, set(_RATINGS)
    topology.find_sources = lambda: _generator_buses(code, topology)
    return topology


def _in_service(place: str, row: list[str], name: str, column: int) -> Attributes:
    if len(row) < column:
        raise InputError(f"{place}: a row of {name} has its status in column {column}, and this ends before")
    return {"status": integer(place, row[column - 1]) != 0}


def _buses(place: str, row: list[str]) -> tuple[str, str]:
    return str(integer(place, row[0])), str(integer(place, row[1]))


def _ratings(texts: list[str]) -> Attributes:
    """Return the ratings by name. One of 0 is no limit."""
    unlimited = ["inf" if NUMBER.fullmatch(text) and not Decimal(text) else text for text in texts]
    return dict(zip(_RATINGS, unlimited, strict=False))


def _add_branches(topology: Topology, rows: Rows) -> None:
    for place, row in rows:
        topology.add_link(place, *_buses(place, row), _ratings(row[5:8]) | _in_service(place, row, "branch", 11))


def _add_dc_lines(topology: Topology, rows: Rows) -> None:
    for place, row in rows:
        topology.add_link(place, *_buses(place, row), _in_service(place, row, "dcline", 3))
        if others := [text for text in row[9:11] if not (NUMBER.fullmatch(text) or re.fullmatch("[+-]?[Ii]nf", text))]:
            topology.links[-1].attributes.update(dict.fromkeys(_RATINGS, others[0]))  # a flow question refuses it
        elif len(row) > 10:
            topology.limit_last_link(_RATINGS, Decimal(row[9]), Decimal(row[10]))
        losses = (name for name, text in zip(("LOSS0", "LOSS1"), row[15:17], strict=False) if text.strip("0."))
        topology.report("the DC lines'", losses, flow_only=True)
    if rows:
        topology.notes.append("Each DC line is a link too, whose flow is from PMIN to PMAX.")


def _literal(topology: Topology, code: str, name: str) -> Rows:
    """Return the rows of a matrix that MATPOWER itself lacks, or none if the file computes or changes it."""
    try:
        return read_matrices(code, (name,), topology).get(name, [])
    except InputError as error:
        topology.unused.append(Unused("the matrix", name, str(error).partition(", and the file")[0]))
        return []


def _named(rows: Rows, names: list[str], required: tuple[str, ...]) -> NamedRows:
    """Return the rows by the names of their columns, or none if those names do not fit."""
    if not rows or len(names) != len(rows[0][1]) or not set(required) <= set(names):
        return []
    return [(place, dict(zip(names, row, strict=True))) for place, row in rows]


def _add_switches(topology: Topology, code: str, seen: list[str], names: dict[str, list[str]]) -> list[str]:
    """Add the switches as links, and return the names of the matrices that were read."""
    rows = _literal(topology, code, "switch") if "switch" in seen else []
    usual = [name for name in _SWITCH if name != "thermal_rating" or (rows and len(rows[0][1]) == len(_SWITCH))]
    if not (switches := _named(rows, names.get("switch", usual), ("f_bus", "t_bus", "state"))):
        return []
    for place, row in switches:
        attributes = _ratings([row.get("thermal_rating", "0")] * 3) | _status(place, row)
        attributes[SWITCHES_CLOSED] = integer(place, row["state"]) != 0
        topology.add_link(place, *_buses(place, [row["f_bus"], row["t_bus"]]), attributes)
    topology.report("in switch, the column", switches[0][1], _SWITCH)
    topology.notes.append("Its closed switches are links, which fail like any other.")
    return ["switch"]


def _add_dc_grid(topology: Topology, code: str, seen: list[str], names: dict[str, list[str]]) -> list[str]:
    """Add the DC buses, converters and DC branches, and return the names of the matrices that were read."""
    present = [next((name for name in spellings if name in seen), "") for spellings in _DC_GRID]
    buses, converters, branches = tables = [
        _named(_literal(topology, code, name), names.get(name, []), required) if name else []
        for name, required in zip(present, _DC_GRID.values(), strict=True)
    ]
    if not (buses and converters) or (present[2] and not branches):
        return []

    def dc_bus(place: str, text: str) -> str:
        return f"dc{integer(place, text)}"

    for place, row in buses:
        topology.add_node(place, dc_bus(place, row["busdc_i"]), _status(place, row))
    for place, row in converters:
        ends = str(integer(place, row["busac_i"])), dc_bus(place, row["busdc_i"])
        most = row.get("Pacmax", "inf")
        topology.add_link(place, *ends, dict.fromkeys(_RATINGS, most) | _status(place, row))
        if row.get("Pacmin", f"-{most}") != f"-{most}":  # programs differ on which way is positive
            topology.report("the converters'", ["Pacmin"], flow_only=True)
    for place, row in branches:
        ratings = _ratings([row.get(name, "0") for name in _RATINGS])
        topology.add_link(
            place, dc_bus(place, row["fbusdc"]), dc_bus(place, row["tbusdc"]), ratings | _status(place, row)
        )
    for name, rows in zip(present, tables, strict=True):
        topology.report(f"in {name}, the column", rows[0][1] if rows else (), _DC_COLUMNS)
    topology.notes.append(
        "Its DC buses are the nodes dc1, dc2 and so on, and its converters and DC branches are links."
    )
    return present


def _status(place: str, row: dict[str, str]) -> Attributes:
    return {"status": integer(place, row["status"]) != 0} if "status" in row else {}


def _generator_buses(code: str, topology: Topology) -> list[str]:
    """Return the buses that have a generator in service. A row that can only take power is a load."""
    gives_power: dict[str, bool] = {}
    for place, row in read_matrices(code, ("gen",), topology).get("gen", ()):
        if len(row) < 8:
            raise InputError(f"{place}: a row of gen has its status in column 8, and this ends before")
        if (bus := str(integer(place, row[0]))) not in topology.nodes:
            raise InputError(f"{place}: a generator is at the bus {bus}, which the matrix bus does not have")
        most, least = (Decimal(text) if NUMBER.fullmatch(text) else 1 for text in [*row, "", ""][8:10])
        if integer(place, row[7]) > 0 and not (least < 0 and most <= 0):
            gives_power[bus] = gives_power.get(bus, False) or most > 0
    return topology.suppliers_among(gives_power, "PMAX")
