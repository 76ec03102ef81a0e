"""The covariate between captures: where it may have been, and the logit of survival there.

Arrays are by point, release and quadrature node.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mrlib.data.checks import Array
from mrlib.survival import quadrature
from mrlib.survival.releases import Group, Releases


def polynomial(beta: Array, x: Array) -> Array:
    """β₀ + β₁x + …, with a β for each point."""
    total = beta[-1, :, None, None]
    for b in beta[-2::-1]:
        total = total * x + b[:, None, None]
    return total


class Path(NamedTuple):
    group: Group
    x: list[Array]  # at the start of each step; the first is the one measured
    logits: list[Array]
    nodes: list[Array]  # x − its mean, in units of σ
    steps: list[Array]  # the chance of moving from each node to each of the next


class Walk:
    """The random walk of the covariate. It also gathers the derivatives for β, σ and μ."""

    def __init__(self, beta: Array, sigma: Array, mu: Array, data: Releases) -> None:
        self._beta, self._sigma, self._mu, self._data = beta, sigma, mu, data
        self._by_beta, self._by_unseen = np.zeros((2, *beta.shape))
        self._by_sigma, self._by_mu = np.zeros(sigma.shape), np.zeros(mu.shape)

        # No rule can follow a sheer step. Where x is unseen, the walk blurs the step far more
        # than a slope of SHARPEST does, so a steeper curve is softened to that.
        b0, b1, b2 = (*beta, 0 * sigma)[:3]
        gap = b1**2 - 4 * b0 * b2
        self._slope4 = gap**2 + (4 * np.pi * b2) ** 2  # the fourth power of the slope at logit 0
        self._by_slope4 = np.array([-8 * gap * b2, 4 * gap * b1, 32 * np.pi**2 * b2 - 8 * gap * b0])
        sharpness = np.nan_to_num(self._slope4**0.25 * sigma * np.sqrt(data.longest - 1))
        self._softer = 1 / np.maximum(sharpness / (quadrature.SHARPEST * data.refine**0.5), 1)
        most = min(sharpness.max() * (1 if len(beta) == 2 else 1.5), quadrature.SHARPEST)
        self._size = data.refine * quadrature.nodes_needed(most)

    def path(self, group: Group) -> Path:
        nodes, steps = quadrature.chain(self._size, group.steps, group.tied)
        x = [group.start[None, :, None]]
        logits = [polynomial(self._beta, x[0])]
        for j in range(1, group.steps):
            mean = group.mean[j] + self._mu.T @ group.by_mu[j]
            x.append(mean[..., None] + self._sigma[:, None, None] * nodes[j])
            logits.append(polynomial(self._softer * self._beta, x[j]))
        return Path(group, x, logits, nodes, steps)

    def log_density(self) -> Array:
        """Of the values measured at recapture."""
        total = np.zeros(len(self._sigma))
        for _, animals, surprise, variance in self._recaptures():
            total -= (surprise**2 / variance + np.log(2 * np.pi * variance)) @ animals / 2
        return total

    def carry_back(self, path: Path, by_logits: list[Array]) -> None:
        """Take the derivatives with respect to a path's logits."""
        slope = (np.arange(len(self._beta))[:, None] * self._softer * self._beta)[1:]
        for j, (x, by_logit) in enumerate(zip(path.x, by_logits, strict=True)):
            term, by_beta = by_logit, self._by_unseen if j else self._by_beta
            for power in range(len(by_beta)):
                term = term * x if power else term
                by_beta[power] += term.sum(axis=(1, 2))
            if j:
                by_x = by_logit * polynomial(slope, x)
                self._by_sigma += (by_x @ path.nodes[j]).sum(axis=1)
                self._by_mu += path.group.by_mu[j] @ by_x.sum(axis=2).T

    def slopes(self) -> list[Array]:
        """The derivatives for β, σ and μ: those carried back, and those of `log_density`."""
        by_log_softer = (
            (self._softer < 1) * self._softer * (self._by_unseen * self._beta).sum(axis=0)
        )
        by_beta = self._by_beta + self._softer * self._by_unseen
        by_beta -= by_log_softer * self._by_slope4[: len(by_beta)] / (4 * self._slope4 + 1e-300)
        by_log_sigma, by_mu = self._sigma * self._by_sigma - by_log_softer, self._by_mu.copy()
        for group, animals, surprise, variance in self._recaptures():
            by_log_sigma += (surprise**2 / variance - 1) @ animals
            by_mu += group.spanned @ (surprise / variance * animals).T
        return [by_beta, by_log_sigma / self._sigma, by_mu]

    def _recaptures(self) -> Iterator[tuple[Group, Array, Array, Array]]:
        """Their counts, their change since release beyond the drift, and its variance."""
        for group in self._data.groups:
            if self._data.drifting and group.caught.any():
                change = np.where(group.caught, group.end - group.start, 0)
                variance = group.steps * self._sigma[:, None] ** 2
                yield (
                    group,
                    group.animals * group.caught,
                    change - self._mu.T @ group.spanned,
                    variance,
                )
