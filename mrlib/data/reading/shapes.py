"""Which shape a table has: histories, a column for each occasion, or a row for each capture."""

import re
from typing import Any

import numpy as np

from mrlib.data.naming import some
from mrlib.data.reading import cells, dates, headers, occasions, refusals, times, words
from mrlib.data.reading.request import Reading, Request
from mrlib.data.reading.sheets import Sheet, playing


def decide(sheet: Sheet, request: Request) -> dict[str, Any]:
    """The history's column; or the occasions' columns, with their times; or the tag and the time."""
    given = {role: sheet.named(x) for role, x in request.columns.items() if x not in (None, [])}
    if "history" in given:
        return {"history": given["history"][0]}
    if "occasions" in given:
        return {"occasions": {name: j for j, name in enumerate(given["occasions"])}}
    timed = "date" in given or "occasion" in given
    readings = _by_capture(sheet, request) if timed else _readings(sheet, request)
    names = list(sheet.columns)
    data = any(re.fullmatch(rf"{dates.WRITTEN}|\d+", name) for name in names[:3])
    if data and not any(reading.usual for reading in readings):
        raise ValueError(f"The first row ({some(names)}) {headers.NO_HEADER}")
    if readings:
        return request.choose(readings, "The columns' names do not settle how to read this table.")
    raise ValueError(
        f"The columns are {some(names, 30)}. There must be one called history; or a 0/1 column for "
        "each occasion, such as y1, y2; or a tag and a date. Say which they are with "
        "columns={'history': ...}, {'occasions': [...]} or {'tag': ..., 'date': ...}."
    )


def _readings(sheet: Sheet, request: Request) -> list[Reading]:
    """Every reading that the table allows. Tags that come back at other times suggest captures."""
    named = [_history(name, True) for name in playing("history", sheet.columns, request)]
    if request.stored or (named and "freq" in sheet.columns):
        return named
    runs = [] if named else occasions.runs(sheet, request)
    named += [reading for run in runs for reading in _wide(run, sheet, request)]
    tags = playing("tag", sheet.columns, request)
    if not named:
        refusals.by_columns(sheet, bool(tags))
    captures = _by_capture(sheet, request) if tags or not named else []
    recaptures = [r for r in captures if sheet.differs(r.roles["tag"], [*r.roles.values()][1])]
    if named:
        return named + recaptures
    if any(reading.usual for reading in recaptures):
        return captures
    unnamed = [
        _history(name, False)
        for name, column in sheet.columns.items()
        if cells.matching(column[:2000], "[01]+").all() and max(map(len, column[:2000])) > 2
    ]
    likely = [reading for reading in captures if reading.usual or reading in recaptures]
    if loose := occasions.loose(sheet, request):
        return unnamed + _wide(loose, sheet, request) + likely
    return unnamed + (likely if recaptures else captures)


def _history(name: str, usual: bool) -> Reading:
    return Reading({"history": name}, f"{name} holds the capture histories", usual)


def _wide(run: dict[str, int], sheet: Sheet, request: Request) -> list[Reading]:
    gaps = np.diff(list(run.values())).tolist()
    also = f", intervals={gaps}" * (set(gaps) != {1} and request.intervals is None)
    return [Reading({"occasions": run}, "those are the occasions", True, also)] + [
        Reading({"occasions": names}, meaning)
        for names, meaning in occasions.alternatives(list(run), sheet, request)
    ]


def _by_capture(sheet: Sheet, request: Request) -> list[Reading]:
    usual = playing("tag", sheet.columns, request)
    tags = usual or [name for name in sheet.columns if re.search(words.TAG, name)]
    for name, column in sheet.columns.items() if not tags else ():  # or any with enough labels
        familiar = re.search(f"{words.COVARIATE}|{words.TIME}", name) or dates.fill(column)
        if not familiar and len(set(column) - {"0", "1"}) ** 2 >= len(column):
            tags.append(name)
    return [
        Reading({"tag": tag, **when.roles}, when.meaning, when.usual and bool(usual))
        for when in (times.readings(sheet, tags[0], request) if tags else [])
        for tag in tags[:4]
        if tag not in when.roles.values()
    ]
