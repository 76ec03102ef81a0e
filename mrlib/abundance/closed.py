"""Closed populations in which all animals are alike: M0, Mt, Mb, Mtb and their relatives.

On occasion j an unmarked animal is caught with probability pⱼ, and a marked one with cⱼ.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import xlog1py, xlogy

from mrlib.abundance.counts import (
    closed_study,
    counts_per_animal,
    in_the_form_of,
    observed_counts,
    simulate_seen,
)
from mrlib.abundance.unseen import unseen_term
from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.data.histories import Histories, as_catches, live_history
from mrlib.data.summaries import Catches, Frequencies
from mrlib.likelihood.formulas import Probabilities, design_matrix, variables
from mrlib.likelihood.model import Model

FORMULAS = {"M0": "~ 1", "Mt": "~ time", "Mb": "~ recapture", "Mtb": "~ time * recapture"}
TERMS = ("time", "trend", "recapture")


def closed(
    data: Histories | Catches | Frequencies, model: str = "M0", *, conditional: bool = False
) -> Model:
    """A closed-population model with time and behaviour effects.

    With uⱼ new animals, mⱼ recaptures, Mⱼ marked before occasion j and M seen in all,

        L = N!/(N − M)! · Π pⱼ^uⱼ (1 − pⱼ)^(N − Mⱼ − uⱼ) · cⱼ^mⱼ (1 − cⱼ)^(Mⱼ − mⱼ).

    Parameters
    ----------
    data : Histories or Catches. Frequencies are enough for M0.
    model : "M0", "Mt", "Mb", "Mtb", or a formula for the logit of the capture probability in
        `time` (a factor), `trend` (the occasion's number, from 1) and `recapture` (0 or 1).
    conditional : use the likelihood of the histories given that each animal was seen, and
        estimate N as M/(1 − π₀). Its AIC does not compare with a full likelihood's.

    Examples
    --------
    >>> import mrlib as mr
    >>> mr.closed(mr.datasets.hares(), "Mb").fit()
    Mb, full likelihood
       estimate  standard error
    N     79.06            7.31
    p    0.2749          0.0564
    c    0.3392          0.0314
    log-likelihood -38.96, rank 3, AIC 83.91
    """
    if not isinstance(model, str) or not (model in FORMULAS or "~" in model):
        raise ValueError(
            f"model is {model!r}; give {', '.join(FORMULAS)} or a formula like '~ trend'. "
            "For unequal catchability (Mh), use mixture, beta_binomial or jackknife."
        )
    formula = FORMULAS.get(model, model)
    used = variables(formula, TERMS, " For covariates of the animals, use huggins.")
    if isinstance(data, Frequencies) and not used:
        counts = _any_catches_with(data.counts)
    else:
        counts = as_catches(data, f"Model {model}")
    observed, shown = observed_counts(data)
    t, seen = need_occasions(counts.occasions), counts.animals
    u, m, marked = counts.new, counts.recaptured[1:], counts.marked[1:]
    still_unmarked = seen - np.cumsum(u)

    design = design_matrix(formula, occasion_frame(t))
    chances = Probabilities(design, row_labels(t, used), start=counts.captures / (1.5 * seen * t))

    def probabilities(values: dict[str, Any]) -> list[Array]:
        return np.split(chances(values), [t], axis=1)

    def loglik(N: Array, **values: Any) -> Array:
        p, c = probabilities(values)
        first = xlogy(u, p) + xlog1py(still_unmarked, -p)
        later = xlogy(m, c) + xlog1py(marked - m, -c)
        log_missed = np.log1p(-p).sum(axis=1)
        return first.sum(axis=1) + later.sum(axis=1) + unseen_term(N, seen, log_missed, conditional)

    def expected(N: Array, **values: Any) -> Array:
        return N[:, None] * counts_per_animal(*probabilities(values))[:, shown]

    def again(values: dict[str, Array], rng: np.random.Generator) -> Model:
        p, c = (np.repeat(x, seen, axis=0) for x in probabilities(values))
        return closed(
            in_the_form_of(data, simulate_seen(p, c, rng)), model, conditional=conditional
        )

    return Model(
        loglik,
        {"N": (seen, np.inf), **chances.ranges},
        start=chances.start,
        name=model_name(model, conditional),
        searches=4 if chances.derived and "recapture" in used else 0,
        derived=chances.derived,
        derive=chances.derive if chances.derived else None,
        observed=observed,
        expected=expected,
        vectorized=True,
        study=closed_study(data, conditional, again),
        uncounted="N" if conditional else None,
    )


def model_name(name: str, conditional: bool) -> str:
    return f"{name}, {'conditional' if conditional else 'full'} likelihood"


def need_occasions(t: int) -> int:
    if t < 2:
        raise ValueError("The data have 1 occasion, so nothing can be recaptured; give 2 or more.")
    return t


def occasion_frame(t: int) -> pd.DataFrame:
    """The variables of a formula, with rows for p₁ … pₜ and then c₂ … cₜ."""
    j = np.r_[1 : t + 1, 2 : t + 1]
    marked = np.r_[np.zeros(t), np.ones(t - 1)]
    return pd.DataFrame({"time": pd.Categorical(j), "trend": j, "recapture": marked})


def exposures(matrix: Array) -> tuple[Array, Array]:
    """For each history, where it has a capture and where a miss among those rows."""
    caught = matrix == 1
    marked = np.cumsum(caught, axis=1) - caught > 0
    at_risk = np.hstack([~marked, marked[:, 1:]])
    outcome = np.hstack([caught, caught[:, 1:]])
    return (at_risk & outcome).astype(float), (at_risk & ~outcome).astype(float)


def row_labels(t: int, used: set[str]) -> list[str]:
    """A name for each of those rows. Rows that a formula cannot tell apart share one."""
    later = "c" if "recapture" in used else "p"
    rows = [("p", j) for j in range(1, t + 1)] + [(later, j) for j in range(2, t + 1)]
    return [f"{letter}[{j}]" if used & {"time", "trend"} else letter for letter, j in rows]


def _any_catches_with(f: Array) -> Catches:
    """M0 uses only the totals, so pretend that each animal's captures all came first."""
    at_least = np.cumsum(f[::-1])[::-1]
    return Catches(at_least, new=np.pad([f.sum()], (0, len(f) - 1)))


def history_probability(history: str | Sequence[int], p: Any, c: Any = None) -> Any:
    """The probability of one capture history, "000" included.

    Parameters
    ----------
    p : the probability of first capture: one value, or one for each occasion.
    c : the probability of recapture: one value, or c₂ … cₜ. By default it equals p.
        Both may hold SymPy symbols.

    Examples
    --------
    >>> round(history_probability("0110", p=0.2, c=0.5), 3)    # 0.8 × 0.2 × 0.5 × 0.5
    0.04
    """
    caught = live_history(history)
    first, later = _by_occasion(p, c, len(caught))
    probability, marked = 1, False
    for j, x in enumerate(caught):
        chance = later[j] if marked else first[j]
        probability *= chance if x else 1 - chance
        marked = marked or bool(x)
    return probability


def simulate_closed(
    N: int,
    p: ArrayLike,
    c: ArrayLike | None = None,
    *,
    occasions: int | None = None,
    rng: int | np.random.Generator | None = None,
) -> Histories:
    """Trap a simulated population of N animals, with p and c as in `history_probability`.

    Examples
    --------
    >>> simulate_closed(100, p=0.3, c=0.1, occasions=5, rng=1).occasions
    5
    """
    if occasions is None and np.ndim(p) == 0:
        raise ValueError("p is one number, so say how many occasions there are: occasions=5, say.")
    t = checks.whole(np.size(p) if occasions is None else occasions, "occasions", least=1)
    first, later = _by_occasion(p, c, t)
    luck = np.random.default_rng(rng).random((checks.whole(N, "N", least=1), t))
    caught = np.zeros(luck.shape, dtype=bool)
    for j in range(t):
        caught[:, j] = luck[:, j] < np.where(caught.any(axis=1), later[j], first[j])
    return those_seen(caught)


def those_seen(caught: Array) -> Histories:
    if not caught.any():
        raise ValueError("The simulated study caught nothing. Raise N, p or occasions.")
    return Histories(caught[caught.any(axis=1)], citation="Simulated")


def _by_occasion(p: Any, c: Any, t: int) -> tuple[list[Any], list[Any]]:
    first = checks.by_occasion(p, "p", 1, t)
    return first, first if c is None else [0, *checks.by_occasion(c, "c", 2, t)]
