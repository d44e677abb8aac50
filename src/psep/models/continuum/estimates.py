"""The MSD and its relative error, from grids that each have half the spacing h of the one before.

Shocks give an error a h and the rest b h², and no order is assumed. Rows are grids, finest last.
"""

import numpy as np

from psep.models.continuum.grid import Problem
from psep.theory.arrays import Array

MARGIN = 1.5
FLOOR = 2e-10  # rounding, and the tails that are cut


def finest(msd: Array) -> tuple[Array, Array]:
    """The finest of three grids. The two errors can cancel in a difference, so each is fitted."""
    early, late = msd[-3] - msd[-2], msd[-2] - msd[-1]
    first_order, second_order = (4 * late - early) / 2, (early - 2 * late) / 6
    error = np.maximum(abs(first_order) + abs(second_order), abs(late))
    return msd[-1], MARGIN * error / abs(msd[-1]) + FLOOR


def extrapolated(msd: Array) -> tuple[Array, Array]:
    """2 × fine − coarse, which is free of a h. Its error is how much it still changes, from four
    grids: as it stands, or with b h² taken out too, whichever is more.
    """
    values = 2 * msd[-3:] - msd[-4:-1]
    early, late = values[0] - values[1], values[1] - values[2]
    error = np.maximum(abs(late), abs(4 * late - early) / 3)
    return values[2], MARGIN * error / abs(values[2]) + FLOOR


def unseen_noise(problem: Problem, per_block: int) -> Array:
    """The error from ripples that are too fine for the cells, on which all coarse grids agree.

    By eq. 22 they lower v_e² by up to 1.5 ∫δρ² dx / N, until reversals have wiped them out.
    """
    pulse, (r, exclusion, _), times, epochs = problem
    lasting = np.minimum(times, 2 / r if r else np.inf)
    smallest, stops = np.array([epoch[1:] for epoch in epochs]).T
    dx = np.maximum(smallest[stops.searchsorted(lasting)], 1 / 8) / per_block
    error = 1.5 * exclusion * pulse.noise(4 * dx) / pulse.mass
    return np.asarray(error * np.nan_to_num(lasting / times))
