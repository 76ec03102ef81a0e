"""What the reader was asked to do, its limits, and the last step that every format shares."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mrlib.data import checks
from mrlib.data.checks import Array
from mrlib.data.histories import Histories, capture_matrix, last_seen

MOST_BYTES, MOST_ROWS, MOST_OCCASIONS, MOST_COLUMNS = 100 * 10**6, 2_000_000, 1000, 5000
MOST_CELLS = 100_000_000
ROLES = ("history", "freq", "tag", "occasion", "date", "occasions")
Where = Callable[[Any], str]  # from a row's position to words such as "Line 7"


@dataclass
class Request:
    groups: Sequence[str] | None
    covariates: Sequence[str] | None
    layout: str | None
    occasions: int | None
    intervals: Any
    columns: Mapping[str, Any]
    dayfirst: bool | None
    decimal: str | None
    notes: list[str] = field(default_factory=list)
    stored: dict[str, Any] = field(default_factory=dict)  # from the first line of a file of ours

    def __post_init__(self) -> None:
        for name in ("groups", "covariates"):
            given = getattr(self, name)
            if given is not None and (
                not isinstance(given, list | tuple) or len(set(map(str, given))) < len(given)
            ):
                raise ValueError(f"{name} is {given!r}; give a list of different names.")
        self.layout = None if self.layout is None else str(self.layout).upper()
        if self.layout not in (None, "LD", "LIVE"):
            raise ValueError(f"layout is {self.layout!r}; give 'LD' or 'live'.")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal is {self.decimal!r}; give '.' or ','.")
        if not isinstance(self.columns, Mapping) or not set(self.columns) <= set(ROLES):
            raise ValueError(
                f"columns is {self.columns!r}; give a dict with keys from {', '.join(ROLES)}."
            )
        if self.occasions is not None:
            self.occasions = checks.whole(self.occasions, "occasions", least=1)
            within_limits(1, self.occasions)

    def recall(self, line: str) -> None:
        """Take up what `Histories.write` noted on its first line, if this is that line."""
        if not (found := re.fullmatch(r"(?:#|/\*) mrlib (\d+) (\{.*\})(?: \*/)?[,;\s]*", line)):
            return
        if found[1] not in ("1", "2"):
            raise ValueError("A newer mrlib wrote this file. Upgrade mrlib to read it.")
        try:
            stored = json.loads(found[2])
            self.stored = {
                "guarded": found[1] == "2",
                "covariates": [str(name) for name in stored["covariates"]],
                "levels": {
                    name: [str(x) for x in labels] for name, labels in stored["levels"].items()
                },
            }
            self.layout = self.layout or {"LD": "LD", "live": "LIVE"}[stored["layout"]]
            self.intervals = stored["intervals"] if self.intervals is None else self.intervals
        except (ValueError, KeyError, TypeError, AttributeError):
            raise ValueError(
                "Line 1, which mrlib wrote, is damaged. Delete it, or write the file again."
            ) from None


def within_limits(rows: int, occasions: int = 1) -> None:
    if rows > MOST_ROWS or occasions > MOST_OCCASIONS or rows * occasions > MOST_CELLS:
        raise ValueError(
            f"This is too large: the limits are {MOST_ROWS:,} rows, {MOST_OCCASIONS:,} occasions and "
            f"{MOST_CELLS:,} of the two multiplied. Pool occasions, or give each history once, with a count."
        )


def digits(histories: Array, where: Where, request: Request, most: int) -> Array:
    """History strings as a matrix. `most` is the largest digit that this format allows."""
    codes, unique = pd.factorize(histories)
    paired = request.layout == "LD"
    length = (request.occasions or 0) * (1 + paired) or max(map(len, unique))
    within_limits(len(codes), length // (1 + paired))
    cleaned = []
    for k, history in enumerate(unique):
        if fault := _fault(history, length, 1 if paired else most, bool(request.occasions)):
            raise ValueError(
                f"{where((codes == k).argmax())} has the history {history!r:.50}. {fault}"
            )
        cleaned.append(history.zfill(length))
    if any(len(history) < length for history in unique):
        request.notes.append(f"Short histories were given leading zeros, to make {length} digits.")
    return capture_matrix(cleaned)[codes]


def _fault(history: str, length: int, most: int, padding: bool) -> str:
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+?\d+", history):
        return "A spreadsheet has rounded it. Format the column as text, and enter the histories again."
    if re.fullmatch(r"[\d.-]*[.-][\d.-]*", history):
        return (
            "Dots and dashes mark missed visits, as in occupancy data, which mrlib does not model. "
            "If nobody looked on some occasion, write 0, and use cjs(unsampled=...)."
        )
    if not re.fullmatch(f"[0-{most}]+", history):
        if re.fullmatch(r"[A-Za-z0-9]+", history):
            return (
                "It has codes besides 0 and 1, as multistate data do, and mrlib does not model "
                "states. Write 1 for any capture."
            )
        return "Write a 0 or a 1 for each occasion, with nothing between them."
    if len(history) > length:
        return f"It has {len(history)} digits, and the occasions given need {length}."
    if len(history) < length and history[0] == "0" and len(history) > 1:
        return f"It has {len(history)} digits, and others have {length}. Give each the same length."
    if len(history) < length and not padding:
        return (
            f"Others have {length} digits. If a spreadsheet dropped its leading zeros, "
            "give occasions= the number of occasions, to restore them."
        )
    return ""


def assemble(
    matrix: Array,
    counts: Array,
    covariates: pd.DataFrame,
    where: Where,
    request: Request,
    intervals: Any = None,
) -> Histories:
    """`counts` has a column for each group."""
    if request.layout == "LD":
        matrix, late = _unpair(matrix, where)
        if late.any():
            covariates = covariates.assign(died_after_last=late.astype(int))
            request.notes.append(
                "Deaths after the last occasion are in the covariate died_after_last."
            )
    elif request.layout is None and _could_be_pairs(matrix):
        raise ValueError(
            "In every history, nothing follows a 1 in an even place, as in live-dead pairs. "
            "Give layout='LD' if they are, or layout='live' if not."
        )
    rows, freq = np.arange(len(matrix)), counts[:, 0]
    if request.groups:
        if "group" in covariates:
            raise ValueError(
                "There are groups, and also a covariate called group. Rename the covariate."
            )
        rows, group = np.nonzero(counts)
        freq, covariates = counts[rows, group], covariates.iloc[rows]
        covariates.insert(0, "group", np.array(list(map(str, request.groups)))[group])
    try:
        data = Histories(
            matrix[rows],
            freq,
            covariates,
            intervals if request.intervals is None else request.intervals,
        )
    except ValueError as error:
        message = re.sub(
            r"^(?:Row|Entry) (\d+)(?= is '| of freq)",
            lambda m: where(rows[int(m[1]) - 1]),
            str(error),
        )
        message += " (Sites with no detection are occupancy data, which mrlib does not model.)" * (
            "never caught" in message
        )
        message += (
            " (If 2 is a second state, these are multistate data, which mrlib does not model.)"
            * ("its death" in message)
        )
        raise ValueError(message) from None
    data.notes = tuple(request.notes)
    return data


def _impossible_pairs(matrix: Array) -> Array:
    dead = matrix[:, 1::2]
    return dead.any(axis=1) & (2 * dead.argmax(axis=1) + 1 != last_seen(matrix))


def _could_be_pairs(matrix: Array) -> bool:
    if matrix.shape[1] % 2 or matrix.shape[1] < 6 or _impossible_pairs(matrix).any():
        return False
    telling = matrix[matrix.sum(axis=1) > 1]
    return len(np.unique(telling, axis=0)) >= 6 and bool(telling[:, ::2].any(axis=1).all())


def _unpair(matrix: Array, where: Where) -> tuple[Array, Array]:
    """A death in the interval after occasion j becomes a 2 on occasion j + 1."""
    if matrix.shape[1] % 2:
        raise ValueError(
            f"The histories have {matrix.shape[1]} digits, and layout='LD' needs pairs."
        )
    live, dead = matrix[:, ::2].copy(), matrix[:, 1::2]
    for i in np.flatnonzero(_impossible_pairs(matrix) | (dead.any(axis=1) & ~live.any(axis=1))):
        raise ValueError(
            f"{where(i)} has a sighting after a death, or a death before any release. Check it, and layout."
        )
    live[:, 1:] += 2 * dead[:, :-1]
    return live, dead[:, -1] == 1
