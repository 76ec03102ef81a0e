"""A probability that a formula lets vary over intervals and among kinds of animal."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.likelihood.formulas import Table, kinds_among, length
from mrlib.likelihood.parts import Part, Probabilities
from mrlib.likelihood.record import Function
from mrlib.likelihood.regression import Curve, Regression
from mrlib.likelihood.terms import Formula

MOST_GROUPS = 8
TIMES, AGES = ("time", "trend"), ("newly_marked", "since_marking")


@dataclass(frozen=True)
class Kinds:
    """Animals that share all their probabilities. Each array has an entry for each kind."""

    covariates: Table = field(default_factory=dict)
    animals: Array | None = None
    cohorts: Array | None = None  # the occasion of marking, from 0, if a formula needs it


def interval_table(t: int, time_covariates: Mapping[str, ArrayLike]) -> Table:
    """The time covariates, with a row for each interval between occasions."""
    table = {}
    for name, given in dict(time_covariates).items():
        values = np.atleast_1d(given)
        checks.same_length(
            f"time_covariates[{name!r}]", len(values), t - 1, "interval between occasions"
        )
        table[name] = values if values.dtype.kind == "U" else checks.numbers(values, str(name))
    return table


def group_names(kinds: Table) -> list[str]:
    """A label for each kind of animal, or none if there are too many to list."""
    return _labels(kinds) if length(kinds) <= MOST_GROUPS else []


def _labels(table: Table) -> list[str]:
    parts = [
        [x if isinstance(x, str) else f"{name}={x}" for x in column]
        for name, column in table.items()
    ]
    return [",".join(part[i] for part in parts) for i in range(length(table))]


def rate(
    name: str,
    formula: Formula,
    applies: Array,
    first: int,
    start: float,
    intervals: Table | None = None,
    kinds: Kinds | None = None,
) -> Curve:
    """The curve's part gives a probability for each interval and kind of animal.

    `applies` says in which intervals it is needed. `first` is the number of the occasion that the
    first interval's probability is named after.
    """
    kinds, intervals = kinds or Kinds(), intervals or {}
    own, kind = kinds_among({x: v for x, v in kinds.covariates.items() if x in formula.variables})
    varying = formula.variables - set(own)
    ages = [x for x in AGES if x in varying and x not in intervals]
    timed = bool(varying - set(ages))

    # A cell is an interval, and how many have passed since marking. Before that any cell will do.
    j = np.arange(len(applies))[:, None]
    since = j - np.asarray(kinds.cohorts) if ages else 0 * j
    code = j * (timed or not ages) * len(j) + (since if AGES[1] in ages else since.clip(max=1))
    cells = np.unique(code[(since >= 0) & applies[:, None]])
    j, since = np.divmod(cells, len(j))
    clock = {"newly_marked": 1 * (since == 0), "since_marking": since}
    table = {"time": (j + first).astype(object), "trend": j + first, **clock}
    table |= {x: column[j] for x, column in intervals.items()}

    regression = Regression(formula, table, own, np.bincount(kind, kinds.animals) if own else None)
    times = [str(k) * timed for k in j + first]
    groups, stages = group_names(own), _labels({x: clock[x] for x in ages[-1:]})
    places = [
        ",".join(filter(None, [time, group, stage]))
        for group in groups or [""]
        for time, stage in zip(times, stages if ages else stages * len(times), strict=True)
    ]
    part = Probabilities(
        regression.design,
        [f"{name}[{place}]" if place else name for place in places],
        start,
        average=None if groups else regression.average(),
        name=name,
    )
    return Curve(
        regression, part.taking(np.searchsorted(cells, code).clip(max=len(cells) - 1), kind)
    )


class Adjusted(Part):
    """Another part's probabilities, raised to a power for each interval, or else made 0."""

    def __init__(self, part: Part, powers: Array, kept: Array) -> None:
        vars(self).update(vars(part))
        self._part, self._powers, self._kept = part, powers[:, None, None], kept[:, None, None]

    def __call__(self, x: Array) -> tuple[Array, Function]:
        plain, back = self._part(x)
        value = plain**self._powers * self._kept
        return value, lambda slope: back(slope * self._powers * value / plain)
