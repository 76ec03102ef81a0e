"""The live figure: controls above a picture that follows them."""

import base64
from collections.abc import Mapping
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np

from mrlib.course import png
from mrlib.course.canvas import HEIGHT, Canvas, Layout, band
from mrlib.course.style import TRUTH
from mrlib.likelihood.display import VERBATIM, callout

PAGE_WIDTH = 900  # CSS pixels; a frame has a third more, so that it stays sharp when enlarged


def _text(text: str, look: str) -> str:
    return f'<div class="{VERBATIM}" style="{look}">{escape(text)}</div>'


class LiveFigure:
    """A figure with controls. With none, it is a plain picture in the same style.

    Parameters
    ----------
    title : a few words, shown where the picture cannot be.
    description : what the picture shows, for a reader who cannot see it.
    layout : a function that takes a matplotlib Figure, makes its axes and artists, and returns
        `draw`. That takes the controls' values, moves the artists and returns a caption.
    controls : a widget for each argument of `draw`.

    Examples
    --------
    >>> from mrlib.course import controls, style
    >>> def layout(figure):
    ...     dot = style.dots(figure.subplots())
    ...     def draw(p):
    ...         dot.set_data([p], [p * (1 - p)])
    ...         return f"The variance is {p * (1 - p):.2f}."
    ...     return draw
    >>> p = controls.slider("p", 0, 1, 0.5, step=0.1)
    >>> live = LiveFigure("Variance", "One dot, at p(1 − p).", layout, {"p": p})
    >>> live.set(p=0.2).caption
    'The variance is 0.16.'
    """

    def __init__(
        self,
        title: str,
        description: str,
        layout: Layout,
        controls: Mapping[str, Any] | None = None,
        *,
        height: float = HEIGHT,
    ) -> None:
        self.title, self.description, self.layout = title, description, layout
        self.controls = dict(controls or {})
        self.error: Exception | None = None
        self._initial, self._paused, self._caption_size = self.values, False, 1.2
        self._canvas = Canvas(layout, height)
        self.figure = self._canvas.figure
        self.image = widgets.Image(layout={"width": "100%", "margin": "0"})
        self.readout = widgets.HTML()
        self._show()
        self.widget = self._assemble()
        for control in self.controls.values():
            control.observe(self._refresh, "value")

    @property
    def values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    @property
    def caption(self) -> str:
        return self._canvas.caption

    def set(self, **values: Any) -> "LiveFigure":
        """Move several controls, and draw once."""
        if unknown := sorted(set(values) - set(self.controls)):
            raise ValueError(f"There is no control {unknown[0]!r}; use {', '.join(self.controls)}.")
        self._paused = True
        try:
            for name, value in values.items():
                self.controls[name].value = value
        finally:
            self._paused = False
            self._refresh()
        return self

    def reset(self) -> "LiveFigure":
        return self.set(**self._initial)

    def large(self) -> Any:
        """The widget, drawn sharper and as wide as the window allows, for a projector."""
        self._canvas = Canvas(self.layout, self.figure.get_figheight(), dpi=160)
        self.figure, self._caption_size = self._canvas.figure, 1.7
        self.widget.layout.max_width = f"{620 / self.figure.get_figheight():.0f}vh"
        self._refresh()
        return self.widget

    def _show(self) -> None:
        self._pixels = self._canvas.frame(**self.values)
        self.image.value = png.encode(self._pixels)
        look = f"font-size: {self._caption_size}em; line-height: 1.4; min-height: 2.8em; white-space: pre-line"
        self.readout.value = _text(self.caption, f"{look}; margin: 0.3em 0")

    def _refresh(self, _change: Any = None) -> None:
        if self._paused:
            return
        try:
            self._show()
            self.error = None
        except Exception as error:  # Jupyter would swallow it, and leave a stale picture showing
            self.error = error
            sentence = f"This setting could not be drawn: {error!r}. Move a control or press Reset."
            self.readout.value = callout(sentence, TRUTH)
        self.image.layout.visibility = "hidden" if self.error else "visible"

    def _assemble(self) -> Any:
        reset = widgets.Button(description="Reset", layout={"width": "6em", "flex": "none"})
        reset.on_click(lambda _: self.reset())
        longest = max((len(c.description) for c in self.controls.values()), default=0)
        for control in self.controls.values():
            control.style.description_width = f"{0.54 * longest + 1:.1f}em"
        columns = f"repeat(auto-fit, minmax(min(100%, {0.54 * longest + 17:.0f}em), 1fr))"
        grid = widgets.GridBox(
            list(self.controls.values()),
            layout={"grid_template_columns": columns, "flex": "1", "overflow": "visible"},
        )
        small = "font-size: 0.92em; line-height: 1.4; color: var(--jp-content-font-color2)"
        text = _text(self.description, small)
        return widgets.VBox(
            [widgets.HBox([grid, reset]), self.readout, self.image, widgets.HTML(text)],
            layout={"width": "100%", "max_width": f"{PAGE_WIDTH}px"},
        )

    def __repr__(self) -> str:
        return f"<{'Live figure' if self.controls else 'Figure'}: {self.title}>"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """The widget, and a still picture that stands in for it once the notebook is saved."""
        bundle, parts = {}, [band(self.caption, 13), self._pixels]
        if self.controls:
            bundle = self.widget._repr_mimebundle_()
            settings = "; ".join(
                f"{c.description} = {getattr(c, 'label', None) or format(c.value, 'g')}"
                for c in self.controls.values()
            )
            parts.insert(
                0, band(f"A still picture. Run the cell to move: {settings}", 10.5, "#EEF0F2")
            )
        bundle["text/plain"] = repr(self)
        bundle["image/png"] = base64.b64encode(png.encode(np.vstack(parts), level=9)).decode()
        return bundle, {"image/png": {"width": PAGE_WIDTH, "alt": self.description}, "mrlib": {}}
