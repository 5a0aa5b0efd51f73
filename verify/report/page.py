"""One self-contained HTML page."""

from pathlib import Path
from typing import Any

import jinja2

from verify.report import wording
from verify.report.plots import relative_error_svg
from verify.results import Verdict


def render(results: dict[str, Any]) -> str:
    cases: dict[str, dict[str, list[dict[str, Any]]]] = {}
    for index, cell in enumerate(results["cells"]):
        numbered = cell | {"anchor": f"cell-{index}", "breaks": Verdict(cell["verdict"]).breaks}
        cases.setdefault(cell["case"], {}).setdefault(cell["method"], []).append(numbered)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("page.html").render(
        results=results,
        cases=cases,
        sweeps={(sweep["case"], sweep["method"]): sweep for sweep in results["sweeps"]},
        plots={case: relative_error_svg(methods, str(index)) for index, (case, methods) in enumerate(cases.items())},
        wording=wording,
    )
