"""Redundancy by the numbers: the eigenvalues of the information matrix."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrlib.data.checks import Array
from mrlib.likelihood.coordinates import FAR
from mrlib.likelihood.diagnosis import Diagnosis
from mrlib.likelihood.display import Displayed, Report, listing, number


@dataclass(frozen=True, repr=False)
class Redundancy(Displayed):
    """The curvature of a log-likelihood at its maximum.

    Attributes
    ----------
    information : the negative Hessian, for the parameters that are neither fixed nor on an edge.
    eigenvalues : its eigenvalues, largest first. They depend on the parameters' units.
    scaled_eigenvalues : those of the same matrix scaled to a unit diagonal. They do not.
    rank : how many directions, of `size`, the design can determine.
    flat_directions : a column for each direction in which the likelihood does not change.
    not_estimable : the quantities that move along a ridge.

    Examples
    --------
    >>> import mrlib as mr
    >>> model = mr.Model(lambda a, b: -((a + b - 1) ** 2), {"a": (0, 1), "b": (0, 1)})
    >>> result = model.fit().redundancy()
    >>> result.rank, result.flat_directions.round(3).to_numpy().ravel().tolist()
    (1, [1.0, -1.0])
    """

    information: pd.DataFrame
    eigenvalues: Array
    scaled_eigenvalues: Array
    rank: int
    size: int
    flat_directions: pd.DataFrame
    not_estimable: tuple[str, ...]

    def _report(self) -> Report:
        pairs = zip(self.eigenvalues, self.scaled_eigenvalues, strict=True)
        rows = [[str(i), number(raw), number(scaled)] for i, (raw, scaled) in enumerate(pairs, 1)]
        notes = [
            "The likelihood does not change in the direction "
            + ", ".join(f"{name} {number(move, 3)}" for name, move in column.items() if move)
            + "."
            for _, column in self.flat_directions.items()
        ]
        if self.not_estimable:
            notes.append(f"Not estimable: {listing(self.not_estimable)}.")
        if self.size - self.rank > self.flat_directions.shape[1]:
            notes.append(
                "The eigenvalues miss a ridge here, because it is slightly tilted. "
                "The rank comes from the expected counts, which do not change along it."
            )
        if self.size - self.rank < self.flat_directions.shape[1]:
            notes.append(
                "There are more flat directions than the rank allows for. These data are too "
                "sparse to show all that the design could estimate."
            )
        if len(rows) < self.size:
            notes.append("Parameters at the end of their range are left out of the eigenvalues.")
        heading = f"Rank {self.rank} of {self.size}"
        return Report(heading, ["", "eigenvalue", "scaled"], rows, "", notes)


def redundancy(found: Diagnosis) -> Redundancy:
    peak, shape, model = found.peak, found.peak.shape, found.peak.axes.likelihood
    if not set(peak.fixed) <= set(model.parameters):
        raise ValueError("redundancy() needs a fit in which no derived quantity is fixed.")
    slopes = peak.axes.link.slope(peak.working)
    free = np.flatnonzero([name not in peak.fixed for name in model.parameters])
    inside = (found.edge == 0) & ~(found.tilted & (abs(found.peak.working) > FAR))
    # The information is root @ root.T. At a maximum, a change of scale only stretches its rows.
    root = shape.directions[free][:, ~shape.flat] * np.sqrt(shape.curvatures[~shape.flat])
    firm = root.shape[1]
    if model.uncounted is not None and model.uncounted not in peak.fixed:
        i = model.index(model.uncounted)
        row = root[free.tolist().index(i)]
        if inside[i] and row.any():  # maximise over it, which leaves the Schur complement
            root, firm = root - np.outer(root @ row, row) / (row @ row), firm - 1
        inside[i] = False
    root, kept = root[inside[free]], free[inside[free]]
    lengths = np.linalg.norm(root, axis=1, keepdims=True)
    felt = lengths**2 >= shape.resolution
    natural = felt * root / slopes[kept, None]
    scaled = felt * root / np.where(felt, lengths, 1)
    firm = min(firm, int(felt.sum()))

    def eigenvalues(factor: Array) -> Array:
        values = np.zeros(len(factor))
        values[:firm] = np.linalg.svd(factor, compute_uv=False)[:firm] ** 2
        return values

    moves = pd.DataFrame(found.flat_directions * slopes[:, None], list(model.ranges))
    moves = moves.loc[model.shown].rename(columns=lambda j: j + 1)
    for j, column in moves.items():
        moves[j] = column / column[column != 0].iloc[0] + 0.0 if column.any() else column
    names = [model.parameters[i] for i in kept]
    return Redundancy(
        information=pd.DataFrame(natural @ natural.T, names, names),
        eigenvalues=eigenvalues(natural),
        scaled_eigenvalues=eigenvalues(scaled),
        rank=found.rank,
        size=found.size,
        flat_directions=moves,
        not_estimable=found.named(found.ridge),
    )
