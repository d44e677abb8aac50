"""Read a long table, which has one row for each value, and may have other columns too.

    time,  position,  density
    0,     10,        0.1
    0,     20,        0.4

The CSV that psep writes is such a table, with its densities in the column `profile`.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from psep.readers.profiles import axes
from psep.readers.profiles.matrix import ERROR_WORD
from psep.readers.profiles.measurements import FEWEST_VALUES, Measurements
from psep.readers.profiles.sheet import (
    COLUMN_NUMBER,
    Sheet,
    Stated,
    counts_up,
    is_monotonic,
    unclear,
)
from psep.readers.text import names
from psep.readers.text.entries import Entries
from psep.readers.text.thousands import refuse_thousands_marks
from psep.theory.arrays import Integers

QUANTITIES = ("time", "position", "density")
UNIT_WORD = re.compile(r"units?")


def is_long_header(header: Sequence[str]) -> bool:
    """Tell whether a header names two or more of time, position and density, and no times."""
    named = [quantity for quantity in QUANTITIES if names.columns_of(quantity, header)]
    times = [name for name in header if axes.read_time_label(name)]
    is_a_run = "time" in header and "msd" in header
    is_melted = named == ["position"] and list(header[-2:]) == ["variable", "value"]  # by pandas
    return is_a_run or is_melted or (len(header) >= 3 and len(named) >= 2 and len(times) < 2)


def is_long_table(sheet: Sheet, stated: Stated) -> bool:
    """Tell a long table from a matrix."""
    if stated.columns is not None:
        return True
    row_count = len(sheet.columns[0])
    if any(row_count == len(each or ()) for each in (stated.times, stated.positions)):
        return False  # a long table has more rows than it has times or positions
    if is_long_header(sheet.names):
        # With times given, x,density_a,density_b is a matrix, in which no position repeats.
        positions = names.columns_of("position", sheet.names)
        has_column_for_each_time = len(sheet.columns) - 1 == len(stated.times or ())
        if positions and has_column_for_each_time:
            return _distinct_count(sheet.columns[positions[0]]) < row_count
        return True
    return _is_time_position_density(sheet)


def read_long_table(sheet: Sheet, stated: Stated, doubts: list[str]) -> Measurements:
    """Read a sheet as a long table. Raise ValueError with the place of a fault and its cure."""
    chosen = _choose_columns(sheet, stated, doubts)
    time, position, density = chosen
    for column in sheet.columns:
        if column.is_text and column not in chosen:
            time = _with_units(time, column, stated, doubts)
    is_kept = ~(density.is_missing & (time.is_missing | position.is_missing))
    time, position, density = (column.select(is_kept) for column in (time, position, density))
    time_index, position_index = _numbered(time), _numbered(position)
    time_labels, time_index = _in_own_order(time, time_index, position_index)
    position_labels, position_index = _in_own_order(position, position_index, time_index)
    refuse_thousands_marks([time_labels, position_labels, density], sheet.separator)
    return Measurements(
        density, time_index, position_index, time_labels, position_labels, is_long_table=True
    )


def _is_time_position_density(sheet: Sheet) -> bool:
    """Tell whether there are three columns: a few times, more positions that repeat, a density."""
    # Such names head a matrix, or are a row of data that pandas took for the header.
    has_times_for_names = sum(bool(axes.read_time_label(name)) for name in sheet.names) >= 2
    if len(sheet.columns) != 3 or (has_times_for_names and sheet.headers[0].name != COLUMN_NUMBER):
        return False
    for name, quantity in zip(sheet.names, QUANTITIES, strict=True):
        if names.quantity_of(name) not in (None, quantity):
            return False
    time, position, _ = sheet.columns
    most_positions_repeat = len(position) >= 1.5 * _distinct_count(position)
    return _distinct_count(time) < _distinct_count(position) and most_positions_repeat


def _choose_columns(sheet: Sheet, stated: Stated, doubts: list[str]) -> list[Entries]:
    """Return the columns of the time, the position and the density."""
    wanted = stated.columns
    if wanted is None and "msd" in sheet.names:
        if "profile" not in sheet.names:
            raise ValueError("this run has no profiles; run it again with positions")
        wanted = ["time", "position", "profile"]
    if wanted is not None:
        indices = names.find_columns("columns", wanted, range(len(sheet.columns)), [sheet.names])
        return [sheet.columns[index] for index in indices]
    if is_long_header(sheet.names):
        return _named_columns(sheet, stated, doubts)
    if _distinct_count(sheet.columns[0]) >= FEWEST_VALUES:
        doubts.append("column 1 is taken for the time and 2 for the position, but may be swapped")
    return sheet.columns


def _named_columns(sheet: Sheet, stated: Stated, doubts: list[str]) -> list[Entries]:
    """Choose the three columns by their names. Doubt each one that another could replace."""
    named = [names.columns_of(quantity, sheet.names) for quantity in QUANTITIES]
    taken = {index for indices in named for index in indices}
    left_over = [index for index, name in enumerate(sheet.names) if name and index not in taken]
    are_stated = (stated.times, stated.positions, None)
    chosen: list[Entries] = []
    for quantity, indices, is_stated in zip(QUANTITIES, named, are_stated, strict=True):
        # One of the three may have any name.
        candidates = [sheet.columns[index] for index in indices or left_over]
        if len(candidates) > 1:
            candidates = [each for each in candidates if _could_hold(quantity, each, chosen)]
        if len(candidates) != 1:
            place, listing = sheet.headers[0].origin, names.list_columns(sheet.names)
            raise unclear(f"{place}: it is not clear which of {listing} is the {quantity}")
        (column,) = candidates

        others = [each for each in sheet.columns if each.name and each not in [*chosen, column]]
        rivals = [each for each in others if _is_rival(quantity, each, column, chosen)]
        if rivals and not is_stated:
            # Frame numbers are times too, so they give way only to a column with a unit of time.
            better = [each for each in rivals if quantity == "density" or axes.unit_in(each.name)]
            if better and not _could_hold(quantity, column, chosen):
                column, rivals = better[0], [column]
            doubts.append(
                f"the {quantity} is read from {column.origin}, but "
                f"{' or '.join(rival.origin for rival in rivals)} could also hold it"
            )
        chosen.append(column)
    return chosen


def _could_hold(quantity: str, column: Entries, chosen: list[Entries]) -> bool:
    """Tell whether a column suits a quantity. For a density, the other two are `chosen`."""
    if _distinct_count(column) < 2 or names.has_word(column.name, ERROR_WORD):
        return False
    if quantity != "density":
        is_readable = column.has_numbers or axes.read_time_label(column.texts[0]) is not None
        return is_readable and not axes.is_named_counter(column.name)
    numbers_the_rows = is_monotonic(column.numbers)
    is_a_label = any(_follows(column, each) for each in chosen)
    return column.has_numbers and not numbers_the_rows and not is_a_label


def _is_rival(quantity: str, other: Entries, column: Entries, chosen: list[Entries]) -> bool:
    """Tell whether the `other` column could hold a quantity in place of `column`."""
    if not _could_hold(quantity, other, chosen):
        return False
    if names.quantity_of(other.name) == quantity:
        return True
    if quantity == "density":
        return names.bare_name(column.name) not in names.EXACT_NAMES["density"]
    if quantity == "time" and axes.unit_in(other.name):
        return _follows(other, column)
    has_no_unit = not names.unit_of(column.name) and not axes.unit_in(column.name)
    may_count = axes.is_named_counter(column.name) or (has_no_unit and counts_up(column.numbers))
    return may_count and _follows(other, column) and _follows(column, other)


def _with_units(time: Entries, column: Entries, stated: Stated, doubts: list[str]) -> Entries:
    """If a column holds mixed units of time, add them to the times. Doubt other mixed units."""
    units = set(column.texts) - {""}
    if len(units) > 1 and all(unit.lower() in axes.UNIT_BY_SPELLING for unit in units):
        labels = np.array(time.texts, dtype=object) + " " + column.values
        return replace(time, values=labels, origin=f"{time.origin} with {column.origin}")
    is_settled = stated.times and stated.positions
    if len(units) > 1 and names.has_word(column.name, UNIT_WORD) and not is_settled:
        doubts.append(
            f"{column.origin} holds several units ({axes.abridged(sorted(units))}), which are not "
            "converted; write each quantity in one unit"
        )
    return time


def _in_own_order(column: Entries, index: Integers, other: Integers) -> tuple[Entries, Integers]:
    """Return a column's distinct labels in the table's own order, and each row's index into them.

    `index` numbers the labels as they first appear, and `other` does so for the other axis. If the
    rows are shuffled or some are absent, that order may be an accident. The labels are then sorted
    by their numbers.
    """
    _, first_rows = np.unique(index, return_index=True)
    labels = column.select(first_rows)
    by_other = other.argsort(kind="stable")
    turns_back = (np.diff(index[by_other]) < 0) & (np.diff(other[by_other]) == 0)
    if not turns_back.any():
        return labels, index
    order = axes.numbers_in(labels).argsort(kind="stable")
    return labels.select(order), order.argsort()[index]


def _numbered(column: Entries) -> Integers:
    """Number a column's distinct entries, in the order in which they first appear."""
    are_all_numbers = not np.isnan(column.numbers).any()  # then 10 and 10.0 are one entry
    entries = column.numbers if are_all_numbers else column.values
    return np.asarray(pd.factorize(entries, use_na_sentinel=False)[0])


def _distinct_count(column: Entries) -> int:
    return len(pd.unique(column.values))


def _follows(column: Entries, leader: Entries) -> bool:
    """Tell whether a column has one value for each value of the `leader`."""
    pairs = _numbered(leader) * len(column) + _numbered(column)
    return len(pd.unique(pairs)) <= _distinct_count(leader)
