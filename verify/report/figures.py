"""Matplotlib figures as files."""

import io
import warnings

import matplotlib
from matplotlib.figure import Figure
from matplotlib.text import Text

_UNDATED = {"svg": ("Creator", "Date", "Format", "Type"), "pdf": ("CreationDate",), "png": ()}


def exported(figure: Figure, kind: str) -> bytes:
    """As "svg", "pdf" or "png"; the same figure gives the same bytes."""
    file = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.hashsalt": "netrel", "svg.fonttype": "none", "pdf.fonttype": 42}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind, dpi=150, metadata=dict.fromkeys(_UNDATED[kind]))
    return file.getvalue()


def literal(text: Text) -> None:
    """A name from a user's file is not mathematics, whatever dollar signs it has."""
    text.set_parse_math(False)
