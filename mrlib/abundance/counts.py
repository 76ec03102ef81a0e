"""The counts by which a closed model's fit is judged: new, recaptured, and caught i times."""

from typing import Any

import numpy as np
import pandas as pd

from mrlib.data.checks import Array
from mrlib.data.histories import Histories
from mrlib.data.summaries import Catches, Frequencies
from mrlib.likelihood.judging import Study


def counts_per_animal(p: Array, c: Array) -> Array:
    """One animal's expected share of u₁ … uₜ, m₂ … mₜ and f₁ … fₜ, along the last axis."""
    t = p.shape[-1]
    new = p * np.cumprod(np.insert(1 - p[..., :-1], 0, 1, axis=-1), axis=-1)
    times = np.zeros(p.shape)  # the chance of having been caught 1, 2, … times so far
    for j in range(t):
        if j:
            again = times * c[..., j - 1, None]
            times += np.roll(again, 1, axis=-1) - again
        times[..., 0] += new[..., j]
    return np.concatenate([new, c * np.cumsum(new, axis=-1)[..., :-1], times], axis=-1)


def closed_study(data: Histories | Catches | Frequencies, conditional: bool, again: Any) -> Study:
    totals = data.frequencies() if isinstance(data, Histories) else data
    kind = f"the {'conditional' if conditional else 'full'} likelihood of a closed population"
    return Study(kind, (totals.occasions, totals.animals, totals.captures), totals.animals, again)


def simulate_seen(p: Array, c: Array, rng: np.random.Generator) -> Array:
    """A history for each row of p and c, given that the animal is caught at least once."""
    t = p.shape[1]
    by_day = counts_per_animal(p, c)[:, :t].cumsum(axis=1)
    first = (by_day >= rng.random((len(p), 1)) * by_day[:, -1:]).argmax(axis=1)[:, None]
    later = np.insert(rng.random(c.shape) < c, 0, False, axis=1)
    return (np.arange(t) == first) | ((np.arange(t) > first) & later)


def in_the_form_of(data: Any, matrix: Array) -> Any:
    new = Histories(matrix)
    return (
        new.catches()
        if isinstance(data, Catches)
        else new.frequencies()
        if isinstance(data, Frequencies)
        else new
    )


def observed_counts(data: Histories | Catches | Frequencies) -> tuple[pd.Series, Array]:
    """Those of the counts that the data hold, and their places in `counts_per_animal`."""
    t = data.occasions
    names = [f"new[{j}]" for j in range(1, t + 1)] + [f"recaptured[{j}]" for j in range(2, t + 1)]
    names += [f"f[{i}]" for i in range(1, t + 1)]
    counts = np.full(len(names), -1)
    if not isinstance(data, Frequencies):
        daily = data.catches() if isinstance(data, Histories) else data
        counts[:-t] = np.r_[daily.new, daily.recaptured[1:]]
    if not isinstance(data, Catches):
        counts[-t:] = (data.frequencies() if isinstance(data, Histories) else data).counts
    held = np.flatnonzero(counts >= 0)
    return pd.Series(counts[held], [names[i] for i in held]), held
