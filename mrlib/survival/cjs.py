"""The Cormack-Jolly-Seber model: survival from live recaptures.

An animal alive on occasion j survives to j + 1 with probability φⱼ, and is then caught with
probability pⱼ₊₁. Everything is conditional on each animal's first release.
"""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.data.histories import Histories, as_m_array, live_history
from mrlib.data.summaries import MArray
from mrlib.likelihood.fit import Fit
from mrlib.likelihood.formulas import hiding, kinds_among, kinds_of_animal
from mrlib.likelihood.model import Model, built_in
from mrlib.likelihood.parts import Parts, over, times_log, trials, trials_slope
from mrlib.likelihood.record import UNIT, Study
from mrlib.likelihood.regression import Curve, average_animal
from mrlib.likelihood.terms import read_formula
from mrlib.survival import m_array
from mrlib.survival.m_array import NO_RETURNS, Counts
from mrlib.survival.rates import AGES, TIMES, Adjusted, Kinds, group_names, interval_table, rate


def never_again(phi: Array, p: Array) -> Array:
    """χ₁ … χₜ, where χⱼ = 1 − φⱼ + φⱼ (1 − pⱼ₊₁) χⱼ₊₁. Here p[j] ends the interval of phi[j]."""
    dies, slips_by = 1 - phi, phi * (1 - p)
    chi = np.ones((len(phi) + 1, *slips_by.shape[1:]))
    for j in reversed(range(len(phi))):
        chi[j] = dies[j] + slips_by[j] * chi[j + 1]
    return chi


def loglik(phi: Array, p: Array, counts: Counts) -> Array:
    """Each interval survived gives φ, and then p or 1 − p. Each animal's last release gives χ."""
    fates = times_log(counts.alive, phi) + times_log(counts.gone, never_again(phi, p)[:-1])
    return fates.sum(axis=(0, -1)) + trials(counts.caught, counts.missed, p)


def score(phi: Array, p: Array, counts: Counts) -> list[Array]:
    chi, slips_by = never_again(phi, p), phi * (1 - p)
    by_chi = over(counts.gone, chi[:-1])
    for j in range(1, len(phi)):  # χⱼ also acts through every χ before it
        by_chi[j] += by_chi[j - 1] * slips_by[j - 1]
    by_phi = over(counts.alive, phi) + by_chi * ((1 - p) * chi[1:] - 1)
    return [by_phi, trials_slope(counts.caught, counts.missed, p) - by_chi * phi * chi[1:]]


def summary(phi: Array, p: Array, counts: Counts, sampled: Array) -> Array:
    """All that a study can show: from each release that could happen, the chances of being caught
    at the next look, and of being caught at all."""
    at_once = phi * p
    for j in reversed(np.flatnonzero(~sampled[:-1])):
        at_once[j] = phi[j] * at_once[j + 1]
    released = counts.released[:, 0] > 0
    could = released | (released.cumsum(axis=0) > 0) & np.r_[False, sampled[:-1]][:, None]
    chances = at_once, 1 - never_again(phi, p)[:-1]
    return np.hstack([chance.swapaxes(0, 1)[:, could] for chance in chances])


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
        With Histories there are also `newly_marked`, which is 1 in the interval after an animal's
        marking, and `since_marking`, which counts the intervals 0, 1, 2, … from then.
    time_covariates : a value for each interval. For p, this and the two terms above apply to the
        occasion at the interval's end.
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
    sampled, table = _sampled(unsampled, caught), interval_table(t, time_covariates or {})
    own = list(map(str, data.covariates)) if isinstance(data, Histories) else []
    terms = [*TIMES, *AGES] if isinstance(data, Histories) else TIMES
    hint = f" For {' and '.join(AGES)}, give Histories." * isinstance(data, MArray)
    for_phi, for_p = (read_formula(text, [*terms, *table, *own], hint) for text in (phi, p))
    kinds, kind = _kinds(data, for_phi.variables | for_p.variables, list(table))

    gap = float(np.median(array.intervals))
    usual, always = 0.7 ** min(1 / gap, 10), np.ones(t - 1, dtype=bool)
    curves = {
        "phi": rate("phi", for_phi, always, 1, usual, table, kinds),
        "p": rate("p", for_p, sampled, 2, 0.5, table, kinds),
    }
    survival, capture = curves["phi"].part, curves["p"].part
    if uneven := (array.intervals != 1).any():
        survival = Adjusted(survival, powers=array.intervals, kept=always)
    if not sampled.all():
        capture = Adjusted(capture, powers=np.ones(t - 1), kept=sampled)
    parts = Parts(survival, capture)
    confounded = "time" in (for_phi.variables & for_p.variables) - {*own, *table}
    groups = group_names(kinds.covariates) if confounded and kinds.cohorts is None else []
    remarks = hiding(terms, sorted((for_phi.variables | for_p.variables) & {*own, *table}))
    remarks += _remarks(data, sampled & (caught == 0), curves)

    def model(array: MArray, counts: Counts) -> Model:
        def again(point: Array, rng: np.random.Generator) -> Model:
            lives, chances = parts.symbols(point)
            recaptured, new = m_array.simulated(lives, chances, counts, rng)
            return model(MArray(array.released, recaptured, array.intervals), new)

        likelihood = parts.likelihood(
            loglik,
            score,
            counts,
            size=counts.alive.size,
            scouts=32,
            derived={f"lambda[{group}]" if group else "lambda": UNIT for group in groups},
            derive=parts.of_points(lambda phi, p: phi[-1] * p[-1]) if groups else None,
            observed=partial(m_array.observed, array),
            expected=parts.of_points(m_array.expected, counts),
            summary=parts.of_points(summary, counts, sampled),
            usual=dict.fromkeys([*survival.ranges, *survival.derived] if gap >= 7 else [], usual),
        )
        study = Study(
            "the CJS likelihood",
            tuple(array.released),
            array.animals,
            again,
            curves=curves.copy,
            designs=partial(_designs, curves, kinds, kind, sampled),
            rows=getattr(data, "matrix", None),
            averages=partial(_averages, curves),
        )
        name = f"CJS, phi {phi}, p {p}" + " (phi per unit of time)" * bool(uneven)
        return built_in(likelihood, name, study, partial(_advice, gap, t, remarks))

    if isinstance(data, Histories) and kinds.animals is not None:
        return model(array, m_array.tally_by_kind(data, kind))
    return model(array, m_array.tally(array.released, array.never, caught))


def _kinds(data: Histories | MArray, used: frozenset[str], timed: list[str]) -> tuple[Kinds, Array]:
    """The kinds of animal that the formulas tell apart, and the kind of each row."""
    own = used & set(data.covariates) if isinstance(data, Histories) else set()
    aged = (used & set(AGES)) - own - set(timed)
    if isinstance(data, MArray) or not (own or aged):
        return Kinds(), np.zeros(1, dtype=int)
    covariates, kind = kinds_of_animal(data, used, reserved=timed)
    if not aged:
        return Kinds(covariates, np.bincount(kind, abs(data.freq))), kind
    pairs, kind = kinds_among({"kind": kind, "cohort": data.matrix.argmax(axis=1)})
    covariates = {name: column[pairs["kind"]] for name, column in covariates.items()}
    return Kinds(covariates, np.bincount(kind, abs(data.freq)), pairs["cohort"]), kind


def _designs(curves: Mapping[str, Curve], kinds: Kinds, kind: Array, sampled: Array) -> list[Array]:
    j = np.arange(len(sampled))[:, None]
    marked = j >= (0 if kinds.cohorts is None else kinds.cohorts[kind])
    found = []
    for curve, needed in zip(curves.values(), (marked, marked & sampled[:, None]), strict=True):
        x = curve.part.design
        found.append(np.where(needed[..., None], x[:, kind] if x.shape[1] > 1 else x, np.nan))
    return found


def _averages(curves: Mapping[str, Curve]) -> list[str]:
    return [
        average_animal([name], curve.regression)
        for name, curve in curves.items()
        if not group_names(curve.regression.kinds)
    ]


def _remarks(data: Histories | MArray, no_returns: Array, curves: Mapping[str, Curve]) -> list[str]:
    """What the data and the formulas suggest, whatever the fit."""
    found = []
    for j in np.flatnonzero(no_returns) + 2:
        handled = data.matrix[:, j - 1] @ abs(data.freq) if isinstance(data, Histories) else None
        if not (data.released[j - 1 : j].any() if isinstance(data, MArray) else handled):
            found.append(
                f"No marked animal was caught on occasion {j}. If nobody looked, say so with unsampled=[{j}]."
            )
    found += [
        f"{name} is taken as a number, with one slope. If it names groups, write C({name})."
        for regression in (curve.regression for curve in curves.values())
        for name, column in regression.kinds.items()
        if column.dtype.kind in "iu" and 2 < len(set(column)) <= 8 and regression.is_number(name)
    ]
    return list(dict.fromkeys(found))


def _advice(gap: float, t: int, remarks: list[str], fit: Fit) -> list[str]:
    found, products = [], [name for name in fit.estimates.index if name.startswith("lambda")]
    last_p = any(re.match(rf"p\[{t}\b", name) for name in fit.not_estimable)
    if last_p and products and products[0] not in fit.not_estimable:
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
    return found + remarks


def _sampled(unsampled: Sequence[int], caught: Array) -> Array:
    if not caught.any():
        raise ValueError(NO_RETURNS)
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
