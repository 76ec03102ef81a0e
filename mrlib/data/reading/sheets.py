"""Rows of cells, or a DataFrame, as one kind of table: named columns of text."""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mrlib.data.checks import Array
from mrlib.data.conventions import ALIASES, TOTAL, plain_name
from mrlib.data.naming import some
from mrlib.data.reading import headers, limits
from mrlib.data.reading.request import Request


@dataclass
class Grid:
    """The rows that hold anything, with their numbers in the file."""

    word: str
    rows: list[Any] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    faults: list[tuple[int, int, str]] = field(default_factory=list)  # row, column, what is wrong
    notes: list[str] = field(default_factory=list)


@dataclass
class Sheet:
    columns: dict[str, Array]
    numbers: Array  # of each row's line
    word: str = "Line"

    def where(self, i: Any) -> str:
        return f"{self.word} {self.numbers[i]}"

    def named(self, given: Any) -> list[str]:
        """The columns that the user named, as one name or a list."""
        names = list(map(plain_name, given if isinstance(given, list | tuple) else [given]))
        for name in names:
            if name not in self.columns or names.count(name) > 1:
                raise ValueError(
                    f"There is no column {name!r} to use. There are {some(self.columns, 30)}."
                )
        return names

    def differs(self, key: str | list[str], value: str | list[str]) -> bool:
        """Whether any rows that agree in the first columns disagree in the second."""
        keys = self.named(key)
        rows = pd.DataFrame({name: self.columns[name] for name in keys + self.named(value)})
        return bool(rows[rows[keys[0]] != ""].drop_duplicates().duplicated(keys).any())


def playing(role: str, names: Iterable[str], request: Request) -> list[str]:
    """The columns that have this role, by the user's word or else by their names."""
    if role in request.columns:
        given = request.columns[role]
        wanted = set(map(plain_name, given if isinstance(given, list | tuple) else [given]))
        return [name for name in names if name in wanted and given is not None]
    kept = set(map(plain_name, request.covariates or ()))
    return [name for name in names if re.fullmatch(ALIASES[role], name) and name not in kept]


def unclaimed(sheet: Sheet, request: Request) -> list[str]:
    """The columns that are not yet a tag, a count, or a covariate by the user's word."""
    claimed = {*map(plain_name, (*(request.covariates or ()), *(request.groups or ())))}
    claimed |= {*playing("freq", sheet.columns, request), *playing("tag", sheet.columns, request)}
    return [name for name in sheet.columns if name not in claimed]


def as_text(value: Any) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, float) and float(value).is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, int) and abs(value) >= 10**15 and str(value).endswith("0"):
        return f"{value:e}"  # a spreadsheet keeps 15 digits, and makes the rest zeros
    return "" if value is None else str(int(value) if isinstance(value, bool | np.bool_) else value)


def from_frame(frame: pd.DataFrame, request: Request) -> Sheet:
    limits.check(len(frame))
    limits.check_width(frame.shape[1], "The DataFrame")
    frame = frame.reset_index() if frame.index.name else frame
    cells = frame.astype(object).where(frame.notna(), None).map(as_text).to_numpy()
    request.decimal = request.decimal or "."
    return _sheet(
        list(map(as_text, frame)), cells, np.arange(1, len(frame) + 1), Grid("Row"), request
    )


def header_row(rows: Sequence[Sequence[str]], request: Request) -> int | None:
    """The first row that names the columns we need, or else the first that is nearly full."""
    top = [[plain_name(cell) for cell in row if cell.strip()] for row in rows[:100]]
    for i, names in enumerate(top):
        history, tag, occasion, date = (
            playing(role, names, request) for role in ("history", "tag", "occasion", "date")
        )
        if history or (tag and (occasion or date)) or headers.is_headed(rows[i]):
            return i
    widths = sorted(map(len, top))
    width = widths[-2 if len(widths) > 3 else -1] if top else 0  # one long row proves nothing
    for i, names in enumerate(top):
        if len(names) >= max(width - 1, 2) or re.fullmatch(headers.HISTORY, "".join(names[:1])):
            return i
    return None


def from_grid(grid: Grid, request: Request) -> Sheet:
    if (top := header_row(grid.rows, request)) is None:
        for *_, fault in grid.faults[:1]:
            raise ValueError(fault)
        raise ValueError(
            "There is no table here. Start with a row of column names, such as history,freq."
        )
    if skipped := [grid.numbers[i] for i in range(top) if "".join(grid.rows[i]).strip()]:
        request.notes.append(f"Skipped above the table: {grid.word.lower()} {some(skipped)}.")
    place = f"{grid.word} {grid.numbers[top]}"
    grid.faults = [fault for fault in grid.faults if fault[0] >= grid.numbers[top]]
    if (header := headers.supplied(grid.rows[top : top + 2000], place, request)) is None:
        header, top = [cell.strip() for cell in grid.rows[top]], top + 1
    body, numbers, width = grid.rows[top:], np.array(grid.numbers[top:]), len(header)
    limits.check_blanks(width * len(body), sum(map(len, body)))
    for i in [i for i, row in enumerate(body) if len(row) != width]:
        is_total = i == len(body) - 1 and any(map(TOTAL.fullmatch, body[i][:width]))
        if "".join(body[i][width:]).strip() and not is_total:
            raise ValueError(
                f"{grid.word} {numbers[i]} has more cells than there are column names. Name every "
                "column, and put quotes around a cell that holds the separator."
            )
        body[i] = (*body[i][:width], *[""] * (width - len(body[i])))
    return _sheet(header, np.array(body, object).reshape(len(body), width), numbers, grid, request)


def _sheet(header: list[str], cells: Array, numbers: Array, grid: Grid, request: Request) -> Sheet:
    cells = np.asarray(np.frompyfunc(str.strip, 1, 1)(cells))
    filled, totals = cells != "", None
    kept = filled.any(axis=1)
    for i in np.flatnonzero(kept)[-1:]:
        if any(map(TOTAL.fullmatch, cells[i])) and not request.stored:
            kept[i], totals = False, numbers[i]
            request.notes.append(
                f"{grid.word} {totals} was taken for a row of totals, and skipped."
            )
    used = [j for j, given in enumerate(header) if given or filled[kept, j].any()]
    for row, column, fault in grid.faults:
        if row != totals and column in used:
            raise ValueError(fault)
    if not kept.any():
        raise ValueError("There are no rows of data under the column names.")
    if headers.is_headed(header):
        header = headers.from_headed(header, cells, request)
    columns = {}
    for j in used:
        name = "" if request.stored and j > 1 else plain_name(header[j])
        if (name := name or f"column_{j + 1}") in columns:
            raise ValueError(f"Two columns are called {name!r}. Rename one of them.")
        columns[name] = cells[kept, j]
    return Sheet(columns, numbers[kept], grid.word)
