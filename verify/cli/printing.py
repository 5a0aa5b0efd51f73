"""Results as tables on the terminal. Rich's markup is off, so that names from a user's file stay plain text."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from itertools import compress
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from verify.cli.terminal import displayable
from verify.outputs import Results, Stress
from verify.report import limits
from verify.report.findings import findings_of
from verify.report.layout import CaseTable, Entry, SweepRow, at_place, tables_of
from verify.report.legend import EVIDENCE, WARNED
from verify.report.overview import overview_of
from verify.results.entries import Verdict
from verify.results.limits import Outcome
from verify.results.notation import eps_text, number_text, percent_text

if TYPE_CHECKING:
    from cases import Description
    from estimators import Estimate, Moments, Replay
    from exact import Polynomial, Truth
    from verify.tasks.hunt.entry import Hunt

_STYLES = {Verdict.HOLDS: "green", Verdict.IMPRECISE: "yellow", Verdict.UNCHECKED: "dim", Verdict.UNSUPPORTED: "dim"}
_OUTCOME_STYLES = {Outcome.HOLDS: "green", Outcome.FADES: "yellow", Outcome.CLIFF: "bold red"}


def _console() -> Console:
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 10**6)


def _displayable(text: str | Text) -> Text:
    """Spell out what the terminal cannot show. This comes before Rich measures the text, so columns stay in line."""
    return Text(displayable(str(text), sys.stdout), text.style if isinstance(text, Text) else "")


def say(*lines: str | Text) -> None:
    """Print lines on standard output."""
    for line in lines:
        _console().print(_displayable(line), soft_wrap=True)


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in header:
        table.add_column(_displayable(name), overflow="fold")
    for row in rows:
        table.add_row(*map(_displayable, row))
    say(Text(title, "bold"))
    console = _console()
    for segments in console.render_lines(table, pad=False):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        console.print(line, soft_wrap=True)


def _bracket_text(truth: "Truth") -> str:
    """Return the bracket as text, rounded outwards so that it still contains u."""
    ends = ((truth.lower, ROUND_FLOOR), (truth.upper, ROUND_CEILING))
    return "[{:.11e}, {:.11e}]".format(*(float(Context(12, way).plus(Decimal(repr(end)))) for end, way in ends))


def print_truths(rows: Sequence[tuple[int | None, "Truth"]]) -> None:
    by_demand = rows[0][0] is not None
    mostly_fails = any(0 < (truth.reliability or 0) < 0.5 for _, truth in rows)
    table = []
    for demand, truth in rows:
        value = truth.digits or (f"{truth.lower:.11e}" if truth.exact else _bracket_text(truth))
        works = "" if truth.reliability is None else f"{truth.reliability:.{11 if truth.exact else 1}e}"
        table.append([eps_text(truth.eps), str(demand), value, works, truth.solver, f"{truth.seconds:.2f}"])
    header = ["ε", "demand", "unreliability", "reliability", "solver", "seconds"]
    optional = {"demand": by_demand, "reliability": mostly_fails}
    shown = [optional.get(name, True) for name in header]
    _table(rows[0][1].case, list(compress(header, shown)), [list(compress(row, shown)) for row in table])
    say(*dict.fromkeys(f"Note: {truth.note}." for _, truth in rows if truth.note))


def print_polynomial(result: "Polynomial", leading_term: str) -> None:
    say(Text(result.case, "bold"), f"leading term: {leading_term}")
    if result.polynomial is not None:
        import sympy

        say(f"u = {sympy.sstr(result.polynomial.as_expr(), order='rev-lex')}")
    if result.note:
        say(f"Note: {result.note}.")


def print_estimates(estimates: Sequence["Estimate"]) -> None:
    rows = [
        [
            e.method,
            eps_text(e.eps),
            f"{e.estimate:.6g}",
            f"{e.std_error:.3g}",
            "" if e.relative_variance is None else f"{e.relative_variance:.4g}",
            f"{e.seconds:.2f}",
        ]
        for e in estimates
    ]
    header = ["method", "ε", "estimate", "std error", "rel. variance", "seconds"]
    _table(f"{estimates[0].case}, n = {estimates[0].n:,}", header, rows)
    if any(e.estimate == 0 for e in estimates):
        say("An estimate of 0 means that no sample saw a failure, not that none can happen.")
    say(
        *dict.fromkeys(f"{e.method} is not reproducible: it ignores its seed." for e in estimates if not e.reproducible)
    )
    say("These are the methods' own error bars. `netrel verify` checks them against the truth.")


def print_moments(rows: Sequence[tuple["Moments", float | None]]) -> None:
    from estimators.inspection.steering import finds_all_of_u  # loads Numba, which other commands can do without

    table = [
        [
            m.method,
            eps_text(m.eps),
            f"{m.mean:.11e}",
            f"{m.mean / truth - 1:+.1e}" if truth else "",
            "" if m.relative_variance is None else f"{m.relative_variance:.8g}",
            f"{m.outcomes:,}",
        ]
        for m, truth in rows
    ]
    _table(rows[0][0].case, ["method", "ε", "mean", "mean ÷ truth − 1", "rel. variance", "outcomes"], table)
    for m, truth in rows:
        if m.evidence == "steered":
            error, where = m.mean_error or 0.0, "" if m.eps is None else f" at ε = {eps_text(m.eps)}"
            verdict = "does not confirm the truth, so the variance may be far too low"
            if truth is not None and finds_all_of_u(m.mean, error, truth, truth):
                verdict = "agrees with the truth"
            say(f"{m.method}{where} has too many outcomes, so it was steered. The mean, ± {error:.2g}, {verdict}.")


def print_replays(rows: Sequence["Replay"]) -> None:
    def probability(r: "Replay") -> str:
        if r.log10_probability is None:
            return ""
        return f"{r.probability:.11e}" if r.probability else f"1e{r.log10_probability:.2f}"

    table = [[r.method, eps_text(r.eps), f"{r.value:.11e}", probability(r)] for r in rows]
    _table(rows[0].case, ["method", "ε", "value", "probability"], table)


def print_curves(rows: Sequence[tuple[int, "Estimate", "Truth"]]) -> None:
    table = []
    for demand, e, truth in rows:
        exact = f"{truth.lower:.6g}" if f"{truth.lower:.6g}" == f"{truth.upper:.6g}" else _bracket_text(truth)
        miss = e.estimate - min(max(e.estimate, truth.lower), truth.upper)
        score = f"{miss / e.std_error:+.3g}" if e.std_error > 1e-9 * e.estimate else ""
        table.append([e.method, eps_text(e.eps), str(demand), f"{e.estimate:.6g}", f"{e.std_error:.3g}", exact, score])
    header = ["method", "ε", "demand", "estimate", "std error", "truth", "miss in std errors"]
    _table(f"{rows[0][1].case}, n = {rows[0][1].n:,}", header, table)
    say("The estimates of one curve share their samples, so their errors are correlated.")


def _needs_attention(cell: Entry, detect: float | None) -> bool:
    """Return whether a cell is anything but a clean pass that would catch the bias that `--detect` asks for."""
    if not cell["verdict"].honest or not cell["reproducible"] or cell["printed"] or cell["warned"]:
        return True
    bias = cell["detectable_bias"]
    return detect is not None and cell["lower"] > 0 and (bias is None or bias > detect)


def _calls_and_widths(row: SweepRow) -> Iterator[str]:
    """Yield a line on the bounds of a user's estimator, and one on its calls, if it has those."""

    def width(cell: Entry) -> str:
        return percent_text(cell["relative_width"]) + at_place(cell)

    def calls(cell: Entry) -> str:
        pilot = f" and {cell['prepare_calls']:,} in its pilot" if cell["prepare_calls"] else ""
        return number_text(cell["calls"], 4) + pilot + at_place(cell)

    if passing := [cell for cell in row.columns if cell["bounds"] and cell["verdict"].honest]:
        runs = ", each from one run" if all(cell["replications"] == 1 for cell in passing) else ""
        yield f"{row.method} gives bounds with a width of {', '.join(map(width, passing))}{runs}."
    if counted := [cell for cell in row.columns if cell["calls"] is not None and cell["prepare_draws"] is not None]:
        yield f"{row.method}, calls in a run: {'; '.join(map(calls, counted))}."


def _print_case(table: CaseTable, detect: float | None) -> None:
    """Print one case's verdicts, and then for each method the reason of the first cell that needs attention."""
    rows: list[list[str | Text]] = [
        [Text(text, "dim") for text in (name, *values)] for name, values in table.facts.items()
    ]
    for row in table.rows:
        verdicts = [Text(cell["word"], _STYLES.get(cell["verdict"], "bold red")) for cell in row.columns]
        efficiency = [row.efficiency] if table.over == "eps" else []
        rows.append([row.method, *verdicts, row.breaks, row.growth, *efficiency])
    header = ["method", *table.header, "breaks", "variance"]
    _table(table.title, [*header, "log. eff."] if table.over == "eps" else header, rows)
    say("")
    for row in table.rows:
        if notable := [cell for cell in row.cells if _needs_attention(cell, detect)]:
            cell = next((cell for cell in notable if cell["breaks"]), notable[0])
            say(f"{cell['method']}, {cell['verdict']}{at_place(cell)}: {cell['reason']}")
            if cell["command"] and cell["breaks"]:
                say(Text(f"  {cell['command']}", "dim"))
        say(*_calls_and_widths(row))
        declined = next(filter(None, (cell["no_exact_moments"] for cell in row.cells)), None)
        if declined and not (row.sweep["searched"] or any(cell["witness"] for cell in row.cells)):
            say(f"{row.method} is checked by sampling alone: {declined}.")
        if why := next(filter(None, (cell["search_failure"] for cell in row.cells)), None):
            say(f"{row.method} was not fully searched for rare outcomes: {why}.")
        sampled, level = row.sweep["evidence"] == "sampled", row.sweep["growth"] in ("bounded", "vanishing")
        unsearched = sampled and level and table.over == "eps" and not row.sweep["searched"]
        in_doubt = row.sweep["growth"] == "undecided" and row.sweep["searched"] and not row.sweep["breaks"]
        if not (sampled or level) or unsearched or in_doubt or row.sweep["witness"] or row.sweep["keeps_state"]:
            say(f"{row.method}, {row.sweep['growth']}: {row.sweep['reason']}")
    if biases := [c["detectable_bias"] for r in table.rows for c in r.cells if c["verdict"] == Verdict.HOLDS]:
        weakest = "no bias" if None in biases else f"a bias of {percent_text(max(biases))}"
        say(f"In the weakest cell that holds, {weakest} would be caught nine times in ten.")
    say("")


def print_results(results: Results) -> None:
    tables = tables_of(document := asdict(results))
    if overview := overview_of(document, tables):
        for title, (header, *body) in (("Methods against networks", overview.grid), ("In all", overview.summary)):
            _table(title, header, body)
            say("")
    else:
        for table in tables:
            _print_case(table, results.settings.detect)
    say(EVIDENCE)
    if any(cell.error_understated_by for cell in results.cells):
        say(WARNED)
    if len(tables) > 1:
        found = findings_of(tables, results.settings.tolerance)
        say("", Text(found.summary, "bold"), *(sentence.text for sentence in found.leading))
    say(*(Text(test.reason, "bold red") for test in results.pooled if test.fails))


def print_stress(result: Stress) -> None:
    rows: list[list[str | Text]] = []
    for limit in result.axes:
        axis, outcome, *values = limits.limit_row(asdict(limit))
        rows.append([axis, Text(outcome, _OUTCOME_STYLES.get(limit.outcome, "dim")), *values])
    _table(f"The limits of {result.method}", limits.HEADER, rows)
    for limit in sorted(result.axes, key=lambda limit: limit.outcome is not Outcome.CLIFF):
        if limit.outcome is not Outcome.HOLDS:
            say("", f"{limit.axis}: {limit.reason}")
        if limit.outcome is Outcome.CLIFF and limit.command:
            say(f"  rerun: {limit.command}")


def print_hunt(result: "Hunt") -> None:
    if case := result.case or result.suspect:
        verdict = "is not" if result.found else "may not be"
        say(Text(f"{result.method} {verdict} {result.claim}, on {result.evidence} evidence", "bold"), result.reason, "")
        for key, value in case.items():
            if key in ("links", "shocks"):
                say(f"{key}:", *(f"  {json.dumps(entry)}" for entry in value))
            elif key not in ("format", "name"):
                say(f"{key}: {json.dumps(value)}")
        say("", f"Found and shrunk after {result.searched:,} cases.")
        return
    rows = [
        [
            s.model,
            "yes" if s.directed else "no",
            str(s.links),
            s.evidence,
            *(f"{count:,}" for count in (s.searched, s.undecided, s.total)),
        ]
        for s in result.spaces
    ]
    header = ["model", "directed", "links", "evidence", "searched", "undecided", "out of"]
    _table(f"Is {result.method} {result.claim}?", header, rows)
    say("", result.reason)


def print_description(found: "Description") -> None:
    from cases import Model
    from cases.support.errors import listed

    def amounts(by_node: Mapping[str, int]) -> str:
        return listed([f"{name} ({amount:,})" for name, amount in by_node.items()], 12)

    extras = {"parallel": found.parallel_links, "loops": found.loops}
    links = [f"{found.links:,}", "directed" if found.directed else "undirected"]
    sizes = listed([f"{size:,}" for size in found.components])
    failing = {"links": "links", "nodes": f"{found.failing_nodes:,} nodes", "shocks": f"{found.shocks:,} shocks"}
    lines = {
        "format": found.format,
        "model": f"{found.model}, {Model(found.model).description}",
        "nodes": f"{found.nodes:,}",
        "links": ", ".join(links + [f"{number:,} {name}" for name, number in extras.items() if number]),
        "components": f"{count:,}, with {sizes} nodes" if (count := len(found.components)) > 1 else str(count),
        "terminals": "all" if len(found.terminals) == found.nodes > 2 else listed(found.terminals, 12),
        "supplied by": listed(found.suppliers, 12),
        "supply": amounts(found.supply),
        "demand": amounts(found.demand),
        **{f"{failing[kind]} fail": words for kind, words in found.probabilities.items()},
        "not used": listed(found.unused, 12),
    }
    width = max(map(len, lines))
    say(Text(found.name, "bold"), *(f"{name:<{width}}  {text}" for name, text in lines.items() if text))
    say(*found.notes, *(Text(f"Warning: {warning}", "yellow") for warning in found.warnings))


def print_listing(listing: dict[str, list[dict[str, Any]]]) -> None:
    owners: dict[tuple[str, str, str], list[str]] = {}
    for method in listing["methods"]:
        for entry in method["parameters"]:
            default = "auto" if entry["default"] is None else str(entry["default"]).lower()
            owners.setdefault((entry["name"], default, entry["about"]), []).append(method["name"])
    parameters = [{"name": n, "default": d, "of": names, "meaning": about} for (n, d, about), names in owners.items()]
    methods = [m | {"parameters": [entry["name"] for entry in m["parameters"]]} for m in listing["methods"]]
    tables = {"methods": methods, "parameters": parameters} | listing | {"methods": methods}
    for title, entries in tables.items():
        if rows := [[_entry_text(value) for value in entry.values()] for entry in entries]:
            _table(title.capitalize(), list(entries[0]), rows)
            say("")
    say("Models: I, connectivity with independent links; S, with shocks; F, flow; D, flow with shocks.")


def _entry_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return " ".join(value) if isinstance(value, list) else str(value)
