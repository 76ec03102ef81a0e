"""A model: named parameters, their ranges, and a log-likelihood."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.likelihood.search import fit_model

if TYPE_CHECKING:
    from mrlib.likelihood.fit import Fit
    from mrlib.likelihood.judging import Study

Ranges = Mapping[str, tuple[float, float]]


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
        to find a ridge that is not quite level.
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
        advice: Callable[[Fit], list[str]] | None = None,
    ) -> None:
        if not isinstance(ranges, Mapping) or not ranges:
            raise ValueError(f"ranges is {ranges!r}; give a dict, such as {{'p': (0, 1)}}.")
        if bool(derived) != bool(derive) or set(derived or ()) & set(ranges):
            raise ValueError("Give derived (new names and their ranges) together with derive.")
        self.name = name
        self.parameters = tuple(ranges)
        self.ranges = {key: _range(key, r) for key, r in {**ranges, **(derived or {})}.items()}
        self.searches = checks.whole(searches, "searches", least=0)
        self.observed, self.uncounted, self.advice = observed, uncounted, advice
        self.study, self._usual = study, dict(usual or {})
        self._loglik, self._derive, self._expected = loglik, derive, expected
        self._vectorized, self._sufficient = vectorized, sufficient
        self._units, self.priors = dict(units or {}), dict(priors or {})
        self._columns = _arguments(self.parameters)
        try:
            inspect.signature(loglik).bind(**self._columns)
        except TypeError as error:
            raise ValueError(
                f"loglik must be a function of {', '.join(self._columns)}, "
                f"the names in ranges ({error})."
            ) from None
        starts = [start] if isinstance(start, Mapping) else list(start) or [{}]
        self._starts = np.array([self._start(given) for given in starts])

    def fit(self, fixed: Mapping[str, float] | None = None) -> Fit:
        """Find the maximum of the likelihood, holding any `fixed` quantities at given values."""
        return fit_model(self, self._checked(fixed or {}, "fixed"))

    def loglik(self, /, **values: Any) -> Any:
        """The log-likelihood at given values of all the parameters; arrays give a grid.

        >>> Model(lambda a, b: -a**2 - b**2, {"a": (-9, 9), "b": (-9, 9)}).loglik(a=[1, 2], b=3)
        array([-10., -13.])
        """
        for argument, columns in self._columns.items():
            if isinstance(columns, list) and np.shape(values.get(argument, 0))[-1:] == (
                len(columns),
            ):
                elements = np.moveaxis(np.asarray(values.pop(argument)), -1, 0)
                values |= {self.parameters[i]: x for i, x in zip(columns, elements, strict=True)}
        if set(values) != set(self.parameters):
            raise ValueError(
                f"loglik was given {', '.join(values)}; give {', '.join(self.parameters)}."
            )
        points = np.stack(np.broadcast_arrays(*(values[p] for p in self.parameters)), axis=-1)
        flat = points.reshape(-1, len(self.parameters)).astype(float)
        low, high = np.array([self.ranges[p] for p in self.parameters]).T
        possible = ((low <= flat) & (flat <= high)).all(axis=1)
        heights = np.where(possible, self._heights(flat.clip(low, high)), -np.inf)
        return heights.reshape(points.shape[:-1]) if points.ndim > 1 else float(heights[0])

    def __repr__(self) -> str:
        return f"{self.name}: {', '.join(self._shown)}. Call .fit() for the estimates."

    # The rest serves the other modules of this package. `points` has a row for each point.

    @property
    def _shown(self) -> list[str]:
        return [name for name in self.ranges if not name.startswith("_")]

    def _heights(self, points: Array) -> Array:
        heights = self._apply(self._loglik, points)
        if heights.shape[1] != 1:
            raise ValueError(f"loglik returned {heights.shape[1]} numbers; return their sum.")
        return np.where(np.isfinite(heights[:, 0]), heights[:, 0], -np.inf)

    def _quantities(self, points: Array) -> Array:
        """The parameters, then whatever is derived from them."""
        if self._derive is None:
            return points
        return np.hstack([points, self._apply(self._derive, points)])

    def _named(self, x: Array) -> dict[str, Array]:
        return {name: x.T[i].T for name, i in self._columns.items()}

    def _apply(self, function: Callable[..., Any], points: Array) -> Array:
        def call(x: Array) -> Any:
            return function(**self._named(x))

        with np.errstate(all="ignore"):
            if self._vectorized:
                most = len(points) if self._vectorized is True else self._vectorized
                result = np.concatenate(
                    [call(points[i : i + most]) for i in range(0, len(points), most)]
                )
            else:
                result = np.array([call(point) for point in points])
        if not self._vectorized and (result[0] is None or result[0] is ...):
            raise ValueError(f"{function.__name__} returned {result[0]}; it must return a number.")
        return np.asarray(result, dtype=float).reshape(len(points), -1)

    def _checked(self, values: Mapping[str, float], argument: str) -> dict[str, float]:
        for name, value in values.items():
            self._known(name)
            low, high = self.ranges[name]
            if not (isinstance(value, int | float | np.number) and np.isfinite(value)):
                raise ValueError(f"{argument} sets {name} to {value!r}; give a finite number.")
            if not low <= value <= high:
                raise ValueError(
                    f"{argument} sets {name} to {value:g}; give a value from {low:g} to {high:g}."
                )
        return {name: float(value) for name, value in values.items()}

    def _known(self, name: str) -> int:
        if name not in self.ranges:
            raise ValueError(f"This model has no {name!r}. It has {', '.join(self._shown)}.")
        return list(self.ranges).index(name)

    def _start(self, given: Mapping[str, float]) -> list[float]:
        for name, value in self._checked(given, "start").items():
            if name not in self.parameters or value in self.ranges[name]:
                raise ValueError(
                    f"start sets {name} to {value:g}; start a parameter, strictly inside its range."
                )
        return [given.get(name, _middle(*self.ranges[name])) for name in self.parameters]


def points_at_once(size: int) -> int:
    """A value for `vectorized` that keeps the work in the cache, if one point takes `size` numbers."""
    return max(1, 100_000 // size)


def _range(name: str, given: Any) -> tuple[float, float]:
    try:
        low, high = map(float, given)
    except (TypeError, ValueError):
        low = high = np.nan
    if not (isinstance(name, str) and low < high):
        raise ValueError(
            f"The range of {name!r} is {given!r}; give (low, high), such as (0, 1) or (0, np.inf)."
        )
    return low, high


def _middle(low: float, high: float) -> float:
    if np.isfinite(low):
        return (low + high) / 2 if np.isfinite(high) else low + max(1, abs(low) / 2)
    return high - max(1, abs(high) / 2) if np.isfinite(high) else 0.0


def _arguments(names: Sequence[str]) -> dict[str, int | list[int]]:
    """For each argument of the model's functions, the columns that it takes from a point."""
    groups: dict[str, list[int]] = {}
    for i, name in enumerate(names):
        groups.setdefault(name.partition("[")[0], []).append(i)
    for argument, columns in groups.items():
        if argument in names and len(columns) > 1:
            raise ValueError(f"ranges has both {argument} and {argument}[...]; rename one of them.")
    return {key: columns[0] if key in names else columns for key, columns in groups.items()}
