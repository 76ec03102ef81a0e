"""The reference functions of chapter 8's build. `phi[j]` and `p[j]` belong to the same interval."""

import numpy as np

import mrlib as mr
from mrlib.data.checks import Array


def never_seen(phi: Array, p: Array) -> Array:
    chi = np.ones(len(phi) + 1)
    for j in reversed(range(len(phi))):
        chi[j] = 1 - phi[j] + phi[j] * (1 - p[j]) * chi[j + 1]
    return chi


def table(waits: Array, ends: Array) -> Array:
    """Cell i, j has a factor from `waits` for each interval from i to j − 1, and then `ends[j]`."""
    q = np.zeros((len(ends), len(ends)))
    for i, j in zip(*np.triu_indices(len(ends)), strict=True):
        q[i, j] = np.prod(waits[i:j]) * ends[j]
    return q


def next_capture(phi: Array, p: Array) -> Array:
    return table(phi * (1 - p), phi * p)


def never_restarted(phi: Array, p: Array) -> Array:
    """A slip in `next_capture`: each row carries on the waits of the rows above it."""
    whole_rows = np.cumprod((phi * (1 - p))[::-1])[::-1]
    return next_capture(phi, p) * np.cumprod(np.r_[1, whole_rows[:-1]])[:, None]


def recaptures(phi: Array, p: Array, m: Array) -> float:
    """The recaptured animals' part of the log-likelihood."""
    return float(m[m > 0] @ np.log(next_capture(phi, p)[m > 0]))


def m_array_loglik(phi: Array, p: Array, m: Array, never: Array) -> float:
    return recaptures(phi, p, m) + float(never @ np.log(never_seen(phi, p)[:-1]))


def dipper_peak() -> list[float]:
    return list(mr.cjs(mr.datasets.dippers()).fit().estimates[["phi", "p"]])


def peak_in_grids() -> Array:
    """The peak's positions in the chapter's grids, which rise by 0.01 from φ = 0.4 and p = 0.7."""
    return np.round((np.array(dipper_peak()) - [0.4, 0.7]) / 0.01)
