"""Join the runs of a grid into one labelled Dataset."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from psep import __version__
from psep.analysis.measure import UNDETERMINED, ballistic_velocity, crossover_time
from psep.parameters import FIELDS
from psep.parameters.derived import (
    ballistic_time,
    output_times,
    pulse_of,
)
from psep.parameters.grids import NEVER_AN_AXIS, Grid, axes, runs
from psep.parameters.records import Parameters
from psep.provenance import FORMAT_VERSION, solver_hash
from psep.store.runs import read_run

RESULTS = ("msd", "msd_error", "valid_until")
MEASURED = {
    "ve_measured": "effective velocity, from the limit of MSD/t^2 at t = 0",
    "ve_error": "absolute error of the measured effective velocity",
    "crossover_time": "time at which d ln MSD / d ln t = 3/2",
    "crossover_time_error": "absolute error of the crossover time",
}


def measure(run: xr.Dataset, p: Parameters) -> dict[str, float]:
    curve = run.time.values, run.msd.values, run.msd_error.values
    velocity = UNDETERMINED  # a grid or a lattice is not ballistic within its first steps
    if p.model == "continuum":
        longest = ballistic_time(pulse_of(p), p.speed, p.reversal_rate) / 4
        velocity = ballistic_velocity(*curve, longest)
    return dict(zip(MEASURED, (*velocity, *crossover_time(*curve)), strict=True))


def gather(
    grid: Grid, path_of: Callable[[Parameters], Path], everything: bool = False
) -> xr.Dataset:
    """One dimension for each parameter that varies; the other parameters are scalar coordinates.

    Runs are read one at a time, and placed by exact match of their parameters and times. A run
    is repeated along an axis that its model doesn't take. `everything` keeps profiles too.
    """
    varying = axes(grid)
    place = {key: {value: i for i, value in enumerate(axis)} for key, axis in varying.items()}
    shape = tuple(map(len, varying.values()))
    times = np.array(sorted({t for p in runs(grid) for t in output_times(p)}))
    table: dict[str, xr.Variable] = {}
    coordinates: dict[str, Any] = {}

    for p in runs(grid):
        run, given = read_run(path_of(p), p), p.as_dict()
        if run.time.size < times.size:
            run = run.reindex(time=times)
        names = [*run.data_vars, "x"] if everything else RESULTS
        variables = {str(name): run.variables[name] for name in names} | {
            name: xr.Variable((), value, {"long_name": MEASURED[name]})
            for name, value in measure(run, p).items()
        }
        where = tuple(place[key][given[key]] if key in given else slice(None) for key in varying)
        for name, variable in variables.items():
            if name not in table:
                empty = np.full(shape + variable.shape, np.nan)
                table[name] = xr.Variable((*varying, *variable.dims), empty, variable.attrs)
                coordinates |= {str(dim): run[dim].variable for dim in variable.dims if dim in run}
            table[name].values[where] = variable.values

    for key, axis in grid.items():
        if key not in NEVER_AN_AXIS:
            label = {"long_name": FIELDS[key].description if key in FIELDS else "model"}
            coordinates[key] = (key, list(axis), label) if key in varying else ((), axis[0], label)
    attributes = {
        "grid": json.dumps(grid),
        "format_version": FORMAT_VERSION,
        "psep_version": __version__,
        "solver_hash": " ".join(map(solver_hash, grid["model"])),
    }
    return xr.Dataset(table, coordinates, attributes)


def tidy(table: xr.Dataset) -> pd.DataFrame:
    """One row for each point and time: the parameters first, then the results."""
    order = [dim for dim in table.dims if dim != "time"] + [d for d in table.dims if d == "time"]
    frame = table.to_dataframe(dim_order=order).reset_index()
    parameters = [key for key in ("model", *FIELDS, "time") if key in table.coords]
    return frame[[*parameters, *(name for name in frame if name not in parameters)]]
