"""Rechecking the papers: choose the tables, find their truths, judge their figures, and run their methods."""

from collections.abc import Iterable
from dataclasses import replace

from cases.errors import InputError, quoted, require_count, unknown
from cases.papers import PAPERS, PrintedTable, printed_tables
from estimators.workers import available_cores
from verify.reproducing import rule
from verify.reproducing.figures import figures_of
from verify.reproducing.reruns import Job, planned, rerun
from verify.reproducing.results import Figure, Reproduction, Settings, Table
from verify.reproducing.truths import Point, solve
from verify.spreading import Progress, costliest_first, spread
from verify.summing_up import versions

_LEVEL = 0.001
_TRUTH_SHARE = 0.15  # of the progress bar


def reproduce(
    papers: str | Iterable[str] | None = None,
    tables: str | Iterable[str] | None = None,
    *,
    full: bool = False,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """Recheck the tables of the five source papers against the truth, and run their methods again.

    No number depends on `workers`, or on which other tables are chosen. docs/papers.md gives the rule.

    Args:
        papers: such as "cancela-2008". By default, all five.
        tables: each as NAME, in any of those papers, or as PAPER/NAME. By default, all of theirs.
        full: use the papers' sample sizes, which takes hours. Otherwise a method's declared cost scales them down.
        progress: called now and then with the share that is done.

    >>> [table] = reproduce(tables="cancela-2008/1").tables
    >>> [(figure.case, figure.quantity) for figure in table.figures if figure.agreement == "disagrees"]
    [('complete-40', 'variance')]
    """
    if not isinstance(full, bool):
        raise InputError(f"full must be True or False, not {quoted(full)}")
    threads = available_cores() if workers is None else require_count("workers", workers, 1)
    every = printed_tables()
    chosen = _chosen(every, papers, tables)
    comparisons = sum("estimate" in row.columns for table in every for row in table.rows)
    settings = Settings(
        seed=require_count("seed", seed, 0),
        full=full,
        level=_LEVEL,
        comparisons=comparisons,
        threshold=rule.threshold(_LEVEL, comparisons),
    )
    tell = progress or (lambda share: None)
    points = {Point(case, row.eps): 1.0 for table in chosen for row in table.rows for case in row.readings}
    solutions = spread(solve, points, threads, lambda share: tell(_TRUTH_SHARE * share))
    plans = [
        [
            (figure, _job(figure, row.n, full))
            for row in table.rows
            for figure in figures_of(row, solutions, settings.threshold)
        ]
        for table in chosen
    ]
    figures = {job: figure for plan in plans for figure, job in plan if job}
    runs = spread(
        lambda job, report: rerun(job, figures[job], settings, report),
        costliest_first({job: job.cost for job in figures}),
        threads,
        lambda share: tell(_TRUTH_SHARE + (1 - _TRUTH_SHARE) * share),
    )
    tell(1.0)
    found = [
        _table(table, [replace(figure, run=runs[job]) if job else figure for figure, job in plan])
        for table, plan in zip(chosen, plans, strict=True)
    ]
    return Reproduction(settings=settings, versions=versions(), tables=tuple(found))


def _job(figure: Figure, paper_n: int | None, full: bool) -> Job | None:
    if figure.quantity != "estimate" or figure.method is None or paper_n is None:
        return None
    return planned(figure.case, figure.method, figure.eps, paper_n, full)


def _table(table: PrintedTable, figures: list[Figure]) -> Table:
    return Table(
        paper=table.paper,
        citation=table.citation,
        name=table.name,
        title=table.title,
        note=table.note,
        not_recheckable=table.not_recheckable,
        figures=tuple(figures),
    )


def _chosen(every: list[PrintedTable], papers: object, tables: object) -> list[PrintedTable]:
    asked = _names("papers", papers)
    for paper in asked:
        if paper not in PAPERS:
            raise unknown("paper", paper, PAPERS)
    offered = {f"{table.paper}/{table.name}": table for table in every if not asked or table.paper in asked}
    wanted = _names("tables", tables)
    for name in wanted:
        if not any(name in (key, table.name) for key, table in offered.items()):
            raise InputError(
                f"no table {quoted(name)} in {', '.join(asked) or 'the papers'}; choose from {', '.join(offered)}"
            )
    chosen = [table for key, table in offered.items() if not wanted or key in wanted or table.name in wanted]
    for paper in asked:
        if all(table.paper != paper for table in chosen):
            raise InputError(f"{paper} was asked for, and has none of the tables {', '.join(wanted)}")
    return chosen


def _names(what: str, given: object) -> list[str]:
    if given is None:
        return []
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"{what} must be a name or a list of names, as text, not {quoted(given)}")
    return list(map(str, names))
