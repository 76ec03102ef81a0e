"""The controls of a live figure."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import ipywidgets as widgets

from mrlib.live.style import YOURS


def _look(label: str, handle: bool = True) -> dict[str, Any]:
    return {
        "description": label,
        "style": {"handle_color": YOURS} if handle else {},
        "layout": widgets.Layout(width="auto"),
    }


def slider(label: str, low: float, high: float, value: float, step: float = 1) -> Any:
    if all(isinstance(x, int) for x in (low, high, value, step)):
        return widgets.IntSlider(value=value, min=low, max=high, step=step, **_look(label))
    places = -int(Decimal(str(step)).as_tuple().exponent)
    return widgets.FloatSlider(
        value=value, min=low, max=high, step=step, readout_format=f".{places}f", **_look(label)
    )


def ladder(label: str, values: Sequence[float], value: float) -> Any:
    """A slider over chosen values, for a quantity that spans orders of magnitude."""
    options = [(f"{v:,.10g}", v) for v in values]
    return widgets.SelectionSlider(options=options, value=value, **_look(label))


def choice(label: str, options: Sequence[str] | Mapping[str, Any]) -> Any:
    listed = list(options.items()) if isinstance(options, Mapping) else list(options)
    return widgets.Dropdown(options=listed, **_look(label, handle=False))
