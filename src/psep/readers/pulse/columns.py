"""Choose the two columns of a table that hold a pulse, by their names or their numbers."""

import re
from typing import NamedTuple

from psep.readers.text import names
from psep.readers.text.rows import Row, Table

# Over the second column, one of these names shows that x is not the first, whatever that is called.
# A name that only begins alike, such as "distribution" or "positive cells", does not.
PLAIN_NAMES_OF_X = ("x", "position", "distance")
WHOLE_NUMBER = re.compile(r"[-+]?\d+(e[-+]?\d+)?", re.I)


class Columns(NamedTuple):
    """Which columns hold the pulse, counted from 0."""

    x: int
    density: int


def find_headers(table: Table) -> list[Row]:
    """Return the rows and comments above the data that have a name for every column, in order."""
    typical = table.typical_row
    above = sorted(row for row in table.rows + table.comments if row.line < typical.line)
    data_widths = {len(row.cells) for row in table.rows[table.first_typical :]}
    headers = []
    for row in above:
        is_data = row.pattern[0] and sum(row.pattern) >= 2 and row not in table.comments
        # Split at spaces, any sentence is wide enough, and a name of two words shifts the rest.
        is_sentence = table.separator == " " and len(row.cells) not in data_widths
        if len(row.cells) >= len(typical.cells) and not is_sentence and not is_data:
            headers.append(row)
    return headers


def choose_columns(wanted: tuple[str, str] | None, table: Table, headers: list[Row]) -> Columns:
    """Return the `wanted` columns, or the only two. Raise ValueError with a list of the columns."""
    data = table.rows[table.first_typical :]
    widest = max(data, key=lambda row: len(row.cells))
    width = len(widest.cells)
    header_cells = [header.cells for header in headers]
    # `0,5,0,25` may be two numbers and not four.
    may_be_split = table.separator == "," and width > 2 and width not in map(len, header_cells)
    if may_be_split and all(WHOLE_NUMBER.fullmatch(text) for row in data for text in row.cells):
        raise ValueError(
            f"line {widest.line}: commas seem to serve as both the separator and the decimal "
            f"mark; save it with semicolons, or add a header if it does have {width} columns"
        )

    filled = sorted({column for row in data for column, text in enumerate(row.cells) if text})
    labels = header_cells or [widest.cells]
    if wanted is not None:
        return Columns(*names.find_columns("pulse_columns", wanted, filled, labels))
    first, second, *others = filled
    if others or any(are_swapped(row.text(first), row.text(second)) for row in headers):
        cure = "give pulse_columns, with x first and the density second, by name or by number"
        if len(data) <= 2:
            cure += ", or transpose the table if the profile runs along a row"
        listing = names.list_columns(labels[-1])
        raise ValueError(f"line {widest.line}: it has the columns {listing}; {cure}")
    return Columns(x=first, density=second)


def are_swapped(first_name: str, second_name: str) -> bool:
    """Tell whether two columns' names say that the density comes before x."""
    first_quantity = names.quantity_of(first_name)
    if names.bare_name(second_name) in PLAIN_NAMES_OF_X:
        return first_quantity != "position"
    return first_quantity == "density" and names.quantity_of(second_name) == "position"
