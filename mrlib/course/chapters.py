"""Where the chapters are, and which figures they show."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mrlib.course.live import LiveFigure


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
    names = re.findall(r"^figures\.(\w+)\(\)$", "\n".join(cells(chapter)), re.MULTILINE)
    return {name: getattr(module, name) for name in names}
