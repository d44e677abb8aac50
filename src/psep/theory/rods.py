"""The closure for rods that cover ℓ sites. For ℓ = 1 it is the paper's eq. 14.

The free room is f = (1 - c)/(1 - c + c/ℓ), at the covered fraction c.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from psep.theory.arrays import Array

LONGEST_ROD = 10_000  # the series has up to 45 ℓ terms


def ill_posed_above(rod_length: int) -> float:
    """√ℓ/(1 + √ℓ), where the current c f peaks. Above it the wave speeds at rest are complex."""
    return 1 / (1 + 1 / math.sqrt(rod_length))


def velocity_series(rod_length: ArrayLike, densest: float) -> Array:
    """The g_n in G′ = f (c f)′ = Σ g_n cⁿ, along a last axis. For points they are 1, -3 and 2.

    There are enough of them for every c up to `densest`.
    """
    short = 1 / np.asarray(rod_length, dtype=float)[..., None]
    k = 1 - short
    ratio = densest * float(k.max(initial=0))
    n = np.arange(3 + (math.ceil(45 / -math.log(ratio)) if ratio else 0))
    f_squared = short**2 * (n - 1) * k ** np.maximum(n - 2, 0) - 2 * short * k ** abs(n - 1)
    return np.asarray(np.where(n == 0, 1, f_squared) * (1 + n / 2))
