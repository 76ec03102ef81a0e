"""Where the chapters are, and which figures they show."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mrlib.live.figure import LiveFigure


def shipped() -> list[Path]:
    """The chapters: beside the package in a checkout, and inside it once it is installed."""
    here = Path(__file__).resolve().parent
    folder = here / "notebooks" if (here / "notebooks").is_dir() else here.parents[1] / "notebooks"
    return sorted(folder.glob("*.ipynb"))


def cells(chapter: Path) -> list[str]:
    return ["".join(cell["source"]) for cell in json.loads(chapter.read_bytes())["cells"]]


def figures(chapter: Path) -> dict[str, Callable[[], LiveFigure]]:
    """The functions that make a chapter's figures, by name, in the order of its cells."""
    module = import_module(f"mrlib.course.ch{chapter.name[:2]}.figures")
    return {name: getattr(module, name) for name in questions(chapter)}


def questions(chapter: Path) -> dict[str, str]:
    """For each figure, what the cell before it asks: its prediction, or else its bold question."""
    texts, found = cells(chapter), {}
    for before, cell in zip(texts, texts[1:], strict=False):
        if call := re.search(r"^figures\.(\w+)\(\)$", cell, re.MULTILINE):
            asked = re.search(r"\*\*Predict:\*\* (.*)", before) or re.search(
                r"(?m)^(.*?\?\*\*)", before
            )
            found[call[1]] = asked[1][0].upper() + asked[1][1:] if asked else ""
    return found
