"""The Cormack-Jolly-Seber model: survival from live recaptures.

An animal alive on occasion j survives to j + 1 with probability φⱼ, and is then caught with
probability pⱼ₊₁. Everything is conditional on each animal's first release.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import xlog1py, xlogy

from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.data.histories import Histories, as_m_array, last_seen, live_history
from mrlib.data.summaries import MArray
from mrlib.likelihood.fit import Fit
from mrlib.likelihood.formulas import kinds_of_animal, variables
from mrlib.likelihood.judging import Study
from mrlib.likelihood.model import Model, points_at_once
from mrlib.survival.rates import Rate, group_names, interval_frame


def cjs(
    data: Histories | MArray,
    phi: str = "~ 1",
    p: str = "~ 1",
    *,
    time_covariates: Mapping[str, ArrayLike] | None = None,
    unsampled: Sequence[int] = (),
) -> Model:
    """The Cormack-Jolly-Seber model.

        P(history) = Π φⱼ pⱼ₊₁^x (1 − pⱼ₊₁)^(1 − x) from first to last capture, times χ_last,
        χⱼ = 1 − φⱼ + φⱼ (1 − pⱼ₊₁) χⱼ₊₁,   χₜ = 1.

    Parameters
    ----------
    phi, p : formulas for the logits, in `time` (a factor), `trend` (the occasion's number),
        the time covariates, and the covariates of Histories. φ is per unit of `intervals`.
    time_covariates : a value for each interval. For p it applies to the occasion at its end.
    unsampled : occasions on which nobody looked, so that p is 0.

    Groups get their own rows, such as `phi[female]`. With over 8 kinds of animal the rows are for
    the average one. If both formulas use `time`, `lambda` is the product of the last φ and p.

    Examples
    --------
    >>> import mrlib as mr
    >>> cjs(mr.datasets.dippers()).fit().estimates.round(3).to_dict()
    {'phi': 0.56, 'p': 0.903}
    """
    array = as_m_array(data, "cjs")
    t, caught = array.occasions, array.recaptured.sum(axis=0)
    if not caught.any():
        raise ValueError(NO_RETURNS)
    sampled = _sampled(unsampled, caught)
    frame = interval_frame(t, time_covariates or {})
    own = list(map(str, data.covariates)) if isinstance(data, Histories) else []
    uses = [variables(formula, [*frame, *own]) for formula in (phi, p)]
    if isinstance(data, Histories) and (uses[0] | uses[1]) & set(own):
        kinds, kind = kinds_of_animal(data, uses[0] | uses[1], reserved=list(frame))
        released, alive, again, gone = _counts_by_kind(data, kind)
        animals = np.bincount(kind, abs(data.freq))
    else:
        kinds, animals = pd.DataFrame(index=[0]), np.ones(1, int)
        released, again, gone = array.released[None], caught[None], array.never[None]
        alive = np.cumsum(released - gone, axis=1) - np.cumsum(again, axis=1) + again
    gap = float(np.median(array.intervals))
    usual = 0.7 ** min(1 / gap, 10)
    survival = Rate("phi", phi, frame, 1, kinds, animals, start=usual)
    capture = Rate("p", p, frame[sampled], 2, kinds, animals, start=0.5)

    def rates(values: Mapping[str, Any]) -> tuple[Array, Array]:
        """φ over each whole interval, and p at its end: by point, kind and interval."""
        lives = survival(values) ** array.intervals
        chances = np.zeros(lives.shape)
        chances[..., sampled] = capture(values)
        return lives, chances

    def loglik(**values: Any) -> Array:
        phi, p = rates(values)
        known = xlogy(alive, phi) + xlogy(again, p) + xlog1py(alive - again, -p)
        return (known + xlogy(gone, never_again(phi, p))).sum(axis=(1, 2))

    def expected(**values: Any) -> Array:
        return np.einsum("ki,bkij->bij", released, next_capture(*rates(values)))[:, *upper]

    def simulated(values: dict[str, Array], rng: np.random.Generator) -> Model:
        cells = next_capture(*rates(values))[0]
        cells = np.insert(cells, 0, (1 - cells.sum(axis=-1)).clip(min=0), axis=-1)  # "never" first
        counts = rng.multinomial(released.astype(int), cells)
        own, i, j = np.nonzero(counts)
        rows = (np.arange(t) == i[:, None]) | ((np.arange(t) == j[:, None]) & (j[:, None] > 0))
        # A row for each release. One that ends in a recapture stops there, as a loss would.
        new = Histories(
            rows, counts[own, i, j] * np.where(j > 0, -1, 1), kinds.iloc[own], array.intervals
        )
        return cjs(new, phi, p, time_covariates=time_covariates, unsampled=unsampled)

    confounded = "time" in uses[0] & uses[1]
    groups = group_names(kinds) if confounded else []
    products = {f"lambda[{group}]" if group else "lambda": (0.0, 1.0) for group in groups}

    def derive(**values: Any) -> Array:
        last = np.multiply(*rates(values))[:, : len(products), -1]
        return np.hstack([last, survival.derive(**values), capture.derive(**values)])

    def advice(fit: Fit) -> list[str]:
        found = []
        if (
            products
            and next(iter(products)) not in fit.not_estimable
            and any(name.startswith(f"p[{t}") for name in fit.not_estimable)
        ):
            found.append(
                "After the last release, death and being missed look alike. Only the product of "
                "the last phi and p is known: that is lambda."
            )
        if gap >= 7:
            found.append(
                f"phi is survival for one unit of time, which is a day if the intervals came from dates. "
                f"Over a typical interval it is phi to the power {gap:g}. For another unit, such as "
                "years, read the data again with intervals= in that unit."
            )
        if gap < 0.2 and fit.estimates.filter(regex=r"^phi(\[|$)").min() < 1e-9:
            found.append(
                "Survival for a whole unit of time is too small to compute with, so this fit may "
                "be wrong. Give the intervals in a shorter unit, so that they are near 1."
            )
        for j in np.flatnonzero(sampled & (caught == 0)) + 2:
            found.append(
                f"No marked animal was caught on occasion {j}. If nobody looked, say so with unsampled=[{j}]."
            )
        for name, column in kinds.select_dtypes("integer").items():
            if 2 < column.nunique() <= 8 and not re.search(
                rf"(C|factor)\(`?{re.escape(str(name))}", phi + p
            ):
                found.append(
                    f"{name} is taken as a number, with one slope. If it names groups, write C({name})."
                )
        return found

    upper = np.triu_indices(t - 1)
    derived = products | survival.derived | capture.derived
    return Model(
        loglik,
        survival.ranges | capture.ranges,
        start=survival.start | capture.start,
        name=f"CJS, phi {phi}, p {p}"
        + " (phi per unit of time)" * bool((array.intervals != 1).any()),
        searches=0,
        derived=derived,
        derive=derive if derived else None,
        observed=pd.Series(
            array.recaptured[upper], [f"m[{i + 1},{j + 2}]" for i, j in zip(*upper, strict=True)]
        ),
        expected=expected,
        sufficient=len(kinds) == 1,
        vectorized=points_at_once(alive.size),
        usual={
            name: usual
            for name, (low, _) in (survival.ranges | survival.derived).items()
            if low == 0 and gap >= 7
        },
        study=Study("the CJS likelihood", tuple(array.released), array.animals, simulated),
        advice=advice,
    )


NO_RETURNS = (
    "No animal was ever seen again, so nothing tells death from being missed. "
    "Survival cannot be estimated without recaptures."
)


def never_again(phi: Array, p: Array) -> Array:
    """χ₁ … χₜ₋₁, along the last axis."""
    chi, later = np.empty(phi.shape), 1.0
    for j in reversed(range(phi.shape[-1])):
        later = chi[..., j] = 1 - phi[..., j] + phi[..., j] * (1 - p[..., j]) * later
    return chi


def next_capture(phi: Array, p: Array) -> Array:
    """The cell probabilities of the m-array, along the last two axes."""
    size = phi.shape[-1]
    unseen, cells = np.zeros(phi.shape), np.zeros((*phi.shape, size))
    for j in range(size):
        unseen[..., j] = 1
        unseen *= phi[..., j, None]
        cells[..., j] = unseen * p[..., j, None]
        unseen *= 1 - p[..., j, None]
    return cells


def _counts_by_kind(data: Histories, kind: Array) -> list[Array]:
    """For each interval: released at its start; known to survive it; caught at its end; and
    released at its start but never seen again."""
    first, last, weights = data.matrix.argmax(axis=1), last_seen(data.matrix), abs(data.freq)
    columns = []
    for j in range(data.occasions - 1):
        alive, gone = (first <= j) & (j < last), (last == j) & (data.freq > 0)
        masks = [
            alive & (data.matrix[:, j] == 1) | gone,
            alive,
            alive & (data.matrix[:, j + 1] == 1),
            gone,
        ]
        columns.append([np.bincount(kind, weights * mask) for mask in masks])
    return list(np.moveaxis(np.array(columns), 0, -1))


def _sampled(unsampled: Sequence[int], caught: Array) -> Array:
    skipped = checks.counts(np.atleast_1d(unsampled), "unsampled")
    for j in skipped:
        if not 2 <= j <= len(caught) + 1 or caught[j - 2]:
            raise ValueError(
                f"unsampled has {j}; give occasions from 2 to {len(caught) + 1} on which nothing was caught."
            )
    return ~np.isin(np.arange(2, len(caught) + 2), skipped)


def cjs_probability(history: str | Sequence[int], phi: Any, p: Any) -> Any:
    """The probability of a history, given its first capture.

    `phi` is one value or φ₁ … φₜ₋₁, and `p` is one value or p₂ … pₜ. Both may hold SymPy symbols.

    Examples
    --------
    >>> round(cjs_probability("110", phi=0.8, p=0.5), 3)    # 0.8 × 0.5 × (0.2 + 0.8 × 0.5)
    0.24
    """
    caught = live_history(history)
    if not caught.any():
        raise ValueError(f"The history {history!r} has no capture to start from; give it a 1.")
    t, (first, last) = len(caught), np.flatnonzero(caught)[[0, -1]]
    phi, p = checks.by_occasion(phi, "phi", 1, t - 1), checks.by_occasion(p, "p", 2, t)
    probability = 1
    for j in reversed(range(last, t - 1)):
        probability = 1 - phi[j] + phi[j] * (1 - p[j]) * probability
    for j in range(first, last):
        probability *= phi[j] * (p[j] if caught[j + 1] else 1 - p[j])
    return probability


def simulate_cjs(
    new: ArrayLike,
    phi: ArrayLike,
    p: ArrayLike,
    *,
    intervals: ArrayLike | None = None,
    rng: int | np.random.Generator | None = None,
) -> Histories:
    """Follow simulated animals. `new` is the number first marked on each of the t occasions.

    Examples
    --------
    >>> simulate_cjs([50, 20, 0], phi=0.8, p=0.5, rng=1).animals
    70
    """
    counts, rng = checks.counts(new, "new"), np.random.default_rng(rng)
    t, first = len(counts), np.repeat(np.arange(len(counts)), counts)
    if t < 2 or not counts.any():
        raise ValueError(
            f"new is {new!r}; give a count for each of 2 or more occasions, not all 0."
        )
    gaps = checks.intervals(intervals, t)
    lives, chances = (
        checks.by_occasion(phi, "phi", 1, t - 1) ** gaps,
        checks.by_occasion(p, "p", 2, t),
    )
    caught, alive = first[:, None] == np.arange(t), np.zeros(len(first), dtype=bool)
    for j in range(t - 1):
        alive = (alive | (first == j)) & (rng.random(len(first)) < lives[j])
        caught[:, j + 1] |= alive & (rng.random(len(first)) < chances[j])
    return Histories(caught, intervals=gaps, citation="Simulated")
