"""What `stress` found, as the rows that the terminal and the report both show."""

from cases.axes import AXES
from verify.report.layout import Entry

HEADER = "axis", "outcome", "holds to", "breaks at"


def limit_row(limit: Entry) -> list[str]:
    number = AXES[limit["axis"]].number if limit["axis"] in AXES else str
    values = ["" if limit[key] is None else number(limit[key]) for key in ("holds_to", "breaks_at")]
    return [limit["axis"], str(limit["outcome"]), *values]


def limit_grids(results: Entry) -> list[tuple[str, list[list[str]]]]:
    header = [name.capitalize() for name in HEADER]
    return [(f"Limits of {each['method']}", [header, *map(limit_row, each["axes"])]) for each in results["stress"]]
