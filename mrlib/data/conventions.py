"""What names and cells mean in a table that does not say. Reading and writing both go by this."""

import re

import numpy as np

from mrlib.data.checks import Array

# A column with one of these names has that role.
ALIASES = {
    "history": r"ch|eh|hist|histories|((capture|encounter)_?)?history",
    "freq": r"freq|frequency|count|counts|n|number",
    "tag": r"(tag|animal|individual|ring|band|pit|fish|bird)(_?(id|no|number|code))?|id|mark",
    "occasion": r"occasion|occ|session|visit|sample|night|day|week|year|period",
    "date": r"(capture_?)?date|date_?time|date_caught",
}
MISSING = re.compile(r"|na|n/a|nan|null|\.|-|\?|#n/a|#[a-z/0]+[!?]", re.IGNORECASE)
TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)


def plain_name(header: object) -> str:
    """A column's name as a formula can use it: "Mass (g)" becomes mass_g."""
    return re.sub(r"[\W_]+", "_", str(header).casefold()).strip("_")


def folded(label: str) -> str:
    """A label without what the eye passes over: letter case, and the kind and number of spaces."""
    return " ".join(re.sub("[\u00ad\u200b\u2060]", "", label).casefold().split())


def last_seen(matrix: Array) -> Array:
    return matrix.shape[1] - 1 - (matrix[:, ::-1] > 0).argmax(axis=1)


def impossible_pairs(matrix: Array) -> Array:
    """Which rows, taken as live-dead pairs of digits, go on after a death."""
    dead = matrix[:, 1::2]
    return dead.any(axis=1) & (2 * dead.argmax(axis=1) + 1 != last_seen(matrix))


def could_be_pairs(matrix: Array) -> bool:
    if matrix.shape[1] % 2 or matrix.shape[1] < 6 or impossible_pairs(matrix).any():
        return False
    telling = matrix[matrix.sum(axis=1) > 1]
    return len(np.unique(telling, axis=0)) >= 6 and bool(telling[:, ::2].any(axis=1).all())
