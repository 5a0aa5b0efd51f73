"""Matplotlib figures as files, and in a notebook."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

FONT = FontProperties(family=["DejaVu Sans", "sans-serif"], size=8)
_UNDATED = {"svg": ("Creator", "Date", "Format", "Type"), "pdf": ("CreationDate",), "png": ()}


class ShownFigure(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return exported(self, "png"), {"width": round(100 * self.get_figwidth())}


@contextmanager
def without_glyph_warnings() -> Iterator[None]:
    """Silence warnings of letters that the font lacks. An SVG keeps them as text, for the browser to draw."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def exported(figure: Figure, kind: str) -> bytes:
    """Return the figure as an "svg", "pdf" or "png" file. The same figure gives the same bytes."""
    file = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.hashsalt": "netrel", "svg.fonttype": "none", "pdf.fonttype": 42}),
        without_glyph_warnings(),
    ):
        figure.savefig(file, format=kind, dpi=150, metadata=dict.fromkeys(_UNDATED[kind]))
    return file.getvalue()


@lru_cache(maxsize=4096)
def width_in_points(text: str) -> float:
    with without_glyph_warnings():
        return float(text_to_path.get_text_width_height_descent(text, FONT, ismath=False)[0])


def disable_math(text: Text) -> None:
    """Keep Matplotlib from reading the dollar signs in a user's name as mathematics."""
    text.set_parse_math(False)
