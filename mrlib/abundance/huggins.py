"""Huggins' (1989) model: catchability explained by covariates of the animals seen."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from mrlib.abundance.closed import TERMS, exposures, need_occasions, occasion_frame, row_labels
from mrlib.abundance.counts import closed_study, counts_per_animal, observed_counts, simulate_seen
from mrlib.abundance.estimate import Estimate, lognormal_limits
from mrlib.abundance.unseen import conditional_term
from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.data.histories import Histories, as_histories, closed_counts
from mrlib.likelihood.formulas import (
    Predictor,
    Probabilities,
    crossed,
    design_matrix,
    kinds_of_animal,
    variables,
)
from mrlib.likelihood.model import Model, points_at_once


def huggins(data: Histories, formula: str = "~ 1") -> Model:
    """Logistic regression for capture, given that each animal was caught at least once.

        L = Π P(historyᵢ | xᵢ)/πᵢ,   N̂ = Σ 1/πᵢ,   Var N̂ = Σ (1 − πᵢ)/πᵢ² + g′Vg,

    where πᵢ is animal i's chance of being seen at all, V is the coefficients' covariance from
    the observed information, and g is the gradient of N̂. The interval for N allows for both
    parts of that variance, and never goes below the number seen.

    The formula may use `time`, `trend`, `recapture` and the data's covariates. The fit reports
    the coefficients, and p and c for an animal with the average covariates of those seen.

    Examples
    --------
    >>> import mrlib as mr
    >>> fit = huggins(mr.datasets.deer_mice(), "~ sex + age + weight").fit()
    >>> print(f"{fit.estimates['N']:.2f} ± {fit.se['N']:.2f}")
    39.85 ± 1.72
    """
    data = as_histories(data, "huggins")
    t, freq = need_occasions(data.occasions), closed_counts(data)
    used = variables(formula, [*TERMS, *map(str, data.covariates)])
    kinds, kind = kinds_of_animal(data, used, reserved=[*TERMS, "N", "p", "c", "intercept"])
    animals = np.bincount(kind, freq)
    caught, missed = (
        np.column_stack([np.bincount(kind, freq * column) for column in part.T]).ravel()
        for part in exposures(data.matrix)
    )
    exposed = caught + missed
    design = design_matrix(formula, crossed(kinds, occasion_frame(t)))
    start = caught.sum() / (1.3 * data.animals * t)
    chances = Probabilities(design, row_labels(t, used), start, shares=animals)
    predictor = chances.predictor
    observed, _ = observed_counts(data)

    def by_kind(rows: Array) -> Array:
        return rows.reshape(*rows.shape[:-1], len(kinds), 2 * t - 1)

    def loglik(N: Array, **values: Any) -> Array:
        logits = predictor.logits(values)
        log_miss = -np.log1p(np.exp(-abs(logits))) - logits.clip(0)  # log_expit is slower
        log_missed = by_kind(log_miss)[..., :t].sum(axis=-1)
        return logits @ caught + log_miss @ exposed + conditional_term(N, animals, log_missed)

    def expected(N: Array, **values: Any) -> Array:
        chances = by_kind(expit(predictor.logits(values)))
        each = counts_per_animal(chances[..., :t], chances[..., t:])
        return animals @ (each / each[..., :t].sum(axis=-1, keepdims=True))

    def again(values: dict[str, Array], rng: np.random.Generator) -> Model:
        own = np.repeat(kind, freq)
        p, c = np.split(by_kind(chances(values))[0, own], [t], axis=1)
        return huggins(Histories(simulate_seen(p, c, rng), covariates=kinds.iloc[own]), formula)

    return Model(
        loglik,
        {"N": (data.animals, np.inf), **predictor.ranges},
        start=_near_the_peak(predictor, caught, exposed, animals),
        units=dict.fromkeys(predictor.ranges, 1.0),
        name=f"Huggins, {formula}",
        searches=0,
        derived=chances.derived,
        derive=chances.derive,
        observed=observed,
        expected=expected,
        sufficient=False,
        vectorized=points_at_once(len(design)),
        uncounted="N",
        study=closed_study(data, True, again),
    )


def _near_the_peak(
    predictor: Predictor, caught: Array, exposed: Array, animals: Array
) -> dict[str, float]:
    """A start, by Newton's method with exact derivatives; or the plain one if that does not settle."""
    x, beta = predictor.columns, np.array(list(predictor.start.values()))
    blocks = x.reshape(len(animals), -1, len(beta))
    first = np.arange(blocks.shape[1]) <= blocks.shape[1] // 2  # the rows of a first capture
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        for _ in range(10):
            p = expit(blocks @ beta)
            missed = (1 - p[:, first]).prod(axis=1)
            unseen = animals * missed / (1 - missed)
            trials = exposed + np.outer(unseen, first).ravel()
            pull = np.einsum("kj,kjb->kb", p * first, blocks)
            information = (x.T * (trials * (p * (1 - p)).ravel())) @ x
            information -= (pull.T * (unseen / (1 - missed))) @ pull
            step = np.linalg.solve(information, (caught - trials * p.ravel()) @ x)
            beta = beta + step
            if abs(step).max() < 1e-9 and unseen.sum() > 0.01 and np.linalg.cond(information) < 1e8:
                return dict(zip(predictor.ranges, beta, strict=True)) | {
                    "N": (animals + unseen).sum()
                }
    return predictor.start


def horvitz_thompson(seen: ArrayLike) -> Estimate:
    """N̂ = Σ 1/πᵢ, from the known chance πᵢ that each animal in the sample had of being seen.

    The variance is Σ (1 − πᵢ)/πᵢ², and the interval is log-normal.

    Examples
    --------
    >>> horvitz_thompson([0.5, 0.5, 0.1]).estimate
    14.0
    """
    pi = checks.probabilities(seen, "seen")
    checks.refuse_first(pi == 0, pi, "seen", "an animal that was seen had a chance above 0")
    if len(pi) == 0:
        raise ValueError("seen is empty; give a probability for each animal seen.")
    estimate, se = float((1 / pi).sum()), float(np.sqrt(((1 - pi) / pi**2).sum()))
    limits = partial(lognormal_limits, estimate, se, len(pi))
    return Estimate("Horvitz-Thompson", estimate, se, len(pi), limits)
