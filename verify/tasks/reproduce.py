"""Rechecking the papers: choose the tables, find their truths, judge their figures, and run their methods."""

import os
from collections.abc import Iterable
from dataclasses import replace

from cases.papers import PAPERS, PrintedRow, PrintedTable, printed_tables
from cases.support.errors import InputError, quoted, require_count, unknown
from cases.support.notebook_progress import shows_progress
from verify.outputs import Reproduction
from verify.papers import minpath_theorem, rule, theorem
from verify.papers.figures import figures_of
from verify.papers.paper_rows import RerunPlan, TruthQuery, queries_of, rerun_job, sample_size, truth_job
from verify.papers.reruns import rerun
from verify.results.reproduction import Figure, ReproductionSettings, Table
from verify.results.versions import versions
from verify.running.runner import Execution, Runner
from verify.running.threads import Progress

_LEVEL = 0.001
_TRUTH_SHARE = 0.15  # of the progress bar


@shows_progress("Reproducing")
def reproduce(
    papers: str | Iterable[str] | None = None,
    tables: str | Iterable[str] | None = None,
    *,
    full: bool = False,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    progress: Progress | None = None,
) -> Reproduction:
    """Recheck the tables of the five source papers against the truth, and run their methods again.

    Only the timed speed-ups depend on `workers`, or on which other tables are chosen. docs/findings.md gives the rule.

    Args:
        papers: such as "cancela-2008". By default, all five.
        tables: each as NAME, in any of those papers, or as PAPER/NAME. By default, all of theirs. The slides'
            "minpath-theorem" is chosen as a table is.
        full: use the papers' sample sizes, which takes hours. Otherwise a method's declared cost scales them down.
        workers, scheduler, checkpoint, fresh: as in `sweep`.
        progress: called now and then with the share that is done.

    >>> [table] = reproduce(tables="cancela-2008/1").tables
    >>> [(figure.case, figure.quantity) for figure in table.figures if figure.agreement == "disagrees"]
    [('complete-40', 'variance')]
    """
    if not isinstance(full, bool):
        raise InputError(f"full must be True or False, not {quoted(full)}")
    execution = Execution(workers, scheduler, checkpoint, fresh)
    every = printed_tables()
    names = _chosen_tables(
        [*((table.paper, table.name) for table in every), (theorem.PAPER, theorem.NAME)], papers, tables
    )
    chosen = [table for table in every if (table.paper, table.name) in names]
    comparisons = sum("estimate" in row.columns for table in every for row in table.rows)
    settings = ReproductionSettings(
        seed=require_count("seed", seed, 0),
        full=full,
        level=_LEVEL,
        comparisons=comparisons,
        threshold=rule.threshold(_LEVEL, comparisons),
    )
    report = progress or (lambda share: None)
    with Runner(execution) as runner:
        queries = list(dict.fromkeys(query for table in chosen for row in table.rows for query in queries_of(row)))
        solved = runner.run(list(map(truth_job, queries)), lambda share: report(_TRUTH_SHARE * share))
        solutions = dict(zip(queries, solved, strict=True))
        by_table = [
            [
                (figure, _rerun_plan(figure, row, settings))
                for row in table.rows
                for figure in figures_of(row, solutions, settings.threshold)
            ]
            for table in chosen
        ]
        jobs = {plan: rerun_job(plan) for pairs in by_table for _, plan in pairs if plan}
        order = sorted(jobs, key=lambda plan: -jobs[plan].cost)
        ran = runner.run([jobs[s] for s in order], lambda share: report(_TRUTH_SHARE + (1 - _TRUTH_SHARE) * share))
        sampled = dict(zip(order, ran, strict=True))
        theorems = []
        if (theorem.PAPER, theorem.NAME) in names:
            variances = runner.run(list(map(minpath_theorem.variances_job, minpath_theorem.CASES)))
            theorems.append(theorem.theorem_of(dict(zip(minpath_theorem.CASES, variances, strict=True))))
    report(1.0)
    figures = {plan: figure for pairs in by_table for figure, plan in pairs if plan}
    runs = {plan: rerun(plan, sampled[plan], figures[plan], settings.threshold) for plan in order}
    found = [
        _table(table, [replace(figure, run=runs[plan]) if plan else figure for figure, plan in pairs])
        for table, pairs in zip(chosen, by_table, strict=True)
    ]
    return Reproduction(
        settings=settings,
        versions=versions(),
        tables=tuple(found),
        resumed=sum(map(runner.was_stored, ran)),
        theorems=tuple(theorems),
    )


def _rerun_plan(figure: Figure, row: PrintedRow, settings: ReproductionSettings) -> RerunPlan | None:
    """Return the plan for our own run of the method behind a figure, or None if it is not to be run."""
    if figure.quantity != "estimate" or row.method is None or row.n is None:
        return None
    query = TruthQuery(figure.case, row.eps, row.node_fail)
    full = RerunPlan(query, row.method, tuple(row.parameters.items()), row.n, settings.seed, "speed_up" in row.columns)
    n = row.n if settings.full else sample_size(full) if row.quick_n is None else row.quick_n
    return full._replace(n=n) if n else None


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


def _chosen_tables(every: list[tuple[str, str]], papers: object, tables: object) -> list[tuple[str, str]]:
    """Return the (paper, table name) pairs of `every` that `papers` and `tables` select."""
    asked = _names("papers", papers)
    for paper in asked:
        if paper not in PAPERS:
            raise unknown("paper", paper, PAPERS)
    offered = {f"{paper}/{name}": (paper, name) for paper, name in every if not asked or paper in asked}
    wanted = _names("tables", tables)
    for given in wanted:
        if not any(given in (key, name) for key, (_, name) in offered.items()):
            raise InputError(
                f"no table {quoted(given)} in {', '.join(asked) or 'the papers'}; choose from {', '.join(offered)}"
            )
    chosen = [(paper, name) for key, (paper, name) in offered.items() if not wanted or key in wanted or name in wanted]
    for paper in asked:
        if paper not in dict(chosen):
            raise InputError(f"{paper} was asked for, and has none of the tables {', '.join(wanted)}")
    return chosen


def _names(what: str, given: object) -> list[str]:
    if given is None:
        return []
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"{what} must be a name or a list of names, as text, not {quoted(given)}")
    return list(map(str, names))
