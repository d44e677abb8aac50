"""Choose the two columns of a table that hold a pulse, by their names or their numbers."""

from collections.abc import Sequence
from typing import NamedTuple

from psep.parameters.messages import format_value, suggestion
from psep.readers import names
from psep.readers.rows import Row, Table, filled_columns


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
        if table.separator == " ":
            is_as_wide = len(row.cells) in data_widths and len(row.cells) >= len(typical.cells)
        else:
            is_as_wide = len(row.cells) >= len(typical.cells)
        if is_as_wide and not is_data:
            headers.append(row)
    return headers


def choose_columns(wanted: tuple[str, str] | None, table: Table, headers: list[Row]) -> Columns:
    """Return the `wanted` columns, or the only two. Raise ValueError with a list of the columns."""
    data = table.rows[table.first_typical :]
    filled = filled_columns(data)
    widest = max(data, key=lambda row: len(row.cells))
    shown = min(headers[::-1], key=lambda header: sum(header.pattern), default=widest).cells

    if wanted is None:
        if len(filled) > 2:
            raise ValueError(
                f"line {widest.line}: it has {len(filled)} columns: {list_columns(shown)}; "
                "choose x and the density with pulse_columns, as in 1,2"
            )
        columns = Columns(*filled)
        for header in headers:
            if are_swapped(header.text(columns.x), header.text(columns.density)):
                raise ValueError(
                    f"its columns are {list_columns(header.cells)}; "
                    "give pulse_columns, with x first"
                )
        return columns

    x, density = (_find_column(word, filled, headers, shown) for word in wanted)
    if x == density:
        raise ValueError(f"pulse_columns names one column twice; choose from {list_columns(shown)}")
    return Columns(x, density)


def are_swapped(first_name: str, second_name: str) -> bool:
    """Tell whether two columns' names say that the density comes before x."""
    quantities = (names.quantity_of(first_name), names.quantity_of(second_name))
    return quantities == ("density", "position")


def list_columns(column_names: Sequence[str]) -> str:
    """List the first dozen columns for a message, as in `1 (x), 2 (density)`."""
    numbered = enumerate(column_names[:12], start=1)
    return ", ".join(f"{number} ({format_value(name)})" for number, name in numbered)


def _find_column(word: str, filled: list[int], headers: list[Row], shown: list[str]) -> int:
    """Return the index of the column that a number from 1, or a name in any case, stands for."""
    if word.isdecimal():
        found = {int(word) - 1} & set(filled)
    else:
        found = {
            column
            for header in headers
            for column, name in enumerate(header.cells)
            if name.lower() == word.lower()
        }
    if len(found) == 1:
        return found.pop()
    hint = suggestion(word, shown) if headers else ", and no header names every column"
    raise ValueError(f"pulse_columns asks for {word}{hint}; give one each of {list_columns(shown)}")
