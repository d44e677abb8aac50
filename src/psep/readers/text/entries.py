"""A column of a table, or the labels in its header, with the place of each entry for messages."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psep.messages import format_value
from psep.readers.text import cells
from psep.readers.text.rows import Row
from psep.theory.arrays import Array, Integers, Mask

HAS_THOUSANDS_MARK = re.compile(r"[-+]?\d{1,3}([ .,'’\u202f]\d{3})+([.,]\d+)?")  # 1,250.5 or 1 250


@dataclass(frozen=True, eq=False)
class Entries:
    """The entries of one column, or the labels in a header."""

    name: str
    values: NDArray[Any]  # floats or texts
    origin: str  # such as "column 2 (x)", or "line 1" for a header
    places: Integers  # where each entry stands along its column or its header
    place_word: str  # what the places count, such as "line" or "row"

    def __len__(self) -> int:
        return self.values.size

    def place(self, index: int) -> str:
        return f"{self.place_word} {self.places[index]}"

    def select(self, which: Mask | Integers | slice) -> "Entries":
        return replace(self, values=self.values[which], places=self.places[which])

    @property
    def is_text(self) -> bool:
        return self.values.dtype == object

    @cached_property
    def texts(self) -> list[str]:
        if self.is_text:
            return list(self.values)
        return [str(value).removesuffix(".0") for value in self.values.tolist()]

    @cached_property
    def numbers(self) -> Array:
        """The entries as floats, with NaN for any that is no number."""
        return np.array(list(map(cells.to_float, self.values))) if self.is_text else self.values

    @cached_property
    def is_missing(self) -> Mask:
        is_missing: Mask = np.isnan(self.numbers)
        if self.is_text:
            is_missing[is_missing] = [cells.is_missing(text) for text in self.values[is_missing]]
        return is_missing

    @property
    def has_numbers(self) -> bool:
        return not np.isnan(self.numbers).all()

    def finite_numbers(self, may_be_missing: bool = False) -> Array:
        """Return the numbers. Raise ValueError for the first entry that is no finite number."""
        is_fine = np.isfinite(self.numbers) | (may_be_missing & self.is_missing)
        if is_fine.all():
            return self.numbers
        index = int(is_fine.argmin())
        text = self.texts[index]
        fault = f"holds {format_value(text)}, which is not a finite number" if text else "is empty"
        cure = "mend it, write NA if the value is missing" if may_be_missing else "mend it"
        if HAS_THOUSANDS_MARK.fullmatch(text):
            cure = "save the file with no mark for thousands"
        raise cells.not_data(self.place(index), f"{self.origin} {fault}", cure)


def column_of(rows: Sequence[Row], index: int, name: str = "") -> Entries:
    """Return a column of a file's rows. `index` counts from 0."""
    texts = np.array([row.text(index) for row in rows], dtype=object)
    lines = np.array([row.line for row in rows])
    return Entries(name, texts, describe_column(index, name), lines, "line")


def describe_column(index: int, name: str) -> str:
    return f"column {index + 1} ({format_value(name)})" if name else f"column {index + 1}"


def rises(numbers: Sequence[float] | Array) -> bool:
    return bool((np.diff(numbers) > 0).all())
