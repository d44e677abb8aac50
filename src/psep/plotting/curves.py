"""Drawing a curve from a table, and finding room for an inset beside it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox
from scipy.interpolate import PchipInterpolator

from psep.theory.arrays import Array

STEPS = 8  # between two times of a table
LEFT, BELOW, EDGE = 0.085, 0.11, 0.025  # room for an inset's labels and frame, of the axes


def smooth(time: Array, values: Array) -> tuple[Array, Array]:
    """A curve through the positive values, monotone in log-log. Every STEPS-th point is given."""
    known = values > 0
    if known.sum() < 2:
        return time[known], values[known]
    x, y = np.log(time[known]), np.log(values[known])
    fine = np.interp(np.arange(STEPS * (x.size - 1) + 1) / STEPS, np.arange(x.size), x)
    return np.exp(fine), np.exp(PchipInterpolator(x, y)(fine))


def add_inset(ax: Axes) -> Axes:
    """The largest inset that covers no line: lower right, or upper left under a raised top."""
    while True:
        to_axes = ax.transData - ax.transAxes
        paths = [to_axes.transform_path(line.get_path()) for line in ax.lines]
        for width in np.linspace(0.5, 0.32, 19):
            height = 0.8 * width
            lower_right, upper_left = (1 - EDGE - width, BELOW), (LEFT + EDGE, 1 - EDGE - height)
            for x, y in (lower_right, upper_left):
                taken = Bbox([[x - LEFT, y - BELOW], [x + width + EDGE, y + height + EDGE]])
                if not any(path.intersects_bbox(taken, filled=False) for path in paths):
                    return ax.inset_axes((x, y, width, height))
        ax.set_ylim(top=to_axes.inverted().transform((0, 1.05))[1])
