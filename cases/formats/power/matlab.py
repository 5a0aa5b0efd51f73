"""The matrices in the text of a MATPOWER case. It is a program, but is never executed: only literals are read."""

import re
from collections.abc import Iterator
from decimal import Decimal

from cases.document import check_link_count, check_node_count
from cases.formats.topology import Topology, Unused
from cases.support.errors import InputError, listed, quoted

_TEXT = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_NOT_CODE = re.compile(rf"{_TEXT}|[%#][^\n]*+|\.\.\.[^\n]*+")
_BLOCK_MARK = re.compile(r"(?m)^[ \t]*+[%#]([{}])[ \t]*+$")
_INDEX = r"\((?:[^()\n]|\([^()\n]*+\))*+\)"
_ASSIGNED = re.compile(rf"(?<![\w.])(?:(\w++)\.)?([A-Za-z]\w*+)(?:\.\w++)*+[ \t]*+({_INDEX})?[ \t]*+=(?!=)\s*+")
_COLUMN_NAMES = re.compile(
    r"(?m)^[ \t]*+%column_names%([^\n]*+)\n(?:[ \t]*+(?:%(?!column_names)[^\n]*+)?\n)*+\s*+\w++\.(\w++)"
)
_EMPTY = re.compile(r"[\[{][\s;\0]*+[\]}]")
_ROW = re.compile(r"[^;\n\s,][^;\n]*+")
NUMBER = re.compile(r"[+-]?(?:\d{1,20}+\.?\d{0,30}+|\.\d{1,30}+)(?:[eE][+-]?\d{1,2})?")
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
_LIMITS = {"branch": {"RATE_A", "RATE_B", "RATE_C", "6", "7", "8"}, "dcline": {"PMIN", "PMAX", "10", "11"}}
_MAX_LINES = 1_000_000
_MAX_COLUMNS = 64  # that are kept

Rows = list[tuple[str, list[str]]]  # each with its place


def fields(code: str) -> list[str]:
    """Return the names of the case's fields that are not empty. An old case has plain variables in their place."""
    matches = [match for match in _ASSIGNED.finditer(code) if not _EMPTY.match(code, match.end())]
    struct = next((match[1] for match in matches if match[2] == "bus" and match[1]), None)
    literal = [match for match in matches if struct or code.startswith("[", match.end())]
    return list(dict.fromkeys(match[2] for match in literal if match[1] == struct))


def column_names(text: str) -> dict[str, list[str]]:
    """Return, for each matrix that stands under a comment %column_names%, those names."""
    return {match[2]: match[1].replace(",", " ").split()[:_MAX_COLUMNS] for match in _COLUMN_NAMES.finditer(text)}


def read_matrices(code: str, names: tuple[str, ...], topology: Topology) -> dict[str, Rows]:
    """Return those of these matrices that the file has, as its later statements leave them."""
    matrices: dict[str, Rows] = {}
    line, counted, in_struct = 1, 0, {name for name in names if re.search(rf"\.{name}\b", code)}
    for match in _ASSIGNED.finditer(code):
        line, counted = line + code.count("\n", counted, match.start()), match.start()
        name, index = match[2], match[3]
        if name not in names or (not match[1] and name in in_struct):  # the second is a variable of the file's own
            continue
        if index and name in _KEY_COLUMNS:
            _apply_statement(code, match, line, matrices, topology)
        elif code.startswith("[", match.end()) and not index and name not in matrices:
            matrices[name] = list(_rows(code, match.end() + 1, line + match[0].count("\n"), name))
        else:
            raise _not_executed(line, name)
    return matrices


def code_of(text: str) -> str:
    """Return the text without comments and strings. Lines keep their numbers, and a continued line ends in a NUL."""
    if max(map(text.count, "\n;%")) > _MAX_LINES:
        raise InputError(f"it is past the limit of {_MAX_LINES:,} lines or rows")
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
    check_count = check_node_count if "bus" in name else check_link_count
    check_count(body.count(";") - 1)
    for number, row in enumerate(_ROW.finditer(body), 1):
        check_count(number)
        line += body.count("\n", counted, row.start()) + body.count("\r", counted, row.start())
        counted = row.start()
        entries = re.sub(r"\s*+([*/^])\s*+|\s++([+-])\s++", r"\1\2", row[0][:10_000]).replace(",", " ").split()
        width = width or len(entries)
        if len(entries) != width or width < 2:
            raise InputError(f"line {line}: this row of {name} has {len(entries)} entries, and the first {width}")
        yield f"line {line}", entries[:_MAX_COLUMNS]


def _apply_statement(code: str, match: re.Match[str], line: int, matrices: dict[str, Rows], topology: Topology) -> None:
    """Apply a statement such as `mpc.branch(3, BR_STATUS) = 0`. Skip it if, like most, it leaves the topology alone."""
    name = match[2]
    parts = re.fullmatch(r"\((.*?),\s*(\[[^\[\]]*\]|[\w.:]+)\s*\)", match[3][:500])
    value = re.compile(r"[^;\n]*+").match(code, match.end())
    right_side = value[0].strip() if value else ""
    columns = [word.rpartition(".")[2] for word in re.findall(r"[\w.:]+", parts[2])] if parts else [":"]
    numbers = {word: number for number, word in _KEY_COLUMNS[name].items()} | {str(n): n for n in _KEY_COLUMNS[name]}
    if right_side != "[]" and all(c not in numbers and (_HARMLESS.fullmatch(c) or c.isdecimal()) for c in columns):
        if _LIMITS.get(name, set()) & set(columns):
            topology.unused.append(Unused(f"line {line}, which changes the limits in", name, flow_only=True))
        return
    plain_rows = parts and re.fullmatch(r"\s*\[?((?:\s*\d{1,9}\s*,?)++)\]?\s*", parts[1])
    conditional = re.search(r"(?m)^[ \t]*+(?:if|for|while|switch|return)\b", code[: match.start()])
    if name not in matrices or not plain_rows or conditional or len(columns) != 1 or columns[0] not in numbers:
        raise _not_executed(line, name)
    rows, column = [int(row) for row in re.findall(r"\d+", plain_rows[1])], numbers[columns[0]]
    if not NUMBER.fullmatch(right_side) or not all(0 < row <= len(matrices[name]) for row in rows):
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


def integer(place: str, text: str) -> int:
    if not NUMBER.fullmatch(text) or Decimal(text) != int(Decimal(text)):
        raise InputError(f"{place}: expected a whole number, not {quoted(text)}; the file is never executed")
    return int(Decimal(text))
