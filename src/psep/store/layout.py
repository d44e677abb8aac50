"""The layout of a run: a model's result, with labels and a record of what made it."""

import zlib
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from psep.provenance import FORMAT_VERSION, library_versions, solver_hash
from psep.version import __version__

if TYPE_CHECKING:
    import xarray as xr

    from psep.models.output import Result, Variables
    from psep.parameters.records import Parameters

COORDINATES = ("time", "position", "snapshot", "x", "cells", "pulse_x")
TRACED = ("reversals", "survival", "tagged_msd")
# The results that change with time, and their errors.
ERRORS = {name: f"{name}_error" for name in ("msd", *TRACED)}
# What a run with `positions` has on the dimensions (time, position).
PROFILES = ("profile", "profile_error", "right_movers", "left_movers")
# What the table of a sweep takes from each run.
SUMMARY = (*ERRORS, *ERRORS.values(), "valid_until", *PROFILES)
LONG_NAMES = {
    "time": "time",
    "msd": "mean square displacement, mu2(t) - mu2(0)",
    "msd_error": "absolute error of the mean square displacement",
    "mass": "integral of the density",
    "mean_position": "first moment of the density over the mass",
    "peak_density": "density on the fullest site",
    "reversals": "changes of heading so far, per walker",
    "survival": "fraction of walkers that have not yet changed heading",
    "tagged_msd": "mean of (x(t) - x(0))^2 over single walkers",
    "valid_until": "last time whose result holds",
    "position": "position around which a profile is averaged",
    "profile": "density, averaged over the bin around the position",
    "profile_error": "absolute error of the profile",
    "right_movers": "density of right-movers, averaged over the bin around the position",
    "left_movers": "density of left-movers, averaged over the bin around the position",
    "snapshot": "time of the profile",
    "x": "position of the cell's centre",
    "density": "density, averaged over the cell",
    "current": "right-movers minus left-movers, averaged over the cell",
    "pulse_x": "position of a sample of the pulse",
    "pulse_density": "density of the pulse at the start",
    "cells": "resolution: eight times the cells in each block of the mesh",
    "msd_on_grid": "diagnostic, not a result: the MSD on each grid that was tried",
    "ve_theory": "effective velocity, from eq. 22",
    "ve_measured": "effective velocity, from the limit of MSD/t^2 at t = 0",
    "ve_error": "absolute error of the measured effective velocity",
    "crossover_time": "time at which d ln MSD / d ln t = 3/2",
}
# The model has no units of its own: lengths and times are in those that the user had in mind.
UNITS = "1"
FORMAT = {"Conventions": "CF-1.11", "format_version": FORMAT_VERSION, "psep_version": __version__}


def labels(name: str) -> dict[str, str]:
    long_name = LONG_NAMES.get(name) or f"absolute error of {name.removesuffix('_error')}"
    return {"long_name": long_name, "units": UNITS}


def encoding(is_coordinate: bool) -> dict[str, None]:
    """CF allows no missing value in a coordinate, and xarray would declare one."""
    return {"_FillValue": None} if is_coordinate else {}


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
            name: xr.Variable(dims, values, labels(name), encoding(name in COORDINATES))
            for name, (dims, values) in self.variables.items()
        }
        coordinates = {name: labelled.pop(name) for name in list(labelled) if name in COORDINATES}
        return xr.Dataset(labelled, coordinates, self.attrs)


def labelled_run(p: "Parameters", result: "Result") -> Run:
    given = {key: value for key, value in p if value is not None}
    attrs = {key: _attribute(value) for key, value in (p.as_dict() | given).items()}
    if p.pulse is not None:
        attrs["pulse"] = p.pulse.name
        attrs |= {"pulse_columns": ",".join(p.pulse_columns)} if p.pulse_columns else {}
        attrs |= {"pulse_warning": " ".join(p.pulse.warnings)} if p.pulse.notes else {}
    attrs |= {
        "title": "Persistent random walk with exclusion",
        **FORMAT,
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
