"""A student's functions take parameters by name. These turn them into functions of points."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from mrlib.data.checks import Array
from mrlib.likelihood.record import Function


def checked_ranges(ranges: Any) -> dict[str, tuple[float, float]]:
    if not isinstance(ranges, Mapping) or not ranges:
        raise ValueError(f"ranges is {ranges!r}; give a dict, such as {{'p': (0, 1)}}.")
    found = {}
    for name, given in ranges.items():
        try:
            low, high = map(float, given)
        except (TypeError, ValueError):
            low = high = np.nan
        if not (isinstance(name, str) and low < high):
            raise ValueError(
                f"The range of {name!r} is {given!r}; give (low, high), such as (0, 1) or (0, np.inf)."
            )
        found[name] = low, high
    return found


def grouped(names: Sequence[str]) -> dict[str, int | list[int]]:
    """For each argument of the model's functions, the columns that it takes from a point."""
    groups: dict[str, list[int]] = {}
    for i, name in enumerate(names):
        groups.setdefault(name.partition("[")[0], []).append(i)
    for argument, columns in groups.items():
        if argument in names and len(columns) > 1:
            raise ValueError(f"ranges has both {argument} and {argument}[...]; rename one of them.")
    return {key: columns[0] if key in names else columns for key, columns in groups.items()}


def by_name(function: Callable[..., Any], names: Sequence[str], vectorized: bool) -> Function:
    """Where `math.log` or `math.exp` raises an error, this gives NaN, as NumPy would."""
    columns, width = grouped(names), [1]

    def call(x: Array) -> Any:
        return function(**{name: x.T[i].T for name, i in columns.items()})

    def at_one(point: Array) -> Array | None:
        try:
            value = call(point)
        except ArithmeticError:
            return None
        except ValueError as error:
            if re.match("math domain|expected a (positive|nonnegative|number)", str(error)):
                return None
            raise
        if value is None or value is ...:
            raise ValueError(f"{function.__name__} returned {value}; it must return a number.")
        values = np.asarray(value, dtype=float).ravel()
        width[0] = len(values)
        return values

    def at_each(points: Array) -> Array:
        if vectorized:
            return np.asarray(call(points), dtype=float)
        found = [None if np.isnan(point).any() else at_one(point) for point in points]
        return np.array([np.full(width, np.nan) if one is None else one for one in found])

    return at_each
