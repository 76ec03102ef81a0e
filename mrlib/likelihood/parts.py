"""What joins a model's equation to its parameters.

An equation is written in the chapter's symbols, such as loglik(phi, p), and its score gives the
derivative with respect to each. A part supplies one symbol from some parameters, and carries its
derivative back to them by the chain rule.

A probability is an array by occasion, point and kind of animal, so that `p[j]` means what it does
in the chapter. A lone number, such as N, is an array by point.
"""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np

from mrlib.data.checks import Array
from mrlib.likelihood.formulas import Design
from mrlib.likelihood.record import ANY, UNIT, Function, Likelihood, Ranges, middle


def times_log(n: Any, x: Array) -> Array:
    """n ln x, where 0 ln 0 is 0."""
    return n * np.log(x + (n == 0))


def over(n: Any, x: Array) -> Array:
    """Its derivative, n/x."""
    return n / (x + 1e-300)


def trials(hits: Array, misses: Array, p: Array) -> Array:
    """The log-likelihood of hits and misses, over all occasions and kinds of animal."""
    return (times_log(hits, p) + times_log(misses, 1 - p)).sum(axis=(0, -1))


def trials_slope(hits: Array, misses: Array, p: Array) -> Array:
    return over(hits, p) - over(misses, 1 - p)


def logistic(logits: Array) -> Array:
    """Never quite 0 or 1, so that a chance's derivative can always be turned into a logit's."""
    return 1 / (1 + 2.3e-16 + np.exp(np.minimum(-logits, 200)))


class Part:
    """Parameters that the equation takes as they are: one alone, or several along a first axis."""

    def __init__(
        self,
        ranges: Ranges,
        start: Mapping[str, float] | None = None,
        units: Mapping[str, float] | None = None,
    ) -> None:
        self.ranges, self.units = dict(ranges), dict(units or {})
        self.start = {name: middle(*limits) for name, limits in ranges.items()} | dict(start or {})
        self.design: Array = np.empty(
            (0, 0, 0)
        )  # a linear part's columns, by occasion and kind of animal
        self.derived: dict[str, tuple[float, float]] = {}
        self.linear: dict[str, Array] = {}

    def __call__(self, x: Array) -> tuple[Array, Function]:
        """The symbol's value, and a function from the slope in it to the slopes in `x`."""
        alone = len(self.ranges) == 1 and "[" not in next(iter(self.ranges))
        return x[:, 0] if alone else x.T, lambda slope: slope.reshape(-1, len(x)).T

    def weights(self, rows: Array) -> Array:
        """For rows of a design, each one's logit as a weighted sum of the parameters."""
        return rows


class Known(Part):
    """A symbol that this form of the model does not estimate. `value` is for a single point."""

    def __init__(self, value: Array) -> None:
        super().__init__({})
        self._value = value

    def __call__(self, x: Array) -> tuple[Array, Function]:
        return self._value.repeat(len(x), axis=min(self._value.ndim - 1, 1)), lambda _: x


class Probabilities(Part):
    """A probability for each row of a design.

    If the design leaves them all free, they are the parameters. If it ties them together, the
    parameters are the coefficients of centred and scaled columns, so that grams and tonnes fit
    alike. The probabilities and the user's own coefficients are then derived.

    `labels` names every row. With `shares` it names those of one kind of animal, and what is
    reported is their average logit; or with `average`, the logit for those rows of the design.
    """

    def __init__(
        self,
        design: Design,
        labels: Sequence[str],
        start: float,
        *,
        shares: Array | None = None,
        average: Array | None = None,
        name: str = "",
    ) -> None:
        columns, to_user = _standardised(design.x.reshape(-1, len(design.names)))
        blocks: Array = columns.reshape(design.x.shape)
        rows = columns if shares is None else (shares / shares.sum()) @ blocks.swapaxes(0, 1)
        shown = dict(zip(labels, rows if average is None else average @ to_user, strict=True))
        self._to_user, self._shown = to_user, shown
        self._free = (
            shares is None
            and average is None
            and len(shown) <= len(design.names)
            and np.linalg.matrix_rank(list(shown.values())) == len(shown)
        )
        if self._free:
            super().__init__(dict.fromkeys(shown, UNIT), dict.fromkeys(shown, start))
            blocks = np.equal.outer(labels, list(shown)).reshape(*blocks.shape[:2], -1)
        else:
            keys = [f"_{name}_beta[{i}]" for i in range(len(design.names))]
            level = 1.0 * (columns == 1).all(
                axis=0
            )  # coefficients that give every row a logit of 1
            if level.sum() != 1:
                level = np.linalg.lstsq(columns, np.ones(len(columns)))[0]
            level *= np.log(start / (1 - start))
            super().__init__(dict.fromkeys(keys, ANY), dict(zip(keys, level, strict=True)))
            effects = [f"{name}:{term}" if name else term for term in design.names]
            self.derived = dict.fromkeys(shown, UNIT) | dict.fromkeys(effects, ANY)
            if len(self.derived) < len(shown) + len(effects):
                raise ValueError(
                    "A covariate has the name of something else in the model. Rename it."
                )
            self.linear = shown | dict(zip(effects, to_user, strict=True))
            self.units = dict.fromkeys(keys, 1.0)
            self.units |= dict(zip(effects, np.linalg.norm(to_user, axis=1), strict=True))
        self.design = blocks.swapaxes(0, 1).astype(float)

    def taking(self, occasions: Any = slice(None), kinds: Any = slice(None)) -> "Probabilities":
        """The same parameters, giving only some of the probabilities, or some of them again."""
        part = copy(self)
        part.design = np.ascontiguousarray(self.design[occasions, kinds].mT).mT  # for speed
        return part

    def weights(self, rows: Array) -> Array:
        """If the parameters are the probabilities themselves, the sum is of their logits."""
        rows = rows @ self._to_user
        if not self._free:
            return rows
        shown = np.array(list(self._shown.values()))
        weights = np.linalg.lstsq(shown.T, rows.T)[0].T.round(12)
        if not np.allclose(weights @ shown, rows, atol=1e-7):
            raise ValueError("Nothing in these data has such values, so they cannot be predicted.")
        return weights

    def __call__(self, x: Array) -> tuple[Array, Function]:
        p = x @ self.design.mT if self._free else logistic(x @ self.design.mT)

        def back(slope: Array) -> Array:
            if slope.shape[-1] > p.shape[-1]:  # all kinds of animal share this probability
                slope = slope.sum(axis=-1, keepdims=True)
            if self._free:  # one that is fixed at 0 or 1 must not spoil the others' slopes
                return (np.where(np.isfinite(slope), slope, 0) @ self.design).sum(axis=0)
            return (slope * p * (1 - p) @ self.design).sum(axis=0)

        return p, back


def _standardised(x: Array) -> tuple[Array, Array]:
    """Centred and scaled columns, and the matrix that turns their coefficients into those of `x`."""
    constant = (x == x[0]).all(axis=0)
    shift = x.mean(axis=0) * (~constant & constant.any())
    scale = abs(x - shift).max(axis=0)
    to_user = np.diag(1 / scale)
    to_user[constant.argmax()] -= shift / scale / (x[0, constant.argmax()] or 1)
    return (x - shift) / scale, to_user


class Parts:
    """The parts of a model, in the order in which its equation takes them."""

    def __init__(self, *parts: Part) -> None:
        self.parts = parts
        self.ranges = {name: limits for part in parts for name, limits in part.ranges.items()}
        self.start = {name: value for part in parts for name, value in part.start.items()}
        firsts = [list(self.ranges).index(next(iter(p.ranges))) if p.ranges else 0 for p in parts]
        self._columns = [slice(i, i + len(p.ranges)) for i, p in zip(firsts, parts, strict=True)]

    def symbols(self, points: Array) -> list[Array]:
        pairs = zip(self.parts, self._columns, strict=True)
        return [part(np.atleast_2d(points)[:, columns])[0] for part, columns in pairs]

    def of_points(self, function: Callable[..., Array], *data: Any) -> Function:
        """A function of the symbols, and then of `data`, as a function of points."""
        return lambda points: function(*self.symbols(points), *data)

    def likelihood(
        self,
        loglik: Callable[..., Array],
        score: Callable[..., Sequence[Array]],
        *data: Any,
        start: Array | None = None,
        derived: Ranges | None = None,
        **facts: Any,
    ) -> Likelihood:
        """`derived` names the values of `derive`. That, and the other facts, are as in `Likelihood`."""
        pairs = list(zip(self.parts, self._columns, strict=True))

        def gradient(points: Array) -> Array:
            symbols, backs = zip(*(part(points[:, own]) for part, own in pairs), strict=True)
            total = np.zeros(points.shape)
            for own, back, slope in zip(self._columns, backs, score(*symbols, *data), strict=True):
                total[:, own] += back(slope)
            return total

        ranges, linear, units = (
            self.ranges | dict(derived or {}),
            dict[str, Array](),
            dict[str, float](),
        )
        for part, own in pairs:
            ranges, units = ranges | part.derived, units | part.units
            rows = np.zeros((len(part.linear), len(self.ranges)))
            rows[:, own] = np.reshape(list(part.linear.values()), rows[:, own].shape)
            linear |= dict(zip(part.linear, rows, strict=True))
        points = np.array([list(self.start.values()) if start is None else start])
        heights = self.of_points(loglik, *data)
        return Likelihood(ranges, points, heights, gradient, linear=linear, units=units, **facts)
