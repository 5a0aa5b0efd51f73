"""Names that stand for many cases: a group of topohub, a folder, or a pattern."""

import glob
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from cases.catalog import catalog_document
from cases.formats.power.pypsa import is_pypsa_folder
from cases.loading import CaseLike, as_case
from cases.model import Case
from cases.support.errors import InputError
from cases.support.frames import is_frame
from verify.results.entries import Skipped
from verify.results.record import REPORT_FILES

_TOPOHUB = "topohub:"


@dataclass
class Gathered:
    """Cases, with the collections that some came from, and the members of those that could not be used."""

    cases: list[Case] = field(default_factory=list)
    collections: list[str] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    members: set[tuple[str, ...]] = field(default_factory=set)  # the origins of the cases that came from collections

    def skip(self, name: str, error: InputError) -> None:
        self.skipped.append(Skipped(case=name, reason=str(error).removeprefix(f"{name}: ")))


def gather(given: CaseLike | Iterable[CaseLike] | Gathered, load: Callable[[str], Case] = as_case) -> Gathered:
    """Load the cases and collections. A member of a collection is skipped if it cannot be loaded."""
    if isinstance(given, Gathered):
        return given
    found = Gathered()
    if is_frame(given):
        raise InputError("a frame is no list of cases; make a case of it with cases.from_frame")
    for entry in [given] if isinstance(given, Case | str | os.PathLike) else given:
        names = members_of(os.fspath(entry)) if isinstance(entry, str | os.PathLike) else None
        if names is None:
            found.cases.append(load(entry) if isinstance(entry, str) else as_case(entry))
            continue
        found.collections.append(str(entry))
        for name in names:
            try:
                case = load(name)
            except InputError as error:
                found.skip(name, error)
            else:
                if case.origin not in found.members:
                    found.cases.append(case)
                found.members.add(case.origin)
    return found


def members_of(name: str) -> list[str] | None:
    """Return the names in a collection; None if this is the name of one case."""
    if name.startswith(_TOPOHUB):
        return _in_topohub(name.removeprefix(_TOPOHUB).rstrip("/"))
    if os.path.isdir(name) and not (_in_the_catalog(name) or is_pypsa_folder(Path(name))):
        paths = [path for path in map(str, Path(name).rglob("*")) if not _hidden(os.path.relpath(path, name))]
    elif re.search(r"[*?[]", name) and not os.path.lexists(name):
        paths = glob.glob(name, recursive=True)
    else:
        return None
    folders = {os.path.normpath(path) for path in paths if is_pypsa_folder(Path(path))}  # each is one case
    files = [path for path in paths if os.path.isfile(path) and os.path.dirname(os.path.normpath(path)) not in folders]
    if not (files := sorted([*folders, *(path for path in files if not _is_by_product(Path(path)))])):
        raise InputError(f"{name}: it has no files" if os.path.isdir(name) else f"{name}: no file matches it")
    return [file if os.path.dirname(file) else os.path.join(os.curdir, file) for file in files]


def farthest_pair(case: Case) -> list[str]:
    """Return the ids of the first two nodes that are furthest apart, to serve as terminals in any network."""
    import networkx as nx

    graph = nx.empty_graph(len(case.nodes), nx.DiGraph if case.directed else nx.Graph)
    graph.add_edges_from((link.tail, link.head) for link in case.links)
    hops = ((-count, a, b) for a, counts in nx.all_pairs_shortest_path_length(graph) for b, count in counts.items())
    return [f"id:{case.nodes[node].id}" for node in dict.fromkeys(min(hops)[1:])]


def _in_topohub(key: str) -> list[str] | None:
    import topohub

    folder = Path(topohub.__file__).parent / "data"
    keys = sorted(path.relative_to(folder).as_posix().removesuffix(".json") for path in folder.rglob("*.json"))
    found = [
        _TOPOHUB + known for known in keys if known.startswith(f"{key}/") or ("*" in key and fnmatchcase(known, key))
    ]
    return found or None


def _in_the_catalog(name: str) -> bool:
    """Return whether the catalog has this name. It wins over a folder, as results are often saved under it."""
    return catalog_document(name) is not None


def _is_by_product(path: Path) -> bool:
    """Return whether a file is Excel's lock on an open workbook, or was written by netrel's --out."""
    if path.name.startswith("~$") or re.fullmatch(r"checkpoint/[0-9a-f]{32}\.json", "/".join(path.parts[-2:])):
        return True
    if path.name in ("results.json", *REPORT_FILES):
        return path.with_name("results.json").exists() and path.with_name(REPORT_FILES[0]).exists()
    return path.parent.parent.name == "figures" and path.suffix in (".svg", ".pdf")


def _hidden(path: str) -> bool:
    return any(part.startswith(".") for part in Path(path).parts)
