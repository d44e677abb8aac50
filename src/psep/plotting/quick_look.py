"""A first look at any sweep."""

import math

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from psep.plotting import COLUMN, colours

MAX_LABELLED = 12
MAX_DRAWN = 400


def quick_look(sweep: xr.Dataset, title: str) -> Figure:
    """The MSD against time, and its last value against the parameter that has most values."""
    dims = [str(dim) for dim in sweep.msd.dims if dim != "time"]
    shape = [sweep.sizes[dim] for dim in dims]
    count = math.prod(shape)
    drawn = np.random.default_rng(0).permutation(count)[:MAX_DRAWN]
    main = max(dims, key=sweep.sizes.__getitem__, default="phi")
    ticks = [_text(value) for value in np.atleast_1d(sweep[main].values)]
    labelled = count <= MAX_LABELLED
    palette = colours(count if labelled else len(ticks))

    figure = Figure(figsize=(2.2 * COLUMN, 3.6))
    curves, ends = figure.subplots(1, 2)
    for flat in sorted(drawn):
        index = dict(zip(dims, np.unravel_index(flat, shape), strict=True))
        point, place = sweep.isel(index), index.get(main, 0)
        colour = palette[flat if labelled else place]
        label = ", ".join(f"{dim} = {_text(point[dim].item())}" for dim in dims)
        msd = point.msd.where(point.msd > 0)
        marker = "o" if msd.count() < 10 else ""
        curves.plot(point.time, msd, color=colour, marker=marker, linewidth=0.8, label=label)
        ends.errorbar(place, point.msd[-1], point.msd_error[-1], color=colour, marker="o")
    times = sweep.time.where(sweep.msd > 0)
    if times.count() and times.max() >= 10 * times.min():
        curves.set(xscale="log", yscale="log")
    curves.set(xlabel="$t$", ylabel="MSD")
    shown = range(0, len(ticks), math.ceil(len(ticks) / 7))
    ends.set_xticks(shown, [ticks[i] for i in shown])
    ends.set(xlabel=main, ylabel=f"MSD at $t$ = {sweep.time.values[-1]:g}")
    if count == 1:  # or the axis would zoom in on the error bar
        ends.axhline(0, color="black", linewidth=0.5)
    if not labelled:
        norm = BoundaryNorm(np.arange(len(ticks) + 1) - 0.5, len(ticks))
        bar = figure.colorbar(ScalarMappable(norm, ListedColormap(palette)), ax=curves, label=main)
        bar.set_ticks(shown, labels=[ticks[i] for i in shown])
        bar.minorticks_off()
    elif dims:
        figure.legend(loc="outside lower center", ncols=max(1, 5 - len(dims)))
    sample = f" ({MAX_DRAWN} of {count} points)" if count > MAX_DRAWN else ""
    figure.suptitle(title + sample, parse_math=False)
    return figure


def _text(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
