"""The quick look: a first figure of any sweep, figures/sweeps/NAME.png.

An *axis* of a sweep is a parameter that varies. It is a dimension of the table, so the code calls
it `dim`, whereas `ax` is matplotlib's name for a panel.

Each axis gets a row of four panels. The first three show, against that axis, the effective
velocity, the crossover time, and the MSD at the last time divided by that of free walkers. The
fourth shows that ratio against time. If the sweep has `positions`, more panels show its profiles.

A panel cannot show every axis. Colours stand for the longest of the other axes, and markers for the
models. The remaining axes are held at their middle value, which the panel's title gives.
"""

import math
import textwrap

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from psep.plotting import COLUMN
from psep.plotting.profiles import draw_profiles_in_time
from psep.plotting.sweep_lines import (
    GREY,
    MODEL_STYLES,
    Line,
    depends_on,
    lines_for_each_model,
    lines_for_values_of,
    short_label,
    single_line,
)
from psep.plotting.sweep_panels import (
    QUANTITIES,
    add_legend_beside,
    draw_against_axis,
    draw_profiles_at_one_time,
    draw_ratio_in_time,
)

# The sizes of the figure and its parts, in inches.
WIDTH = 3.2 * COLUMN
TITLE_HEIGHT = 0.4
ROW_HEIGHT = 2.3
TEXT_LINE_HEIGHT = 0.15
# The characters that fit across the figure, and above one panel.
FIGURE_CHARACTERS = 210
PANEL_CHARACTERS = 50
MAX_WARNINGS = 2  # under the figure; the table's attribute `warning` has them all
PROFILE_PANELS_IN_ROW = 3

Held = dict[str, int]  # for each axis that a panel holds fixed, the index of its value


def quick_look(sweep: xr.Dataset, title: str) -> Figure:
    """Draw the table of a sweep, as `psep.sweep` returns it or as the workflow stores it."""
    dims = [str(dim) for dim in sweep.msd.dims if dim != "time"]
    if not dims:  # a single run is drawn as a sweep over one model
        dims = ["model"]
        sweep = sweep.expand_dims("model")
    profile_panel_count = 1 + len(dims) if "profile" in sweep else 0
    row_count = len(dims) + math.ceil(profile_panel_count / PROFILE_PANELS_IN_ROW)
    warnings = sweep.attrs.get("warning", "").splitlines()[:MAX_WARNINGS]
    footer = textwrap.wrap(" ".join(warnings), FIGURE_CHARACTERS)

    height = TITLE_HEIGHT + ROW_HEIGHT * row_count + TEXT_LINE_HEIGHT * len(footer)
    figure = Figure(figsize=(WIDTH, height))
    rows = list(figure.subfigures(row_count, squeeze=False).flat)
    for dim, row in zip(dims, rows, strict=False):
        _draw_row(row, sweep, dim, others=[other for other in dims if other != dim])
    if "profile" in sweep:
        _draw_profiles(rows[len(dims) :], sweep, dims)

    figure.suptitle(title, parse_math=False, fontweight="bold")
    if footer:
        figure.supxlabel("\n".join(footer), fontsize=8, parse_math=False)
    return figure


def _draw_row(row: SubFigure, sweep: xr.Dataset, dim: str, others: list[str]) -> None:
    """Draw the four panels that show what depends on the axis `dim`."""
    colour_dim = _choose_colour_axis(sweep, others)
    marks_models = "model" in others and colour_dim != "model"
    held = _at_middle(sweep, [other for other in others if other not in (colour_dim, "model")])
    shown = sweep.isel(held)
    if marks_models:
        lines = lines_for_each_model(shown, colour_dim)
    elif colour_dim:
        lines = lines_for_values_of(shown, colour_dim)
    else:
        lines = [single_line(shown)]

    *panels, time_panel = row.subplots(1, len(QUANTITIES) + 1)
    # These panels show the same lines, so they share one title and one legend.
    _, middle_panel, right_panel = panels
    for ax, quantity in zip(panels, QUANTITIES, strict=True):
        draw_against_axis(ax, quantity, lines, dim)
    models = list(sweep.model.values) if marks_models else []
    add_legend_beside(right_panel, _legend_entries(lines, models), title=colour_dim)
    _name_held_values(middle_panel, sweep, held)

    # Against time, the colours are needed for `dim` itself, so all the other axes are held.
    all_held = held | _hold_all_but(sweep, dim, others)  # `held` first, for the title's order
    draw_ratio_in_time(time_panel, sweep.isel(all_held), dim)
    _name_held_values(time_panel, sweep, all_held)


def _draw_profiles(rows: list[SubFigure], sweep: xr.Dataset, dims: list[str]) -> None:
    """Draw how the profile of one run changes with time, and then how it depends on each axis."""
    all_panels = [ax for row in rows for ax in row.subplots(1, PROFILE_PANELS_IN_ROW)]
    time_panel, *panels = all_panels

    held = _longest_valid_run(sweep, dims)
    lines = draw_profiles_in_time(time_panel, sweep.isel(held))
    add_legend_beside(time_panel, lines, title="")
    time_panel.set(xlabel="$x$", ylabel=r"$\rho$", ylim=(0, None))
    _name_held_values(time_panel, sweep, held)

    for ax, dim in zip(panels, dims, strict=False):
        held = _hold_all_but(sweep, dim, others=[other for other in dims if other != dim])
        draw_profiles_at_one_time(ax, sweep.isel(held), dim)
        _name_held_values(ax, sweep, held)
    for unused in panels[len(dims) :]:
        unused.set_axis_off()


def _choose_colour_axis(sweep: xr.Dataset, dims: list[str]) -> str:
    """Choose the longest of these axes, but `model` only if it is alone. Return "" for none."""
    candidates = [dim for dim in dims if dim != "model"] or dims
    return max(candidates, key=lambda dim: sweep.sizes[dim], default="")


def _at_middle(sweep: xr.Dataset, dims: list[str]) -> Held:
    """Hold each of these axes at its middle value."""
    return {dim: (sweep.sizes[dim] - 1) // 2 for dim in dims}


def _longest_valid_run(sweep: xr.Dataset, dims: list[str]) -> Held:
    """Choose the run in the middle of the grid, unless another is valid for longer."""
    middle = _at_middle(sweep, dims)
    if sweep.valid_until.isel(middle) == sweep.valid_until.max():
        return middle
    indices = np.unravel_index(np.nanargmax(sweep.valid_until), sweep.valid_until.shape)
    return dict(zip(dims, map(int, indices), strict=True))


def _hold_all_but(sweep: xr.Dataset, dim: str, others: list[str]) -> Held:
    """Hold the `others` at their middle, except `model`.

    Of the models, one whose MSD depends on `dim` is preferred, and then the one with the most runs.
    """
    held = _at_middle(sweep, others)
    if "model" not in others:
        return held

    def rank(model_index: int) -> tuple[bool, int]:
        along_dim = sweep.isel(held | {"model": model_index})
        run_count = int(along_dim.valid_until.count())
        return depends_on(along_dim.msd, dim), run_count

    held["model"] = max(range(sweep.sizes["model"]), key=rank)
    return held


def _legend_entries(lines: list[Line], models: list[str]) -> list[Line2D]:
    """Explain the colours of the lines, the markers of the models, and the crosses."""
    colour_of = {line.style["label"]: line.style["color"] for line in lines if line.style["label"]}
    entries = [Line2D([], [], color=colour, label=label) for label, colour in colour_of.items()]
    for model, style in zip(models, MODEL_STYLES, strict=False):
        entries.append(Line2D([], [], color=GREY, label=model, **style))
    if any(line.data.ends_early.any() for line in lines):
        cross = Line2D([], [], color=GREY, marker="x", linestyle="", label="no valid result")
        entries.append(cross)
    return entries


def _name_held_values(ax: Axes, sweep: xr.Dataset, held: Held) -> None:
    """Give a panel a title such as "beta = 2, phi = 0.3"."""
    values = [f"{dim} = {short_label(sweep[dim].values[index])}" for dim, index in held.items()]
    ax.set_title(textwrap.fill(", ".join(values), PANEL_CHARACTERS), fontsize=8)
