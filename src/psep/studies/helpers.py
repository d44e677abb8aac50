"""Small functions that the claims share, for comparing measurements and writing them as text."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import xarray as xr


def largest(values: ArrayLike) -> float:
    """Return the largest absolute value. Unlike xarray's `max`, it is NaN if any value is NaN."""
    return float(np.max(np.abs(np.asarray(values))))


def rises(value: "xr.DataArray", error: "xr.DataArray", dim: str) -> "xr.DataArray":
    """Tell for each step along `dim` whether `value` goes up by more than both errors together."""
    lower_bound = value - error
    previous_upper_bound = (value + error).shift({dim: 1})
    has_risen = lower_bound > previous_upper_bound
    return has_risen.isel({dim: slice(1, None)})  # the first value has none before it


def listed(values: ArrayLike, spec: str = "g") -> str:
    """Write the values with commas between them, each in the format `spec`.

    >>> listed([1, 2.5, np.inf])
    '1, 2.5, ∞'
    """
    return ", ".join(format(value, spec) for value in np.ravel(values)).replace("inf", "∞")


def spanned(values: ArrayLike, spec: str = "g") -> str:
    """Write the range of the values, in the format `spec`.

    >>> spanned([0.53, 0.5, 0.61], ".2f")
    '0.50 to 0.61'
    """
    array = np.asarray(values)
    return f"{array.min():{spec}} to {array.max():{spec}}"
