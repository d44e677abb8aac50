"""The wave speeds of the continuum equations, computed from their fluxes.

The solver treats a pulse with more caution above the density at which theory says that the
equations become ill-posed. A run that ends early there is therefore no evidence for that theory.
The claims on well-posedness use this module instead, which knows the fluxes and nothing else.

At v = ρM = 1 the equations are ∂u/∂t + ∂F(u)/∂x = reversals, with u = (ρ, J) and F = (J f, ρ f),
where f is the free room. Their wave speeds are the eigenvalues of the Jacobian ∂F/∂u. Where these
are complex, a ripple grows at a rate in proportion to its wave number, so the problem is ill-posed.
"""

import numpy as np

from psep.theory.arrays import Array

RESOLUTION = 1e-4  # the distance between the densities that are tried
DIFFERENCE_STEP = 1e-6  # of the central differences, whose error is then about 1e-10


def first_ill_posed_density(rod_length: int = 1) -> float:
    """Return the lowest density at rest (J = 0) whose wave speeds are complex, or NaN if none is.

    >>> round(first_ill_posed_density(rod_length=4), 3)
    0.667
    """
    # Half steps keep off round densities such as 1/2, where rounding would decide.
    densities = np.arange(RESOLUTION / 2, 1, RESOLUTION)
    is_complex = np.iscomplex(wave_speeds_at_rest(densities, rod_length)).any(axis=-1)
    return float(densities[is_complex][0]) if is_complex.any() else np.nan


def wave_speeds_at_rest(densities: Array, rod_length: int) -> Array:
    """Return the two wave speeds at each density, with the shape (densities, 2)."""
    state = np.stack([densities, np.zeros_like(densities)], axis=-1)
    columns = []
    for step in DIFFERENCE_STEP * np.eye(2):
        change = fluxes(state + step, rod_length) - fluxes(state - step, rod_length)
        columns.append(change / (2 * DIFFERENCE_STEP))
    jacobian = np.stack(columns, axis=-1)
    return np.asarray(np.linalg.eigvals(jacobian))


def fluxes(state: Array, rod_length: int) -> Array:
    """Return (J f, ρ f) for states whose last axis is (ρ, J). For points, f = 1 - ρ."""
    density, current = state.T
    free_room = (1 - density) / (1 - density + density / rod_length)
    return np.stack([current * free_room, density * free_room], axis=-1)
