"""Delimited text, a workbook or a DataFrame, as one kind of table: named columns of text."""

import csv
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mrlib.data.checks import Array
from mrlib.data.reading.request import MOST_BYTES, MOST_COLUMNS, Request, within_limits
from mrlib.data.reading.text import plain_name

ALIASES = {
    "history": r"ch|eh|hist|histories|((capture|encounter)_?)?history",
    "freq": r"freq|frequency|count|counts|n|number",
    "tag": r"(tag|animal|individual|ring|band|pit|fish|bird)(_?(id|no|number|code))?|id|mark",
    "occasion": r"occasion|occ|session|visit|sample|night|day|week|year|period",
    "date": r"(capture_?)?date|date_?time|date_caught",
}


@dataclass
class Sheet:
    columns: dict[str, Array]
    numbers: Array  # of each row's line
    word: str = "Line"

    def where(self, i: Any) -> str:
        return f"{self.word} {self.numbers[i]}"


def playing(role: str, names: Iterable[str], request: Request) -> list[str]:
    """The columns that could have this role."""
    if role in request.columns:
        return [name for name in names if name == plain_name(str(request.columns[role]))]
    kept = {plain_name(str(name)) for name in request.covariates or ()}
    return [name for name in names if re.fullmatch(ALIASES[role], name) and name not in kept]


def from_frame(frame: pd.DataFrame, request: Request) -> Sheet:
    within_limits(len(frame))
    frame = frame.reset_index() if frame.index.name else frame
    rows = frame.astype(object).where(frame.notna(), None).map(_cell).to_numpy()
    request.decimal = request.decimal or "."
    return _sheet(
        [_cell(name) for name in frame], rows, np.arange(1, len(frame) + 1), "Row", request
    )


def from_text(text: str, request: Request) -> Sheet:
    within_limits(text.count("\n") - 100)
    first = text.partition("\n")[0]
    request.recall(first)
    declared = re.fullmatch(r'"?sep=(.)"?\s*', first, re.IGNORECASE)
    if declared or request.stored:
        text = text[len(first) :]
    text = (
        re.sub(r"(?m)^(```\w*|#(?: .*)?)$", "", text)
        if "```" in text or "#" in text[:2000]
        else text
    )
    separator = declared[1] if declared else _separator(text[:50_000])
    if separator == ";" and not request.decimal:
        request.decimal = "?"
    lines = io.StringIO(text.replace(" \n", "\n") if separator == " " else text)
    reader = csv.reader(
        lines, delimiter=separator, skipinitialspace=separator != "\t", strict=False
    )
    rows, numbers, line = [], [], 1
    try:
        for row in reader:
            if reader.line_num > line and separator in "".join(row).partition("\n")[2]:
                raise csv.Error("a quotation mark is not closed on its line")
            rows.append(tuple(row))
            numbers.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"Line {line} cannot be split into columns ({error}). Check its quotation marks."
        ) from None
    return _find_table(rows, numbers, "Line", request)


def from_workbook(content: bytes, wanted: str | None, request: Request) -> Sheet:
    import openpyxl

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > MOST_BYTES
        ):
            raise OverflowError(f"it unpacks to over {MOST_BYTES // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book, pages = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True),
                {},
            )
            for page in book.worksheets:
                page.reset_dimensions()
                pages[page.title] = [
                    tuple(map(_cell, row)) for row in page.iter_rows(values_only=True)
                ]
    except Exception as error:  # openpyxl has no one error for a damaged file
        raise ValueError(
            f"This cannot be read as an xlsx workbook ({error}). Save it as CSV."
        ) from None
    tables = [
        title
        for title, rows in pages.items()
        if sum(bool(re.search(r"\d", "".join(row))) for row in rows) > 1
        and _header(rows, request) is not None
    ]
    tables = [str(wanted)] if wanted else tables or list(pages)[:1]
    if len(tables) != 1 or tables[0] not in pages:
        raise ValueError(
            f"Say which sheet holds the data, with sheet=. The sheets are {list(pages)}."
        )
    if len(pages) > 1:
        request.notes.append(f"Only the sheet {tables[0]!r} was read.")
    rows = pages[tables[0]]
    return _find_table(rows, list(range(1, len(rows) + 1)), "Row", request)


def _cell(value: Any) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, float) and float(value).is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, int) and abs(value) >= 10**15 and str(value).endswith("0"):
        return f"{value:e}"  # a spreadsheet keeps 15 digits, and makes the rest zeros
    return "" if value is None else str(int(value) if isinstance(value, bool | np.bool_) else value)


def _separator(sample: str) -> str:
    """The mark that cuts the most lines into one same number of pieces."""
    lines = [line.strip(" ") for line in sample.split("\n")[:200] if re.search(r"\w", line)]
    scores = {}
    for mark in "\t;,| ":
        pieces = [
            len(next(csv.reader([line[:5000]], delimiter=mark, skipinitialspace=mark == " ")))
            for line in lines
        ]
        scores[mark] = max(Counter(n for n in pieces if n > 1).values(), default=0)
    best = max("\t;,|", key=lambda mark: scores[mark])
    return " " if scores[best] < len(lines) / 2 <= scores[" "] else best if scores[best] else ","


def _header(rows: Sequence[Sequence[str]], request: Request) -> int | None:
    """The first row that names the columns we need, or else the first that is nearly full."""
    top = [[plain_name(cell) for cell in row if cell.strip()] for row in rows[:100]]
    for i, names in enumerate(top):
        history, tag, occasion, date = (
            playing(role, names, request) for role in ("history", "tag", "occasion", "date")
        )
        if history or (tag and (occasion or date)):
            return i
    width = max(map(len, top), default=0)
    return next(
        (
            i
            for i, names in enumerate(top)
            if len(names) >= max(width - 1, 2)
            or any(re.fullmatch("[012]{2,}", x) for x in names[:1])
        ),
        None,
    )


def _find_table(rows: list[Any], numbers: list[int], word: str, request: Request) -> Sheet:
    within_limits(len(rows) - 100)
    if (top := _header(rows, request)) is None:
        raise ValueError(
            "There is no table here. Start with a row of column names, such as history,freq."
        )
    if skipped := [str(numbers[i]) for i in range(top) if "".join(rows[i]).strip()]:
        request.notes.append(f"Skipped above the table: {word.lower()} {', '.join(skipped)}.")
    header, width = (
        [cell.strip() for cell in rows[top]],
        max(map(len, itertools.islice(rows, top, None))),
    )
    if width > MOST_COLUMNS or width * len(rows) > MOST_BYTES:
        raise ValueError(
            f"The table is too large, with {width:,} columns. Keep only those that you need."
        )
    filled = [cell for cell in header if cell]
    if all(cell in ("0", "1", "2") for cell in filled) and len(filled) > 1 and filled != ["1", "2"]:
        header, top = [f"y{j}" if cell else "" for j, cell in enumerate(header, 1)], top - 1
    elif (
        re.fullmatch("[012]{2,}", filled[0])
        and len(filled) <= 2
        and not re.fullmatch(r"20\d\d20\d\d", "".join(filled))
    ):
        header, top = ["history", "freq"][: len(header)], top - 1
    elif sum(cell in ("0", "1") for cell in filled) > 1 + ("2" in filled):
        raise ValueError(
            f"{word} {numbers[top]} looks like data. Put a row of column names above it."
        )
    body = [
        row if len(row) == width else row + ("",) * (width - len(row)) for row in rows[top + 1 :]
    ]
    cells = np.array(body, dtype=object).reshape(len(body), width)
    return _sheet(
        header + [""] * (width - len(header)),
        cells,
        np.array(numbers[top + 1 :]),
        word,
        request,
        len(header),
    )


def _sheet(
    header: list[str],
    cells: Array,
    numbers: Array,
    word: str,
    request: Request,
    named: int = MOST_COLUMNS,
) -> Sheet:
    cells = np.asarray(np.frompyfunc(str.strip, 1, 1)(cells))
    filled = cells != ""
    kept = filled.any(axis=1)
    for i in np.flatnonzero(kept)[-1:]:
        if (
            any(re.fullmatch(r"(grand )?(totals?|sum):?", cell, re.IGNORECASE) for cell in cells[i])
            and not request.stored
        ):
            kept[i] = False
            request.notes.append(f"{word} {numbers[i]} was taken for a row of totals, and skipped.")
    if not kept.any():
        raise ValueError("There are no rows of data under the column names.")
    for i in np.flatnonzero(filled[:, named:].any(axis=1) & kept):
        raise ValueError(
            f"{word} {numbers[i]} has more cells than there are column names. Name every "
            "column, and put quotes around a cell that holds the separator."
        )
    columns = {}
    for j, given in enumerate(header):
        name = (
            f"column_{j + 1}"
            if request.stored and j > 1
            else plain_name(given) or f"column_{j + 1}"
        )
        if name in columns:
            raise ValueError(f"Two columns are called {name!r}. Rename one of them.")
        if given or filled[kept, j].any():
            columns[name] = cells[kept, j]
    return Sheet(columns, numbers[kept], word)
