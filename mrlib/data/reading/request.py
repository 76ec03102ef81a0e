"""What the reader was asked to do, and how it asks for more.

Wherever a file could mean two things, the reader lists the readings that it allows. One that stands
alone, and rests on the usual names, is taken. Otherwise it stops and asks.
"""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

from pandas.api.types import is_list_like

from mrlib.data import checks
from mrlib.data.reading import limits

ROLES = ("history", "freq", "tag", "occasion", "date", "occasions", "fixed", "changing")
Where = Callable[[Any], str]  # from a row's position to words such as "Line 7"


def ask(doubt: str, choices: Mapping[str, str]) -> NoReturn:
    """Stop, and name each reading: the arguments that choose it, and what it would mean."""
    offers = [f"{arguments} if {meaning}" for arguments, meaning in choices.items()]
    raise ValueError(f"{doubt} Give {'; or '.join(offers[:8])}.")


@dataclass
class Reading:
    roles: dict[str, Any]  # as `columns=` would give them
    meaning: str
    usual: bool = False  # whether the columns' names say so
    also: str = ""  # any other argument that belongs with it


@dataclass
class Request:
    groups: Sequence[str] | None
    covariates: Sequence[str] | None
    layout: str | None
    occasions: Any
    intervals: Any
    columns: Mapping[str, Any]
    dayfirst: bool | None
    decimal: str | None
    untagged: Sequence[Any] | None
    order: list[str] | None = None  # the occasions' labels, if `occasions` was a list
    deaths: bool = True  # whether this format writes 2 for an animal found dead
    notes: list[str] = field(default_factory=list)
    stored: dict[str, Any] = field(default_factory=dict)  # from the first line of a file of ours

    def __post_init__(self) -> None:
        listed = ("occasions",) * isinstance(self.occasions, list | tuple)
        for name in ("groups", "covariates", "untagged", *listed):
            given = getattr(self, name)
            if given is not None and (
                not isinstance(given, list | tuple) or len(set(map(str, given))) < len(given)
            ):
                raise ValueError(f"{name} is {given!r}; give a list of different names.")
        if listed:
            self.order, self.occasions = list(map(str, self.occasions)), len(self.occasions)
        self.layout = None if self.layout is None else str(self.layout).upper()
        if self.layout not in (None, "LD", "LIVE"):
            raise ValueError(f"layout is {self.layout!r}; give 'LD' or 'live'.")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal is {self.decimal!r}; give '.' or ','.")
        if not isinstance(self.columns, Mapping) or not set(self.columns) <= set(ROLES):
            raise ValueError(
                f"columns is {self.columns!r}; give a dict with keys from {', '.join(ROLES)}."
            )
        self.columns = {role: list(x) if is_list_like(x) else x for role, x in self.columns.items()}
        if self.occasions is not None:
            self.occasions = checks.whole(self.occasions, "occasions", least=1)
            limits.check(1, self.occasions)

    def choose(self, readings: Sequence[Reading], doubt: str) -> dict[str, Any]:
        if len(readings) > 1 or not readings[0].usual:
            ask(doubt, {self.choosing(**r.roles) + r.also: r.meaning for r in readings})
        return readings[0].roles

    def choosing(self, **roles: Any) -> str:
        """The argument that adds these roles to those already given."""
        replaced = {"date", "occasion"} if {"date", "occasion"} & set(roles) else set()
        chosen = {role: x for role, x in self.columns.items() if role not in replaced}
        chosen |= {role: list(x) if isinstance(x, dict) else x for role, x in roles.items()}
        return f"columns={chosen}"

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
