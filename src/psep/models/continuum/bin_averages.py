"""Averages of a finite-volume solution over bins that need not line up with its cells.

Taking ρ to be constant in each cell would be only of first order for bins narrower than the cells.
So this uses the scheme's own reconstruction, a straight line with a limited slope in each cell.
"""

import numpy as np

from psep.models.compiled import kernel, subroutine
from psep.models.continuum.scheme import limited_rise
from psep.models.output import CURRENT, DENSITY, Profile
from psep.theory.arrays import Array, Integers


def average_over_bins(profile: Profile, edges: Array) -> Array:
    """Return the rows DENSITY and CURRENT, with a column for each bin between `edges`.

    Beyond the profile's cells both are zero. The mass is conserved.
    """
    # It is the right- and left-movers, (ρ ± J)/2, that the limiter must keep positive.
    density = profile.state[DENSITY]
    current = profile.state[CURRENT]
    right_movers = _average(profile.edges, (density + current) / 2, edges)
    left_movers = _average(profile.edges, (density - current) / 2, edges)
    return np.array([right_movers + left_movers, right_movers - left_movers])


def _average(faces: Array, cell_averages: Array, edges: Array) -> Array:
    """Average one quantity, which is given in the cells between `faces`, over the bins."""
    # Rounding can leave a bin without width. Widen it by a few last digits, or by 1e-100 at x = 0.
    left_edges = edges[:-1]
    right_edges = np.maximum(edges[1:], left_edges + 1e-15 * abs(left_edges) + 1e-100)
    first_cells = np.maximum(faces.searchsorted(left_edges, side="right") - 1, 0)
    averages = np.zeros(left_edges.size)
    _integrate_lines(faces, cell_averages, left_edges, right_edges, first_cells, averages)
    return averages


@kernel
def _integrate_lines(
    faces: Array,
    cell_averages: Array,
    left_edges: Array,
    right_edges: Array,
    first_cells: Integers,
    averages: Array,
) -> None:
    """Add to each bin's entry in `averages` the part of every cell that overlaps the bin."""
    for i in range(averages.size):
        cell = first_cells[i]
        while cell < cell_averages.size and faces[cell] < right_edges[i]:
            left = max(faces[cell], left_edges[i])
            right = min(faces[cell + 1], right_edges[i])
            share = (right - left) / (right_edges[i] - left_edges[i])
            # The average of a straight line is its value in the middle.
            averages[i] += share * _value_at(faces, cell_averages, cell, (left + right) / 2)
            cell += 1


@subroutine
def _value_at(faces: Array, cell_averages: Array, cell: int, x: float) -> float:
    """Return the value of a cell's straight line at x. In the two end cells the line is flat."""
    average: float = cell_averages[cell]
    if cell == 0 or cell == cell_averages.size - 1:
        return average
    width = faces[cell + 1] - faces[cell]
    rise = limited_rise(
        average - cell_averages[cell - 1],
        cell_averages[cell + 1] - average,
        width / (2 * (faces[cell + 1] - faces[cell - 1])),  # the weights, as in `mesh.Mesh`
        width / (2 * (faces[cell + 2] - faces[cell])),
    )
    centre = faces[cell] + width / 2
    value: float = average + rise * (x - centre) / (width / 2)
    return value
