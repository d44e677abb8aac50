"""Check and broadcast the arguments of the formulas that users call, such as eq. 24.

A formula itself takes plain arrays of valid numbers. `evaluate` deals with whatever else a user
may pass: lists, masked arrays, DataArrays, and values that must be refused.
"""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from psep.errors import ParameterError
from psep.theory.arrays import Array
from psep.theory.rods import LONGEST_ROD
from psep.units import refuse_units

Formula = Callable[..., Array]


class Allowed(NamedTuple):
    """The values that an argument may have, with both ends included."""

    lowest: float
    highest: float
    description: str  # follows "must be a number"
    is_whole: bool = False


SMALLEST_POSITIVE = float(np.finfo(float).tiny)
LARGEST_FINITE = float(np.finfo(float).max)
ALLOWED = {
    "phi": Allowed(0, 1, "in [0, 1]"),
    "beta": Allowed(SMALLEST_POSITIVE, np.inf, "above 0, or inf"),
    "speed": Allowed(SMALLEST_POSITIVE, LARGEST_FINITE, "above 0"),
    "rod_length": Allowed(1, LONGEST_ROD, f"that is whole, from 1 to {LONGEST_ROD}", is_whole=True),
}


def evaluate(formula: Formula, arguments: Mapping[str, Any], result_name: str) -> Any:
    """Call `formula` with the checked `arguments`, as keywords.

    If two or more of them are DataArrays, they are broadcast by name, and the result is a
    DataArray called `result_name`. Otherwise they are broadcast by NumPy's rules.
    """
    for name, value in arguments.items():
        try:
            refuse_units(value)
        except ValueError as error:
            raise ParameterError(f"{name}: {error}") from None

    labelled = {name: value for name, value in arguments.items() if _is_data_array(value)}
    if len(labelled) >= 2:
        return _evaluate_by_name(formula, arguments, labelled, result_name)
    return _evaluate_by_position(formula, arguments)


def _is_data_array(value: Any) -> bool:
    """Say whether `value` is a DataArray, without importing xarray, which takes long."""
    return hasattr(value, "dims") and hasattr(value, "coords")


def _evaluate_by_position(formula: Formula, arguments: Mapping[str, Any]) -> Any:
    arrays = {name: _checked(name, value) for name, value in arguments.items()}
    try:
        np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = [f"{name} {array.shape}" for name, array in arrays.items() if array.ndim]
        raise ParameterError(
            f"the shapes of {' and '.join(shapes)} do not fit together; for every combination, "
            "give each its own axis, as np.ix_ does"
        ) from None

    # What lies under a mask can be anything, so the formula gets an allowed value in its place.
    filled = {name: array.filled(_stand_in(name)) for name, array in arrays.items()}
    result = formula(**filled)
    mask = reduce(np.logical_or, map(np.ma.getmaskarray, arrays.values()))
    if mask.any() or any(map(np.ma.isMaskedArray, arguments.values())):
        return np.ma.masked_array(result, mask)
    return result


def _evaluate_by_name(
    formula: Formula, arguments: Mapping[str, Any], labelled: Mapping[str, Any], result_name: str
) -> Any:
    import xarray as xr

    aligned = _aligned(labelled)
    dims = {dim for array in aligned for dim in array.dims}
    for name, value in arguments.items():
        if name in labelled or _checked(name, value).ndim == 0:
            continue
        if not dims:  # the DataArrays are single numbers, so there are no names to go by
            return _evaluate_by_position(formula, arguments)
        # A plain array is unambiguous only if there is a single dimension, and it fits along that.
        fitting_shapes = [(1,), *(array.shape for array in aligned)]
        is_unambiguous = len(dims) == 1 and np.shape(value) in fitting_shapes
        if not is_unambiguous:
            raise ParameterError(
                f"{name} is an array without named dimensions, beside the DataArrays "
                f"{' and '.join(labelled)}; give it as xr.DataArray({name}, dims='{name}')"
            )

    def on_plain_arrays(*arrays: Array) -> Any:
        plain = dict(zip(labelled, arrays, strict=True))
        return np.ma.filled(_evaluate_by_position(formula, {**arguments, **plain}), np.nan)

    # The coordinates keep their attributes. Those of the first argument don't describe the result.
    result = xr.apply_ufunc(on_plain_arrays, *aligned, keep_attrs=True)
    return result.drop_attrs(deep=False).rename(result_name)


def _aligned(labelled: Mapping[str, Any]) -> tuple[Any, ...]:
    """Put the labels of shared dimensions in one order. Refuse them if that would lose a value."""
    import xarray as xr

    mismatch = ParameterError(
        f"{' and '.join(labelled)} differ along a dimension that they share; give them the same "
        "labels there or, for every combination, rename that dimension in one of them"
    )
    try:
        aligned = xr.align(*labelled.values(), join="inner")
    except ValueError:
        raise mismatch from None
    if [array.shape for array in aligned] != [array.shape for array in labelled.values()]:
        raise mismatch
    return tuple(aligned)


def _checked(name: str, given: Any) -> np.ma.MaskedArray[Any, Any]:
    """Convert an argument to a masked array of floats. Refuse it unless its values are allowed."""
    allowed = ALLOWED[name]
    rule = f"must be a number {allowed.description}"
    try:
        if np.iscomplexobj(given):
            raise TypeError
        values: np.ma.MaskedArray[Any, Any] = np.ma.asarray(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ParameterError(f"{name} = {given!r}: {rule}") from None

    unmasked = values.compressed()
    is_allowed = (allowed.lowest <= unmasked) & (unmasked <= allowed.highest)
    if allowed.is_whole:
        is_allowed &= unmasked == np.floor(unmasked)
    if not is_allowed.all():
        raise ParameterError(f"{name} = {unmasked[~is_allowed][0]}: {rule}")
    return values


def _stand_in(name: str) -> float:
    """Return an allowed value for which every formula is cheap: no density, and otherwise 1."""
    return 0.0 if name == "phi" else 1.0
