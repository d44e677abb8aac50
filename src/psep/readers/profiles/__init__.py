"""Read density profiles at several times, from a file, a table or an array.

The user may state the times, the positions or the columns. Whatever is not stated is read from the
table's labels. Where those have a second reading, the likelier one is taken, and a *doubt* is
added to the list `doubts`, which every step is handed. The doubts become warnings.
"""

import os
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from psep.errors import ParameterError
from psep.readers.profiles import axes, objects
from psep.readers.profiles.axes import Axis
from psep.readers.profiles.header import sheet_of_text
from psep.readers.profiles.long_table import is_long_table, read_long_table
from psep.readers.profiles.matrix import read_matrix
from psep.readers.profiles.measurements import Measurements, arrange
from psep.readers.profiles.sheet import OPTIONS, Sheet, Stated, unclear
from psep.readers.text import files

MAX_BYTES = 100_000_000  # of a text file, which is enough for a million rows with all their digits
NOTHING_STATED = Stated()


class Reading(NamedTuple):
    """Profiles, and how they were read."""

    profiles: xr.DataArray
    description: str  # of the times and the positions, and where they came from
    warnings: list[str]


def read_profiles(given: Any, stated: Stated = NOTHING_STATED) -> Reading:
    """Read density profiles at two or more times, in any of the forms that `psep.fit` takes.

    The profiles are returned on (`time`, `position`), both rising, in the user's units. Missing
    values are NaN, and negative ones are kept. A time or a position without any value is left out.
    The attribute `source` is the file's path, and each coordinate has `units` if they were given.
    Damaged or unclear input raises a ParameterError, with the place of the fault and the cure.

    >>> frame = pd.DataFrame({"x": [10, 20], "t=0 h": [0.1, 0.4], "t=12 h": [0.2, None]})
    >>> reading = read_profiles(frame)
    >>> reading.profiles.sel(time=12).values
    array([0.2, nan])
    >>> print(reading.description)
    2 profiles, at the times 0, 12 h: the header
    2 positions, from 10 to 20: column 1 (x)
    """
    name = f"profiles = {files.describe_input(given)}"
    stated_times = stated.times or ()
    has_replicates = len(set(stated_times)) < len(stated_times)
    doubts: list[str] = []
    try:
        found = _read(given, stated, doubts)
        _check(found, stated)
        times = axes.read_times(found.time_labels, stated, doubts)
        positions = axes.read_positions(found.position_labels, stated, doubts)
        profiles = arrange(found, times, positions, averages_replicates=has_replicates)
    except ValueError as error:
        raise ParameterError(f"{name}: {error}") from None
    profiles.attrs["source"] = os.fsdecode(given) if files.is_path(given) else ""
    warnings = [f"{name}: {doubt}; {OPTIONS}" for doubt in doubts]
    return Reading(profiles, _describe(profiles, found, times, positions), warnings)


def _read(given: Any, stated: Stated, doubts: list[str]) -> Measurements:
    if files.is_path(given):
        given = _load(os.fsdecode(given), stated)
    if isinstance(given, xr.Dataset):
        given = objects.profiles_in(given)
    if isinstance(given, xr.DataArray):
        return objects.read_data_array(given, stated, doubts)
    if isinstance(given, pd.Series) and given.index.nlevels > 1:  # as `groupby` returns it
        given = given.to_frame(given.name or "density")
    if isinstance(given, pd.DataFrame):
        given = objects.sheet_of_frame(given, stated)
    elif not isinstance(given, Sheet):
        given = objects.sheet_of_array(given)
    if not given.columns or len(given.columns[0]) == 0:
        raise ValueError("it is empty")
    read = read_long_table if is_long_table(given, stated) else read_matrix
    return read(given, stated, doubts)


def _load(path: str, stated: Stated) -> Sheet | xr.Dataset:
    data = files.read_bytes(path, MAX_BYTES)
    if not data.startswith(files.NETCDF_SIGNATURES):
        cure = "save it as NetCDF, or average neighbouring positions into wider bins"
        return sheet_of_text(files.to_text(data, MAX_BYTES, cure), stated)
    try:
        return xr.load_dataset(
            os.path.expanduser(path), engine="netcdf4", decode_times=False, decode_timedelta=False
        )
    except (OSError, ValueError, RuntimeError):
        raise ValueError("it is damaged, or is not NetCDF; write it again, or as CSV") from None


def _check(found: Measurements, stated: Stated) -> None:
    """Refuse a table without densities, or of another size than the user states."""
    if found.density.is_missing.all():
        raise unclear(f"{found.density.origin} has no densities, only empty values")
    time_count, position_count = found.time_index.max() + 1, found.position_index.max() + 1
    if not stated.allows(time_count, position_count):
        lists = {"times": stated.times, "positions": stated.positions}
        given = " and ".join(f"{len(each):,} {name}" for name, each in lists.items() if each)
        raise unclear(
            f"{given} were given, but it has {position_count:,} by {time_count:,} values, not "
            f"counting labels; {axes.SUMMARIES}"
        )


def _describe(profiles: xr.DataArray, found: Measurements, times: Axis, positions: Axis) -> str:
    listing = axes.abridged([f"{time:g}" for time in profiles["time"].values])
    first, *_, last = profiles["position"].values
    time_count, position_count = profiles.shape
    time_range = f"{listing} {times.unit}".strip()
    position_range = f"{first:g} to {last:g} {positions.unit}".strip()
    lines = [
        f"{time_count:,} profiles, at the times {time_range}: {times.origin}",
        f"{position_count:,} positions, from {position_range}: {positions.origin}",
    ]
    if found.is_long_table:
        lines.append(f"{profiles.count().item():,} densities: {found.density.origin}")
    return "\n".join(lines)
