"""March ρ and J on a line of sites that grows with the pulse, for `lattice` and `ftcs`."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from psep.models.output import BinnedProfiles, Profile, rebin, resample, snapshot_indices
from psep.models.progress_callback import ProgressCallback, for_part_of_work
from psep.problem.bins import bin_edges
from psep.problem.initial_pulse import pulse_of
from psep.problem.sites import initial_site_density, origin, site_positions
from psep.problem.times import output_times
from psep.theory.arrays import Array

if TYPE_CHECKING:
    from psep.parameters.records import OnSites

NEGLIGIBLE = 1e-19  # of the peak density
BATCH = 48  # steps between two fittings of the window
MAX_WORK = 2e7  # site updates in a batch, so that Ctrl-C is soon seen

# The first two rows of a state are ρ and J in units of ρM, on the sites of `positions`.
# A stepper takes a state through some steps in place, and says whether it stayed physical.
Stepper = Callable[[Array, int], bool]


class History(NamedTuple):
    """A run's readings at each output time, of which the first `valid` hold."""

    series: dict[str, Array]
    profiles: dict[int, Array]
    valid: int
    binned: BinnedProfiles | None


def initial_state(p: "OnSites") -> Array:
    density = initial_site_density(p)
    return np.array([density, np.zeros_like(density)])


def march(
    p: "OnSites", state: Array, step: Stepper, steps: int, report: ProgressCallback, stride: int = 1
) -> Array | None:
    """The state after `steps` that each move mass up to `stride` sites; None if one fails."""
    done = 0
    while done < steps:
        batch = min(steps - done, BATCH, math.ceil(MAX_WORK / (stride * state.size)))
        room = batch * stride + 1  # for all that the batch can reach: mass never meets a wall
        state = padded(state, room)
        if not step(state, batch):
            return None
        state, done = trimmed(p, state, 2 * room), done + batch
        report(done / steps)
    return state


def whole_steps(
    p: "OnSites", state: Array, step: Stepper, dt: float, report: ProgressCallback
) -> Iterator[Array]:
    """The state at each output time. Between two steps it is interpolated linearly."""
    done, total = 0, p.last_time / dt + 1
    for time in output_times(p):
        steps = math.floor(time / dt * (1 + 1e-12))
        # The line grows as √t.
        own = for_part_of_work(report, (done / total) ** 1.5, (steps / total) ** 1.5)
        if (before := march(p, state, step, steps - done, own)) is None:
            return
        state, done, fraction = before, steps, time / dt - steps
        if fraction <= 1e-12 * steps:  # a whole number of steps, but for rounding
            yield state
            continue
        if (after := march(p, state, step, 1, own)) is None:
            return
        size = max(state.shape[1], after.shape[1])
        before, after = (padded(each, (size - each.shape[1]) // 2) for each in (state, after))
        yield before + fraction * (after - before)


def record(
    p: "OnSites",
    initial: Array,
    states: Iterable[Array],
    more: Callable[[Array], dict[str, float]] = lambda _: {},
) -> History:
    """Take moments, profiles and `more` from the states at the output times, as far as they go."""
    count, spacing = len(output_times(p)), p.site_spacing
    snapshots = set(snapshot_indices(p, count).tolist())
    moments, profiles, valid = np.full((count, 3), np.nan), {}, 0
    others: dict[str, Array] = {}
    binned = None
    if p.positions is not None:
        binned = BinnedProfiles(*np.full((3, count, len(p.positions)), np.nan))
        bins = bin_edges(np.array(p.positions) - origin(p))
    for state in states:
        moments[valid] = _moments(state, spacing)
        for name, value in more(state).items():
            others.setdefault(name, np.full(count, np.nan))[valid] = value
        if valid in snapshots:
            edges = origin(p) + site_positions(state.shape[1] + 1, spacing)
            profiles[valid] = resample(Profile(edges, state))
        if binned is not None:
            cells = site_positions(state.shape[1] + 1, spacing)
            binned.density[valid], binned.current[valid] = rebin(cells, state, bins)
            binned.error[valid] = 64 * np.finfo(float).eps * state.shape[1] * abs(state[0]).max()
        valid += 1
    mass, first, second = moments.T
    mean, mu2, start = first / mass, second / mass, _moments(initial, spacing)
    series = {
        "msd": (second - start[2]) / start[0] - (mean**2 - (start[1] / start[0]) ** 2),
        # Subtracting two moments leaves the rounding of the larger, which grows with the sites.
        "msd_error": 64 * np.finfo(float).eps * mu2 * np.sqrt(1 + abs(mu2) / spacing**2),
        "mass": mass,
        "mean_position": origin(p) + mean,
    }
    return History(series | others, profiles, valid, binned)


def _moments(state: Array, spacing: float) -> Array:
    """∫ρ, ∫xρ and ∫x²ρ."""
    x, mass = site_positions(state.shape[1], spacing), state[0] * spacing
    return np.array([mass.sum(), (x * mass).sum(), (x * x * mass).sum()])


def padded(state: Array, room: int) -> Array:
    wider = np.zeros((state.shape[0], state.shape[1] + 2 * room))
    wider[:, room : room + state.shape[1]] = state
    return wider


def trimmed(p: "OnSites", state: Array, depth: int) -> Array:
    """Drop up to `depth` sites from both ends, as long as both are empty."""
    depth = min(depth, state.shape[1] // 2)
    ends = np.vstack([state[:, :depth], state[:, : -depth - 1 : -1]])
    occupied = (abs(ends) > NEGLIGIBLE * pulse_of(p).peak).any(axis=0)
    empty = int(occupied.argmax()) if occupied.any() else depth - 1
    return state[:, empty : state.shape[1] - empty]
