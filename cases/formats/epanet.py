"""The reader of EPANET input files. Pipes, pumps and valves are all links."""

import re
from collections.abc import Iterator

from cases.document import check_link_count, check_node_count
from cases.formats.topology import Topology
from cases.support.errors import InputError, listed, quoted, unknown
from cases.support.files import numbered_lines
from cases.support.names import tidy
from cases.support.numerals import is_numeral, read_decimal

_NODES = ("JUNCTIONS", "RESERVOIRS", "TANKS")
_LINKS = ("PIPES", "PUMPS", "VALVES")
_READ = (*_NODES, *_LINKS, "STATUS", "CONTROLS", "RULES", "COORDINATES")
_MAX_LINES = 1_000_000
_HEADING = re.compile(r"(?m)^[ \t]*+\[(\w++)\][^\n]*+")
_ENTRY = re.compile(r"(?m)^[ \t]*+[^\s;]")

Section = list[tuple[str, list[str]]]  # the words of each line, with its place


def read_epanet(text: str) -> Topology:
    topology = Topology("EPANET", directed=False)
    sections = _sections(text, topology)
    positions = {tidy(words[0]): words[1:3] for _, words in sections["COORDINATES"]}
    for kind in _NODES:
        for place, words in sections[kind]:
            topology.add_node(place, words[0], dict(zip("xy", positions.get(tidy(words[0]), ()), strict=False)))
    closed: dict[str, bool] = {}
    for kind in _LINKS:
        for place, words in sections[kind]:
            if len(words) < 3:
                raise InputError(f"{place}: a link has an id and two nodes")
            if words[0] in closed:
                raise InputError(f"{place}: duplicate link id {quoted(words[0])}")
            closed[words[0]] = _starts_closed(place, kind, words)
    if not closed:
        raise InputError("it has no pipes, pumps or valves, so it may have been cut short")
    for place, words in sections["STATUS"]:
        if len(words) != 2:
            raise InputError(f"{place}: expected a link's id, and OPEN, CLOSED or a setting")
        if words[0] not in closed:
            raise InputError(f"{place}: {unknown('link', words[0], closed)}")
    valves = {words[0] for _, words in sections["VALVES"]}
    for place, (link, setting) in sections["STATUS"]:
        closed[link] = not _opens(place, setting, link in valves)
    opened = {link for place, link, setting in _actions(sections) if _opens(place, setting, link in valves)}
    opened |= {words[0] for _, words in sections["PUMPS"] if "PATTERN" in map(str.upper, words[3:])}
    for kind in _LINKS:
        for place, words in sections[kind]:
            if not closed[words[0]] or words[0] in opened:
                attributes = {"kind": kind[:-1].lower(), "one-way": _is_one_way(kind, words)}
                attributes["length"] = "".join(words[3:4]) if kind == "PIPES" else "0"
                topology.add_link(place, words[1], words[2], attributes, words[0])
    for kept, label in ((False, "Left out, as closed"), (True, "Kept, as closed at first and opened by a control")):
        if links := [quoted(link) for link in closed if closed[link] and (link in opened) == kept]:
            topology.notes.append(f"{label}: {listed(links)}.")
    if sources := [tidy(words[0]) for kind in _NODES[1:] for _, words in sections[kind]]:
        names = listed(list(map(quoted, sources)))
        topology.notes.append(f"Its reservoirs and tanks, which `--supplied-by sources` stands for, are {names}.")
    topology.find_sources = lambda: sources
    return topology


def _sections(text: str, topology: Topology) -> dict[str, Section]:
    bodies, line, counted = [], 1, 0
    headings = _HEADING.finditer(text)
    heading = next(headings, None)
    while heading and (name := heading[1].upper()) != "END":
        if name in ("CONDUITS", "SUBCATCHMENTS"):
            raise InputError(f"its [{name}] make it a SWMM model, which netrel does not read")
        following = next(headings, None)
        line, counted = line + text.count("\n", counted, heading.start()), heading.start()
        if known := next((known for known in _READ if name[:4] == known[:4] and known.startswith(name)), None):
            bodies.append((known, line, text[heading.end() : following.start() if following else None]))
        heading = following
    if heading is None:
        topology.warnings.append("It has no [END], so it may have been cut short.")
    for names, check in ((_LINKS, check_link_count), (_NODES, check_node_count)):
        entries = (entry for name, _, body in bodies if name in names for entry in _ENTRY.finditer(body))
        for count, _ in enumerate(entries, 1):
            check(count)
    if sum(body.count("\n") for _, _, body in bodies) > _MAX_LINES:
        raise InputError(f"the sections that are read are past the limit of {_MAX_LINES:,} lines")
    sections: dict[str, Section] = {name: [] for name in _READ}
    for name, first, body in bodies:
        for number, whole in numbered_lines(body):
            if words := re.findall(r'"[^"]++"|[^ \t]++', whole[:2000].partition(";")[0]):
                sections[name].append((f"line {first + number - 1}", [word.strip('"') for word in words]))
    return sections


def _starts_closed(place: str, kind: str, words: list[str]) -> bool:
    fields = [word.upper() for word in words[3:]]
    if kind == "PUMPS":
        return "SPEED" in fields[:-1] and not _opens(place, fields[fields.index("SPEED") + 1], is_valve=False)
    if kind == "VALVES" or not fields or (is_numeral(fields[-1]) and len(fields) < 5):
        return False
    if fields[-1] not in ("OPEN", "CLOSED", "CV"):
        raise InputError(f"{place}: a pipe's status is OPEN, CLOSED or CV, not {quoted(words[-1])}")
    return fields[-1] == "CLOSED"


def _is_one_way(kind: str, words: list[str]) -> bool:
    """Return whether the link is a pump, a check valve, or a valve that reduces or sustains pressure."""
    if kind == "VALVES":
        return "".join(words[4:5]).upper() in ("PRV", "PSV")
    return kind == "PUMPS" or (len(words) > 3 and words[-1].upper() == "CV")


def _opens(place: str, setting: str, is_valve: bool) -> bool:
    """Return whether a setting opens its link. A number is a valve's setting, or a pump's speed."""
    if is_numeral(setting) and "%" not in setting:
        return is_valve or read_decimal(setting, None) > 0
    if setting.upper() not in ("OPEN", "OPENED", "ACTIVE", "CLOSED", "CLOSE"):
        raise InputError(f"{place}: expected OPEN, CLOSED or a setting, not {quoted(setting)}")
    return not setting.upper().startswith("CLOSE")


def _actions(sections: dict[str, Section]) -> Iterator[tuple[str, str, str]]:
    """Yield the place, link and new setting of each action of a control or rule. A rule's conditions are skipped."""
    for place, words in sections["CONTROLS"]:
        if len(words) < 3:
            raise InputError(f"{place}: a control has a link and its setting")
        if words[-1].upper() != "DISABLED":
            yield place, words[1], words[2]
    actions: list[tuple[str, str, str]] = []
    acting = False
    for place, words in sections["RULES"]:
        if (first := words[0].upper()) in ("RULE", "DISABLED"):
            yield from actions if first == "RULE" else ()
            actions = []
        acting = first in ("THEN", "ELSE") or (acting and first == "AND")
        if acting:
            if len(words) < 6:
                raise InputError(f"{place}: an action is like 'THEN PUMP 1 STATUS IS OPEN'")
            actions.append((place, words[2], words[5]))
    yield from actions
