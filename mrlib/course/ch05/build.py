"""Huggins' likelihood and the Horvitz-Thompson estimate, as chapter 5 has the reader write them."""

import numpy as np
from scipy.special import expit

from mrlib.data.checks import Array


def seen(beta: Array, X: Array, t: int) -> Array:
    return 1 - (1 - expit(X @ beta)) ** t


def ordinary_loglik(beta: Array, X: Array, y: Array, t: int) -> float:
    p = expit(X @ beta)
    return float(y @ np.log(p) + (t - y) @ np.log(1 - p))


def huggins_loglik(beta: Array, X: Array, y: Array, t: int) -> float:
    return ordinary_loglik(beta, X, y, t) - float(np.log(seen(beta, X, t)).sum())


def population(beta: Array, X: Array, t: int) -> float:
    return float(np.sum(1 / seen(beta, X, t)))


def variances(beta: Array, V: Array, X: Array, t: int) -> Array:
    """The part that would remain if each π were known, and the part from estimating them."""
    pi = seen(beta, X, t)
    each = (1 - pi) / pi**2
    g = -(t * expit(X @ beta) * each) @ X
    return np.array([each.sum(), g @ V @ g])


def standard_error(beta: Array, V: Array, X: Array, t: int) -> float:
    return float(np.sqrt(variances(beta, V, X, t).sum()))
