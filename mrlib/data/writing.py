"""`Histories` as CSV or as a MARK .inp file.

What the format itself cannot hold goes in a comment on the first line: "mrlib", the version of
that line, and JSON. Other programs can ignore it. Version 2 says that text which a spreadsheet
would run has an apostrophe before it.
"""

import json
import re
from typing import Protocol

import numpy as np
import pandas as pd

from mrlib.data.apostrophes import guarded
from mrlib.data.checks import Array
from mrlib.data.conventions import ALIASES, MISSING, TOTAL, could_be_pairs, folded, plain_name


class Data(Protocol):
    """What is written of `Histories`."""

    matrix: Array
    freq: Array
    covariates: pd.DataFrame
    intervals: Array
    occasions: int

    def table(self) -> pd.DataFrame: ...


def as_csv(data: Data) -> str:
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
    plain_columns = all(_speaks_for_itself(*item) for item in data.covariates.items())
    if plain_columns and (data.intervals == 1).all() and not could_be_pairs(data.matrix):
        return plain
    return f"# {_first_line(data, 'live')}\n{plain}"


def _speaks_for_itself(name: object, column: pd.Series) -> bool:
    """Whether a covariate is sure to read back as it is, with no first line to explain it."""
    roles = [role for role, names in ALIASES.items() if re.fullmatch(names, str(name))]
    if not name or name != plain_name(name) or {"history", "freq"} & set(roles):
        return False
    if pd.api.types.infer_dtype(column) in ("integer", "floating", "mixed-integer-float", "empty"):
        return "tag" not in roles  # a tag is read as text
    labels = [str(label) for label in column.dropna().unique()]
    words = r"\w[\w ./-]*" if "tag" in roles else r"[^\W\d_][\w ./-]*"
    return len(set(map(folded, labels))) == len(labels) and all(
        re.fullmatch(words, label) and not MISSING.fullmatch(label) and not TOTAL.fullmatch(label)
        for label in labels
    )


def as_inp(data: Data) -> str:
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


def _levels(data: Data) -> dict[str, list[str]]:
    columns = data.covariates.select_dtypes(exclude="number").items()
    return {str(name): list(column.dropna().astype(str).unique()) for name, column in columns}


def _first_line(data: Data, layout: str, version: int = 1) -> str:
    facts = {
        "covariates": list(map(str, data.covariates)),
        "levels": _levels(data),
        "layout": layout,
        "intervals": data.intervals.tolist(),
    }

    def escaped(string: re.Match[str]) -> str:  # these could end a comment, or start a formula
        return re.sub(r"[/;=+@-]", lambda mark: f"\\u{ord(mark[0]):04x}", string[0])

    return f"mrlib {version} " + re.sub(r'"(\\.|[^"\\])*"', escaped, json.dumps(facts))
