"""The options with which a user says how to read a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cases.support.errors import InputError

LAYOUTS = ("links", "matrix", "neighbours", "sif")


@dataclass(frozen=True)
class FileOptions:
    """How to read a file. An option that is None is inferred from the file's content."""

    columns: Mapping[str, str] = field(default_factory=dict)
    directed: bool | None = None
    encoding: str | None = None
    sheet: str | None = None
    delimiter: str | None = None
    layout: str | None = None
    header: bool | None = None
    comments: bool | None = None

    @property
    def describes_a_table(self) -> bool:
        """Whether the user has said how to read one table, which a workbook of a power tool then is too."""
        given = self.sheet, self.layout, self.header, self.comments
        return any(value is not None for value in given) or bool(self.columns.keys() & {"from", "to", "id"})

    def refuse_table_options(self, what: str) -> None:
        for name in ("sheet", "delimiter", "layout", "header", "comments"):
            if (value := getattr(self, name)) is not None:
                raise InputError(f"--{'no-' if value is False else ''}{name} applies to a table, and this is {what}")
