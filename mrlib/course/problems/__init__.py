"""The problem sets."""

from typing import Any


def add_commands(commands: Any) -> None:
    """Add this package's commands to `mrlib`."""
