"""Helpers for Fig. 1: a smooth curve through a table's times, and room for an inset beside it."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox
from scipy.interpolate import PchipInterpolator

from psep.theory.arrays import Array

# A smooth curve takes this many steps from one time of a table to the next.
STEPS = 8

# The sizes of an inset, as fractions of the panel that holds it.
INSET_WIDTHS = np.linspace(0.5, 0.32, 19)  # tried in turn; a smaller one could not be read
INSET_ASPECT = 0.8  # its height over its width
LEFT_MARGIN = 0.085  # room for the labels of its y axis
BOTTOM_MARGIN = 0.11  # room for the labels of its x axis
GAP = 0.025  # kept free around it
# If no inset fits, the panel's range of y is stretched upwards by this factor, until one does.
STRETCH = 1.05


def smooth(time: Array, values: Array) -> tuple[Array, Array]:
    """Interpolate a curve for drawing on logarithmic axes, without overshooting its points.

    The method is monotone cubic interpolation (PCHIP) of ln(values) against ln(time).

    Parameters
    ----------
    time
        Rising times.
    values
        The value at each time. Those that are NaN, or not positive, are left out.

    Returns
    -------
    The times and the values of the curve. Every STEPS-th point is one of those given.

    Examples
    --------
    >>> time, values = smooth(np.array([1.0, 4.0]), np.array([1.0, 16.0]))
    >>> print(time[::4].round(6), values[::4].round(6))
    [1. 2. 4.] [ 1.  4. 16.]
    """
    is_drawn = values > 0
    if is_drawn.sum() < 2:
        return time[is_drawn], values[is_drawn]
    log_time = np.log(time[is_drawn])
    log_values = np.log(values[is_drawn])
    fractional_indices = np.arange(STEPS * (log_time.size - 1) + 1) / STEPS
    fine_log_time = np.interp(fractional_indices, np.arange(log_time.size), log_time)
    fine_log_values = PchipInterpolator(log_time, log_values)(fine_log_time)
    return np.exp(fine_log_time), np.exp(fine_log_values)


def add_inset(ax: Axes) -> Axes:
    """Add the largest inset that covers none of a panel's lines, and return it.

    The inset goes in the lower right or the upper left corner. If it fits in neither, the top of
    the y axis is raised. Call this after drawing the lines and setting the panel's limits.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> lines = ax.plot([0, 1], [0, 1])
    >>> limits = ax.set(xlim=(0, 1), ylim=(0, 1))
    >>> add_inset(ax) in ax.child_axes
    True
    """
    while True:
        # This maps the data to fractions of the panel. Subtracting a transform applies its inverse.
        data_to_panel = ax.transData - ax.transAxes
        paths = [data_to_panel.transform_path(line.get_path()) for line in ax.lines]
        for left, bottom, width, height in _possible_insets():
            with_margins = Bbox.from_extents(
                left - LEFT_MARGIN,
                bottom - BOTTOM_MARGIN,
                left + width + GAP,
                bottom + height + GAP,
            )
            if not any(path.intersects_bbox(with_margins, filled=False) for path in paths):
                return ax.inset_axes((left, bottom, width, height))
        _, raised_top = data_to_panel.inverted().transform((0, STRETCH))
        ax.set_ylim(top=raised_top)


def _possible_insets() -> Iterator[tuple[float, float, float, float]]:
    """Give the left, bottom, width and height of each inset to try, the largest first."""
    for width in INSET_WIDTHS:
        height = INSET_ASPECT * width
        yield 1 - GAP - width, BOTTOM_MARGIN, width, height  # lower right
        yield LEFT_MARGIN + GAP, 1 - GAP - height, width, height  # upper left
