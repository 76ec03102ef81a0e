"""A progress bar that appears after two seconds, and leaves nothing behind."""

import sys
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from tqdm import tqdm

T = TypeVar("T")


class NotebookLine:
    """One output that is rewritten in place. Jupyter would show stderr in the colour of an error."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self.handle: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        if text.strip() and self.handle is None:
            self.handle = display({}, raw=True, display_id=True)
        if self.handle:
            self.handle.update({"text/plain": text.strip()} if text.strip() else {}, raw=True)


def progress(steps: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    file: Any = NotebookLine() if hasattr(shell, "kernel") else None
    yield from tqdm(steps, label, total, file=file, delay=2, leave=False, ncols=80)
