"""Join the runs of a parameter grid into one table.

A table is an xarray Dataset with one dimension for each parameter that varies. A sweep over two
values of φ and three of β, for example, has `msd` on the dimensions (phi, beta, time). The
parameters that do not vary are coordinates without a dimension. A parameter that varies is called
an *axis* of the grid, and one combination of values is a *point*.
"""

import json
from collections import defaultdict
from collections.abc import Callable

import numpy as np
import xarray as xr

from psep.analysis.measure import ballistic_velocity, crossover_time
from psep.parameters import FIELDS, MODELS
from psep.parameters.base import NEVER_AN_AXIS, Parameters
from psep.parameters.sweep_grids import Grid, axes, grid_to_json, runs_of
from psep.problem.initial_pulse import pulse_of
from psep.problem.times import output_times
from psep.provenance import LIBRARIES, solver_hash
from psep.store.layout import FORMAT, SUMMARY, UNITS, Run, encoding, labels
from psep.theory import pulse_velocity
from psep.theory.arrays import Array
from psep.theory.scales import ballistic_time

# A model that has no parameter `rod_length` moves point particles, which are rods of this length.
POINT_LENGTH = 1
# The ballistic time says how long the MSD grows as t². v_e is measured only within this fraction of
# it, where MSD/t² is nearly linear in t.
BALLISTIC_FRACTION = 1 / 4

# Where a run goes in a table: for each axis an index, or a slice to repeat the run along it.
Location = tuple[int | slice, ...]


def gather(grid: Grid, fetch: Callable[[Parameters], Run], everything: bool = False) -> xr.Dataset:
    """Build the table of a grid from its runs.

    Parameters
    ----------
    grid
        The values of each parameter.
    fetch
        Returns the run for one point of the grid, by solving it or by reading it from disk. It is
        called once for each point, in the order of `runs_of(grid)`.
    everything
        Whether to keep all of a run's variables, such as its snapshots and trajectories, and not
        only those listed in `psep.store.layout.SUMMARY`.

    Returns
    -------
    The table. Beside the runs' own variables it holds what is measured from their MSD: the
    effective velocity and the crossover time.
    """
    points = list(runs_of(grid))
    table = TableBuilder(grid, points)
    versions: dict[str, set[str]] = {library: set() for library in LIBRARIES}
    warned: dict[str, list[str]] = defaultdict(list)  # the runs' warnings, by their kind
    for point in points:
        run = fetch(point)
        table.add_run(point, run, everything)
        for library in LIBRARIES:
            versions[library].add(run.attrs[library])
        if "warning" in run.attrs:
            warned[run.attrs["warning_kinds"]].append(f"{point.describe()}: {run.attrs['warning']}")
    table.add_measurements()

    attributes = {
        "grid": json.dumps(grid_to_json(grid)),
        **FORMAT,
        "solver_hash": " ".join(solver_hash(model) for model in grid["model"]),
        **{library: " ".join(sorted(found)) for library, found in versions.items()},
    }
    if warned:
        lines = [_summary_of(similar, len(points)) for similar in warned.values()]
        attributes["warning"] = "\n".join(lines)
    return table.to_dataset().assign_attrs(attributes)


class TableBuilder:
    """The arrays of a table, which start as NaN and are filled run by run.

    Each array has the grid's axes first, and then the "inner" dimensions that the variable has in
    a single run, such as time and position.
    """

    def __init__(self, grid: Grid, points: list[Parameters]) -> None:
        self.grid = grid
        self.axes = axes(grid)
        if "rod_length" in self.axes and _mixes_rods_and_points(grid):
            self.axes["rod_length"] = tuple(sorted({POINT_LENGTH, *grid["rod_length"]}))
        self.shape = tuple(len(values) for values in self.axes.values())
        self.index_of = {
            parameter: {value: index for index, value in enumerate(values)}
            for parameter, values in self.axes.items()
        }
        # With `t_end`, the runs have the same times, except that some may start later than others.
        self.times = np.array(max(map(output_times, points), key=len))
        self.inner_coordinates = {"time": self.times}
        self.inner_dims: dict[str, tuple[str, ...]] = {}
        self.arrays: dict[str, Array] = {}
        self.ballistic_until = np.zeros(self.shape)  # v_e is measured from the times up to this

    def add_run(self, point: Parameters, run: Run, everything: bool) -> None:
        """Copy a run's variables to its place in the table, and add its theoretical v_e."""
        location = self._locate(point)
        for name, (dims, values) in run.variables.items():
            if dims == (name,):  # a coordinate, such as `time` on the dimension time
                if everything or name == "position":
                    self.inner_coordinates.setdefault(name, values)
            # The samples of a user's pulse fit into no table, since pulses differ in their number.
            elif name in SUMMARY or (everything and "sample" not in dims):
                self._store(name, dims, location, values)
        self._store("ve_theory", (), location, np.array(_theoretical_velocity(point)))
        self.ballistic_until[location] = _ballistic_until(point)

    def add_measurements(self) -> None:
        """Measure the effective velocity and the crossover time of every run."""
        msd = self.arrays["msd"]
        msd_error = self.arrays["msd_error"]
        velocity, velocity_error = ballistic_velocity(
            self.times, msd, msd_error, self.ballistic_until
        )
        crossover, crossover_error = crossover_time(self.times, msd, msd_error)
        self.arrays["ve_measured"] = velocity
        self.arrays["ve_error"] = velocity_error
        self.arrays["crossover_time"] = crossover
        self.arrays["crossover_time_error"] = crossover_error

    def to_dataset(self) -> xr.Dataset:
        """Return the filled arrays, with their coordinates and labels."""
        variables = {
            name: xr.Variable((*self.axes, *self.inner_dims.get(name, ())), values, labels(name))
            for name, values in self.arrays.items()
        }
        coordinates = {
            name: xr.Variable(name, values, labels(name), encoding(values, is_coordinate=True))
            for name, values in self.inner_coordinates.items()
        }
        for parameter in self.grid:
            if parameter not in NEVER_AN_AXIS:
                coordinates[parameter] = _coordinate(parameter, self.grid | self.axes)
        return xr.Dataset(variables, coordinates)

    def _locate(self, point: Parameters) -> Location:
        """Find a run's place. It is repeated along each axis that its model does not take.

        The exception is `rod_length`, where a model of point particles goes only at POINT_LENGTH.
        """
        values = {"model": point.model, "rod_length": POINT_LENGTH} | vars(point)
        return tuple(
            self.index_of[parameter][values[parameter]] if parameter in values else slice(None)
            for parameter in self.axes
        )

    def _store(self, name: str, dims: tuple[str, ...], location: Location, values: Array) -> None:
        """Put one run's `values` at its `location`.

        Runs may differ in their number of times or of walkers. So an array grows to hold the
        largest run, and the others are padded with NaN.
        """
        if name not in self.arrays:
            self.inner_dims[name] = dims
            self.arrays[name] = np.full(self.shape + values.shape, np.nan)
        inner_shape = self.arrays[name].shape[len(self.shape) :]
        if values.shape != inner_shape:
            largest = tuple(np.maximum(values.shape, inner_shape))
            all_dims = (*self.axes, *dims)
            self.arrays[name] = _padded(self.arrays[name], all_dims, self.shape + largest)
            values = _padded(values, dims, largest)
        self.arrays[name][location] = values


def _padded(array: Array, dims: tuple[str, ...], shape: tuple[int, ...]) -> Array:
    """Extend `array` to `shape` with NaN: at the start along time, and at the end otherwise."""
    if array.shape == shape:
        return array
    widths = [
        (missing, 0) if dim == "time" else (0, missing)
        for dim, missing in zip(dims, np.subtract(shape, array.shape), strict=True)
    ]
    return np.pad(array, widths, constant_values=np.nan)


def _takes(model: str, parameter: str) -> bool:
    """Whether a model has this parameter. Only `continuum` takes `tolerance`, for example."""
    return parameter in MODELS[model].model_fields


def _mixes_rods_and_points(grid: Grid) -> bool:
    """Whether the grid gives `rod_length`, but one of its models has only point particles."""
    return "rod_length" in grid and not all(_takes(model, "rod_length") for model in grid["model"])


def _coordinate(parameter: str, grid: Grid) -> xr.Variable:
    """Return the values of an axis, or the single value of a parameter that does not vary.

    A single `rod_length` does not apply to models of point particles. If the grid has any, the
    coordinate lies along `model`, and gives those models POINT_LENGTH.
    """
    models = grid["model"]
    values = np.array([str(each) if parameter == "pulse" else each for each in grid[parameter]])
    if values.size > 1:
        dims = [parameter]
    elif parameter == "rod_length" and values != POINT_LENGTH and _mixes_rods_and_points(grid):
        dims = ["model"]
        values = np.where([_takes(model, parameter) for model in models], values, POINT_LENGTH)
    else:
        dims = []
        values = values.squeeze()
    attributes = _parameter_labels(parameter, models)
    return xr.Variable(dims, values, attributes, encoding(values, is_coordinate=True))


def _parameter_labels(parameter: str, models: tuple[str, ...]) -> dict[str, str | None]:
    """Describe a parameter's coordinate, and name its models if it is not a parameter of all."""
    if parameter == "model":
        return {"long_name": "model", "units": UNITS}
    attributes = {"long_name": FIELDS[parameter].description, "units": UNITS}
    its_models = [model for model in models if _takes(model, parameter)]
    if len(its_models) < len(models):
        attributes["comment"] = f"a parameter of {' and '.join(its_models)} only"
    return attributes


def _theoretical_velocity(point: Parameters) -> float:
    """Return the effective velocity v_e that eq. 22 gives for a run's pulse."""
    if not point.exclusion:
        return point.speed
    rod_length = getattr(point, "rod_length", POINT_LENGTH)
    return point.speed * pulse_velocity(pulse_of(point), rod_length)


def _ballistic_until(point: Parameters) -> float:
    """Return the latest time whose MSD may be used to measure v_e, or 0 if there is none."""
    if not point.starts_ballistically:
        return 0.0
    return BALLISTIC_FRACTION * ballistic_time(pulse_of(point), point.speed, point.reversal_rate)


def _summary_of(similar_warnings: list[str], point_count: int) -> str:
    """Return one line for the warnings of one kind, which quotes the first of them."""
    first = similar_warnings[0]
    if len(similar_warnings) == 1:
        return first
    return f"{len(similar_warnings):,} of {point_count:,} points, such as {first}"
