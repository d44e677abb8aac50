"""What every model returns, and the steps that all models share in preparing it.

A model hands `build_result` up to three kinds of data:

- series, such as the MSD, with one value at each output time;
- snapshots of the density ρ and the current J at a few of those times, on cells of its choice;
- if the user gave `positions`, ρ and J at every output time, in bins around those positions.

The result holds plain arrays. `psep.store.layout` adds the labels and the attributes.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psep.models.compiled import kernel
from psep.theory.arrays import Array, Integers, Mask

if TYPE_CHECKING:
    from psep.parameters.base import Parameters

# The cells in a snapshot: enough for a smooth plot, and only 10 kB in a file.
PROFILE_CELLS = 400

# A "state" is an array with one column for each cell or site. These are its first two rows.
DENSITY = 0
CURRENT = 1
DENSITY_AND_CURRENT = slice(DENSITY, CURRENT + 1)

# For each variable's name, its dimensions and its values, as xarray takes them.
Variables = dict[str, tuple[tuple[str, ...], NDArray[Any]]]


class Result(NamedTuple):
    """The outcome of one run of any model."""

    variables: Variables
    # What limits the result's accuracy. Each text is keyed by its kind, such as "blow_up", so that
    # a sweep can report a warning once for all the runs that gave it.
    warnings: dict[str, str]


class Profile(NamedTuple):
    """ρ and J at one time, on a model's own cells."""

    edges: Array  # shape (cells + 1,), rising
    state: Array  # the averages over each cell, in units of ρM


class Snapshot(NamedTuple):
    """ρ and J at one time, in units of ρM, averaged over PROFILE_CELLS equal cells."""

    x: Array  # the cells' centres
    density: Array
    current: Array


class BinnedProfiles(NamedTuple):
    """Averages over the bins around the user's positions (see `psep.problem.bins`).

    Each field has the shape (times, positions), and is in units of ρM.
    """

    density: Array
    current: Array
    error: Array  # the absolute error of the density


def snapshot_indices(parameters: "Parameters", time_count: int) -> Integers:
    """Return the indices of the output times that keep a snapshot.

    The times are divided into groups of nearly equal size, and the last of each group is taken.
    Four snapshots of twelve times thus have the indices 2, 5, 8 and 11.
    """
    count = min(parameters.snapshots, time_count)
    return np.array([time_count * (i + 1) // count - 1 for i in range(count)], dtype=np.int64)


def rebin(edges: Array, state: Array, new_edges: Array) -> Array:
    """Average ρ and J over other cells, conserving the mass.

    `state` is taken to be constant within each cell between `edges`, and zero outside them.
    The result has the rows DENSITY and CURRENT, and a column for each cell between `new_edges`.
    """
    averages = np.zeros((2, new_edges.size - 1))
    _add_overlaps(
        np.ascontiguousarray(edges),
        np.ascontiguousarray(state[DENSITY_AND_CURRENT]),
        np.ascontiguousarray(new_edges),
        averages,
    )
    return averages


@kernel
def _add_overlaps(edges: Array, state: Array, new_edges: Array, averages: Array) -> None:
    """Add each old cell to the `averages` of the new cells that it overlaps, in one sweep."""
    old = 0
    for new in range(new_edges.size - 1):
        left = new_edges[new]
        right = new_edges[new + 1]
        while old < edges.size - 1 and edges[old] < right:
            overlap = min(edges[old + 1], right) - max(edges[old], left)
            share = max(overlap, 0.0) / (right - left)
            averages[DENSITY, new] += share * state[DENSITY, old]
            averages[CURRENT, new] += share * state[CURRENT, old]
            if edges[old + 1] > right:
                break  # the next new cell overlaps this old cell too
            old += 1


def resample(profile: Profile) -> Snapshot:
    """Average a profile over PROFILE_CELLS equal cells that cover the same stretch of the line."""
    width = (profile.edges[-1] - profile.edges[0]) / PROFILE_CELLS
    new_edges = profile.edges[0] + width * np.arange(PROFILE_CELLS + 1)
    density, current = rebin(profile.edges, profile.state, new_edges)
    return Snapshot(x=new_edges[1:] - width / 2, density=density, current=current)


def build_result(
    parameters: "Parameters",
    times: Array,
    series: Mapping[str, Array],
    snapshots: Mapping[int, Snapshot],
    *,
    valid: int | None = None,
    warnings: Mapping[str, str] | None = None,
    extra: Variables | None = None,
    binned: BinnedProfiles | None = None,
) -> Result:
    """Assemble a model's numbers into a `Result`.

    Densities, currents and the series "mass" arrive in units of ρM, and leave in the user's.

    Parameters
    ----------
    times
        The output times.
    series
        For each variable's name, its value at each of `times`.
    snapshots
        The snapshots, keyed by the index of their time (see `snapshot_indices`).
    valid
        How many of `times` have a result that holds; all by default. The rest become NaN.
    warnings
        What the user should know about the result's accuracy, by kind. An empty text is dropped.
    extra
        Further variables, which are passed on as they are.
    binned
        The profiles around `parameters.positions`, if the user gave any.
    """
    if parameters.positions is not None and binned is None:
        raise ValueError("the solver was given positions, but has returned no profiles")
    if valid is None:
        valid = times.size
    is_valid = np.arange(times.size) < valid

    variables: Variables = {"time": (("time",), times)}
    for name, values in series.items():
        unit = parameters.max_density if name == "mass" else 1.0
        variables[name] = (("time",), np.where(is_valid, values * unit, np.nan))
    variables["valid_until"] = ((), np.array(times[valid - 1] if valid else 0.0))
    variables |= _snapshot_variables(parameters, times, snapshots, valid)
    if binned is not None:
        variables |= _binned_variables(parameters, binned, is_valid)
    if parameters.pulse is not None:
        variables |= _pulse_variables(parameters)
    texts = {kind: text for kind, text in (warnings or {}).items() if text}
    return Result(variables | (extra or {}), texts)


def _snapshot_variables(
    parameters: "Parameters", times: Array, snapshots: Mapping[int, Snapshot], valid: int
) -> Variables:
    """Stack the snapshots, with rows of NaN for those after the first `valid` times."""
    indices = snapshot_indices(parameters, times.size)
    x, density, current = np.full((3, indices.size, PROFILE_CELLS), np.nan)
    for row, index in enumerate(indices[indices < valid]):
        if index not in snapshots:
            raise ValueError(
                f"the solver has returned no snapshot for t = {times[index]:g}; it needs one for "
                "each index that snapshot_indices gives"
            )
        x[row], density[row], current[row] = snapshots[index]
    return {
        "snapshot": (("snapshot",), times[indices]),
        "x": (("snapshot", "cell"), x),
        "density": (("snapshot", "cell"), density * parameters.max_density),
        "current": (("snapshot", "cell"), current * parameters.max_density),
    }


def _binned_variables(
    parameters: "Parameters", binned: BinnedProfiles, is_valid: Mask
) -> Variables:
    """Convert the binned profiles to the user's units, and split ρ into the two kinds of mover."""
    density, current, error = (
        np.where(is_valid[:, np.newaxis], field, np.nan) * parameters.max_density
        for field in binned
    )
    dimensions = ("time", "position")
    return {
        "position": (("position",), np.array(parameters.positions, dtype=float)),
        "profile": (dimensions, density),
        "profile_error": (dimensions, error),
        "right_movers": (dimensions, (density + current) / 2),
        "left_movers": (dimensions, (density - current) / 2),
    }


def _pulse_variables(parameters: "Parameters") -> Variables:
    """Record the user's own pulse as the run used it, which is scaled if `phi` was given."""
    density = parameters.pulse.density.copy()
    if parameters.phi is not None:
        density = density / density.max() * (parameters.phi * parameters.max_density)
    return {
        "pulse_x": (("sample",), parameters.pulse.x.copy()),
        "pulse_density": (("sample",), density),
    }
