"""Many simulated studies of one kind: how often is the answer right?"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import binom

from mrlib.data import checks
from mrlib.likelihood.display import Displayed, Report, number
from mrlib.likelihood.fit import Fit
from mrlib.likelihood.progress import progress


@dataclass(frozen=True, repr=False)
class Repeated(Displayed):
    """What happened in many studies.

    Attributes
    ----------
    table : a row for each study, with its `estimate`, whether its interval `covers` the truth,
        and if it has no estimate, `why`.
    failed : how many studies have no estimate. The rest describe the others.
    bias : their mean, less the truth.
    coverage : the share of them whose interval holds the truth.
    """

    name: str
    truth: float
    level: float
    table: pd.DataFrame

    @property
    def failed(self) -> int:
        return int(self.table["estimate"].isna().sum())

    @property
    def bias(self) -> float:
        return float(self.table["estimate"].mean() - self.truth)

    @property
    def coverage(self) -> float:
        return float(self.table.dropna(subset="estimate")["covers"].mean())

    def _report(self) -> Report:
        found, line = self.table["estimate"].dropna(), ""
        failures = f"of which {self.failed:,} gave no" if self.failed else "each with an"
        heading = f"{len(self.table):,} studies, {failures} estimate of {self.name}."
        if len(found):
            low, high = np.array(binom.interval(0.95, len(found), self.level)) / len(found)
            line = (
                f"Bias {number(self.bias, 2)}, median {number(found.median(), 3)}. The "
                f"{100 * self.level:g}% interval holds the truth in {self.coverage:.0%}; a sound one "
                f"would in {low:.0%} to {high:.0%}."
            )
        whys = self.table["why"].value_counts().drop("", errors="ignore")
        return Report(
            heading, [], [], line, [f"In {n:,}: {why}" for why, n in whys.head(3).items()]
        )


def repeat(
    study: Callable[[int], Any], name: str, truth: float, studies: int = 100, level: float = 0.95
) -> Repeated:
    """Run `study(1)`, `study(2)`, … and compare each estimate of `name` with the truth.

    `study` takes a seed, simulates data with it, and returns a fit or an estimate such as the
    jackknife's. A fit's interval holds the truth if the profile there is within the cut.

    Examples
    --------
    >>> import mrlib as mr
    >>> def study(seed):
    ...     return mr.closed(mr.simulate_closed(100, 0.3, occasions=5, rng=seed)).fit()
    >>> result = repeat(study, "N", truth=100, studies=20)
    >>> result.failed, abs(result.bias) < 5
    (0, True)
    """
    rows, level = [], checks.confidence(level)
    for seed in progress(range(1, checks.whole(studies, "studies", least=1) + 1), "Studies"):
        try:
            result = study(seed)
        except ValueError as error:  # such as a study with no recaptures
            rows.append((np.nan, False, str(error)))
        else:
            rows.append(_judged(result, name, truth, level))
    index = pd.RangeIndex(1, studies + 1, name="seed")
    return Repeated(name, truth, level, pd.DataFrame(rows, index, ["estimate", "covers", "why"]))


def _judged(result: Any, name: str, truth: float, level: float) -> tuple[float, bool, str]:
    if not isinstance(result, Fit):
        if not hasattr(result, "estimate"):
            raise ValueError(f"study returned {result!r:.60}; return a fit, as from model.fit().")
        if not np.isfinite(result.estimate):
            return np.nan, False, "The estimate is infinite."
        low, high = result.interval(level)
        return result.estimate, bool(low <= truth <= high), ""
    if name not in result.estimates:
        raise ValueError(f"This model has no {name!r}. It has {', '.join(result.estimates.index)}.")
    for why, applies in {
        "The search did not end at a maximum.": not result.converged,
        f"{name} lies on a ridge.": name in result.not_estimable,
        f"{name} has no finite best value.": name in result.unbounded,
    }.items():
        if applies:
            return np.nan, False, why
    low, high = result.model.ranges[name]
    height = result.profile(name, [truth])["loglik"].iloc[0] if low <= truth <= high else -np.inf
    return (
        result.estimates[name],
        bool(result.loglik - height <= result.c_hat * ndtri((1 + level) / 2) ** 2 / 2),
        "",
    )
