"""The Cormack-Jolly-Seber model: a history's probability is a sum over the time of death."""

from collections import Counter
from functools import cache
from itertools import product

import numpy as np

from .paths import Events, constrained, design_row, scattered
from .search import held_logit, jacobian_rank


class Cjs:
    def __init__(self, histories, kinds, phi, p):
        self.t, self.formulas = histories.shape[1], {"phi": phi, "p": p}
        seen = zip(map(tuple, histories.tolist()), kinds, strict=True)
        self.counts = Counter((history, kind) for history, kind in seen if any(history[:-1]))
        self.row = cache(self.row)
        self.target = None
        for part, formula in self.formulas.items():
            if formula == "~ 1" or (formula in ("~ time", "~ trend") and self.target is None):
                self.target = part if formula == "~ 1" else f"{part}[2]"

    def row(self, part, time, kind):
        """For survival from occasion `time` to the next, or for capture on occasion `time`."""
        rows = {name: design_row(f, self.t, time, *kind) for name, f in self.formulas.items()}
        return np.concatenate([row * (name == part) for name, row in rows.items()])

    def paths(self, history, kind):
        alive, paths = [], []
        for j in range(history.index(1), self.t - 1):
            survival = self.row("phi", j, kind)
            if not any(history[j + 1 :]):
                paths.append([*alive, (survival, 0)])
            alive += [(survival, 1), (self.row("p", j + 1, kind), history[j + 1])]
        return [*paths, alive]

    def steps(self, part, sign):
        """Coefficients whose logit is sign × mass, less its least value at a certain success."""
        sure = [
            (j, kind)
            for history, kind in self.counts
            for j in range(history.index(1) + 1, self.t)
            if (history[j] if part == "p" else any(history[j:]))
        ]
        rows, logits = [], []
        for j in range(1, self.t):
            masses = [sign * k[1] for i, k in sure if i == j or "time" not in self.formulas[part]]
            for mass in (0.0, 1.0):
                rows.append(self.row(part, j - (part == "phi"), (0, mass)))
                logits.append(sign * mass - min(masses, default=4))
        return np.linalg.lstsq(rows, logits)[0], np.any(rows, axis=0)

    def supremum(self, rng, value=None):
        events = Events([self.paths(*animal) for animal in self.counts])
        weights = np.array(list(self.counts.values()))
        starts = scattered(events.design.shape[1], rng)
        for part in (part for part, formula in self.formulas.items() if "mass" in formula):
            steep = starts[rng.choice(len(starts), 24)]
            for k, sign in enumerate((-1, 1)):
                step, own = self.steps(part, sign)
                steep[k::2, own] = np.outer(np.geomspace(2, 600, 12), step[own])
            starts = np.vstack([starts, steep])
        held = ()
        if value is not None:
            held = self.row(self.target.removesuffix("[2]"), 1, (0, 0.0)), held_logit(value)
        return constrained(lambda x: events.loglik(x, weights), starts, rng, *held)

    def rank(self):
        releases = sorted({(history.index(1), kind) for history, kind in self.counts})
        possible = [
            self.paths((0,) * first + (1, *rest), kind)
            for first, kind in releases
            for rest in product((0, 1), repeat=self.t - 1 - first)
        ]
        events = Events(possible)
        return jacobian_rank(events.probabilities, events.design.shape[1])
