"""Text with commas, semicolons, tabs or spaces, as rows of cells."""

import csv
import io
import re
from collections import Counter

from mrlib.data.reading import limits
from mrlib.data.reading.request import Request
from mrlib.data.reading.sheets import Grid


def grid(text: str, request: Request) -> Grid:
    limits.check(text.count("\n") - 100)
    first = text.partition("\n")[0]
    request.recall(first)
    declared = re.fullmatch(r'"?sep=(.)"?\s*', first, re.IGNORECASE)
    if declared or request.stored:
        text = text[len(first) :]
    if "```" in text or "#" in text[:2000]:
        text = re.sub(r"(?m)^(```\w*|#(?: .*)?)$", "", text)
    separator = declared[1] if declared else _separator(text[:50_000])
    if separator == ";" and not request.decimal:
        request.decimal = "?"
    if separator == " ":
        text = re.sub(r"(?m)(?<! ) +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t")
    found, line = Grid("Line"), 1
    shared: dict[str, str] = {}  # most cells repeat, and each is kept once
    try:
        for row in reader:
            if reader.line_num > line and separator in "".join(row).partition("\n")[2]:
                raise csv.Error("a quotation mark is not closed on its line")
            if len(row) > limits.MOST_COLUMNS:
                limits.check_width(len(row), f"Line {line}")
            if any(row):
                found.rows.append(tuple(map(shared.setdefault, row, row)))
                found.numbers.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"Line {line} cannot be split into columns ({error}). Check its quotation marks."
        ) from None
    return found


def _separator(sample: str) -> str:
    """The mark that cuts the most lines into one same number of pieces."""
    lines = [line.strip(" ") for line in sample.split("\n")[:200] if re.search(r"\w", line)]
    if re.search(r"(?m)^ *[01]{2,} +[^\s,;|]", sample):  # RMark takes spaces and tabs alike
        lines = [line.replace("\t", " ") for line in lines]
    scores = {}
    for mark in "\t;,| ":
        pieces = [
            len(next(csv.reader([line[:5000]], delimiter=mark, skipinitialspace=mark == " ")))
            for line in lines
        ]
        scores[mark] = max(Counter(n for n in pieces if n > 1).values(), default=0)
    best = max("\t;,|", key=lambda mark: scores[mark])
    return " " if scores[best] < len(lines) / 2 <= scores[" "] else best if scores[best] else ","
