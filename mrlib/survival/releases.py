"""Histories with a changing covariate, cut into releases: from one capture to the next event."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrlib.data.checks import Array
from mrlib.data.histories import Histories, last_seen

UNSEEN, CAUGHT, FOUND_DEAD = 0, 1, 2


@dataclass(frozen=True)
class Releases:
    """Releases on one occasion that had the same outcome, the same number of steps later."""

    occasion: int  # from 0
    steps: int
    outcome: int
    start: Array  # the covariate at release
    end: Array  # and at recapture, if that is the outcome
    animals: Array


def measurements(data: Histories, name: str) -> Array:
    """The covariate on each occasion, NaN where the animal was not in hand."""
    columns = [f"{name}{j}" for j in range(1, data.occasions + 1)]
    if absent := [column for column in columns if column not in data.covariates]:
        has = ", ".join(map(str, data.covariates)) or "none"
        raise ValueError(
            f"The data have no covariate {absent[0]!r}. Give a column for each occasion, "
            f"{columns[0]} to {columns[-1]}. The covariates are: {has}."
        )
    table = data.covariates[columns].apply(pd.to_numeric, errors="coerce")
    x = table.to_numpy(dtype=float, na_value=np.nan)
    for i, j in np.argwhere((data.matrix == CAUGHT) & ~np.isfinite(x)):
        raise ValueError(
            f"Row {i + 1} was caught on occasion {j + 1}, but {columns[j]} is "
            f"'{data.covariates[columns[j]][i]}'. Every capture needs a measurement: fill it "
            "in, or drop the row."
        )
    for i, j in np.argwhere((data.matrix == UNSEEN) & np.isfinite(x) & (x != 0)):
        raise ValueError(
            f"Row {i + 1} was not caught on occasion {j + 1}, but {columns[j]} is {x[i, j]:g}. "
            "Leave it empty (or 0), or correct the history."
        )
    return np.where(data.matrix == CAUGHT, x, np.nan)


def releases(data: Histories, x: Array, horizon: int) -> list[Releases]:
    t, last, found = data.occasions, last_seen(data.matrix), []
    for j in range(t - 1):
        freed = (data.matrix[:, j] == CAUGHT) & np.where(data.freq < 0, last > j, data.freq > 0)
        rows = np.flatnonzero(freed)
        ahead = data.matrix[rows, j + 1 : j + 1 + horizon]
        steps = np.where(ahead.any(axis=1), (ahead > 0).argmax(axis=1) + 1, ahead.shape[1])
        outcomes = data.matrix[rows, j + steps]
        for step, outcome in np.unique(np.c_[steps, outcomes], axis=0).tolist():
            own = rows[(steps == step) & (outcomes == outcome)]
            found.append(
                Releases(j, step, outcome, x[own, j], x[own, j + step], abs(data.freq[own]) * 1.0)
            )
    return found
