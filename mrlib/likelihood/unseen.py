"""The part of a likelihood that involves N, in its two forms, each with its derivatives.

`animals` counts those seen of each kind, and `log_missed` is ln π₀, the log of each kind's chance
of never being caught.
"""

from typing import Any

import numpy as np
from scipy.special import digamma, gammaln

from mrlib.data.checks import Array


def unseen_term(N: Array, animals: Array, log_missed: Array, conditional: bool) -> Array:
    """In the full likelihood, ln N!/(N − M)! + (N − M) ln π₀.

    In the conditional one, −Σ ln(1 − π₀) over the animals seen. That has no N, and estimates the
    number unseen as f₀ = Σ π₀/(1 − π₀). Even with π₀ known, the true number would scatter about
    f₀ as a negative binomial does. So we add that distribution's log-likelihood ratio for
    x = N − M, which is 0 at x = f₀. It changes neither the estimates nor the maximum. It makes
    the variance of N exactly Huggins', and gives N a profile that allows for both kinds of error.
    At N = M it is the log of the chance that every animal is caught.
    """
    seen = animals.sum()
    if not conditional:
        return log_orderings(N, seen) + np.where(seen < N, (N - seen) * log_missed[..., 0], 0)
    x, odds, f0, r = _negative_binomial(N, animals, log_missed)
    tie = x * (np.log1p(r / x) - np.log1p(r / f0)) + r * np.log((x + r) / (f0 + r))
    return np.log1p(odds) @ animals + tie


def unseen_score(
    N: Array, animals: Array, log_missed: Array, conditional: bool
) -> tuple[Array, Array]:
    """The derivatives of `unseen_term` with respect to N and to `log_missed`."""
    seen = animals.sum()
    if not conditional:
        return _orderings_slope(N, seen) + log_missed[..., 0], (N - seen)[..., None]
    x, odds, f0, r = _negative_binomial(N, animals, log_missed)
    ratio = (x + r) / (f0 + r)
    by_f0, by_r = r / f0 * (ratio - 1), (np.log(ratio) + 1 - ratio) * 2 * r / f0
    by_odds = (by_f0 + by_r)[..., None] - (by_r * r / f0)[..., None] * odds
    return np.log1p(r / x) - np.log1p(r / f0), animals * odds * (1 + by_odds * (1 + odds))


def _negative_binomial(N: Array, animals: Array, log_missed: Array) -> tuple[Array, ...]:
    """The number unseen; each kind's odds of being missed; and the mean and index that they give."""
    odds = 1 / np.expm1(-log_missed) + 1e-100
    f0 = odds @ animals
    return np.maximum(N - animals.sum(), 1e-200), odds, f0, f0**2 / (odds**2 @ animals)


def log_orderings(N: Any, seen: Any) -> Array:
    """ln N!/(N − M)!, by Stirling's series where a difference of log-gammas would lose digits."""
    x = np.asarray(N - seen + 1, dtype=float)

    def tail(y: Array) -> Array:
        return (1 / 12 - (1 / 360 - 1 / (1260 * y**2)) / y**2) / y

    series = (x - 0.5) * np.log1p(seen / x) + seen * (np.log(x + seen) - 1)
    return np.where(x < 50, gammaln(x + seen) - gammaln(x), series + tail(x + seen) - tail(x))


def _orderings_slope(N: Array, seen: Any) -> Array:
    x, y = N - seen + 1, N + 1
    series = np.log1p(seen / x) + seen / (x * y) * (1 / 2 + (1 / x + 1 / y) / 12)
    return np.where(x < 1000, digamma(y) - digamma(x), series)
