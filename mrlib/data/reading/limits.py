"""How much the reader takes. Each limit is checked before the memory is spent."""

MOST_BYTES, MOST_ROWS, MOST_OCCASIONS, MOST_COLUMNS = 100 * 10**6, 2_000_000, 1000, 5000
MOST_CELLS = 100_000_000  # rows times occasions, at a byte each
FREE_VALUES, MOST_VALUES = 5_000_000, 25_000_000  # at eight bytes each


def check(rows: int, occasions: int = 1, cause: str = "This") -> None:
    if rows > MOST_ROWS or occasions > MOST_OCCASIONS or rows * occasions > MOST_CELLS:
        raise ValueError(
            f"{cause} is too large: the limits are {MOST_ROWS:,} rows, {MOST_OCCASIONS:,} occasions and "
            f"{MOST_CELLS:,} of the two multiplied. Pool occasions, or give each history once, with a count."
        )


def check_width(columns: int, place: str) -> None:
    if columns > MOST_COLUMNS:
        raise ValueError(
            f"{place} makes the table too large, with {columns:,} columns; the limit is "
            f"{MOST_COLUMNS:,}. Keep only those that you need."
        )


def in_proportion(values: int, given: int) -> bool:
    """Whether a table of so many values, mostly blanks, is a fair price for those in the file."""
    return values <= max(FREE_VALUES, 5 * given)


def check_blanks(values: int, given: int) -> None:
    if not in_proportion(values, given):
        raise ValueError(
            f"The table is too large for what it holds: {given:,} cells among {values:,}. "
            "Delete the columns that you do not need, and anything far to the right."
        )
