"""Closed populations. The chance of being seen is a sum over the time of first capture."""

from collections import Counter
from functools import cache
from itertools import product

import numpy as np

from .paths import Events, constrained, design_row, scattered
from .search import FAR, held_logit, jacobian_rank


class Conditional:
    def __init__(self, histories, kinds, formula):
        self.seen, self.t = histories.shape
        self.counts = Counter(zip(map(tuple, histories.tolist()), kinds, strict=True))
        self.kinds = Counter(kinds)
        self.row = cache(lambda j, kind, marked: design_row(formula, self.t, j, *kind, marked))
        self.size = len(self.row(0, (0, 0.0), 0))
        by_time = "time" in formula or "trend" in formula
        self.target = None if "g" in formula or "mass" in formula else "p[2]" if by_time else "p"

    def path(self, history, kind):
        return [(self.row(j, kind, int(any(history[:j]))), x) for j, x in enumerate(history)]

    def ever_seen(self, kind):
        return [self.path((0,) * j + (1,), kind) for j in range(self.t)]

    def possible(self, kind):
        return Events([[self.path(h, kind)] for h in product((0, 1), repeat=self.t) if any(h)])

    def supremum(self, rng, value=None):
        events = [[self.path(*animal)] for animal in self.counts]
        events = Events(events + [self.ever_seen(kind) for kind in self.kinds])
        weights = np.array([*self.counts.values(), *(-n for n in self.kinds.values())])
        held = () if value is None else (self.row(1, (0, 0.0), 0), held_logit(value))
        return constrained(
            lambda x: events.loglik(x, weights), scattered(self.size, rng), rng, *held
        )

    def rank(self):
        def given_seen(points):
            cells = [self.possible(kind).probabilities(points) for kind in self.kinds]
            return np.hstack([cell / cell.sum(axis=1, keepdims=True) for cell in cells])

        return jacobian_rank(given_seen, self.size)


class Full(Conditional):
    """The last coordinate is ln(N − M), and N!/(N − M)! is the product of N − M + 1, …, N."""

    def __init__(self, histories, kinds, formula):
        super().__init__(histories, kinds, formula)
        self.target = "N"

    def supremum(self, rng, value=None):
        events = Events([[self.path(*animal)] for animal in self.counts])
        weights = np.array(list(self.counts.values()))
        unmarked = np.array([self.row(j, (0, 0.0), 0) for j in range(self.t)])

        def loglik(points):
            height, slope = events.loglik(points[:, :-1], weights)
            unseen, eta = np.exp(points[:, -1:]), points[:, :-1] @ unmarked.T
            factors, log_miss = unseen + np.arange(1, self.seen + 1), -np.logaddexp(0, eta)
            missed = (unseen * log_miss).sum(axis=1)
            slope -= unseen * np.exp(eta + log_miss) @ unmarked
            slope = np.column_stack([slope, (unseen / factors).sum(axis=1) + missed])
            return height + np.log(factors).sum(axis=1) + missed, slope

        starts, held = scattered(self.size + 1, rng), ()
        if value is not None:
            starts[:, -1] = np.log(np.clip(value - self.seen, np.exp(-FAR), np.exp(FAR)))
            held = np.eye(self.size + 1)[-1], starts[0, -1]
        # A large N starts with first captures rare in proportion.
        lower = np.linalg.lstsq(unmarked, np.ones(self.t))[0]
        starts[:, :-1] -= np.outer(np.maximum(starts[:, -1] - 2, 0), lower)
        return constrained(loglik, starts, rng, *held)

    def rank(self):
        cells = self.possible((0, 0.0)).probabilities
        return jacobian_rank(lambda x: np.exp(x[:, -1:]) * cells(x[:, :-1]), self.size + 1)
