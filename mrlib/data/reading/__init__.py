"""From a file, as people save them, to `Histories`."""

import io
import os
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import pandas as pd
from numpy.typing import ArrayLike

from mrlib.data.histories import Histories
from mrlib.data.naming import clipped
from mrlib.data.reading import captures, decoding, delimited, inp, shapes, sheets, tables
from mrlib.data.reading.limits import MOST_BYTES
from mrlib.data.reading.request import Request


def read(
    source: str | os.PathLike[str] | IO[Any] | pd.DataFrame,
    groups: Sequence[str] | None = None,
    covariates: Sequence[str] | None = None,
    layout: str | None = None,
    occasions: int | Sequence[str] | None = None,
    *,
    intervals: ArrayLike | None = None,
    columns: Mapping[str, Any] | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    untagged: Sequence[str] | None = None,
) -> Histories:
    """Read a file from MARK, RMark or E-SURGE, a CSV, TSV or xlsx table, or a DataFrame.

    A table may have a column of histories, a 0/1 column for each occasion, or a row for each
    capture. Options are needed only where a file is ambiguous, and the error then names each
    reading and the option that chooses it. The result's display says what was understood.

    Parameters
    ----------
    groups : names for the columns of counts, one for each group.
    covariates : names for a .inp file's covariates; or the columns of a table to keep as such.
    layout : "LD" for live-dead pairs of digits, or "live" for one digit to an occasion.
    occasions : how many there were. This restores leading zeros that a spreadsheet dropped.
        Or their labels in order, for a row for each capture.
    intervals : the times between occasions, in place of any that the file implies.
    columns : which column is the "history", "freq", "tag", "occasion" or "date"; or the list of
        0/1 columns, as "occasions". None means that no column is, and a list joins several
        into one "date" or "occasion". "fixed" and "changing" list covariates that are, or are not,
        the same at every capture.
    untagged : what the tag column holds for an animal with no tag. Those rows are left out.
    dayfirst, decimal, encoding, sheet : whether 01/02 is in February; "." or ","; a code page
        such as "cp1251"; and which sheet of a workbook.

    Examples
    --------
    >>> read(io.StringIO("ch,freq\\n0101,4\\n1100,2")).table().to_dict("list")
    {'history': ['0101', '1100'], 'freq': [4, 2]}
    """
    request = Request(
        groups, covariates, layout, occasions, intervals, columns or {}, dayfirst, decimal, untagged
    )
    name = ""
    try:
        if isinstance(source, pd.DataFrame):
            return _from_sheet(sheets.from_frame(source, request), request)
        name, content = _content(source)
        if isinstance(content, bytes) and zipfile.is_zipfile(io.BytesIO(content)):
            from mrlib.data.reading import workbook  # openpyxl is slow to load

            return _from_sheet(
                sheets.from_grid(workbook.grid(content, sheet, request), request), request
            )
        text, guessed = decoding.decode(content, encoding)
        data = _from_text(text, name.lower(), request)
        if guessed:
            data.notes += decoding.vouch_for_guess(data.covariates)
        return data
    except ValueError as error:
        raise ValueError(clipped(f"{name}: {error}" if name else error, 3000)) from None


def _from_text(text: str, name: str, request: Request) -> Histories:
    if commented := inp.commented(text, name):
        request.recall(text.partition("\n")[0])
        text = inp.without_comments(text)
    if request.stored or inp.looks_like(text, name, commented):
        return inp.parse(text, request)
    return _from_sheet(sheets.from_grid(delimited.grid(text, request), request), request)


def _from_sheet(sheet: sheets.Sheet, request: Request) -> Histories:
    shape = shapes.decide(sheet, request)
    return (captures.gather if "tag" in shape else tables.histories)(sheet, shape, request)


def _content(source: Any) -> tuple[str, bytes | str]:
    if isinstance(source, str | os.PathLike):
        try:
            with open(Path(source).expanduser(), "rb") as file:
                if os.fstat(file.fileno()).st_size > MOST_BYTES:
                    raise _too_big()
                return _content(file)
        except OSError as error:
            raise ValueError(
                f"Cannot open {os.fspath(source)!r:.200} ({error.strerror}). Check its name, and "
                "the folder that you are working in."
            ) from None
    if not hasattr(source, "read"):
        raise ValueError(f"source is {source!r:.60}; give a path, an open file or a DataFrame.")
    try:
        content = source.read(MOST_BYTES + 1)
    except UnicodeDecodeError:
        raise ValueError(
            "The file was opened as text in the wrong encoding. Give its path instead."
        ) from None
    if len(content) > MOST_BYTES:
        raise _too_big()
    name = getattr(source, "name", "")
    return Path(name).name if isinstance(name, str) else "", content


def _too_big() -> ValueError:
    return ValueError(
        f"The file is over {MOST_BYTES // 10**6} MB. Give each history once, with a count."
    )
