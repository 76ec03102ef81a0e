"""Going uphill, and measuring the curvature at the top.

A `Surface` takes a matrix with a point in each row, so that a whole gradient or Hessian costs
one call. Its coordinates have no bounds and no units: see `coordinates`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from mrlib.data.checks import Array

Surface = Callable[[Array], Array]
STRIDES = np.array([1, 4, 2, 0.5, 0.25, 0.1, 0.03, 0.01, 1e-3, 1e-4])[:, None]


@dataclass(frozen=True)
class Shape:
    """A surface near one point."""

    point: Array
    height: float
    gradient: Array
    curvatures: Array  # eigenvalues of the negative Hessian
    directions: Array  # its eigenvectors, in columns
    noise: float  # the rounding error in a height
    resolution: float  # the smallest curvature that can be told from zero
    flat: Array  # which directions have no curvature

    @property
    def is_peak(self) -> bool:
        slopes = self.gradient @ self.directions
        rise = (slopes**2 / np.where(self.flat, self.resolution, self.curvatures)).sum()
        saddle = (self.curvatures < -100 * self.resolution).any()
        return bool(rise < 1e-4 + self.resolution and not saddle and self.noise < 1e-3)


def jacobian(function: Surface, point: Array, step: float = 1e-4) -> Array:
    """Central differences: a row for each output, a column for each coordinate."""
    moves = step * np.eye(len(point))
    values = function(np.vstack([point, point + moves, point - moves]))
    up, down = np.split(values[1:], 2)
    with np.errstate(invalid="ignore"):
        return np.nan_to_num((up - down).T / (2 * step), posinf=0, neginf=0)


@cache
def _stencil(size: int) -> tuple[Array, Array, Array]:
    """Each axis, then each pair of axes together."""
    i, j = np.triu_indices(size, 1)
    axes = np.eye(size)
    return i, j, np.vstack([axes, axes[i] + axes[j]])


def measure(surface: Surface, point: Array, step: float = 0.01) -> Shape:
    """Gradient and Hessian by five-point differences, whose error is of order step⁴."""
    size = len(point)
    i, j, lines = _stencil(size)
    nearby = 1e-7 * np.arange(8)[:, None] * np.linspace(1, 2, size)
    values = surface(point + np.vstack([nearby, *(s * step * lines for s in (1, -1, 2, -2))]))
    height = float(values[0])
    if not np.isfinite(values).all():  # something impossible is within reach
        if step > 1e-5 and np.isfinite(height):
            return measure(surface, point, step / 10)
        unknown = np.full(size, np.nan)
        return Shape(
            point, height, unknown, np.zeros(size), np.eye(size), 0, 1, np.full(size, True)
        )

    up, down, up2, down2 = (values[8:] - height).reshape(4, -1)
    gradient = (8 * (up - down) - (up2 - down2))[:size] / (12 * step)
    bends = -(16 * (up + down) - (up2 + down2)) / (12 * step**2)
    hessian = np.diag(bends[:size])
    hessian[i, j] = hessian[j, i] = (bends[size:] - bends[i] - bends[j]) / 2
    curvatures, directions = np.linalg.eigh(hessian)
    noise = max(np.diff(values[:8], 3).std() / 4, 2e-16 * abs(height))
    resolution = max(1e-6, 1e-9 * curvatures.max(initial=0), 100 * noise / step**2)
    flat = curvatures < resolution
    for k in np.flatnonzero(flat & (curvatures > -resolution) & (size > 1)):
        # A very long, straight hill (an uncentred covariate makes one) shows only over long steps.
        # Unlike an edge or a curved ridge, it is then a parabola.
        drops = height - surface(point + np.outer([1, -1, 2, -2], directions[:, k]))
        near, far = drops[:2].sum(), drops[2:].sum() / 4
        if 1e-3 * resolution < near < np.inf and abs(far / near - 1) < 0.01:
            curvatures[k], flat[k] = near, False
            gradient += ((drops[1] - drops[0]) / 2 - gradient @ directions[:, k]) * directions[:, k]
    return Shape(point, height, gradient, curvatures, directions, noise, resolution, flat)


def climb(surface: Surface, start: Array) -> Shape:
    """The nearest peak: SciPy finds it, and Newton's method settles the last digits.

    Those digits matter. A curved ridge has a zero eigenvalue only exactly on its crest.
    """
    if len(start) == 0:
        return measure(surface, start)
    shape = measure(surface, _approach(surface, _foothold(surface, start)))
    for _ in range(60):
        higher = _newton(surface, shape, along=np.full(len(start), True))
        gain, shape = higher.height - shape.height, higher
        if not gain > 1e-3 * shape.resolution:
            higher = _leave_saddle(surface, shape)
            if higher is shape:
                break
            shape = higher
    for _ in range(2):
        steep = shape.curvatures > max(shape.resolution, 1e-6 * shape.curvatures.max())
        if not steep.all():
            shape = _newton(surface, shape, along=steep)
    return shape


@cache
def scatter(size: int, count: int) -> Array:
    """Points spread evenly between −1 and 1, the same every time."""
    return 2 * qmc.Halton(size, rng=0).random(count) - 1


def _foothold(surface: Surface, start: Array) -> Array:
    """`start`, or if the data are impossible there, the best of many points around it."""
    if np.isfinite(surface(start[None])[0]):
        return start
    points = start + np.vstack([reach * scatter(len(start), 64) for reach in (2, 8)])
    return points[surface(points).argmax()]


def _approach(surface: Surface, start: Array) -> Array:
    moves = 1e-5 * np.eye(len(start))
    moves = np.vstack([np.zeros(len(start)), moves, -moves])
    bottom = surface(start[None])[0]
    if not np.isfinite(bottom):
        return start

    def depth(point: Array) -> tuple[float, Array]:
        values = surface(point + moves)
        if not np.isfinite(values).all():  # a finite cliff lets the line search step back
            return abs(bottom) - bottom + 1, np.zeros(len(point))
        return -values[0], (values[len(point) + 1 :] - values[1 : len(point) + 1]) / 2e-5

    options = {"maxiter": 200, "ftol": 1e-13}
    return minimize(depth, start, jac=True, method="L-BFGS-B", options=options).x


def _newton(surface: Surface, shape: Shape, along: Array) -> Shape:
    if not np.isfinite(shape.gradient).all():
        return shape
    bends = np.maximum(abs(shape.curvatures), shape.flat * shape.resolution / 10)
    longest = np.where(shape.flat | (bends > shape.resolution), 2, np.inf)
    steps = along * (shape.gradient @ shape.directions / bends).clip(-longest, longest)
    points = shape.point + STRIDES * (shape.directions @ steps)
    heights = surface(points)
    heights[0] += 10 * shape.noise  # rounding error must not veto the plain Newton step
    return measure(surface, points[heights.argmax()]) if heights.max() >= shape.height else shape


def _leave_saddle(surface: Surface, shape: Shape) -> Shape:
    if shape.curvatures[0] > -shape.resolution:
        return shape
    points = shape.point + np.vstack([STRIDES, -STRIDES]) * shape.directions[:, 0]
    heights = surface(points)
    rises = heights.max() > shape.height + 1e-3 * shape.resolution
    return measure(surface, points[heights.argmax()]) if rises else shape
