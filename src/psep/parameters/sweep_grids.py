"""The grid of a sweep: every combination of the values that the user listed.

    {phi: [0.1, 0.3], beta: {start: 1, stop: 4, num: 4}, t_end: 10}

is a grid of 2 × 4 points. A parameter with several values is an *axis* of the grid, and becomes a
dimension of the sweep's table. Each *point* is one run.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from psep.errors import ParameterError
from psep.messages import format_value, naming, unknown_key
from psep.parameters import (
    DEFAULT_MODEL,
    FIELDS,
    MODELS,
    costs,
    parse,
    read_value,
    reader,
    require_taken,
)
from psep.parameters.base import NEVER_AN_AXIS, Parameters, read_times
from psep.parameters.ranges import Range
from psep.parameters.validation import validate
from psep.parameters.values import distinct
from psep.readers.pulse import follow, read_pulses, reference

MAX_POINTS = 100_000
MAX_VALUES = 2e7  # in a table, which must fit in memory: see `costs.table_values`

# The config's top-level keys. Every sweep has these parameters, whether it gives them or not.
INHERITED = ("speed", "reversal_rate", "tolerance")

# For each parameter, its distinct values. They are sorted, except that pulses keep the user's
# order. Under `times` and `positions` stands the one list that all points share.
Grid = dict[str, tuple[Any, ...]]


def read_grid(given: Any, defaults: Mapping[str, Any]) -> Grid:
    """Read a sweep's values, lists and ranges, and refuse a grid that is too large.

    `defaults` fill in what `given` leaves out, for the models that take them. Limits that involve
    several parameters are checked later, when `runs_of` parses each point.

    >>> read_grid({"phi": [0.3, 0.1], "beta": 1, "t_end": 10}, defaults={})
    {'model': ('continuum',), 'phi': (0.1, 0.3), 'beta': (1.0,), 't_end': (10.0,)}
    """
    if not isinstance(given, Mapping):
        raise ParameterError(
            f"{format_value(given)} is not a section of parameters, such as {{phi: 0.3}}"
        )
    listed = _read_entries(given)
    models = listed.pop("model")
    for key, values in listed.items():
        require_taken(key, values[-1], models)

    # The order of FIELDS, and not the user's, decides the order of a table's dimensions.
    grid: Grid = {"model": models}
    for key in FIELDS:
        if not any(key in MODELS[model].model_fields for model in models):
            continue
        if key in listed:
            grid[key] = listed[key]
        elif key in defaults:
            grid[key] = (defaults[key],)
    _refuse_too_large(grid)
    return grid


def axis_reader(key: str) -> Callable[[Any], tuple[Any, ...]]:
    """Return a reader of a value, a list or a range of the parameter `key`."""
    if key == "times":
        return read_times
    is_whole_number = key in FIELDS and FIELDS[key].annotation is int

    def read(given: Any) -> tuple[Any, ...]:
        if isinstance(given, Mapping):
            spaced = validate(Range, given)
            given = spaced.exact_values() if is_whole_number else spaced.values()
        return distinct(given, reader(key))

    return read


def _read_entries(given: Mapping[Any, Any]) -> Grid:
    """Read what the user gave for each parameter."""
    listed: Grid = {"model": (DEFAULT_MODEL,)}
    for key, value in given.items():
        if key != "model" and key not in FIELDS:
            raise ParameterError(unknown_key(key, ["model", *FIELDS]))
        if key in ("t_end", "pulse_columns"):
            listed[key] = (read_value(key, value),)
        elif key == "positions":
            listed[key] = read_value(key, value)
        elif key != "pulse":
            with naming(key, value):
                listed[key] = axis_reader(key)(value)
    if "pulse" in given:  # last, because it needs pulse_columns
        listed["pulse"] = read_pulses(given["pulse"], _pulse_columns(listed))
    return listed


def _pulse_columns(grid: Grid) -> tuple[str, str] | None:
    return grid["pulse_columns"][0] if "pulse_columns" in grid else None


def _refuse_too_large(grid: Grid) -> None:
    point_count = math.prod(len(values) for values in axes(grid).values())
    if point_count > MAX_POINTS:
        raise ParameterError(
            f"the grid has {point_count:,} points, and the limit is {MAX_POINTS:,}; split it into "
            "several sweeps"
        )
    value_count = point_count * costs.table_values(next(runs_of(grid)))
    if value_count > MAX_VALUES:
        factors = "points, times or positions" if "positions" in grid else "points or times"
        raise ParameterError(
            f"the result has {value_count:.1e} values, and the limit is {MAX_VALUES:g}; ask for "
            f"fewer {factors}"
        )


def axes(grid: Grid) -> Grid:
    """Return the part of a grid that varies from point to point."""
    return {
        key: values for key, values in grid.items() if len(values) > 1 and key not in NEVER_AN_AXIS
    }


def points(grid: Grid) -> Iterator[dict[str, Any]]:
    """Yield each run of a grid once, as a dictionary for `parse`.

    A model skips the axes that it does not take. So `continuum` runs once, however many values of
    `capacity` the grid has for `walkers`.
    """
    for model in grid["model"]:
        choices = {}
        for key, values in grid.items():
            if key in MODELS[model].model_fields:
                is_shared_list = key in ("times", "positions")
                choices[key] = (values,) if is_shared_list else values
        for combination in itertools.product(*choices.values()):
            yield {"model": model, **dict(zip(choices, combination, strict=True))}


def runs_of(*grids: Grid, start: int = 0, stop: int | None = None) -> Iterator[Parameters]:
    """Yield the validated parameters of the points of `grids`, or of a slice of those points."""
    every_point = itertools.chain.from_iterable(points(grid) for grid in grids)
    return map(parse, itertools.islice(every_point, start, stop))


def warnings_of(grid: Grid) -> list[str]:
    """Return the warnings that came from reading the grid's pulses."""
    return [text for pulse in grid.get("pulse", ()) for text in pulse.warnings]


def grid_to_json(grid: Grid) -> Grid:
    """Return a grid that JSON can hold: each pulse becomes its name, its path and its digest."""
    if "pulse" not in grid:
        return dict(grid)
    return grid | {"pulse": tuple(reference(pulse) for pulse in grid["pulse"])}


def grid_from_json(grid: Grid) -> Grid:
    """Undo `grid_to_json`, by reading each pulse from its file again."""
    if "pulse" not in grid:
        return dict(grid)
    columns = _pulse_columns(grid)
    return grid | {"pulse": tuple(follow(pulse, columns) for pulse in grid["pulse"])}
