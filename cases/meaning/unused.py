"""The one warning that names whatever a file has that was not used, and is not known to be harmless."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from cases.formats.topology import ONE_WAY, Entry, Topology, Unused
from cases.meaning.columns import PROBABILITY_KINDS, Column, Columns
from cases.meaning.directions import DIRECTION_NAMES
from cases.meaning.harmless import Subject, describes_a_graph, subject_of
from cases.meaning.service import STATUS_WORDS
from cases.meaning.values import TRUE, looks_like_probabilities, text_of, word_of
from cases.support.errors import quoted
from cases.support.numerals import is_numeral
from cases.support.tables import plain
from cases.support.units import is_time_or_fraction, read_unit

_MOST_NAMES, _MOST_ADVICE = 20, 3  # in the warning
_DIRECTION = re.compile("direct|direc|direz|oneway|twoway|richt|orient|направ|方向|kierun")
_STATUS = re.compile("status|service|^state$|^is?open|closed$|^open$|normally|switch|activ|enabled|construction")
_CIRCUITS = re.compile("circuits|parallel|multipl|redundan|^(count|n|num|number|qty|quantity|cables)$")
_SAYS_OUT = re.compile(
    r"(?i)(out.of|not.in).(service|use)|decommission|retired|abandoned|dismantled|disconnected|de-?energi|normally.open"
    r"|planned|proposed|future|to.be.built|demolished|under.construction|au(ss|ß)er.betrieb|hors.service|fuera.de.servicio"
)
_SAYS_DIRECTED = re.compile(
    r"(?i)(?<!non )(?<!not )(?<![\w-])(directed|digraph|asym|one.?way|arcs|gerichtet\w*|orienté)\b"
)
_SAYS_MORE = re.compile(
    r"(?i)\b(closed|fail\w*|(un)?availab\w*|(un)?reliab\w*|outages?|mt[bt][fr]|same (duct|trench|tower)|shares"
    r"|(double|two|2) circuits?|[pq] ?=)(?![a-z])"
)
_ROLES = {"source", "sink", "target", "terminal", "supplier"}
_SAYS_UNIT = re.compile(
    r"(?i)\bFITs?\b|\bppm\b|per ?cent|\bin %|\(%\)|(\bper |/ ?)(\d\S* ?|million )?(km|kilomet|mile|h\b|hour|day|month)"
    r"|\bin (minutes|days|weeks|years|seconds)|\b1e-\d|10\^"
)
_SCALES_RATE = "if the rate is by length, give --unit rate=1/km/yr"
_MAKES_ARCS = "--directed makes arcs"


class Asked(NamedTuple):
    """What the question and the options make of a file, which decides what in it could matter."""

    own_fails: bool  # False if --fail replaces the file's probabilities
    flow: bool
    capacity_chosen: bool  # by the user
    lacks_lengths: bool  # whether a limit on length found no lengths
    direction_given: bool  # by the user
    directed: bool


def warn_of_unused(topology: Topology, columns: Columns, node_columns: Columns, asked: Asked) -> None:
    found = [
        *(part for part in topology.unused if asked.flow or not part.flow_only),
        *_attributes("", topology, topology.links, columns, asked),
        *_attributes("the nodes'", topology, topology.nodes.values(), node_columns, asked),
        *_of_the_graph(topology, asked),
        *_remarks(topology, columns, asked),
    ]
    if found:
        topology.warnings.append(f"Not used, and may change the answer: {_listed(found)}.")


def _listed(parts: list[Unused]) -> str:
    """Return the parts as a short list. Those with advice come first, and the others are grouped by kind."""
    parts = list(dict.fromkeys(parts))
    advised = [part for part in parts if part.advice][:_MOST_ADVICE]
    others = sorted((part for part in parts if part not in advised), key=lambda part: not part.advice)
    others, more = others[: _MOST_NAMES - len(advised)], len(parts) - _MOST_NAMES
    phrases = [f"{_named(part.kind, [part])} ({part.advice})" for part in advised]
    by_kind = groupby(sorted(others, key=lambda part: part.kind), key=lambda part: part.kind)
    phrases += [_named(kind, list(group)) for kind, group in by_kind]
    return "; ".join(phrases) + (f"; and {more:,} more" if more > 0 else "")


def _named(kind: str, parts: list[Unused]) -> str:
    if len(parts) > 1:
        kind = re.sub("(section|sheet|table|element|attribute|column|tag)$", r"\1s", kind).replace("matrix", "matrices")
    return f"{kind} {', '.join(quoted(part.name) for part in parts if part.name)}".strip()


@dataclass
class _Attribute:
    """An attribute that was not used. Its values are read only if its name does not settle that it is harmless."""

    column: Column
    stem: str
    entries: list[Entry]  # the links or nodes that have it

    @cached_property
    def texts(self) -> dict[str, Entry]:
        """Each distinct value, with an entry that has it."""
        distinct = {str(entry.attributes[self.column.name]): entry for entry in self.entries}
        return {text: entry for entry in distinct.values() if (text := text_of(entry, self.column))}

    @cached_property
    def words(self) -> set[str]:
        """The texts as `word_of` spells them, or none if there are more than eight."""
        return {word_of(entry, self.column) for entry in self.texts.values()} if len(self.texts) <= 8 else set()

    @property
    def prose(self) -> str:
        return "\n".join(self.texts)

    @property
    def may_be_probabilities(self) -> bool:
        return looks_like_probabilities(list(self.texts.values()), self.column)

    @property
    def is_shared(self) -> bool:
        """Whether two links have the same value. The copies of one link share its attributes, and count once."""
        return len({id(entry.attributes) for entry in self.entries if text_of(entry, self.column)}) > len(self.texts)


def _attributes(
    kind: str, topology: Topology, entries: Iterable[Entry], columns: Columns, asked: Asked
) -> Iterator[Unused]:
    having = defaultdict(list)
    for entry in entries:
        for name in entry.attributes:
            having[name].append(entry)
    stems = {stem for stem, _ in columns.parsed.values()}
    for name, (stem, _) in columns.parsed.items():
        if name in columns.used and columns.means(name, "length") and _has_whole_link_rates(columns):
            yield Unused("for the rate,", name, _SCALES_RATE)
        found = _Attribute(Column(name, None), stem, having[name])
        if name in columns.used or name in topology.harmless or _is_overridden(found, columns, asked):
            continue
        if (name in columns.advice or not _is_harmless(found, stems, columns, asked)) and found.texts:
            advice = columns.advice.get(name) or _advice(found, topology, columns, asked)
            yield Unused("the column" if name in topology.unnamed - {"value"} else kind, name, advice)


def _is_overridden(found: _Attribute, columns: Columns, asked: Asked) -> bool:
    """Return whether the user's options replace what this attribute would say."""
    name, direction_given = found.column.name, asked.direction_given or columns.chosen("direction")
    if columns.declined(name) or (direction_given and plain(name) in DIRECTION_NAMES):
        return True
    if asked.own_fails or columns.prefix:
        return False
    of_failing = any(columns.means(name, meaning) for meaning in (*PROBABILITY_KINDS, "duration"))
    if not (of_failing or columns.suspicious(name) or plain(name) == "p"):
        return False
    return of_failing or (all(map(is_numeral, found.texts)) and found.words != {"0", "1"})  # and no status or group


def _is_harmless(found: _Attribute, stems: set[str], columns: Columns, asked: Asked) -> bool:
    name = found.column.name
    if (name == ONE_WAY and found.words == {"false"}) or (found.stem in ("value", "weight") and found.words == {"1"}):
        return True
    if columns.suspicious(name):
        return False
    if columns.means(name, "length"):
        return not _has_whole_link_rates(columns)
    match subject_of(name, found.stem, stems, of_nodes=bool(columns.prefix)):
        case Subject.DRAWING | Subject.EQUIPMENT:
            return True
        case Subject.DESCRIPTION:
            return not _says_something(found, columns, asked)
        case Subject.IDENTIFIER:
            return bool(columns.prefix) or not found.is_shared
        case Subject.DISTANCE:
            return not asked.lacks_lengths
        case Subject.CAPACITY:
            return not asked.flow or (asked.capacity_chosen and not columns.prefix)
        case Subject.LOSS:
            return not asked.flow or found.words == {"1" if found.stem == "efficiency" else "0"}
    return False


def _says_something(found: _Attribute, columns: Columns, asked: Asked) -> bool:
    """Return whether names or notes read like a status, a direction, a probability, or a node's role."""
    prose = found.prose
    if _SAYS_OUT.search(prose) or found.may_be_probabilities:
        return True
    if found.stem == "state" and found.words & TRUE:  # and not the state of a country, where IN is Indiana
        return True
    if columns.prefix:
        return bool(found.words & (_ROLES | STATUS_WORDS - {"in", "on"}))
    says_directed = not asked.direction_given and _SAYS_DIRECTED.search(prose)
    return bool(found.words & STATUS_WORDS or _SAYS_MORE.search(prose) or says_directed)


def _advice(found: _Attribute, topology: Topology, columns: Columns, asked: Asked) -> str:
    """Return how to use an attribute for what it seems to hold, or "" if nothing suggests a use."""
    own_name, stem, option = found.column.name, found.stem, f"--column {columns.prefix}"
    name, unit = quoted(own_name), read_unit(columns.parsed[own_name][1] or "")
    if columns.fail_inputs and (columns.is_of_units(own_name) or stem in ("scale", "multiplier", "exponent")):
        return "if it gives a unit, say that with --unit MEANING=UNIT"
    if asked.own_fails and not columns.fail_inputs and found.may_be_probabilities:
        return f"if it holds probabilities, give {option}fail={name} or {option}work={name}"
    if columns.suspicious(own_name) or (unit and unit.time < 0):
        return f"{option}MEANING=NAME chooses what gives the probabilities"
    if not columns.prefix and (advice := _advice_on_links(found, topology, columns, asked)):
        return advice
    if _STATUS.search(stem) or found.words & STATUS_WORDS or _SAYS_OUT.search(found.prose):
        remedy = f"{option}status={name}" if columns.prefix else f"--leave-out {name}=VALUE"
        return f"if it is a status, give {remedy}"
    return ""


def _advice_on_links(found: _Attribute, topology: Topology, columns: Columns, asked: Asked) -> str:
    own_name, name = found.column.name, quoted(found.column.name)
    if columns.means(own_name, "risk"):
        return "--risk-fail EXPR makes each of its groups fail as one"
    if columns.means(own_name, "length"):
        return _SCALES_RATE
    if plain(own_name) in DIRECTION_NAMES or _DIRECTION.search(found.stem):
        return f"if it says which links are directed, give --column direction={name}"
    if not all(map(is_numeral, found.texts)):
        return ""
    if asked.lacks_lengths or (asked.flow and not columns.find("capacity")):
        meaning = "length" if asked.lacks_lengths else "capacity"
        return f"if it is the {meaning}, give --column {meaning}={name}"
    if _CIRCUITS.search(found.stem) or topology.unnamed == {own_name}:
        return f"it may count parallel links, as --column circuits={name} says"
    return ""


def _of_the_graph(topology: Topology, asked: Asked) -> Iterator[Unused]:
    for name, value in topology.attributes.items():
        if value is None or (isinstance(value, str | list | dict) and not value) or name in topology.harmless:
            continue
        text = value if isinstance(value, str) else str(value) if isinstance(value, int) else ""
        names_a_node = plain(name) == "source" and text in topology.nodes
        says_directed = not (asked.directed or asked.direction_given) and _SAYS_DIRECTED.search(text)
        if names_a_node or says_directed or not describes_a_graph(name):
            yield Unused("the graph's", name, _MAKES_ARCS if says_directed else "")


def _remarks(topology: Topology, columns: Columns, asked: Asked) -> Iterator[Unused]:
    """Yield what the header, a title or a comment says of directions or units."""
    remarks = " ".join(topology.remarks)[:10_000]
    if not (asked.directed or asked.direction_given):
        if tuple(map(plain, topology.end_names)) == ("tail", "head"):
            yield Unused("that its links have a tail and a head", advice=_MAKES_ARCS)
        if match := _SAYS_DIRECTED.search(remarks):
            yield Unused("a title or comment that says", match[0], _MAKES_ARCS)
    if any(column.unit is None for column in columns.fail_inputs.values()):
        entries = (entry.strip(' "') for line in topology.remarks[:100] for entry in re.split("[,;|\t]", line[:1000]))
        for said in [*filter(is_time_or_fraction, entries), *(match[0] for match in _SAYS_UNIT.finditer(remarks))][:1]:
            yield Unused("a title or comment that says", said, "give such a unit with --unit MEANING=UNIT")


def _has_whole_link_rates(columns: Columns) -> bool:
    return bool(columns.fail_inputs.keys() & {"rate", "mtbf"}) and "length" not in columns.fail_inputs
