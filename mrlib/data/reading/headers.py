"""Names for the columns of a table that has no header, or has the header of E-SURGE."""

import re
from collections.abc import Sequence

from mrlib.data.checks import Array
from mrlib.data.reading.request import Request, ask

HISTORY = "[012]{2,}"
WHOLE = r"[+-]?\d+(\.0+)?"
NO_HEADER = "looks like data, so the table has no header. Put a row of column names above it."


def supplied(rows: Sequence[Sequence[str]], place: str, request: Request) -> list[str] | None:
    """Names for the columns if the first row is data, and None if it has its own."""
    first = [cell.strip() for cell in rows[0]]
    filled = [cell for cell in first if cell]
    marks = "".join(cell for cell in filled if cell in ("0", "1", "2"))
    if len(marks) == len(filled) > 1 and marks != "12":
        return [f"y{j}" if cell else "" for j, cell in enumerate(first, 1)]
    if re.fullmatch(HISTORY, filled[0]):  # or else it is the first of some years, above 0 and 1
        start = first.index(filled[0])
        below = [row[start].strip() for row in rows[1:] if len(row) > start]
        years = len(filled) > 1 and all(re.fullmatch(r"20\d\d", cell) for cell in filled)
        if not years and (len(filled) <= 2 or any(re.fullmatch(HISTORY, x) for x in below)):
            table = [[cell.strip() for cell in row[start:]] for row in rows]
            return [""] * start + ["history", *_after_history(table, request)]
    numbers = [cell for cell in filled if re.fullmatch(r"[\d.]+", cell)]
    if len(set(numbers)) < len(numbers) or marks not in (
        "",
        "0",
        "1",
        "2",
        "12",
        "21",
        "012",
        "210",
    ):
        raise ValueError(f"{place} {NO_HEADER}")
    return None


def _after_history(rows: list[list[str]], request: Request) -> list[str]:
    """RMark's form: a history, perhaps a count, and then covariates."""
    width = max(j for row in rows for j, cell in enumerate(row) if cell)
    names = list(map(str, request.covariates or ()))
    groups = list(map(str, request.groups or ()))
    if request.covariates is not None or groups:
        counts = groups or ["freq"] * (width > len(names))
        if len(counts) + len(names) != width:
            raise ValueError(
                f"There is no header, and each history is followed by {width} items. Give one name "
                "in covariates= for each, apart from a count or the counts in groups=."
            )
        return counts + names
    names = [f"x{j}" for j in range(1, width + 1)]
    second = [row[1] for row in rows if row[1:] and row[1]]
    if 2 * sum(bool(re.fullmatch(WHOLE, cell)) for cell in second) <= len(second):
        request.notes += ["There is no header. Name the covariates with covariates=."] * bool(width)
        return names
    distinct = len({row[0] for row in rows if row}) == len(rows)
    if width > 1 or not (distinct or ("1" in second and "0" not in second)):
        ask(
            "There is no header, and the number after each history could be a count.",
            {
                f"covariates={names[:-1]}": "it is the number of animals with that history",
                f"covariates={names}": "each row is one animal (with names of your own)",
            },
        )
    return ["freq"]


def is_headed(header: Sequence[str]) -> bool:
    marks = {cell.strip().upper().partition(":")[0] for cell in header if ":" in cell}
    return "H" in marks and (len(marks) > 1 or "H:" in header)


def from_headed(header: list[str], cells: Array, request: Request) -> list[str]:
    """E-SURGE marks histories H:, counts S:, censoring RC: and LC:, and covariates $COV: or COV:."""
    kinds = [cell.upper().partition(":")[0] for cell in header]
    names = [re.sub(r"(?i)^\$?COV:|^S:", "", cell) for cell in header]
    occasions, counts = ([j for j, kind in enumerate(kinds) if kind == k] for k in "HS")
    for k, j in enumerate(occasions, 1):
        names[j] = "history" if len(occasions) == 1 else f"occasion_{k}"
    if len(occasions) > 1:
        request.columns = {"occasions": [names[j] for j in occasions], **request.columns}
    for k, j in enumerate(counts):
        given = [*(request.groups or ())[k : k + 1], names[j] or f"group{k + 1}"]
        names[j] = "freq" if len(counts) == 1 else given[0]
    if len(counts) > 1:
        request.groups = [names[j] for j in counts]
    elif counts:
        request.columns = {"freq": "freq", **request.columns}
    for j, kind in enumerate(kinds):
        if kind in ("RC", "LC") and not set(cells[:, j]) <= {"0", ""}:
            raise ValueError(
                f"The column {header[j]} censors some histories. Delete it, and give a negative "
                "count for animals that were not released after their last capture."
            )
    request.deaths = False  # in E-SURGE a 2 is a second state
    return names
