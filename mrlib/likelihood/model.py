"""A model: named parameters, their ranges, and a log-likelihood."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.likelihood.fit import Fit
from mrlib.likelihood.named import by_name, checked_ranges, grouped
from mrlib.likelihood.record import BATCH, Likelihood, Ranges, Study, middle

Advice = Callable[[Fit], list[str]]


class Model:
    """Any model that has a log-likelihood, your own included.

    Parameters
    ----------
    loglik : a function with an argument for each parameter. Parameters named "p[1]",
        "p[2]", … arrive together, as one array `p`.
    ranges : the (low, high) of each parameter; either may be infinite. A name that starts
        with "_" is left out of the results.
    start : where the search begins, for some or all parameters; or a list of such places.
    name : the heading of the results.
    searches : how many more searches to make, from scattered starts, for rival peaks.
    derived, derive : the ranges of further quantities to report, and a function of the
        parameters that returns their values in the same order.
    observed, expected : the data's counts, and a function of the parameters that returns
        their expected values.
    sufficient : whether those counts hold all that the data can say. If so, the fit uses them
        to find the rank exactly. `multinomial` arranges all this for you.
    vectorized : whether the functions take many points at once, along a first axis; or the
        most points to give them.
    units : a telling change in each unbounded parameter, which saves a search for one.
    usual : an ordinary value of a quantity, where that is near an end of its range, as a daily
        survival is. Such a value is then not mistaken for the end.
    priors : the default for `Fit.posterior`.
    uncounted : a parameter that only restates the others, and so does not count in the rank.
    study : what `compare` and `bootstrap` need to know; the built-in models supply it.
    advice : a function from a fit to further sentences for its notes.

    Examples
    --------
    >>> def loglik(p):
    ...     return 7 * np.log(p) + 13 * np.log(1 - p)
    >>> fit = Model(loglik, {"p": (0, 1)}).fit()
    >>> print(f"{fit.estimates['p']:.3f} ± {fit.se['p']:.3f}")
    0.350 ± 0.107
    """

    def __init__(
        self,
        loglik: Callable[..., Any],
        ranges: Ranges,
        *,
        start: Mapping[str, float] | Sequence[Mapping[str, float]] = (),
        name: str = "Your model",
        searches: int = 8,
        derived: Ranges | None = None,
        derive: Callable[..., Any] | None = None,
        observed: pd.Series | None = None,
        expected: Callable[..., Any] | None = None,
        sufficient: bool = True,
        vectorized: bool | int = False,
        units: Mapping[str, float] | None = None,
        usual: Mapping[str, float] | None = None,
        priors: Mapping[str, Any] | None = None,
        uncounted: str | None = None,
        study: Study | None = None,
        advice: Advice | None = None,
    ) -> None:
        own = checked_ranges(ranges)
        if bool(derived) != bool(derive) or set(derived or ()) & set(own):
            raise ValueError("Give derived (new names and their ranges) together with derive.")
        try:
            inspect.signature(loglik).bind(**grouped(list(own)))
        except TypeError as error:
            raise ValueError(
                f"loglik must be a function of {', '.join(grouped(list(own)))}, "
                f"the names in ranges ({error})."
            ) from None
        counts = expected and by_name(expected, list(own), bool(vectorized))
        likelihood = Likelihood(
            own | (checked_ranges(derived) if derived else {}),
            np.array([[middle(*limits) for limits in own.values()]]),
            by_name(loglik, list(own), bool(vectorized)),
            size=50 if vectorized is True else -(-BATCH // vectorized) if vectorized else 500,
            derive=derive and by_name(derive, list(own), bool(vectorized)),
            observed=lambda: observed,
            expected=counts,
            summary=counts if sufficient else None,
            tilts=True,
            uncounted=uncounted,
            searches=checks.whole(searches, "searches", least=0),
            scouts=searches,
            units=dict(units or {}),
            usual=dict(usual or {}),
            priors=dict(priors or {}),
        )
        given = [start] if isinstance(start, Mapping) else list(start) or [{}]
        starts = np.array([_start(likelihood, values) for values in given])
        self._take(replace(likelihood, starts=starts), name, study, advice)

    def _take(
        self, likelihood: Likelihood, name: str, study: Study | None, advice: Advice | None
    ) -> None:
        self._likelihood, self.name, self.study, self.advice = likelihood, name, study, advice
        self.parameters, self.ranges = tuple(likelihood.parameters), dict(likelihood.ranges)
        self.searches, self.priors = likelihood.searches, likelihood.priors
        self.uncounted = likelihood.uncounted

    @cached_property
    def observed(self) -> pd.Series | None:
        """The data's counts, if the model has any."""
        return self._likelihood.observed()

    def fit(self, fixed: Mapping[str, float] | None = None, *, c_hat: float = 1) -> Fit:
        """Find the maximum of the likelihood, holding any `fixed` quantities at given values.

        `c_hat` allows for data that vary that many times as much as the model expects. The
        estimates stay as they are. Standard errors grow by √c_hat, every cut on the
        log-likelihood is c_hat times as deep, and `aic` is QAIC, −2 loglik/c_hat + 2 rank.

        >>> import mrlib as mr
        >>> model = mr.cjs(mr.datasets.dippers())
        >>> print(round(model.fit(c_hat=4).se["phi"] / model.fit().se["phi"], 3))
        2.0
        """
        if not (isinstance(c_hat, int | float | np.number) and 1 <= c_hat < np.inf):
            raise ValueError(
                f"c_hat is {c_hat!r:.40}; give a number, 1 or more. An estimate below 1 shows no "
                "extra variation, and is taken as 1."
            )
        likelihood = replace(
            self._likelihood, ranges=self.ranges, searches=self.searches, priors=self.priors
        )
        likelihood = likelihood if c_hat == 1 else likelihood.divided(c_hat)
        return Fit(self, likelihood, likelihood.checked(fixed or {}, "fixed"), float(c_hat))

    def loglik(self, /, **values: Any) -> Any:
        """The log-likelihood at given values of all the parameters; arrays give a grid.

        >>> Model(lambda a, b: -a**2 - b**2, {"a": (-9, 9), "b": (-9, 9)}).loglik(a=[1, 2], b=3)
        array([-10., -13.])
        """
        points = self._points(values, "loglik")
        low, high = np.array([self.ranges[name] for name in self.parameters]).T
        possible = ((low <= points) & (points <= high)).all(axis=-1)
        heights = np.where(possible, self._likelihood.heights(points.clip(low, high)), -np.inf)
        return heights if points.ndim > 1 else float(heights)

    def _points(self, values: dict[str, Any], caller: str) -> Array:
        for argument, columns in grouped(self.parameters).items():
            shape = np.shape(values.get(argument, 0))
            if isinstance(columns, list) and shape[-1:] == (len(columns),):
                elements = np.moveaxis(np.asarray(values.pop(argument)), -1, 0)
                values |= {self.parameters[i]: x for i, x in zip(columns, elements, strict=True)}
        if set(values) != set(self.parameters):
            raise ValueError(
                f"{caller} was given {', '.join(values)}; give {', '.join(self.parameters)}."
            )
        arrays = np.broadcast_arrays(*(values[name] for name in self.parameters))
        return np.stack(arrays, axis=-1).astype(float)

    def __repr__(self) -> str:
        return f"{self.name}: {', '.join(self._likelihood.shown)}. Call .fit() for the estimates."


def built_in(
    likelihood: Likelihood, name: str, study: Study, advice: Advice | None = None
) -> Model:
    """The public face of a likelihood that is already in working order."""
    model = Model.__new__(Model)
    model._take(likelihood, name, study, advice)
    return model


def _start(likelihood: Likelihood, given: Mapping[str, float]) -> list[float]:
    for name, value in likelihood.checked(given, "start").items():
        if name not in likelihood.parameters or value in likelihood.ranges[name]:
            raise ValueError(
                f"start sets {name} to {value:g}; start a parameter, strictly inside its range."
            )
    usual = zip(likelihood.parameters, likelihood.starts[0], strict=True)
    return [given.get(name, value) for name, value in usual]
