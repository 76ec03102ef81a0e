"""Which columns of a table say how many animals had each history."""

import re

import numpy as np
import pandas as pd

from mrlib.data.checks import Array
from mrlib.data.naming import some
from mrlib.data.reading import cells, words
from mrlib.data.reading.request import Request, ask
from mrlib.data.reading.sheets import Sheet, playing, unclaimed


def decide(sheet: Sheet, matrix: Array, request: Request) -> list[str]:
    """With none, each row is one animal."""
    if request.groups:
        return sheet.named(request.groups)
    named = playing("freq", sheet.columns, request)
    if "freq" in request.columns or request.stored:
        return named
    if len(named) == 1 and not _has_another_use(named[0], sheet, matrix, request):
        return named
    whole = {} if named else _whole_numbers(sheet, request)
    one_each = [
        t
        for t in playing("tag", sheet.columns, request)
        if len(set(sheet.columns[t])) == len(matrix)
    ]
    doubtful = named or [n for n in whole if not one_each and _tallies(n, whole[n], sheet, matrix)]
    if doubtful:
        choices = {request.choosing(freq=name): f"{name} is that number" for name in doubtful[:5]}
        choices |= {f"groups={doubtful}": "each counts one group"} if doubtful[1:] else {}
        choices[request.choosing(freq=None)] = "each row is one animal"
        ask(f"The number of animals with each history could be in {some(doubtful)}.", choices)
    for name in list(whole)[:3]:
        request.notes.append(
            f"Each row is one animal. If {name} counts animals, give {request.choosing(freq=name)}."
        )
    return []


def _has_another_use(name: str, sheet: Sheet, matrix: Array, request: Request) -> bool:
    """A column called count or number may as well hold a serial number, or an animal's captures."""
    if name.startswith("freq") or len(matrix) < 3:
        return False
    values = cells.to_numbers(sheet.columns[name], name, sheet.where, ".")[0]
    serial = (np.diff(values) == 1).all() or (name == "number" and len(set(values)) == len(values))
    tagged, captures = playing("tag", sheet.columns, request), (values == matrix.sum(axis=1)).all()
    return bool((serial or tagged or captures) and (abs(values) != 1).any())


def _whole_numbers(sheet: Sheet, request: Request) -> dict[str, Array]:
    """The columns that, taken as counts, would change the data."""
    found = {}
    for name in unclaimed(sheet, request):
        column = sheet.columns[name]
        whole = cells.matching(column, r"[+-]?[0-9]{1,12}(\.0+)?")
        if whole.mean() >= 0.9 and not re.search(words.COVARIATE, name):
            values = cells.each(column[whole], float, float)
            row_numbers = (np.diff(values) == 1).all() and (len(values) > 5 or name == "column_1")
            if not row_numbers and not np.isin(values, (0, 1)).all():
                found[name] = values
    return dict(list(found.items())[:20])


def _tallies(name: str, values: Array, sheet: Sheet, matrix: Array) -> bool:
    """Counts vary widely, and in a table of counts no history comes twice for one kind of animal."""
    if re.search(words.COUNT, name):
        return True
    if any(re.search(words.MEASUREMENT, other) for other in sheet.columns):
        return False  # only single animals are measured
    if abs(values).max() < 2 * abs(values).min() or np.array_equal(values, matrix.sum(axis=1)):
        return False
    others = [pd.factorize(column)[0] for other, column in sheet.columns.items() if other != name]
    kinds = [codes.astype(np.uint8) for codes in others if codes.max() < 20]
    rows = np.column_stack([np.packbits(matrix, axis=1), *kinds])
    return len(set(map(bytes, rows))) >= 0.9 * len(rows)
