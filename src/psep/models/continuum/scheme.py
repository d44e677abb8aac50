"""One time step of eq. 14 by MUSCL-Hancock finite volumes, in units where v = ρM = 1:

    ρ_t + (J e)_x = 0,    J_t + (ρ e)_x = -2 r J e,    e = (1 - c ρ)/(1 - k ρ),

with c = 1 for exclusion and 0 without, and k = 1 - 1/ℓ for rods. A state has the rows ρ and J.
Face i is the left face of cell i, and a step touches the cells from `low` up to `high`.
docs/method.md explains the choices.
"""

import math

from psep.models.compiled import ONE, Index, span, subroutine
from psep.models.continuum.mesh import (
    FACE,
    GAP,
    INVERSE_BLOCK,
    INVERSE_WIDTH,
    LEFT,
    LEVER,
    RIGHT,
    VISCOSITY,
)
from psep.theory.arrays import Array

Physics = tuple[float, float, float | None]  # r, c, and k or None for points


@subroutine
def room(rho: float, c: float, k: float | None) -> float:
    """The free room e."""
    if k is None:
        return 1 - c * rho
    return (1 - c * rho) / (1 - k * rho)


@subroutine
def room_slope(e: float, c: float, k: float | None) -> float:
    """de/dρ, from e."""
    if k is None:
        return -c
    return -((1 - k * e) ** 2) / (1 - k)


@subroutine
def discriminant(rho: float, J: float, c: float, k: float | None) -> float:
    """The wave speeds are complex, and the equations ill-posed, where this is negative."""
    e = room(rho, c, k)
    slope = room_slope(e, c, k)
    return (J * slope) ** 2 + 4 * e * (e + rho * slope)


@subroutine
def half_slope(left: float, right: float, left_weight: float, right_weight: float) -> float:
    """From a cell's centre to its face: the centred difference, unless that would overshoot.

    This is the monotonised central limiter.
    """
    lowest, highest = min(max(left, right), 0.0), max(min(left, right), 0.0)
    return min(max(left_weight * left + right_weight * right, lowest), highest)


@subroutine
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


@subroutine
def predict(
    state: Array, mesh: Array, mean: Array, low: int, high: int, dt: float, physics: Physics
) -> None:
    """Fill `mean` with each cell's ρ and J averaged over the step, and their half slopes."""
    r, c, k = physics
    _, weight = relaxation_weights(2 * r * dt)
    for i in span(low - 1, high + 1):
        rho, J = state[0, i], state[1, i]
        rho_left, rho_right = rho - state[0, i - ONE], state[0, i + ONE] - rho
        J_left, J_right = J - state[1, i - ONE], state[1, i + ONE] - J
        # Limit right- and left-movers, ρ ± J, since it is they that must stay positive.
        plus = half_slope(rho_left + J_left, rho_right + J_right, mesh[LEFT, i], mesh[RIGHT, i])
        minus = half_slope(rho_left - J_left, rho_right - J_right, mesh[LEFT, i], mesh[RIGHT, i])
        rho_x = (plus + minus) * mesh[INVERSE_WIDTH, i]
        J_x = (plus - minus) * mesh[INVERSE_WIDTH, i]
        e = room(rho, c, k)
        e_x = room_slope(e, c, k) * rho_x
        mean[0, i] = rho - dt / 2 * (e * J_x + J * e_x)
        mean[1, i] = J - weight * dt * (e * rho_x + rho * e_x + 2 * r * J * e)
        mean[2, i] = (plus + minus) / 2
        mean[3, i] = (plus - minus) / 2


@subroutine
def maturity(mesh: Array, i: Index, t: float) -> float:
    """From 0 at the start to 1 once waves have crossed the block, and may have made a shock."""
    return float(min(1.0, t * mesh[INVERSE_BLOCK, i]) ** 2)


@subroutine
def fluxes(
    mean: Array, mesh: Array, flux: Array, low: int, high: int, t: float, physics: Physics
) -> tuple[float, float]:
    """Fill `flux` with J e and ρ e at each face; return ∫ J e dx, and eq. 18's ∫ x J e dx."""
    _, c, k = physics
    drift = moment = 0.0
    for i in span(low, high + 1):
        rho_left, rho_right = mean[0, i - ONE] + mean[2, i - ONE], mean[0, i] - mean[2, i]
        J_left, J_right = mean[1, i - ONE] + mean[3, i - ONE], mean[1, i] - mean[3, i]
        e_left, e_right = room(rho_left, c, k), room(rho_right, c, k)
        damping = 0.5 * mesh[VISCOSITY, i] * max(e_left, e_right)
        centred = 0.5 * (J_left * e_left + J_right * e_right)
        viscous = damping * (rho_left - rho_right)
        flux[0, i] = centred + viscous
        flux[1, i] = 0.5 * (rho_left * e_left + rho_right * e_right) + damping * (J_left - J_right)
        # Inside a shock the viscous flux is part of J e. Before one can form it is only an error.
        flow = centred + maturity(mesh, i, t) * viscous
        drift += flow * mesh[GAP, i]
        moment += flow * mesh[LEVER, i]
    flux[0, low] = flux[0, high] = 0.0  # both ends are closed, so mass is kept to rounding
    return drift, moment


@subroutine
def force(state: Array, mesh: Array, mean: Array, flux: Array, i: Index, r: float) -> float:
    """What drives J in a cell, but for the damping of its change, which the weights integrate."""
    # The reversals take J e from the mass flux, which stays right inside a shock.
    reversals = r * (flux[0, i] + flux[0, i + ONE]) - 2 * r * (mean[1, i] - state[1, i])
    return float(-(flux[1, i + ONE] - flux[1, i]) * mesh[INVERSE_WIDTH, i] - reversals)


@subroutine
def update(
    state: Array, mesh: Array, mean: Array, flux: Array, low: int, high: int, dt: float, r: float
) -> None:
    """Apply the fluxes and the reversals to `state`."""
    weight, _ = relaxation_weights(2 * r * dt)
    for i in span(low, high):
        state[0, i] -= dt * (flux[0, i + ONE] - flux[0, i]) * mesh[INVERSE_WIDTH, i]
        state[1, i] += weight * dt * force(state, mesh, mean, flux, i, r)


@subroutine
def missed_at_kinks(
    state: Array,
    mesh: Array,
    mean: Array,
    flux: Array,
    low: int,
    high: int,
    t: float,
    dt: float,
    physics: Physics,
) -> tuple[float, float]:
    """What the two integrals of `fluxes` lack while J is young.

    The limiter clips the slope at each kink or peak, and so the J that `predict` gives. The fluxes
    make that good, but only for the next step, and at early times it would be the largest error.
    """
    r, c, k = physics
    _, weight = relaxation_weights(2 * r * dt)
    drift = moment = 0.0
    for i in span(low, high):
        J = state[1, i] + weight * dt * force(state, mesh, mean, flux, i, r)
        left, right, early = mesh[FACE, i], mesh[FACE, i + ONE], 1 - maturity(mesh, i, t)
        missed = early * (J - mean[1, i]) * room(mean[0, i], c, k) * (right - left)
        drift, moment = drift + missed, moment + missed * (left + right) / 2
    return drift, moment
