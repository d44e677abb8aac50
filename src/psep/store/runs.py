"""Runs on disk: their names, and their files.

netCDF4 is called directly, since going through xarray would cost more than solving a cheap run.
"""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from psep.errors import PsepError
from psep.problem.times import output_times
from psep.provenance import digest, solver_hash
from psep.store.files import atomic_netcdf_write
from psep.store.layout import COORDINATES, Run, checksum, labels

if TYPE_CHECKING:
    from psep.parameters.records import Parameters

STORE = Path("data/runs/store")
ALONG = {"cell": "x", "sample": "pulse_x"}  # the coordinate of each dimension that has no index


def run_name(p: "Parameters") -> str:
    """Readable, then a digest of every parameter: equal runs share a name, and no others."""
    height = "" if p.phi is None else f"_phi{p.phi:g}"
    shape = f"beta{p.beta:g}" if p.pulse is None else f"pulse{p.pulse.digest[:8]}"
    return f"{p.model}{height}_{shape}_{digest(p.as_dict())}"


@cache
def store_folder(model: str) -> Path:
    return STORE / f"{model}-{solver_hash(model)}"


def earlier_folders(model: str) -> list[Path]:
    """Where other versions of a solver stored their runs."""
    return sorted(set(STORE.glob(f"{model}-*")) - {store_folder(model)})


def stored_path(p: "Parameters") -> Path:
    return store_folder(p.model) / f"{run_name(p)}.nc"


def write_run(path: Path, run: Run) -> None:
    import netCDF4

    with atomic_netcdf_write(path) as draft, netCDF4.Dataset(draft, "w") as file:
        file.setncatts(run.attrs)
        for name, (dims, values) in run.variables.items():
            for dim, size in zip(dims, values.shape, strict=True):
                if dim not in file.dimensions:
                    file.createDimension(dim, size)
            is_data = name not in COORDINATES
            variable = file.createVariable(
                name, values.dtype, dims, fill_value=np.nan if is_data else None
            )
            variable.setncatts(labels(name))
            if is_data and dims and dims[-1] in ALONG:
                variable.coordinates = ALONG[dims[-1]]
        file.set_auto_maskandscale(False)
        for name, (_, values) in run.variables.items():
            file.variables[name][...] = values


def read_run(path: Path, p: "Parameters") -> Run:
    """Load a run, and make sure that it is the undamaged run of `p` by the present solver."""
    import netCDF4

    try:
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(False)
            variables = {name: (v.dimensions, v[...]) for name, v in file.variables.items()}
            run = Run(variables, {key: file.getncattr(key) for key in file.ncattrs()})
    except FileNotFoundError:
        raise PsepError(f"{path} is missing. Run again to solve it.") from None
    except (OSError, ValueError, RuntimeError, AttributeError, KeyError):
        fault = "is truncated or damaged, or is not a NetCDF file"
    else:
        if not (fault := _mismatch(run, p)):
            return run
    raise PsepError(f"{path} {fault}. Delete it and run again to solve it afresh.")


def _mismatch(run: Run, p: "Parameters") -> str:
    if not {"time", "msd", "msd_error", "mass", "valid_until"} <= set(run.variables):
        return "is not a run of psep"
    for key, value in (p.as_dict() | {"solver_hash": solver_hash(p.model)}).items():
        if not np.array_equal(np.ravel(run.attrs.get(key, [])), np.ravel(value)):
            return f"holds another run: its {key} is {run.attrs.get(key, 'missing')}, not {value}"
    if run.attrs.get("checksum") != checksum(run.variables):
        return "is damaged: its numbers are not those that were written"
    if not np.array_equal(run.variables["time"][1], output_times(p)):
        return "holds another run: its times differ"
    return ""
