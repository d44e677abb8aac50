"""Read a user's own pulse from a file, a pair of arrays, a DataArray or a DataFrame.

xarray and pandas objects are recognised by their attributes, because the Snakefile imports this
module and must not wait for either library.
"""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from psep.conversion import is_several
from psep.errors import ParameterError
from psep.readers.pulse.columns import PLAIN_NAMES_OF_X, are_swapped
from psep.readers.pulse.points import read_points
from psep.readers.pulse.samples import Samples, make_samples
from psep.readers.text import files, names
from psep.readers.text.entries import Entries
from psep.theory.arrays import Array
from psep.units import refuse_units

MAX_BYTES = 20_000_000  # split into cells, a file takes some tens of times its size in memory
FORMS = (
    "must be a file's name, a pair of arrays (x, density), a DataArray of one dimension, or a "
    "DataFrame of two columns; for rows of two values give np.transpose(rows), for a Series "
    "(s.index, s.values), and for a dict or a Dataset (data['x'], data['density'])"
)


def read_pulse(given: Any, columns: tuple[str, str] | None) -> Samples:
    """Read one pulse, or raise ParameterError with the place of the fault and the cure.

    `columns` is the parameter `pulse_columns`: a file's columns of x and the density.

    >>> read_pulse(([3, 0, 1], [0, 0, 0.4]), None).density
    array([0. , 0.4, 0. ])
    """
    if isinstance(given, Samples):
        return given
    try:
        if files.is_path(given):
            return _from_file(os.fsdecode(given), columns)
        if columns:
            raise ValueError(
                "pulse_columns is for files alone; leave it out, and give only x and the density, "
                "as in frame[['x', 'density']]"
            )
        return _from_python(given)
    except ValueError as error:
        raise ParameterError(f"pulse = {files.describe_input(given)}: {error}") from None


def read_pulses(given: Any, columns: tuple[str, str] | None) -> tuple[Samples, ...]:
    """Read one pulse or a list of them, in the order given, and each under a name of its own."""
    if not is_list_of_pulses(given):
        return (read_pulse(given, columns),)
    distinct = {}  # a pulse that is listed twice is kept once
    for each in given:
        pulse = read_pulse(each, columns)
        distinct[pulse.path, pulse] = pulse

    # Files of one name go by their paths instead, and arrays of one name are numbered.
    all_names = [pulse.name for pulse in distinct.values()]
    pulses = []
    for number, pulse in enumerate(distinct.values(), start=1):
        if all_names.count(pulse.name) > 1:
            pulse = replace(pulse, name=_valid_unicode(pulse.path) or f"{pulse.name} {number}")
        pulses.append(pulse)
    return tuple(pulses)


def is_list_of_pulses(given: Any) -> bool:
    """Tell several pulses, which make an axis of a sweep, from any of the forms of one."""
    has_objects_or_text = getattr(getattr(given, "dtype", None), "kind", "") in ("O", "U")
    is_array_of_pulses = has_objects_or_text and getattr(given, "ndim", None) == 1
    if not (isinstance(given, list | tuple) or is_array_of_pulses) or len(given) == 0:
        return False
    return not _is_part_of_a_pulse(next(iter(given)))


def reference(samples: Samples) -> dict[str, str]:
    """Return what a job of the workflow needs to find the same numbers again, as plain text."""
    return {"name": samples.name, "path": samples.path, "digest": samples.digest}


def follow(reference: Mapping[str, str], columns: tuple[str, str] | None) -> Samples:
    """Read the file that a `reference` points to. Refuse it if its numbers have changed since."""
    samples = read_pulse(reference["path"], columns)
    if samples.digest != reference["digest"]:
        raise ParameterError(f"pulse = {samples.path}: it was edited during the run; run again")
    return replace(samples, name=reference["name"])


def _from_file(path: str, columns: tuple[str, str] | None) -> Samples:
    samples = _from_bytes(files.read_bytes(path, MAX_BYTES), columns and tuple(columns))
    return replace(samples, name=_valid_unicode(os.path.basename(path)), path=path)


@lru_cache(16)  # by content, so that a file is parsed once for many runs, and again if it changes
def _from_bytes(data: bytes, columns: tuple[str, str] | None) -> Samples:
    text = files.to_text(data, MAX_BYTES, "keep fewer points")
    return make_samples(*read_points(text, columns))


def _from_python(given: Any) -> Samples:
    name = "pulse"
    pair: tuple[Any, ...]
    if _is_data_frame(given):
        pair = _columns_of_frame(given)
    elif _is_data_array(given):
        pair = (_x_coordinate(given), given)
        name = str(given.name or name)
    else:
        refuse_units(given)  # first, or the advice would only lead to another refusal
        pair = tuple(given) if is_several(given) else ()
        name = str(getattr(given, "name", None) or name)

    is_an_open_file = hasattr(given, "read")  # whose lines would pass for names
    if pair and all(map(files.is_path, pair)) and not is_an_open_file:
        raise ValueError("for several files, give psep.sweep a list, as in sorted(files)")
    if len(pair) != 2 or any(map(files.is_path, pair)):
        raise ValueError(FORMS)
    refuse_units(pair)
    try:
        x, density = map(_floats, pair)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"x and the density must be arrays of real numbers ({error})") from None
    if x.ndim != 1 or x.shape != density.shape:
        raise ValueError(
            f"x has the shape {x.shape} and the density {density.shape}; give two arrays of one "
            "dimension and the same length, and for a histogram the centres of its bins"
        )
    indices = np.arange(x.size)
    samples = make_samples(
        Entries("", x, "x", indices, "index"), Entries("", density, "the density", indices, "index")
    )
    return replace(samples, name=name)


def _columns_of_frame(frame: Any) -> tuple[Any, Any]:
    """Return a DataFrame's two columns, with x first unless their names say otherwise."""
    column_names = [str(name) for name in frame.columns]
    index_is_named_x = names.bare_name(str(frame.index.name)) in PLAIN_NAMES_OF_X
    x_is_only_the_index = index_is_named_x and not names.columns_of("position", column_names)
    if len(column_names) != 2 or x_is_only_the_index:
        raise ValueError(
            f"the DataFrame has the columns {names.list_columns(column_names)}; select x and "
            "the density, as in frame[['x', 'density']], after .reset_index() if x is the index"
        )
    first = frame.iloc[:, 0]
    second = frame.iloc[:, 1]
    return (second, first) if are_swapped(*column_names) else (first, second)


def _x_coordinate(array: Any) -> Any:
    """Return the coordinate of a DataArray's one dimension, or else the only one along it."""
    (dim,) = array.dims
    if dim in array.coords:
        return array.coords[dim]
    along = [coordinate for coordinate in array.coords.values() if coordinate.dims == array.dims]
    if len(along) != 1:
        raise ValueError(f"the DataArray needs a coordinate for x along {dim}")
    return along[0]


def _floats(values: Any) -> Array:
    """Convert to floats, with NaN for what is masked or missing."""
    if np.iscomplexobj(values):
        raise TypeError("these are complex")
    if hasattr(values, "iloc"):
        values = values.to_numpy(dtype=float, na_value=np.nan)
    return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)


def _is_data_frame(given: Any) -> bool:
    return hasattr(given, "iloc") and getattr(given, "ndim", None) == 2


def _is_data_array(given: Any) -> bool:
    """Tell whether `given` is a DataArray of one dimension."""
    return hasattr(given, "dims") and getattr(given, "ndim", None) == 1


def _is_part_of_a_pulse(item: Any) -> bool:
    """Tell whether a list's item is no pulse by itself, but only its x, a point or a number."""
    if files.is_path(item):
        return False
    if _is_data_array(item):  # such as `data.x`, which is its own coordinate or has none
        coordinates = [name for name, each in item.coords.items() if each.ndim == 1]
        return not coordinates or item.name in coordinates
    try:
        return _floats(item).ndim <= 1
    except (TypeError, ValueError, OverflowError):
        return False


def _valid_unicode(file_name: str) -> str:
    """Replace the bytes of a file's name that are not UTF-8, which NetCDF could not store."""
    return os.fsencode(file_name).decode("utf-8", "replace")
