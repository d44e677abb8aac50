"""Join the runs of a grid into one labelled Dataset."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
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
from psep.provenance import FORMAT_VERSION, LIBRARIES, solver_hash
from psep.store.layout import SUMMARY, Run, labels

MEASURED = ("ve_measured", "ve_error", "crossover_time", "crossover_time_error")


def measure(run: Run, p: Parameters) -> dict[str, float]:
    curve = np.array(output_times(p)), run.variables["msd"][1], run.variables["msd_error"][1]
    velocity = UNDETERMINED  # a grid or a lattice is not ballistic within its first steps
    if p.model == "continuum":
        longest = ballistic_time(pulse_of(p), p.speed, p.reversal_rate) / 4
        velocity = ballistic_velocity(*curve, longest)
    return dict(zip(MEASURED, (*velocity, *crossover_time(*curve)), strict=True))


def gather(grid: Grid, fetch: Callable[[Parameters], Run], everything: bool = False) -> xr.Dataset:
    """One dimension for each parameter that varies; the other parameters are scalar coordinates.

    Runs are fetched one at a time, and placed by exact match of their parameters and times. A run
    is repeated along an axis that its model doesn't take. `everything` keeps profiles too.
    """
    varying = axes(grid)
    place = {key: {value: i for i, value in enumerate(axis)} for key, axis in varying.items()}
    shape = tuple(map(len, varying.values()))
    times = np.array(sorted({t for p in runs(grid) for t in output_times(p)}))
    table: dict[str, xr.Variable] = {}
    coordinates: dict[str, Any] = {"time": ("time", times, labels("time"))}
    versions: dict[str, set[str]] = {key: set() for key in LIBRARIES}

    for p in runs(grid):
        run, given = fetch(p), p.as_dict()
        variables = {
            name: each for name, each in run.variables.items() if everything or name in SUMMARY
        }
        variables |= {name: ((), np.array(value)) for name, value in measure(run, p).items()}
        where = tuple(place[key][given[key]] if key in given else slice(None) for key in varying)
        for name, (dims, values) in variables.items():
            if dims == (name,):
                coordinates.setdefault(name, (dims, values, labels(name)))
                continue
            if dims[-1:] == ("time",) and values.shape[-1] < times.size:
                own, values = values, np.full((*values.shape[:-1], times.size), np.nan)
                values[..., times.searchsorted(output_times(p))] = own
            if name not in table:
                empty = np.full(shape + values.shape, np.nan)
                table[name] = xr.Variable((*varying, *dims), empty, labels(name))
            table[name].values[where] = values
        for key in LIBRARIES:
            versions[key].add(run.attrs[key])

    for key, axis in grid.items():
        if key not in NEVER_AN_AXIS:
            label = {"long_name": FIELDS[key].description if key in FIELDS else "model"}
            coordinates[key] = (key, list(axis), label) if key in varying else ((), axis[0], label)
    attributes = {
        "grid": json.dumps(grid),
        "format_version": FORMAT_VERSION,
        "psep_version": __version__,
        "solver_hash": " ".join(map(solver_hash, grid["model"])),
        **{key: " ".join(sorted(each)) for key, each in versions.items()},
    }
    return xr.Dataset(table, coordinates, attributes)
