"""Choose the lines that the quick look at a sweep draws, and give them colours and labels.

A "line" is a part of a sweep's table in which some axes have been fixed at one value each.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from psep import theory
from psep.plotting import colours

# The most values of one axis that get a line; more could not be told apart by their colours.
MAX_LINES = 7
# A long label, such as the name of a pulse's file, keeps only this many characters of each end.
LABEL_START = 8
LABEL_END = 15
# The colour of a line that stands for no value of an axis.
GREY = "0.35"

Style = dict[str, Any]  # keyword arguments for matplotlib

# Where colours stand for another axis, these tell the models apart.
MODEL_STYLES: list[Style] = [
    {"marker": "o", "linestyle": "-"},
    {"marker": "s", "linestyle": "--"},
    {"marker": "^", "linestyle": ":"},
    {"marker": "D", "linestyle": "-."},
]


class Line(NamedTuple):
    """The data of one line, and how it is drawn."""

    data: xr.Dataset  # a part of the table, with the variables that `_with_ratios` adds
    style: Style  # it always has "color" and "label"


def lines_for_values_of(table: xr.Dataset, dim: str) -> list[Line]:
    """Return a coloured line for each of up to MAX_LINES evenly spread values of an axis."""
    evenly_spread = np.linspace(0, table.sizes[dim] - 1, MAX_LINES)
    indices = np.unique(evenly_spread.round().astype(int))
    lines = []
    for index, colour in zip(indices, colours(indices.size), strict=True):
        style = {"color": colour, "label": short_label(table[dim].values[index])}
        lines.append(Line(_with_ratios(table.isel({dim: index})), style))
    return lines


def single_line(table: xr.Dataset) -> Line:
    """Return the whole table as one grey line, which has no entry in the legend."""
    return Line(_with_ratios(table), {"color": GREY, "label": ""})


def lines_for_each_model(table: xr.Dataset, dim: str) -> list[Line]:
    """Return the lines for the values of an axis, for each model in its own style.

    A model that does not take the parameter `dim` gets a single line.
    """
    lines = []
    for model, model_style in zip(table.model.values, MODEL_STYLES, strict=False):
        of_model = table.sel(model=model)
        if depends_on(of_model.msd, dim):
            plain_lines = lines_for_values_of(of_model, dim)
        else:
            plain_lines = [single_line(of_model.isel({dim: 0}))]
        lines += [Line(line.data, line.style | model_style) for line in plain_lines]
    return lines


def depends_on(msd: xr.DataArray, dim: str) -> bool:
    """Whether the MSD changes along an axis, and is not just one run that is repeated along it."""
    changes = msd.fillna(0).diff(dim)  # a difference with NaN would count as a change
    return bool(changes.any())


def short_label(value: object) -> str:
    """Write a parameter's value so that matplotlib shows it as plain, short text.

    >>> short_label(1 / 3), short_label("a-very-long-name-for-the-first-pulse.csv")
    ('0.3333', 'a-very-l…first-pulse.csv')
    """
    text = f"{value:.4g}" if isinstance(value, float) else str(value)
    shortened = f"{text[:LABEL_START]}…{text[-LABEL_END:]}"
    if len(shortened) < len(text):
        text = shortened
    if text.startswith("_"):
        text = f" {text}"  # or else a legend would hide the entry
    return text.replace("$", r"\$")  # or else it would begin a formula


def _with_ratios(data: xr.Dataset) -> xr.Dataset:
    """Add the variables that the panels draw beside the table's own.

    `ratio` is the MSD divided by that of free walkers (eq. 16), and `last_ratio` is its value at
    the last time. `ends_early` says whether a run has no valid result at that time.
    """
    time = data.time.where(data.time > 0)
    free_msd = xr.apply_ufunc(theory.dilute_msd, time, data.speed, data.reversal_rate)
    ratio = data.msd / free_msd
    ratio_error = data.msd_error / free_msd
    is_run = data.valid_until.notnull()  # a model of point particles has no runs among the rods
    return data.assign(
        ratio=ratio,
        last_ratio=ratio.isel(time=-1, drop=True),
        last_ratio_error=ratio_error.isel(time=-1, drop=True),
        ends_early=is_run & data.msd.isel(time=-1, drop=True).isnull(),
    )
