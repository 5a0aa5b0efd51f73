"""Warnings about what was not used, and may change the answer."""

import re
from collections.abc import Sequence
from itertools import permutations

from cases.formats.topology import Entry, Topology
from cases.meaning.columns import Column, Columns
from cases.meaning.directions import DIRECTION_NAMES
from cases.meaning.service import STATUS_WORDS
from cases.meaning.values import FALSE, TRUE, looks_like_probabilities, word_of
from cases.support.errors import quoted
from cases.support.tables import plain
from cases.support.units import read_unit

_TYPE = ("type", "typ", "tipo", "тип", "tür", "típus", "类型", "類型", "タイプ", "種類", "유형", "edgetype")
_DIRECTION = re.compile("direct|direc|direz|oneway|twoway|richt|orient|arrow|направ|方向|kierun")
_STATUS = re.compile(
    "status|service|servi[cz]io|^state$|^is?open|closed$|^open$|normally|switch|zustand|betrieb|^[eé]tat$|statut|estado"
    "|^stato$|состоян|статус|状态|activ|enabled|decommission|construction"
)
_CIRCUITS = re.compile(
    "circuits|parallel|multipl|redundan|^(count|n|num|number|qty|quantity|cables|systems|systeme|anzahl|strands)$"
    "|^(n|no|num|number)(of)?(lines|links|cables|pipes|ckts?|circuit)$|(link|line|edge|cable|circuit)count"
)
_PROBABILITY = re.compile(
    "^(rate|p|q|mu|λ|μ)$|lambda|repair|downtime|^e?ford?$|ausfall|verf[uü]g|panne|d[eé]faill|disponib|fall[ao]|fiab|отказ"
)
_SAYS_OUT = re.compile(
    r"(?i)(out.of|not.in).(service|use)|decommission|retired|abandoned|dismantled|disconnected|de-?energi|normally.open"
    r"|planned|under.construction|au(ss|ß)er.betrieb|hors.service|fuera.de.servicio"
)
_SAYS_DIRECTED = re.compile(
    r"(?i)(?<!non )(?<!not )(?<![\w-])(directed|digraph|asym|one-way|arcs|gerichtet\w*|orienté)\b"
)
_SAYS_UNIT = re.compile(
    r"(?i)\bFITs?\b|\bppm\b|per ?cent|\bin %|\(%\)|(\bper |/ ?)(\d\S* ?|million )?(km|kilomet|mile|h\b|hour|day|month)"
    r"|\bin (minutes|days|weeks|years|seconds)|\b1e-\d|10\^"
)
_SCALES_RATE = "scale the rate, which is read as that of a whole link; if it is by length, give --unit rate=1/km/yr"


def warn_of_unused(topology: Topology, columns: Columns, own_fails: bool, direction_given: bool) -> None:
    """Warn of unused columns and comments that may matter. `own_fails` is false if --fail overrides the file."""
    for name in columns.parsed:
        if name not in columns.used | columns.warned:
            column = Column(name, None)
            if use := _possible_use(topology, column, columns, own_fails, direction_given):
                topology.warnings.append(f"{quoted(name)} is not used, and may {use}.")
        elif columns.means(name, "length") and _has_whole_link_rates(columns):
            topology.warnings.append(f"{quoted(name)} serves only --max-length, and may {_SCALES_RATE}.")
    if not direction_given and tuple(map(plain, topology.end_names)) == ("tail", "head"):
        topology.warnings.append("Its links have a tail and a head, and are read as undirected; --directed makes arcs.")
    remarks = " ".join(topology.remarks)[:10_000]
    if not direction_given and (match := _SAYS_DIRECTED.search(remarks)):
        topology.warnings.append(
            f"A title or comment says {quoted(match[0])}, and its links are read as undirected; --directed makes arcs."
        )
    if any(column.unit is None for column in columns.fail_inputs.values()) and (match := _SAYS_UNIT.search(remarks)):
        topology.warnings.append(
            f"A title or comment says {quoted(match[0])}, which is not used; give such a unit with --unit MEANING=UNIT."
        )


def warn_of_unused_on_nodes(topology: Topology, columns: Columns) -> None:
    for name, (stem, _) in columns.parsed.items():
        doubtful = columns.suspicious(name) or (_PROBABILITY.search(stem) and len(stem) > 1)
        words = _few_words(list(topology.nodes.values()), Column(name, None)) if _STATUS.search(stem) else None
        doubtful = doubtful or bool(words and (stem != "state" or _are_states(words)))
        if doubtful and name not in columns.used and not columns.declined(name):
            topology.warnings.append(
                f"The nodes' {quoted(name)} is not used, and may say that they fail or are out of service; "
                "--column node-fail=NAME, node-work=NAME or node-status=NAME uses it."
            )


def _possible_use(topology: Topology, column: Column, columns: Columns, own_fails: bool, direction_given: bool) -> str:
    """Return what an unused column may do, as the end of a warning, or "" if it seems harmless."""
    name, stem = quoted(column.name), columns.parsed[column.name][0]
    words = _few_words(topology.links, column)
    if words == set() or column.name == "key" or columns.declined(column.name):
        return ""
    non_numeric = words is not None and not any(word[0].isdecimal() for word in words)
    # Gephi, in whatever language, has the type of a link straight after its ends.
    as_in_gephi = topology.end_names == ("Source", "Target") and column.name == next(iter(columns.parsed))
    says_type = (plain(column.name) in _TYPE or as_in_gephi or not column.name.isascii()) and topology.is_table
    says_type = says_type and non_numeric and len(words or ()) <= 2 and not _STATUS.search(stem)
    if plain(column.name) in DIRECTION_NAMES or _DIRECTION.search(stem) or says_type:
        remedy = f"; give --directed, --undirected or --column direction={name}"
        return "" if direction_given else "say which links are directed" + remedy
    if _CIRCUITS.search(stem) or (column.name == "value" and topology.unnamed == {"value"} and not columns.fail_inputs):
        return f"count parallel links; --column circuits={name} uses it so"
    texts = " ".join({value for link in topology.links if isinstance(value := link.attributes.get(column.name), str)})
    if not direction_given and _SAYS_DIRECTED.search(texts):
        return "say which links are directed; give that a column of its own, called `directed`"
    if _STATUS.search(stem) or (words and len(words) > 1 and _are_states(words)) or _SAYS_OUT.search(texts):
        return f"say which links are in service; --leave-out {name}=VALUE leaves some out"
    if _has_whole_link_rates(columns) and columns.means(column.name, "length"):
        return _SCALES_RATE
    scales = columns.is_of_units(column.name) or stem in ("scale", "multiplier", "factor", "exponent")
    if columns.fail_inputs and scales:
        return "give a unit; --unit MEANING=UNIT gives one, as in --unit duration=min"
    unit = read_unit(columns.parsed[column.name][1] or "")
    suggestive = columns.suspicious(column.name) or (_PROBABILITY.search(stem) and plain(column.name) != "ratea")
    if own_fails and (suggestive or (unit and unit.time < 0)):
        return "bear on the probabilities; --column MEANING=NAME chooses the columns that give them"
    vague = stem.isdecimal() or stem in ("weight", "w", "value", "v3", "label")
    if vague and own_fails and not columns.fail_inputs and looks_like_probabilities(topology.links, column):
        return f"hold probabilities; give --column fail={name} or --column work={name}"
    return ""


def _has_whole_link_rates(columns: Columns) -> bool:
    return bool(columns.fail_inputs.keys() & {"rate", "mtbf"}) and "length" not in columns.fail_inputs


def _few_words(links: Sequence[Entry], column: Column) -> set[str] | None:
    """Return the distinct words in a column, or None if there are more than eight."""
    words = set()
    for link in links:
        words.add(word_of(link, column))
        if len(words) > 8:
            return None
    return words - {""}


def _are_states(words: set[str]) -> bool:
    """Return whether the words look like statuses: yes and no, a known status, or a word and its negation."""
    if words <= TRUE | FALSE or words & STATUS_WORDS:
        return True
    return len(words) == 2 and any(a.endswith(b) and b.isalpha() and len(b) > 1 for a, b in permutations(words))
