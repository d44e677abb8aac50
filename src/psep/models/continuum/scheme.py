"""One time step of the equations in `equations.py`, by the MUSCL-Hancock finite-volume method.

The unknowns are the averages of u = (ρ, J) over cells. A step from t to t + dt has three parts.

1. `predict` reconstructs u as a straight line in each cell, with a slope that is limited so that
   it makes no new extremum. It then moves each line on by half a step.
2. `compute_fluxes` reads off the values on the two sides of each face, and combines them into one
   flux F, by the local Lax-Friedrichs (Rusanov) formula.

                  face i              face i+1
        ────────────┼────────────────────┼────────────
         cell i-1   │       cell i       │   cell i+1
             u_left │ u_right            │
                  F[i] →              F[i+1] →

3. `update` changes each cell by what flows through its faces, u[i] -= dt (F[i+1] - F[i])/dx, and
   applies the reversals to J.

The method conserves mass, captures shocks, and is of second order where the solution is smooth.
The reversals damp J, and `force_on_current` explains how they are applied so that a high reversal
rate never limits the step.

The MSD is the growth of the pulse's variance. Taking it from ∫x²ρ dx would subtract two nearly
equal numbers at early times. So a step also computes the rate of growth, by the paper's eq. 18:

    d/dt ∫x ρ dx = ∫J e dx,        d/dt ∫x² ρ dx = 2 ∫x J e dx.

These are the `Moments`, and the time loop adds them up over the steps.
"""

import math
from typing import NamedTuple

from psep.models.compiled import ONE, Index, span, subroutine
from psep.models.continuum.equations import Coefficients, State, free_room, free_room_derivative
from psep.models.continuum.mesh import Mesh
from psep.theory.arrays import Array

# Below this value of z = 2 r dt, the formulas in `damping_weights` lose more digits to cancellation
# than their Taylor series leaves out.
WEAK_DAMPING = 1e-3


class Step(NamedTuple):
    """One time step, which changes the cells in `range(first_cell, end_cell)`."""

    dt: float
    midpoint_time: float  # t + dt/2
    first_cell: int
    end_cell: int
    # A force f changes J by end_weight f dt at the end of the step, and by mean_weight f dt on
    # average over the step. Both allow for the damping: see `damping_weights`.
    end_weight: float
    mean_weight: float


class Prediction(NamedTuple):
    """The straight line in each cell, half a step ahead."""

    density: Array  # at the cell's centre
    current: Array
    density_rise: Array  # the change from the centre to the right face
    current_rise: Array


class Fluxes(NamedTuple):
    """The numerical fluxes through each face, averaged over the step."""

    density: Array  # stands for J e
    current: Array  # stands for ρ e


class Moments(NamedTuple):
    """Two integrals of the mass flux, which say how fast the pulse drifts and spreads."""

    drift: float  # ∫J e dx, the rate of change of ∫x ρ dx
    spread: float  # ∫x J e dx, half the rate of change of ∫x² ρ dx


@subroutine
def make_step(
    time: float, dt: float, first_cell: int, end_cell: int, coefficients: Coefficients
) -> Step:
    """Describe the step from `time` to `time + dt`."""
    end_weight, mean_weight = damping_weights(2 * coefficients.reversal_rate * dt)
    return Step(dt, time + dt / 2, first_cell, end_cell, end_weight, mean_weight)


@subroutine
def predict(
    state: State, mesh: Mesh, coefficients: Coefficients, step: Step, prediction: Prediction
) -> None:
    """Fill `prediction` for the step's cells, and for one more on each side."""
    r, c, k, turns_when_blocked = coefficients
    dt = step.dt
    for i in span(step.first_cell - 1, step.end_cell + 1):
        rho = state.density[i]
        J = state.current[i]
        drho_left = rho - state.density[i - ONE]  # the differences across the cell's two faces
        drho_right = state.density[i + ONE] - rho
        dJ_left = J - state.current[i - ONE]
        dJ_right = state.current[i + ONE] - J

        # Limit ρ + J and ρ - J, twice the right- and left-movers, since they must stay positive.
        w_left = mesh.left_weight[i]
        w_right = mesh.right_weight[i]
        plus_rise = limited_rise(drho_left + dJ_left, drho_right + dJ_right, w_left, w_right)
        minus_rise = limited_rise(drho_left - dJ_left, drho_right - dJ_right, w_left, w_right)
        prediction.density_rise[i] = (plus_rise + minus_rise) / 2
        prediction.current_rise[i] = (plus_rise - minus_rise) / 2

        # Take half a step of the equations. Each slope is twice the rise, over the cell's width.
        rho_x = (plus_rise + minus_rise) * mesh.inverse_width[i]
        J_x = (plus_rise - minus_rise) * mesh.inverse_width[i]
        e = free_room(rho, c, k)
        e_x = free_room_derivative(e, c, k) * rho_x
        rho_t = -(e * J_x + J * e_x)
        share_that_can_turn = 1.0 if turns_when_blocked else e
        J_t = -(e * rho_x + rho * e_x + 2 * r * J * share_that_can_turn)
        prediction.density[i] = rho + dt / 2 * rho_t
        prediction.current[i] = J + step.mean_weight * dt * J_t


@subroutine
def compute_fluxes(
    prediction: Prediction, mesh: Mesh, coefficients: Coefficients, step: Step, fluxes: Fluxes
) -> Moments:
    """Fill `fluxes` at the faces of the step's cells, and return the moments of the mass flux."""
    _, c, k, _ = coefficients
    drift = 0.0
    spread = 0.0
    for i in span(step.first_cell, step.end_cell + 1):
        rho_left = prediction.density[i - ONE] + prediction.density_rise[i - ONE]
        rho_right = prediction.density[i] - prediction.density_rise[i]
        J_left = prediction.current[i - ONE] + prediction.current_rise[i - ONE]
        J_right = prediction.current[i] - prediction.current_rise[i]
        e_left = free_room(rho_left, c, k)
        e_right = free_room(rho_right, c, k)

        # Each flux is the mean of its two sides, plus a numerical viscosity that acts on the jump.
        viscosity = 0.5 * mesh.viscosity_speed[i] * max(e_left, e_right)
        centred_mass_flux = 0.5 * (J_left * e_left + J_right * e_right)
        viscous_mass_flux = viscosity * (rho_left - rho_right)
        fluxes.density[i] = centred_mass_flux + viscous_mass_flux
        centred_current_flux = 0.5 * (rho_left * e_left + rho_right * e_right)
        fluxes.current[i] = centred_current_flux + viscosity * (J_left - J_right)

        # Inside a shock the viscous flux is part of J e. Before one can form it is only an error.
        viscous_share = shock_switch(step.midpoint_time, mesh.inverse_block_size[i])
        mass_flux = centred_mass_flux + viscous_share * viscous_mass_flux
        drift += mass_flux * mesh.centre_distance[i]
        spread += mass_flux * mesh.moment_weight[i]

    # Close both ends, so that mass is conserved to rounding.
    fluxes.density[step.first_cell] = 0.0
    fluxes.density[step.end_cell] = 0.0
    return Moments(drift, spread)


@subroutine
def update(
    state: State,
    prediction: Prediction,
    fluxes: Fluxes,
    mesh: Mesh,
    coefficients: Coefficients,
    step: Step,
) -> None:
    """Apply the fluxes and the reversals to `state`, which brings it to the end of the step."""
    for i in span(step.first_cell, step.end_cell):
        outflow = fluxes.density[i + ONE] - fluxes.density[i]
        state.density[i] -= step.dt * outflow * mesh.inverse_width[i]
        force = force_on_current(state, prediction, fluxes, mesh, coefficients, i)
        state.current[i] += step.end_weight * step.dt * force


@subroutine
def add_limiter_correction(
    moments: Moments,
    state: State,
    prediction: Prediction,
    fluxes: Fluxes,
    mesh: Mesh,
    coefficients: Coefficients,
    step: Step,
) -> Moments:
    """Return `moments` plus what they lack because the limiter has clipped some slopes.

    At a kink or peak of the pulse the limiter flattens the line, so `predict` gives too little J
    there. The fluxes make that good, but only in time for the next step. While J is still growing
    from zero, that delay would be the largest error in the MSD.
    """
    _, c, k, _ = coefficients
    drift = 0.0
    spread = 0.0
    for i in span(step.first_cell, step.end_cell):
        force = force_on_current(state, prediction, fluxes, mesh, coefficients, i)
        J_from_fluxes = state.current[i] + step.mean_weight * step.dt * force
        missing_J = J_from_fluxes - prediction.current[i]
        share = 1 - shock_switch(step.midpoint_time, mesh.inverse_block_size[i])
        left = mesh.faces[i]
        right = mesh.faces[i + ONE]
        missing = share * missing_J * free_room(prediction.density[i], c, k) * (right - left)
        drift += missing
        spread += missing * (left + right) / 2
    return Moments(moments.drift + drift, moments.spread + spread)


@subroutine
def force_on_current(
    state: State,
    prediction: Prediction,
    fluxes: Fluxes,
    mesh: Mesh,
    coefficients: Coefficients,
    i: Index,
) -> float:
    """Return the force f that drives the current in cell i during the step.

    Let y be the change in J since the start of the step. The equation for J can be written as

        dy/dt = f - 2ry,    where    f = -∂(ρ e)/∂x - 2r J e + 2ry.

    With f held at its value in the middle of the step, `damping_weights` solves this exactly,
    however large r is. That method is called exponential time differencing.
    """
    r, c, k, turns_when_blocked = coefficients
    flux_gradient = (fluxes.current[i + ONE] - fluxes.current[i]) * mesh.inverse_width[i]
    # J e is the mean of the two mass fluxes. A product of cell averages is wrong inside a shock.
    reversals = r * (fluxes.density[i] + fluxes.density[i + ONE])
    if turns_when_blocked:
        # Only the blocked walkers' part of 2 r J comes from the cell's own J. The rest still comes
        # from the mass fluxes, so at late times, when e is near 1, both rules have one scheme.
        e = free_room(prediction.density[i], c, k)
        reversals += 2 * r * prediction.current[i] * (1 - e)
    damping_of_change = 2 * r * (prediction.current[i] - state.current[i])  # 2ry
    force: float = -flux_gradient - (reversals - damping_of_change)
    return force


@subroutine
def limited_rise(left: float, right: float, left_weight: float, right_weight: float) -> float:
    """Return the change from a cell's centre to its right face, by the monotonised central limiter.

    `left` and `right` are the differences across the cell's two faces, and the weights are the
    mesh's. The result is the centred estimate, clipped so that neither end of the line passes a
    neighbour's value. At an extremum, where the two differences have opposite signs, it is zero.
    """
    centred = left_weight * left + right_weight * right
    lowest = min(max(left, right), 0.0)
    highest = max(min(left, right), 0.0)
    return min(max(centred, lowest), highest)


@subroutine
def damping_weights(z: float) -> tuple[float, float]:
    """Return how much a constant force f changes a damped J, in units of f dt, where z = 2 r dt.

    The change y obeys dy/dt = f - 2ry. The first weight, (1 - exp(-z))/z, gives y at the end of
    the step. The second, (z - 1 + exp(-z))/z², gives its mean over the step. Without damping they
    are 1 and 1/2.
    """
    if z < WEAK_DAMPING:
        mean_weight = 1 / 2 - z * (1 / 6 - z * (1 / 24 - z / 120))
        return 1 - z * mean_weight, mean_weight
    end_weight = -math.expm1(-z) / z
    return end_weight, (1 - end_weight) / z


@subroutine
def shock_switch(time: float, inverse_block_size: float) -> float:
    """Return a weight between 0 and 1, which says how far a block may hold a shock by now.

    It is 0 at t = 0, and rises to 1 in the time that a wave takes to cross the block.
    """
    crossed = min(1.0, time * inverse_block_size)
    return crossed * crossed  # numba would take far longer to compile a power
