"""Profile likelihoods: hold a quantity at a value, and let the others do their best."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from mrlib.data.checks import Array
from mrlib.likelihood.coordinates import Peak
from mrlib.likelihood.progress import progress

REACH = 14.0  # in working units: a million times the usual size is as good as infinite


def best_at(starts: Sequence[Peak], values: dict[str, float]) -> Peak:
    """The highest point with these values, climbing from each of several places."""
    return max((start.holding(values) for start in starts), key=lambda peak: peak.height)


def trace(peaks: Sequence[Peak], name: str, values: Array) -> list[Peak]:
    """The best point at each value. Each climb starts from its neighbour, and from any rival."""
    best, model = peaks[0], peaks[0].space.model
    estimate = best.values[model._known(name)]
    found: dict[int, Peak] = {}
    last = {True: best, False: best}  # above the estimate, and below it
    for i in np.argsort(abs(values - estimate)):
        side = bool(values[i] > estimate)
        found[i] = best_at([last[side], *(peaks if len(peaks) > 1 else [])], {name: values[i]})
        if np.isfinite(found[i].height):
            last[side] = found[i]
    return [found[i] for i in range(len(values))]


def grid(peaks: Sequence[Peak], x: str, xs: Array, y: str, ys: Array) -> Array:
    """The best height at each pair of values, with a row for each of `ys`."""
    best, model = peaks[0], peaks[0].space.model
    if set(model.parameters) - set(best.space.fixed) == {x, y}:  # nothing is left to climb
        return model.loglik(**best.space.fixed, **{x: xs[None, :], y: ys[:, None]})
    rows = progress(trace(peaks, y, ys), "Surface")
    return np.array([[peak.height for peak in trace([row], x, xs)] for row in rows])


def limit(peaks: Sequence[Peak], name: str, drop: float, side: int, step: float) -> float:
    """The farthest value on one side (-1 or 1) whose profile is within `drop` of the top."""
    best = peaks[0]
    i = best.space.model._known(name)
    link, cut = best.space.link[[i]], best.height - drop

    def position(peak: Peak) -> float:
        return float(link.working(peak.values[[i]])[0])

    def holding(u: float) -> Peak:
        value = float(link.natural(np.array([u]))[0])
        return best_at([inside, *(peaks if len(peaks) > 1 else [])], {name: value})

    inside = max((p for p in peaks if p.height >= cut), key=lambda p: side * position(p))
    u = position(inside)
    reach = REACH if link.bounded[0] else abs(u) + 1e4
    if not best.shape.flat.any():
        reach += abs(u)
    while side * u < reach:
        outside = holding(u + side * step)
        if outside.height < cut:
            root = brentq(
                lambda v: max(holding(v).height - cut, -1e3), u, u + side * step, xtol=1e-7
            )
            return float(link.natural(np.array([root]))[0])
        inside, u = outside, u + side * step
        step = min(2 * step, 3.0) if link.bounded[0] else 2 * step
    return float(link.high[0] if side > 0 else link.low[0])
