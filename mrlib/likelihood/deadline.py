"""A time limit on pure-Python work, such as SymPy's, on any system and in any thread."""

import ctypes
import threading
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


class _Stop(BaseException):
    """Not an Exception, so that the work cannot swallow it."""


def within(seconds: float, work: Callable[[], T]) -> T:
    """The result of `work`, or TimeoutError. It runs in a thread that is stopped if it is late."""
    outcome: list[tuple[Any, Exception | None]] = []

    def run() -> None:
        try:
            try:
                outcome.append((work(), None))
            except Exception as error:
                outcome.append((None, error))
        except _Stop:
            pass

    worker = threading.Thread(target=run, daemon=True)
    worker.start()
    try:
        worker.join(seconds)
    finally:  # also when the user interrupts
        if not outcome:
            thread = ctypes.c_ulong(worker.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_Stop))
    if not outcome:
        raise TimeoutError
    result, error = outcome[0]
    if error:
        raise error
    return result
