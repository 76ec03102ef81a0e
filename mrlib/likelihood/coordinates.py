"""Working coordinates, in which every parameter is unbounded and free of units.

The search and the diagnosis both happen here, so neither depends on how a user measures things.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import null_space
from scipy.special import expit

from mrlib.data.checks import Array
from mrlib.likelihood.climb import Shape, climb, jacobian

if TYPE_CHECKING:
    from mrlib.likelihood.model import Model

FAR = 7.0  # beyond this a working value is near the end of its range: p < 0.001, say
LIMIT = 30.0  # beyond this a probability would round to 1


class Link:
    """Maps each quantity onto the whole line: a logit if it has two bounds, a log if one."""

    def __init__(self, low: Array, high: Array, centre: Array, unit: Array) -> None:
        self.low, self.high, self.centre, self.unit = low, high, centre, unit
        self.floor, self.ceiling = np.isfinite(low), np.isfinite(high)
        self.bounded = self.floor | self.ceiling
        self._both = self.floor & self.ceiling
        self._origin = np.where(self.floor, low, np.where(self.ceiling, high, centre))
        self._sign = np.where(self.ceiling & ~self.floor, -1.0, 1.0)
        self._size = np.where(self._both, high - low, unit) * self._sign

    def __getitem__(self, index: slice | list[int] | Array) -> Link:
        return Link(self.low[index], self.high[index], self.centre[index], self.unit[index])

    def working(self, x: Array) -> Array:
        y = (x - self._origin) / self._size
        with np.errstate(all="ignore"):
            u = self._sign * np.log(np.where(self._both, y / (1 - y), y))
        return np.where(self.bounded, u.clip(-LIMIT, LIMIT), y)

    def natural(self, u: Array) -> Array:
        v = self._sign * u.clip(-LIMIT, LIMIT)
        y = np.where(self._both, expit(v), np.where(self.bounded, np.exp(v), u))
        return self._origin + self._size * y

    def slope(self, u: Array) -> Array:
        """The derivative of `natural`."""
        v = self._sign * u.clip(-LIMIT, LIMIT)
        dy = np.where(self._both, expit(v) * expit(-v), np.where(self.bounded, np.exp(v), 1))
        return abs(self._size) * dy


def link_for(model: Model, point: Array) -> Link:
    """Links for the parameters and derived quantities, with units found near `point`."""
    low, high = np.array(list(model.ranges.values())).T
    k = len(point)
    centre = model._quantities(model._starts[:1])[0]
    unit = np.minimum(centre - low, high - centre)
    for i in np.flatnonzero(np.isinf(unit[:k])).tolist():
        unit[i] = model._units.get(model.parameters[i]) or _telling_step(model, point, i)
    link = Link(low, high, centre, unit)[:k]
    if np.isinf(unit[k:]).any():
        rates = jacobian(lambda z: model._quantities(link.natural(z)), link.working(point))
        unit = np.where(np.isinf(unit), np.linalg.norm(rates, axis=1), unit)
    return Link(low, high, centre, np.where(unit > 0, unit, 1.0))


def _telling_step(model: Model, point: Array, i: int) -> float:
    """A unit for an unbounded parameter: the least step that changes the likelihood greatly."""
    steps = 2.0 ** np.arange(-50, 51, 2)
    points = np.tile(point, (2 * len(steps) + 1, 1))
    points[1:, i] += np.concatenate([steps, -steps])
    heights = model._heights(points)
    if not np.isfinite(heights[0]):
        return 1.0
    telling = abs(heights[1:] - heights[0]).reshape(2, -1).max(axis=0) > 1 + abs(heights[0]) / 30
    return float(steps[telling.argmax()]) if telling.any() else 1.0


class Space:
    """The points that remain when some quantities are held fixed.

    A fixed parameter loses its coordinate. A fixed derived quantity leaves a curved surface:
    the coordinates then span its tangent plane at `near`, and each point is slid onto it.
    """

    def __init__(self, model: Model, link: Link, fixed: Mapping[str, float], near: Array) -> None:
        self.model, self.link, self.fixed = model, link, fixed
        self.free = np.array([name not in fixed for name in model.parameters])
        self._free_link = link[np.flatnonzero(self.free)]
        self._template = np.array([fixed.get(name, 0.0) for name in model.parameters])
        self._held = [model._known(name) for name in fixed if name not in model.parameters]
        self.start = self._free_link.working(near[self.free])
        if self._held:
            self._held_link = link[self._held]
            values = np.array([fixed[name] for name in fixed if name not in model.parameters])
            self._target = self._held_link.working(values).clip(-20, 20)
            rates = jacobian(self._misses, self.start)
            self._anchor, self._normals = self.start, np.linalg.pinv(rates).T
            self._tangents = null_space(rates).T
            self.start = np.zeros(len(self._tangents))

    def parameters(self, w: Array) -> Array:
        return self._parameters(self._slide(self._anchor + w @ self._tangents) if self._held else w)

    def heights(self, w: Array) -> Array:
        return self.model._heights(self.parameters(w))

    def working(self, w: Array) -> Array:
        """The working value of every quantity."""
        u = self.link.working(self.model._quantities(self.parameters(w)))
        if not self._held:
            u[:, np.flatnonzero(self.free)] = w  # exact, where the round trip would lose digits
        return u

    def _parameters(self, z: Array) -> Array:
        points = np.empty((len(z), len(self.free)))
        points[:] = self._template
        points[:, self.free] = self._free_link.natural(z)
        return points

    def _misses(self, z: Array) -> Array:
        values = self.model._quantities(self._parameters(z))[:, self._held]
        return self._held_link.working(values) - self._target

    def _slide(self, z: Array) -> Array:
        for _ in range(30):
            miss = np.nan_to_num(self._misses(z), nan=1)
            if abs(miss).max() < 1e-12:
                break
            rates = np.stack([self._misses(z + 1e-4 * n) - miss for n in self._normals], axis=-1)
            steps = np.linalg.pinv(np.nan_to_num(rates) / 1e-4) @ miss[..., None]
            z = z - steps[..., 0].clip(-5, 5) @ self._normals
        return np.where(abs(miss).max(axis=1, keepdims=True) < 1e-6, z, np.nan)


@dataclass(frozen=True)
class Peak:
    """Where a climb ended."""

    space: Space
    shape: Shape

    @property
    def height(self) -> float:
        return self.shape.height

    @property
    def parameters(self) -> Array:
        return self.space.parameters(self.shape.point[None])[0]

    @property
    def values(self) -> Array:
        """The parameters, then whatever is derived from them."""
        return self.space.model._quantities(self.parameters[None])[0]

    @property
    def working(self) -> Array:
        return self.space.working(self.shape.point[None])[0]

    def holding(self, values: Mapping[str, float]) -> Peak:
        """The best point near this one with further quantities fixed."""
        space = self.space
        return ascend(space.model, space.link, {**space.fixed, **values}, self.parameters)


def ascend(model: Model, link: Link, fixed: Mapping[str, float], start: Array) -> Peak:
    """Climb from `start`.

    Far out on a logit or a log scale all slopes vanish, and a climb can stall there. So one
    that ends on such a plateau, or nowhere, is tried again from nearer the middle.
    """

    def attempt(near: Array) -> Peak:
        space = Space(model, link, fixed, near)
        return Peak(space, climb(space.heights, space.start))

    peak = attempt(start)
    if not np.isfinite(peak.height):
        return attempt(model._starts[0])
    if peak.shape.flat.any() or not peak.shape.is_peak:
        own = link[: len(start)]
        z = own.working(peak.parameters)
        if (abs(z[peak.space.free]) > FAR).any():
            again = attempt(own.natural(z.clip(-FAR / 2, FAR / 2)))
            if again.height > peak.height + peak.shape.resolution / 10:
                return again
    return peak
