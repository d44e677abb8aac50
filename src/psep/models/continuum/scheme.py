"""One time step of eq. 14 by MUSCL-Hancock finite volumes, in units where v = ρM = 1:

    ρ_t + (J e)_x = 0,    J_t + (ρ e)_x = -2 r J e,    e = 1 - c ρ,

with c = 1 for exclusion and 0 without. docs/method.md explains the choices.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from psep.models.compiled import kernel
from psep.theory.arrays import Array

GHOSTS = 2  # cells beyond each end of the window
COURANT = 0.9  # no wave is faster than v


@kernel
def half_slope(left: float, right: float) -> float:
    """From a cell's centre to its face: the centred difference, unless that would overshoot.

    This is the monotonised central limiter.
    """
    lowest, highest = min(max(left, right), 0.0), max(min(left, right), 0.0)
    return min(max((left + right) / 4, lowest), highest)


@kernel
def relaxation_weights(z: float) -> tuple[float, float]:
    """How much of a constant force J has taken up at the end of a step, and on average over it.

    With z = 2 r dt these are (1 - exp(-z))/z and (z - 1 + exp(-z))/z². They integrate the
    damping exactly, so that r never limits the step.
    """
    if z < 1e-3:
        mean = 1 / 2 - z * (1 / 6 - z * (1 / 24 - z / 120))
        return 1 - z * mean, mean
    end = -math.expm1(-z) / z
    return end, (1 - end) / z


@kernel
def viscosity(r: float, dx: float) -> float:
    """The Lax-Friedrichs speed: v for waves, less in cells so wide that reversals smooth them."""
    return 1 / (1 + r * dx)


@kernel
def predict(
    state: Array, mean: Array, n: int, dx: float, dt: float, weight: float, r: float, c: float
) -> None:
    """Fill `mean` with each cell's ρ and J averaged over the step, and their half slopes."""
    for i in range(n + 2):
        rho, J = state[0, i + 1], state[1, i + 1]
        rho_left, rho_right = rho - state[0, i], state[0, i + 2] - rho
        J_left, J_right = J - state[1, i], state[1, i + 2] - J
        # Limit right- and left-movers, ρ ± J, since it is they that must stay positive.
        plus = half_slope(rho_left + J_left, rho_right + J_right)
        minus = half_slope(rho_left - J_left, rho_right - J_right)
        rho_x, J_x = (plus + minus) / dx, (plus - minus) / dx
        e = 1 - c * rho
        mean[0, i] = rho - dt / 2 * (e * J_x - c * J * rho_x)
        mean[1, i] = J - weight * dt * ((e - c * rho) * rho_x + 2 * r * J * e)
        mean[2, i] = (plus + minus) / 2
        mean[3, i] = (plus - minus) / 2


@kernel
def fluxes(
    mean: Array, flux: Array, n: int, x0: float, dx: float, t: float, r: float, c: float
) -> float:
    """Fill `flux` with J e and ρ e at each face, and return the ∫ x J e dx of eq. 18."""
    speed = viscosity(r, dx)
    # Inside a shock the viscous flux is part of J e. Before a wave has crossed a cell it is
    # only an error, of order t against an MSD of order t².
    share = min(1.0, t / dx)
    moment = 0.0
    for i in range(n + 1):
        rho_left, rho_right = mean[0, i] + mean[2, i], mean[0, i + 1] - mean[2, i + 1]
        J_left, J_right = mean[1, i] + mean[3, i], mean[1, i + 1] - mean[3, i + 1]
        e_left, e_right = 1 - c * rho_left, 1 - c * rho_right
        damping = 0.5 * speed * max(e_left, e_right)
        centred = 0.5 * (J_left * e_left + J_right * e_right)
        viscous = damping * (rho_left - rho_right)
        flux[0, i] = centred + viscous
        flux[1, i] = 0.5 * (rho_left * e_left + rho_right * e_right) + damping * (J_left - J_right)
        moment += (x0 + i * dx) * (centred + share * viscous)
    flux[0, n] = 0.0  # the far end is closed, so mass is kept to rounding
    return moment * dx


@kernel
def update(
    state: Array, mean: Array, flux: Array, n: int, dx: float, dt: float, weight: float, r: float
) -> None:
    """Apply the fluxes and the reversals to `state`."""
    for i in range(n):
        J = state[1, i + GHOSTS]
        # The source takes J e from the mass flux, which stays right inside a shock.
        force = -(flux[1, i + 1] - flux[1, i]) / dx - r * (flux[0, i] + flux[0, i + 1])
        state[0, i + GHOSTS] -= dt / dx * (flux[0, i + 1] - flux[0, i])
        state[1, i + GHOSTS] = J + weight * dt * (force + 2 * r * (mean[1, i + 1] - J))


@kernel
def survey(state: Array) -> tuple[float, float]:
    """Σρ, and the roughness Σ|Δ³ρ|: of order dx² for a smooth profile and 1 at a shock."""
    total = roughness = 0.0
    for i in range(state.shape[1] - 2 * GHOSTS):
        total += state[0, i + GHOSTS]
        roughness += abs(state[0, i + 3] - 3 * (state[0, i + 2] - state[0, i + 1]) - state[0, i])
    return total, roughness


class Window(NamedTuple):
    """Equal cells on part of the half line, and the span of time that they serve."""

    x0: float  # the inner end, a mirror
    dx: float
    start: float
    stop: float
    occupied: int  # cells that can hold mass at `start`
    front_speed: float  # at which they gain ground
    ramp: float  # a step is at most this fraction of the age of the run...
    head_start: float  # ...plus this time


@kernel
def advance(
    state: Array,
    window: Window,
    r: float,
    c: float,
    moment: float,
    times: Array,
    readings: Array,
    keep: NDArray[np.bool_],
    states: Array,
) -> tuple[float, int]:
    """Carry `state` through a window; return ∫∫ x J e dx dt and the number of cell updates.

    Each of `times` is reached by a side step that is then dropped, so the times asked for
    don't steer the run. It fills a column of `readings` with that integral, Σρ and the
    roughness, and, where `keep` is set, the next of `states`.
    """
    x0, dx, t, stop, occupied, front_speed, ramp, head_start = window
    size = state.shape[1] - 2 * GHOSTS
    mean, flux = np.empty((4, size + 2)), np.empty((2, size + 1))
    stable = COURANT * dx / viscosity(r, dx)
    read = kept = updates = 0
    while t < stop:
        for ghost in range(GHOSTS):
            state[0, GHOSTS - 1 - ghost] = state[0, GHOSTS + ghost]
            state[1, GHOSTS - 1 - ghost] = -state[1, GHOSTS + ghost]
        next_t = min(t + min(stable, ramp * (t + head_start)), stop)
        aside = read < times.size and times[read] <= next_t
        dt = (times[read] if aside else next_t) - t
        # Cells that the pulse can't have reached yet are left out.
        n = min(size, occupied + 1 + int(front_speed * (next_t - window.start) / dx))
        at_end, on_average = relaxation_weights(2 * r * dt)
        predict(state, mean, n, dx, dt, on_average, r, c)
        gain = dt * fluxes(mean, flux, n, x0, dx, t + dt / 2, r, c)
        updates += n
        if not aside:
            update(state, mean, flux, n, dx, dt, at_end, r)
            t, moment = next_t, moment + gain
            continue
        readings[0, read] = moment + gain
        readings[1, read], readings[2, read] = survey(state)
        if keep[read]:
            for i in range(n + 2 * GHOSTS):
                states[kept, 0, i], states[kept, 1, i] = state[0, i], state[1, i]
            update(states[kept], mean, flux, n, dx, dt, at_end, r)
            kept += 1
        read += 1
    return moment, updates
