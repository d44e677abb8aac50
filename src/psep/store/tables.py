"""Write and read tables, as NetCDF and as CSV.

The NetCDF file of a table holds its Dataset as it is. The CSV file holds the same numbers in "tidy"
form, for spreadsheets: a column for each variable, and a row for each point of the grid, each time
and, if the table has profiles, each position. NaN is an empty cell.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from psep.errors import PsepError
from psep.store.files import atomic_netcdf_write, atomic_write, write_text
from psep.store.layout import Run, encoding, is_text

if TYPE_CHECKING:
    from psep.parameters.base import Parameters

# A CSV file is written in pieces of about this many rows, so that its text never fills the memory.
ROWS_AT_ONCE = 100_000
# What a spreadsheet would not take for text: the start of a formula, or a number.
FORMULA_OR_NUMBER = re.compile(r"\s*[-=+@]|[\d.,\s]+([eE][-+]?\d+)?$")
NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')

# Before version 3.1, pandas reads a number's last digit correctly only when asked to. From then on
# it always does, and warns if it is asked.
PANDAS_VERSION = tuple(int(part) for part in pd.__version__.split(".")[:2])
EVERY_DIGIT = {"float_precision": "round_trip"} if PANDAS_VERSION < (3, 1) else {}

Cells = NDArray[np.object_]  # the text of a column's cells


def write_table(
    path: Path, table: xr.Dataset, groups: Mapping[str, Mapping[str, str]] | None = None
) -> None:
    """Write a table as a NetCDF file.

    Each entry of `groups` becomes a NetCDF group with those attributes. A group is stored in the
    same file, but is no part of the Dataset that xarray loads from it.
    """
    encodings = {}
    for name, variable in table.variables.items():
        encodings[name] = encoding(variable.values, is_coordinate=name in table.coords)
        is_array_of_floats = variable.ndim > 0 and variable.size > 0 and variable.dtype.kind == "f"
        if is_array_of_floats:
            # With HDF5's own checksum, no program can read damaged numbers without noticing.
            encodings[name]["fletcher32"] = True
    with atomic_netcdf_write(path) as temporary:
        table.to_netcdf(temporary, engine="netcdf4", encoding=encodings)
        for group, attributes in (groups or {}).items():
            xr.Dataset(attrs=attributes).to_netcdf(temporary, "a", group=group, engine="netcdf4")


def read_table(path: Path) -> xr.Dataset:
    """Load a table from its NetCDF file."""
    try:
        return xr.load_dataset(path, engine="netcdf4")
    except (OSError, ValueError, RuntimeError):
        raise PsepError(f"{path} is damaged. Delete it and run again to rebuild it.") from None


def write_csv(path: Path, table: xr.Dataset, first: Sequence[str]) -> None:
    """Write a table as a tidy CSV file.

    The columns named in `first` come first, if the table has them, and then time and position.

    Most cells repeat the one above, such as those of the parameters. Here each value is formatted
    only once, which is much faster than pandas for a large sweep.
    """
    leading = [name for name in (*first, "time", "position") if name in table.variables]
    names = list(dict.fromkeys([*leading, *table.variables]))  # in this order, but each only once
    columns = [_by_point_time_and_position(table, table.variables[name]) for name in names]
    with (
        atomic_write(path) as temporary,
        temporary.open("w", encoding="utf-8", newline="") as file,
    ):
        file.write(",".join(map(str, names)) + "\n")
        for piece in _in_pieces(columns):
            file.write(_join_into_rows([_format_cells(column) for column in piece]))


def write_run_csv(path: Path, run: Run, parameters: "Parameters") -> None:
    """Write one run as a tidy CSV file, in which the first columns hold its parameters.

    The snapshots and the diagnostics do not fit into such rows, and are left out.
    """
    dataset = run.to_dataset()
    results = [name for name in dataset if set(dataset[name].dims) <= {"time", "position"}]
    settings: dict[str, Any] = {"model": parameters.model}
    if parameters.pulse is not None:
        settings["pulse"] = parameters.pulse.name
    for key, value in parameters:
        fits_in_a_cell = isinstance(value, int | float | str)
        if fits_in_a_cell and key != "t_end":  # the column `time` already shows t_end
            settings[key] = value
    table = dataset[results].assign_coords(settings)
    write_csv(path, table, first=list(settings))


def write_frame(path: Path, frame: pd.DataFrame) -> None:
    """Write a small DataFrame as a CSV file."""
    write_text(path, frame.to_csv(index=False, lineterminator="\n"))


def read_csv(path: Path) -> pd.DataFrame:
    """Read a CSV file as psep wrote it, or as a spreadsheet saved it again.

    A spreadsheet may have changed the separator, and then also used decimal commas.
    """
    text = path.read_text("utf-8-sig", errors="replace")
    header, _, body = text.partition("\n")
    separator = max([",", ";", "\t"], key=header.count)  # the one that the header has most of
    has_decimal_commas = separator != "," and "," in body
    decimal = "," if has_decimal_commas else "."
    return pd.read_csv(path, sep=separator, decimal=decimal, **EVERY_DIGIT)


def _by_point_time_and_position(table: xr.Dataset, variable: xr.Variable) -> NDArray[Any]:
    """Reshape a variable to (points, times, positions), with all of the grid's axes made one.

    The last two sizes are 1 if the variable does not depend on time or on position.
    """
    grid_sizes = {dim: size for dim, size in table.sizes.items() if dim not in ("time", "position")}
    times = variable.sizes.get("time", 1)
    positions = variable.sizes.get("position", 1)
    broadcast = variable.set_dims({**grid_sizes, "time": times, "position": positions})
    points = math.prod(grid_sizes.values())
    return np.asarray(broadcast).reshape(points, times, positions)


def _in_pieces(columns: list[NDArray[Any]]) -> Iterator[list[NDArray[Any]]]:
    """Cut the columns into pieces of about ROWS_AT_ONCE rows, in the order of the rows.

    Each column has the shape that `_by_point_time_and_position` gives. A piece holds several whole
    points or, if one point alone has too many rows, some of that point's times.
    """
    points, times, positions = np.broadcast_shapes(*(column.shape for column in columns))
    points_at_once = max(ROWS_AT_ONCE // (times * positions), 1)
    times_at_once = max(ROWS_AT_ONCE // positions, 1)
    for point in range(0, points, points_at_once):
        of_points = [column[point : point + points_at_once] for column in columns]
        for time in range(0, times, times_at_once):
            these_times = slice(time, time + times_at_once)
            # A column that does not depend on time has one value for all times, and is not cut.
            yield [
                column[:, these_times] if column.shape[1] > 1 else column for column in of_points
            ]


def _format_cells(values: NDArray[Any]) -> Cells:
    """Turn values into text. A number gets all the digits that are needed to read it back."""
    distinct, index_in_distinct = np.unique(values, return_inverse=True)
    to_text = _protect_text if is_text(values) else repr
    cells = np.array(list(map(to_text, distinct.tolist())), dtype=object)
    cells[pd.isna(distinct)] = ""
    return cells[index_in_distinct]


def _protect_text(text: str) -> str:
    """Escape text, such as a pulse's file name, so that a spreadsheet shows it as it is."""
    if FORMULA_OR_NUMBER.match(text):
        text = f"'{text}"
    if NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text


def _join_into_rows(columns: list[Cells]) -> str:
    """Join the cells into lines of text, repeating those that several rows share."""
    # Neighbouring columns of one shape are joined before they are repeated, which saves time.
    blocks = []
    for _, neighbours in groupby(columns, key=np.shape):
        block, *others = neighbours
        for column in others:
            block = block + "," + column
        blocks.append(block)
    repeated = [block.ravel().tolist() for block in np.broadcast_arrays(*blocks)]
    rows = map(",".join, zip(*repeated, strict=True))
    return "\n".join(rows) + "\n"
