"""The counts that are sufficient for a family of models."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrlib.data import checks


class Summary:
    """What the summaries share: a size, a citation and a way to show themselves."""

    animals: int
    occasions: int
    citation: str

    def table(self) -> pd.DataFrame:
        raise NotImplementedError

    def _heading(self) -> str:
        return f"{type(self).__name__}: {self.animals} animals seen on {self.occasions} occasions"

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self.table()}"

    def _repr_html_(self) -> str:
        return f"<p>{self._heading()}</p>{self.table().to_html(max_rows=12)}"


class Frequencies(Summary):
    """How many animals were caught once, twice, and so on: f₁, f₂, …

    Sufficient for every model in which an animal's capture probability never changes.

    Parameters
    ----------
    counts : f₁, f₂, …; classes left off the end are zero.
    occasions : the number of trapping occasions, t.

    Examples
    --------
    >>> data = Frequencies([43, 16, 8], occasions=18)
    >>> data.animals, data.captures
    (67, 99)
    """

    def __init__(self, counts: ArrayLike, occasions: int, *, citation: str = "") -> None:
        f = np.trim_zeros(checks.counts(counts, "counts"), "b")
        self.occasions = checks.whole(occasions, "occasions", least=1)
        if len(f) == 0:
            raise ValueError("counts holds no animals; give f1, f2, ... with at least one above 0.")
        if len(f) > self.occasions:
            raise ValueError(
                f"counts has animals caught {len(f)} times, but occasions is {occasions}. "
                "Start counts at f1 (leave out f0), or raise occasions."
            )
        self.counts = checks.frozen(np.pad(f, (0, self.occasions - len(f))))
        self.animals = int(f.sum())
        self.captures = int(f @ np.arange(1, len(f) + 1))
        self.citation = citation

    def table(self) -> pd.DataFrame:
        """The frequencies, up to the last that is not zero."""
        f = np.trim_zeros(self.counts, "b")
        return pd.DataFrame([f], ["animals"], pd.RangeIndex(1, len(f) + 1, name="times caught"))


class Catches(Summary):
    """How many animals were caught on each occasion, and how many of those were new.

    Sufficient for M0, Mt, Mb and Mtb.

    Parameters
    ----------
    caught : nⱼ, all the animals caught on occasion j.
    new : uⱼ, those of them that had no mark.

    Examples
    --------
    >>> data = Catches([16, 28, 20], new=[16, 24, 9])
    >>> data.recaptured.tolist(), data.marked.tolist(), data.animals
    ([0, 4, 11], [0, 16, 40], 49)
    """

    def __init__(self, caught: ArrayLike, new: ArrayLike, *, citation: str = "") -> None:
        self.caught = checks.counts(caught, "caught")
        self.new = checks.counts(new, "new")
        if len(self.caught) != len(self.new):
            raise ValueError(
                f"caught has {len(self.caught)} occasions and new has {len(self.new)}; "
                "give one count for every occasion in each."
            )
        if not self.caught.any():
            raise ValueError("caught holds no animals; give at least one count above 0.")
        self.recaptured = checks.frozen(self.caught - self.new)
        self.marked = checks.frozen(np.cumsum(self.new) - self.new)
        for j, (n, u, marked) in enumerate(zip(self.caught, self.new, self.marked, strict=True), 1):
            if u > n:
                raise ValueError(
                    f"On occasion {j}, new is {u} but caught is only {n}. "
                    "caught counts every animal, marked or not."
                )
            if n - u > marked:
                raise ValueError(
                    f"On occasion {j}, caught is {n} and new is {u}, so {n - u} had marks; but "
                    f"only {marked} were marked by then. new counts the animals with no mark."
                )
        self.occasions = len(self.caught)
        self.animals = int(self.new.sum())
        self.captures = int(self.caught.sum())
        self.citation = citation

    def table(self) -> pd.DataFrame:
        """The counts, with a column for each occasion."""
        return pd.DataFrame(
            [self.caught, self.new, self.recaptured, self.marked],
            ["caught", "new", "recaptured", "marked before"],
            pd.RangeIndex(1, self.occasions + 1, name="occasion"),
        )
