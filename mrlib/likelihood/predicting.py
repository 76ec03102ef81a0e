"""A probability at chosen values of its variables.

Each prediction joins the model as one more derived quantity. It is then diagnosed, and profiled if
need be, by the same code as every other.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, log_expit, logit

from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.likelihood.display import listing
from mrlib.likelihood.formulas import kinds_among
from mrlib.likelihood.record import ANY, UNIT, Likelihood
from mrlib.likelihood.regression import Curve

AVERAGE = "average"


def check_variable(name: str, curve: Curve, variable: str) -> None:
    if variable not in (own := list(curve.regression.variables)):
        raise ValueError(
            f"In this model {name} does not depend on {variable!r}. "
            + (f"It depends on {listing(own)}." if own else "It is constant.")
        )


def wanted(name: str, curve: Curve, values: Mapping[str, Any]) -> tuple[pd.Index, Array]:
    """What each prediction is for, and its weights on the parameters of the curve's part."""
    regression, given = curve.regression, {}
    values = {x: at for x, at in curve.preset.items() if x in regression.occasions} | dict(values)
    for variable, own in values.items():
        check_variable(name, curve, variable)
        own = np.asarray(own, dtype=object).ravel()
        if regression.is_number(variable):
            own = checks.numbers(own, variable)
            own = own.astype(int) if np.asarray(values[variable]).dtype.kind == "i" else own
        given[variable] = own
    sizes = {len(own) for own in given.values()} - {1} or {1}
    if len(sizes) > 1 or 0 in sizes:
        lengths = listing([f"{len(own)} of {variable}" for variable, own in given.items()])
        raise ValueError(f"There are {lengths}. Give lists of one length, or single values.")
    count = sizes.pop()
    table = pd.DataFrame({x: np.broadcast_to(own, count) for x, own in given.items()}, range(count))
    table = _on_each_occasion(table, pd.DataFrame(kinds_among(regression.occasions)[0]))
    rows = regression.rows({x: table[x].to_numpy() for x in table}, len(table))
    table = table.drop(columns=[x for x in curve.preset if x in table and table[x].nunique() == 1])
    for variable in (x for x in regression.kinds if x not in table):
        table[variable] = AVERAGE
    if len(table.columns) > 1:
        return pd.MultiIndex.from_frame(table), curve.part.weights(rows)
    index = pd.Index(table.iloc[:, 0] if len(table.columns) else [name])
    return index, curve.part.weights(rows)


def _on_each_occasion(given: pd.DataFrame, occasions: pd.DataFrame) -> pd.DataFrame:
    """Variables such as time, if they are not given, take each value that goes with those that are."""
    shared, rest = ([x for x in occasions if (x in given) == side] for side in (True, False))
    if not rest:
        return given
    pairs = []
    for i, values in enumerate(given[shared].to_numpy()):
        match = (occasions[shared].to_numpy() == values).all(axis=1)
        own = occasions[match] if match.any() else occasions.drop_duplicates(rest)
        pairs += [(i, j) for j in own.index]
    sides = zip((given, occasions[rest]), np.transpose(pairs), strict=True)
    return pd.concat([table.iloc[rows].reset_index(drop=True) for table, rows in sides], axis=1)


def including(likelihood: Likelihood, curve: Curve, weights: Array) -> tuple[Likelihood, list[str]]:
    """The likelihood with the logit of each prediction as a quantity, and the names of these.

    A prediction that is just one of the parameters keeps that parameter's name.
    """
    own = list(curve.part.ranges)
    columns, are_chances = [likelihood.index(x) for x in own], curve.part.ranges[own[0]] == UNIT
    alone = are_chances & np.isclose(weights.max(axis=1), 1) & np.isclose(abs(weights).sum(1), 1)
    names = [
        own[row.argmax()] if alone[i] else f"prediction no. {i + 1}"
        for i, row in enumerate(weights)
    ]
    new, weights = [x for x in names if x not in own], weights[~alone]

    def logits(points: Array) -> Array:
        x = points[:, columns]
        sums = (logit(x.clip(1e-15, 1 - 1e-15)) if are_chances else x) @ weights.T
        if curve.ceiling:
            c = points[:, [likelihood.index(curve.ceiling)]]
            sums = np.log(c) + log_expit(sums) - np.log(1 - c + c * expit(-sums))
        return np.hstack([likelihood.derive(points), sums]) if likelihood.derive else sums

    linear, derive = dict(likelihood.linear), likelihood.derive
    if not (are_chances or curve.ceiling):
        linear |= zip(new, weights @ np.eye(len(likelihood.parameters))[columns], strict=True)
    elif new:
        derive = logits
    ranges = {**likelihood.ranges, **dict.fromkeys(new, ANY)}
    units = {**likelihood.units, **dict.fromkeys(new, 1.0)}
    return replace(likelihood, ranges=ranges, units=units, linear=linear, derive=derive), names


def answer(fit: Any, name: str, level: float, z: float) -> list[float]:
    """The estimate, its error and its limits, from a fit that includes the prediction."""
    value, se, is_chance = fit.estimates[name], fit.se[name], fit.model.ranges.get(name) == UNIT
    if name in fit.fixed:
        return [value, 0, value, value]
    if np.isnan(se):
        value, ends = np.nan if name in fit.not_estimable else value, fit.interval(name, level)
        found = np.array([value, np.nan, *ends])
        return list(found if is_chance else expit(found))
    if is_chance:
        value, se = logit(value), se / (value * (1 - value))
    return [expit(value), se * expit(value) * expit(-value), *expit(value + z * se * np.r_[-1, 1])]
