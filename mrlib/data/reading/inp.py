"""Program MARK's .inp format: a history, a count for each group, covariates, and a semicolon."""

import re
from typing import Any

import numpy as np
import pandas as pd

from mrlib.data.checks import Array
from mrlib.data.histories import Histories
from mrlib.data.reading.request import MOST_COLUMNS, Request, assemble, digits, within_limits
from mrlib.data.reading.text import to_counts, to_numbers


def looks_like(text: str) -> bool:
    return text.lstrip().startswith("/*") or bool(
        re.match(r"\s*[\w.]+([ \t]+[-\d.]+)+\s*;\s*(\n|/\*|$)", text[:500])
    )


def parse(text: str, request: Request) -> Histories:
    request.recall(text.partition("\n")[0])
    within_limits(text.count(";"))
    rows, lines = _records(_without_comments(text))

    def where(i: Any) -> str:
        return f"Line {lines[i]}"

    cells = np.array(rows, dtype=object)
    matrix, decimal = digits(cells[:, 0], where, request, most=1), request.decimal or "."
    numbers = np.empty((len(rows), cells.shape[1] - 1))
    for j in range(numbers.shape[1]):
        numbers[:, j], stray = to_numbers(cells[:, j + 1], f"column {j + 2}", where, decimal)
        for i in np.flatnonzero(stray):
            raise ValueError(
                f"{where(i)} has {cells[i, j + 1]!r:.40} where a number belongs. Put any remark "
                "inside /* and */."
            )
    names = _name_columns(numbers, request)
    groups = numbers.shape[1] - len(names)
    counts = np.column_stack(
        [to_counts(cells[:, j + 1], "a count", where, decimal) for j in range(groups)]
    )
    covariates = pd.DataFrame(numbers[:, groups:], columns=names)
    for name, labels in request.stored.get("levels", {}).items():
        if name in names:
            if not covariates[name].dropna().isin(range(len(labels))).all():
                raise ValueError(
                    f"{name} has a code that line 1 does not list. Mend it, or delete line 1."
                )
            covariates[name] = covariates[name].map(dict(enumerate(labels)))
    data = assemble(matrix, counts, covariates, where, request)
    if set(order := request.stored.get("covariates", [])) == set(data.covariates):
        data.covariates = data.covariates[order]
    return data


def _without_comments(text: str) -> str:
    """Line ends inside a comment are kept, so that lines keep their numbers."""
    text = re.sub(
        r"/\*.*?(\*/|\Z)",
        lambda m: " " + "\n" * m[0].count("\n") if m[1] else m[0],
        text,
        flags=re.DOTALL,
    )
    if found := re.search(r"/\*|\*/", text):
        line = text.count("\n", 0, found.start()) + 1
        raise ValueError(
            f"Line {line} has a {found[0]} with no partner. Write each comment as /* ... */."
        )
    return text


def _records(text: str) -> tuple[list[tuple[str, ...]], list[int]]:
    rows: list[tuple[str, ...]] = []
    lines, line, pieces = [], 1, text.split(";")
    for k, piece in enumerate(pieces):
        if row := tuple(piece.split()):
            lines.append(line + piece.count("\n", 0, len(piece) - len(piece.lstrip())))
            if k == len(pieces) - 1:
                raise ValueError(
                    f"Line {lines[-1]} has no semicolon. End every record with one, and check that "
                    "the file is complete."
                )
            if not 2 <= len(row) <= MOST_COLUMNS or (rows and len(row) != len(rows[0])):
                before = f", and line {lines[0]} has {len(rows[0])}" if rows else ""
                raise ValueError(
                    f"Line {lines[-1]} has {len(row)} items{before}. Give every record a history, the "
                    "same number of counts and covariates, and a semicolon."
                )
            rows.append(row)
        line += piece.count("\n")
    if not rows:
        raise ValueError("There are no records. Each looks like this: 0101 4;")
    return rows, lines


def _name_columns(numbers: Array, request: Request) -> list[str]:
    """Returns the covariates' names. The columns before them are groups, named in `request`."""
    width, names, groups = numbers.shape[1], request.covariates, request.groups
    if request.stored and names is None and groups is None:
        groups = request.stored["levels"].get("group")
        names = [name for name in request.stored["covariates"] if name != "group" or not groups]
    whole = (numbers == np.round(numbers)).all(axis=0)
    if groups:
        count = len(groups)
    elif names is not None:
        count = width - len(names)
    elif width == 1 or not whole[1]:
        count = 1
    elif whole.all() and (np.count_nonzero(numbers, axis=1) == 1).all():
        count = width
    else:
        raise ValueError(
            f"Each history is followed by {width} numbers, which could be counts for groups, or covariates. "
            "Name them, with groups=['male', 'female'] or covariates=['mass'], or both."
        )
    if not 1 <= count <= width or (names is not None and count + len(names) != width):
        raise ValueError(
            f"Each history is followed by {width} numbers. Give one name in groups for each "
            "count (there is at least one), and one in covariates for each of the rest."
        )
    if count > 1 and not groups:
        groups = [f"group{g}" for g in range(1, count + 1)]
        request.notes.append(
            f"There are {count} columns of counts, one for each group. Name them with groups=."
        )
    if names is None and count < width:
        request.notes.append(
            "The covariates are called x1, x2 and so on. Name them with covariates=."
        )
    request.groups = groups
    return (
        [f"x{j}" for j in range(1, width - count + 1)] if names is None else list(map(str, names))
    )
