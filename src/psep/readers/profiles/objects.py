"""Take profiles from the objects of NumPy, pandas and xarray."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from psep.readers.profiles import axes
from psep.readers.profiles.long_table import is_long_header
from psep.readers.profiles.measurements import MAX_VALUES, Measurements, require_size
from psep.readers.profiles.sheet import COLUMN_NUMBER, Sheet, Stated, counts_up, header_of, unclear
from psep.readers.text import names
from psep.readers.text.entries import Entries, describe_column
from psep.units import refuse_units


def sheet_of_array(given: Any) -> Sheet:
    """Make a sheet without a header of an array, or of a list of rows."""
    refuse_units(given)
    array = np.ma.asarray(given) if isinstance(given, np.ndarray | list | tuple) else np.empty(0)
    if array.ndim != 2:
        raise ValueError("must be a file's name, a DataFrame, a DataArray or an array of two axes")
    if array.size > 3 * MAX_VALUES:  # a long table has three numbers for each value
        require_size(*sorted(array.shape))
    columns = [_entries(each, "", describe_column(index, "")) for index, each in enumerate(array.T)]
    return Sheet(columns, headers=[])


def sheet_of_frame(frame: pd.DataFrame, stated: Stated) -> Sheet:
    """Make a sheet of a DataFrame's columns, and of its index unless that only counts the rows."""
    refuse_units(frame.columns)
    header = [names.without_placeholder(str(name)) for name in frame.columns]
    columns = [
        _entries(frame.iloc[:, index], name, describe_column(index, name))
        for index, name in enumerate(header)
    ]
    header_name = str(frame.columns.name or "")
    whole_numbers = [name for name in frame.columns if isinstance(name, int)]
    if not header_name and counts_up(np.array(whole_numbers)):
        header_name = COLUMN_NUMBER

    levels = []
    for level, given_name in enumerate(frame.index.names):
        if given_name is None or given_name not in frame.columns:
            name = "" if given_name is None else str(given_name)
            origin = f"the index {name}".strip()
            if axes.read_time_label(name):  # a number in the corner is no time
                header_name, name = header_name or name, "corner"
            levels.append(_entries(frame.index.get_level_values(level), name, origin))
    index_names_a_quantity = any(names.quantity_of(level.name) for level in levels)
    only_counts = frame.index.equals(pd.RangeIndex(len(frame)))
    if stated.columns is not None:
        columns += levels  # last, so that the DataFrame's own columns keep their numbers
    elif index_names_a_quantity or not (only_counts or is_long_header(header)):
        columns = levels + columns
    return Sheet(columns, [header_of([each.name for each in columns], "the header", header_name)])


def profiles_in(dataset: xr.Dataset) -> xr.DataArray:
    """Pick the variable that holds the profiles."""
    if "profile" in dataset:
        return dataset["profile"]
    if "msd" in dataset:
        raise ValueError("this run has no profiles on fixed positions; run it again with positions")
    candidates = [str(name) for name, each in dataset.data_vars.items() if each.ndim >= 2]
    if len(candidates) > 1:
        candidates = [candidates[index] for index in names.columns_of("density", candidates)]
    if len(candidates) != 1:
        raise ValueError("it is not clear which variable holds the profiles; name that one profile")
    return dataset[candidates[0]]


def read_data_array(array: xr.DataArray, stated: Stated, doubts: list[str]) -> Measurements:
    """Read a DataArray, whose coordinates are its labels."""
    if stated.columns is not None:
        raise ValueError("it has dimensions and no columns; leave columns out")
    array = _by_time_and_position(array.squeeze(), stated)
    require_size(*array.shape)
    time_dim, position_dim = map(str, array.dims)
    density = _entries(array, "", "the array", "element")
    time_index, position_index = np.indices(array.shape).reshape(2, -1)
    return Measurements(
        density,
        time_index,
        position_index,
        time_labels=None if stated.times else _labels(array, time_dim, "time", doubts),
        position_labels=(
            None if stated.positions else _labels(array, position_dim, "position", doubts)
        ),
    )


def _by_time_and_position(array: xr.DataArray, stated: Stated) -> xr.DataArray:
    """Order the two dimensions by their names, which may also be t and x, or by their lengths."""
    dims = [str(dim) for dim in array.dims]
    time_dims = [dims[index] for index in names.columns_of("time", dims)]
    position_dims = [dims[index] for index in names.columns_of("position", dims)]
    is_named = len(time_dims) == len(position_dims) == 1
    for dim in dims:
        if is_named and dim not in time_dims + position_dims:
            raise ValueError(
                f"it has {array.sizes[dim]} values of {dim}; choose one in Python, as in "
                f".isel({dim}=0)"
            )
    if len(dims) != 2 or not (is_named or stated.times or stated.positions):
        raise unclear(f"its dimensions are ({', '.join(dims)}); they must be (time, position)")
    if len(time_dims) == 1 or len(position_dims) == 1:
        return array.transpose(*time_dims, ..., *position_dims)
    return array.T if stated.allows(*array.T.shape) else array


def _labels(array: xr.DataArray, dim: str, quantity: str, doubts: list[str]) -> Entries:
    """Return the coordinate of a dimension. Doubt it if another one could hold the quantity."""
    if dim not in array.coords:
        raise unclear(f"{dim} has no values")
    along = [str(name) for name, each in array.coords.items() if each.dims == (dim,)]
    doubts += [
        f"the {quantity} is read from the coordinate {dim}, but {other} could also hold it"
        for other in along
        if other != dim
        and names.quantity_of(other) == quantity
        and not axes.is_named_counter(other)
    ]
    unit = array[dim].attrs.get("units")
    name = f"{dim} ({unit})" if unit else dim
    return _entries(array[dim], name, f"the coordinate {dim}", "element")


def _entries(given: Any, name: str, origin: str, place_word: str = "row") -> Entries:
    """Flatten an array of any library, to floats if it holds numbers, and else to texts."""
    refuse_units(given)
    array = given.to_numpy() if hasattr(given, "to_numpy") else given
    if np.iscomplexobj(array):
        raise ValueError("it holds complex numbers; give real ones")
    if array.dtype.kind in "biuf":
        values = np.ma.filled(array.astype(float, copy=False), np.nan)
    else:
        texts = np.frompyfunc(lambda value: str(value).strip(), 1, 1)(array)
        values = np.where(pd.isna(array), "", texts)
    return Entries(name, np.ravel(values), origin, np.arange(values.size), place_word)
