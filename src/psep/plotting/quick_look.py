"""A first look at any sweep: a row for each axis, which shows what depends on it."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from psep import theory
from psep.plotting import COLUMN, colours

MAX_LINES = 7
MAX_MARKERS = 30
MODEL_STYLES: list[dict[str, Any]] = [
    {"marker": "o", "ls": "-"},
    {"marker": "s", "ls": "--"},
    {"marker": "^", "ls": ":"},
    {"marker": "D", "ls": "-."},
]
NEUTRAL = "0.35"
PANELS = {
    "ve_measured": ("ve_error", "$v_e$ (lines: eq. 22)"),
    "crossover_time": ("crossover_time_error", "crossover time"),
    "last_ratio": ("last_ratio_error", "MSD / free MSD, at $t$ = {last:g}"),
}

Style = dict[str, Any]
Lines = list[tuple[xr.Dataset, Style]]


def quick_look(sweep: xr.Dataset, title: str) -> Figure:
    dims = [str(dim) for dim in sweep.msd.dims if dim != "time"]
    if not dims:
        dims, sweep = ["model"], sweep.expand_dims("model")
    warnings = textwrap.wrap(" ".join(sweep.attrs.get("warning", "").splitlines()[:2]), 210)
    figure = Figure(figsize=(3.2 * COLUMN, 0.4 + 2.3 * len(dims) + 0.15 * len(warnings)))
    for dim, row in zip(dims, figure.subfigures(len(dims), squeeze=False).flat, strict=True):
        _draw_row(row, sweep, dim, [other for other in dims if other != dim])
    figure.suptitle(title, parse_math=False, fontweight="bold")
    if warnings:
        figure.supxlabel("\n".join(warnings), fontsize=8, parse_math=False)
    return figure


def _draw_row(row: SubFigure, sweep: xr.Dataset, dim: str, others: list[str]) -> None:
    """The longest other axis gives the colours, and models the markers. The rest are held."""
    by_colour = max(others, key=lambda other: (other != "model", sweep.sizes[other]), default="")
    shown = [other for other in others if other in (by_colour, "model")]
    held = {other: (sweep.sizes[other] - 1) // 2 for other in others if other not in shown}
    part = sweep.isel(held)
    *panels, in_time = row.subplots(1, len(PANELS) + 1)

    lines = _lines_of_models(part, by_colour) if len(shown) == 2 else _lines(part, by_colour)
    for ax, name in zip(panels, PANELS, strict=True):
        x = _set_axis(ax, part[dim])
        for line, style in lines:
            _draw_against(ax, x, line, name, style)
        _mark_invalid(ax, x, lines, name)
        ax.set_ylabel(PANELS[name][1].format(last=sweep.time.values[-1]))
        if name != "ve_measured" and all(line[name].isnull().all() for line, _ in lines):
            ax.text(0.5, 0.5, "not determined\nby these runs", ha="center", transform=ax.transAxes)
            ax.set_yticks([])
    labels = {style["label"]: style["color"] for _, style in lines if style["label"]}
    keys = [Line2D([], [], color=colour, label=label) for label, colour in labels.items()]
    if len(shown) == 2:
        models = zip(part.model.values, MODEL_STYLES, strict=False)
        keys += [Line2D([], [], color=NEUTRAL, label=name, **style) for name, style in models]
    if any(line.ends_early.any() for line, _ in lines):
        keys.append(Line2D([], [], color=NEUTRAL, marker="x", ls="", label="no valid result"))
    _legend(panels[-1], keys, by_colour)

    middle = {other: (part.sizes[other] - 1) // 2 for other in shown}
    if "model" in shown:
        middle["model"] = int(np.argmax([_varies(each, dim) for each in part.msd]))
    _draw_in_time(in_time, part.isel(middle), dim)
    for ax, fixed in ((panels[1], held), (in_time, held | middle)):
        values = (f"{other} = {_text(sweep[other].values[i])}" for other, i in fixed.items())
        ax.set_title(textwrap.fill(", ".join(values), 50), fontsize=8)


def _lines(part: xr.Dataset, dim: str) -> Lines:
    """A few values of `dim`, evenly spread."""
    if not dim:
        return [(_measured(part), {"color": NEUTRAL, "label": ""})]
    chosen = np.unique(np.linspace(0, part.sizes[dim] - 1, MAX_LINES).round().astype(int))
    return [
        (_measured(part.isel({dim: i})), {"color": colour, "label": _text(part[dim].values[i])})
        for i, colour in zip(chosen, colours(chosen.size), strict=True)
    ]


def _lines_of_models(part: xr.Dataset, dim: str) -> Lines:
    """Those of each model in turn. A model that doesn't take `dim` has just one."""
    lines = []
    for model, shape in zip(part.model.values, MODEL_STYLES, strict=False):
        own = part.sel(model=model)
        found = _lines(own, dim) if _varies(own.msd, dim) else _lines(own.isel({dim: 0}), "")
        lines += [(line, style | shape) for line, style in found]
    return lines


def _varies(msd: xr.DataArray, dim: str) -> bool:
    return bool(msd.fillna(0).diff(dim).any())


def _measured(line: xr.Dataset) -> xr.Dataset:
    given = line.time.where(line.time > 0), line.speed, line.reversal_rate
    free = xr.apply_ufunc(theory.dilute_msd, *given)
    return line.assign(
        ratio=line.msd / free,
        last_ratio=(line.msd / free).isel(time=-1, drop=True),
        last_ratio_error=(line.msd_error / free).isel(time=-1, drop=True),
        ends_early=line.msd.isel(time=-1, drop=True).isnull(),
    )


def _set_axis(ax: Axes, axis: xr.DataArray) -> np.ndarray:
    """Where the values of an axis are drawn: as numbers if they all are, and else evenly."""
    values = axis.values
    ax.set_xlabel(str(axis.name))
    if values.dtype.kind in "fi" and np.isfinite(values).all():
        if values[0] > 0 and values[-1] >= 10 * values[0] and np.median(values) < values[-1] / 2.5:
            ax.set_xscale("log")
        ax.update_datalim(np.c_[values, values], updatey=False)
        return values
    places = np.arange(values.size)
    named = places[:: 1 + (values.size - 1) // 8]
    texts = [_text(value) for value in values[named]]
    slant: Style = {"rotation": 30, "ha": "right"} if len("".join(texts)) > 24 else {}
    ax.set_xticks(named, texts, **slant)
    ax.set_xlim(-0.5, values.size - 0.5)
    return places


def _draw_against(ax: Axes, x: np.ndarray, line: xr.Dataset, name: str, style: Style) -> None:
    value, error, every = line[name].values, line[PANELS[name][0]].values, 1 + x.size // MAX_MARKERS
    style = {"marker": "o", "markevery": every, "errorevery": every, **style}
    if name == "ve_measured":
        ax.plot(x, line.ve_theory, color=style["color"], marker="_" if x.size == 1 else "")
        style |= {"ls": ""}
    ax.errorbar(x, value, error, elinewidth=0.6, **style).lines[0].set_gid(name)


def _mark_invalid(ax: Axes, x: np.ndarray, lines: Lines, name: str) -> None:
    """Crosses in a grey strip under the data, in a row for each line."""
    rows = [(x[line[name].isnull() & line.ends_early], style["color"]) for line, style in lines]
    if not (rows := [row for row in rows if row[0].size]):
        return
    strip, (bottom, top) = min(0.04 * (len(rows) + 1), 0.25), ax.get_ylim()
    ax.set_ylim(top - (top - bottom) / (1 - strip), top)
    ax.add_artist(Rectangle((0, 0), 1, strip, color="0.92", transform=ax.transAxes, zorder=0))
    heights = np.linspace(0, strip, len(rows) + 2)[1:-1]
    where: Style = {"transform": ax.get_xaxis_transform(), "gid": "invalid"}
    for (places, colour), height in zip(rows, heights, strict=True):
        ax.plot(places, np.full(places.size, height), "x", color=colour, **where)


def _draw_in_time(ax: Axes, part: xr.Dataset, dim: str) -> None:
    keys, time = [], part.time.values
    for line, style in _lines(part, dim):
        keys += ax.plot(time, line.ratio, marker="." if time.size < 10 else "", **style)
        if line.ends_early and (valid := np.flatnonzero(line.ratio.notnull())).size:
            ax.plot(time[valid[-1]], line.ratio[valid[-1]], "x", color=style["color"])
    if (positive := time[time > 0]).size and positive[-1] >= 10 * positive[0]:
        ax.set_xscale("log")
    if ax.get_ylim()[1] > 1.5:  # before its first hop, a lattice is far from eq. 16
        ax.set_ylim(0, 1.5)
    ax.set(xlabel="$t$", ylabel="MSD / free MSD of eq. 16")
    _legend(ax, keys, dim)


def _legend(ax: Axes, keys: list[Line2D], title: str) -> None:
    if keys:
        beside: Style = {"loc": "upper left", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
        ax.legend(handles=keys, title=title, title_fontsize=8, labelspacing=0.25, **beside)


def _text(value: object) -> str:
    """Short, and never taken for mathematics or for a hidden label."""
    text = f"{value:.4g}" if isinstance(value, float) else str(value)
    text = text if len(text) <= 24 else f"{text[:8]}…{text[-15:]}"
    return text.replace("$", r"\$").replace("_", " _", text.startswith("_"))
