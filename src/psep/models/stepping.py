"""March ρ and J on a line of sites that grows with the pulse, for `lattice` and `ftcs`."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from psep.models.result import Profile, resample, snapshot_indices
from psep.parameters.derived import (
    output_times,
    pulse_of,
)
from psep.theory.arrays import Array

if TYPE_CHECKING:
    from psep.parameters.records import OnSites

NEGLIGIBLE = 1e-19  # of the peak density
BATCH = 48  # steps between two fittings of the window

# A state is two rows, ρ and J in units of ρM, on sites x = (i + 1/2) d set evenly about x = 0.
# A stepper takes a state through some steps in place, and says whether it stayed physical.
Stepper = Callable[[Array, int], bool]


class History(NamedTuple):
    """A run's readings at each output time, of which the first `valid` hold."""

    series: dict[str, Array]
    profiles: dict[int, Array]
    valid: int


def positions(size: int, spacing: float) -> Array:
    return (np.arange(size) - (size - 1) / 2) * spacing


def initial_state(p: "OnSites") -> Array:
    pulse = pulse_of(p)
    x = positions(2 * math.ceil(pulse.radius / p.site_spacing) + 2, p.site_spacing)
    return np.array([pulse.density(x), np.zeros_like(x)])


def march(p: "OnSites", state: Array, step: Stepper, steps: int, stride: int = 1) -> Array | None:
    """The state after `steps` that each move mass up to `stride` sites; None if one fails."""
    while steps:
        batch = min(steps, BATCH)
        room = batch * stride + 1  # for all that the batch can reach: mass never meets a wall
        state = _padded(state, room)
        if not step(state, batch):
            return None
        state, steps = _trimmed(state, 2 * room, NEGLIGIBLE * pulse_of(p).peak), steps - batch
    return state


def whole_steps(p: "OnSites", step: Stepper, dt: float) -> Iterator[Array]:
    """The state at each output time. Between two steps it is interpolated linearly."""
    state, done = initial_state(p), 0
    for time in output_times(p):
        steps = math.floor(time / dt * (1 + 1e-12))
        if (before := march(p, state, step, steps - done)) is None:
            return
        state, done, fraction = before, steps, time / dt - steps
        if fraction <= 1e-12 * steps:  # a whole number of steps, but for rounding
            yield state
            continue
        if (after := march(p, state, step, 1)) is None:
            return
        size = max(state.shape[1], after.shape[1])
        before, after = (_padded(each, (size - each.shape[1]) // 2) for each in (state, after))
        yield before + fraction * (after - before)


def record(p: "OnSites", states: Iterable[Array]) -> History:
    """Take moments and profiles from the states at the output times, as far as they go."""
    count, spacing = len(output_times(p)), p.site_spacing
    snapshots = set(snapshot_indices(p, count).tolist())
    moments, profiles, valid = np.full((count, 3), np.nan), {}, 0
    for state in states:
        moments[valid] = _moments(state, spacing)
        if valid in snapshots:
            profiles[valid] = resample(Profile(positions(state.shape[1] + 1, spacing), state))
        valid += 1
    mass, first, second = moments.T
    mu2, initial = second / mass, _moments(initial_state(p), spacing)
    series = {
        "msd": (second - initial[2]) / initial[0],
        # Subtracting two moments leaves the rounding of the larger, which grows with the sites.
        "msd_error": 64 * np.finfo(float).eps * mu2 * np.sqrt(1 + abs(mu2) / spacing**2),
        "mass": mass,
        "mean_position": first / mass,
    }
    return History(series, profiles, valid)


def _moments(state: Array, spacing: float) -> Array:
    """∫ρ, ∫xρ and ∫x²ρ."""
    x, mass = positions(state.shape[1], spacing), state[0] * spacing
    return np.array([mass.sum(), (x * mass).sum(), (x * x * mass).sum()])


def _padded(state: Array, room: int) -> Array:
    padded = np.zeros((2, state.shape[1] + 2 * room))
    padded[:, room : room + state.shape[1]] = state
    return padded


def _trimmed(state: Array, depth: int, floor: float) -> Array:
    """Drop up to `depth` sites from both ends, as long as both are empty."""
    depth = min(depth, state.shape[1] // 2)
    ends = np.vstack([state[:, :depth], state[:, : -depth - 1 : -1]])
    occupied = (abs(ends) > floor).any(axis=0)
    empty = int(occupied.argmax()) if occupied.any() else depth - 1
    return state[:, empty : state.shape[1] - empty]
