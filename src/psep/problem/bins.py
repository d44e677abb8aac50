"""The bins over which a run averages its profiles, one around each of the user's positions."""

import numpy as np
from numpy.typing import ArrayLike

from psep.theory.arrays import Array


def bin_edges(positions: ArrayLike) -> Array:
    """Return the n + 1 edges of the bins around n rising positions, where n is at least 2.

    Two bins meet halfway between their positions, and each end bin is centred on its position.

    >>> bin_edges([0, 1, 3]).tolist()
    [-0.5, 0.5, 2.0, 4.0]
    """
    x = np.asarray(positions, dtype=float)
    midpoints = (x[:-1] + x[1:]) / 2
    first = x[0] - (midpoints[0] - x[0])
    last = x[-1] + (x[-1] - midpoints[-1])
    return np.concatenate([[first], midpoints, [last]])
