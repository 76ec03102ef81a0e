"""Probabilities that are sums, over paths, of products of logistic trials.

A trial is (design row, outcome), a path is a list of trials, and an event is a list of paths that
exclude each other. Sums are taken in logarithms, so they stay exact as logits tend to infinity.
"""

from functools import reduce

import numpy as np
from scipy import sparse
from scipy.linalg import null_space

from .search import STARTS, supremum


def design_row(formula, occasions, time, g=0, mass=0.0, recapture=0):
    """Columns that span the formula, with repeats. Occasions count from 0."""
    columns = {
        "1": [1.0],
        "time": np.eye(occasions)[time],
        "trend": [1.0, (time - (occasions - 1) / 2) / 2],
        "g": np.eye(2)[g],
        "recapture": np.eye(2)[recapture],
        "mass": [1.0, mass],
    }
    terms = [term.split("*") for term in formula.strip("~ ").replace(" ", "").split("+")]
    return np.concatenate([reduce(np.kron, [columns[name] for name in term]) for term in terms])


class Events:
    def __init__(self, events):
        paths, cells = [path for event in events for path in event], {}
        entries = [
            (k, 2 * cells.setdefault(row.tobytes(), len(cells)) + int(outcome))
            for k, path in enumerate(paths)
            for row, outcome in path
        ]
        self.design = np.array([np.frombuffer(row) for row in cells])
        shape = len(paths), 2 * len(cells)
        counts = sparse.csr_array((np.ones(len(entries)), np.transpose(entries)), shape=shape)
        self.trials, self.failures = counts[:, ::2] + counts[:, 1::2], counts[:, ::2]
        self.back = self.trials.T.tocsr(), self.failures.T.tocsr()
        self.event = np.repeat(np.arange(len(events)), [len(event) for event in events])
        self.first = np.searchsorted(self.event, np.arange(len(events)))

    def probabilities(self, points):
        """Of each event, in plain arithmetic that takes complex points."""
        eta = self.design @ points.T
        paths = np.exp(-(self.trials @ np.log(1 + np.exp(-eta))) - self.failures @ eta)
        return np.add.reduceat(paths, self.first).T

    def loglik(self, points, weights):
        """Σ weight × ln P(event), and its gradient."""
        eta = self.design @ points.T
        log_yes = np.minimum(eta, 0) - np.log1p(np.exp(-abs(eta)))
        paths = self.trials @ log_yes - self.failures @ eta
        top = np.maximum.reduceat(paths, self.first)
        share = np.exp(paths - top[self.event])
        total = np.add.reduceat(share, self.first)
        share *= (weights[:, None] / total)[self.event]
        score = -np.expm1(log_yes) * (self.back[0] @ share) - self.back[1] @ share
        return weights @ (top + np.log(total)), score.T @ self.design


def scattered(size, rng):
    return rng.normal(size=(STARTS, size)) * rng.choice([0.5, 1, 2, 4, 8], size=(STARTS, 1))


def constrained(loglik, starts, rng, row=None, value=0.0):
    """The supremum of `loglik`, with row · point held at `value` if there is a row."""
    size = starts.shape[1]
    basis = np.eye(size) if row is None else null_space([row])
    origin = np.zeros(size) if row is None else row * value / (row @ row)
    if not basis.size:
        return float(loglik(origin[None])[0][0])

    def objective(points, _):
        height, slope = loglik(origin + points @ basis.T)
        height[abs(points).max(axis=1) > 1e5] = -np.inf  # rounding would pass for a gain
        return height, slope @ basis

    return supremum(objective, starts @ basis, rng)
