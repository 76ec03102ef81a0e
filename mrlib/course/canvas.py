"""A matplotlib figure that repaints only what moves."""

import re
import textwrap
from collections.abc import Callable
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mrlib.course.style import RC
from mrlib.data.checks import Array

Draw = Callable[..., str]  # takes the controls' values, moves the artists, returns a caption
Layout = Callable[[Figure], Draw]  # makes the axes and artists

WIDTH, HEIGHT, DPI = 10.0, 4.1, 120


def house_style() -> Any:
    """The course's style, whatever the reader's own matplotlib settings are."""
    return matplotlib.style.context(["default", RC])


def compose(figure: Figure, layout: Layout) -> Draw:
    """Lay out the panels, with one legend below them all."""
    figure.set_layout_engine("constrained", rect=(0.003, 0, 0.985, 0.99), wspace=0.05)
    draw = layout(figure)
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        columns = (
            len(entries) if sum(len(x) + 7 for x in entries) < 108 else (len(entries) + 1) // 2
        )
        figure.legend(entries.values(), list(entries), loc="outside lower center", ncols=columns)
    return draw


class Canvas:
    """Keeps a picture of the axes, and paints the animated artists over it for each frame."""

    def __init__(self, layout: Layout, height: float = HEIGHT, dpi: int = DPI) -> None:
        with house_style():
            self.figure = Figure((WIDTH, height), dpi=dpi)
            self._agg: Any = FigureCanvasAgg(self.figure)
            self._draw = compose(self.figure, layout)
        self.caption = ""
        self._axes_drawn: list[Any] = []
        self._background = None

    def frame(self, **values: Any) -> Array:
        """The pixels for these values of the controls, valid until the next frame."""
        self.caption = re.sub(r"(?<!\w)-(?=\d)", "−", self._draw(**values))
        if self._axes() != self._axes_drawn:
            with house_style():
                self._agg.draw()
            self.figure.set_layout_engine("none")
            self._background = self._agg.copy_from_bbox(self.figure.bbox)
            self._axes_drawn = self._axes()
        self._agg.restore_region(self._background)
        for ax in self.figure.axes:
            moving = [artist for artist in ax.get_children() if artist.get_animated()]
            for artist in sorted(moving, key=lambda artist: artist.get_zorder()):
                ax.draw_artist(artist)
        return np.asarray(self._agg.buffer_rgba())

    def _axes(self) -> list[Any]:
        return [(ax.get_xlim(), ax.get_ylim(), ax.get_xlabel()) for ax in self.figure.axes]


def band(text: str, size: float, background: str = "white") -> Array:
    """Text as pixels, as wide as a frame. Too slow for every frame; it serves still pictures."""
    lines = [line for part in text.split("\n") for line in textwrap.wrap(part, int(1300 / size))]
    with house_style():
        figure = Figure((WIDTH, 0.1 + len(lines) * size / 54), dpi=DPI, facecolor=background)
        agg: Any = FigureCanvasAgg(figure)
        figure.text(0.008, 0.48, "\n".join(lines), va="center", fontsize=size, linespacing=1.3)
        agg.draw()
    return np.asarray(agg.buffer_rgba())
