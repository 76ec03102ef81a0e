"""Survival c · expit(β₀ + β₁x), from what happens within one or two occasions of each release."""

from itertools import product

import numpy as np
from scipy.special import ndtr
from scipy.stats import kstwobign

from .search import STARTS, climb, held_logit, jacobian_rank, supremum

# A logistic variable is a normal one whose SD is twice a Kolmogorov variable. So the mean of
# expit over a normal is a mixture of normal CDFs, and is as accurate at any slope as at none.
WIDTHS = np.exp(np.arange(-0.7, 2.0, 0.125))
WEIGHTS = WIDTHS * kstwobign.pdf(WIDTHS / 2)
WEIGHTS /= WEIGHTS.sum()


def expit(z):
    return 1 / (1 + np.exp(-z))


def smooth(v):
    def curve(x, sd=None):
        eta = v["beta0"] + v["beta1"] * x
        if sd is None:
            return expit(eta)
        spread = np.sqrt(WIDTHS**2 + (v["beta1"] * sd)[..., None] ** 2)
        return ndtr(eta[..., None] / spread) @ WEIGHTS

    return curve


def sheer(v, sign, low, high):
    """The limit β₁ = sign × ∞. β₀ places the step in (low, high), or is the logit at low = high."""

    def curve(x, sd=None):
        beyond = sign * (x - low - (high - low) * expit(v["beta0"]))
        if sd is not None:
            return ndtr(beyond / sd)
        past = sign * (x - (low + high) / 2)
        return np.where(past == 0, expit(v["beta0"]), past > 0)

    return curve


class Covariate:
    def __init__(self, histories, mass, horizon, link, recoveries, target):
        self.t, self.horizon, self.target = histories.shape[1], horizon, target
        self.centre, self.unit = np.nanmean(mass), np.nanstd(mass)
        z = np.pad((mass - self.centre) / self.unit, ((0, 0), (0, 1)))
        releases = []  # occasion, x, occasions until the next record (0: none), its code, x then
        for i, j in np.argwhere(histories[:, :-1] == 1):
            wait = next((k + 1 for k, x in enumerate(histories[i, j + 1 :][:horizon]) if x), 0)
            releases.append((j, z[i, j], wait, histories[i, j + wait], z[i, j + wait]))
        self.releases = [np.array(column) for column in zip(*releases, strict=True)]
        self.names = ["beta0", "beta1", "p"] + ["c"] * (link != "logit") + ["r"] * recoveries
        if horizon == 2:
            self.names += ["sigma", *range(self.t - 1)]  # a number names that interval's drift

    def bounded(self):
        """Whether the drifts leave a residual, without which the likelihood soars as σ → 0."""
        j, x, wait, _, later = (column[self.releases[2] > 0] for column in self.releases)
        spans = (j[:, None] <= np.arange(self.t)) & (np.arange(self.t) < (j + wait)[:, None])
        return np.std(later - x - spans @ np.linalg.lstsq(spans, later - x)[0]) > 0.01

    def logs(self, v, curve, releases):
        """The log probability of each release's outcome, with the density of x at a recapture."""
        j, x, wait, code, later = releases
        c, p = expit(v.get("c", np.inf)), expit(v["p"])
        phi = c * curve(x)
        found = (1 - phi) * expit(v.get("r", -np.inf))
        chance = np.where(wait == 0, 1 - phi * p - found, np.where(code == 2, found, phi * p))
        if self.horizon == 1:
            return np.log(chance)
        sd, mu = np.exp(v["sigma"]), np.concatenate([v[k] for k in range(self.t - 1)], axis=-1)
        second = phi * (1 - p) * c * p
        lost, late, back = (wait == 0) & (j < self.t - 2), wait == 2, wait > 0
        chance[..., lost] -= second[..., lost] * curve(x[lost] + mu[..., j[lost]], sd)
        bridge = (x[late] + mu[..., j[late]] + later[late] - mu[..., j[late] + 1]) / 2
        chance[..., late] = second[..., late] * curve(bridge, sd / np.sqrt(2))
        drift = mu[..., j] + late * mu[..., np.minimum(j + 1, self.t - 2)]
        variance = sd**2 * np.maximum(wait, 1)
        density = (later - x - drift) ** 2 / variance + np.log(2 * np.pi * variance * self.unit**2)
        return np.log(chance) - back * density / 2

    def objective(self, names, held, steps=None):
        """With central differences. `steps` has the (sign, low, high) of each climber."""
        shifts = 1e-5 * np.vstack([np.zeros(len(names)), np.eye(len(names)), -np.eye(len(names))])

        def objective(points, rows):
            around = points[:, None] + shifts
            v = {name: around[..., [k]] for k, name in enumerate(names)} | held
            curve = smooth(v) if steps is None else sheer(v, *steps[rows].T[..., None, None])
            height = self.logs(v, curve, self.releases).sum(axis=-1)
            up, down = np.split(height[:, 1:], 2, axis=1)
            return height[:, 0], (up - down) / 2e-5

        return objective

    def starts(self, names, count, rng):
        starts = rng.normal(size=(count, len(names)))
        return starts * [
            0.3 if name == "sigma" else 0.7 if name != str(name) else 2 for name in names
        ]

    def supremum(self, rng, value=None):
        held, x = {}, np.unique(self.releases[1])
        if value is not None:
            held = {"p": held_logit(value)} if self.target == "p" else {"beta1": value * self.unit}
        names = [name for name in self.names if name not in held]
        if np.isinf(held.get("beta1", 0)):
            return self.steepest(held, rng, [np.sign(value)])
        count = STARTS // self.horizon
        starts = self.starts(names, count, rng)
        slope = held.get("beta1", rng.choice([-1, 1], count) * np.exp(rng.uniform(-1, 4, count)))
        starts[:, 0] -= slope * rng.choice(x, count) * (np.arange(count) % 4 > 0)
        if "beta1" in held:
            # However steep, a curve that falls just beyond the last survivor is possible.
            survivors = self.releases[1][(self.releases[2] > 0) & (self.releases[3] == 1)]
            starts[1::4, 0] = rng.normal(2, 2, len(starts[1::4])) - min(slope * survivors)
            return supremum(self.objective(names, held), starts, rng)
        starts[:, 1] = slope
        return max(supremum(self.objective(names, held), starts, rng), self.steepest(held, rng))

    def steepest(self, held, rng, signs=(-1, 1)):
        """The best sheer step, at or between any of the values released."""
        names = [name for name in self.names if name not in {*held, "beta1"}]
        x = np.unique(self.releases[1])
        edges = [x[0] - 10, *x, x[-1] + 10]
        places = [*zip(x, x, strict=True), *zip(edges[:-1], edges[1:], strict=True)]
        steps = np.array([(sign, *place) for sign in signs for place in places] * 4)
        starts = self.starts(names, len(steps), rng)
        return float(climb(self.objective(names, held, steps), starts)[1].max())

    def rank(self):
        outcomes = [(0, 1), (1, 1), (2, 1)][: self.horizon + 1] + [(1, 2)] * ("r" in self.names)
        possible = [
            (j, x, wait, code, x + change)
            for j in range(self.releases[0].min(), self.t - 1)
            for x, (wait, code), change in product(set(self.releases[1]), outcomes, (-1, 0, 1))
            if j + wait < self.t
        ]
        releases = [np.array(column) for column in zip(*possible, strict=True)]

        def logs(points):
            v = {name: points[:, [k]] for k, name in enumerate(self.names)}
            return self.logs(v, smooth(v), releases)

        return jacobian_rank(logs, len(self.names))
