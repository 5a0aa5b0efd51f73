"""One self-contained HTML page."""

from pathlib import Path
from typing import Any

import jinja2

from verify.report import wording
from verify.report.layout import tables_of
from verify.report.plots import relative_error_svg


def render(results: dict[str, Any]) -> str:
    tables = tables_of(results)
    plots = [relative_error_svg(table, str(index)) for index, table in enumerate(tables)]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("page.html").render(results=results, tables=tables, plots=plots, wording=wording)
