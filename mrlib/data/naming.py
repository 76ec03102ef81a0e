"""Naming animals, columns and values in a message, which stays short however many there are."""

from collections.abc import Collection
from itertools import islice
from typing import Any


def clipped(text: Any, most: int = 40) -> str:
    words = str(text)
    return words if len(words) <= most else words[: most - 1] + "…"


def some(items: Collection[Any], most: int = 10) -> str:
    """The first few, and how many more.

    >>> some(range(1, 9), most=3)
    '1, 2, 3 and 5 more'
    """
    shown = ", ".join(map(clipped, islice(items, most)))
    return shown + f" and {len(items) - most:,} more" * (len(items) > most)
