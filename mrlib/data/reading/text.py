"""Bytes to text, and cells of text to numbers and dates."""

import codecs
import datetime
import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from mrlib.data.checks import Array
from mrlib.data.reading.request import Request, Where

MISSING = re.compile(r"|na|n/a|nan|null|\.|-|\?|#n/a|#[a-z/0]+[!?]", re.IGNORECASE)
NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def decode(content: bytes | str, encoding: str | None) -> tuple[str, bool]:
    """The text, with plain line ends, and whether its encoding had to be guessed."""
    guessed = False
    if isinstance(content, bytes):
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise ValueError(
                "This is an old .xls workbook, or has a password. Save it as .xlsx or CSV."
            )
        encoding = encoding or _marked_encoding(content)
        try:
            content = content.decode(encoding or "utf-8")
        except LookupError:
            raise ValueError(f"encoding is {encoding!r}; give one such as 'cp1252'.") from None
        except UnicodeDecodeError as error:
            if encoding:
                raise ValueError(
                    f"Byte {error.start + 1} is not valid {encoding}. Give another encoding=."
                ) from None
            escaped, guessed = error.object.decode("utf-8", "surrogateescape"), True
            content = escaped.translate(
                {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
            )
    if re.search(r"[\x01-\x08]", content[:2000]):
        raise ValueError("This is not text. Give a .inp, CSV, TSV or xlsx file.")
    content = (
        content.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").replace("\0", "")
    )
    return unicodedata.normalize("NFC", content.rstrip("\x1a")), guessed


def _marked_encoding(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if content[offset:200:2].count(0) > len(content[:200]) / 3:
            return name
    return None


def vouch_for_guess(covariates: pd.DataFrame) -> tuple[str, ...]:
    """A Western code page was assumed. That matters only if it reached a name or a label."""
    labels = [
        *covariates,
        *pd.unique(covariates.select_dtypes(exclude="number").to_numpy().ravel()),
    ]
    foreign = [label for label in labels if isinstance(label, str) and not label.isascii()]
    for label in foreign:
        if re.search(
            r"[^\x00-\x7f]{3}|[\x80-\xa9\xab-\xaf\xb1\xb4\xb6-\xb9\xbb-\xbf\u0192\u02c6\u2018-\u203a\ufffd]",
            label,
        ):
            raise ValueError(
                f"The file is not UTF-8, and as Western European text it gives {label!r:.40}. "
                "Give its code page, such as encoding='cp1251', or save it as UTF-8."
            )
    note = "The file is not UTF-8, and was read as cp1252. If {!r} looks wrong, give encoding=."
    return (note.format(foreign[0]),) if foreign else ()


def plain_name(header: str) -> str:
    """A column's name as a formula can use it: "Mass (g)" becomes mass_g."""
    return re.sub(r"[\W_]+", "_", header.casefold()).strip("_")


def to_numbers(cells: Array, name: str, where: Where, decimal: str | None) -> tuple[Array, Array]:
    """The cells as numbers (NaN if missing), and which cells are neither numbers nor missing.

    `decimal` is "." or ",", or "?" where 1.234 could mean either, or None where it is a fraction.
    """
    codes, unique = pd.factorize(cells)
    tidy = [
        re.sub(
            r"(?<=\d)[ '’](?=\d{3}\b)", "", unicodedata.normalize("NFKC", cell).replace("−", "-")
        )
        for cell in unique
    ]
    numeric = [cell for cell in tidy if NUMBER.fullmatch(cell)]
    if decimal not in (".", ","):
        doubtful = {cell for cell in numeric if re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", cell)}
        marks = {
            m[1]
            for cell in numeric
            if cell not in doubtful
            and (m := re.search(r"([.,])\d*([eE].*)?$", cell))
            and cell.count(m[1]) == 1
        }
        unsure = sorted(cell for cell in doubtful if "," in cell or decimal == "?")
        if unsure and not marks:
            raise ValueError(
                f"{where((codes == tidy.index(unsure[0])).argmax())} has {unsure[0]} for {name}, "
                "which could be a fraction or "
                "a thousand and more. Say which mark is the decimal one, with decimal='.' or decimal=','."
            )
        decimal = "," if marks == {","} else "."
    other = "," if decimal == "." else "."
    valid = re.compile(rf"[+-]?(\d*|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{decimal}\d*)?([eE].*)?")
    values = np.array(
        [
            float(c.replace(other, "").replace(decimal, "."))
            if NUMBER.fullmatch(c) and valid.fullmatch(c)
            else np.nan
            for c in tidy
        ]
    )
    stray = ~np.isfinite(values) & ~np.array([bool(MISSING.fullmatch(cell)) for cell in tidy])
    return values[codes], stray[codes]


def to_counts(cells: Array, name: str, where: Where, decimal: str | None) -> Array:
    values, _ = to_numbers(cells, name, where, decimal)
    for i in np.flatnonzero(~(abs(values) <= 1e12) | (values != np.round(values))):
        raise ValueError(f"{where(i)} has {cells[i]!r:.40} for {name}; give a whole number.")
    return values.astype(np.int64)


def to_covariate(cells: Array, name: str, where: Where, request: Request) -> Any:
    """Numbers if every cell is one, and otherwise labels, whose letter case is ignored."""
    values, stray = to_numbers(cells, name, where, request.decimal)
    if not stray.any():
        whole = (values == np.round(values)).all() and (abs(values) < 2**53).all()
        return values.astype(np.int64) if whole else values
    if np.isfinite(values).sum() >= stray.sum():
        i = stray.argmax()
        request.notes.append(
            f"{where(i)} has {cells[i]!r:.40} among the numbers of {name}, so all are kept as text. Mend it."
        )
    return to_labels(
        np.array([None if MISSING.fullmatch(cell) else cell for cell in cells], object),
        name,
        request,
    )


def to_labels(cells: Array, name: str, request: Request) -> Array:
    codes, unique = pd.factorize(cells)
    spellings: dict[str, str] = {}
    merged = [spellings.setdefault(cell.casefold(), cell) for cell in unique]
    for first, later in [pair for pair in zip(merged, unique, strict=True) if pair[0] != pair[1]][
        :1
    ]:
        request.notes.append(f"In {name}, letter case is ignored: {later!r} is taken as {first!r}.")
    return np.array([*merged, None], object)[codes]


def to_days(cells: Array, where: Where, dayfirst: bool | None) -> Array:
    """Dates as day numbers. Any time of day is dropped."""
    codes, unique = pd.factorize(cells)
    texts = [
        re.sub(r"[T ,]+\d{1,2}:\d\d.*", "", cell.replace("_", " "), flags=re.IGNORECASE).strip()
        for cell in unique
    ]
    triples = [re.fullmatch(r"(\d\d?)([-/. ])(\d\d?)\2(\d\d|\d{4})", cell) for cell in texts]
    pairs = [(int(m[1]), int(m[3]), m) for m in triples if m]
    if dayfirst is None and any(a > 12 or m[2] == "." for a, _, m in pairs):
        dayfirst = True
    for a, b, m in pairs if dayfirst is None and all(b <= 12 for _, b, _ in pairs) else []:
        if a != b:
            raise ValueError(
                f"{where((codes == triples.index(m)).argmax())} has the date {m[0]}, and no date "
                "shows whether the "
                "day or the month comes first. Give dayfirst=True or dayfirst=False."
            )
    days = []
    for k, (cell, triple) in enumerate(zip(texts, triples, strict=True)):
        try:
            days.append(_date(cell, triple, bool(dayfirst)).toordinal())
        except (ValueError, OverflowError):
            raise ValueError(
                f"{where((codes == k).argmax())} has {unique[k]!r:.40} for a date. Write every "
                "date the same way, such as 2024-01-31."
            ) from None
    return np.array(days)[codes]


def _date(cell: str, triple: re.Match[str] | None, dayfirst: bool) -> datetime.date:
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", cell):  # a spreadsheet's serial number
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
