"""Cells of text to dates."""

import datetime
import re

import numpy as np
import pandas as pd

from mrlib.data.checks import Array
from mrlib.data.reading.request import Where, ask

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
MONTH = f"({'|'.join(MONTHS)})(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
WRITTEN = rf"(?i)\d{{1,4}}([-/. _]\d{{1,4}}){{2}}([T ,].*)?|(?=.*{MONTH})\D*\d+\D+\d+.*"
SERIAL = r"[2-7]\d{4}([.,]\d+)?"  # as a spreadsheet counts days


def fill(column: Array) -> bool:
    """Whether a column is mostly dates, written as such."""
    return 2 * sum(bool(re.fullmatch(WRITTEN, cell[:40])) for cell in column[:200]) > len(
        column[:200]
    )


def to_days(cells: Array, where: Where, dayfirst: bool | None) -> Array:
    """Dates as day numbers. Any time of day is dropped."""
    codes, unique = pd.factorize(cells)
    texts = [re.sub(r"(?i)[T ,]+\d\d?:\d\d.*", "", c.replace("_", " ")).strip() for c in unique]
    triples = [re.fullmatch(r"(\d\d?)([-/. ])(\d\d?)\2(\d\d|\d{4})", cell) for cell in texts]
    if dayfirst is None:  # the dates vote, so that one slip is blamed and not all the rest
        found = {k: (int(m[1]), int(m[3]), m[2]) for k, m in enumerate(triples) if m}
        votes = [
            a > 12 or mark == "." for a, b, mark in found.values() if max(a, b) > 12 or mark == "."
        ]
        for k in [k for k, (a, b, _) in found.items() if a != b and not votes][:1]:
            ask(
                f"{where((codes == k).argmax())} has the date {texts[k]}, and no date shows its order.",
                {"dayfirst=True": "the day comes first", "dayfirst=False": "the month does"},
            )
        dayfirst = 2 * sum(votes) >= len(votes)
    days = []
    for k, (cell, triple) in enumerate(zip(texts, triples, strict=True)):
        try:
            days.append(_date(cell, triple, dayfirst).toordinal())
        except (ValueError, OverflowError):
            raise ValueError(
                f"{where((codes == k).argmax())} has {unique[k]!r:.40} for a date. Write every "
                "date the same way, such as 2024-01-31."
            ) from None
    return np.array(days)[codes]


def _date(cell: str, triple: re.Match[str] | None, dayfirst: bool) -> datetime.date:
    if re.fullmatch(SERIAL, cell):
        return datetime.date(1899, 12, 30) + datetime.timedelta(int(cell[:5]))
    if found := re.fullmatch(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)", cell) or re.fullmatch(
        r"(\d{4})(\d\d)(\d\d)", cell
    ):
        return datetime.date(*map(int, found.groups()))
    if triple:
        day, month, year = (int(triple[i]) for i in ((1, 3, 4) if dayfirst else (3, 1, 4)))
    else:
        (month,) = [
            i for i, name in enumerate(MONTHS, 1) if re.search(rf"(?<![a-z]){name}", cell.lower())
        ]
        day, year = map(int, re.findall(r"\d+", cell))
        day, year = (year, day) if day > 31 else (day, year)
    return datetime.date(year if year > 99 else year + (2000 if year < 69 else 1900), month, day)
