"""The layout of a run: a model's result, with labels and a record of what made it.

A model returns plain arrays (see `psep.models.output`). `labelled_run` adds the attributes, and
`Run.to_dataset` turns the whole into the xarray Dataset that users see. The labels follow the CF
conventions, the usual standard for NetCDF files. docs/outputs.md describes each variable.

The Snakefile imports this module, so xarray is imported only where it is needed.
"""

import zlib
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psep.provenance import FORMAT_VERSION, library_versions, solver_hash
from psep.version import __version__

if TYPE_CHECKING:
    import xarray as xr

    from psep.models.output import Result, Variables
    from psep.parameters.base import Parameters

# The variables that say where and when; all others are data.
COORDINATES = ("time", "position", "snapshot", "x", "cells", "pulse_x")
# What a run with `tracers` has beside the MSD.
TRACED = ("reversals", "survival", "tagged_msd")
# The MSD and the traced results, each with the name of its error: {"msd": "msd_error", ...}.
ERRORS = {name: f"{name}_error" for name in ("msd", *TRACED)}
# What a run with `positions` has on the dimensions (time, position).
PROFILES = ("profile", "profile_error", "right_movers", "left_movers")
# The "summary" of a run: the variables that the table of a sweep takes from it.
SUMMARY = (*ERRORS.keys(), *ERRORS.values(), "valid_until", *PROFILES)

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
    "trajectory": "position of each walker of the first replica",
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
    "msd_on_grid": "diagnostic, not a result: the MSD on each mesh that was tried",
    "ve_theory": "effective velocity, from eq. 22",
    "ve_measured": "effective velocity, from the limit of MSD/t^2 at t = 0",
    "ve_error": "absolute error of the measured effective velocity",
    "crossover_time": "time at which d ln MSD / d ln t = 3/2",
}
# The model has no units of its own: lengths and times are in those that the user had in mind.
UNITS = "1"
# The attributes that say how a file of psep is to be read.
FORMAT = {"Conventions": "CF-1.11", "format_version": FORMAT_VERSION, "psep_version": __version__}


class Run(NamedTuple):
    """One run as it is stored. It holds the same as its Dataset, but is much cheaper to make."""

    variables: "Variables"  # for each name, the dimensions and the values
    attrs: dict[str, Any]  # the parameters, and a record of the code that made the run

    def to_dataset(self) -> "xr.Dataset":
        """Return the run as a labelled Dataset, the same that its file gives when it is loaded."""
        import xarray as xr

        variables = {
            name: xr.Variable(dims, values, labels(name), encoding(values, name in COORDINATES))
            for name, (dims, values) in self.variables.items()
        }
        coordinates = [name for name in variables if name in COORDINATES]
        return xr.Dataset(variables, attrs=self.attrs).set_coords(coordinates)


def labelled_run(parameters: "Parameters", result: "Result") -> Run:
    """Add to a model's result its parameters, and a record of the code that made it."""
    attrs = _parameter_attributes(parameters)
    attrs |= {
        "title": "Persistent random walk with exclusion",
        **FORMAT,
        "solver_hash": solver_hash(parameters.model),
        **library_versions(),
        "checksum": checksum(result.variables),
    }
    if result.warnings:
        attrs["warning"] = " ".join(result.warnings.values())
        attrs["warning_kinds"] = " ".join(result.warnings)
    return Run(result.variables, attrs)


def labels(name: str) -> dict[str, str]:
    """Return the attributes that describe a variable.

    A name that is not in LONG_NAMES must be that of an error, and is described as such.
    >>> labels("survival_error")
    {'long_name': 'absolute error of survival', 'units': '1'}
    """
    long_name = LONG_NAMES.get(name) or f"absolute error of {name.removesuffix('_error')}"
    return {"long_name": long_name, "units": UNITS}


def encoding(values: NDArray[Any], is_coordinate: bool) -> dict[str, Any]:
    """Tell xarray how to store a variable in a NetCDF file."""
    settings: dict[str, Any] = {}
    if is_coordinate:
        # CF allows no missing value in a coordinate, and xarray would declare one.
        settings["_FillValue"] = None
    if is_text(values):
        # Store text as an array of characters. With NetCDF's type for strings, xarray remembers
        # the length of the text that it loaded, and cuts longer text to it on the next save.
        settings["dtype"] = "S1"
    return settings


def is_text(values: NDArray[Any]) -> bool:
    """Whether an array holds text, which NumPy keeps as Unicode, as objects or as StringDType."""
    return values.dtype.kind in "UOT"


def checksum(variables: "Variables") -> str:
    """Return the CRC-32 of a run's numbers, which shows whether its file has been damaged.

    The numbers are taken little-endian and in the order of their variables' names, so that every
    machine finds the same checksum.
    """
    crc = 0
    for name in sorted(variables):
        _, values = variables[name]
        little_endian = values.astype(values.dtype.newbyteorder("<"))
        crc = zlib.crc32(little_endian.tobytes(), crc)
    return f"{crc:08x}"


def _parameter_attributes(parameters: "Parameters") -> dict[str, Any]:
    """Return every parameter that has a value, as an attribute."""
    # `as_dict` has the model and the pulse's digest, but leaves out some values at their defaults.
    values = parameters.as_dict()
    values |= {key: value for key, value in parameters if value is not None}
    attrs = {key: _as_attribute(value) for key, value in values.items()}
    pulse = parameters.pulse
    if pulse is not None:
        attrs["pulse"] = pulse.name
        if parameters.pulse_columns:
            attrs["pulse_columns"] = ",".join(parameters.pulse_columns)
        if pulse.warnings:
            attrs["pulse_warning"] = " ".join(pulse.warnings)
    return attrs


def _as_attribute(value: Any) -> Any:
    """Convert a value to what NetCDF gives back: it has no booleans, and no arrays of length 1."""
    if isinstance(value, tuple):
        return np.array(value) if len(value) > 1 else value[0]
    if isinstance(value, bool):
        return int(value)
    return value
