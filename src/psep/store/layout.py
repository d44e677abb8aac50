"""The layout of a run: a model's result, with labels and a record of what made it."""

import zlib
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from psep import __version__
from psep.provenance import FORMAT_VERSION, library_versions, solver_hash

if TYPE_CHECKING:
    import xarray as xr

    from psep.models.result import Result, Variables
    from psep.parameters.records import Parameters

COORDINATES = ("time", "snapshot", "x", "cells")
SUMMARY = ("msd", "msd_error", "valid_until")  # what a sweep's table takes from a run
ERRORS = {"msd": "msd_error"}  # the results that change with time, and their errors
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
    "ve_measured": "effective velocity, from the limit of MSD/t^2 at t = 0",
    "ve_error": "absolute error of the measured effective velocity",
    "crossover_time": "time at which d ln MSD / d ln t = 3/2",
    "crossover_time_error": "absolute error of the crossover time",
}


def labels(name: str) -> dict[str, str]:
    return {"long_name": LONG_NAMES[name]}


def checksum(variables: "Variables") -> str:
    """CRC-32 of the numbers, little-endian, in the order of their variables' names."""
    total = 0
    for _, (_, values) in sorted(variables.items()):
        total = zlib.crc32(values.astype(values.dtype.newbyteorder("<")).tobytes(), total)
    return f"{total:08x}"


class Run(NamedTuple):
    variables: "Variables"
    attrs: dict[str, Any]

    def to_dataset(self) -> "xr.Dataset":
        import xarray as xr

        labelled = {
            name: xr.Variable(dims, values, labels(name))
            for name, (dims, values) in self.variables.items()
        }
        coordinates = {name: labelled.pop(name) for name in list(labelled) if name in COORDINATES}
        return xr.Dataset(labelled, coordinates, self.attrs)


def label(p: "Parameters", result: "Result") -> Run:
    attrs = {key: _attribute(value) for key, value in p.as_dict().items()}
    attrs |= {
        "format_version": FORMAT_VERSION,
        "psep_version": __version__,
        "solver_hash": solver_hash(p.model),
        **library_versions(),
        "checksum": checksum(result.variables),
        **({"warning": result.warning} if result.warning else {}),
    }
    return Run(result.variables, attrs)


def _attribute(value: Any) -> Any:
    """A value as NetCDF gives it back: it has no booleans, and no arrays of length one."""
    if isinstance(value, tuple):
        return np.array(value) if len(value) > 1 else value[0]
    return int(value) if isinstance(value, bool) else value
