"""A table as columns with names, and what the user states about it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psep.readers.text.entries import Entries, rises
from psep.theory.arrays import Array

COLUMN_NUMBER = "column number"  # the name of a header's labels if pandas may have made them
OPTIONS = (
    "to say what the table holds, give times and positions for a matrix, or columns for a long "
    "table (--times, --positions, --columns)"
)


class Stated(NamedTuple):
    """What the user says that a table holds. None leaves it to the table's own labels."""

    times: Sequence[float] | None = None
    positions: Sequence[float] | None = None
    columns: Sequence[str] | None = None

    def allows(self, time_count: int, position_count: int) -> bool:
        """Tell whether what is stated agrees with these numbers of times and positions."""
        times_agree = self.times is None or len(self.times) == time_count
        positions_agree = self.positions is None or len(self.positions) == position_count
        return times_agree and positions_agree

    def fills(self, row_count: int, column_count: int) -> bool:
        """Tell whether times and positions are both stated, and match this size without labels."""
        either_way = self.allows(row_count, column_count) or self.allows(column_count, row_count)
        return bool(self.times and self.positions and either_way)


class Sheet(NamedTuple):
    """A table, whether it came from a file, a DataFrame or an array."""

    columns: list[Entries]
    headers: list[Entries]  # if there are any, the first gives the columns their names
    separator: str = ","  # between the cells of a file

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def header_of(labels: Sequence[str], origin: str, name: str = "") -> Entries:
    """Make a header of one label for each column. `name` says what the labels are, if known."""
    numbers = np.arange(1, len(labels) + 1)
    return Entries(name, np.array(labels, dtype=object), origin, numbers, "column")


def unclear(fault: str) -> ValueError:
    """Build the error for a table whose layout is not understood."""
    return ValueError(f"{fault}; {OPTIONS}")


def counts_up(numbers: NDArray[Any]) -> bool:
    """Tell whether numbers are 0, 1, 2, … or 1, 2, 3, …, in any order and with any repeats."""
    distinct = np.unique(numbers)
    return bool(distinct.size > 1 and distinct[0] in (0, 1) and (np.diff(distinct) == 1).all())


def is_monotonic(numbers: Array) -> bool:
    return rises(numbers) or rises(-numbers)
