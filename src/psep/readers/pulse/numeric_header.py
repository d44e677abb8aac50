"""Tell a header that consists of numbers from a first row of data.

Two such headers are common. pandas numbers the columns, as in `0,1`. A matrix of profiles has its
times there, as in `0,0,12`, where the first 0 only fills the *corner*, the cell above the
positions.
"""

from collections.abc import Sequence

import numpy as np

from psep.readers.text.cells import is_number, to_float
from psep.readers.text.entries import column_of, rises
from psep.readers.text.rows import Row
from psep.theory.arrays import Array

# A row may be a header of times if its last number exceeds all those below it by this factor. Two
# columns need a larger factor, since a profile that falls steeply looks the same.
FAR_ABOVE = 2
FAR_ABOVE_WITH_TWO_COLUMNS = 3
FEWEST_ROWS = 3  # fewer rows show no trend from which the one above them could stand out
FAR_AWAY = 3  # a first x is far from the rest if its step is this many times their largest
JUMP = 1.5  # a first density is a jump if it differs from the second by more than this factor


def is_numeric_header(rows: Sequence[Row], x: Array, density: Array) -> bool:
    """Tell whether the first row of a pulse only numbers the columns, and is to be left out.

    `x` and `density` are what was read from the `rows`, the first included. If that row could be
    either a header or a point, this raises ValueError, and asks the user to say which.
    """
    first, *rest = rows
    is_suspect = False
    if len(rest) >= FEWEST_ROWS:
        is_out_of_order = _first_is_out_of_order(x)
        if _counts_the_columns(first):
            # pandas leaves the corner above its row numbers empty, as in `,0,1`.
            heads_row_numbers = not first.text(0) and all(row.pattern[0] for row in rest)
            if heads_row_numbers or (is_out_of_order and not _first_fits_in(x, density, rest)):
                return True
            is_suspect = is_out_of_order or _first_stands_apart(x, density, rows)
        else:  # it may still give a size, such as `512,512`
            is_whole = all(text.isdecimal() for text in first.cells if is_number(text))
            is_suspect = is_whole and is_out_of_order and density[0] > density[1:].max()
    if is_suspect or _looks_like_times(first, rest):
        raise ValueError(
            f"line {first.line}: these numbers stand out, and may be a header; if they are, start "
            "the line with #, and if they are data, add a line above them that names each column"
        )
    return False


def _looks_like_times(row: Row, rows_below: Sequence[Row]) -> bool:
    """Tell whether a row's numbers rise to the right and end far above the rest of their column."""
    columns = [column for column, text in enumerate(row.cells) if is_number(text)]
    numbers = [to_float(row.text(column)) for column in columns]
    below = abs(column_of(rows_below, columns[-1]).numbers)
    below = below[~np.isnan(below)]
    if len(numbers) == 2:
        may_be_times = rises(numbers) and below.size >= FEWEST_ROWS
        factor = FAR_ABOVE_WITH_TWO_COLUMNS
    else:
        may_be_times = rises(numbers[1:])  # the corner may hold any number
        factor = FAR_ABOVE
    return bool(may_be_times and below.any() and numbers[-1] > factor * below.max())


def _first_is_out_of_order(x: Array) -> bool:
    """Tell whether the first position repeats the second, or breaks an order that the rest keep."""
    first_rises, *others_rise = np.diff(x) > 0
    return bool(x[0] == x[1]) or first_rises not in others_rise


def _counts_the_columns(row: Row) -> bool:
    """Tell whether a row's numbers are 0, 1, 2, … or 1, 2, 3, …"""
    numbers = [text for text in row.cells if is_number(text)]
    from_zero = [str(count) for count in range(len(numbers) + 1)]
    return numbers in (from_zero[:-1], from_zero[1:])


def _first_fits_in(x: Array, density: Array, other_rows: Sequence[Row]) -> bool:
    """Tell whether the first point fills a gap in the others' profile, to a factor of two."""
    if x[0] in x[1:] or _all_have_decimals(other_rows):
        return False
    others = 1 + x[1:].argsort()
    expected = np.interp(x[0], x[others], density[others], left=0, right=0)
    return bool(expected / 2 <= density[0] <= 2 * expected)


def _first_stands_apart(x: Array, density: Array, rows: Sequence[Row]) -> bool:
    """Tell whether a first row such as `0,1` is unlikely as the start of the profile below it."""
    first, *rest = rows
    if sum(first.pattern) > 2:
        return True  # three measured values are hardly ever 0, 1 and 2
    steps = abs(np.diff(x))
    is_far_away = steps[0] > FAR_AWAY * steps[1:].max()
    is_a_jump = not density[1] / JUMP <= density[0] <= JUMP * density[1]
    is_the_peak = density[0] > density[1:].max()
    return bool(is_far_away or (is_a_jump and (is_the_peak or _all_have_decimals(rest))))


def _all_have_decimals(rows: Sequence[Row]) -> bool:
    """Tell whether rows write even whole numbers with decimals, as pandas writes measurements."""
    return not any(text.lstrip("-").isdecimal() for row in rows for text in row.cells)
