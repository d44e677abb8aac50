"""Refuse values that carry a unit of their own: durations, dates and Quantity objects.

psep works in whatever units the user has in mind, and never converts between them. NumPy would
turn a duration of 1 µs into the number 1000, and a Quantity into its bare magnitude, without a
word. So every function that takes numbers from a user first calls `refuse_units`.

Values are recognised by their attributes, so that this module imports no other library.
"""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

# What to give in place of each kind of value.
CURES = {
    "duration": "divide it by the unit of time that you use for the speed, as in "
    "durations / np.timedelta64(1, 's')",
    "date": "give the time since the start, as in (dates - start) / np.timedelta64(1, 's')",
    "Quantity": "give its magnitude in units that match your other values, as in q.m_as('s') "
    "with pint or q.to_value('s') with astropy",
}


def refuse_units(given: Any) -> None:
    """Raise ValueError, with the cure, if `given` is or holds a duration, a date or a Quantity.

    It looks inside lists, dictionaries, arrays, pandas objects and the values of a DataArray.
    A DataArray's `units` attribute is only a label, and is welcome. The message does not name
    the parameter, which the caller adds.

    >>> refuse_units([0.1, 1, 10])
    >>> refuse_units([datetime.timedelta(seconds=1)])  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ValueError: a duration is not a plain number, ...
    """
    waiting = [given]
    # A list can contain itself. Holding each value also stops Python from reusing its id.
    seen: dict[int, Any] = {}
    while waiting:
        value = waiting.pop()
        if type(value) in (float, int, str) or id(value) in seen:
            continue
        seen[id(value)] = value
        if kind := _kind_with_unit(value):
            raise ValueError(
                f"a {kind} is not a plain number, and psep converts no units; {CURES[kind]}"
            )
        waiting.extend(_contents(value))


def _kind_with_unit(value: Any) -> str | None:
    """Return the key of CURES that describes `value`, or None if it has no unit."""
    if isinstance(value, datetime.timedelta) or _dtype_kind(value) == "m":
        return "duration"
    # Every kind of date has strftime, pandas' periods and cftime's calendars among them.
    if hasattr(type(value), "strftime") or _dtype_kind(value) == "M":
        return "date"
    # In xarray, pandas and netCDF4, `value.units` would find a label or a column of that name.
    if _is_xarray(value) or hasattr(value, "iloc") or hasattr(value, "ncattrs"):
        value = getattr(value, "dtype", None)  # where pint-pandas keeps a column's unit
    # pint and unyt call the attribute `units`, and astropy calls it `unit`.
    has_unit = any(getattr(value, name, None) is not None for name in ("unit", "units"))
    return "Quantity" if has_unit else None


def _is_xarray(value: Any) -> bool:
    return hasattr(value, "dims") and hasattr(value, "attrs")


def _dtype_kind(value: Any) -> str:
    """NumPy's letter for the type of the elements, or "" if `value` is no array."""
    return str(getattr(getattr(value, "dtype", None), "kind", ""))


def _contents(value: Any) -> Iterable[Any]:
    """What a container holds that may have a unit. An array of plain numbers holds nothing."""
    if isinstance(value, Mapping):
        return value.values()
    if isinstance(value, list | tuple | set | frozenset):
        return value
    if _is_xarray(value):
        return [value.data]
    is_data_frame = hasattr(value, "iloc") and getattr(value, "ndim", None) == 2
    if is_data_frame:
        return [column for _, column in value.items()]
    if _dtype_kind(value) == "O" and hasattr(value, "tolist"):
        return [value.tolist()]
    return []
