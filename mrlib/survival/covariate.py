"""Survival that depends on a changing covariate, measured only at capture (Mu 2019)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.data.histories import Histories, as_histories, refuse_recoveries
from mrlib.likelihood.fit import Fit
from mrlib.likelihood.formulas import ANY
from mrlib.likelihood.judging import Study
from mrlib.likelihood.model import Model, points_at_once
from mrlib.survival import quadrature
from mrlib.survival.cjs import NO_RETURNS
from mrlib.survival.rates import Rate, interval_frame
from mrlib.survival.releases import CAUGHT, FOUND_DEAD, Releases, measurements, releases

LINKS = ("logit", "scaled_logit", "quadratic", "scaled_quadratic")


def covariate_cjs(
    data: Histories,
    covariate: str,
    horizon: int | None = None,
    link: str = "logit",
    recoveries: bool = False,
    *,
    p: str = "~ 1",
    recovery: str = "~ 1",
    refine: int = 1,
) -> Model:
    """The CJS model with survival φ(x) = c · expit(β₀ + β₁x + β₂x²).

    Each release contributes the probability of what happened within `horizon` occasions. With a
    horizon above 1, x follows the walk of `mrlib.drift`: its unseen values are integrated out,
    and a recapture also contributes the density of the value then measured.

    Parameters
    ----------
    covariate : "mass" stands for the covariates mass1, mass2, …, one for each occasion.
    horizon : 1 is the binomial model, or with `recoveries` the trinomial; 2 is the alternative
        trinomial; None is the full likelihood.
    link : "logit", "scaled_logit" (adds c), "quadratic" (adds β₂) or "scaled_quadratic".
    recoveries : whether a 2 in a history is a dead recovery.
    p, recovery : formulas in `time` and `trend`.
    refine : multiplies the number of quadrature nodes, to check that they are enough.

    The default priors are Mu's (3.7). They suit a standardised covariate.

    Examples
    --------
    >>> import mrlib as mr
    >>> data = mr.drift.simulate(rng=1)
    >>> covariate_cjs(data, "mass", horizon=1, link="scaled_logit").fit().not_estimable
    ('c', 'p')
    """
    data = as_histories(data, "covariate_cjs")
    t, x = data.occasions, measurements(data, covariate)
    if link not in LINKS:
        raise ValueError(f"link is {link!r}; give {', '.join(LINKS)}.")
    if not recoveries:
        refuse_recoveries(data)
    if np.ptp(data.intervals) if t > 1 else False:
        raise ValueError("The intervals are unequal, and this model needs them equal. Use cjs().")
    drifting, refine = horizon != 1, checks.whole(refine, "refine", least=1)
    groups = releases(data, x, t if horizon is None else checks.whole(horizon, "horizon", least=1))
    returns = [group for group in groups if group.outcome == CAUGHT]
    if not returns:
        raise ValueError(NO_RETURNS)
    spread, degree = np.nanstd(x), 1 + link.endswith("quadratic")
    if not spread > 1e-12 * np.nanmax(abs(x)):
        raise ValueError(
            f"{covariate} is the same at every capture, so it can have no effect. Use cjs()."
        )
    ends, longest = np.array([np.nanmin(x), np.nanmax(x)]), max(group.steps for group in groups)
    frame = interval_frame(t, {})
    rates = [Rate("p", p, frame, 2, start=0.7)]
    rates += [Rate("recovery", recovery, frame, 1, start=0.3)] if recoveries else []

    def loglik(**values: Any) -> Array:
        ones = np.ones((len(values["beta0"]), 1))
        b0, b1, b2, c, sigma = (
            ones * np.reshape(values.get(name, default), (-1, 1))
            for name, default in (("beta0", 0), ("beta1", 0), ("beta2", 0), ("c", 1), ("sigma", 0))
        )
        capture, found = [*(rate(values)[:, 0] for rate in rates), ones * np.zeros(t - 1)][:2]
        mu, reach = values.get("mu", 0 * found), sigma * np.sqrt(longest - 1)
        slope = abs(b1 + 2 * b2 * ends).max(axis=1, keepdims=True) + 4 * abs(b2) * reach
        sizes = refine * quadrature.nodes_needed(np.nan_to_num(slope * reach)[:, 0])
        if (
            sizes.max() < 2 * sizes.min()
        ):  # neighbouring points share a rule, for smooth differences
            sizes[:] = sizes.max()
        total = np.zeros(len(ones))
        for size in np.unique(sizes).tolist():
            k = sizes == size
            phi = _curve(b0[k, None], b1[k, None], b2[k, None] if degree == 2 else None, c[k, None])
            for group in groups:
                own = slice(group.occasion, group.occasion + group.steps)
                logs = _log_chances(
                    group, phi, capture[k, own], found[k, own], mu[k, own], sigma[k], size
                )
                total[k] += logs @ group.animals
        for group in returns if drifting else []:
            surprise = (
                group.end
                - group.start
                - mu[:, group.occasion :][:, : group.steps].sum(axis=1, keepdims=True)
            )
            variance = group.steps * sigma**2
            total -= (surprise**2 / variance + np.log(2 * np.pi * variance)) @ group.animals / 2
        return total

    start = _first_guess(groups, np.nanmean(x), spread, degree)
    ranges = dict.fromkeys(start, ANY)
    units = {f"beta{power}": np.nanmean(x ** (2 * power)) ** -0.5 for power in range(degree + 1)}
    priors: dict[str, Any] = dict.fromkeys(start, stats.norm(0, 10))
    if link.startswith("scaled"):
        ranges["c"], start["c"], priors["c"] = (0, 1), 0.85, [stats.uniform(), stats.beta(2, 18)]
    for rate in rates:
        ranges, start = ranges | rate.ranges, start | rate.start
    if drifting:
        steps = np.concatenate([(group.end - group.start) / group.steps for group in returns])
        if not steps.std() > 1e-9 * spread:
            raise ValueError(
                f"{covariate} shows no random change between captures, so there is no walk to "
                "model. Use horizon=1, or give cjs() the covariate as a fixed one."
            )
        drifts = [f"mu[{j}]" for j in range(1, t)]
        ranges |= {"sigma": (0, np.inf)} | dict.fromkeys(drifts, ANY)
        start |= {"sigma": steps.std()} | dict.fromkeys(drifts, steps.mean())
        units |= dict.fromkeys(drifts, steps.std())
        priors |= {"sigma": _vague_precision} | dict.fromkeys(drifts, stats.norm(0, 100))

    def advice(fit: Fit) -> list[str]:
        if "beta1" in fit.unbounded:
            return [
                "The best survival curve is a sheer step, as can happen with few animals. The "
                "likelihood is then too rough for the other errors and notes to be trusted. Try "
                "posterior(), or fix beta1."
            ]
        if "c" in fit.not_estimable and not drifting and not recoveries:
            return [
                "One occasion ahead, only the product of c and p shows. Use horizon=2, or dead recoveries."
            ]
        return []

    derived = {name: limits for rate in rates for name, limits in rate.derived.items()}
    return Model(
        loglik,
        ranges,
        start=start,
        name=f"Survival by {covariate}, {link}, {f'horizon {horizon}' if horizon else 'full likelihood'}",
        searches=0,
        derived=derived,
        derive=(lambda **values: np.hstack([r.derive(**values) for r in rates]))
        if derived
        else None,
        vectorized=points_at_once(
            max(len(group.start) for group in groups) * (4 if drifting else 1)
        ),
        units=units,
        priors=priors,
        study=Study(
            f"releases followed for {longest} occasions, {'with' if recoveries else 'without'} recoveries",
            sum(
                hash((g.occasion, g.steps, g.outcome, z, n))
                for g in groups
                for z, n in zip(g.start, g.animals, strict=True)
            ),
            int(sum(group.animals.sum() for group in groups)),
        ),
        advice=advice,
    )


def _curve(b0: Array, b1: Array, b2: Array | None, c: Array) -> Callable[[Array], Array]:
    def phi(x: Array) -> Array:
        return c / (1 + np.exp(-b0 - (b1 if b2 is None else b1 + b2 * x) * x))

    return phi


def _log_chances(
    group: Releases,
    phi: Callable[[Array], Array],
    p: Array,
    found: Array,
    mu: Array,
    sigma: Array,
    size: int,
) -> Array:
    """ln P(outcome) for each point and release. For a recapture it is given the value measured."""
    L, tied = group.steps, group.outcome == CAUGHT  # a recapture ties the walk down at both ends
    survived: list[Any] = [1.0, phi(group.start[None, :, None])[..., 0]]
    if L > 1:
        nodes, root = quadrature.rule(size)
        s, moved = np.arange(L), mu.cumsum(axis=1)
        spreads = np.sqrt(s * (L - s) / L if tied else s)
        pull = (group.end - group.start - moved[:, -1:]) / L if tied else 0
        # The chance of surviving so far and being at each node, over the root of its weight.
        alive = np.multiply.outer(survived[1], root)
        for step in range(1, L):
            if step > 1:
                overlap = (step - 1) * ((L - step) / L if tied else 1)
                alive = alive @ quadrature.transition(
                    size, overlap / (spreads[step - 1] * spreads[step])
                )
            mean = group.start + moved[:, step - 1, None] + step * pull
            alive *= phi(mean[..., None] + (sigma * spreads[step] * nodes)[:, None])
            survived.append(alive @ root)

    missed = (1 - p[:, :-1]).prod(axis=1, keepdims=True)  # on every occasion before the last
    if tied:
        return np.log(missed * survived[L] * p[:, -1:])
    if group.outcome == FOUND_DEAD:
        return np.log(missed * (survived[L - 1] - survived[L]) * found[:, -1:])
    chance = survived[L]
    for j in reversed(range(L)):  # it died in this interval and was not found, or it was missed
        chance = (survived[j] - survived[j + 1]) * (1 - found[:, j, None]) + (
            1 - p[:, j, None]
        ) * chance
    return np.log(chance)


def _first_guess(groups: list[Releases], centre: Any, spread: Any, degree: int) -> dict[str, Any]:
    """A gentle slope, in the direction in which the animals seen again differ from the rest."""
    lean = sum(g.animals @ (g.start - centre) * (1 if g.outcome == CAUGHT else -1) for g in groups)
    slope = np.copysign(1 / spread, lean)
    return {"beta0": 1 - slope * centre, "beta1": slope} | ({"beta2": 0.0} if degree == 2 else {})


def _vague_precision(sigma: Array) -> Array:
    """The log density of σ when 1/σ² is Gamma(0.001, 0.001), apart from a constant."""
    return -1.002 * np.log(sigma) - 0.001 / sigma**2
