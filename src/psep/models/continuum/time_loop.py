"""Eq. 14 on one grid. Lengths are in units of the pulse's scale, and v = ρM = 1."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from psep.models.compiled import ONE, kernel, span, subroutine
from psep.models.continuum.mesh import FACE, GAP, GHOSTS, Epoch, mesh_of
from psep.models.continuum.scheme import (
    Physics,
    discriminant,
    fluxes,
    missed_at_kinks,
    predict,
    update,
)
from psep.models.output import Profile, rebin, resample
from psep.theory.arrays import Array, Mask
from psep.theory.pulses import Pulse

CELLS_PER_BLOCK = 1 / 8  # of a grid's `cells`
COURANT = 0.9  # no wave is faster than v
RAMP = 16  # a step is at most about RAMP/cells of the age of the run
STILL = 1e-14  # of the peak; cells that differ by less from the ends of the line are left out
WORK = 5e7  # cell updates, after which the kernel hands back to Python, which can see Ctrl-C

# What a run carries along, and what is read at each time.
TIME, READ, UPDATES, DRIFT, MOMENT, MARGIN, MASS, ROUGHNESS = range(8)


class Problem(NamedTuple):
    pulse: Pulse
    physics: Physics
    times: Array  # rising from 0
    epochs: list[Epoch]


class Solution(NamedTuple):
    """The readings of one grid at each time."""

    msd: Array
    mean: Array
    mass: Array
    roughness: Array
    margin: Array  # the lowest discriminant since the time before
    profiles: dict[int, Array]
    updates: float


def solve_on_grid(
    problem: Problem, cells: int, keep: Mask, watch: Callable[[float], None] = lambda _: None
) -> Solution:
    """Run through as many times as `keep` has entries. `watch` is told the updates so far."""
    pulse, physics, times, epochs = problem
    times, per_block, r = times[: keep.size], int(cells * CELLS_PER_BLOCK), physics[0]
    totals, readings, profiles = np.zeros(8), np.empty((times.size, 8)), {}
    totals[MARGIN] = np.inf
    faces = state = np.empty(0)
    still, kinked_until = STILL * pulse.peak, pulse.widest_bend
    for blocks, smallest, stop in epochs:
        mesh = mesh_of(blocks, per_block, r)
        old_faces, faces = faces, mesh[FACE]
        state = rebin(old_faces, state, faces) if state.size else _initial(pulse, faces)
        dx = smallest / per_block
        steps = COURANT * dx * (1 + r * dx), RAMP / cells, smallest / (1 + r * smallest) / 4, stop
        while totals[TIME] < stop and totals[READ] < times.size:
            kept = advance(
                state, mesh, physics, steps, still, kinked_until, totals, times, keep, readings
            )
            if kept.size:
                profiles[int(totals[READ]) - 1] = _profile(pulse, faces, kept)
            watch(totals[UPDATES])
        if totals[READ] == times.size:
            break
    drift, moment, margin, mass, roughness = readings.T[DRIFT:]
    mean, halves = (0 * drift, 2) if pulse.symmetric else (drift / mass[0], 1)
    msd = 2 * moment / mass[0] - mean**2  # eqs. 15 and 18
    return Solution(msd, mean, halves * mass, roughness, margin, profiles, totals[UPDATES])


def _initial(pulse: Pulse, faces: Array) -> Array:
    state = np.zeros((2, faces.size - 1))
    low, high = faces.searchsorted([-pulse.radius, pulse.radius]).tolist()
    low = max(low - 1, 0)
    state[0, low:high] = pulse.averages(faces[low : high + 1])
    return state


def _profile(pulse: Pulse, faces: Array, state: Array) -> Array:
    """The part of the whole line that holds mass."""
    occupied = (~(abs(state[0, GHOSTS:-GHOSTS]) < 1e-10 * pulse.peak)).nonzero()[0] + GHOSTS
    low, high = GHOSTS if pulse.symmetric else occupied[0], occupied[-1] + 1
    faces, state = faces[low : high + 1], state[:, low:high]
    if pulse.symmetric:
        faces = np.concatenate([-faces[:0:-1], faces])
        state = np.concatenate([state[:, ::-1] * [[1], [-1]], state], axis=1)
    return resample(Profile(pulse.centre + pulse.scale * faces, state))


@subroutine
def reflect(state: Array) -> None:
    """The left end is a mirror. On the whole line nothing reaches it."""
    for ghost in range(GHOSTS):
        state[0, GHOSTS - 1 - ghost] = state[0, GHOSTS + ghost]
        state[1, GHOSTS - 1 - ghost] = -state[1, GHOSTS + ghost]


@subroutine
def is_still(state: Array, i: int, end: int, still: float) -> bool:
    return bool(abs(state[0, i] - state[0, end]) + abs(state[1, i]) <= still)


@subroutine
def moving_part(state: Array, still: float) -> tuple[int, int]:
    low, high = GHOSTS, state.shape[1] - GHOSTS
    while low < high - 8 and is_still(state, low + 4, GHOSTS, still):
        low += 1
    while low < high - 8 and is_still(state, high - 5, -1, still):
        high -= 1
    return low, high


@subroutine
def lowest_discriminant(state: Array, low: int, high: int, physics: Physics) -> float:
    lowest = np.inf
    for i in span(low, high):
        lowest = min(lowest, discriminant(state[0, i], state[1, i], physics[1], physics[2]))
    return lowest


@subroutine
def survey(state: Array, mesh: Array, low: int, high: int) -> tuple[float, float]:
    """∫ρ dx, and the roughness Σ|Δ³ρ| of the dense part: of order dx² if smooth, 1 at a shock."""
    mass = roughness = 0.0
    for i in span(GHOSTS, high):
        mass += state[0, i] * (mesh[FACE, i + ONE] - mesh[FACE, i])
    for i in span(low, high):
        left = (state[0, i - ONE] - state[0, i - ONE - ONE]) / mesh[GAP, i - ONE]
        right = (state[0, i + ONE] - state[0, i]) / mesh[GAP, i + ONE]
        third = (left + right) * mesh[GAP, i] - 2 * (state[0, i] - state[0, i - ONE])
        roughness += abs(third) * (max(state[0, i - ONE - ONE], state[0, i + ONE]) > 0.25)
    return mass, roughness


@kernel
def advance(
    state: Array,
    mesh: Array,
    physics: Physics,
    steps: tuple[float, float, float, float],
    still: float,
    kinked_until: float,
    totals: Array,
    times: Array,
    keep: Mask,
    readings: Array,
) -> Array:
    """Carry `state` and `totals` towards the end of an epoch.

    Each of `times` is reached by a side step that is then dropped, so the times asked for don't
    steer the run. It fills a row of `readings` and, if `keep` is set, ends the call, which then
    returns the state at that time.
    """
    longest, ramp, quickest, stop = steps
    size = state.shape[1]
    mean, flux, kept = np.empty((4, size)), np.empty((2, size)), np.empty((2, 0))
    t, read, work, count = totals[TIME], int(totals[READ]), 0, 0
    low, high = moving_part(state, still)
    while t < stop and read < times.size and work < WORK and not kept.size:
        reflect(state)
        if low > GHOSTS and not is_still(state, low + 3, GHOSTS, still):
            low = max(low - 2, GHOSTS)
        if not is_still(state, high - 4, -1, still):
            high = min(high + 2, size - GHOSTS)
        # Early steps shrink with the cells too, or every grid would make the same error in time.
        age = t + times[1]
        next_t = min(t + min(longest, ramp * math.sqrt(age * (age + quickest))), stop)
        aside = times[read] <= next_t
        dt = (times[read] if aside else next_t) - t
        if aside or count % 16 == 0:
            totals[MARGIN] = min(totals[MARGIN], lowest_discriminant(state, low, high, physics))
        predict(state, mesh, mean, low, high, dt, physics)
        drift, moment = fluxes(mean, mesh, flux, low, high, t + dt / 2, physics)
        if t < kinked_until:
            more = missed_at_kinks(state, mesh, mean, flux, low, high, t + dt / 2, dt, physics)
            drift, moment = drift + more[0], moment + more[1]
        work, count = work + high - low, count + 1
        if aside:
            readings[read, DRIFT] = totals[DRIFT] + dt * drift
            readings[read, MOMENT] = totals[MOMENT] + dt * moment
            readings[read, MARGIN], totals[MARGIN] = totals[MARGIN], np.inf
            readings[read, MASS], readings[read, ROUGHNESS] = survey(state, mesh, low, high)
            read += 1
            if not keep[read - 1]:
                continue
            kept = state.copy()
        else:
            t = next_t
            totals[DRIFT] += dt * drift
            totals[MOMENT] += dt * moment
        update(kept if aside else state, mesh, mean, flux, low, high, dt, physics[0])
    totals[TIME], totals[READ], totals[UPDATES] = t, read, totals[UPDATES] + work
    return kept
