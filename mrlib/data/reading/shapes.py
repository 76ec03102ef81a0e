"""The three shapes of table: histories, a column for each occasion, a row for each capture."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mrlib.data.apostrophes import unguarded
from mrlib.data.checks import Array
from mrlib.data.histories import Histories
from mrlib.data.reading import text
from mrlib.data.reading.request import Request, assemble, digits, within_limits
from mrlib.data.reading.sheets import Sheet, playing

MARKS = {
    "0": 0,
    "1": 1,
    "2": 2,
    "": -1,
    "false": 0,
    "true": 1,
    "no": 0,
    "yes": 1,
    "n": 0,
    "y": 1,
    "x": 1,
}
MONTH = f"({'|'.join(text.MONTHS)})(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
YEARLESS = rf"\d\d?_?{MONTH}|{MONTH}_?\d\d?"
USUAL_COVARIATES = r"sex|male|female|age|adult|juvenile|young|group|treatment|site|dead|released"


def from_sheet(sheet: Sheet, request: Request) -> Histories:
    if column := _the("history", sheet, request):
        cells = _each(
            sheet.columns.pop(column), lambda cell: re.sub(r"^'|^=\"|\"$|(?<=\d)\.0$", "", cell)
        )
        request.notes.insert(0, f"Read a history from the column {column}.")
        matrix, intervals = digits(cells, sheet.where, request, most=2), None
    elif occasions := _occasion_columns(sheet, request):
        matrix, intervals = _wide(sheet, occasions, request)
    elif (tag := _the("tag", sheet, request)) and (when := _when(sheet, request)):
        return _long(sheet, tag, when, request)
    else:
        raise ValueError(
            f"The columns are {list(sheet.columns)!r:.300}. There must be one called history; "
            "or a 0/1 column for each occasion, such as y1, y2; "
            "or a tag and a date. Say which they are with columns={'history': ...}, "
            "{'occasions': [...]} or {'tag': ..., 'date': ...}."
        )
    names = (
        _named(request.groups, sheet)
        if request.groups
        else list(filter(None, [_the("freq", sheet, request)]))
    )
    counts = [
        text.to_counts(sheet.columns.pop(name), name, sheet.where, request.decimal)
        for name in names
    ]
    if names and not (request.groups or request.stored or "freq" in request.columns):
        _must_count_animals(names[0], counts[0], matrix, sheet, request)
    if names:
        request.notes.insert(1, f"The numbers of animals are from {', '.join(names)}.")
    covariates = _covariates(sheet, request)
    for name in playing("tag", covariates, request)[:1]:
        for i in np.flatnonzero(covariates[name].duplicated() & covariates[name].notna())[:1]:
            request.notes.append(
                f"{sheet.where(i)} repeats the {name} {covariates[name][i]!r}. Each row is counted separately."
            )
    table = np.column_stack(counts or [np.ones(len(matrix), int)])
    return assemble(matrix, table, covariates, sheet.where, request, intervals)


def _must_count_animals(
    name: str, values: Array, matrix: Array, sheet: Sheet, request: Request
) -> None:
    """A column called count or number may as well hold a serial number, or an animal's captures."""
    if name.startswith("freq") or len(values) < 3 or (abs(values) == 1).all():
        return
    serial = (np.diff(values) == 1).all() or (name == "number" and len(set(values)) == len(values))
    if serial or (values == matrix.sum(axis=1)).all() or playing("tag", sheet.columns, request):
        raise ValueError(
            f"The column {name} may not be the number of animals with each history. If it is, give "
            f"columns={{'freq': {name!r}}}. If it is not, rename it or list it in covariates=."
        )


def _each(cells: Array, change: Any) -> Array:
    codes, unique = pd.factorize(cells)
    return np.array([change(cell) for cell in unique], dtype=object)[codes]


def _the(role: str, sheet: Sheet, request: Request) -> str | None:
    if role in request.columns:
        return _named([request.columns[role]], sheet)[0]
    found = playing(role, sheet.columns, request)
    if len(found) > 1:
        options = " or ".join(f"columns={{{role!r}: {name!r}}}" for name in found)
        raise ValueError(f"The {role} could be any of {found}. Say which, with {options}.")
    return found[0] if found else None


def _when(sheet: Sheet, request: Request) -> str | None:
    """A numbered occasion is preferred to a date, but a day or year may be only part of one."""
    exact = "occasion" in request.columns or any(
        name.startswith("occ") for name in playing("occasion", sheet.columns, request)
    )
    for role in (
        ("occasion", "date") if exact and "date" not in request.columns else ("date", "occasion")
    ):
        if name := _the(role, sheet, request):
            if (
                role == "date"
                and "date" not in request.columns
                and (others := playing("occasion", sheet.columns, request))
            ):
                raise ValueError(
                    f"An occasion could be a {name} or a {others[0]}. Give "
                    f"columns={{'date': {name!r}}} or {{'occasion': {others[0]!r}}}."
                )
            if name == "day" and "month" in sheet.columns and role not in request.columns:
                raise ValueError(
                    "The dates are in separate columns, day and month. Join them into one called "
                    "date, such as 2024-01-31."
                )
            return name
    return None


def _named(given: Sequence[Any], sheet: Sheet) -> list[str]:
    names = [text.plain_name(str(name)) for name in given]
    for name in names:
        if name not in sheet.columns:
            raise ValueError(
                f"There is no column {name!r} to use. There are {list(sheet.columns)!r:.300}."
            )
    return names


def _covariates(sheet: Sheet, request: Request) -> pd.DataFrame:
    names = list(sheet.columns) if request.covariates is None else _named(request.covariates, sheet)
    if left := [name for name in sheet.columns if name not in names]:
        request.notes.append(f"Left out, as asked: {', '.join(left)}.")
    titles = request.stored.get("covariates", names)
    if len(titles) != len(names):
        raise ValueError("The columns are not those that line 1 lists. Delete line 1.")
    found, tags = {}, playing("tag", names, request)
    for name, title in zip(names, titles, strict=True):
        cells = sheet.columns[name]
        verbatim = name in tags or title in request.stored.get("levels", {})
        if verbatim and request.stored.get("guarded"):
            cells = _each(cells, unguarded)
        found[title] = (
            [cell or None for cell in cells]
            if verbatim
            else text.to_covariate(cells, name, sheet.where, request)
        )
    return pd.DataFrame(found, index=range(len(sheet.numbers))).infer_objects()


def _mark(cell: str) -> int:
    return MARKS.get(re.sub(r"(?<=\d)[.,]0+([eE]\+?0+)?$", "", cell).casefold(), -2)


def _occasion_columns(sheet: Sheet, request: Request) -> dict[str, int]:
    """The 0/1 columns, in order, each with its time."""
    if "occasions" in request.columns:
        return {name: j for j, name in enumerate(_named(request.columns["occasions"], sheet))}
    claimed = [
        text.plain_name(str(name))
        for name in (*(request.covariates or ()), *(request.groups or ()))
    ]
    claimed += playing("freq", sheet.columns, request) + playing("tag", sheet.columns, request)
    marks = {
        name: _each(cells[:2000], _mark).astype(int)
        for name, cells in sheet.columns.items()
        if name not in claimed
    }

    def binary(names: Sequence[str]) -> bool:
        cells = np.concatenate([marks[name] for name in names])
        return bool((cells > 0).any() and (cells >= 0).sum() >= 2 * (cells == -2).sum())

    families: dict[str, list[str]] = {}
    for name in marks:
        if re.fullmatch(
            r"\d{4}_\d\d?_\d\d?(t.*)?|\d\d?_(\d\d?|[a-z]{3,9})_(\d\d|\d{4})|[a-z]{3,9}_\d\d?_\d{4}",
            name,
        ):
            families.setdefault("dates", []).append(name)
        elif re.fullmatch(YEARLESS, name):
            families.setdefault("days", []).append(name)
        elif found := re.fullmatch(r"(\D*)\d{1,8}", name):
            families.setdefault(f"{found[1]}1", []).append(name)
    runs = {stem: names for stem, names in families.items() if len(names) > 1 and binary(names)}
    if len(runs) > 1:
        raise ValueError(
            f"The occasions could be any of the runs of columns like {list(runs)}. List them, "
            f"with columns={{'occasions': [...]}}."
        )
    for stem, names in runs.items():
        if stem == "dates":
            times = text.to_days(np.array(names, object), lambda _: "The header", request.dayfirst)
        elif stem == "days":
            times = _in_one_year(names, request)
        else:
            times = np.array([int(re.sub(r"\D", "", name)) for name in names])
        return {names[j]: int(times[j]) for j in np.argsort(times)}
    if playing("tag", sheet.columns, request) and any(
        playing(role, sheet.columns, request) for role in ("date", "occasion")
    ):
        return {}
    loose = [name for name in marks if binary([name])]
    if (
        len(loose) > 1
        and request.covariates is None
        and any(re.fullmatch(USUAL_COVARIATES, name) for name in loose)
    ):
        raise ValueError(
            f"The columns {loose} all hold 0 and 1. Say which are not occasions, with covariates=[...]."
        )
    return (
        {name: j for j, name in enumerate(loose)}
        if len(loose) > 1 and request.occasions in (None, len(loose))
        else {}
    )


def _in_one_year(names: Sequence[str], request: Request) -> Array:
    days = text.to_days(
        np.array([f"{name}_2001" for name in names], object), lambda _: "The header", None
    )
    if (np.diff(days) <= 0).any():
        raise ValueError(
            f"The dates {names!r:.200} have no year, and are not in order. Write them like 2024-01-31."
        )
    request.notes.append("The dates have no year. They are taken to lie in one, not a leap year.")
    return days


def _wide(sheet: Sheet, occasions: dict[str, int], request: Request) -> tuple[Array, Array | None]:
    names = list(occasions)
    within_limits(len(sheet.numbers), len(names))
    if request.occasions not in (None, len(names) // (1 + (request.layout == "LD"))):
        raise ValueError(
            f"occasions is {request.occasions}, but {len(names)} columns were found. List "
            f"them, with columns={{'occasions': [...]}}."
        )
    cells = [sheet.columns.pop(name) for name in names]
    matrix = np.column_stack([_each(column, _mark).astype(np.int8) for column in cells])
    for i, j in np.argwhere(matrix < (0 if (matrix == 0).any() else -1)):
        raise ValueError(
            f"{sheet.where(i)} has {cells[j][i]!r:.40} for {names[j]}. Write 1 for caught and 0 for missed: "
            "mrlib does not model multistate data, or occupancy data with missed visits."
        )
    request.notes.insert(0, f"Read the occasions from the columns {', '.join(names)}.")
    return matrix.clip(min=0).astype(np.uint8), None if request.layout == "LD" else _gaps(
        np.diff(list(occasions.values())), request
    )


def _gaps(gaps: Array, request: Request) -> Array:
    if (gaps != 1).any() and request.intervals is None:
        request.notes.append(
            "The intervals come from the occasions' dates (in days) or numbers. Give "
            "intervals= for other units."
        )
    return gaps


def _long(sheet: Sheet, tag: str, when: str, request: Request) -> Histories:
    if request.groups or request.layout == "LD":
        raise ValueError(
            "groups and layout do not apply to a table with a row for each capture. Leave them out."
        )
    for name in (tag, when):
        for i in np.flatnonzero(
            _each(sheet.columns[name], lambda cell: bool(text.MISSING.fullmatch(cell))).astype(bool)
        ):
            raise ValueError(f"{sheet.where(i)} has no {name}. Every capture needs one.")
    animal, tags = pd.factorize(text.to_labels(sheet.columns.pop(tag), tag, request))
    cells, intervals = sheet.columns.pop(when), None
    request.notes.insert(0, f"Read a capture from each row, by {tag} and {when}.")
    if all(re.fullmatch(r"\d{1,4}(\.0+)?", cell) for cell in pd.unique(cells)):
        times = text.to_counts(cells, when, sheet.where, ".")
        first = (
            min(times.min(), 1) if times.min() < 100 else times.min()
        )  # years start where they do
        occasion, t = times - first, max(times.max() - first + 1, request.occasions or 0)
        if first != 1:
            request.notes.append(f"Occasion 1 is {when} {first}.")
        if playing("date", sheet.columns, request) and request.intervals is None:
            request.notes.append(
                "The occasions are taken as equally spaced, whatever their dates. If they are "
                "not, give intervals=."
            )
    else:
        days, occasion = np.unique(
            text.to_days(cells, sheet.where, request.dayfirst), return_inverse=True
        )
        t, intervals = len(days), _gaps(np.diff(days), request)
        request.notes.append(
            "Each date with a capture is one occasion. To pool dates, or to have an empty "
            "occasion, add a column called occasion."
        )
    if request.occasions not in (None, t):
        raise ValueError(f"occasions is {request.occasions}, but {when} gives {t}. Check both.")
    within_limits(len(tags), t)
    matrix = np.zeros((len(tags), t), np.uint8)
    matrix[animal, occasion] = 1
    repeats = pd.Series(animal * t + occasion).duplicated().to_numpy()
    if repeats.any():
        request.notes.append(
            f"{sheet.where(repeats.argmax())} is a second capture on one occasion. There are "
            f"{repeats.sum()} such rows, and only the first capture of each counts."
        )
    found: dict[str, Any] = {tag: tags}
    for name, column in _covariates(sheet, request).items():
        values = column.groupby(animal)
        if (
            re.fullmatch(r"caught|captured|detected|seen|dead|died|fate|released|removed", name)
            and request.covariates is None
            and column.nunique() > 1
        ):
            raise ValueError(
                f"The column {name} suggests that not every row is a live capture and release. "
                "Give histories, with 2 for a death and a negative count for a loss; or if it is "
                "only a covariate, list it in covariates=."
            )
        if values.nunique().max() <= 1:
            found[name] = values.first().to_numpy()
        else:
            by_occasion = (
                column.groupby([animal, occasion]).first().unstack().reindex(columns=range(t))
            )
            found |= {f"{name}{j + 1}": by_occasion[j].to_numpy() for j in range(t)}
            request.notes.append(
                f"{name} changes between captures, so it is in {name}1 to {name}{t}."
            )
    request.layout = "LIVE"
    return assemble(
        matrix, np.ones((len(tags), 1), int), pd.DataFrame(found), sheet.where, request, intervals
    )
