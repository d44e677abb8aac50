"""The Dataset that every model returns."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from psep import __version__
from psep.parameters.records import Parameters
from psep.provenance import FORMAT_VERSION, solver_hash
from psep.theory.arrays import Array

PROFILE_CELLS = 400
COORDINATES = ("time", "snapshot", "x", "cells")
LONG_NAMES = {
    "time": "time",
    "msd": "mean square displacement, mu2(t) - mu2(0)",
    "msd_error": "absolute error of the mean square displacement",
    "mass": "integral of the density",
    "mean_position": "first moment of the density over the mass",
    "mean_position_error": "standard error of the mean position",
    "valid_until": "last time whose result holds",
    "snapshot": "time of the profile",
    "x": "position of the cell's centre",
    "density": "density, averaged over the cell",
    "current": "right-movers minus left-movers, averaged over the cell",
    "cells": "cells across the moving part of the pulse",
    "msd_on_grid": "diagnostic, not a result: the MSD on each grid that was tried",
}


class Profile(NamedTuple):
    """ρ and J, in units of ρM, as two rows of averages between `edges`."""

    edges: Array
    state: Array


def snapshot_indices(p: Parameters, count: int) -> NDArray[np.int64]:
    """Which of `count` times keep their profiles: evenly spread, and the last among them."""
    kept = min(p.snapshots, count)
    return np.array([count * (i + 1) // kept - 1 for i in range(kept)], dtype=np.int64)


def resample(profile: Profile) -> Array:
    """Rows x, ρ, J on PROFILE_CELLS equal cells, with the mass kept."""
    edges, state = profile
    width = (edges[-1] - edges[0]) / PROFILE_CELLS
    new_edges = edges[0] + width * np.arange(PROFILE_CELLS + 1)
    totals = np.zeros((2, edges.size))
    np.cumsum(state * (edges[1:] - edges[:-1]), axis=1, out=totals[:, 1:])
    totals = np.array([np.interp(new_edges, edges, row) for row in totals])
    return np.vstack([new_edges[1:] - width / 2, (totals[:, 1:] - totals[:, :-1]) / width])


def to_dataset(
    p: Parameters,
    times: Array,
    series: Mapping[str, Array],
    profiles: Mapping[int, Array],
    *,
    valid: int | None = None,
    warning: str = "",
    extra: Mapping[str, tuple[Any, Any]] | None = None,
) -> xr.Dataset:
    """Label a model's `series` over time and its resampled `profiles`, keyed by time index.

    Only the first `valid` times are kept; the rest become NaN. Densities arrive in units of ρM.
    """
    valid = times.size if valid is None else valid
    kept = snapshot_indices(p, times.size)
    fields = np.full((3, kept.size, PROFILE_CELLS), np.nan)
    for row, index in enumerate(kept):
        if index < valid:
            fields[:, row] = profiles[index]
    holds = np.arange(times.size) < valid
    series = {**series, "mass": series["mass"] * p.max_density}
    variables = {
        "time": ("time", times),
        **{name: ("time", np.where(holds, values, np.nan)) for name, values in series.items()},
        "valid_until": ((), times[valid - 1] if valid else 0.0),
        "snapshot": ("snapshot", times[kept]),
        "x": (("snapshot", "cell"), fields[0]),
        "density": (("snapshot", "cell"), fields[1] * p.max_density),
        "current": (("snapshot", "cell"), fields[2] * p.max_density),
        **(extra or {}),
    }
    attributes = {key: _attribute(value) for key, value in p.as_dict().items()}
    attributes |= {
        "format_version": FORMAT_VERSION,
        "psep_version": __version__,
        "solver_hash": solver_hash(p.model),
        **({"warning": warning} if warning else {}),
    }
    labelled = {
        name: xr.Variable(dims, values, {"long_name": LONG_NAMES[name]})
        for name, (dims, values) in variables.items()
    }
    coordinates = {name: labelled.pop(name) for name in list(labelled) if name in COORDINATES}
    return xr.Dataset(labelled, coordinates, attributes)


def _attribute(value: Any) -> Any:
    """A value as NetCDF gives it back: it has no booleans, and no arrays of length one."""
    if isinstance(value, tuple):
        return np.array(value) if len(value) > 1 else value[0]
    return int(value) if isinstance(value, bool) else value
