"""Estimate the errors of a lattice run by comparing it with repeats of the same run.

A repeat has longer time steps, or starts from a pulse whose last digits were changed. Either way,
its distance from the run shows how far the run can be trusted.
"""

from typing import NamedTuple

import numpy as np

from psep.models.history import History
from psep.theory.arrays import Array


class Distances(NamedTuple):
    """How far the furthest of some repeats lies from a run."""

    series: dict[str, Array]  # at each output time, for each series that has an error
    profile: Array | None  # shape (times, positions), if the user gave positions


def distances(run: History, repeats: list[History]) -> Distances:
    """Return how far `repeats` lie from `run`. A repeat counts only for as long as it is valid."""
    series = {}
    for name, values in run.series.items():
        known_error = run.series.get(f"{name}_error")
        if known_error is not None:
            distance = _furthest(values, [repeat.series[name] for repeat in repeats])
            series[name] = _largest_so_far(distance, values, known_error)

    profile = None
    if run.binned is not None:
        densities = [repeat.binned.density for repeat in repeats if repeat.binned is not None]
        profile = _furthest(run.binned.density, densities)
    return Distances(series, profile)


def with_added_errors(run: History, more: Distances, factor: float = 1) -> History:
    """Return `run` with `factor` times these distances added to its errors."""
    series = dict(run.series)
    for name, distance in more.series.items():
        series[f"{name}_error"] = series[f"{name}_error"] + factor * distance

    binned = run.binned
    if binned is not None and more.profile is not None:
        binned = binned._replace(error=binned.error + factor * more.profile)
    return run._replace(series=series, binned=binned)


def _furthest(values: Array, others: list[Array]) -> Array:
    """Return the largest distance of `others` from each of `values`, or 0 where all are NaN."""
    furthest: Array = np.fmax.reduce([abs(other - values) for other in others])
    return np.nan_to_num(furthest)


def _largest_so_far(distance: Array, values: Array, known_error: Array) -> Array:
    """Return an error for each of `values`, from the `distance` between two runs at each time.

    The distance can pass through zero by chance, which would look like accuracy. So the relative
    error at each time is taken to be the largest relative distance up to that time.

    Only the part of the distance that exceeds `known_error` counts. An early value may be so near
    zero that its rounding is large in relative terms, and that must not pass to all later times.
    """
    size = np.maximum(abs(values), known_error) + np.finfo(float).tiny  # never zero
    unexplained = np.maximum(distance - known_error, 0)
    relative = np.nan_to_num(unexplained / size)
    return np.asarray(size * np.maximum.accumulate(relative))
