"""Model Mh with Beta-distributed capture probabilities (Burnham 1972, chapters 2 to 4)."""

import numpy as np
from scipy.special import comb

from mrlib.abundance.catchability import beta_log_histories
from mrlib.abundance.closed import model_name, need_occasions
from mrlib.abundance.counts import closed_study, observed_counts
from mrlib.abundance.unseen import unseen_term
from mrlib.data.checks import Array
from mrlib.data.histories import Histories, as_frequencies
from mrlib.data.summaries import Frequencies
from mrlib.likelihood.fit import Fit
from mrlib.likelihood.model import Model


def beta_binomial(data: Histories | Frequencies, *, conditional: bool = False) -> Model:
    """The model in which each animal's p is drawn from Beta(α, β).

        L = N!/(N − M)! · Π [B(α + i, β + t − i)/B(α, β)]^fᵢ,   with f₀ = N − M.

    The fit also reports `mean_p` = α/(α + β). For Burnham's special case, fix `alpha` at 1.
    `conditional` is as in `closed`.

    Examples
    --------
    >>> import mrlib as mr
    >>> fit = beta_binomial(mr.datasets.cottontails()).fit()
    >>> round(fit.estimates["N"]), fit.interval("N")[1]
    (253, inf)
    """
    counts = as_frequencies(data, "beta_binomial")
    t, seen, f = need_occasions(counts.occasions), counts.animals, counts.counts

    def loglik(N: Array, alpha: Array, beta: Array) -> Array:
        logs = beta_log_histories(alpha, beta, t)
        return logs[:, 1:] @ f + unseen_term(N, seen, logs[:, 0], conditional)

    def expected(N: Array, alpha: Array, beta: Array) -> Array:
        chances = comb(t, np.arange(t + 1)) * np.exp(beta_log_histories(alpha, beta, t))
        return N[:, None] * chances[:, 1:]

    def advice(fit: Fit) -> list[str]:
        if t < 3 and not fit.fixed:
            return ["Three parameters need at least 3 occasions. Fix alpha, or use closed(data)."]
        if {"alpha", "beta"} <= set(fit.unbounded) and "N" not in fit.unbounded:
            return [
                "With alpha and beta both infinite, every animal has the same p: these data show "
                "no heterogeneity, and the estimate is that of closed(data, 'M0')."
            ]
        return []

    def again(values: dict[str, Array], rng: np.random.Generator) -> Model:
        cells = expected(**values)[0]
        return beta_binomial(
            Frequencies(rng.multinomial(seen, cells / cells.sum()), t), conditional=conditional
        )

    return Model(
        loglik,
        {"N": (seen, np.inf), "alpha": (0, np.inf), "beta": (0, np.inf)},
        start={"alpha": 1, "beta": 1.5 * seen * t / counts.captures - 1},
        name=model_name("Beta-binomial", conditional),
        searches=3,
        derived={"mean_p": (0, 1)},
        derive=lambda N, alpha, beta: alpha / (alpha + beta),
        observed=observed_counts(counts)[0],
        expected=expected,
        vectorized=True,
        study=closed_study(counts, conditional, again),
        uncounted="N" if conditional else None,
        advice=advice,
    )
