"""Data that are not capture histories, each refused by its own name."""

import re

from mrlib.data.naming import some
from mrlib.data.reading import cells
from mrlib.data.reading.sheets import Sheet

OCCUPANCY = "occupancy data, which mrlib does not model"
MULTISTATE = "multistate data, which mrlib does not model"
KNOWN_FATES = "known fates, which mrlib does not model"
NESTS = "nest survival data, which mrlib does not model"
RECOVERIES = "a recovery matrix, which mrlib does not model"
TOTALS = r"recap|marked|caught|catch|captur|^(new|n|m|u|r)(_?[ijt])?$"


def by_statement(statement: str, place: str) -> None:
    """A line of a MARK file that announces another kind of study."""
    for pattern, study in (
        ("recovery matrix|etype ?= ?(brownie|recovery|dead)", RECOVERIES),
        ("nest survival|etype ?= ?nest", NESTS),
        ("known fate|etype ?= ?known", KNOWN_FATES),
    ):
        if re.search(pattern, statement, re.IGNORECASE):
            raise ValueError(f"{place} announces {study}. Program MARK can fit this file.")


def by_columns(sheet: Sheet, tagged: bool) -> None:
    """A table with no histories and no run of occasions, whose columns belong to something else."""
    for pattern, study in (
        ("first_?found|last_?(present|checked)", NESTS),
        ("(n_|number_)?at_?risk|censor(ed)?", KNOWN_FATES),
    ):
        if signs := [name for name in sheet.columns if re.fullmatch(pattern, name)]:
            raise ValueError(f"With the columns {some(signs)}, these look like {study}.")
    counts = {
        name: cells.each(column, lambda cell: float(cell) if cell.isdigit() else 0, float)
        for name, column in sheet.columns.items()
        if not tagged and cells.matching(column, r"[0-9]*|-|NA").all()
    }
    totals = [values.max() for name, values in counts.items() if re.search(TOTALS, name)]
    if len(totals) > 1 and max(totals) > 1:
        raise ValueError(
            "These look like totals for each occasion, and not the records of animals. Give them "
            "to Catches(caught, new=...), where new is the number caught less the recaptures."
        )
    run = [values for name, values in counts.items() if re.fullmatch(r"\D*\d+", name)]
    if len(run) > 2 and run[-1].max() > 2 and not any(v[j + 1 :].any() for j, v in enumerate(run)):
        raise ValueError(
            "This is a triangle of counts. If they are of live recaptures, use MArray(released, "
            f"recaptured). If they are of dead animals, it is {RECOVERIES}."
        )
