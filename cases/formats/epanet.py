"""The reader of EPANET input files. Pipes, pumps and valves are all links."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from cases.document import check_link_count, check_node_count
from cases.formats.topology import ONE_WAY, Topology
from cases.support.errors import InputError, listed, quoted, unknown
from cases.support.files import numbered_lines
from cases.support.names import tidy
from cases.support.numerals import is_numeral, read_decimal
from cases.support.tables import vocabulary

_NODES = ("JUNCTIONS", "RESERVOIRS", "TANKS")
_LINKS = ("PIPES", "PUMPS", "VALVES")
_READ = (*_NODES, *_LINKS, "STATUS", "CONTROLS", "RULES", "COORDINATES", "TAGS", "PATTERNS")
_HARMLESS = vocabulary("""
    TITLE DEMANDS CURVES ENERGY EMITTERS LEAKAGE ROUGHNESS QUALITY SOURCES REACTIONS MIXING TIMES REPORT
    OPTIONS VERTICES LABELS BACKDROP END
""")
_MAX_LINES = 1_000_000
_MAX_IN_RANGES = 1_000_000  # links, summed over the ranges of [STATUS]
_HEADING = re.compile(r"(?m)^[ \t]*+\[([^\]\n]{1,100}+)\][^\n]*+")
_ENTRY = re.compile(r"(?m)^[ \t]*+[^\s;]")

Section = list[tuple[str, list[str]]]  # the words of each line, with its place


@dataclass
class _WaterLink:
    """A pipe, pump or valve. It counts as passing water in a direction if it ever does."""

    place: str
    kind: str  # its section
    words: list[str]
    closed: bool  # at the start
    setting: str = ""  # from [STATUS]
    opened: bool = False  # by a control, a rule or a pump's pattern
    is_controlled_wide_open: bool = False
    is_controlled_shut: bool = False

    @property
    def pattern(self) -> str | None:
        """The id of the pattern of a pump's speed."""
        pairs = pairwise(self.words[3:]) if self.kind == "PUMPS" else ()
        return next((name for word, name in pairs if word.upper() == "PATTERN"), None)

    @property
    def length(self) -> str:
        return "".join(self.words[3:4]) if self.kind == "PIPES" else "0"

    @property
    def valve_type(self) -> str:
        return "".join(self.words[4:5]).upper() if self.kind == "VALVES" else ""

    @property
    def has_check_valve(self) -> bool:
        return self.kind == "PIPES" and len(self.words) > 3 and self.words[-1].upper() == "CV"

    @property
    def is_one_way(self) -> bool:
        """Whether it is a pump, a check valve, or a valve that controls pressure and is never fixed open."""
        is_fixed_open = self.setting.upper().startswith("OPEN") or self.is_controlled_wide_open
        return self.kind == "PUMPS" or self.has_check_valve or (self.valve_type in ("PRV", "PSV") and not is_fixed_open)

    @property
    def is_throttled_shut(self) -> bool:
        """Whether it is a valve that controls flow or position, and whose setting stays at 0."""
        setting = self.setting or "".join(self.words[5:6])
        is_zero = is_numeral(setting) and not setting.strip("0.")
        return self.valve_type in ("FCV", "PCV") and is_zero and not self.opened

    def start_with(self, place: str, setting: str) -> None:
        opens = _opens(place, setting, self.kind == "VALVES")
        if not (self.has_check_valve or (self.kind == "PIPES" and is_numeral(setting))):  # EPANET ignores those
            self.closed, self.setting = not opens, setting

    def control(self, place: str, setting: str) -> None:
        opens = _opens(place, setting, self.kind == "VALVES")
        self.opened |= opens
        self.is_controlled_shut |= not opens
        self.is_controlled_wide_open |= setting.upper().startswith("OPEN")


def read_epanet(text: str) -> Topology:
    topology = Topology("EPANET", directed=False)
    sections, comments = _sections(text, topology)
    positions = {tidy(words[0]): words[1:3] for _, words in sections["COORDINATES"]}
    for kind in _NODES:
        for place, words in sections[kind]:
            topology.add_node(place, words[0], dict(zip("xy", positions.get(tidy(words[0]), ()), strict=False)))
    links = _links(sections, topology)
    tags = {words[1]: words[2] for _, words in sections["TAGS"] if len(words) > 2 and words[0].upper() == "LINK"}
    for name, link in links.items():
        if link.opened or not link.closed:
            attributes = {"kind": link.kind[:-1].lower(), ONE_WAY: link.is_one_way, "length": link.length}
            notes = {"tag": tags.get(name), "description": comments.get(link.place)}
            attributes |= {key: text for key, text in notes.items() if text}
            topology.add_link(link.place, link.words[1], link.words[2], attributes, name)
    topology.report("the setting 0 of the valve", (name for name, link in links.items() if link.is_throttled_shut))
    shut = (name for name, link in links.items() if link.is_controlled_shut and not (link.opened or link.closed))
    topology.report("that a control closes, and none opens,", shut)
    topology.harmless.add("kind")
    for kept, label in ((False, "Left out, as closed"), (True, "Kept, as closed at first and opened by a control")):
        if closed := [quoted(name) for name, link in links.items() if link.closed and link.opened == kept]:
            topology.notes.append(f"{label}: {listed(closed)}.")
    if sources := [tidy(words[0]) for kind in _NODES[1:] for _, words in sections[kind]]:
        names = listed(list(map(quoted, sources)))
        topology.notes.append(f"Its reservoirs and tanks, which `--supplied-by sources` stands for, are {names}.")
    topology.find_sources = lambda: sources
    return topology


def _links(sections: dict[str, Section], topology: Topology) -> dict[str, _WaterLink]:
    """Return the links by id, with what [STATUS], patterns, controls and rules do to them."""
    links: dict[str, _WaterLink] = {}
    for kind in _LINKS:
        for place, words in sections[kind]:
            if len(words) < 3:
                raise InputError(f"{place}: a link has an id and two nodes")
            if words[0] in links:
                raise InputError(f"{place}: duplicate link id {quoted(words[0])}")
            links[words[0]] = _WaterLink(place, kind, words, _starts_closed(place, kind, words))
    if not links:
        raise InputError("it has no pipes, pumps or valves, so it may have been cut short")
    for place, ids, setting in list(_statuses(sections["STATUS"], links)):  # all are within the limit
        for name in ids:
            links[name].start_with(place, setting)
    patterns: dict[str | None, bool] = {}  # whether each is ever above 0
    for _, (name, *factors) in sections["PATTERNS"]:
        patterns[name] = patterns.get(name, False) or any(factor.strip("0.") for factor in factors)
    for link in links.values():
        if link.pattern is not None:
            link.opened = patterns.get(link.pattern, True)
            link.closed |= not link.opened
    for place, name, setting in _actions(sections):
        if name in links:
            links[name].control(place, setting)
        else:
            topology.report("the control of the unknown link", [name])
    return links


def _sections(text: str, topology: Topology) -> tuple[dict[str, Section], dict[str, str]]:
    """Return the sections that are read, and the comment on each link's line, by its place."""
    bodies, line, counted = [], 1, 0
    headings = _HEADING.finditer(text)
    heading = next(headings, None)
    while heading and (name := heading[1].upper()) != "END":
        if name in ("CONDUITS", "SUBCATCHMENTS"):
            raise InputError(f"its [{name}] make it a SWMM model, which netrel does not read")
        following = next(headings, None)
        line, counted = line + text.count("\n", counted, heading.start()), heading.start()
        body = text[heading.end() : following.start() if following else None]
        if known := next((known for known in _READ if name[:4] == known[:4] and known.startswith(name)), None):
            bodies.append((known, line, body))
        elif _ENTRY.search(body) and not any(known.startswith(name) for known in _HARMLESS):
            topology.report("the section", [heading[1]])
        heading = following
    if heading is None:
        topology.warnings.append("It has no [END], so it may have been cut short.")
    topology.report("after [END], the section", (later[1] for later in headings), _HARMLESS)
    for names, check in ((_LINKS, check_link_count), (_NODES, check_node_count)):
        entries = (entry for name, _, body in bodies if name in names for entry in _ENTRY.finditer(body))
        for count, _ in enumerate(entries, 1):
            check(count)
    if sum(body.count("\n") for _, _, body in bodies) > _MAX_LINES:
        raise InputError(f"the sections that are read are past the limit of {_MAX_LINES:,} lines")
    sections: dict[str, Section] = {name: [] for name in _READ}
    comments = {}
    for name, first, body in bodies:
        for number, whole in numbered_lines(body):
            entry, _, comment = whole[:2000].partition(";")
            if words := re.findall(r'"[^"]++"|[^ \t]++', entry):
                sections[name].append((place := f"line {first + number - 1}", [word.strip('"') for word in words]))
                if name in _LINKS:
                    comments[place] = comment.strip()
    return sections, comments


def _starts_closed(place: str, kind: str, words: list[str]) -> bool:
    fields = [word.upper() for word in words[3:]]
    if kind == "PUMPS":
        return "SPEED" in fields[:-1] and not _opens(place, fields[fields.index("SPEED") + 1], is_valve=False)
    if kind == "VALVES" or not fields or (is_numeral(fields[-1]) and len(fields) < 5):
        return False
    if fields[-1] not in ("OPEN", "CLOSED", "CV"):
        raise InputError(f"{place}: a pipe's status is OPEN, CLOSED or CV, not {quoted(words[-1])}")
    return fields[-1] == "CLOSED"


def _statuses(lines: Section, links: dict[str, _WaterLink]) -> Iterator[tuple[str, list[str], str]]:
    """Yield the place, links and setting of each entry of [STATUS], where two ids stand for a range of links.

    As in EPANET, a range goes by the ids' leading numbers if both of its own have one, and otherwise by their text.
    """
    by_text, by_number, in_ranges = sorted(links), sorted(links, key=_leading_number), 0
    for place, (*ids, setting) in lines:
        if len(ids) not in (1, 2):
            raise InputError(f"{place}: expected a link's id or the first and last of a range, and its status")
        if len(ids) == 1 and ids[0] not in links:
            raise InputError(f"{place}: {unknown('link', ids[0], links)}")
        if len(ids) == 2 and min(numbers := list(map(_leading_number, ids))) > 0:
            start = bisect_left(by_number, numbers[0], key=_leading_number)
            ids = by_number[start : bisect_right(by_number, numbers[1], key=_leading_number)]
        elif len(ids) == 2:
            ids = by_text[bisect_left(by_text, ids[0]) : bisect_right(by_text, ids[1])]
        if not ids:
            raise InputError(f"{place}: no link is in this range, which goes by text unless both ids start with digits")
        if (in_ranges := in_ranges + len(ids)) > _MAX_IN_RANGES:
            raise InputError(f"{place}: the ranges of [STATUS] are past the limit of {_MAX_IN_RANGES:,} links")
        yield place, ids, setting


def _leading_number(name: str) -> int:
    return int(number[0]) if (number := re.match("[+-]?[0-9]{1,18}", name)) else 0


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
