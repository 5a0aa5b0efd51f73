"""What the columns of a table, or the attributes in a graph file, mean."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple, Self

from cases.formats.topology import Entry, Topology
from cases.support.errors import InputError, quoted, unknown
from cases.support.tables import plain, vocabulary
from cases.support.units import read_unit

PROBABILITY_KINDS = ("fail", "work", "rate", "mtbf")  # the meanings of a column that can give a failure probability
_MEASURED = (*PROBABILITY_KINDS, "duration", "length")
_OF_NODES_TOO = (*_MEASURED, "status", "loading")
_OTHER = ("from", "to", "id", "capacity", "risk", "label", "direction", "circuits")
MEANINGS = (*_OTHER, *_OF_NODES_TOO, *(f"node-{meaning}" for meaning in _OF_NODES_TOO))
_AMBIGUOUS = ("p", "pr", "prob", "probability")  # these do not say whether it is of failing or of working


def _with_p(words: str) -> list[str]:
    """Return names such as "failprob", "probfail" and "proboffail" for each word."""
    return [name for word in words.split() for p in _AMBIGUOUS for name in (word + p, p + word, p + "of" + word)]


_USUAL: dict[str, Collection[str]] = {
    "fail": ["fail", "failure", "q", "unavailability", "unreliability", *_with_p("fail failure down outage")],
    "work": ["work", "availability", "avail", "reliability", "uptime", *_with_p("work working up success")],
    "rate": vocabulary("""
        outagerate outrate permoutrate failurerate failrate outages failures lambda λ
        faultrate faults
    """),
    "mtbf": ["mtbf", "mttf", "meantimebetweenfailures", "meantimetofailure"],
    "duration": ["duration", "mttr", "outageduration", "repairtime", "meantimetorepair", "repairduration"],
    "capacity": ["capacity", "cap", "preinstalledcapacity"],
    "risk": ["srlg", "srlgs", "srg", "riskgroup", "riskgroups", "sharedrisk", "sharedriskgroup", "sharedriskgroups"],
    "label": ["label", "name"],
    "loading": ["loading", "factorloading", "hazardloading"],
    "length": vocabulary("""
        length len distance dist linelength cablelength pipelength länge longueur longitud lunghezza
    """),
    "status": vocabulary("""
        status inservice isinservice brstatus branchstatus linestatus servicestatus operationalstatus
        active isactive enabled isenabled online operational energized energised outofservice disabled inactive
        retired decommissioned offline oos inbetrieb aktiv enservice enservicio switchesclosed
    """),
    "circuits": vocabulary("""
        circuits ncircuits numcircuits numberofcircuits noofcircuits circuitcount parallel numparallel nparallel
        parallelcircuits parallellines parallellinks multiplicity
    """),
}
_PROBABILITIES = {*_USUAL["fail"], *_USUAL["work"]}
_SYMBOLS = {"duration": "r", "length": "l"}  # these count only with a unit, as in "r (h)"
_SUSPICIOUS = re.compile("prob|fail|avail|reliab|outage|outrate|mtbf|mttf|mttr")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*|\d+|[^\s_-]")
_JOINED_UNIT = re.compile(
    r"(.+?)((?:in|per)?(?:percent|pct|(?:minute|hour|day|year)s?)|(?:per(?:km|mile|year|yr|hour))+)"
)
_FULL_WIDTH = str.maketrans("（）［］【】／％", "()[][]/%")
_PERIOD = re.compile(r"(?i)(hourly|daily|weekly|monthly|yearly|annual)[\s_-]*(.+)")


class Column(NamedTuple):
    name: str
    unit: str | None  # as written, or "%"


def attribute_names(entries: Iterable[Entry]) -> list[str]:
    return [name for name in dict.fromkeys(name for entry in entries for name in entry.attributes) if name]


def _key_of(meaning: object) -> str:
    return str(meaning).lower().replace("mttr", "duration").replace("availability", "work")


def check_units(units: Mapping[str, str]) -> dict[str, str]:
    for meaning, unit in units.items():
        if _key_of(meaning).removeprefix("node-") not in _MEASURED:
            raise unknown("meaning for --unit", str(meaning), (*_MEASURED, "mttr"))
        if not str(unit).strip() or read_unit(str(unit)) is None:
            raise InputError(
                f"--unit: {quoted(unit)} is not understood; some that are: h, min, 1/yr, 1/100km/yr, FIT, %"
            )
    return {_key_of(meaning): str(unit) for meaning, unit in units.items()}


def check_choices(columns: Mapping[str, str]) -> dict[str, str]:
    """Return the user's --column choices, checked, with "mttr" as "duration". A meaning ending in % is in per cent."""
    checked: dict[str, str] = {}
    for meaning, name in columns.items():
        key = _key_of(meaning)
        if key not in MEANINGS and key.removeprefix("node-") not in ("fail%", "work%"):
            raise unknown("meaning of a column", str(meaning), (*MEANINGS, "mttr"))
        if key.removesuffix("%") in {known.removesuffix("%") for known in checked}:
            raise InputError(f"--column: {quoted(meaning)} is given twice")
        checked[key] = str(name)
    return checked


def _stem_and_unit(name: str) -> tuple[str, str | None]:
    """Split a column's name into stem and unit. The unit starts at a bracket, "per" or "/", or is a known suffix."""
    name = name.strip()[:200].translate(_FULL_WIDTH)
    if plain(name) in _PROBABILITIES:  # as P(fail) is
        return plain(name), "".join(dict.fromkeys(re.findall("[%‰‱]", name))) or None
    if name in ("FIT", "FITs", "FPMH"):
        return "failurerate", name
    if plain(name) in ("km", "miles", "kilometres", "kilometers"):
        return "length", plain(name)
    if period := _PERIOD.fullmatch(name):
        stem, unit = _stem_and_unit(period[2])
        return stem, period[1] if unit is None else f"{period[1]} {unit}"
    for word in list(_WORD.finditer(name))[1:]:
        stem, tail = plain(name[: word.start()]), name[word.start() :]
        if any(stem + plain(word[0]) in names for names in _USUAL.values()) and plain(word[0]):
            continue  # as in "repair time"
        if tail[0] == "(" and plain(aside := tail.partition(")")[0]) and stem + plain(aside) in _PROBABILITIES:
            continue  # as in "P(fail) (%)"
        known = read_unit(tail)
        scaled = known and (known.time or known.length or (known.size != 1 and not plain(tail).isdecimal()))
        starts_unit = tail[0] in "([/" or word[0].lower() in ("per", "pro", "par", "por")
        if stem and (starts_unit or (scaled and not re.search(r"[\d.]$|\d[eE]-?$", name[: word.start()]))):
            inner = tail[1:-1] if re.fullmatch(r"\([^()]*\)|\[[^\[\]]*\]", tail) else tail
            inner = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", inner).strip()
            return stem, "%" if re.fullmatch(r"(?i)(in[\s_]*)?(%|per ?cent|pct)", inner) else inner.strip("-–") or None
    if joined := _JOINED_UNIT.fullmatch(plain(name)):
        stem, suffix = joined.groups()
        return stem, "%" if re.search("percent|pct", suffix) else re.sub("per|^in", r" \g<0> ", suffix).strip()
    return plain(name), None


class Columns:
    """The attribute names of one file's links, or of its nodes, and the meanings that they are given."""

    def __init__(
        self, names: Iterable[str], choices: Mapping[str, str], units: Mapping[str, str], prefix: str = ""
    ) -> None:
        self.parsed = {name: _stem_and_unit(name) for name in names}
        self.prefix = prefix
        self.used: set[str] = set()  # the names that were given a meaning
        self.advice: dict[str, str] = {}  # for a name that was considered and not used, how to use it
        self.fail_inputs: dict[str, Column] = {}  # by meaning, the columns that give the probability
        self._choices, self._units = choices, units
        self._shown_units: Mapping[str, set[str]] = {}
        self._refusals: Mapping[str, str] = {}

    @classmethod
    def of_links(cls, topology: Topology, choices: Mapping[str, str], units: Mapping[str, str]) -> Self:
        columns = cls(attribute_names(topology.links), {**topology.meanings, **choices}, units)
        columns._shown_units, columns._refusals = topology.shown_units, topology.refusals
        columns.advice |= topology.advice
        return columns

    @property
    def units_used(self) -> set[str]:
        return set(map(self._key, self.fail_inputs))

    def chosen(self, meaning: str) -> bool:
        """Return whether the user gave --column for this meaning."""
        return any(self._key(meaning) + end in self._choices for end in ("", "%"))

    def declined(self, name: str) -> bool:
        """Return whether `name` is a usual name for a meaning that the user turned off with `--column MEANING=`."""
        return any(self._choices.get(self._key(meaning)) == "" and self.means(name, meaning) for meaning in _USUAL)

    def means(self, name: str, meaning: str) -> bool:
        """Return whether `name` is one of the usual names for `meaning`."""
        stem = self.parsed[name][0] if meaning in (*_MEASURED, "capacity", "risk", "label") else plain(name)
        if stem == _SYMBOLS.get(meaning) and (unit := read_unit(self.parsed[name][1] or "")):
            return unit[1:] == ((0, 1) if meaning == "length" else (1, 0))  # the powers of time and of length
        return stem in _USUAL[meaning] or re.sub("^(link|edge|node)", "", stem) in _USUAL[meaning]

    def is_of_units(self, name: str) -> bool:
        return bool(re.search("(units?|uom|einheit|unité|unidad)$|^units?", plain(name)))

    def gives_unit_of(self, name: str, meaning: str) -> bool:
        stem = re.sub("(units?|uom|einheit|unité|unidad)$|^units?(of)?", "", plain(name))
        aliases = ("time",) if meaning in ("mtbf", "duration") and "mtbf" not in self.fail_inputs else ()
        return stem in (meaning, plain(self.fail_inputs[meaning].name), *_USUAL[meaning], *aliases)

    def use(self, meaning: str, column: Column) -> None:
        self.fail_inputs[meaning] = column
        self.used.add(column.name)

    def _key(self, meaning: str) -> str:
        return self.prefix + meaning if meaning in _OF_NODES_TOO else meaning

    def _matching(self, wanted: str) -> list[str]:
        found = [name for name in self.parsed if name.rstrip() == wanted]
        found = found or [name for name in self.parsed if plain(name) == plain(wanted)]
        found = found or [name for name, (stem, _) in self.parsed.items() if stem == plain(wanted)]
        if not found:
            raise unknown("column", wanted, self.parsed, "" if self.parsed else "the file has no such attributes")
        return found

    def named(self, name: str) -> Column:
        return self._column(self._matching(name)[0], None)

    def _column(self, name: str, unit: str | None) -> Column:
        """Return a column in the user's `unit`, or else in the one that its name and its cells agree on."""
        if name in self._refusals:
            raise InputError(self._refusals[name])
        own = self.parsed[name][1]
        stated = sorted({shown or own or "" for shown in self._shown_units.get(name, ())} | ({own} if own else set()))
        settled = unit and len(self._shown_units.get(name, ())) < 2
        if not settled and len({text and (read_unit(text) or plain(text)) for text in stated}) > 1:
            units = " and ".join(quoted(text) if text else "none" for text in stated[:3])
            raise InputError(f"the name and number formats of {quoted(name)} give it the units {units}; make them one")
        return Column(name, unit or own or "".join(stated[:1]) or None)

    def find_all(self, meaning: str) -> list[Column]:
        """Return the column that the user named, or else those with a usual name. An empty name means none."""
        key = self._key(meaning)
        if self.chosen(meaning):
            wanted = self._choices.get(key, self._choices.get(key + "%", ""))
            found = self._matching(wanted) if wanted else []
        else:
            found = [name for name in self.parsed if self.means(name, meaning)]
        unit = "%" if key + "%" in self._choices else self._units.get(key)
        return [self._column(name, unit) for name in found]

    def find(self, meaning: str) -> Column | None:
        key, found = self._key(meaning), self.find_all(meaning)
        if meaning == "label":
            found = sorted(found, key=lambda column: plain(column.name) != "label")[:1]
        if len(found) > 1:
            both = " and ".join(quoted(column.name) for column in found[:2])
            raise InputError(f"{both} could each give the {key}; choose one with --column {key}=NAME")
        return found[0] if found else None

    def find_probability_columns(self) -> dict[str, Column]:
        """Return the columns that give the failure probability, by meaning: one, a pair with "duration", or none."""
        kinds = [m for m in PROBABILITY_KINDS if self.chosen(m) and self.find(m)]
        kinds = kinds or [m for m in ("rate", "mtbf") if self.chosen("duration") and self.find(m)]
        kinds = kinds or [m for m in PROBABILITY_KINDS if self.find(m)]
        found = {kind: column for kind in kinds if (column := self.find(kind))}
        flag = f"--column {self.prefix}"
        ambiguous = [name for name in self.parsed if self._is_ambiguous(name) and name not in self.used]
        if ambiguous and not self.chosen("fail") and "fail" in found and plain(found["fail"].name) == "q":
            del found["fail"]  # next to a column p, q is ambiguous too
        if len(found) > 1:
            (a, first), (b, second) = list(found.items())[:2]
            raise InputError(
                f"both {quoted(first.name)} and {quoted(second.name)} give probabilities; "
                f"choose one with {flag}{a}={quoted(first.name)} or {flag}{b}={quoted(second.name)}"
            )
        if found.keys() & {"rate", "mtbf"}:
            if (duration := self.find("duration")) is None:
                name = quoted(next(iter(found.values())).name)
                raise InputError(
                    f"{name} gives a probability only with the length of an outage: name that column with "
                    f"{flag}duration=NAME or, if {name} is itself a probability of failing, give {flag}fail={name}"
                )
            found["duration"] = duration
        elif self.chosen("duration") and self.find("duration"):
            raise InputError(f"a duration goes with {flag}rate=NAME or {flag}mtbf=NAME")
        elif not found and not any(map(self.chosen, (*PROBABILITY_KINDS, "duration"))):
            for name in ambiguous or filter(self.suspicious, self.parsed):
                if self.parsed[name][0] in _USUAL["duration"]:
                    raise InputError(
                        f"{quoted(name)} gives a probability only with a rate of outages or a time between them: name "
                        f"that column with {flag}rate=NAME or {flag}mtbf=NAME, or give {flag}fail= for none"
                    )
                raise self.ambiguity_error(name)
        for meaning, column in found.items():
            self.use(meaning, column)
        return self.fail_inputs

    def _is_ambiguous(self, name: str) -> bool:
        """Return whether the name is that of a probability, and says neither of failing nor of working."""
        stem, unit = self.parsed[name]
        return stem in _AMBIGUOUS and not (stem == "p" and plain(unit or "") in ("min", "minpu"))  # the least power

    def ambiguity_error(self, name: str) -> InputError:
        flag = f"--column {self.prefix}"
        return InputError(
            f"the column {quoted(name)} may be a probability of failing or of working: say which with "
            f"{flag}fail={quoted(name)} or {flag}work={quoted(name)}, or leave it out with {flag}fail="
        )

    def suspicious(self, name: str) -> bool:
        """Return whether an unused column's name suggests that it holds a probability or a rate."""
        stem = self.parsed[name][0]
        near = difflib.get_close_matches(stem, ("availability", "reliability", "probability", "failure"), cutoff=0.85)
        return bool(_SUSPICIOUS.search(stem) or near) and name not in {*self._choices.values(), *self.used}
