"""Working coordinates, in which every quantity is unbounded, free of units, and usually near 0.

The search and the diagnosis both happen here, so neither depends on how a user measures things.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from mrlib.data.checks import Array
from mrlib.likelihood.record import Likelihood
from mrlib.likelihood.surface import Surface, jacobian

FAR = 7.0  # beyond this a working value is near the end of its range: p < 0.001, say
LIMIT = 30.0  # beyond this a probability would round to 1


class Link:
    """Maps each quantity onto the whole line: a logit if it has two bounds, a log if one."""

    def __init__(self, low: Array, high: Array, centre: Array, unit: Array) -> None:
        self.low, self.high, self.centre, self.unit = low, high, centre, unit
        floor, ceiling = np.isfinite(low), np.isfinite(high)
        self.bounded, self.both = floor | ceiling, floor & ceiling
        self._origin = np.where(floor, low, np.where(ceiling, high, centre))
        self._sign = np.where(ceiling & ~floor, -1.0, 1.0)
        self._size = np.where(self.both, high - low, unit) * self._sign
        self.shift = np.zeros(len(low))
        self.shift[self.both] = self.working(centre)[self.both]

    def __getitem__(self, index: slice | list[int] | Array) -> Link:
        return Link(self.low[index], self.high[index], self.centre[index], self.unit[index])

    def working(self, x: Array) -> Array:
        y = (x - self._origin) / self._size
        with np.errstate(all="ignore"):
            u = self._sign * np.log(np.where(self.both, y / (1 - y), y))
        return np.where(self.bounded, u.clip(-LIMIT, LIMIT) - self.shift, y)

    def natural(self, u: Array) -> Array:
        odds = self._odds(u)
        return self._origin + self._size * np.where(self.bounded, odds / (1 + self.both * odds), u)

    def slope(self, u: Array) -> Array:
        """The derivative of `natural`."""
        odds = self._odds(u)
        return abs(self._size) * np.where(self.bounded, odds / (1 + self.both * odds) ** 2, 1)

    def _odds(self, u: Array) -> Array:
        return np.exp(self._sign * np.minimum(np.maximum(u + self.shift, -LIMIT), LIMIT))


class Coordinates:
    """A likelihood in working coordinates, with units that suit it near some parameters."""

    def __init__(self, likelihood: Likelihood, near: Array) -> None:
        self.likelihood, k = likelihood, len(near)
        low, high = np.array(list(likelihood.ranges.values()), dtype=float).T
        centre = likelihood.quantities(likelihood.starts[:1])[0]
        both = np.isfinite(high - low)
        centre[both] = (low[both] + high[both]) / 2
        unit = np.minimum(centre - low, high - centre)
        for column, given in ((centre, likelihood.usual), (unit, likelihood.units)):
            for name, value in given.items():
                if name in likelihood.ranges and (column is unit or both[likelihood.index(name)]):
                    column[likelihood.index(name)] = value
        for i in np.flatnonzero(np.isinf(unit[:k])).tolist():
            unit[i] = _telling_step(likelihood, near, i)
        self.own = own = Link(low[:k], high[:k], centre[:k], unit[:k])
        if np.isinf(unit).any():
            rates = jacobian(
                lambda z: likelihood.quantities(own.natural(z)), own.working(near[None])
            )
            unit = np.where(np.isinf(unit), np.linalg.norm(rates[0], axis=1), unit)
        self.link = link = Link(low, high, centre, np.where(unit > 0, unit, 1.0))

        # Parameters, and sums of them, are linear in the coordinates. That keeps a logit exact
        # long after its probability has rounded to 1.
        scale = np.where(link.bounded, 1, link.unit)
        self._matrix = likelihood.weights * own.unit / scale[:, None]
        self._offset = likelihood.weights @ own.centre - np.where(link.bounded, link.shift, centre)
        self._offset /= scale
        self._matrix[:k], self._offset[:k] = np.eye(k), 0
        self._curved_link = link[likelihood.curved] if likelihood.derive else link

    def working(self, z: Array) -> Array:
        """The working value of every quantity, at points along any leading axes."""
        u = z @ self._matrix.T + self._offset
        if self.likelihood.derive:
            u[..., self.likelihood.curved] = self._curved(z)
        return u

    def rates(self, z: Array, which: Array) -> Array:
        """The gradient of `working` at each point, for the quantities in its row of `which`."""
        rates, curved = self._matrix[which], self.likelihood.curved
        if curved[which].any():
            found, place = jacobian(self._curved, z), curved.cumsum()[which] - 1
            found = np.take_along_axis(found, place[..., None], axis=1)
            rates = np.where(curved[which, None], found, rates)
        return rates

    def _curved(self, z: Array) -> Array:
        assert self.likelihood.derive
        values = self.likelihood.apply(self.likelihood.derive, self.own.natural(z))
        return self._curved_link.working(values)


def _telling_step(likelihood: Likelihood, near: Array, i: int) -> float:
    """A unit for an unbounded parameter: the least step that changes the likelihood greatly."""
    steps = 2.0 ** np.arange(-50, 51, 2)
    points = np.tile(near, (2 * len(steps) + 1, 1))
    points[1:, i] += np.concatenate([steps, -steps])
    heights = likelihood.heights(points)
    if not np.isfinite(heights[0]):
        return 1.0
    telling = abs(heights[1:] - heights[0]).reshape(2, -1).max(axis=0) > 1 + abs(heights[0]) / 30
    return float(steps[telling.argmax()]) if telling.any() else 1.0


class Space:
    """For each climber, the points that remain when some of the quantities are held fixed.

    Its coordinates w span the tangent plane at `origin`. If a held quantity is curved, each
    point is slid from that plane, along its normals, until the quantity has its value.
    """

    def __init__(
        self, axes: Coordinates, fixed: Sequence[Mapping[str, float]], near: Array
    ) -> None:
        self.axes, likelihood, (count, k) = axes, axes.likelihood, near.shape
        self.origin, self.tangents = near, np.broadcast_to(np.eye(k), (count, k, k))
        self.held = np.array([[likelihood.index(name) for name in own] for own in fixed], int)
        self._curved = bool(likelihood.curved[self.held].any())
        if self.held.size:
            values = np.full((count, len(likelihood.names)), np.nan)
            np.put_along_axis(values, self.held, [list(own.values()) for own in fixed], axis=1)
            self._exact = values[:, None, :k]
            self._targets = np.take_along_axis(axes.link.working(values), self.held, axis=1)
            if self._curved:  # which are computed as plain values, and so lose digits far out
                bounded = axes.link.bounded[self.held]
                self._targets = np.where(bounded, self._targets.clip(-20, 20), self._targets)
            self.rates, everyone = axes.rates(near, self.held), np.arange(count)
            left, sizes, ways = np.linalg.svd(self.rates)
            kept = sizes > 1e-9 * sizes[:, :1]
            rank = kept.sum(axis=1).max()
            inverse = (kept / np.where(kept, sizes, 1))[:, None, :rank]
            self._normals = left[..., :rank] * inverse @ ways[:, :rank]
            self.tangents, self.origin = ways[:, rank:], self._slide(near[:, None], everyone)[:, 0]

    @property
    def surface(self) -> Surface:
        likelihood = self.axes.likelihood
        return Surface(self._heights, likelihood.score and self._score, likelihood.size)

    def points(self, w: Array, who: Array) -> Array:
        """Working coordinates. They are NaN where the held values cannot be reached."""
        if not self.held.size:
            return self.origin[who, None] + w
        z = self.origin[who, None] + w @ self.tangents[who]
        return self._slide(z, who) if self._curved else z

    def parameters(self, z: Array, who: Array) -> Array:
        x = self.axes.own.natural(z)
        return np.where(np.isnan(self._exact[who]), x, self._exact[who]) if self.held.size else x

    def _heights(self, w: Array, who: Array) -> Array:
        z = self.points(w, who)
        heights = self.axes.likelihood.heights(self.parameters(z, who))
        return np.where(np.isnan(z[..., 0]), -np.inf, heights)

    def _score(self, w: Array, who: Array) -> Array:
        likelihood, z = self.axes.likelihood, self.points(w, who)
        assert likelihood.score
        slopes = likelihood.apply(likelihood.score, self.parameters(z, who)) * self.axes.own.slope(
            z
        )
        if not self.held.size:
            return slopes
        slopes = np.where(np.isnan(self._exact[who]) & np.isfinite(slopes), slopes, 0)
        if self._curved:  # a step along the plane brings a slide with it
            rates = jacobian(lambda moved: self._misses(moved, who), z)
            normals = self._normals[who, None].mT
            slopes -= (slopes[..., None, :] @ normals @ _inverse(rates @ normals) @ rates)[
                ..., 0, :
            ]
        return slopes @ self.tangents[who].mT

    def _misses(self, z: Array, who: Array) -> Array:
        u = np.take_along_axis(self.axes.working(z), self.held[who, None], axis=-1)
        return u - self._targets[who, None]

    def _slide(self, z: Array, who: Array) -> Array:
        normals, before = self._normals[who], np.inf
        nudges = 1e-4 * np.insert(normals[:, : len(self.held[0]) * self._curved], 0, 0, axis=1)
        for _ in range(30):
            moved = (z[:, :, None] + nudges[:, None]).reshape(len(z), -1, z.shape[-1])
            misses = self._misses(moved, who).reshape(*z.shape[:2], nudges.shape[1], -1)
            miss = np.where(np.isnan(misses[:, :, 0]), 0, misses[:, :, 0])
            worst = abs(miss).max(axis=-1)
            if not ((worst > 1e-11) & (abs(worst - before) > 0.01 * worst.clip(max=1))).any():
                break  # each has arrived, or is stuck
            if self._curved:
                rates = np.nan_to_num(misses[:, :, 1:] - misses[:, :, :1]).mT / 1e-4
                miss = (_inverse(rates) @ miss[..., None])[..., 0].clip(-5, 5)
            z, before = z - miss @ normals, worst
        return np.where((abs(misses[:, :, 0]) < 1e-6).all(axis=-1, keepdims=True), z, np.nan)


def _inverse(matrices: Array) -> Array:
    if matrices.shape[-1] > 1:
        return np.linalg.pinv(matrices)
    return 1 / np.where(matrices == 0, np.inf, matrices)
