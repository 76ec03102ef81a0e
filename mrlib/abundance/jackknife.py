"""Burnham's jackknife estimator of population size, and his choice of its order."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from mrlib.abundance.coverage import chao_bound
from mrlib.abundance.linear import LinearEstimate, conditional_variance, linear_estimate
from mrlib.abundance.occasions import need_occasions
from mrlib.abundance.resampling import coefficients
from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.data.histories import Histories, as_frequencies
from mrlib.data.summaries import Frequencies


@dataclass(frozen=True, repr=False, kw_only=True)
class Jackknife(LinearEstimate):
    """A jackknife estimate. `tests` has each order's estimate, and its test against the next."""

    order: int
    tests: pd.DataFrame


def jackknife(
    data: Histories | Frequencies, order: int | None = None, *, significance: float = 0.05
) -> Jackknife:
    """The jackknife estimate under Mh. For order 1 it is M + (t − 1) f₁/t.

    With no `order`, take the first of orders 1 to 4 that does not differ significantly from the
    next. If all differ, take order 3 (with under 6 occasions, the highest);
    and if the estimate is below the number seen, order 1.

    Examples
    --------
    >>> import mrlib as mr
    >>> result = jackknife(mr.datasets.cottontails())
    >>> result.order, round(result.estimate, 2), round(result.se, 2)
    (3, 158.48, 21.93)
    """
    counts = as_frequencies(data, "jackknife")
    t, f = need_occasions(counts.occasions), counts.counts
    if not 0 < checks.positive(significance, "significance") < 1:
        raise ValueError(f"significance is {significance}; give a probability, such as 0.05.")
    notes, a = [], orders(t)
    if order is None:
        order, all_rejected, too_low = (int(x) for x in choose(f, significance))
        if too_low:
            notes = ["The tests led to an estimate below the number seen, so order 1 was taken."]
        elif all_rejected:
            notes = ["All four tests rejected, so order 3 was taken. The estimate has not settled."]
        elif 1 < order == t - 1:
            notes = [f"Every test that {t} occasions allow rejected. The estimate has not settled."]
    elif checks.whole(order, "order", least=1) >= t:
        raise ValueError(f"order is {order}, but {t} occasions support at most order {t - 1}.")
    result = linear_estimate(counts, np.array(coefficients(t, order), dtype=float))
    if counts.captures > counts.animals and (bound := chao_bound(f)) > result.interval()[1]:
        notes.append(
            f"Chao's lower bound is {bound:.0f}, so this is probably far too low. Compare chao(data)."
        )
    statistics = np.r_[step_statistics(f), np.nan]
    tests = pd.DataFrame(
        {
            "estimate": f @ a,
            "se": np.sqrt(np.maximum(f @ (a**2 - a), 0)),
            "statistic": statistics,
            "pvalue": 2 * ndtr(-abs(statistics)),
        },
        pd.RangeIndex(1, a.shape[1] + 1, name="order"),
    )
    result = replace(result, name=f"Jackknife, order {order}", notes=(*result.notes, *notes))
    return Jackknife(**vars(result), order=int(order), tests=tests)


@cache
def orders(t: int) -> Array:
    """The coefficients of f₁ … fₜ, with a column for each order up to 5 that t supports."""
    return checks.frozen(np.array([coefficients(t, k) for k in range(1, min(6, t))], float).T)


def step_statistics(f: Array) -> Array:
    """Tₖ, the step from order k to k + 1 over its standard error, for each row of frequencies."""
    steps = np.diff(orders(f.shape[-1]))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(
            abs(f @ steps) > 1e-9, f @ steps / np.sqrt(conditional_variance(f, steps)), 0
        )


def choose(f: Array, significance: float = 0.05) -> tuple[Array, Array, Array]:
    """The order for each row, whether all four tests rejected, and whether it came out too low."""
    rejected = abs(step_statistics(f)) > ndtri(1 - significance / 2)
    order = 1 + np.cumprod(rejected, axis=-1).sum(axis=-1)
    all_rejected = order == 5
    order = np.where(all_rejected, 3, order)
    too_low = at_order(f, orders(f.shape[-1]), order) < f.sum(axis=-1) - 1e-9
    return np.where(too_low, 1, order), all_rejected, too_low


def at_order(f: Array, a: Array, order: Array) -> Array:
    return np.take_along_axis(f @ a, order[..., None] - 1, axis=-1)[..., 0]


def chosen(f: Array) -> tuple[Array, Array, Array]:
    """The order, estimate and standard error of the whole procedure, for each row."""
    a, order = orders(f.shape[-1]), choose(f)[0]
    return order, at_order(f, a, order), np.sqrt(np.maximum(at_order(f, a**2 - a, order), 0))
