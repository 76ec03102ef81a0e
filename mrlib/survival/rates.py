"""A probability that a formula lets vary over intervals and among kinds of animal."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.likelihood.formulas import Table, design_matrix, kinds_among, length
from mrlib.likelihood.parts import Part, Probabilities
from mrlib.likelihood.record import Function
from mrlib.likelihood.terms import Formula

MOST_GROUPS = 8


def interval_table(t: int, time_covariates: Mapping[str, ArrayLike]) -> Table:
    """A row for each interval between occasions."""
    table = {"time": np.arange(t - 1), "trend": np.arange(t - 1)}
    for name, given in dict(time_covariates).items():
        if name in table:
            raise ValueError(
                f"A time covariate is called {name!r}, which the model uses. Rename it."
            )
        values = np.atleast_1d(given)
        checks.same_length(
            f"time_covariates[{name!r}]", len(values), t - 1, "interval between occasions"
        )
        table[name] = values if values.dtype.kind == "U" else checks.numbers(values, str(name))
    return table


def group_names(kinds: Table) -> list[str]:
    """A label for each kind of animal, or none if there are too many to list."""
    if length(kinds) > MOST_GROUPS:
        return []
    parts = [
        [x if isinstance(x, str) else f"{name}={x}" for x in column]
        for name, column in kinds.items()
    ]
    return [",".join(part[i] for part in parts) for i in range(length(kinds))]


def rate(
    name: str,
    formula: Formula,
    intervals: Table,
    first: int,
    start: float,
    kinds: Table | None = None,
    animals: Array | None = None,
) -> Probabilities:
    """`first` is the number of the occasion that the first interval's probability is named after."""
    own, kind = kinds_among(
        {key: x for key, x in (kinds or {}).items() if key in formula.variables}
    )
    j, groups = intervals["trend"] + first, group_names(own)
    times = [str(k) if formula.variables & set(intervals) else "" for k in j]
    places = [",".join(filter(None, [time, group])) for group in groups or [""] for time in times]
    return Probabilities(
        design_matrix(formula, {**intervals, "time": j.astype(object), "trend": j}, own),
        [f"{name}[{place}]" if place else name for place in places],
        start,
        shares=None if groups else np.bincount(kind, animals),
        name=name,
    ).taking(kinds=kind)


class Adjusted(Part):
    """Another part's probabilities, raised to a power for each interval, or else made 0."""

    def __init__(self, part: Part, powers: Array, kept: Array) -> None:
        vars(self).update(vars(part))
        self._part, self._powers, self._kept = part, powers[:, None, None], kept[:, None, None]

    def __call__(self, x: Array) -> tuple[Array, Function]:
        plain, back = self._part(x)
        value = plain**self._powers * self._kept
        return value, lambda slope: back(slope * self._powers * value / plain)
