"""From a name or a path, and any overrides, to a `Case`."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from cases.catalog import SIZE_LETTER, catalog_document, names_like
from cases.document import read_document, read_probability, read_terminals
from cases.errors import InputError, located, quoted, unknown
from cases.files import read_json
from cases.graphs import topohub_document
from cases.model import Case, plain_levels

CaseLike = Case | str | os.PathLike[str]


def load(
    name_or_path: str | os.PathLike[str],
    *,
    terminals: Iterable[str | int] | str | None = None,
    fail: str | float | None = None,
) -> Case:
    """Load a catalog name, `topohub:KEY` or a case file. A catalog name wins over a file called the same.

    Args:
        terminals: node ids or labels, or "all", in place of the case's own question.
        fail: every link's failure probability, in which `q` is the link's own. Shocks and nodes keep theirs.

    >>> load("bridge", terminals="all", fail="2*q").at(0.1).fail
    array([0.2, 0.2, 0.2, 0.2, 0.2])
    """
    if not isinstance(name_or_path, str | os.PathLike):
        raise InputError(f"a case is a name or a path, not {quoted(name_or_path)}")
    source = os.fspath(name_or_path)
    with located(source):
        case = _named(source) if isinstance(name_or_path, str) else None
        if case is None and (os.path.lexists(source) or Path(source).suffix or os.sep in source):
            case = read_document(read_json(Path(source)), Path(source).stem)
    if case is None and catalog_document(example := SIZE_LETTER.sub("3", source)):
        raise InputError(f"{source} is a family: put in a size, as in {example}, or sweep it with verify --sizes")
    if case is None:
        raise unknown("case", source, names_like(source), "it is no file either; `netrel list` shows the catalog")
    case = replace(case, origin=(source,))
    if terminals is not None:
        with located(f"{source}: terminals"):
            case = _with_terminals(case, terminals if isinstance(terminals, str) else list(terminals))
    if fail is not None:
        with located(f"{source}: fail"):
            case = _with_fail(case, fail)
    return case


def as_case(case: CaseLike) -> Case:
    return case if isinstance(case, Case) else load(case)


def _named(name: str) -> Case | None:
    key = name.removeprefix("topohub:")
    document = catalog_document(name) if key == name else topohub_document(key)
    return None if document is None else read_document(document, name)


def _with_terminals(case: Case, terminals: list[str | int] | str) -> Case:
    found = read_terminals(terminals, case.nodes)
    words = ["--terminals=all"] if terminals == "all" else [f"--terminal={name}" for name in terminals]
    return replace(case, terminals=found, supply=(), demand=(), origin=(*case.origin, *words))


def _with_fail(case: Case, fail: str | float) -> Case:
    expression = read_probability(fail, ("eps", "q"))
    links = []
    for index, link in enumerate(case.links):
        if not link.plain:
            raise InputError(f"it does not apply to {case.describe_link(index)}, which has a capacity table")
        links.append(replace(link, levels=plain_levels(expression.substitute("q", link.levels[0].probability))))
    return replace(case, links=tuple(links), origin=(*case.origin, f"--fail={fail}"))
