"""Name, write and read the files of single runs.

The workflow keeps its runs in the "store", data/runs/store/MODEL-HASH/NAME.nc. HASH identifies the
solver's code, and NAME the run's parameters. A run is therefore solved again exactly when its file
is missing: after its parameters or its solver have changed, or after the file was deleted.

This module calls netCDF4 directly, since going through xarray would take longer than solving a
cheap run. The Snakefile imports the module, so netCDF4 is imported only where it is needed.
"""

import os
import time
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from psep.errors import PsepError
from psep.provenance import digest, solver_hash
from psep.store.files import atomic_netcdf_write
from psep.store.layout import COORDINATES, Run, checksum, labels

if TYPE_CHECKING:
    import netCDF4

    from psep.models.output import Variables
    from psep.parameters.base import Parameters

STORE = Path("data/runs/store")
# The dimensions whose coordinate has another name: the cells of a snapshot lie at `x`, and the
# samples of a user's pulse at `pulse_x`. In a NetCDF file, each variable on them must name it.
COORDINATE_OF = {"cell": "x", "sample": "pulse_x"}
# On a cluster, this environment variable holds Snakemake's `latency-wait`, in seconds.
LATENCY_VARIABLE = "PSEP_LATENCY_WAIT"


def run_name(parameters: "Parameters") -> str:
    """Name a run, such as continuum_phi0.3_beta10_DIGEST.

    The first part is for people. The digest covers every parameter, so that two runs share a name
    only if they are equal.
    """
    parts = [parameters.model]
    if parameters.phi is not None:
        parts.append(f"phi{parameters.phi:g}")
    if parameters.pulse is None:
        parts.append(f"beta{parameters.beta:g}")
    else:
        parts.append(f"pulse{parameters.pulse.digest[:8]}")
    parts.append(digest(parameters.as_dict()))
    return "_".join(parts)


@cache
def store_folder(model: str) -> Path:
    """Return the folder for the runs of a model's present solver."""
    return STORE / f"{model}-{solver_hash(model)}"


def earlier_folders(model: str) -> list[Path]:
    """Return the folders in which other versions of a model's solver stored their runs."""
    return sorted(set(STORE.glob(f"{model}-*")) - {store_folder(model)})


def stored_path(parameters: "Parameters") -> Path:
    """Return where the store keeps the run with these parameters, whether or not it is there."""
    return store_folder(parameters.model) / f"{run_name(parameters)}.nc"


def write_run(path: Path, run: Run) -> None:
    """Write a run as a NetCDF file, which xarray loads as `run.to_dataset()`."""
    import netCDF4

    with atomic_netcdf_write(path) as temporary, netCDF4.Dataset(temporary, "w") as file:
        file.setncatts(run.attrs)
        # Each switch between defining and writing is slow, so all variables are defined first.
        _define_variables(file, run.variables)
        file.set_auto_maskandscale(False)  # write the plain numbers, NaN included
        for name, (_, values) in run.variables.items():
            file.variables[name][...] = values


def read_run(path: Path, parameters: "Parameters") -> Run:
    """Load a run, and make sure that it is the undamaged run of the present solver.

    Raises PsepError if the file is missing or damaged, or holds another run than the one with
    these parameters. The message says what to do.
    """
    cure = "Delete it and run again to solve it afresh."
    _wait_for(path)
    try:
        run = _load(path)
    except FileNotFoundError:
        raise PsepError(f"{path} is missing. Run again to solve it.") from None
    except (OSError, ValueError, RuntimeError, AttributeError, KeyError):
        # netCDF4 raises any of these, depending on where the damage lies.
        fault = "is truncated or damaged, or is not a NetCDF file"
        raise PsepError(f"{path} {fault}. {cure}") from None
    if mismatch := _find_mismatch(run, parameters):
        raise PsepError(f"{path} {mismatch}. {cure}")
    return run


def _wait_for(path: Path) -> None:
    """Give a shared file system time to show a file that another node has written."""
    seconds = int(os.environ.get(LATENCY_VARIABLE, 0))
    if seconds == 0 or path.exists():
        return
    print(f"psep: waiting at most {seconds} seconds for {path}", flush=True)
    deadline = time.monotonic() + seconds
    while not path.exists() and time.monotonic() < deadline:
        time.sleep(1)


def _define_variables(file: "netCDF4.Dataset", variables: "Variables") -> None:
    """Declare each variable in a new file, with its dimensions and its labels."""
    for name, (dims, values) in variables.items():
        for dim, size in zip(dims, values.shape, strict=True):
            if dim not in file.dimensions:
                file.createDimension(dim, size)
        is_data = name not in COORDINATES
        fill_value = np.nan if is_data else None  # a coordinate may have no missing values
        variable = file.createVariable(name, values.dtype, dims, fill_value=fill_value)
        variable.setncatts(labels(name))
        if is_data and dims and dims[-1] in COORDINATE_OF:
            variable.coordinates = COORDINATE_OF[dims[-1]]


def _load(path: Path) -> Run:
    import netCDF4

    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)  # read plain arrays with NaN, not masked ones
        variables = {name: (each.dimensions, each[...]) for name, each in file.variables.items()}
        return Run(variables, attrs=vars(file))


def _find_mismatch(run: Run, parameters: "Parameters") -> str | None:
    """Say why a loaded run is not the one that was asked for. Return None if it is."""
    if "solver_hash" not in run.attrs:
        return "is not a run of psep"

    expected = parameters.as_dict() | {"solver_hash": solver_hash(parameters.model)}
    for name, value in expected.items():
        found = run.attrs.get(name, "missing")
        # NetCDF gives a list of one value back as that value, so both sides are made flat arrays.
        if not np.array_equal(np.ravel(found), np.ravel(value)):
            return f"holds another run: its {name} is {found}, not {value}"

    if run.attrs.get("checksum") != checksum(run.variables):
        return "is damaged: its numbers are not those that were written"
    return None
