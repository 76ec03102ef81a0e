"""What kind of top did the search reach: a peak, an edge or a ridge?

In working coordinates an edge and a ridge both show as a direction with no curvature. They
differ in what happens when a quantity is pulled back towards the middle of its range: from an
edge the likelihood falls, and along a ridge it does not.
"""

from dataclasses import dataclass

import numpy as np

from mrlib.data.checks import Array
from mrlib.likelihood.climb import jacobian
from mrlib.likelihood.coordinates import FAR, LIMIT, Peak, Space, ascend


@dataclass(frozen=True)
class Diagnosis:
    """The arrays have an entry for each quantity of the model."""

    peak: Peak
    edge: Array  # -1 or 1 if the best value is the low or the high end of the range; else 0
    ridge: Array  # many values fit equally well
    tilted: Array  # many values expect the same counts, though their likelihoods differ a little
    rank: int
    size: int  # what the rank would be with no ridge
    covariance: Array  # in working coordinates; it means nothing on an edge or a ridge
    flat_directions: Array  # in working coordinates, a column for each

    @property
    def values(self) -> Array:
        """The estimates, with each edge and each fixed value exact."""
        space = self.peak.space
        ends = [space.link.low, space.link.high]
        values = np.select([self.edge < 0, self.edge > 0], ends, self.peak.values)
        return np.array(
            [space.fixed.get(*pair) for pair in zip(space.model.ranges, values, strict=True)]
        )


def diagnose(peak: Peak, retries: int = 3) -> Diagnosis:
    space, shape, u = peak.space, peak.shape, peak.working
    names = list(space.model.ranges)
    rates = jacobian(space.working, shape.point, step=1e-3)
    flat, firm = shape.directions[:, shape.flat], shape.directions[:, ~shape.flat]
    weakest = shape.curvatures[~shape.flat].min(initial=np.inf)
    blur = float(np.clip(10 * shape.resolution / weakest, 1e-4, 0.03))  # of an eigenvector
    unfixed = np.array([name not in space.fixed for name in names])
    saturated = space.link.bounded & (abs(u) >= LIMIT) & shape.flat.any()
    loose = unfixed & (_moves(rates, flat, blur) | saturated)

    home = np.nan_to_num(
        space.link.working(np.array([space.model._usual.get(name, np.nan) for name in names]))
    )
    edge, u = np.zeros(len(u)), u - home
    for i in np.flatnonzero(loose & (abs(u) > FAR)):
        pulled = peak.holding({names[i]: space.link.natural(home + np.sign(u) * FAR / 2)[i]})
        drop = peak.height - pulled.height
        more_central = (abs(pulled.working - home) > FAR).sum() < (abs(u) > FAR).sum()
        if retries and drop < (shape.resolution / 10 if more_central else -shape.resolution):
            higher = ascend(space.model, space.link, space.fixed, pulled.parameters)
            return diagnose(higher, retries - 1)
        if drop > shape.resolution and shape.is_peak:
            edge[i] = np.sign(u[i])

    ridge = loose & (edge == 0)
    along = _directions(rates, flat, ridge, blur)
    redundant, structural = _structural(space)
    redundant &= unfixed
    spread = rates @ firm / np.sqrt(shape.curvatures[~shape.flat])
    size = len(shape.point) - (space.model.uncounted is not None)
    return Diagnosis(
        peak,
        edge=np.where(redundant, 0, edge),
        ridge=ridge | redundant,
        tilted=redundant & ~ridge,
        rank=max(size - max(along.shape[1], structural), 0),
        size=size,
        covariance=spread @ spread.T,
        flat_directions=along,
    )


def _moves(rates: Array, directions: Array, blur: float) -> Array:
    """Which quantities change along any of these directions?"""
    size = np.linalg.norm(rates, axis=1)
    return np.linalg.norm(rates @ directions, axis=1) > blur * size + 1e-8


def _directions(rates: Array, flat: Array, ridge: Array, blur: float) -> Array:
    """The independent ways in which the quantities on a ridge can move."""
    if not ridge.any():
        return np.zeros((len(rates), 0))
    rows = rates[ridge] / np.maximum(np.linalg.norm(rates[ridge], axis=1, keepdims=True), 1e-12)
    _, sizes, ways = np.linalg.svd(rows @ flat, full_matrices=False)
    return ridge[:, None] * (rates @ flat @ ways[sizes > blur].T)


def _structural(space: Space) -> tuple[Array, int]:
    """Which quantities can change while the expected counts do not, and in how many ways?

    This is a property of the model, so it is measured at an unremarkable point and not at the
    estimate. It finds the ridge of Mtb, which the full likelihood tilts.
    """
    model, k = space.model, len(space.free)
    expected = model._expected
    if expected is None or not model._sufficient or len(space.start) == 0:
        return np.zeros(len(model.ranges), dtype=bool), 0
    own = space.link[:k]
    near = own.natural(own.working(model._starts[0]) + 0.4 * np.sin(np.arange(1, k + 1) ** 2))
    space = Space(model, space.link, space.fixed, near)
    rates = jacobian(lambda w: model._apply(expected, space.parameters(w)), space.start, 1e-5)
    rates /= np.maximum(np.linalg.norm(rates, axis=1, keepdims=True), 1e-300)
    _, sizes, ways = np.linalg.svd(rates)
    null = ways[(sizes > 1e-8).sum() :].T
    return _moves(jacobian(space.working, space.start), null, 1e-5), null.shape[1]
