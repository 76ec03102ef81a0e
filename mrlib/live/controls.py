"""The controls of a live figure."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import ipywidgets as widgets
import numpy as np

from mrlib.likelihood.drawing import is_wide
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


def continuous(label: str, low: float, high: float, value: float) -> Any:
    """A slider for any value from about `low` to `high`, logarithmic if that spans a wide range."""
    low, high = min(low, value), max(high, value)
    if is_wide(low, high):
        ends = {"min": np.log10(low), "max": np.log10(high), "step": np.log10(high / low) / 200}
        return widgets.FloatLogSlider(value=value, readout_format=".4r", **ends, **_look(label))
    step = 10 ** np.floor(np.log10((high - low) / 80))
    inner = np.round([np.ceil(low / step - 1e-6) * step, np.floor(high / step + 1e-6) * step], 14)
    ends = {"min": min(inner[0], value), "max": max(inner[1], value), "step": step}
    digits = f".{max(0, -round(np.log10(step)))}f" if 1e-7 < step < 1e6 else ".4g"
    return widgets.FloatSlider(value=value, readout_format=digits, **ends, **_look(label))


def ends(slider: Any) -> tuple[float, float]:
    low, high = slider.min, slider.max
    if isinstance(slider, widgets.FloatLogSlider):
        return float(f"{10**low:.12g}"), float(f"{10**high:.12g}")
    return low, high


def same_notch(slider: Any, value: float) -> bool:
    """Whether a slider is as near to a value as its steps allow."""
    if isinstance(slider, widgets.FloatLogSlider):
        return bool(abs(np.log10(slider.value / max(value, 1e-300))) < 0.501 * slider.step)
    return bool(abs(slider.value - value) < 0.501 * slider.step)


def stretch(slider: Any, value: float, usual: tuple[float, float]) -> None:
    """Set a slider, widening it from its usual ends if the value lies beyond them."""
    low, high = min(usual[0], value), max(usual[1], value)
    if isinstance(slider, widgets.FloatLogSlider):
        low, high = np.log10([max(low, 1e-300), high])
    with slider.hold_sync():
        slider.min, slider.max = min(slider.min, low), max(slider.max, high)
        slider.value = value
        slider.min, slider.max = low, high


def choice(label: str, options: Sequence[str] | Mapping[str, Any]) -> Any:
    listed = list(options.items()) if isinstance(options, Mapping) else list(options)
    return widgets.Dropdown(options=listed, **_look(label, handle=False))
