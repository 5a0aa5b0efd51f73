"""The reader of MATPOWER case files. They are programs, but are never executed: only literal matrices are read."""

import re
from collections.abc import Iterator
from decimal import Decimal

from cases.document import check_link_count, check_node_count
from cases.formats.topology import Topology
from cases.support.errors import InputError, listed, quoted

_TEXT = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_NOT_CODE = re.compile(rf"{_TEXT}|[%#][^\n]*+|\.\.\.[^\n]*+")
_BLOCK_MARK = re.compile(r"(?m)^[ \t]*+[%#]([{}])[ \t]*+$")
_ASSIGNED = re.compile(
    r"(?<![\w.])(?:(\w++)\.)?(bus|branch|dcline|gen)\s*+(\((?:[^()\n]|\([^()\n]*+\))*+\))?\s*+=(?!=)\s*+"
)
_ROW = re.compile(r"[^;\n\s,][^;\n]*+")
_NUMBER = re.compile(r"[+-]?(?:\d{1,20}+\.?\d{0,30}+|\.\d{1,30}+)(?:[eE][+-]?\d{1,2})?")
# The columns that define the topology, by number and by the name that `define_constants` gives them.
_KEY_COLUMNS = {
    "bus": {1: "BUS_I", 2: "BUS_TYPE"},
    "branch": {1: "F_BUS", 2: "T_BUS", 11: "BR_STATUS"},
    "dcline": {1: "F_BUS", 2: "T_BUS", 3: "BR_STATUS"},
    "gen": {1: "GEN_BUS", 8: "GEN_STATUS", 9: "PMAX", 10: "PMIN"},
}
_HARMLESS = re.compile(
    r"BR_[RXB]|RATE_[ABC]|TAP|SHIFT|ANGM(IN|AX)|[PQ][DFT]|[GB]S|V[MAFT]|BASE_KV|ZONE|BUS_AREA|[VP]M(IN|AX)|LOSS[01]"
    r"|[PQV]G|QM(IN|AX)|MBASE"
)
_MAX_LINES = 1_000_000
_ISOLATED = 4  # the type of a bus that is out of service

Rows = list[tuple[str, list[str]]]  # each with its place


def read_matpower(text: str) -> Topology:
    if max(map(text.count, "\n;%")) > _MAX_LINES:
        raise InputError(f"it is past the limit of {_MAX_LINES:,} lines or rows")
    code, topology = _code(text), Topology("MATPOWER", directed=False)
    matrices = _matrices(code, ("bus", "branch", "dcline"), topology)
    for name in ("bus", "branch"):
        if name not in matrices:
            raise InputError(f"it has no matrix mpc.{name}, so it may have been cut short")
    if call := re.search(r"(?m)^[ \t]*+(?!function)mpc\s*=\s*(?!struct\b|toggle_)(\w+)\([^\n]*mpc", code):
        topology.warnings.append(f"The file is not executed, so whatever {quoted(call[1])} does to it is not done.")
    _add_network(topology, matrices)
    topology.meanings = {"capacity": "rateA"}
    topology.find_sources = lambda: _generator_buses(code, topology)
    return topology


def _matrices(code: str, names: tuple[str, ...], topology: Topology) -> dict[str, Rows]:
    """Return those of these matrices that the file has, as its later statements leave them."""
    matrices: dict[str, Rows] = {}
    line, counted = 1, 0
    for match in _ASSIGNED.finditer(code):
        line, counted = line + code.count("\n", counted, match.start()), match.start()
        name, index = match[2], match[3]
        if name not in names or (not match[1] and "." + name in code):  # the second is a variable of the file's own
            continue
        if index:
            _apply_statement(code, match, line, matrices, topology)
        elif code.startswith("[", match.end()) and name not in matrices:
            matrices[name] = list(_rows(code, match.end() + 1, line + match[0].count("\n"), name))
        else:
            raise _not_executed(line, name)
    return matrices


def _generator_buses(code: str, topology: Topology) -> list[str]:
    """Return the buses that have a generator in service. A row that can only take power is a load."""
    gives_power: dict[str, bool] = {}
    for place, row in _matrices(code, ("gen",), topology).get("gen", ()):
        if len(row) < 8:
            raise InputError(f"{place}: a row of gen has its status in column 8, and this ends before")
        if (bus := str(_integer(place, row[0]))) not in topology.nodes:
            raise InputError(f"{place}: a generator is at the bus {bus}, which the matrix bus does not have")
        most, least = (Decimal(text) if _NUMBER.fullmatch(text) else 1 for text in [*row, "", ""][8:10])
        if _integer(place, row[7]) > 0 and not (least < 0 and most <= 0):
            gives_power[bus] = gives_power.get(bus, False) or most > 0
    if idle := [quoted(bus) for bus, gives in gives_power.items() if not gives]:
        topology.warnings.append(
            f"The generators at {listed(idle)} have a PMAX of 0, as a condenser has, and count as suppliers all the "
            "same; to leave them out, list the others in --supplied-by."
        )
    return list(gives_power)


def _code(text: str) -> str:
    """Return the text without comments and strings. Lines keep their numbers, and a continued line ends in a NUL."""
    parts, depth, start = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        if mark[1] == "{" and not depth:
            parts.append(text[start : mark.start()])
            start = mark.start()
        elif mark[1] == "}" and depth == 1:
            parts.append("\n" * text.count("\n", start, mark.end()))
            start = mark.end()
        depth = max(depth + (1 if mark[1] == "{" else -1), 0)
    code = "".join([*parts, "" if depth else text[start:]])
    return _NOT_CODE.sub(lambda noise: {".": "\0", "'": "''", '"': "''"}.get(noise[0][0], ""), code)


def _rows(code: str, start: int, line: int, name: str) -> Iterator[tuple[str, list[str]]]:
    if (end := code.find("]", start)) < 0 or "=" in code[start:end]:
        raise InputError(f"line {line}: the matrix {name} is not closed, so the file may have been cut short")
    if not re.compile(r"[ \t]*+(?:[;,\n]|\Z)").match(code, end + 1):
        raise _not_executed(line, name)
    body, width, counted = code[start:end].replace("\0\n", " \r"), 0, 0
    check_count = check_node_count if name == "bus" else check_link_count
    check_count(body.count(";") - 1)
    for number, row in enumerate(_ROW.finditer(body), 1):
        check_count(number)
        line += body.count("\n", counted, row.start()) + body.count("\r", counted, row.start())
        counted = row.start()
        entries = re.sub(r"\s*+([*/^])\s*+|\s++([+-])\s++", r"\1\2", row[0][:10_000]).replace(",", " ").split()
        width = width or len(entries)
        if len(entries) != width or width < 2:
            raise InputError(f"line {line}: this row of {name} has {len(entries)} entries, and the first {width}")
        yield f"line {line}", entries[:11]  # no later column is used


def _apply_statement(code: str, match: re.Match[str], line: int, matrices: dict[str, Rows], topology: Topology) -> None:
    """Apply a statement such as `mpc.branch(3, BR_STATUS) = 0`. Skip it if, like most, it leaves the topology alone."""
    name = match[2]
    parts = re.fullmatch(r"\((.*?),\s*(\[[^\[\]]*\]|[\w.:]+)\s*\)", match[3][:500])
    value = re.compile(r"[^;\n]*+").match(code, match.end())
    right_side = value[0].strip() if value else ""
    columns = [word.rpartition(".")[2] for word in re.findall(r"[\w.:]+", parts[2])] if parts else [":"]
    numbers = {word: number for number, word in _KEY_COLUMNS[name].items()} | {str(n): n for n in _KEY_COLUMNS[name]}
    if right_side != "[]" and all(c not in numbers and (_HARMLESS.fullmatch(c) or c.isdecimal()) for c in columns):
        if name == "branch" and {"RATE_A", "6"} & set(columns):
            topology.warnings.append(f"Line {line} changes rateA, and is not executed.")
        return
    plain_rows = parts and re.fullmatch(r"\s*\[?((?:\s*\d{1,9}\s*,?)++)\]?\s*", parts[1])
    conditional = re.search(r"(?m)^[ \t]*+(?:if|for|while|switch|return)\b", code[: match.start()])
    if name not in matrices or not plain_rows or conditional or len(columns) != 1 or columns[0] not in numbers:
        raise _not_executed(line, name)
    rows, column = [int(row) for row in re.findall(r"\d+", plain_rows[1])], numbers[columns[0]]
    if not _NUMBER.fullmatch(right_side) or not all(0 < row <= len(matrices[name]) for row in rows):
        raise _not_executed(line, name)
    for row in rows:
        matrices[name][row - 1][1][column - 1 : column] = [right_side]
    changed = listed(list(map(str, rows)))
    topology.notes.append(f"Line {line} sets {_KEY_COLUMNS[name][column]} to {right_side} in {name} {changed}.")


def _not_executed(line: int, name: str) -> InputError:
    return InputError(
        f"line {line}: this statement may change the matrix {name}, and the file is never executed; "
        "write the result out with MATPOWER's savecase"
    )


def _add_network(topology: Topology, matrices: dict[str, Rows]) -> None:
    for place, row in matrices["bus"]:
        topology.add_node(place, str(_integer(place, row[0])), {"in service": _integer(place, row[1]) != _ISOLATED})
    for name in ("branch", "dcline"):
        status = max(_KEY_COLUMNS[name]) - 1
        for place, row in matrices.get(name, ()):
            if len(row) <= status:
                expected = f"a row of {name} has its status in column {status + 1}"
                raise InputError(f"{place}: {expected}, and this ends before")
            ratings = row[5:8] if name == "branch" else row[10:11] * 3
            unlimited = ["inf" if _NUMBER.fullmatch(text) and not Decimal(text) else text for text in ratings]
            attributes = dict(zip(("rateA", "rateB", "rateC"), unlimited, strict=False))
            ends = str(_integer(place, row[0])), str(_integer(place, row[1]))
            topology.add_link(place, *ends, attributes | {"status": _integer(place, row[status]) != 0})
    if matrices.get("dcline"):
        topology.notes.append(f"Its {len(matrices['dcline']):,} DC lines are links too, rated at their PMAX.")


def _integer(place: str, text: str) -> int:
    if not _NUMBER.fullmatch(text) or Decimal(text) != int(Decimal(text)):
        raise InputError(f"{place}: expected a whole number, not {quoted(text)}; the file is never executed")
    return int(Decimal(text))
