"""Read the two columns of a pulse, x and the density, from a text table.

No row of data may be lost, and no header may be read as a point. So the two columns are chosen
first, and they alone decide where the data begin. From there on every row must have a number in
both of them. What the other columns hold does not matter.
"""

import re

import numpy as np

from psep.readers.pulse.columns import Columns, choose_columns, find_headers
from psep.readers.pulse.numeric_header import is_numeric_header
from psep.readers.text import cells, names
from psep.readers.text.entries import Entries, column_of
from psep.readers.text.rows import Row, Table, split_table
from psep.readers.text.thousands import refuse_thousands_marks
from psep.theory.arrays import Array, Integers

# Such as 0.5*, <0.01, 1O or -inf. In the first row of data it must not pass for a column's name.
DAMAGED_NUMBER = re.compile(r"\D?\d[\d.,]*\D?\d*|[-+]?inf\w*", re.I)

# How two profiles in one file are told from one profile whose rows are out of order.
SHUFFLED_SHARE = 1 / 4  # if x turns back in more than this share of the rows, they are shuffled
# A profile's variation is the sum of all its rises and falls, which for one bump is twice its
# height. Sorting has made a zigzag if the variation then exceeds both of these.
ZIGZAG_OVER_UNSORTED = 1.5  # times the variation in the file's order
ZIGZAG_OVER_HEIGHT = 3  # times the height


def read_points(text: str, wanted: tuple[str, str] | None) -> tuple[Entries, Entries]:
    """Return x and the density, in the file's order. Raise ValueError with the line and the cure.

    `wanted` gives the columns of x and the density, by name or by number from 1. It may be None
    if the table has only two.
    """
    table = split_table(text)
    headers = find_headers(table)
    columns = choose_columns(wanted, table, headers)
    rows = _rows_of_data(table, columns)
    x, density = (column_of(rows, column) for column in columns)
    numbers = x.finite_numbers(), density.finite_numbers()
    _refuse_shifted_cells(rows, table, headers, columns)
    refuse_thousands_marks([x, density], table.separator)

    if not _has_names_above(rows[0], table, headers, columns) and is_numeric_header(rows, *numbers):
        x, density = (column_of(rows[1:], column) for column in columns)
    _refuse_a_second_profile(x.numbers, density.numbers, x.places)
    return x, density


def _rows_of_data(table: Table, columns: Columns) -> list[Row]:
    """Return the rows from the first that has a number for both x and the density.

        size,512,512      whatever stands above the names is skipped, even if it has numbers
        x,density         the names
        µm,a.u.           a row without both numbers is skipped, unless it looks like data
        0,0.25            the first row of data

    If the row above it is damaged data, it is returned too, so that reading it reports the fault.
    """
    rows = table.rows
    above_typical = range(table.first_typical)
    names_at = next((i for i in above_typical if _is_all_names(rows[i], table, columns)), -1)
    with_numbers = (i for i in above_typical[names_at + 1 :] if _has_both_numbers(rows[i], columns))
    start = next(with_numbers, table.first_typical)

    if names_at < 0 and _may_be_a_title(rows[start], table):
        fault = "it may be a title or a row of data"
        raise cells.not_data(f"line {rows[start].line}", fault, "remove its words")
    if start > 0 and _is_damaged_data(start - 1, table, columns):
        return rows[start - 1 :]
    return rows[start:]


def _is_all_names(row: Row, table: Table, columns: Columns) -> bool:
    """Tell whether a row is as wide as the data, has no number, and has words over both columns."""
    is_as_wide = len(row.cells) >= len(table.typical_row.cells)
    has_words = all(cells.is_word(row.text(column)) for column in columns)
    return is_as_wide and has_words and not any(row.pattern)


def _has_both_numbers(row: Row, columns: Columns) -> bool:
    return all(cells.is_number(row.text(column)) for column in columns)


def _may_be_a_title(row: Row, table: Table) -> bool:
    """Tell whether a row has more words than fit in a table of nothing but numbers and spaces."""
    typical = table.typical_row
    has_extra_words = any(map(cells.is_word, row.cells[len(typical.cells) :]))
    return table.separator == " " and all(typical.pattern) and has_extra_words


def _is_damaged_data(index: int, table: Table, columns: Columns) -> bool:
    """Tell whether a row just above the data is more like them than like a title or a header."""
    row = table.rows[index]
    if not any(row.pattern):
        return False
    is_below_names = index > 0 and _is_all_names(table.rows[index - 1], table, columns)
    x = row.text(columns.x)

    if cells.is_number(x):
        # "12 samples measured" begins with a number too.
        extra_words = sum(map(cells.is_word, row.cells)) - table.typical_row.pattern.count(False)
        return is_below_names or extra_words <= 1
    if cells.is_missing(x):
        density = row.text(columns.density)
        return cells.is_number(density) or (is_below_names and cells.is_missing(density))
    has_a_digit = re.search(r"\b\d", x) is not None
    return bool(DAMAGED_NUMBER.fullmatch(x)) or (is_below_names and has_a_digit)


def _refuse_shifted_cells(
    rows: list[Row], table: Table, headers: list[Row], columns: Columns
) -> None:
    """Refuse a row in which another number may have slipped into the place of x or the density.

    A space or a comma inside a cell pushes the later cells to the right. Where spaces separate
    the cells, a gap also pulls the later ones to the left. Tabs and semicolons do neither.
    """
    if table.separator not in (" ", ","):
        return
    typical = table.typical_row
    width = max([typical.width] + [len(header.cells) for header in headers])
    next_column = max(columns) + 1
    for row in rows:
        is_pushed = len(row.cells) > width and cells.is_number(row.text(next_column))
        is_pulled = table.separator == " " and any(typical.pattern[len(row.cells) :])
        if is_pushed or is_pulled:
            fault = f"it has {len(row.cells)} columns and others {width}"
            cure = "write NA in each gap" if is_pulled else "mend it"
            raise cells.not_data(f"line {row.line}", fault, cure)


def _has_names_above(first: Row, table: Table, headers: list[Row], columns: Columns) -> bool:
    """Tell whether the columns already have their names, so that the `first` row is no header."""
    row_above = next((row for row in table.rows[::-1] if row.line < first.line), None)
    for header in headers:
        given = [name for name in header.cells if name]
        if len(set(given)) < len(given):
            continue  # as in x,density,density: the next row may tell the columns apart
        names_x = names.quantity_of(header.text(columns.x)) == "position"
        names_density = names.quantity_of(header.text(columns.density)) == "density"
        if names_x or names_density:
            return True
        # Other names count only directly above the data, where they can hardly be a title.
        begin_with_letters = all(name[0].isalpha() for name in given)
        if header == row_above and begin_with_letters:
            return True
    return False


def _refuse_a_second_profile(x: Array, density: Array, lines: Integers) -> None:
    """Refuse a file in which x starts again.

    Rows may come in any order, but two profiles that were sorted into one would make a zigzag.
    """
    directions = np.sign(np.diff(x))
    usual_direction = np.sign(directions.sum())
    restarts = np.flatnonzero(directions == -usual_direction) + 1
    is_shuffled = restarts.size > SHUFFLED_SHARE * x.size
    has_repeats = np.unique(x).size < x.size  # these are dealt with when the points are sorted
    if restarts.size == 0 or is_shuffled or has_repeats:
        return

    first_block, later_blocks = np.split(x, restarts[:1])
    blocks_overlap = later_blocks.min() < np.median(first_block) < later_blocks.max()
    after_skipped_lines = np.flatnonzero(np.diff(lines) > 1) + 1
    blocks_are_set_apart = np.array_equal(after_skipped_lines, restarts)
    if blocks_overlap and (blocks_are_set_apart or _would_zigzag(x, density)):
        raise ValueError(f"line {lines[restarts[0]]}: x starts again; keep one profile to a file")


def _would_zigzag(x: Array, density: Array) -> bool:
    """Tell whether sorting by x would make the density jump to and fro between two profiles."""
    variation_unsorted = abs(np.diff(density)).sum()
    variation_sorted = abs(np.diff(density[x.argsort()])).sum()
    return bool(
        variation_sorted > ZIGZAG_OVER_UNSORTED * variation_unsorted
        and variation_sorted > ZIGZAG_OVER_HEIGHT * np.ptp(density)
    )
