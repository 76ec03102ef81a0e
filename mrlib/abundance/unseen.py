"""The part of a closed-population likelihood that involves N, in its two forms."""

from typing import Any

import numpy as np
from scipy.special import gammaln

from mrlib.data.checks import Array


def log_orderings(N: Any, seen: int) -> Array:
    """ln N!/(N − M)!, by Stirling's series where a difference of log-gammas would lose digits."""
    x = np.asarray(N - seen + 1, dtype=float)

    def tail(y: Array) -> Array:
        return (1 / 12 - (1 / 360 - 1 / (1260 * y**2)) / y**2) / y

    series = (x - 0.5) * np.log1p(seen / x) + seen * (np.log(x + seen) - 1)
    return np.where(x < 50, gammaln(x + seen) - gammaln(x), series + tail(x + seen) - tail(x))


def full_term(N: Array, seen: int, log_missed: Array) -> Array:
    """ln N!/(N − M)! + (N − M) ln π₀, where π₀ is the probability of never being caught."""
    return log_orderings(N, seen) + np.where(seen < N, (N - seen) * log_missed, 0)


def conditional_term(N: Array, counts: Array, log_missed: Array) -> Array:
    """−Σ ln(1 − π₀) over the animals seen, and a term that ties N to Horvitz and Thompson.

    `counts` animals share each column of `log_missed`. The conditional likelihood has no N, and
    estimates the number unseen as f₀ = Σ π₀/(1 − π₀). Even with π₀ known, that estimate has the
    variance v = Σ π₀/(1 − π₀)². The tie is the log of a normal density for √(N − M), with mean
    √f₀ and the matching variance v/4f₀, scaled to be 0 at its top. So it changes neither the
    estimates nor the maximum, it makes the variance of N exactly Huggins' v + g′Vg, and it
    gives N a profile that allows for both kinds of error.
    """
    found = -np.expm1(log_missed)
    odds = np.exp(log_missed) / found + 1e-300
    unseen, variance = odds @ counts, (odds / found) @ counts
    tie = -2 * (np.sqrt(N - counts.sum()) - np.sqrt(unseen)) ** 2 * unseen / variance
    return tie - np.log(found) @ counts


def unseen_term(N: Array, seen: int, log_missed: Array, conditional: bool) -> Array:
    """Either of the above, when every animal has the same chance of being missed."""
    if conditional:
        return conditional_term(N, np.array([seen]), log_missed[..., None])
    return full_term(N, seen, log_missed)
