"""Tell a header that consists of numbers from a first row of data.

Two such headers are common. pandas numbers the columns, as in `0,1`. A matrix of profiles has its
times there, as in `0,0,12`, where the first 0 only fills the corner.
"""

from collections.abc import Sequence
from itertools import pairwise

from psep.readers.cells import is_number, to_float
from psep.readers.rows import Row

# How many times the rest of its column the last number of a header of times must be. With two
# columns there is less to go by, and a profile that falls steeply looks the same.
FAR_ABOVE = 2
FAR_ABOVE_WITH_TWO_COLUMNS = 3


def counts_the_columns(row: Row) -> bool:
    """Tell whether a row's numbers are 0, 1, 2, … or 1, 2, 3, …"""
    numbers = [text for text in row.cells if is_number(text)]
    from_zero = [str(count) for count in range(len(numbers) + 1)]
    return numbers in (from_zero[:-1], from_zero[1:])


def looks_like_times(row: Row, rows_below: Sequence[Row]) -> bool:
    """Tell whether a row's numbers rise to the right and end far above the rest of their column."""
    columns = [column for column, text in enumerate(row.cells) if is_number(text)]
    numbers = [to_float(row.text(column)) for column in columns]
    has_two_columns = len(numbers) == 2
    times = numbers if has_two_columns else numbers[1:]  # the corner may hold any number
    if len(times) < 2 or not rise_strictly(times):
        return False

    texts_below = [each.text(columns[-1]) for each in rows_below]
    below = [abs(to_float(text)) for text in texts_below if is_number(text)]
    if not any(below):
        return False
    if has_two_columns:
        return len(below) >= 3 and times[-1] > FAR_ABOVE_WITH_TWO_COLUMNS * max(below)
    return times[-1] > FAR_ABOVE * max(below)


def first_is_out_of_order(positions: Sequence[float]) -> bool:
    """Tell whether the first position repeats the second, or breaks an order that the rest keep."""
    first_rises, *others_rise = [after > before for before, after in pairwise(positions)]
    return positions[0] == positions[1] or first_rises not in others_rise


def rise_strictly(numbers: Sequence[float]) -> bool:
    return all(later > earlier for earlier, later in pairwise(numbers))
