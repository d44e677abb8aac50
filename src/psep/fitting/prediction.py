"""The later profiles that eq. 14 predicts from a pulse, averaged over the data's bins.

The solver's grid covers only the region that the walkers can reach, which may be smaller or larger
than the field of view:

    bins    |   |   |   |   |   |   |   |   |   |   |   |
    cells             | | | | | | | | | | | | | | | | | | | | | |
                      <- reach -><- pulse's support -><- reach ->
"""

import math
from typing import NamedTuple

import numpy as np

from psep.fitting.first_profile import Pulse
from psep.fitting.observations import Observations
from psep.fitting.rebinning import averages_of, rebin
from psep.fitting.unknowns import Physics
from psep.models.continuum.fixed_grid import (
    FixedGridSolution,
    solve_on_fixed_grid,
    stable_step_counts,
)
from psep.theory.arrays import Array, Integers

# A grid also serves for walkers this much faster than those that it was made for, so that the
# optimiser can move without a change in the number of time steps.
SPEED_MARGIN = 1.2
# Diffusion carries less than 1e-6 of the mass beyond this many standard deviations.
DIFFUSIVE_REACH = 5.0
# The fewest time steps between two profiles. It matters where walkers cross only a few cells.
FEWEST_STEPS = 4


class Grid(NamedTuple):
    """Cells of equal width, the pulse in them, and the time steps."""

    edges: Array
    initial_density: Array
    step_counts: Integers  # from each profile to the next

    @property
    def cell_width(self) -> float:
        return float(self.edges[1] - self.edges[0])

    @property
    def cell_updates(self) -> float:
        """The work of one solution."""
        return float(self.edges.size) * float(self.step_counts.sum())


def grid_for(data: Observations, pulse: Pulse, physics: Physics, cell_width: float) -> Grid:
    """Make a grid that holds the pulse until the last time, with walls that it does not reach."""
    speed = SPEED_MARGIN * physics.speed
    rate = physics.reversal_rate
    reach = speed * min(1.0, DIFFUSIVE_REACH / math.sqrt(1 + rate))
    left = data.edges[pulse.support.start]
    right = data.edges[pulse.support.stop]
    margin = 4 + math.ceil(reach / cell_width)  # the scheme smears a front over a few cells
    inside = math.ceil((right - left) / cell_width)
    edges = left + cell_width * np.arange(-margin, inside + margin + 1)

    # At a given diffusion coefficient, the time step is shortest in the limit of diffusion.
    diffusive = 1e3
    counts = stable_step_counts(cell_width, data.times, diffusive * speed, diffusive**2 * rate)
    as_they_are = stable_step_counts(cell_width, data.times, speed, rate)
    counts = np.minimum(counts, 2 * as_they_are)
    return Grid(edges, averages_of(pulse.shape, edges), np.maximum(counts, FEWEST_STEPS))


def affordable_grid(
    data: Observations, pulse: Pulse, physics: Physics, cell_updates: float
) -> Grid:
    """Return the finest grid that costs at most `cell_updates`, with 2ⁿ cells to a typical bin."""
    pulse_length = data.edges[pulse.support.stop] - data.edges[pulse.support.start]
    # Two cells to a bin are enough, unless the pulse covers only a few bins.
    cell_width = min(0.5, 2.0 ** math.floor(math.log2(pulse_length / 64)))
    while True:
        grid = grid_for(data, pulse, physics, cell_width)
        is_coarsest = grid.edges.size < 40
        if grid.cell_updates <= cell_updates or is_coarsest:
            return grid
        cell_width *= 2


def solve(data: Observations, grid: Grid, physics: Physics) -> FixedGridSolution:
    return solve_on_fixed_grid(
        grid.initial_density,
        grid.cell_width,
        data.times,
        speed=physics.speed,
        reversal_rate=physics.reversal_rate,
        inverse_max_density=physics.inverse_max_density,
        rod_length=physics.rod_length,
        step_counts=grid.step_counts,
    )


def predict(data: Observations, grid: Grid, physics: Physics) -> Array:
    """Return the later profiles in the data's bins, with the shape (times, bins)."""
    return rebin(solve(data, grid, physics).density, grid.edges, data.edges)
