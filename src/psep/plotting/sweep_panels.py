"""Draw the single panels of the quick look at a sweep. `quick_look` arranges them."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from psep.plotting import spans_a_decade
from psep.plotting.profiles import draw_profile
from psep.plotting.sweep_lines import Line, Style, lines_for_values_of, short_label

# These keep a panel legible, however long an axis is.
MAX_MARKERS = 30  # on one line; a longer line marks only every second point, or third, and so on
MAX_MARKED_TIMES = 9  # a curve against time has no markers if it has more times
MAX_TICKS = 8  # on an axis whose values are not drawn to scale
MAX_UPRIGHT_CHARACTERS = 24  # in all tick labels together; with more, they are slanted
# An axis is logarithmic only if its median is below this fraction of its last value. The median of
# evenly spaced positive values is above one half of it, so these stay on a linear axis.
MEDIAN_FRACTION_FOR_LOG = 0.4
# The highest ratio of the MSD to that of free walkers that is shown. Before its first hop, a
# lattice has a far higher one, which would squash the rest of the curves.
MAX_RATIO = 1.5
# The strip that marks invalid runs: the height of a row and of the whole, as fractions of a panel.
STRIP_ROW_HEIGHT = 0.04
MAX_STRIP_HEIGHT = 0.25
# Profiles are compared before the pulse leaves the positions: while their sum is at least this
# fraction of its largest value.
IN_VIEW_FRACTION = 0.8


class Quantity(NamedTuple):
    """One number for each run, which a panel shows against an axis of the sweep."""

    name: str
    error: str  # the name of its error
    label: str  # it may refer to {last_time}
    theory: str = ""  # the name of its theoretical value, if it has one


QUANTITIES = [
    Quantity("ve_measured", "ve_error", "$v_e$ (lines: eq. 22)", theory="ve_theory"),
    Quantity("crossover_time", "crossover_time_error", "crossover time"),
    Quantity("last_ratio", "last_ratio_error", "MSD / free MSD, at $t$ = {last_time:g}"),
]


def draw_against_axis(ax: Axes, quantity: Quantity, lines: list[Line], dim: str) -> None:
    """Draw a quantity against the parameter `dim`, which is the only axis that the lines have."""
    first = lines[0].data
    x = _set_up_x_axis(ax, first[dim])
    for line in lines:
        _draw_with_error_bars(ax, x, quantity, line)
    _mark_invalid_runs(ax, x, quantity, lines)
    ax.set_ylabel(quantity.label.format(last_time=first.time.values[-1]))

    is_undetermined = all(line.data[quantity.name].isnull().all() for line in lines)
    if is_undetermined and not quantity.theory:
        ax.text(0.5, 0.5, "not determined\nby these runs", ha="center", transform=ax.transAxes)
        ax.set_yticks([])


def draw_ratio_in_time(ax: Axes, table: xr.Dataset, dim: str) -> None:
    """Draw the MSD over that of free walkers against time, for a few values of the only axis."""
    time = table.time.values
    marker = "." if time.size <= MAX_MARKED_TIMES else ""
    legend_entries = []
    for line in lines_for_values_of(table, dim):
        legend_entries += ax.plot(time, line.data.ratio, marker=marker, **line.style)
        valid = line.data.ratio.dropna("time")
        if line.data.ends_early and valid.size:
            ax.plot(valid.time[-1], valid[-1], "x", color=line.style["color"])
    if spans_a_decade(time):
        ax.set_xscale("log")
    _, top = ax.get_ylim()
    if top > MAX_RATIO:
        ax.set_ylim(0, MAX_RATIO)
    ax.set(xlabel="$t$", ylabel="MSD / free MSD of eq. 16")
    add_legend_beside(ax, legend_entries, title=dim)


def draw_profiles_at_one_time(ax: Axes, table: xr.Dataset, dim: str) -> None:
    """Draw the profiles for a few values of the table's only axis, all at the same time."""
    time = _last_time_in_view(table.profile, dim)
    legend_entries = [
        draw_profile(ax, line.data.sel(time=time), **line.style)
        for line in lines_for_values_of(table, dim)
    ]
    ax.set(xlabel="$x$", ylabel=rf"$\rho$, at $t$ = {time:g}", ylim=(0, None))
    add_legend_beside(ax, legend_entries, title=dim)


def add_legend_beside(ax: Axes, entries: list[Line2D], title: str) -> None:
    """Put a legend to the right of a panel, where it hides no data."""
    if entries:
        ax.legend(
            handles=entries,
            title=title,
            title_fontsize=8,
            labelspacing=0.25,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            borderaxespad=0,
        )


def _last_time_in_view(profile: xr.DataArray, dim: str) -> float:
    """Find the last time at which the positions still cover most of some run's pulse."""
    summed = profile.sum("position", skipna=False)
    is_in_view = (summed >= IN_VIEW_FRACTION * summed.max("time")).any(dim)
    times = profile.time[is_in_view] if is_in_view.any() else profile.time
    return float(times[-1])


def _set_up_x_axis(ax: Axes, parameter: xr.DataArray) -> NDArray[Any]:
    """Label the x axis with a parameter, and return where along it each value is drawn.

    Finite numbers are drawn to scale. Other values, such as names or β = ∞, are evenly spaced.
    """
    values = parameter.values
    ax.set_xlabel(str(parameter.name))
    if np.issubdtype(values.dtype, np.number) and np.isfinite(values).all():
        is_bunched_at_start = np.median(values) < MEDIAN_FRACTION_FOR_LOG * values[-1]
        if values[0] > 0 and spans_a_decade(values) and is_bunched_at_start:
            ax.set_xscale("log")
        # Show the whole axis, even where its runs have no result.
        ax.update_datalim(np.column_stack([values, values]), updatey=False)
        return values

    places = np.arange(values.size)
    ticks = places[:: math.ceil(values.size / MAX_TICKS)]
    labels = [short_label(value) for value in values[ticks]]
    is_crowded = len("".join(labels)) > MAX_UPRIGHT_CHARACTERS
    slant: Style = {"rotation": 30, "ha": "right"} if is_crowded else {}
    ax.set_xticks(ticks, labels, **slant)
    ax.set_xlim(-0.5, values.size - 0.5)
    return places


def _draw_with_error_bars(ax: Axes, x: NDArray[Any], quantity: Quantity, line: Line) -> None:
    """Draw the values as markers. They are joined, unless the theory gives a curve instead."""
    stride = 1 + x.size // MAX_MARKERS
    style = {"marker": "o", "markevery": stride, "errorevery": stride, **line.style}
    if quantity.theory:
        marker = "_" if x.size == 1 else ""  # a line through one point would not show
        ax.plot(x, line.data[quantity.theory], color=style["color"], marker=marker)
        style["linestyle"] = ""
    values = line.data[quantity.name].values
    errors = line.data[quantity.error].values
    markers, _caps, _bars = ax.errorbar(x, values, errors, elinewidth=0.6, **style).lines
    markers.set_gid(quantity.name)


def _mark_invalid_runs(ax: Axes, x: NDArray[Any], quantity: Quantity, lines: list[Line]) -> None:
    """Mark the runs that stopped too early to give the quantity.

    The marks are crosses in a grey strip under the data, with a row for each line that has any.
    """
    rows = []
    for line in lines:
        is_invalid = line.data[quantity.name].isnull() & line.data.ends_early
        if is_invalid.any():
            rows.append((x[is_invalid.values], line.style["color"]))
    if not rows:
        return

    strip_height = min(STRIP_ROW_HEIGHT * (len(rows) + 1), MAX_STRIP_HEIGHT)
    # The y axis is extended downwards, so that the data fill the panel above the strip.
    bottom, top = ax.get_ylim()
    extended_range = (top - bottom) / (1 - strip_height)
    ax.set_ylim(top - extended_range, top)
    strip = Rectangle((0, 0), 1, strip_height, color="0.92", transform=ax.transAxes, zorder=0)
    ax.add_artist(strip)

    heights = np.linspace(0, strip_height, len(rows) + 2)[1:-1]
    transform = ax.get_xaxis_transform()  # x as in the data, and y as a fraction of the panel
    for (places, colour), height in zip(rows, heights, strict=True):
        y = np.full(places.size, height)
        ax.plot(places, y, "x", color=colour, transform=transform, gid="invalid")
