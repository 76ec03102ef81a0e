"""Is this model better than that one, and is it any good at all?"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.likelihood.display import Displayed, Report
from mrlib.likelihood.fit import Fit
from mrlib.likelihood.model import Model
from mrlib.likelihood.progress import progress


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """`table` has a row for each model, best first. `delta` and `weight` are from the chosen criterion."""

    table: pd.DataFrame
    criterion: str
    notes: tuple[str, ...]

    def _report(self) -> Report:
        places = {"rank": 0, "weight": 2}
        rows = [
            [
                str(name),
                *(f"{x:.{places.get(str(c), 1)}f}".replace("nan", "?") for c, x in row.items()),
            ]
            for name, row in self.table.iterrows()
        ]
        return Report(f"Models by {self.criterion}", ["", *self.table], rows, "", self.notes)


def compare(fits: Mapping[str, Fit] | Iterable[Fit], by: str = "AIC") -> Comparison:
    """Rank fits to the same data by "AIC" or "AICc", counting parameters by rank.

    AICc = AIC + 2k(k + 1)/(n − k − 1), where n is the number of animals seen for a closed model,
    and of releases for an open one. The weights are proportional to exp(−delta/2).

    Examples
    --------
    >>> import mrlib as mr
    >>> hares = mr.datasets.hares()
    >>> compare({m: mr.closed(hares, m).fit() for m in ["M0", "Mb"]}).table.weight.round(2).tolist()
    [0.62, 0.38]
    """
    listed = list(
        fits.values() if isinstance(fits, Mapping) else fits if isinstance(fits, Iterable) else []
    )
    if not listed or not all(isinstance(fit, Fit) for fit in listed):
        raise ValueError("Give a list or a dict of fits, each from a model's .fit().")
    if by not in ("AIC", "AICc"):
        raise ValueError(f"by is {by!r}; give 'AIC' or 'AICc'.")
    names = list(fits) if isinstance(fits, Mapping) else [fit.model.name for fit in listed]
    for (one, a), (other, b) in combinations(zip(names, listed, strict=True), 2):
        if difference := _difference(a.model, b.model):
            raise ValueError(f"{one!r} and {other!r} cannot be compared: {difference}")
    sizes = [fit.model.study.size for fit in listed if fit.model.study]
    notes = [
        "mrlib cannot check that your own model has the same data and constants as the others."
    ] * (len(sizes) < len(listed))
    if by == "AICc" and not sizes:
        raise ValueError("AICc needs a sample size, and these models have none. Use by='AIC'.")
    table = pd.DataFrame(
        [[fit.rank, fit.loglik, fit.aic] for fit in listed], names, ["rank", "loglik", "AIC"]
    )
    k = table["rank"]
    table["AICc"] = (
        table["AIC"] + 2 * k * (k + 1) / np.maximum(sizes[0] - k - 1, 0) if sizes else np.nan
    )
    table["delta"] = table[by] - table[by].min()
    table["weight"] = np.exp(-table["delta"] / 2) / np.exp(-table["delta"] / 2).sum()
    if all("N" in fit.estimates for fit in listed):
        table["N"] = [np.nan if "N" in fit.not_estimable else fit.estimates["N"] for fit in listed]
    notes += [
        f"{name} has notes of its own. Read them before you use it."
        for name, fit in zip(names, listed, strict=True)
        if fit.notes
    ]
    return Comparison(table.sort_values("delta", kind="stable"), by, tuple(notes))


def _difference(a: Model, b: Model) -> str:
    if not (a.study and b.study):
        return ""
    if a.study.likelihood != b.study.likelihood:
        return f"one uses {a.study.likelihood}, and the other {b.study.likelihood}. Fit both in the same way."
    counts = (
        a.observed is not None
        and b.observed is not None
        and (a.observed - b.observed).dropna().any()
    )
    return (
        "they were fitted to different data."
        if counts or a.study.fingerprint != b.study.fingerprint
        else ""
    )


@dataclass(frozen=True, repr=False)
class Bootstrap(Displayed):
    """The misfit of the data (`statistic`), that of each `simulated` study, and a `pvalue`."""

    name: str
    statistic: float
    simulated: Array
    failed: int

    @property
    def pvalue(self) -> float:
        return float(1 + (self.simulated >= self.statistic - 1e-6).sum()) / (
            1 + len(self.simulated)
        )

    def _report(self) -> Report:
        line = (
            f"The misfit is {self.statistic:.1f}. In {len(self.simulated)} studies simulated "
            f"from the model it averages {self.simulated.mean():.1f}. P = {self.pvalue:.2g}."
        )
        notes = [
            "The model does not describe these data. See where it fails with fit.counts()."
        ] * (self.pvalue < 0.05)
        notes += [
            f"{self.failed} more simulated studies could not be fitted, and are left out."
        ] * (self.failed > 0)
        return Report(f"Bootstrap of fit: {self.name}", [], [], line, notes)


def bootstrap(
    fit: Fit, studies: int = 199, *, rng: int | np.random.Generator | None = None
) -> Bootstrap:
    """Test a fit: simulate studies from it, refit each, and see whether the data's misfit is unusual.

    The misfit is Freeman and Tukey's 4 Σ (√observed − √expected)², over `fit.counts()`. The
    simulations keep the number of animals seen, or the numbers released.

    Examples
    --------
    >>> import mrlib as mr
    >>> bootstrap(mr.closed(mr.datasets.cottontails()).fit(), 39, rng=1).pvalue
    0.025
    """
    study = fit.model.study if isinstance(fit, Fit) else None
    if not (study and study.again):
        raise ValueError(
            "bootstrap needs a fit from closed, beta_binomial, mixture, huggins, cjs or multinomial."
        )

    def misfit(one: Fit) -> float:
        roots = np.sqrt(one.counts().clip(lower=0))
        return float(4 * ((roots["observed"] - roots["expected"]) ** 2).sum())

    rng, values, found = np.random.default_rng(rng), fit.parameters.to_numpy(), []
    for _ in progress(range(checks.whole(studies, "studies", least=1)), "Bootstrap"):
        try:
            found.append(misfit(study.again(values, rng).fit(fit.fixed)))
        except ValueError:  # such as a study with no recaptures; the result counts them
            continue
    if not found:
        raise ValueError(
            "No simulated study could be fitted. These data are too sparse for a bootstrap."
        )
    return Bootstrap(fit.model.name, misfit(fit), np.array(found), studies - len(found))
