"""Eq. 14 at one resolution, on a window that follows the pulse. Units: v = ρM = 1.

The window starts around the pulse's edge, the only part that moves. Whenever the moving part
fills it, cells merge in pairs and it doubles, so the cell count stays the same for all time.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from psep.models.continuum.scheme import GHOSTS, Window, advance
from psep.models.result import Profile
from psep.parameters.derived import (
    distance_to_reach,
    pulse_of,
    reach,
)
from psep.theory.arrays import Array
from psep.theory.pulses import TAIL, SuperGaussian

if TYPE_CHECKING:
    from psep.parameters.records import Continuum

NARROWEST = 2.0**-32  # a narrower window could not tell its cells apart near x = 1


@dataclass
class Solution:
    """The readings of one grid at each time."""

    msd: Array
    mass: Array
    roughness: Array
    halves: dict[int, tuple[Window, Array]]  # the state, at the times that keep it
    updates: int

    def profile(self, index: int, phi: float) -> Profile:
        """The whole line: the window, its mirror image, and the untouched top between them."""
        window, right = self.halves[index]
        edges = window.x0 + window.dx * np.arange(right.shape[1] + 1)
        left = right[:, ::-1] * [[1], [-1]]
        return Profile(np.hstack([-edges[::-1], edges]), np.hstack([left, [[phi], [0]], right]))


def solve_on_grid(p: "Continuum", cells: int, times: Array, keep: NDArray[np.bool_]) -> Solution:
    """Run through `times` (v t, rising from 0), with `cells` across the moving part."""
    r, first, last = p.reversal_rate / p.speed, float(times[1]), float(times[-1])
    pulse = SuperGaussian(p.phi, p.beta)
    inner, outer = pulse.flat_radius, pulse.radius
    # Start so narrow that the window of a step has doubled a few times before the first reading.
    width = 2.0 ** math.ceil(math.log2(max(outer - inner + min(first, 0.25) / 4, NARROWEST)))
    margin = 4 + cells // 32  # for the smearing of a front
    readings, halves = np.empty((3, times.size)), {}
    t = moment = 0.0
    state, low, read, updates = np.empty(0), 0, 0, 0
    while t < last:
        dx = width / cells
        spread = max((width - outer + inner) / 2, width - outer)  # when the window is full
        # Both ends are even numbers of cells from x = 0, so that cells pair up.
        old_low, low = low, max(0, 2 * math.floor(((inner - spread) / dx - margin) / 2))
        high = 2 * math.ceil(((outer + spread) / dx + margin) / 2)
        if state.size:
            state = _merged(state, old_low // 2 - low, high - low, p.phi)
        else:
            state = _initial(p, low, high, dx)
            mass = (low * p.phi + state[0].sum()) * dx
        stop = min(distance_to_reach(spread, r), last)
        occupied = math.ceil((outer + reach(t, r)) / dx) + margin - low
        front_speed = TAIL / max(TAIL, r * reach(t, r))  # the slope of `reach`, which only falls
        window = Window(low * dx, dx, t, stop, occupied, front_speed, 16 / cells, first)

        now = slice(read, int(times.searchsorted(stop, side="right")))
        kept = keep[now].nonzero()[0] + read
        new, states = np.empty((3, now.stop - read)), np.zeros((kept.size, *state.shape))
        moment, work = advance(
            state, window, r, float(p.exclusion), moment, times[now], new, keep[now], states
        )
        new[1] = (low * p.phi + new[1]) * dx
        readings[:, now] = new
        for index, kept_state in zip(kept.tolist(), states, strict=True):
            halves[index] = window, kept_state[:, GHOSTS:-GHOSTS]
        t, read, width, updates = stop, now.stop, 2 * width, updates + work
    # Eq. 18. The integral and `mass` both cover the half line.
    return Solution(2 * readings[0] / mass, 2 * readings[1], readings[2], halves, updates)


def _initial(p: "Continuum", low: int, high: int, dx: float) -> Array:
    state = np.zeros((2, high - low + 2 * GHOSTS))
    state[0, GHOSTS:-GHOSTS] = pulse_of(p).averages(np.arange(low, high + 1, dtype=float) * dx)
    return state


def _merged(old: Array, offset: int, size: int, phi: float) -> Array:
    """Average cells in pairs and set them `offset` cells into a new window."""
    pairs = (old[:, GHOSTS:-GHOSTS:2] + old[:, GHOSTS + 1 : -GHOSTS : 2]) / 2
    state = np.zeros((2, size + 2 * GHOSTS))
    start = GHOSTS + offset
    state[0, :start] = phi
    state[:, start : start + pairs.shape[1]] = pairs
    return state
