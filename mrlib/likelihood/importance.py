"""Adaptive importance sampling: learn a mixture of t distributions that resembles the target.

Draws are independent, and a whole batch costs one call of the likelihood. The method follows
Cappé, Douc, Guillin, Marin and Robert (2008), Adaptive importance sampling in general mixture
classes. It suits the dozen or so parameters of a mark-recapture model, and not hundreds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import logsumexp, softmax

from mrlib.data.checks import Array
from mrlib.likelihood.progress import progress

Targets = Callable[[Array], Array]  # points in rows → a row of log densities for each target
ROUNDS = 12


@dataclass(frozen=True)
class Mixture:
    shares: Array
    means: Array
    spreads: Array

    def _parts(self) -> list[tuple[float, Array, Array, Any]]:
        """Each component, and a wide echo of it that keeps the weights bounded in the tails."""
        size = self.means.shape[1]
        return [
            (share * part, mean, width * _root(spread), stats.multivariate_t(np.zeros(size), df=df))
            for share, mean, spread in zip(self.shares, self.means, self.spreads, strict=True)
            for part, width, df in ((0.9, 1, 12), (0.1, 1.6, 3))
        ]

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        parts = self._parts()
        counts = rng.multinomial(count, [part[0] for part in parts])
        return np.vstack(
            [
                mean + law.rvs(n, random_state=rng).reshape(n, -1) @ root.T
                for (_, mean, root, law), n in zip(parts, counts, strict=True)
                if n
            ]
        )

    def log_density(self, points: Array) -> Array:
        logs = [
            np.log(share)
            - np.log(root.diagonal()).sum()
            + law.logpdf((points - mean) @ np.linalg.inv(root).T)
            for share, mean, root, law in self._parts()
        ]
        return logsumexp(logs, axis=0)


def _root(spread: Array) -> Array:
    return np.linalg.cholesky(spread + np.diag(1e-9 * spread.diagonal() + 1e-200))


def effective_size(weights: Array) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def adapt(
    targets: Targets, means: Sequence[Array], spreads: Sequence[Array], rng: np.random.Generator
) -> Mixture:
    """Refit the mixture to its own weighted draws, until it serves every target or stops improving."""
    mixture = Mixture(np.full(len(means), 1 / len(means)), np.array(means), np.array(spreads))
    size, count = len(means[0]), 1500 + 100 * len(means[0])
    history: list[tuple[Array, Array]] = []
    for done in progress(range(ROUNDS), "Adapting"):
        points = mixture.draw(count, rng)
        weights = softmax(targets(points) - mixture.log_density(points), axis=1)
        quality = min(map(effective_size, weights)) / count
        if quality > 0.5 / len(weights) ** 0.5 and done > 1:
            break
        blend = weights.mean(axis=0)
        while (
            effective_size(blend) < 20 * size
            and blend.max() > 0
            and np.count_nonzero(blend) > 40 * size
        ):
            blend = blend**0.7 / (blend**0.7).sum()  # a few huge weights must not collapse the fit
        history = [*history[-3:], (points, blend * effective_size(blend))]
        points, weights = (np.concatenate(part) for part in zip(*history, strict=True))
        components = int(np.clip(effective_size(weights) / (10 * size**2), 1, 8))
        mixture = _fitted(points, weights / weights.sum(), max(components, len(means)), rng)
    return mixture


def _fitted(points: Array, weights: Array, components: int, rng: np.random.Generator) -> Mixture:
    """A normal mixture for weighted points, by the EM algorithm."""
    overall = np.atleast_2d(np.cov(points.T, aweights=weights, ddof=0))
    means, spreads = rng.choice(points, components, p=weights), np.array([overall] * components)
    shares, floor = np.full(components, 1 / components), 1 / effective_size(weights)
    for _ in range(12 if components > 1 else 1):
        logs = []
        for share, mean, spread in zip(shares, means, spreads, strict=True):
            root = _root(spread)
            scores = (points - mean) @ np.linalg.inv(root).T
            logs.append(np.log(share) - np.log(root.diagonal()).sum() - (scores**2).sum(axis=1) / 2)
        owned = softmax(logs, axis=0) * weights + 1e-300
        shares = owned.sum(axis=1)
        means = owned @ points / shares[:, None]
        for k, mean in enumerate(means):  # one imaginary point keeps each component from vanishing
            centred = points - mean
            spreads[k] = ((centred.T * owned[k]) @ centred + floor * overall) / (shares[k] + floor)
    return Mixture((shares + 0.01) / (shares + 0.01).sum(), means, spreads)
