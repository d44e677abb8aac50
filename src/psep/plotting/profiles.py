"""Draw the density profiles of a run or a sweep that was given `positions`."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from psep.plotting import colours, tex

# The most times that one panel shows; more could not be told apart by their colours.
MAX_TIMES = 7
# With more positions than this, their markers would hide the line.
MAX_MARKED_POSITIONS = 30


def draw_profile(ax: Axes, data: xr.Dataset, **style: Any) -> Line2D:
    """Draw `data.profile`, of one run at one time, with its error as a pale band around it."""
    marker = "o" if data.position.size <= MAX_MARKED_POSITIONS else ""
    (line,) = ax.plot(data.position, data.profile, marker=marker, gid="profile", **style)
    lower = data.profile - data.profile_error
    upper = data.profile + data.profile_error
    ax.fill_between(data.position, lower, upper, color=line.get_color(), alpha=0.25, linewidth=0)
    return line


def draw_profiles_in_time(ax: Axes, run: xr.Dataset) -> list[Line2D]:
    """Draw the profile of one run at a few of its valid times, and return the labelled lines."""
    times = distinct_times(run.profile)
    return [
        draw_profile(ax, run.sel(time=time), color=colour, label=f"$t={tex(time)}$")
        for time, colour in zip(times, colours(len(times)), strict=True)
    ]


def distinct_times(profile: xr.DataArray) -> list[float]:
    """Choose up to MAX_TIMES valid times, including the first and the last.

    The profile changes by about the same amount from each to the next. Times that were merely
    evenly spread would give many equal curves: with `t_end`, most of a run's times are so early
    that the pulse has hardly moved.
    """
    valid = profile.dropna("time")
    if valid.time.size <= MAX_TIMES:
        return list(valid.time.values)
    change = abs(valid.diff("time")).sum("position").values
    change_so_far = np.concatenate([[0], change.cumsum()])
    targets = np.linspace(0, change_so_far[-1], MAX_TIMES)
    nearest = [abs(change_so_far - target).argmin() for target in targets[:-1]]
    # The last time is added by its index, since the profile may have stopped changing before it.
    chosen = valid.time.values[[*nearest, -1]]
    return list(np.unique(chosen))
