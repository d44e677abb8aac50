"""Grids of parameters: values, lists and ranges, and the runs that they span."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from psep.errors import ParameterError
from psep.parameters import (
    DEFAULT_MODEL,
    FIELDS,
    MODELS,
    parse,
    read_value,
    reader,
    require_taken,
)
from psep.parameters.ranges import Range
from psep.parameters.records import NEVER_AN_AXIS, Parameters
from psep.parameters.values import (
    distinct,
    format_value,
    unknown_key,
    validate,
)
from psep.problem.times import output_times
from psep.readers.pulses import follow, read_pulses, reference

MAX_POINTS = 100_000
MAX_VALUES = 2e7  # points × times
INHERITED = ("speed", "reversal_rate", "tolerance")  # every sweep has these, given or not

# Each parameter's distinct values, sorted but for pulses. Every run has all of `times`.
Grid = dict[str, tuple[Any, ...]]


def axis_reader(key: str) -> Callable[[Any], tuple[Any, ...]]:
    """What reads a value, a list or a range of a parameter."""

    def read(given: Any) -> tuple[Any, ...]:
        values = validate(Range, given).values() if isinstance(given, Mapping) else given
        axis = distinct(values, reader(key))
        if key == "t_end" and len(axis) > 1:
            raise ValueError("must be one number, since it is never an axis; times takes a list")
        return axis

    return read


def read_grid(given: Any, defaults: Mapping[str, Any]) -> Grid:
    """Validate each axis. `defaults` go to the models that take them."""
    if not isinstance(given, Mapping):
        raise ParameterError(
            f"{format_value(given)} is not a section of parameters, such as {{phi: 0.3}}"
        )
    grid: Grid = {"model": (DEFAULT_MODEL,)}
    for key, value in given.items():
        if key != "model" and key not in FIELDS:
            raise ParameterError(unknown_key(key, ["model", *FIELDS]))
        if key == "pulse_columns":
            grid[key] = (read_value(key, value),)
        elif key == "positions":
            grid[key] = read_value(key, value)
        elif key != "pulse":
            try:
                grid[key] = axis_reader(key)(value)
            except ValueError as error:
                raise ParameterError(f"{key} = {format_value(value)}: {error}") from None
    if "pulse" in given:
        grid["pulse"] = read_pulses(given["pulse"], grid.get("pulse_columns", [None])[0])
    for key, axis in grid.items():
        require_taken(key, axis[-1], grid["model"])
    grid = {key: (value,) for key, value in defaults.items()} | grid
    taken = {"model", *(key for model in grid["model"] for key in MODELS[model].model_fields)}
    grid = {key: grid[key] for key in ("model", *FIELDS) if key in grid and key in taken}

    size = math.prod(map(len, axes(grid).values()))
    if size > MAX_POINTS:
        raise ParameterError(f"the grid has {size:,} points, and the limit is {MAX_POINTS:,}")
    if (values := size * len(output_times(parse(next(points(grid)))))) > MAX_VALUES:
        raise ParameterError(f"the result has {values:.1e} values, and the limit is {MAX_VALUES:g}")
    return grid


def grid_to_json(grid: Grid) -> Grid:
    """A grid that JSON can hold: each pulse is its name, its path and the digest of its numbers."""
    return grid | ({"pulse": tuple(map(reference, grid["pulse"]))} if "pulse" in grid else {})


def grid_from_json(grid: Grid) -> Grid:
    columns = grid.get("pulse_columns", [None])[0]
    pulses = tuple(follow(each, columns) for each in grid.get("pulse", ()))
    return grid | ({"pulse": pulses} if pulses else {})


def warnings_of(grid: Grid) -> list[str]:
    """What reading its pulses gave cause for."""
    return [text for pulse in grid.get("pulse", ()) for text in pulse.warnings]


def axes(grid: Grid) -> Grid:
    """The parameters that vary."""
    return {key: axis for key, axis in grid.items() if len(axis) > 1 and key not in NEVER_AN_AXIS}


def points(grid: Grid) -> Iterator[dict[str, Any]]:
    """Each run of the grid once, ready for `parse`. A model skips the axes it doesn't take."""
    for model in grid["model"]:
        own = {key: axis for key, axis in grid.items() if key in MODELS[model].model_fields}
        for key in own.keys() & {"times", "positions"}:
            own[key] = (own[key],)
        for values in itertools.product(*own.values()):
            yield {"model": model, **dict(zip(own, values, strict=True))}


def runs_of(*grids: Grid, start: int = 0, stop: int | None = None) -> Iterator[Parameters]:
    every = itertools.chain.from_iterable(map(points, grids))
    return map(parse, itertools.islice(every, start, stop))
