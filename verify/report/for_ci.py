"""Results as JUnit XML, and as a Markdown summary. Names from a user's file stay text in both."""

import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from xml.etree import ElementTree

from cases.support.errors import printable
from verify.gates.gate import Failure
from verify.report.tables import markdown_tables, markdown_text, titled_grids
from verify.results.notation import eps_text
from verify.results.record import Record


def junit_xml(results: Record, failures: Sequence[Failure]) -> str:
    """Return JUnit XML with one test for each cell, and one for each failure that has no cell."""
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name="netrel")

    def test(method: str | None, case: str | None, eps: float | None, seconds: float | None) -> ElementTree.Element:
        name = (case or ("all cells together" if method else "anything checked")) + (
            "" if eps is None else f" at eps={eps_text(eps)}"
        )
        return ElementTree.SubElement(
            suite, "testcase", classname=method or "netrel", name=name, time=f"{seconds or 0:.3f}"
        )

    def fail(element: ElementTree.Element, failure: Failure) -> None:
        ElementTree.SubElement(element, "failure", message=failure.reason).text = str(failure)

    by_cell = {id(failure.cell): failure for failure in failures}
    for cell in results.cells:
        element = test(cell.method, cell.case, cell.eps, cell.seconds)
        if id(cell) in by_cell:
            fail(element, by_cell[id(cell)])
        elif not (cell.verdict.honest or cell.verdict.breaks):
            ElementTree.SubElement(element, "skipped", message=cell.reason)
        ElementTree.SubElement(element, "system-out").text = f"{cell.verdict}: {cell.reason}"
    for failure in failures:
        if failure.cell is None:
            fail(test(failure.method, failure.case, failure.eps, None), failure)
    counts = {"tests": len(suite), "failures": len(failures), "errors": 0, "skipped": len(suite.findall("*/skipped"))}
    suite.attrib.update({name: str(count) for name, count in counts.items()})
    ElementTree.indent(root)
    text = '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "?", text)  # XML has no way to write these


def markdown(results: Record, failures: Sequence[Failure], gated: bool) -> str:
    if gated:
        headline = f"{len(failures)} failed" if failures else "passed"
    else:
        broken = sum(failure.cell is not None for failure in failures)
        headline = f"{broken} cells break" if broken else "no cell breaks"
    lines = [f"## netrel: {headline}", ""]
    for failure in failures:
        lines += [f"- {markdown_text(str(replace(failure, cell=None)))}", ""]  # with its cell, it ends in the command
        if failure.cell and failure.cell.command:
            lines += [f"      {' '.join(printable(failure.cell.command).splitlines())}", ""]
    return "\n".join([*lines, markdown_tables(titled_grids(asdict(results), figures=False))])
