"""The apostrophe that keeps a spreadsheet from running text as a formula."""

import re

# Where a cell can begin: a spreadsheet set up for another country also cuts at ; and at tabs.
CELL = r"(^|[;\t\r\n])"
RUNS = r"""(?=['"\s]*[=+@-])"""


def guarded(text: str) -> str:
    return re.sub(CELL + RUNS, r"\1'", text)


def unguarded(text: str) -> str:
    return re.sub(f"{CELL}'{RUNS}", r"\1", text)
