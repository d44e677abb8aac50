"""Tables on disk, as NetCDF and as CSV."""

import math
import re
from functools import reduce
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from psep.errors import PsepError
from psep.store.files import atomic_netcdf_write, atomic_write
from psep.store.layout import encoding

ROWS_AT_ONCE = 100_000


def write_table(path: Path, table: xr.Dataset) -> None:
    """Arrays of numbers get HDF5's own checksum, so that no program can read them damaged."""
    encodings = {
        name: encoding(name in table.coords)
        | ({"fletcher32": True} if each.ndim and each.size and each.dtype.kind == "f" else {})
        for name, each in table.variables.items()
    }
    with atomic_netcdf_write(path) as draft:
        table.to_netcdf(draft, engine="netcdf4", encoding=encodings)


def read_table(path: Path) -> xr.Dataset:
    try:
        return xr.load_dataset(path, engine="netcdf4")
    except (OSError, ValueError, RuntimeError):
        raise PsepError(f"{path} is damaged. Delete it and run again to rebuild it.") from None


def write_csv(path: Path, table: xr.Dataset, first: list[str]) -> None:
    """One row for each point and time. Those of the columns `first` that it has come first.

    Each value is formatted once, however many rows repeat it, which is much faster than pandas.
    """
    names = list(
        dict.fromkeys([key for key in first if key in table.variables] + list(table.variables))
    )
    points = {dim: size for dim, size in table.sizes.items() if dim != "time"}
    columns = []
    for variable in (table.variables[name] for name in names):
        dims = points | {dim: size for dim, size in variable.sizes.items() if dim == "time"}
        columns.append(variable.set_dims(dims).values.reshape(math.prod(points.values()), -1))
    step = 1 + ROWS_AT_ONCE // table.sizes.get("time", 1)
    with atomic_write(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(str, names)) + "\n")
        for start in range(0, len(columns[0]), step):
            file.write(_rows([_cells(column[start : start + step]) for column in columns]))


def _rows(columns: list[NDArray[np.object_]]) -> str:
    """Columns with one cell for each point are joined before they are repeated for each time."""
    joined = [reduce(lambda a, b: a + "," + b, run) for _, run in groupby(columns, np.shape)]
    cells = (each.ravel().tolist() for each in np.broadcast_arrays(*joined))
    return "\n".join(map(",".join, zip(*cells, strict=True))) + "\n"


def _cells(values: NDArray[Any]) -> NDArray[np.object_]:
    distinct, where = np.unique(values, return_inverse=True)
    spell = _text if values.dtype.kind in "UOT" else repr
    cells = np.array(list(map(spell, distinct.tolist())), dtype=object)
    cells[distinct != distinct] = ""
    return cells[where]


def _text(text: str) -> str:
    """A spreadsheet must not take a file's name for a formula or a number."""
    if re.match(r"\s*[-=+@]|[\d.,\s]+([eE][-+]?\d+)?$", text):
        text = f"'{text}"
    return '"{}"'.format(text.replace('"', '""')) if re.search(r'[,;"\t\r\n]', text) else text


def write_frame(path: Path, frame: pd.DataFrame) -> None:
    with atomic_write(path) as draft:
        frame.to_csv(draft, index=False, lineterminator="\n")


def read_csv(path: Path) -> pd.DataFrame:
    """A table as psep wrote it, or as a spreadsheet saved it again."""
    header, _, body = path.read_text("utf-8-sig", "replace").partition("\n")
    separator = max(",;\t", key=header.count)
    decimal = "," if separator != "," and "," in body else "."
    return pd.read_csv(path, sep=separator, decimal=decimal, float_precision="round_trip")
