"""What every model returns: plain arrays, which the store labels."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psep.models.compiled import kernel
from psep.theory.arrays import Array, Integers

if TYPE_CHECKING:
    from psep.parameters.records import Parameters

PROFILE_CELLS = 400

# The dimensions and the values of each variable.
Variables = dict[str, tuple[tuple[str, ...], NDArray[Any]]]


class Result(NamedTuple):
    variables: Variables
    warning: str


class Profile(NamedTuple):
    """ρ and J, in units of ρM, as two rows of averages between `edges`."""

    edges: Array
    state: Array


def snapshot_indices(p: "Parameters", count: int) -> Integers:
    """Which of `count` times keep their profiles: evenly spread, and the last among them."""
    kept = min(p.snapshots, count)
    return np.array([count * (i + 1) // kept - 1 for i in range(kept)], dtype=np.int64)


@kernel
def rebin(edges: Array, state: Array, new_edges: Array) -> Array:
    """The averages of ρ and J between other edges, with the mass kept."""
    new, old = np.zeros((2, new_edges.size - 1)), 0
    for i in range(new_edges.size - 1):
        left, right = new_edges[i], new_edges[i + 1]
        while old < edges.size - 1 and edges[old] < right:
            overlap = max(min(edges[old + 1], right) - max(edges[old], left), 0.0) / (right - left)
            new[0, i] += overlap * state[0, old]
            new[1, i] += overlap * state[1, old]
            if edges[old + 1] > right:
                break
            old += 1
    return new


def resample(profile: Profile) -> Array:
    """Rows x, ρ, J on PROFILE_CELLS equal cells."""
    edges, state = profile
    width = (edges[-1] - edges[0]) / PROFILE_CELLS
    new_edges = edges[0] + width * np.arange(PROFILE_CELLS + 1)
    averages = rebin(edges, np.ascontiguousarray(state[:2]), new_edges)
    return np.concatenate([[new_edges[1:] - width / 2], averages])


def build_result(
    p: "Parameters",
    times: Array,
    series: Mapping[str, Array],
    profiles: Mapping[int, Array],
    *,
    valid: int | None = None,
    warning: str = "",
    extra: Variables | None = None,
) -> Result:
    """Join a model's `series` over time and its resampled `profiles`, keyed by time index.

    Only the first `valid` times are kept; the rest become NaN. Densities arrive in units of ρM.
    """
    valid = times.size if valid is None else valid
    kept = snapshot_indices(p, times.size)
    fields = np.full((3, kept.size, PROFILE_CELLS), np.nan)
    for row, index in enumerate(kept):
        if index < valid:
            fields[:, row] = profiles[index]
    holds = np.arange(times.size) < valid
    series = {**series, "mass": series["mass"] * p.max_density}
    variables: Variables = {
        "time": (("time",), times),
        **{name: (("time",), np.where(holds, values, np.nan)) for name, values in series.items()},
        "valid_until": ((), np.array(times[valid - 1] if valid else 0.0)),
        "snapshot": (("snapshot",), times[kept]),
        "x": (("snapshot", "cell"), fields[0]),
        "density": (("snapshot", "cell"), fields[1] * p.max_density),
        "current": (("snapshot", "cell"), fields[2] * p.max_density),
    }
    if p.pulse is not None:
        given = p.pulse.density
        scaled = given if p.phi is None else given / given.max() * (p.phi * p.max_density)
        variables["pulse_x"] = ("sample",), p.pulse.x.copy()
        variables["pulse_density"] = ("sample",), scaled.copy()
    return Result(variables | (extra or {}), warning)
