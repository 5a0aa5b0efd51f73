"""Short texts at fixed points. Matplotlib's own ticks measure each label anew, which is most of the cost of a plot."""

from typing import Any, NamedTuple

from matplotlib.artist import Artist

from cases.support.figures import FONT, width_in_points


class Label(NamedTuple):
    text: str
    x: float  # of a point on its baseline, as shares of the figure
    y: float
    align: float  # the share of the text that comes before that point: 0.5 centres it
    upright: bool = False


class Labels(Artist):
    def __init__(self) -> None:
        super().__init__()
        self.labels: list[Label] = []

    def draw(self, renderer: Any) -> None:
        height, style = renderer.get_canvas_width_height()[1], renderer.new_gc()
        for text, *position, align, upright in self.labels:
            x, y = self.get_transform().transform(position)
            shift = align * renderer.points_to_pixels(width_in_points(text)) if align else 0
            x, y = (x, y - shift) if upright else (x - shift, y)
            renderer.draw_text(style, x, height - y if renderer.flipy() else y, text, FONT, 90 if upright else 0)
        style.restore()
