"""The result of fitting a model, and the questions that can be put to it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.likelihood import display, profile
from mrlib.likelihood.coordinates import Peak
from mrlib.likelihood.diagnosis import Diagnosis, diagnose
from mrlib.likelihood.posterior import Posterior, posterior
from mrlib.likelihood.redundancy import Redundancy, redundancy


class Fit(display.Displayed):
    """What `Model.fit` found.

    Attributes
    ----------
    estimates, se : Series. A quantity on a boundary or a ridge has no standard error (NaN), and
        on a ridge its estimate is just one of many equally good values. A fixed one has se 0.
    covariance : DataFrame, from the observed information.
    loglik, aic : the maximum log-likelihood, and −2 loglik + 2 rank.
    rank : the number of separately estimable quantities. One on a boundary counts.
    converged : whether the search ended at a maximum.
    at_boundary, unbounded, not_estimable : the names of the quantities whose best value is an
        end of their range, is infinite, or lies anywhere along a ridge.
    rivals : DataFrame, with a row for each other peak that the search found.
    notes : all of the above that needs attention, in plain sentences.
    """

    def __init__(self, found: Diagnosis, rivals: Sequence[Peak], unlogged: bool) -> None:
        peak, link = found.peak, found.peak.space.link
        self._found, self._peaks, self._unlogged = found, [peak, *rivals], unlogged
        self.model, self.fixed = peak.space.model, dict(peak.space.fixed)
        names, shown = np.array(list(self.model.ranges)), self.model._shown

        def named(which: Array) -> tuple[str, ...]:
            return tuple(str(name) for name in names[which] if name in shown)

        values = found.values
        self.converged = peak.shape.is_peak
        no_error = found.ridge | (found.edge != 0) | (not self.converged)
        slopes = np.where(no_error, np.nan, link.slope(peak.working))
        slopes[np.isin(names, list(self.fixed))] = 0
        index = [self.model._known(name) for name in shown]
        covariance = (found.covariance * np.outer(slopes, slopes))[np.ix_(index, index)]

        self.estimates = pd.Series(values[index], shown, name="estimate")
        self.se = pd.Series(np.sqrt(np.diag(covariance)), shown, name="se")
        self.covariance = pd.DataFrame(covariance, shown, shown)
        self.loglik = peak.height
        self.rank = found.rank
        self.aic = -2 * self.loglik + 2 * self.rank
        self.at_boundary = named((found.edge != 0) & np.isfinite(values))
        self.unbounded = named(np.isinf(values))
        self.not_estimable = named(found.ridge) if self.converged else ()
        self._tilted = named(found.tilted)

    @cached_property
    def rivals(self) -> pd.DataFrame:
        return self._table(
            [[peak.height, *diagnose(peak, retries=0).values] for peak in self._peaks[1:]]
        )

    @property
    def notes(self) -> list[str]:
        return display.notes(self) + (self.model.advice(self) if self.model.advice else [])

    def profile(self, name: str, values: ArrayLike | None = None) -> pd.DataFrame:
        """Hold `name` at each of `values`, and maximise over everything else.

        Returns a table, indexed by those values, of `loglik` and the other estimates. By
        default the values span the 99.9% interval, or a wide part of it if it has no end.

        >>> import mrlib as mr
        >>> mr.closed(mr.datasets.hares(), "M0").fit().profile("N", [72.5, 145]).p.round(3).tolist()
        [0.333, 0.167]
        """
        grid = self._values(name, values, 41)
        table = self._table([[p.height, *p.values] for p in profile.trace(self._peaks, name, grid)])
        return table.drop(columns=name).set_axis(pd.Index(grid, name=name))

    def interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """The profile likelihood interval: values within χ²₁(level)/2 of the maximum.

        Where the likelihood never falls that far, the limit is the end of the range.

        >>> import mrlib as mr
        >>> low, high = mr.closed(mr.datasets.hares(), "M0").fit().interval("N")
        >>> round(low, 1), round(high, 1)
        (69.5, 83.0)
        """
        i, z = self._free(name), ndtri((1 + checks.confidence(level)) / 2)
        if not self.converged:
            raise ValueError(f"There is no interval. {self.notes[0]}")
        if name in self._tilted:  # the tilt would give limits, but they would mean nothing
            return self.model.ranges[name]
        step = z * np.sqrt(self._found.covariance[i, i]) if self.se[name] > 0 else 0.5
        if self._found.peak.space.link.bounded[i]:
            step = min(step, 1.0)
        low, high = (profile.limit(self._peaks, name, z**2 / 2, side, step) for side in (-1, 1))
        return low, high

    def surface(
        self, x: str, y: str, xs: ArrayLike | None = None, ys: ArrayLike | None = None
    ) -> pd.DataFrame:
        """The log-likelihood over a grid of two quantities, maximised over any others.

        Returns a table with `xs` across and `ys` down, as a contour plot wants it.

        >>> import mrlib as mr
        >>> mr.closed(mr.datasets.hares(), "M0").fit().surface("N", "p").shape
        (21, 21)
        """
        if x == y:
            raise ValueError(f"x and y are both {x!r}; name two quantities, or use profile.")
        across, down = self._values(x, xs, 21), self._values(y, ys, 21)
        heights = profile.grid(self._peaks, x, across, y, down)
        return pd.DataFrame(heights, pd.Index(down, name=y), pd.Index(across, name=x))

    def posterior(
        self,
        priors: Mapping[str, Any] | None = None,
        *,
        draws: int = 10_000,
        rng: int | np.random.Generator | None = None,
    ) -> Posterior:
        """Sample the posterior distribution, by adaptive importance sampling from this fit.

        `priors` gives a parameter a SciPy distribution, or a function for its log density. One
        left out has the model's own prior, or a uniform one if its range is finite. In a list of
        priors the first applies, and the draws also cover the rest, for `with_priors`.

        >>> import mrlib as mr
        >>> coin = mr.Model(lambda p: 7 * np.log(p) + 13 * np.log(1 - p), {"p": (0, 1)})
        >>> print(coin.fit().posterior(rng=1).mean["p"].round(2))    # Beta(8, 14)
        0.36
        """
        return posterior(self, priors or {}, checks.whole(draws, "draws", least=100), rng)

    def redundancy(self) -> Redundancy:
        """The eigenvalues of the information matrix, the rank and the flat directions."""
        return redundancy(self._found)

    def counts(self) -> pd.DataFrame:
        """The observed counts beside those that the fitted model expects."""
        model = self.model
        if model._expected is None or model.observed is None:
            raise ValueError("This model has no counts. Give Model both observed and expected.")
        expected = model._apply(model._expected, self._found.peak.parameters[None])[0]
        return pd.DataFrame({"observed": model.observed, "expected": expected})

    def _report(self) -> display.Report:
        return display.fit_report(self)

    def _arguments(self) -> dict[str, Array]:
        """The parameters at the maximum, as a vectorized model's functions take them."""
        return self.model._named(self._found.peak.parameters[None])

    def _free(self, name: str) -> int:
        if name in self.fixed:
            raise ValueError(f"{name} is fixed at {self.fixed[name]:g}; fit again with it free.")
        return self.model._known(name)

    def _values(self, name: str, given: ArrayLike | None, count: int) -> Array:
        i = self._free(name)
        if given is not None:
            values = checks.numbers(given, f"the values of {name}")
            if len(values) == 0:
                raise ValueError(f"The values of {name} are empty; give at least one.")
            for value in values:
                self.model._checked({name: value}, "The grid")
            return values
        link = self._found.peak.space.link[[i]]
        ends = np.array(self.interval(name, 0.999))
        typical = np.array([*ends, self.estimates[name], link.centre[0]])
        u = link.working(typical[np.isfinite(typical)])
        low, high = np.where(np.isfinite(ends), ends, link.natural(np.r_[u.min() - 2, u.max() + 2]))
        return np.linspace(low, high, count)

    def _table(self, rows: list[list[float]]) -> pd.DataFrame:
        table = pd.DataFrame(rows, columns=["loglik", *self.model.ranges], dtype=float)
        return table[["loglik", *self.model._shown]]
