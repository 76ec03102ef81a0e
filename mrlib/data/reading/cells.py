"""Cells of text to numbers and labels."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from mrlib.data.checks import Array
from mrlib.data.conventions import MISSING, folded
from mrlib.data.reading.request import Request, Where, ask

NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)


def each(cells: Array, change: Callable[[str], Any], dtype: Any = object) -> Array:
    """`change` of every cell, worked out once for each different one."""
    codes, unique = pd.factorize(cells)
    return np.array([change(cell) for cell in unique], dtype)[codes]


def matching(cells: Array, pattern: str | re.Pattern[str]) -> Array:
    return each(cells, lambda cell: bool(re.fullmatch(pattern, cell)), bool)


def to_numbers(cells: Array, name: str, where: Where, decimal: str | None) -> tuple[Array, Array]:
    """The cells as numbers (NaN if missing), and which cells are neither numbers nor missing.

    `decimal` is "." or ",", or "?" where 1.234 could mean either, or None where it is a fraction.
    """
    codes, unique = pd.factorize(cells)
    tidy = [
        re.sub(
            r"(?<=\d)[ '’](?=\d{3}\b)", "", unicodedata.normalize("NFKC", cell).replace("−", "-")
        )
        for cell in unique
    ]
    numeric = [cell for cell in tidy if NUMBER.fullmatch(cell)]
    if decimal not in (".", ","):
        doubtful = {cell for cell in numeric if re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", cell)}
        marks = Counter(
            m[1]
            for cell in numeric
            if cell not in doubtful
            and (m := re.search(r"([.,])\d*([eE].*)?$", cell))
            and cell.count(m[1]) == 1
        )
        unsure = sorted(cell for cell in doubtful if "," in cell or decimal == "?")
        if unsure and not marks:
            place = where((codes == tidy.index(unsure[0])).argmax())
            ask(
                f"{place} has {unsure[0]} for {name}, which could be a fraction or over a thousand.",
                {f"decimal={mark!r}": "that is the decimal mark" for mark in ".,"},
            )
        decimal = "," if marks[","] > marks["."] else "."
    other = "," if decimal == "." else "."
    valid = re.compile(rf"[+-]?(\d*|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{decimal}\d*)?([eE].*)?")
    values = np.array(
        [
            float(c.replace(other, "").replace(decimal, "."))
            if NUMBER.fullmatch(c) and valid.fullmatch(c)
            else np.nan
            for c in tidy
        ]
    )
    stray = ~np.isfinite(values) & ~np.array([bool(MISSING.fullmatch(cell)) for cell in tidy])
    return values[codes], stray[codes]


def to_counts(cells: Array, name: str, where: Where, decimal: str | None) -> Array:
    values, _ = to_numbers(cells, name, where, decimal)
    for i in np.flatnonzero(~(abs(values) <= 1e12) | (values != np.round(values))):
        raise ValueError(f"{where(i)} has {cells[i]!r:.40} for {name}; give a whole number.")
    return values.astype(np.int64)


def to_covariate(cells: Array, name: str, where: Where, request: Request) -> Any:
    """Numbers if every cell is one, and otherwise labels."""
    values, stray = to_numbers(cells, name, where, request.decimal)
    if not stray.any():
        whole = (values == np.round(values)).all() and (abs(values) < 2**53).all()
        return values.astype(np.int64) if whole else values
    if np.isfinite(values).sum() >= stray.sum():
        i = stray.argmax()
        request.notes.append(
            f"{where(i)} has {cells[i]!r:.40} among the numbers of {name}, so all are kept as text. Mend it."
        )
    return to_labels(
        each(cells, lambda cell: None if MISSING.fullmatch(cell) else cell), name, request
    )


def to_labels(cells: Array, name: str, request: Request) -> Array:
    """Labels that differ only in letter case or spacing all take the first spelling."""
    codes, unique = pd.factorize(cells)
    spellings: dict[str, str] = {}
    merged = np.array([spellings.setdefault(folded(cell), cell) for cell in unique], object)
    for k in np.flatnonzero(merged != unique)[:1]:
        request.notes.append(
            f"In {name}, letter case and spacing are ignored: {unique[k]!r:.40} is taken as "
            f"{merged[k]!r:.40}."
        )
    return np.append(merged, np.array([None]))[codes]
