"""Pledger's (2000) finite mixtures: a few classes of animal, each with its own catchability."""

from typing import Any

import numpy as np
from scipy.special import expit, log_expit, logit

from mrlib.abundance.closed import TERMS, exposures, model_name, need_occasions, occasion_frame
from mrlib.abundance.counts import closed_study, counts_per_animal, observed_counts, simulate_seen
from mrlib.abundance.unseen import unseen_term
from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.data.histories import Histories, as_frequencies, as_histories, closed_counts
from mrlib.data.summaries import Frequencies
from mrlib.likelihood.fit import Fit
from mrlib.likelihood.formulas import ANY, design_matrix, variables
from mrlib.likelihood.model import Model


def mixture(
    data: Histories | Frequencies,
    classes: int = 2,
    formula: str = "~ 1",
    *,
    conditional: bool = False,
) -> Model:
    """The model in which a share w[g] of the animals has capture probability p[g].

        P(history) = Σ w[g] · P(history | p[g]),   with p[1] ≤ p[2] ≤ …

    Parameters
    ----------
    formula : effects of `time`, `trend` or `recapture`, which shift every class alike on the
        logit scale. They need Histories, and p[g] is then for a first capture on occasion 1.
    conditional : as in `closed`.

    Examples
    --------
    >>> import mrlib as mr
    >>> round(mixture(mr.datasets.cottontails()).fit().estimates["N"])
    135
    """
    G = checks.whole(classes, "classes", least=2)
    counts = as_frequencies(data, "mixture")
    t, seen = need_occasions(counts.occasions), counts.animals
    if G > 6:
        raise ValueError(f"classes is {G}; give 6 or fewer. Data rarely support more than 3.")
    has_effects = bool(variables(formula, TERMS))
    design = design_matrix(formula, occasion_frame(t))
    if "intercept" not in design:
        raise ValueError(f"The formula {formula!r} has no intercept; the classes need one.")
    design = design.drop(columns="intercept")
    design -= design.iloc[0]
    effects, x = list(design), design.to_numpy()
    keys = [f"_effect[{k}]" for k in range(len(effects))]

    # A row for each kind of history, with "never caught" first; a column for each probability.
    if has_effects:
        histories = as_histories(data, f"A mixture with {formula!r}")
        kinds, kind = np.unique(histories.matrix, axis=0, return_inverse=True)
        animals = np.bincount(kind, closed_counts(histories))
        caught, missed = exposures(np.vstack([np.zeros(t, np.uint8), kinds]))
    else:
        animals, caught = counts.counts, np.arange(t + 1)[:, None]
        missed = t - caught
    observed, shown = observed_counts(data if has_effects else counts)

    def unpack(_rise: Array, _share: Array, **_: Any) -> tuple[Array, Array]:
        """Each p rises part of the way from the last to 1; each class takes part of what is left."""
        left = np.cumprod(np.insert(1 - _share, 0, 1, axis=1), axis=1)
        return -np.expm1(np.cumsum(np.log1p(-_rise), axis=1)), left * np.insert(_share, G - 1, 1, 1)

    def logits(values: dict[str, Any]) -> Array:
        stay = np.cumsum(np.log1p(-values["_rise"]), axis=1)  # ln(1 − p), exact even near p = 1
        own = (np.log(-np.expm1(stay)) - stay)[:, :, None]
        return own + (values["_effect"] @ x.T)[:, None, :] if effects else own

    def loglik(N: Array, **values: Any) -> Array:
        eta, w = logits(values), unpack(**values)[1][:, :, None]
        within = log_expit(eta) @ caught.T + log_expit(-eta) @ missed.T
        top = within.max(axis=1)
        logs = top + np.log((w * np.exp(within - top[:, None])).sum(axis=1))
        found = (w[..., 0] * -np.expm1(within[..., 0])).sum(axis=1)
        log_missed = np.where(found < 0.5, np.log1p(-found), logs[:, 0])
        return logs[:, 1:] @ animals + unseen_term(N, seen, log_missed, conditional)

    def expected(N: Array, **values: Any) -> Array:
        chances = np.broadcast_to(expit(logits(values)), (len(N), G, 2 * t - 1))
        each = counts_per_animal(chances[..., :t], chances[..., t:])[..., shown]
        return N[:, None] * (unpack(**values)[1][:, :, None] * each).sum(axis=1)

    def derive(N: Array, **values: Any) -> Array:
        return np.hstack([*unpack(**values), values.get("_effect", np.empty((len(N), 0)))])

    def advice(fit: Fit) -> list[str]:
        if t < 2 * G and not has_effects and fit.not_estimable:
            return [f"{G} classes need at least {2 * G} occasions, and these data have {t}."]
        if any(name.startswith("w[") for name in fit.not_estimable) and not fit.unbounded:
            return [f"These data show fewer than {G} distinct classes. Fit a model with fewer."]
        return []

    def again(values: dict[str, Array], rng: np.random.Generator) -> Model:
        p, c = np.split(np.broadcast_to(expit(logits(values)[0]), (G, 2 * t - 1)), [t], axis=1)
        found = unpack(**values)[1][0] * counts_per_animal(p, c)[:, :t].sum(axis=1)
        own = rng.choice(G, seen, p=found / found.sum())
        return mixture(
            Histories(simulate_seen(p[own], c[own], rng)), G, formula, conditional=conditional
        )

    p = counts.captures / (1.5 * seen * t)
    start = {f"_rise[{g}]": expit(logit(p) - (g == 0)) for g in range(G)}
    start |= {f"_share[{g}]": 1 / (G - g) for g in range(G - 1)}
    reported = [f"{letter}[{g}]" for letter in "pw" for g in range(1, G + 1)]
    return Model(
        loglik,
        {"N": (seen, np.inf)} | dict.fromkeys(start, (0.0, 1.0)) | dict.fromkeys(keys, ANY),
        start=start,
        name=model_name(f"Mixture of {G} classes" + f", {formula}" * has_effects, conditional),
        searches=10 * G,
        derived=dict.fromkeys(reported, (0.0, 1.0)) | dict.fromkeys(effects, ANY),
        derive=derive,
        observed=observed,
        expected=expected,
        vectorized=True,
        study=closed_study(counts, conditional, again),
        uncounted="N" if conditional else None,
        advice=advice,
    )
