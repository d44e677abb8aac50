"""The MSD and its relative error, from grids that each have half the spacing h of the one before.

Shocks give an error a h, and smooth parts b h². Rows are grids, finest last.
"""

import numpy as np

from psep.models.continuum.time_loop import Problem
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


def at_observed_order(msd: Array) -> tuple[Array, Array]:
    """Aitken's limit, for orders from 1 to 2: a weak jump has 5/3. Its error is how much it still
    changes, from four grids, and a share of the last change, since two limits can agree by chance.
    """
    changes = np.diff(msd[-4:], axis=0)
    ratios = changes[:-1] / changes[1:]
    values = msd[-2:] + changes[1:] / (ratios.clip(2, 4) - 1)
    share = np.where((ratios > 2).all(axis=0), 1 / 6, 1)  # at a lower order, nothing is settled
    error = abs(values[1] - values[0]) + share * abs(changes[-1])
    return values[1], MARGIN * error / abs(values[1]) + FLOOR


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
