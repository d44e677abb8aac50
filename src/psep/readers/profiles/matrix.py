"""Read a matrix, which as a rule has positions down its first column and times in its header.

    x,   t=0 h,  t=12 h
    10,  0.1,    0.2
    20,  0.4,    0.3

The cell above the positions is the corner. It may also be empty or a number. Row numbers and
remarks are ignored. The matrix may be transposed. If the user states the times or the positions, it
may lack those labels.

Until it is known which are the times, the labels of the rows are called `down`, and those of the
columns `across`.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from psep.readers.profiles import axes
from psep.readers.profiles.axes import read_time_label
from psep.readers.profiles.measurements import FEWEST_VALUES, Measurements, require_size
from psep.readers.profiles.sheet import (
    COLUMN_NUMBER,
    Sheet,
    Stated,
    counts_up,
    header_of,
    is_monotonic,
    unclear,
)
from psep.readers.text import names
from psep.readers.text.entries import Entries, rises
from psep.readers.text.thousands import refuse_thousands_marks
from psep.theory.arrays import Array

# A matrix seems transposed if the totals of its columns vary this many times as much as its rows'.
UNEVEN_TOTALS = 3
ERROR_WORD = re.compile(r"sd|std.*|sem?|err(or)?s?|var(iance)?|sigma|uncertainty")


def read_matrix(sheet: Sheet, stated: Stated, doubts: list[str]) -> Measurements:
    """Read a sheet as a matrix. Raise ValueError with the place of a fault and its cure."""
    if not sheet.headers:
        sheet = _with_numeric_header(sheet, stated, doubts)
    label_column = _find_labels_of_rows(sheet, stated)
    chosen = _find_profiles(sheet, label_column)
    columns = [sheet.columns[index] for index in chosen]
    values = np.column_stack([column.finite_numbers(may_be_missing=True) for column in columns])
    rows = columns[0].places

    down = None
    if label_column is not None:
        columns.insert(0, sheet.columns[label_column])
        is_blank = columns[0].is_missing & np.isnan(values).all(axis=1)
        down, values, rows = columns[0].select(~is_blank), values[~is_blank], rows[~is_blank]
    refuse_thousands_marks(columns, sheet.separator)
    headers = [header.select(np.array(chosen)) for header in sheet.headers]
    _refuse_error_bars(headers)
    across = _labels_of_columns(headers, down, stated, doubts) if headers else None

    require_size(*sorted(values.shape))
    row, column = np.indices(values.shape).reshape(2, -1)
    density = Entries("", values.ravel(), "the matrix", rows[row], columns[0].place_word)
    if _is_transposed(values, down, across, stated, doubts):
        across = across and replace(across, name="position")  # the corner's unit is the times'
        return Measurements(density, row, column, time_labels=down, position_labels=across)
    return Measurements(density, column, row, time_labels=across, position_labels=down)


def position_column(header: Sequence[str], numeric: Collection[int]) -> int | None:
    """Return the column of the positions, if the header gives a time to all other `numeric` ones.

    Two columns without a time are not clear, since one could be a profile with an unknown label.
    """
    timed = [column for column, text in enumerate(header) if read_time_label(text)]
    others = sorted(set(numeric) - set(timed))
    if len(timed) < 2 or not others or others[-1] >= len(header):
        return None
    *row_numbers, column = others  # pandas and R write row numbers, under an empty name
    if names.quantity_of(header[column]) == "position":
        return None if any(header[each] for each in row_numbers) else column
    return column if column < timed[0] and not row_numbers else None


def _with_numeric_header(sheet: Sheet, stated: Stated, doubts: list[str]) -> Sheet:
    """Make the first row the header if it is like `0,0,12`, with a number in its corner."""
    corner, *times = [column.numbers[0] for column in sheet.columns]
    first_column = sheet.columns[0]
    below = [column.select(slice(1, None)) for column in sheet.columns]
    if len(times) < 2 or len(first_column) < 3 or not rises(times):
        return sheet

    heads_positions = is_monotonic(below[0].numbers)
    if stated.positions is not None:
        is_header = len(stated.positions) != len(first_column)
    else:
        corner_is_no_position = heads_positions and not is_monotonic(first_column.numbers)
        is_far_above_densities = times[-1] > 2 * np.nan_to_num(abs(below[-1].numbers)).max()
        is_stated = times == list(stated.times or ())
        is_header = corner_is_no_position or is_far_above_densities or is_stated
    place = first_column.place(0)
    if not is_header and corner == times[0] == 0 and stated == Stated():
        doubts.append(
            f"{place} is taken for a header of times with a 0 in its corner, but may be data"
        )
    elif not is_header:
        return sheet

    labels = [column.select(slice(1)).texts[0] for column in sheet.columns]
    if heads_positions or stated.positions is None:
        labels[0] = "corner"
    columns = [replace(column, name=label) for column, label in zip(below, labels, strict=True)]
    return Sheet(columns, [header_of(labels, place)], sheet.separator)


def _find_labels_of_rows(sheet: Sheet, stated: Stated) -> int | None:
    """Return the column that labels the rows, or None if there is none."""
    numeric = [index for index, column in enumerate(sheet.columns) if column.has_numbers]
    if len(sheet.columns) == 2 and stated.positions is None:
        raise unclear("it has only two columns, which is a single profile")
    if (index := position_column(sheet.names, numeric)) is not None:
        return index
    for quantity in ("position", "time"):
        named = [sheet.columns[index] for index in names.columns_of(quantity, sheet.names)]
        if len(named) != 1 or read_time_label(named[0].name):
            continue
        # A profile may have "time" in its name too, but it rises and falls.
        if quantity == "position" or is_monotonic(named[0].numbers):
            return sheet.columns.index(named[0])

    first = sheet.columns[0]
    if stated.fills(len(first), len(numeric)):
        return None
    has_a_corner = sheet.headers and not read_time_label(first.name)
    return 0 if has_a_corner or (stated != Stated() and is_monotonic(first.numbers)) else None


def _find_profiles(sheet: Sheet, label_column: int | None) -> list[int]:
    """Return the columns that hold densities, when `label_column` labels the rows."""
    chosen = []
    for index, column in enumerate(sheet.columns):
        is_timed = read_time_label(column.name) is not None
        is_left_of_labels = label_column is not None and index < label_column and not is_timed
        holds_row_numbers = is_left_of_labels and (not column.name or counts_up(column.numbers))
        is_unmeasured = not sheet.headers and column.is_missing.all() and all(column.texts)
        is_profile = is_timed or column.has_numbers or is_unmeasured
        if is_profile and index != label_column and not holds_row_numbers:
            chosen.append(index)
    if not chosen:
        raise unclear("it has no column of densities")
    return chosen


def _refuse_error_bars(headers: list[Entries]) -> None:
    """Refuse columns such as `10 min sd`, which would pass for replicates of their profiles."""
    for header in headers:
        errors = [i for i, label in enumerate(header.texts) if names.has_word(label, ERROR_WORD)]
        # A single such word may be part of a remark, and one in every column, as in Var1, Var2,
        # sets none of them apart.
        if 1 < len(errors) < len(header):
            raise ValueError(
                f"{header.place(errors[0])} ({header.texts[errors[0]]}) seems to hold error bars, "
                "and a fit estimates the noise itself; delete such columns, or rename them if "
                "they are profiles"
            )


def _labels_of_columns(
    headers: list[Entries], down: Entries | None, stated: Stated, doubts: list[str]
) -> Entries:
    """Return the header that labels the columns. Doubt it if another could give the times."""
    header, *others = headers
    corner = down.name if down else ""
    if not header.name and names.quantity_of(corner) == "time":
        header = replace(header, name=corner)
    elif not header.name and not corner and counts_up(header.numbers):
        header = replace(header, name=COLUMN_NUMBER)
    if stated.times is not None:
        return header

    for other in others:
        if all(label.lower() in axes.UNIT_BY_SPELLING for label in other.texts):
            header = replace(header, values=header.values + " " + other.values)
    for other in others:
        are_times = all(map(read_time_label, other.texts)) and len(set(other.texts)) == len(other)
        if are_times and (axes.numbers_in(other) != axes.numbers_in(header)).any():
            # A row with another name, such as `exposure,1,2,3`, holds settings and not times.
            is_no_setting = not other.name or names.quantity_of(other.name) is not None
            if axes.may_be_counters(header) and not axes.may_be_counters(other) and is_no_setting:
                header, other = other, header
            doubts.append(
                f"the times are read from {header.origin} ({axes.abridged(header.texts)}), but "
                f"{other.origin} ({axes.abridged(other.texts)}) could also hold them"
            )
            break
    return header


def _is_transposed(
    values: Array, down: Entries | None, across: Entries | None, stated: Stated, doubts: list[str]
) -> bool:
    """Tell whether the times run down the rows.

    The stated sizes decide if they can, then the kind of the labels, and then their names. The
    densities may overrule the names, with a doubt.
    """
    fits_upright = stated.allows(*values.T.shape)
    fits_transposed = stated.allows(*values.shape)
    if fits_upright != fits_transposed or down is None or across is None:
        return fits_transposed and not fits_upright
    if np.isnan(across.numbers).any():  # a label such as "10 min" is no position
        return False
    if not down.has_numbers:
        return True

    corner = names.quantity_of(down.name)
    # A header's own name, such as that of a DataFrame's columns, counts for more than the corner.
    header = names.quantity_of(across.name) if across.name != down.name else None
    is_transposed = header == "position" or (corner == "time" and header != "time")
    by_time = np.nan_to_num(values if is_transposed else values.T)
    # Walkers are conserved, so every time has the same total, and not every position.
    totals = by_time.mean(axis=1)
    are_uneven = totals.std() > UNEVEN_TOTALS * by_time.mean(axis=0).std()
    if not are_uneven or len(totals) < FEWEST_VALUES or stated.fills(*values.shape):
        return is_transposed

    # Totals that only rise or fall may be growth or bleaching, but a bump is the pulse itself.
    is_a_bump = max(totals[0], totals[-1]) < (totals.min() + totals.max()) / 2
    # A corner such as x is trusted, unless it names both, as "time\x" does.
    is_trusted = corner == "position" and not names.has_word(down.name, names.TELLING_WORDS["time"])
    if is_a_bump and not is_trusted:
        is_transposed = not is_transposed
    times, positions = (down, across) if is_transposed else (across, down)
    doubts.append(
        f"the times are read from {times.origin} and the positions from {positions.origin}, but "
        "the labels and the totals of the profiles disagree on whether the table is transposed"
    )
    return is_transposed
