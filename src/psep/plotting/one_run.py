"""One run at a glance: how its pulse was read, how it spreads, and its MSD."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psep import theory
from psep.plotting import COLUMN, colours, tex

MAX_PROFILES = 8


def plot_run(run: xr.Dataset, title: str) -> Figure:
    figure = Figure(figsize=(2.6 * COLUMN, 3))
    pulse, profiles, msd = figure.subplots(1, 3)
    _draw_pulse(pulse, run)
    _draw_profiles(profiles, run)
    _draw_msd(msd, run)
    figure.suptitle(title, parse_math=False)
    return figure


def _draw_pulse(ax: Axes, run: xr.Dataset) -> None:
    if "pulse_x" in run.coords:
        x, density = run.pulse_x.values, run.pulse_density.values
        ax.plot(x, density, ".", color="black", markersize=3 if x.size < 300 else 0)
    else:
        x = np.linspace(-1.2, 1.2, 1001) * 14 ** (0.5 / run.beta)
        density = theory.pulse(x, run.phi * run.max_density, run.beta)
    ax.plot(np.pad(x, 1, "edge"), np.pad(density, 1), color="black", linewidth=0.8, gid="pulse")
    ax.set(xlabel="$x$", ylabel=r"$\rho$", ylim=(0, None), title="the pulse, as read")


def _draw_profiles(ax: Axes, run: xr.Dataset) -> None:
    held = np.flatnonzero(run.density.notnull().all("cell"))
    held = held[:: -(1 + (held.size - 1) // MAX_PROFILES) or 1][::-1]
    for i, colour in zip(held, colours(held.size), strict=True):
        profile = run.isel(snapshot=i)
        label = f"$t={tex(profile.snapshot.item())}$"
        ax.plot(profile.x, profile.density, color=colour, label=label)
    if held.size:
        shown = run.isel(snapshot=held)
        visible = shown.x.where(shown.density > 2e-3 * shown.density.max("cell"))
        if visible.max() > visible.min():
            ax.set_xlim(visible.min().item(), visible.max().item())
        ax.legend(handlelength=1)
    ax.set(xlabel="$x$", ylabel=r"$\rho$", ylim=(0, None), title="profiles")


def _draw_msd(ax: Axes, run: xr.Dataset) -> None:
    time, msd = run.time.where(run.time > 0), run.msd.where(run.msd > 0)
    marker = "o" if msd.count() < 10 else ""
    ax.plot(time, msd, color="black", marker=marker, label=run.model, gid="msd")
    ax.fill_between(time, msd - run.msd_error, msd + run.msd_error, color="0.8", linewidth=0)
    free = theory.dilute_msd(time, run.speed, run.reversal_rate)
    ax.plot(time, free, "--", color="0.45", linewidth=0.7, label="free walkers, eq. 16")
    if run.valid_until < run.time[-1]:
        start = max(run.valid_until.item(), time.min().item())
        ax.axvspan(start, time.max().item(), color="0.92", label="no valid result")
    if time.count() and time.max() >= 10 * time.min():
        ax.set(xscale="log", yscale="log")
    ax.set(xlabel="$t$", ylabel="MSD", title="mean square displacement")
    ax.legend(loc="upper left")
