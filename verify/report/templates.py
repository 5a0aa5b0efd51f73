"""HTML templates, in which every value is escaped."""

from pathlib import Path

import jinja2

from verify.report import wording


def template(name: str) -> jinja2.Template:
    """By its path in this package's parent."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parents[1]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"number": wording.number_text, "percent": wording.percent_text}
    return environment.get_template(name)
