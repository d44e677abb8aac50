"""The measured profiles, in the units in which the fit works.

Lengths are in typical bin widths, times in the time from the first profile to the last, and
densities in the first profile's largest value. The fit therefore does not depend on the user's
units, and its constants can be plain numbers.

A camera gives hundreds of profiles, and the fit keeps some dozens of numbers for each value. So
where there are many, neighbouring profiles are averaged in *pools*, and the model is averaged in
just the same way. That biases nothing, and loses little, since neighbours tell nearly the same.
Where there are few, each profile is a pool by itself.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import xarray as xr

from psep.errors import ParameterError
from psep.problem.bins import bin_edges
from psep.readers.profiles.measurements import FEWEST_VALUES
from psep.theory.arrays import Array, Integers, Mask

# Profiles are pooled until they have this many values in all, or are down to the fewest pools.
MOST_POOLED_VALUES = 60_000
FEWEST_POOLS = 8


class Units(NamedTuple):
    """The size of each of the fit's units, in the user's units."""

    length: float
    time: float
    density: float


class Observations(NamedTuple):
    """The profiles in the fit's units. A missing value is NaN."""

    edges: Array  # of the bins, one more than there are bins
    times: Array  # of the later profiles, counted from the first profile; the last is 1
    pools: list[slice]  # which of those times each pool holds
    has_value: Mask  # where the later profiles are not missing, with the shape (times, bins)
    first: Array  # the first profile, with the shape (bins,)
    later: Array  # the mean of each pool, with the shape (pools, bins)
    counts: Integers  # how many values each of those means holds
    units: Units
    is_listed: Mask  # which bins belong to the user's positions; the others fill gaps

    @property
    def centres(self) -> Array:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def widths(self) -> Array:
        return np.diff(self.edges)

    @property
    def profiles(self) -> Array:
        """The first profile and the pools, with the shape (1 + pools, bins)."""
        return np.vstack([self.first, self.later])

    @property
    def is_measured(self) -> Mask:
        """Where the pools have a value."""
        return self.counts > 0

    @property
    def pool_sizes(self) -> Integers:
        return np.array([pool.stop - pool.start for pool in self.pools])

    @property
    def pool_times(self) -> Array:
        return np.array([self.times[pool].mean() for pool in self.pools])


def observations_of(profiles: xr.DataArray) -> Observations:
    """Scale profiles on (time, position), and refuse a first profile that cannot be a pulse."""
    times = profiles["time"].values
    _require_enough_values(profiles)
    positions, is_listed = even_positions(profiles["position"].values)
    density = np.full((times.size, positions.size), np.nan)
    density[:, is_listed] = profiles.values

    if not np.nansum(density[0]) > 0:
        raise ParameterError(
            f"profiles: the first profile, at time {times[0]:g}, holds no pulse, since its values "
            "do not add up to more than 0. Leave out any times before the release. If the pulse "
            "is dark on a bright background, subtract the profiles from that background."
        )
    units = Units(
        length=float(np.median(np.diff(positions))),
        time=float(times[-1] - times[0]),
        density=float(np.nanmax(density[0])),
    )
    later = density[1:]
    has_value = ~np.isnan(later)
    pools = _pools(*later.shape)
    counts = np.array([has_value[pool].sum(axis=0) for pool in pools])
    sums = np.array([np.nansum(later[pool], axis=0) for pool in pools])
    return Observations(
        edges=bin_edges((positions - positions[0]) / units.length),
        times=(times[1:] - times[0]) / units.time,
        pools=pools,
        has_value=has_value,
        first=density[0] / units.density,
        later=sums / np.where(counts > 0, counts, np.nan) / units.density,
        counts=counts,
        units=units,
        is_listed=is_listed,
    )


def _pools(time_count: int, bin_count: int) -> list[slice]:
    """Cut the later times into pools. The early ones are smaller, where the pulse changes fast."""
    pool_count = min(time_count, max(MOST_POOLED_VALUES // bin_count, FEWEST_POOLS))
    # Each pool has one profile, and a share of the others that grows with its number.
    numbers = np.arange(pool_count + 1)
    starts = numbers + (time_count - pool_count) * numbers**2 // pool_count**2
    return [slice(start, stop) for start, stop in pairwise(starts.tolist())]


def _require_enough_values(profiles: xr.DataArray) -> None:
    counts = profiles.count("position").values
    for what, count in (("the first profile has", counts[0]), ("later ones have", max(counts[1:]))):
        if count < FEWEST_VALUES:
            raise ParameterError(
                f"profiles: {what} values at only {count} positions, and a fit needs at least "
                f"{FEWEST_VALUES}. Use narrower bins, and give empty ones the density 0. If times "
                "and positions were swapped, give times and positions, or columns."
            )


def even_positions(positions: Array) -> tuple[Array, Mask]:
    """Put back the positions that are missing from otherwise even bins.

    Bins meet halfway between positions, so the neighbours of a deleted row would otherwise be
    taken for wider bins than they are. Returns all positions, and which of them were given.
    """
    steps = np.diff(positions)
    steps_in_bins = steps / np.median(steps)
    whole_bins = np.rint(steps_in_bins).astype(int)
    is_even = whole_bins.min() == 1 and np.allclose(steps_in_bins, whole_bins, rtol=0.02)
    has_few_gaps = whole_bins.sum() < 2 * positions.size
    if not (is_even and has_few_gaps):
        return positions, np.ones(positions.size, dtype=bool)
    given = np.concatenate([[0], np.cumsum(whole_bins)])
    every = np.arange(given[-1] + 1)
    return np.interp(every, given, positions), np.isin(every, given)


def fill_missing(values: Array, centres: Array) -> Array:
    """Replace each NaN in one profile by linear interpolation between its neighbours."""
    is_known = ~np.isnan(values)
    return np.interp(centres, centres[is_known], values[is_known])
