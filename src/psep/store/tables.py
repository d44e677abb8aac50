"""Tables on disk, as NetCDF and as CSV."""

from pathlib import Path

import pandas as pd
import xarray as xr

from psep.errors import PsepError
from psep.store.files import replacing, replacing_netcdf


def write_table(path: Path, table: xr.Dataset) -> None:
    """Arrays of numbers get HDF5's own checksum, so that no program can read them damaged."""
    encoding = {
        name: {"fletcher32": True} if each.ndim and each.size and each.dtype.kind == "f" else {}
        for name, each in table.variables.items()
    }
    with replacing_netcdf(path) as draft:
        table.to_netcdf(draft, engine="netcdf4", encoding=encoding)


def read_table(path: Path) -> xr.Dataset:
    try:
        return xr.load_dataset(path, engine="netcdf4")
    except (OSError, ValueError, RuntimeError):
        raise PsepError(f"{path} is damaged. Delete it and run again to rebuild it.") from None


def write_csv(path: Path, table: xr.Dataset, first: list[str]) -> None:
    """One row for each point and time. Those of the columns `first` that it has come first."""
    order = [dim for dim in table.dims if dim != "time"] + [d for d in table.dims if d == "time"]
    frame = table.to_dataframe(dim_order=order).reset_index()
    columns = dict.fromkeys([*(key for key in first if key in frame), *frame])
    write_frame(path, frame[list(columns)])


def write_frame(path: Path, frame: pd.DataFrame) -> None:
    with replacing(path) as draft:
        frame.to_csv(draft, index=False, lineterminator="\n")


def read_csv(path: Path) -> pd.DataFrame:
    """A table as psep wrote it, or as a spreadsheet saved it again."""
    header, _, body = path.read_text("utf-8-sig", "replace").partition("\n")
    separator = max(",;\t", key=header.count)
    decimal = "," if separator != "," and "," in body else "."
    return pd.read_csv(path, sep=separator, decimal=decimal, float_precision="round_trip")
