"""`Histories` as CSV or as a MARK .inp file.

What the format itself cannot hold goes in a comment on the first line: "mrlib", the version of
that line, and JSON. Other programs can ignore it.
"""

from __future__ import annotations

import io
import json
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from mrlib.data.histories import Histories


def as_csv(data: Histories) -> str:
    from mrlib.data.reading import read

    plain = data.table().to_csv(index=False, lineterminator="\n")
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


def _first_line(data: Histories, layout: str) -> str:
    facts = {
        "covariates": list(map(str, data.covariates)),
        "levels": _levels(data),
        "layout": layout,
        "intervals": data.intervals.tolist(),
    }
    return "mrlib 1 " + json.dumps(facts).replace("/", "\\u002f").replace(";", "\\u003b")
