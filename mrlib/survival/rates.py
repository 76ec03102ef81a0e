"""A probability that a formula lets vary over intervals and among kinds of animal."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.likelihood.formulas import Probabilities, crossed, design_matrix, variables

MOST_GROUPS = 8


def interval_frame(t: int, time_covariates: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """A row for each interval between occasions."""
    frame = pd.DataFrame({"time": range(t - 1), "trend": range(t - 1)})
    for name, given in dict(time_covariates).items():
        if name in frame:
            raise ValueError(
                f"A time covariate is called {name!r}, which the model uses. Rename it."
            )
        values = np.atleast_1d(given)
        checks.same_length(
            f"time_covariates[{name!r}]", len(values), t - 1, "interval between occasions"
        )
        frame[name] = values if values.dtype.kind == "U" else checks.numbers(values, str(name))
    return frame


def group_names(kinds: pd.DataFrame) -> list[str]:
    """A label for each kind of animal, or none if there are too many to list."""
    if len(kinds) > MOST_GROUPS:
        return []
    parts = [
        [x if isinstance(x, str) else f"{name}={x}" for x in column]
        for name, column in kinds.items()
    ]
    return [",".join(part[i] for part in parts) for i in range(len(kinds))]


class Rate(Probabilities):
    """Called with a model's values, it gives an array by point, kind of animal and interval.

    `first` is the number of the occasion that the first interval's probability is named after.
    """

    def __init__(
        self,
        name: str,
        formula: str,
        frame: pd.DataFrame,
        first: int,
        kinds: pd.DataFrame | None = None,
        animals: Array | None = None,
        start: float = 0.5,
    ) -> None:
        kinds = pd.DataFrame(index=[0]) if kinds is None else kinds
        used, j = variables(formula, [*frame, *kinds]), frame["trend"] + first
        own = kinds[[column for column in kinds if column in used]]
        self._kind = (
            own.groupby(list(own), observed=True).ngroup().to_numpy()
            if len(own.columns)
            else np.zeros(len(kinds), int)
        )
        own = own.iloc[np.unique(self._kind, return_index=True)[1]]
        times = [str(k) if used & set(frame) else "" for k in j]
        groups = group_names(own)
        places = [
            ",".join(filter(None, [time, group])) for group in groups or [""] for time in times
        ]
        super().__init__(
            design_matrix(formula, crossed(own, frame.assign(time=pd.Categorical(j), trend=j))),
            [f"{name}[{place}]" if place else name for place in places],
            start,
            shares=None if groups else np.bincount(self._kind, animals),
            name=name,
        )
        self._intervals = len(frame)

    def __call__(self, values: Mapping[str, Any]) -> Array:
        rows = super().__call__(values)
        return rows.reshape(len(rows), -1, self._intervals)[:, self._kind]
