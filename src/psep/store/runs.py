"""Runs on disk: their names, and reading them back."""

from pathlib import Path
from typing import TYPE_CHECKING

from psep.errors import PsepError
from psep.parameters.derived import (
    output_times,
)
from psep.parameters.records import Parameters
from psep.provenance import digest, solver_hash

if TYPE_CHECKING:
    import xarray as xr

STORE = Path("data/runs/store")


def run_name(p: Parameters) -> str:
    """Readable, then a digest of every parameter: equal runs share a name, and no others."""
    return f"{p.model}_phi{p.phi:g}_beta{p.beta:g}_{digest(p.as_dict())}"


def store_folder(model: str) -> Path:
    return STORE / f"{model}-{solver_hash(model)}"


def stored_path(p: Parameters) -> Path:
    return store_folder(p.model) / f"{run_name(p)}.nc"


def read_run(path: Path, p: Parameters) -> "xr.Dataset":
    """Load a run, and make sure that it is the run of `p` by the present solver."""
    import xarray as xr

    try:
        run = xr.load_dataset(path, engine="netcdf4")
    except FileNotFoundError:
        raise PsepError(f"{path} is missing. Run again to solve it.") from None
    except (OSError, ValueError, RuntimeError):
        fault = "is truncated, or is not a NetCDF file"
    else:
        if not (fault := _mismatch(run, p)):
            return run
    raise PsepError(f"{path} {fault}. Delete it and run again to solve it afresh.")


def _mismatch(run: "xr.Dataset", p: Parameters) -> str:
    import numpy as np

    if not {"time", "msd", "msd_error", "mass", "valid_until"} <= set(run.variables):
        return "is not a run of psep"
    for key, value in (p.as_dict() | {"solver_hash": solver_hash(p.model)}).items():
        if not np.array_equal(np.ravel(run.attrs.get(key, [])), np.ravel(value)):
            return f"holds another run: its {key} is {run.attrs.get(key, 'missing')}, not {value}"
    if not np.array_equal(run.time, output_times(p)):
        return "holds another run: its times differ"
    return ""
