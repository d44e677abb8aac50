"""Densities as they were found, and their arrangement on rising times and positions."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from psep.readers.profiles.axes import REPLICATES, Axis
from psep.readers.profiles.sheet import unclear
from psep.readers.text.entries import Entries
from psep.theory.arrays import Array, Integers

# The limits of a fit. Its memory and its time grow with each of the three.
MAX_VALUES = 5_000_000
MAX_TIMES = 10_000
MAX_POSITIONS = 100_000
# With fewer values in a profile, a fit cannot tell its noise from its shape.
FEWEST_VALUES = 10
# Two positions differ only by rounding if they are closer than this share of the smallest step
# within any one profile. The same holds for two times.
ROUNDING = 0.05


class Measurements(NamedTuple):
    """Densities in any order, with the index of each one's time and position."""

    density: Entries
    time_index: Integers
    position_index: Integers
    time_labels: Entries | None  # one for each profile, if the table has any
    position_labels: Entries | None  # one for each bin
    is_long_table: bool = False


def require_size(time_count: int, position_count: int) -> None:
    """Refuse more profiles or positions than a fit takes."""
    too_many_values = time_count * position_count > MAX_VALUES
    if too_many_values or time_count > MAX_TIMES or position_count > MAX_POSITIONS:
        raise ValueError(
            f"it has {time_count:,} times and {position_count:,} positions, and the limit is "
            f"{MAX_TIMES:,} times, {MAX_POSITIONS:,} positions and {MAX_VALUES:,} values; average "
            "neighbouring positions into wider bins, the same at each time, as in "
            "profiles.coarsen(position=4, boundary='trim').mean() for a DataArray, or keep fewer "
            "profiles, as in profiles.isel(time=slice(0, None, 4))"
        )


def arrange(
    found: Measurements, times: Axis, positions: Axis, averages_replicates: bool
) -> xr.DataArray:
    """Arrange the values on (time, position), and leave out the times and positions with none."""
    present = np.flatnonzero(~found.density.is_missing)
    density = found.density.finite_numbers(may_be_missing=True)[present]
    time, row = np.unique(times.values[found.time_index[present]], return_inverse=True)
    x, column = np.unique(positions.values[found.position_index[present]], return_inverse=True)
    if density.size < time.size * x.size:
        x, column = _without_rounding(x, column, row)
        time, row = _without_rounding(time, row, column)
    if time.size < 2 or x.size < 2:
        raise unclear(
            f"it has densities at {time.size:,} time(s) and {x.size:,} position(s), and needs two "
            "or more of each"
        )
    require_size(time.size, x.size)

    cell = row * x.size + column
    counts = np.bincount(cell, minlength=time.size * x.size)
    if not averages_replicates and counts.max() > 1:
        _refuse_conflicts(found, times, positions, present, cell)
    sums = np.bincount(cell, density, minlength=counts.size)
    means = np.divide(sums, counts, out=np.full(counts.size, np.nan), where=counts > 0)
    coords = {
        "time": ("time", time, {"units": times.unit} if times.unit else {}),
        "position": ("position", x, {"units": positions.unit} if positions.unit else {}),
    }
    return xr.DataArray(means.reshape(time.size, -1), coords, tuple(coords), name="density")


def _without_rounding(values: Array, index: Integers, other: Integers) -> tuple[Array, Integers]:
    """Merge the positions that differ only by rounding from one time to another.

    `values` are the rising positions. For each density, `index` says which of them it has, and
    `other` which time. With the two axes exchanged, this merges times in the same way.
    """
    profile, place = np.divmod(np.unique(other * values.size + index), values.size)
    steps_within_profiles = np.diff(values[place])[np.diff(profile) == 0]
    if steps_within_profiles.size == 0:
        return values, index
    tolerance = ROUNDING * steps_within_profiles.min()
    is_first = np.diff(values, prepend=-np.inf) > tolerance
    cluster = np.cumsum(is_first) - 1
    if (values - values[is_first][cluster]).max() > tolerance:
        return values, index  # many small steps have added up to a real one
    return np.bincount(cluster, values) / np.bincount(cluster), cluster[index]


def _refuse_conflicts(
    found: Measurements, times: Axis, positions: Axis, present: Integers, cell: Integers
) -> None:
    """Refuse two different densities for one time and position, which `cell` numbers together."""
    order = cell.argsort(kind="stable")
    entries = present[order]
    conflicts = (np.diff(cell[order]) == 0) & (np.diff(found.density.numbers[entries]) != 0)
    if not conflicts.any():
        return
    first, second = entries[conflicts.argmax() :][:2]
    time = times.values[found.time_index[first]]
    if found.time_index[first] != found.time_index[second]:
        raise unclear(f"{times.origin}: the time {time:g} heads two profiles; {REPLICATES}")
    position = positions.values[found.position_index[first]]
    raise unclear(
        f"{found.density.place(second)}: the time {time:g} and the position {position:g} have "
        f"another density at {found.density.place(first)}; keep one experiment or run, or the "
        "mean of its repeats"
    )
