"""The still picture that stands in for a live figure in a saved notebook."""

import base64
import textwrap
from functools import cache
from typing import Any

import numpy as np
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont

from mrlib.data.checks import Array
from mrlib.likelihood.palette import INK
from mrlib.live import png


@cache
def _font(size: int) -> Any:
    return ImageFont.truetype(findfont("DejaVu Sans"), size)


def band(text: str, width: int, size: int, background: str = "white") -> Array:
    """Text as pixels."""
    lines = [x for part in text.split("\n") for x in textwrap.wrap(part, int(1.8 * width / size))]
    picture = Image.new("RGBA", (width, 12 + int(1.35 * size) * len(lines)), background)
    for i, line in enumerate(lines):
        ImageDraw.Draw(picture).text((10, 7 + int(1.35 * size) * i), line, INK, _font(size))
    return np.asarray(picture)


def still(pixels: Array, caption: str, settings: str) -> str:
    """The frame under its caption and its settings, as base64 PNG."""
    width = pixels.shape[1]
    parts = [band(caption, width, round(width / 56)), pixels]
    if settings:
        notice = f"A still picture. Run the cell to move: {settings}"
        parts.insert(0, band(notice, width, round(width / 68), "#EEF0F2"))
    return base64.b64encode(png.encode(np.vstack(parts), level=6)).decode()
