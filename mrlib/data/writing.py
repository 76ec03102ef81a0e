"""`Histories` as CSV or as a MARK .inp file.

What the format itself cannot hold goes in a comment on the first line: "mrlib", the version of
that line, and JSON. Other programs can ignore it. Version 2 says that text which a spreadsheet
would run has an apostrophe before it.
"""

from __future__ import annotations

import io
import json
import re
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mrlib.data.apostrophes import guarded

if TYPE_CHECKING:
    from mrlib.data.histories import Histories


def as_csv(data: Histories) -> str:
    from mrlib.data.reading import read

    table = data.table()
    plain = table.to_csv(index=False, lineterminator="\n")
    for j, column in enumerate(data.covariates.dtypes, 2):
        if not pd.api.types.is_numeric_dtype(column):
            labels = table.iloc[:, j].astype(object)
            table.isetitem(j, labels.map(lambda x: guarded(str(x)), na_action="ignore"))
    header = [guarded(str(name)) for name in table]
    safe = table.to_csv(index=False, header=header, lineterminator="\n")
    if safe != plain:
        return f"# {_first_line(data, 'live', version=2)}\n{safe}"
    try:
        if read(io.StringIO(plain)) == data:
            return plain
    except ValueError:
        pass
    return f"# {_first_line(data, 'live')}\n{plain}"


def as_inp(data: Histories) -> str:
    levels, layout, matrix = _levels(data), "live", data.matrix
    if (matrix == 2).any():
        layout, matrix = "LD", np.zeros((len(matrix), 2 * data.occasions), np.uint8)
        matrix[:, ::2], matrix[:, 1:-1:2] = data.matrix == 1, data.matrix[:, 1:] == 2
    columns = [strings(matrix), data.freq]
    if "group" in levels:
        if data.covariates["group"].isna().any():
            raise ValueError(
                f"Row {data.covariates['group'].isna().argmax() + 1} has no group. Give it one, or write CSV."
            )
        columns[1:] = [
            data.freq * (data.covariates["group"].astype(str) == name) for name in levels["group"]
        ]
    for name, column in data.covariates.items():
        if str(name) not in levels:
            columns.append(column.astype(float))
        elif name != "group":
            columns.append(
                column.dropna()
                .astype(str)
                .map({x: k for k, x in enumerate(levels[str(name)])})
                .reindex(column.index)
            )
    body = pd.DataFrame(dict(enumerate(columns))).to_csv(
        sep=" ", header=False, index=False, na_rep=".", lineterminator=";\n"
    )
    return f"/* {_first_line(data, layout)} */\n{body}"


def strings(matrix: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(matrix + ord("0")).view(f"S{matrix.shape[1]}").ravel().astype(str)


def _levels(data: Histories) -> dict[str, list[str]]:
    columns = data.covariates.select_dtypes(exclude="number").items()
    return {str(name): list(column.dropna().astype(str).unique()) for name, column in columns}


def _first_line(data: Histories, layout: str, version: int = 1) -> str:
    facts = {
        "covariates": list(map(str, data.covariates)),
        "levels": _levels(data),
        "layout": layout,
        "intervals": data.intervals.tolist(),
    }

    def escaped(string: re.Match[str]) -> str:  # these could end a comment, or start a formula
        return re.sub(r"[/;=+@-]", lambda mark: f"\\u{ord(mark[0]):04x}", string[0])

    return f"mrlib {version} " + re.sub(r'"(\\.|[^"\\])*"', escaped, json.dumps(facts))
