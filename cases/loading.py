"""The loader, which turns a name or a path, and any overrides, into a `Case`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cases import overrides
from cases.catalog import SIZE_LETTER, catalog_document, names_like
from cases.document import read_document, read_name, read_probability
from cases.formats.options import LAYOUTS, FileOptions
from cases.formats.recognising import read_file, read_frame
from cases.formats.topology import Topology
from cases.graphs import topohub_document
from cases.meaning.building import BuildOptions, build, has_capacities
from cases.meaning.columns import check_choices, check_units
from cases.model import Case, Reading
from cases.overrides import EVERY, OWN_SOURCES, ByName, Ends, NoDemandError
from cases.support.errors import InputError, located, printable, quoted, unknown
from cases.support.frames import DataFrame, FrameText, frame_text, is_frame
from cases.support.names import tidy
from cases.support.tables import DELIMITER_NAMES, read_delimiter

CaseLike = Case | str | os.PathLike[str]
Names = str | int | Iterable[str | int] | Mapping[str, int | None]


def load(
    name_or_path: str | os.PathLike[str],
    *,
    terminals: Iterable[str | int] | str | None = None,
    fail: str | float | None = None,
    node_fail: str | float | ByName | None = None,
    risk_fail: str | float | ByName | None = None,
    directed: bool | None = None,
    source: Names | None = None,
    sink: Names | None = None,
    demand: int | str | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    units: Mapping[str, str] | None = None,
    leave_out: Mapping[str, str | Iterable[str]] | None = None,
    merge_opposite: bool = False,
    round_capacities: bool = False,
    sheet: str | None = None,
    delimiter: str | None = None,
    layout: str | None = None,
    header: bool | None = None,
    comments: bool | None = None,
    supplied_by: Iterable[str | int] | str | int | None = None,
    max_length: float | None = None,
    correlation: float | None = None,
) -> Case:
    """Load a catalog name, `topohub:KEY`, or a file or folder in any format of docs/files.md.

    A catalog name wins over a file called the same. `cases.describe` says what was read, and what looks wrong.

    Args:
        terminals: node ids or labels, or "all", in place of the case's own question.
        fail: every link's failure probability, in which `q` is the link's own. Shocks and nodes keep theirs.
        node_fail: the same for every node, or `{node: probability}`, where "*" stands for the others.
        risk_fail: the same for the shared-risk groups of a file.
        directed: in place of the case's own.
        source, sink: nodes, or `{node: amount}`, for a flow question.
        demand: the total to deliver, or "max" for the largest flow.
        columns: `{meaning: name}` for a file's columns or attributes, as in `{"work": "p"}`.
        encoding: of a file that is neither Unicode nor Windows-1252.
        units: `{meaning: unit}`, in place of the one in a column's name, as in `{"rate": "1/km/yr"}`.
        leave_out: `{column: value or values}` that mark the links which are not there.
        merge_opposite: make one undirected link of each link and the one back.
        round_capacities: round a file's capacities down to whole numbers.
        sheet: of a workbook, by name or by number from 1.
        delimiter, layout: of a table; a layout is "links", "matrix", "neighbours" or "sif".
        header, comments: whether a table's first line is a header, and whether lines that start with # are comments.
        supplied_by: nodes, of which one must reach each terminal; "sources" for the file's own, such as its tanks.
        max_length: of a path that counts, in the links' lengths if they have any, and otherwise in hops.
        correlation: ρ from 0 to 1, for a common hazard. Each link and shock without a loading of its own gets √ρ.

    >>> load("bridge", terminals="all", fail="2*q").at(0.1).fail
    array([0.2, 0.2, 0.2, 0.2, 0.2])
    """
    frame = name_or_path if isinstance(name_or_path, FrameText) else None
    if not (frame or isinstance(name_or_path, str | os.PathLike)):
        what = "a frame; make a case of it with cases.from_frame" if is_frame(name_or_path) else quoted(name_or_path)
        raise InputError(f"a case is a name or a path, not {what}")
    name = str(frame) if frame else os.fspath(name_or_path)
    with located(name):
        for key, flag in (("directed", directed), ("header", header), ("comments", comments)):
            if not isinstance(flag, bool | None):
                raise InputError(f"{key} must be True or False, not {quoted(flag)}")
        if layout not in (None, *LAYOUTS):
            raise unknown("layout", str(layout), LAYOUTS)
        if merge_opposite and directed:
            raise InputError("--merge-opposite makes undirected links, so --directed does not apply")
        file = FileOptions(
            columns=check_choices(columns or {}),
            directed=False if merge_opposite else directed,
            encoding=encoding,
            sheet=None if sheet is None else str(sheet),
            delimiter=read_delimiter(delimiter),
            layout=layout,
            header=header,
            comments=comments,
        )
        request = _Request(
            terminals=_listed(terminals),
            fail=fail,
            node_fail=_by_name(node_fail),
            risk_fail=_by_name(risk_fail),
            sources=_ends(source),
            sinks=_ends(sink),
            demand=demand,
            file=file,
            units=check_units(units or {}),
            leave_out={str(name): _texts(values) for name, values in (leave_out or {}).items()},
            merge_opposite=merge_opposite,
            round_capacities=round_capacities,
            supplied_by=_listed(supplied_by),
            max_length=max_length,
            correlation=correlation,
        )
        if terminals is not None and (request.sources or request.sinks or demand is not None):
            raise InputError("ask either about terminals, or about a source, a sink and a demand")
        if frame:
            return _from_content(read_frame(frame.text, file), frame.stem, request)
        case = _from_catalog_or_topohub(name, lengths=max_length is not None) if isinstance(name_or_path, str) else None
        if case is not None:
            request.refuse_file_options("a case of the catalog or of topohub", encoding_too=True)
            case = request.applied_to(case)
        elif os.path.lexists(name) or Path(name).suffix or os.path.dirname(name):
            case = _from_file(Path(name), request)
        if case is not None:
            return replace(case, origin=(name, *request.words()))
    if catalog_document(example := SIZE_LETTER.sub("3", name)):
        raise InputError(f"{name} is a family: put in a size, as in {example}, or sweep it with verify --sizes")
    raise unknown("case", name, names_like(name), "it is no file either; `netrel list` shows the catalog")


def from_frame(frame: DataFrame, name: str = "frame", **options: Any) -> Case:
    """Return a case made from a pandas frame with a row for each link.

    Its columns, and an index that has a name, mean what they mean in a CSV file: see docs/files.md.

    Args:
        options: those of `load`, such as `terminals`, `fail` and `columns`.

    >>> import pandas as pd
    >>> links = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "availability": [0.75, 0.5]})
    >>> from_frame(links, terminals=["a", "c"]).at().fail
    array([0.25, 0.5 ])
    """
    source: Any = frame_text(frame, read_name(name))  # `load` takes this too, though no user can make one
    return load(source, **options)


def as_case(case: CaseLike) -> Case:
    return case if isinstance(case, Case) else load(case)


@dataclass(frozen=True)
class _Request:
    terminals: list[str | int] | str | None
    fail: str | float | None
    node_fail: ByName
    risk_fail: ByName
    sources: Ends
    sinks: Ends
    demand: int | str | None
    file: FileOptions
    units: Mapping[str, str]
    leave_out: Mapping[str, list[str]]
    merge_opposite: bool
    round_capacities: bool
    supplied_by: list[str | int] | str | None
    max_length: float | None
    correlation: float | None

    @property
    def counts_hops(self) -> bool:
        """Whether the links' lengths are turned off."""
        return self.file.columns.get("length") == ""

    @property
    def has_amounts(self) -> bool:
        return any(amount is not None for amount in (self.demand, *self.sources.values(), *self.sinks.values()))

    @property
    def fail_uses_q(self) -> bool:
        """Whether `fail` uses q, the link's own probability."""
        with located("fail"):
            return self.fail is not None and read_probability(self.fail, ("eps", "q")).uses("q")

    def refuse_file_options(self, what: str, encoding_too: bool = False) -> None:
        self.file.refuse_table_options(what)
        given = {
            "--column": self.file.columns and self.file.columns != {"length": ""},
            "--unit": self.units,
            "--leave-out": self.leave_out,
            "--risk-fail": self.risk_fail,
            "--round-capacities": self.round_capacities,
            "--encoding": encoding_too and self.file.encoding,
        }
        if flag := next(filter(given.get, given), None):
            raise InputError(f"{flag} applies to a table or a graph file, and this is {what}")

    def applied_to(self, case: Case) -> Case:
        if case.supply:
            sources = tuple(case.nodes[node].id for node, amount in case.supply if amount)
            case = replace(case, reading=replace(case.reading, sources=sources))
        case = self._with_question(self._with_failures(overrides.without_lengths(case) if self.counts_hops else case))
        for flag, value in (("--supplied-by", self.supplied_by), ("--max-length", self.max_length)):
            if value is not None and not case.terminals:
                raise InputError(f"{flag} cannot be combined with a flow question; give --terminals in its place")
        if self.supplied_by is not None:
            with located("supplied-by"):
                case = overrides.with_suppliers(case, self.supplied_by)
        if self.max_length is not None:
            case = overrides.with_max_length(case, self.max_length)
        if self.counts_hops and case.max_length is None and case.reading.format is None:
            raise InputError("--column length= makes --max-length count hops, and there is no such limit")
        return case if self.correlation is None else overrides.with_correlation(case, self.correlation)

    def _with_failures(self, case: Case) -> Case:
        if self.file.directed not in (None, case.directed):
            reading = replace(case.reading, ordered=case.directed)
            case = replace(case, directed=not case.directed, reading=reading)
        if self.fail is not None:
            with located("fail"):
                case = overrides.with_fail(case, self.fail)
            if case.reading.source:
                of_q = f", where q is {case.reading.source}" if self.fail_uses_q else ""
                case = replace(case, reading=replace(case.reading, source=f"--fail {printable(str(self.fail))}{of_q}"))
        if self.merge_opposite:
            case = overrides.with_opposite_merged(case)
        if self.node_fail:
            with located("node-fail"):
                case = overrides.with_node_fail(case, self.node_fail)
        return case

    def _with_question(self, case: Case) -> Case:
        if self.terminals is not None:
            with located("terminals"):
                return overrides.with_terminals(case, self.terminals)
        if case.terminals and len(self.sources) == 1 and self.sinks and not self.has_amounts:
            if case.suppliers or self.supplied_by is not None:
                raise InputError("--source cannot be combined with suppliers; name the sinks with --terminals")
            return overrides.with_terminals(case, [*self.sources, *self.sinks])
        if self.sources or self.sinks or self.demand is not None:
            return overrides.with_flow(case, self.sources, self.sinks, self.demand)
        return case

    def words(self) -> list[str]:
        """Return the command-line options that make the same request."""
        file = self.file
        words = [f"--column={meaning}={name}" for meaning, name in file.columns.items()]
        words += [f"--unit={meaning}={unit}" for meaning, unit in self.units.items()]
        words += [f"--leave-out={name}={value}" for name, values in self.leave_out.items() for value in values]
        if file.directed is not None:
            words.append("--directed" if file.directed else "--undirected")
        switches = {"--merge-opposite": self.merge_opposite, "--round-capacities": self.round_capacities}
        words += [flag for flag, on in switches.items() if on]
        for flag, on in (("header", file.header), ("comments", file.comments)):
            if on is not None:
                words.append(f"--{flag}" if on else f"--no-{flag}")
        words += ["--terminals=all"] if self.terminals == "all" else [f"--terminal={n}" for n in self.terminals or ()]
        if self.supplied_by == OWN_SOURCES:
            words.append(f"--supplied-by={OWN_SOURCES}")
        elif self.supplied_by is not None:
            names = [self.supplied_by] if isinstance(self.supplied_by, str) else self.supplied_by
            words += [f"--supplier={name}" for name in names]
        for flag, ends in (("source", self.sources), ("sink", self.sinks)):
            words += [f"--{flag}={name}" + ("" if amount is None else f"={amount}") for name, amount in ends.items()]
        for flag, by_name in (("node-fail", self.node_fail), ("risk-fail", self.risk_fail)):
            words += [f"--{flag}={p!s}" if name == EVERY else f"--{flag}={name}={p!s}" for name, p in by_name.items()]
        single = {"demand": self.demand, "fail": self.fail, "encoding": file.encoding, "sheet": file.sheet}
        single |= {"delimiter": DELIMITER_NAMES.get(file.delimiter or "", file.delimiter), "layout": file.layout}
        single |= {"max-length": self.max_length, "correlation": self.correlation}
        return words + [f"--{flag}={value}" for flag, value in single.items() if value is not None]


def _listed(names: Iterable[str | int] | str | int | None) -> list[str | int] | str | None:
    """Return the names as a list. Text stays as it is, since it may be a word such as "all"."""
    if names is None or isinstance(names, str):
        return names
    return list(names) if isinstance(names, Iterable) else [names]


def _by_name(probabilities: str | float | ByName | None) -> ByName:
    if isinstance(probabilities, Mapping):
        return {read_name(name): probability for name, probability in probabilities.items()}
    return {} if probabilities is None else {EVERY: probabilities}


def _texts(values: str | Iterable[str | int]) -> list[str]:
    return list(map(str, values)) if isinstance(values, Iterable) and not isinstance(values, str) else [str(values)]


def _ends(names: Names | None) -> Ends:
    if isinstance(names, Mapping):
        return {read_name(name): amount for name, amount in names.items()}
    if isinstance(names, Iterable) and not isinstance(names, str):
        return dict.fromkeys(map(read_name, names))
    return {} if names is None else {read_name(names): None}


def _from_catalog_or_topohub(name: str, lengths: bool) -> Case | None:
    key = name.removeprefix("topohub:")
    document = catalog_document(name) if key == name else topohub_document(key, lengths)
    if document is None:
        return None
    return replace(read_document(document, name), reading=Reading(lengths=None if key == name else "dist"))


def _from_file(path: Path, request: _Request) -> Case:
    name = tidy(Path(os.path.abspath(path)).name if path.is_dir() else path.stem) or "network"
    return _from_content(read_file(path, request.file), name, request)


def _from_content(topology: Topology | Any, name: str, request: _Request) -> Case:
    if not isinstance(topology, Topology):
        request.refuse_file_options("a case file")
        reading = Reading(source="the probabilities in the case file")
        return request.applied_to(replace(read_document(topology, name), reading=reading))
    if request.terminals is None:
        sources, sinks = request.sources or _ends(topology.sources), request.sinks or _ends(topology.sinks)
        request = replace(request, sources=sources, sinks=sinks)
    has_ends = request.sources or request.sinks
    if has_ends and not request.has_amounts and has_capacities(topology, request.file.columns):
        raise NoDemandError(
            "it has capacities and no demand: give --demand with an amount or `max`, or --terminals for connectivity"
        )
    terminals = list(map(str, request.terminals)) if isinstance(request.terminals, list) else []
    own_sources = topology.own_sources() if request.supplied_by == OWN_SOURCES else []
    suppliers = own_sources or _texts(request.supplied_by or ())
    options = BuildOptions(
        columns=request.file.columns,
        units=request.units,
        probabilities=request.fail is None or request.fail_uses_q,
        capacities=request.has_amounts,
        round_capacities=request.round_capacities,
        directed=request.file.directed,
        risk_fail=request.risk_fail,
        leave_out=request.leave_out,
        lengths=request.max_length is not None,
        starts=suppliers or terminals[:1] or list(request.sources),
        ends=terminals or list(request.sinks) or None,
    )
    document, reading, _ = build(topology, options)
    all_assumed = not (has_ends or request.has_amounts or topology.terminals or request.terminals is not None)
    case = read_document(document | {"terminals": topology.terminals or "all"}, name)
    in_service = tuple(node for node in own_sources if node in topology.nodes)
    reading = replace(reading, terminals_assumed=all_assumed, sources=in_service)
    return request.applied_to(replace(case, reading=reading))
