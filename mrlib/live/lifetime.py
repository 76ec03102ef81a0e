"""How long a live figure lives: while its cell shows it, or a variable holds it.

ipywidgets keeps every widget for ever, and Jupyter keeps every cell's result. So widgets refer to
their figure only weakly, each cell holds its own figures, and running it again lets them go.
"""

import gc
import re
import weakref
from collections.abc import Callable
from typing import Any

from mrlib.likelihood.progress import kernel_shell

_cells: dict[
    Any, tuple[Any, list[Any]]
] = {}  # for each cell, its latest run and that run's figures


def keep(figure: Any) -> None:
    """Hold a figure for the cell that is running."""
    if not (shell := kernel_shell()):
        return
    request = shell.kernel.get_parent() or {}
    about, run = request.get("metadata", {}), request.get("header", {}).get("msg_id")
    cell = about.get("cellId") or request.get("content", {}).get("code")
    stale = [cell] if cell and _cells.get(cell, (run,))[0] != run else []
    if gone := {
        id(x)
        for own in (*stale, *about.get("deletedCells", ()))
        for x in _cells.pop(own, (0, []))[1]
    }:
        _forget(shell, gone)
    _cells.setdefault(cell, (run, []))[1].append(figure)


def _forget(shell: Any, gone: set[int]) -> None:
    """Take them out of Out, _1, _ and the like."""
    results = shell.user_ns.get("_oh", {})
    for count in [count for count, value in results.items() if id(value) in gone]:
        del results[count]
    for names in (shell.user_ns, shell.user_ns_hidden, vars(shell.displayhook)):
        names |= {x: "" for x in names if re.fullmatch(r"_\d+|_+", x) and id(names[x]) in gone}
    gc.collect()


def weakly(method: Callable[..., Any], *arguments: Any) -> Callable[[Any], None]:
    """A callback for a widget, which does not keep the method's owner alive."""
    reference = weakref.WeakMethod(method)

    def call(_event: Any) -> None:
        if alive := reference():
            alive(*arguments)

    return call


def close(widget: Any) -> None:
    """Close a widget and everything in it."""
    parts = [getattr(widget, name, None) for name in ("layout", "style")]
    for part in (*getattr(widget, "children", ()), *filter(None, parts)):
        close(part)
    widget.close()
