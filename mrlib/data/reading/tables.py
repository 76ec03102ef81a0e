"""A table with a row for each animal or each history, and the covariates of any table."""

import re
from typing import Any

import numpy as np
import pandas as pd

from mrlib.data.apostrophes import unguarded
from mrlib.data.histories import Histories
from mrlib.data.naming import some
from mrlib.data.reading import cells, counts, occasions, times
from mrlib.data.reading.assembly import assemble, digits, settle_layout
from mrlib.data.reading.request import Request
from mrlib.data.reading.sheets import Sheet, playing


def histories(sheet: Sheet, shape: dict[str, Any], request: Request) -> Histories:
    intervals = None
    if column := shape.get("history"):
        request.notes.insert(0, f"Read a history from the column {column}.")
        wrapping = re.compile(r"^'|^=\"|\"$|(?<=\d)\.0$")  # what spreadsheets put around digits
        written = cells.each(sheet.columns.pop(column), lambda cell: wrapping.sub("", cell))
        matrix = digits(written, sheet.where, request)
    else:
        run = shape["occasions"]
        request.notes.insert(0, f"Read the occasions from the columns {some(run, 30)}.")
        matrix = occasions.matrix(sheet, list(run), request)
        if request.layout != "LD":
            intervals = times.gaps(np.diff(list(run.values())), request)
    settle_layout(matrix, request)
    if names := counts.decide(sheet, matrix, request):
        request.notes.insert(1, f"The numbers of animals are from {some(names)}.")
    numbers = [
        cells.to_counts(sheet.columns.pop(name), name, sheet.where, request.decimal)
        for name in names
    ]
    table = covariates(sheet, request)
    for name in playing("tag", table, request)[:1]:
        for i in np.flatnonzero(table[name].duplicated() & table[name].notna())[:1]:
            request.notes.append(
                f"{sheet.where(i)} repeats the {name} {table[name][i]!r:.40}. Each row is counted separately."
            )
    each_row = np.column_stack(numbers or [np.ones(len(matrix), int)])
    return assemble(matrix, each_row, table, sheet.where, request, intervals)


def covariates(sheet: Sheet, request: Request) -> pd.DataFrame:
    names = list(sheet.columns) if request.covariates is None else sheet.named(request.covariates)
    if left := [name for name in sheet.columns if name not in names]:
        request.notes.append(f"Left out, as asked: {some(left)}.")
    titles = request.stored.get("covariates", names)
    if len(titles) != len(names):
        raise ValueError("The columns are not those that line 1 lists. Delete line 1.")
    found, tags = {}, playing("tag", names, request)
    for name, title in zip(names, titles, strict=True):
        column = sheet.columns[name]
        if name in tags or title in request.stored.get("levels", {}):
            column = cells.each(column, unguarded) if request.stored.get("guarded") else column
            found[title] = [cell or None for cell in column]
        else:
            found[title] = cells.to_covariate(column, name, sheet.where, request)
    return pd.DataFrame(found, index=range(len(sheet.numbers))).infer_objects()
