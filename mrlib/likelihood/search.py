"""The search for the highest peak of a likelihood, and for its rivals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mrlib.data.checks import Array
from mrlib.likelihood.climb import scatter
from mrlib.likelihood.coordinates import FAR, Link, Peak, ascend, link_for
from mrlib.likelihood.diagnosis import diagnose
from mrlib.likelihood.fit import Fit

if TYPE_CHECKING:
    from mrlib.likelihood.model import Model


def fit_model(model: Model, fixed: dict[str, float]) -> Fit:
    link = link_for(model, model._starts[0])
    starts = _starts(model, link)
    peaks = [ascend(model, link, fixed, start) for start in starts]
    peaks = sorted((p for p in peaks if np.isfinite(p.height)), key=lambda peak: -peak.height)
    if not peaks:
        raise ValueError(
            "The log-likelihood is not finite at any starting point, so the data are impossible "
            f"there. Check {'the values in fixed' if fixed else 'the ranges'}, or give a start."
        )
    found = diagnose(_in_better_units(_first_of_the_best(peaks)))
    heights = model._heights(starts)
    unlogged = len(starts) > 4 and heights.min() >= 0 and 0 < found.peak.height <= 1
    return Fit(found, _rivals(found.peak, peaks, found.ridge | (found.edge != 0)), unlogged)


def _starts(model: Model, link: Link) -> Array:
    """The model's own starts, then others spread evenly around the first. Nothing is random."""
    if not model.searches:
        return model._starts
    own = link[: len(model.parameters)]
    spread = 3 * scatter(len(model.parameters), model.searches)
    scattered = own.natural(own.working(model._starts[0]) + spread)
    return np.vstack([model._starts, scattered])


def _first_of_the_best(peaks: list[Peak]) -> Peak:
    """Among peaks of equal height, the one farthest from any edge, where a ridge shows best."""
    top = peaks[0]
    equal = [peak for peak in peaks if peak.height > top.height - top.shape.resolution / 10]
    return min(equal, key=lambda peak: np.round(abs(peak.working).max(), 3))


def _in_better_units(peak: Peak) -> Peak:
    """Units that were found far from the peak may suit it badly; if so, climb on in new ones."""
    model, k = peak.space.model, len(peak.parameters)
    for _ in range(0 if peak.space.link.bounded[:k].all() else 5):
        link = link_for(model, peak.parameters)
        if (abs(np.log(link.unit / peak.space.link.unit))[:k] < np.log(200)).all():
            break
        peak = ascend(model, link, peak.space.fixed, peak.parameters)
    return peak


def _rivals(best: Peak, peaks: list[Peak], loose: Array) -> list[Peak]:
    """The other true peaks, once each."""
    kept = [best]
    for peak in peaks:
        if any(_same(peak, other, loose) for other in kept):
            continue
        space, k = peak.space, len(peak.parameters)
        nudged = peak.working[:k].clip(-FAR, FAR) + 0.05 * np.cos(np.arange(k))
        again = ascend(space.model, space.link, space.fixed, space.link[:k].natural(nudged))
        if peak.shape.is_peak and abs(again.height - peak.height) < 1e-4:
            kept.append(peak)
    return kept[1:]


def _same(one: Peak, other: Peak, loose: Array) -> bool:
    if abs(one.height - other.height) > 1e-4 + 10 * max(p.shape.resolution for p in (one, other)):
        return False
    if loose.any() or one.shape.flat.any():  # two ends of one ridge are not rivals
        return True
    apart = one.space.link.working(other.values)
    return bool(abs(apart - one.working).max() < 0.05)
