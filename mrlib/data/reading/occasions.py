"""A table with a 0/1 column for each occasion: which columns those could be, and their matrix."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from mrlib.data.checks import Array
from mrlib.data.conventions import MISSING
from mrlib.data.naming import some
from mrlib.data.reading import cells, dates, limits, words
from mrlib.data.reading.refusals import MULTISTATE, OCCUPANCY
from mrlib.data.reading.request import Request
from mrlib.data.reading.sheets import Sheet, unclaimed

BLANK, UNKNOWN, OTHER = -1, -2, -3
MARKS = {"": BLANK, "2": 2}
MARKS |= dict.fromkeys(["0", "false", "no", "n"], 0) | dict.fromkeys(
    ["1", "true", "yes", "y", "x"], 1
)
DATED = r"\d{4}_\d\d?_\d\d?(t.*)?|\d\d?_(\d\d?|[a-z]{3,9})_(\d\d|\d{4})|[a-z]{3,9}_\d\d?_\d{4}"
YEARLESS = rf"\d\d?_?{dates.MONTH}|{dates.MONTH}_?\d\d?"


def _marks(column: Array) -> Array:
    def mark(cell: str) -> int:
        plain = re.sub(
            r"(?<=\d)([.,]0+)?(e\+?0+)?$", "", unicodedata.normalize("NFKC", cell).casefold()
        )
        return MARKS.get(plain, UNKNOWN if MISSING.fullmatch(cell) else OTHER)

    return cells.each(column, mark, np.int8)


def _binary(names: Sequence[str], sheet: Sheet) -> bool:
    found = [_marks(sheet.columns[name][:2000]) for name in names]
    marks = np.concatenate([m for m in found if (m != UNKNOWN).any()] or found)
    return bool((marks > 0).any() and (marks >= 0).sum() >= 2 * (marks < BLANK).sum())


def runs(sheet: Sheet, request: Request) -> list[dict[str, int]]:
    """Each run of 0/1 columns with numbers or dates for names: in order, and each with its time."""
    families: dict[str, list[str]] = {}
    for name in unclaimed(sheet, request):
        if re.fullmatch(DATED, name):
            families.setdefault("dates", []).append(name)
        elif re.fullmatch(YEARLESS, name):
            families.setdefault("days", []).append(name)
        elif numbered := re.fullmatch(r"(\D*)\d{1,8}", name):
            families.setdefault(f"{numbered[1]}1", []).append(name)
    found = []
    for stem, names in families.items():
        if len(names) > 1 and _binary(names, sheet):
            times = _times(stem, names, request)
            found.append({names[j]: int(times[j]) for j in np.argsort(times)})
    return found


def _times(stem: str, names: list[str], request: Request) -> Array:
    if stem not in ("dates", "days"):
        return np.array([int(re.sub(r"\D", "", name)) for name in names])
    written = np.array([name + "_2001" * (stem == "days") for name in names], object)
    days = dates.to_days(written, lambda _: "The header", request.dayfirst)
    if stem == "days":
        if (np.diff(days) <= 0).any():
            raise ValueError(
                f"The dates {some(names)} have no year, and are not in order. Write them like 2024-01-31."
            )
        request.notes.append(
            "The dates have no year. They are taken to lie in one, not a leap year."
        )
    return days


def loose(sheet: Sheet, request: Request) -> dict[str, int]:
    """The 0/1 columns, whatever their names. If no animal is ever missed, they are not occasions."""
    names = [name for name in unclaimed(sheet, request) if _binary([name], sheet)]
    missed = any((_marks(sheet.columns[name]) < 1).any() for name in names)
    if len(names) < 2 or not missed or request.occasions not in (None, len(names)):
        return {}
    return {name: j for j, name in enumerate(names)}


def alternatives(run: list[str], sheet: Sheet, request: Request) -> list[tuple[list[str], str]]:
    """The same columns without any that is named like a covariate, or with any that lies among them."""
    found, free = [], unclaimed(sheet, request)
    extra = [name for name in run if re.fullmatch(words.TWO_VALUED, name)]
    if extra and request.covariates is None:
        found.append(([name for name in run if name not in extra], f"{some(extra)} is a covariate"))
    places = [j for j, name in enumerate(free) if name in run]
    span = free[places[0] : places[-1] + 1]
    among = [
        name
        for name in span
        if name not in run
        and not re.fullmatch(rf"\D*\d+|{words.TWO_VALUED}", name)
        and (_binary([name], sheet) or (_marks(sheet.columns[name]) == UNKNOWN).all())
    ]
    if among:
        found.append(
            ([name for name in span if name in run + among], f"{some(among)} is an occasion too")
        )
    return found


def matrix(sheet: Sheet, names: list[str], request: Request) -> Array:
    """Takes those columns out of the sheet."""
    limits.check(len(sheet.numbers), len(names))
    if request.occasions not in (None, len(names) // (1 + (request.layout == "LD"))):
        raise ValueError(
            f"occasions is {request.occasions}, but {len(names)} columns were found. List "
            f"them, with columns={{'occasions': [...]}}."
        )
    columns = [sheet.columns.pop(name) for name in names]
    marks = np.column_stack([_marks(column) for column in columns])
    unsampled = np.isin(marks, (BLANK, UNKNOWN)).all(axis=0)
    zeros, blanks = marks == 0, (marks == BLANK) & ~unsampled
    # Misses may be zeros or blanks. Where there are both, the rarer are in doubt.
    mixed = (blanks if blanks.sum() <= zeros.sum() else zeros) & zeros.any() & blanks.any()
    for bad, remedy in (
        (
            (marks == OTHER) | (marks > 1 + request.deaths),
            f"Codes for states belong to {MULTISTATE}.",
        ),
        (
            (marks == UNKNOWN) & ~unsampled,
            f"Visits missed for only some rows belong to {OCCUPANCY}.",
        ),
        (mixed, "With both zeros and blanks, a blank could mean that nobody looked."),
    ):
        if bad.any():
            i, j = np.unravel_index(bad.argmax(), bad.shape)
            raise ValueError(
                f"{sheet.where(i)} has {columns[j][i]!r:.40} for {names[j]}. Write 1 for caught "
                f"and 0 for missed, throughout. {remedy}"
            )
    return marks.clip(min=0).astype(np.uint8)
