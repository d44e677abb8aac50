"""Eq. 14 on one uniform grid, with fixed time steps and no refinement.

A fit needs a model that changes smoothly with its parameters. The solver of `psep.simulate` does
not: it chooses its cells, steps and number of grids anew for every set of parameters. Here the
caller chooses the cells and the steps once, and keeps them while the parameters vary. The scheme
is the same, but there is no error estimate.

Lengths, times and densities may be in any units.
"""

import math
from typing import NamedTuple

import numpy as np

from psep.models.continuum.mesh import GHOSTS, mesh_of
from psep.models.continuum.time_loop import COURANT, MARGIN, TIME, advance
from psep.theory.arrays import Array, Integers


class FixedGridSolution(NamedTuple):
    """The solution at each of the times that were asked for."""

    density: Array  # averages over the cells, with the shape (times, cells)
    current: Array  # likewise
    lowest_discriminant: Array  # since the time before; eq. 14 is ill-posed where it is negative


def stable_step_counts(
    cell_width: float, times: Array, speed: float, reversal_rate: float
) -> Integers:
    """Return the fewest stable time steps that lead from each of `times` to the next, from t = 0.

    They are also stable for any lower speed and any higher reversal rate.
    """
    mean_free_paths_per_cell = reversal_rate * cell_width / speed
    stable_dt = COURANT * cell_width / speed * (1 + mean_free_paths_per_cell)
    intervals = np.diff(times, prepend=0.0)
    return np.ceil(intervals / stable_dt).astype(np.int64)


def solve_on_fixed_grid(
    initial_density: Array,
    cell_width: float,
    times: Array,
    *,
    speed: float,
    reversal_rate: float,
    inverse_max_density: float,
    rod_length: int = 1,
    step_counts: Integers | None = None,
) -> FixedGridSolution:
    """Solve eq. 14 from a density at rest, between two reflecting walls."""
    needed = stable_step_counts(cell_width, times, speed, reversal_rate)
    counts = needed if step_counts is None else np.maximum(step_counts, needed)
    r = reversal_rate * cell_width / speed
    unit = inverse_max_density or 1.0
    k = 1 - 1 / rod_length if inverse_max_density and rod_length > 1 else None
    physics = (float(r), float(inverse_max_density != 0), k)
    cells = initial_density.size
    mesh = mesh_of(np.array([0.0, cells]), cells, float(r))
    state = np.zeros((2, cells + 2 * GHOSTS))
    state[0, GHOSTS:-GHOSTS] = unit * initial_density
    totals = np.zeros(8)
    found = np.empty((2, times.size, cells))
    lowest = np.empty(times.size)
    never, keep, readings = np.array([0, math.inf]), np.zeros(2, bool), np.empty((2, 8))
    totals[1] = 1
    for i, stop in enumerate(times * speed / cell_width):
        totals[MARGIN] = np.inf
        steps = ((stop - totals[TIME]) / max(counts[i], 1) * (1 + 1e-12), 1.0, 1.0, float(stop))
        while totals[TIME] < stop:
            advance(state, mesh, physics, steps, -1.0, 0.0, totals, never + 1e150, keep, readings)
        found[:, i] = state[:, GHOSTS:-GHOSTS] / unit
        lowest[i] = totals[MARGIN]
    return FixedGridSolution(found[0], found[1], lowest)
