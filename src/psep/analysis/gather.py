"""Join the runs of a grid into one labelled Dataset."""

import json
import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from psep.analysis.measure import ballistic_velocity, crossover_time
from psep.parameters import FIELDS
from psep.parameters.records import NEVER_AN_AXIS, Parameters
from psep.parameters.sweep_grids import Grid, axes, grid_to_json, runs_of
from psep.problem.initial_pulse import pulse_of
from psep.problem.times import output_times
from psep.provenance import LIBRARIES, solver_hash
from psep.store.layout import FORMAT, SUMMARY, UNITS, Run, encoding, labels
from psep.theory import pulse_velocity
from psep.theory.arrays import Array
from psep.theory.scales import ballistic_time


def gather(grid: Grid, fetch: Callable[[Parameters], Run], everything: bool = False) -> xr.Dataset:
    """One dimension for each parameter that varies; the other parameters are scalar coordinates.

    Runs are fetched one at a time, and placed by exact match of their parameters and times. A run
    is repeated along an axis that its model doesn't take. `everything` keeps profiles too.
    """
    points, varying = list(runs_of(grid)), axes(grid)
    table = Table(varying, np.array(sorted(set[float]().union(*set(map(output_times, points))))))
    versions: dict[str, set[str]] = {key: set() for key in LIBRARIES}
    warned = []
    for p in points:
        run = fetch(p)
        for name, (dims, values) in run.variables.items():
            if name in SUMMARY or (everything and "sample" not in dims):
                table.put(p, name, dims, values)
        for name, value in _expected(p).items():
            table.put(p, name, (), np.array(value))
        for key in LIBRARIES:
            versions[key].add(run.attrs[key])
        warned += [(p, run.attrs["warning"])] if "warning" in run.attrs else []
    table.measure()

    attributes = {
        "grid": json.dumps(grid_to_json(grid)),
        **FORMAT,
        "solver_hash": " ".join(map(solver_hash, grid["model"])),
        **{key: " ".join(sorted(each)) for key, each in versions.items()},
        **({"warning": _summed_up(warned, len(points))} if warned else {}),
    }
    return table.to_dataset(grid, attributes)


class Table:
    """Arrays over the axes of a grid, filled run by run."""

    def __init__(self, varying: Grid, times: Array) -> None:
        self.places = {key: {v: i for i, v in enumerate(axis)} for key, axis in varying.items()}
        self.shape, self.indexes = tuple(map(len, varying.values())), {"time": times}
        self.dims: dict[str, tuple[str, ...]] = {}
        self.values: dict[str, Array] = {}

    def put(self, p: Parameters, name: str, dims: tuple[str, ...], values: Array) -> None:
        if dims == (name,):
            self.indexes.setdefault(name, values)
            return
        times = self.indexes["time"]
        if dims[-1:] == ("time",) and values.shape[-1] < times.size:
            own, values = values, np.full((*values.shape[:-1], times.size), np.nan)
            values[..., times.searchsorted(output_times(p))] = own
        if name not in self.values:
            self.dims[name], self.values[name] = dims, np.full(self.shape + values.shape, np.nan)
        given = vars(p) | {"model": p.model}
        where = [at[given[key]] if key in given else slice(None) for key, at in self.places.items()]
        self.values[name][tuple(where)] = values

    def measure(self) -> None:
        curves = self.indexes["time"], self.values["msd"], self.values["msd_error"]
        velocity = ballistic_velocity(*curves, self.values.pop("ballistic_until"))
        self.values["ve_measured"], self.values["ve_error"] = velocity
        self.values["crossover_time"], self.values["crossover_time_error"] = crossover_time(*curves)

    def to_dataset(self, grid: Grid, attributes: dict[str, Any]) -> xr.Dataset:
        variables = {
            name: xr.Variable((*self.places, *self.dims.get(name, ())), values, labels(name))
            for name, values in self.values.items()
        }
        coordinates = {
            name: xr.Variable(name, values, labels(name), encoding(True))
            for name, values in self.indexes.items()
        }
        for key in (key for key in grid if key not in NEVER_AN_AXIS):
            axis = np.array([str(each) for each in grid[key]] if key == "pulse" else grid[key])
            label = {"long_name": FIELDS[key].description if key in FIELDS else "model"}
            label |= {"units": UNITS} if axis.dtype.kind in "fi" else {}
            dims, values = (key, axis) if key in self.places else ((), axis[0])
            coordinates[key] = xr.Variable(dims, values, label, encoding(True))
        return xr.Dataset(variables, coordinates, attributes)


def _expected(p: Parameters) -> dict[str, float]:
    """Eq. 22, and until when it can be measured. A lattice or a fixed grid is not ballistic."""
    pulse = pulse_of(p)
    velocity = pulse_velocity(pulse, vars(p).get("rod_length", 1)) if p.exclusion else 1.0
    until = ballistic_time(pulse, p.speed, p.reversal_rate) / 4 if p.model == "continuum" else 0
    return {"ve_theory": p.speed * velocity, "ballistic_until": until}


def _summed_up(warned: list[tuple[Parameters, str]], total: int) -> str:
    """A line for each kind of warning, with the first point that gave it."""
    kinds = defaultdict(list)
    for p, text in warned:
        kinds[re.sub(r"\d[-+\d.e/]*( for these rods)?", "", text)].append(f"{p.describe()}: {text}")
    return "\n".join(
        f"{len(texts):,} of {total:,} points, such as {texts[0]}" if len(texts) > 1 else texts[0]
        for texts in kinds.values()
    )
