"""From a formula such as "~ time + recapture" to probabilities, through the logit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from mrlib.data.checks import Array
from mrlib.data.histories import Histories
from mrlib.likelihood.terms import read_formula

ANY = (-np.inf, np.inf)


def variables(formula: str, available: Sequence[str], hint: str = "") -> set[str]:
    """The variables that a formula uses, all of which must be available."""
    return set(read_formula(formula, available, hint).variables)


def design_matrix(formula: str, frame: pd.DataFrame) -> pd.DataFrame:
    """A row for each row of `frame`, and a column for each coefficient."""
    import formulaic

    read = read_formula(formula, list(frame))
    frame = frame.assign(**{alias: frame[name] for alias, name in read.aliases.items()})
    try:
        with np.errstate(all="ignore"):
            matrix = read.terms.get_model_matrix(
                frame, context={}, na_action="ignore", output="numpy"
            )
    except (formulaic.errors.FormulaicError, TypeError) as error:
        raise ValueError(
            f"The formula {formula!r} cannot be evaluated: {error}. Its variables must be numbers or text."
        ) from None
    x, names = np.asarray(matrix, dtype=float), matrix.model_spec.column_names
    names = np.array([read.title(name) for name in names])
    for name in names[~np.isfinite(x).all(axis=0)]:
        raise ValueError(f"The term {name} in {formula!r} is not always finite; rewrite it.")
    if not (kept := x.any(axis=0)).any():
        raise ValueError(f"The formula {formula!r} has no terms. A constant is written '~ 1'.")
    return pd.DataFrame(x[:, kept], columns=names[kept].tolist())


def kinds_of_animal(
    data: Histories, used: set[str], reserved: Sequence[str]
) -> tuple[pd.DataFrame, Array]:
    """The distinct combinations of the covariates in use, and which of them each row has."""
    names = [name for name in data.covariates if name in used]
    kind, columns = np.zeros(len(data.freq), dtype=int), {}
    for name in names:
        if name in reserved:
            raise ValueError(f"A covariate is called {name!r}, which the model uses. Rename it.")
        column = columns[name] = data.covariates[name]
        codes, levels = column.factorize(sort=True, use_na_sentinel=False)
        is_text = column.dtype.kind not in "biuf" and column.dtype != "category"
        numbers = np.array([_number(level) for level in levels])[codes]
        bad = np.isinf(numbers) | column.array.isna()
        if is_text:
            bad |= np.array([not str(level).strip() for level in levels])[codes]
            if np.isnan(numbers).mean() < 0.5:  # a stray word among numbers
                bad |= np.isnan(numbers)
        if bad.any():
            i = int(bad.argmax())
            raise ValueError(
                f"Row {i + 1} has no usable {name} (it is '{column[i]}'). Fill it in, or leave "
                f"{name} out of the formula. Dropping the animal would bias the estimates."
            )
        if len(np.unique(codes[data.freq != 0])) < 2:
            raise ValueError(
                f"{name} is '{column[0]}' for every animal, so its effect cannot be told from "
                "the intercept. Leave it out of the formula."
            )
        kind = np.unique(kind * len(levels) + codes, return_inverse=True)[1]
    first = np.unique(kind, return_index=True)[1]
    kinds = {name: column.infer_objects().array[first] for name, column in columns.items()}
    return pd.DataFrame(kinds, index=range(len(first))), kind


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return np.nan


def crossed(kinds: pd.DataFrame, occasions: pd.DataFrame) -> pd.DataFrame:
    """Every row of `occasions`, for each kind of animal in turn."""
    outer, inner = np.divmod(np.arange(len(kinds) * len(occasions)), len(occasions))
    columns = {name: column.array[outer] for name, column in kinds.items()}
    columns |= {name: column.array[inner] for name, column in occasions.items()}
    return pd.DataFrame(columns, index=range(len(outer)), copy=False)


class Predictor:
    """A linear predictor, Xβ.

    The search works on coefficients of centred and scaled columns, named `key`, so that grams
    and tonnes fit alike. `coefficients` turns them back into the user's β.
    """

    def __init__(self, design: pd.DataFrame, start: float, key: str) -> None:
        x = design.to_numpy()
        constant = np.ptp(x, axis=0) == 0
        shift = np.where(constant, 0, x.mean(axis=0)) if constant.any() else np.zeros(x.shape[1])
        scale = abs(x - shift).max(axis=0)
        self._to_user = np.diag(1 / scale)
        self._to_user[:, constant.argmax()] -= shift / scale / (x[0, constant.argmax()] or 1)
        self.columns = (x - shift) / scale
        self.key, self.names = key, list(design.columns)
        self.ranges = {f"{key}[{i}]": ANY for i in range(x.shape[1])}
        level = np.linalg.lstsq(self.columns, np.full(len(x), logit(start)))[0]
        self.start = dict(zip(self.ranges, level, strict=True))

    def logits(self, values: Mapping[str, Any]) -> Array:
        return values[self.key] @ self.columns.T

    def coefficients(self, values: Mapping[str, Any]) -> Array:
        return values[self.key] @ self._to_user


class Probabilities:
    """Probabilities, one for each row of a design, as part of a model.

    If the design leaves them all free they are the model's parameters. If it ties them together
    the coefficients are, and the probabilities are derived.

    With `shares`, the design has a block of rows for each kind of animal, and `labels` names the
    rows of one block. What is reported is then for an animal with the average covariates.
    """

    def __init__(
        self,
        design: pd.DataFrame,
        labels: Sequence[str],
        start: float,
        *,
        shares: Array | None = None,
        name: str = "",
    ) -> None:
        self.predictor = predictor = Predictor(design, start, key=f"_{name}_beta")
        shown = predictor.columns
        if shares is not None:
            shown = np.tensordot(
                shares / shares.sum(), shown.reshape(len(shares), len(labels), -1), 1
            )
        distinct = list(dict.fromkeys(labels))
        self._shown = shown[[list(labels).index(label) for label in distinct]]
        self._rows = [distinct.index(label) for label in labels]
        self._arguments = list(dict.fromkeys(label.partition("[")[0] for label in distinct))
        self._free = shares is None and np.linalg.matrix_rank(self._shown) == len(distinct)
        unit = dict.fromkeys(distinct, (0.0, 1.0))
        effects = dict.fromkeys(
            (f"{name}:{term}" if name else term for term in predictor.names), ANY
        )
        self.ranges = unit if self._free else predictor.ranges
        self.start = dict.fromkeys(distinct, start) if self._free else predictor.start
        self.derived = {} if self._free else unit | effects

    def __call__(self, values: Mapping[str, Any]) -> Array:
        if self._free:
            return np.column_stack([values[argument] for argument in self._arguments])[
                :, self._rows
            ]
        return expit(self.predictor.logits(values))

    def derive(self, **values: Any) -> Array:
        """The values of `derived`."""
        if self._free:
            return np.empty((len(values[self._arguments[0]]), 0))
        typical = expit(values[self.predictor.key] @ self._shown.T)
        return np.concatenate([typical, self.predictor.coefficients(values)], axis=-1)
