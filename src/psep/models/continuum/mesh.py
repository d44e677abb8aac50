"""Where the cells lie. Lengths are in units of the pulse's scale, and v = 1.

The line is cut into blocks whose sizes are powers of two: small where the pulse is steep, and
larger with the distance from there. As the pulse spreads, the smallest blocks merge. A grid puts
the same number of cells into every block, so all grids share one shape, and their errors fall
evenly enough to extrapolate.
"""

import math
from bisect import bisect
from typing import NamedTuple

import numpy as np

from psep.models.compiled import kernel
from psep.theory.arrays import Array
from psep.theory.pulses import Pulse
from psep.theory.scales import spreading_distance

OUTRUN = 8  # the smallest blocks merge once the waves have crossed this many of them
NARROWEST = 2.0**-34  # a narrower block could not tell its cells apart near x = 1
CROWDED = 2.0**-12
GHOSTS = 2  # cells beyond each end

# The rows of a mesh. The first five belong to the left face of each cell.
FACE, GAP, INVERSE_BLOCK, LEVER, VISCOSITY, INVERSE_WIDTH, LEFT, RIGHT = range(8)


class Epoch(NamedTuple):
    """The edges of the blocks, which serve until the time `stop`."""

    blocks: Array
    smallest: float
    stop: float


def epochs_of(pulse: Pulse, r: float, first: float, last: float, even: bool) -> list[Epoch]:
    """The blocks for all times up to `last`; for a symmetric pulse, on the half line.

    `even` gives the whole flank one size of block. An ill-posed run would amplify the ripples
    that a change of size leaves.
    """
    # So small that the blocks at a jump have merged a few times before the first time is read.
    floor = max(min(first, 0.25, math.sqrt(first / max(r, 1))) / 4, NARROWEST)
    end = 2.0 ** math.ceil(math.log2(2 * (pulse.radius + spreading_distance(last, r))))
    blocks = _blocks(pulse, floor, end, even)
    size, epochs = float((blocks[1:] - blocks[:-1]).min()), list[Epoch]()
    while not epochs or epochs[-1].stop < last:
        # With frequent reversals they wait until diffusion has crossed one, at t = size²/D.
        stop = min(max(OUTRUN * size, 2 * r * size**2), last)
        epochs.append(Epoch(blocks[blocks % size == 0], size, stop))
        size *= 2
    return epochs


def _blocks(pulse: Pulse, floor: float, end: float, even: bool) -> Array:
    """Halve, down to `floor`, each block that is wider than a flank within one block of it."""
    x, rho = pulse.outline
    # With many bumps, or noise, a flank counts as steep only if it is steeper than most.
    height = pulse.peak * pulse.bumps
    rise = np.maximum(abs(rho[1:] - rho[:-1]), 1e-300)
    sizes = np.where(rise > 1e-9 * pulse.peak, height / rise * (x[1:] - x[:-1]), end)
    if even:
        varies = (rise > 1e-14 * pulse.peak) & ((x[1:] > 0) | (not pulse.symmetric))
        start = max(x[:-1][varies][0], 0) if pulse.symmetric else x[0]
        sizes = np.where(varies, (x[-1] - start) / 6, end)
    if np.count_nonzero(sizes < CROWDED) > 1000:  # so many jumps would fill the memory
        floor = max(floor, CROWDED)
    knots, wanted = x.tolist(), sizes.tolist()

    def split(left: float, size: float) -> list[float]:
        low, high = bisect(knots, left - size), bisect(knots, left + 2 * size)
        if size <= floor or size <= min(wanted[max(low - 1, 0) : high], default=end):
            return [left]
        return split(left, size / 2) + split(left + size / 2, size / 2)

    return np.array([*([] if pulse.symmetric else split(-end, end)), *split(0.0, end), end])


@kernel
def mesh_of(blocks: Array, per_block: int, r: float) -> Array:
    """What the scheme needs to know of each cell, ghosts included, and of the last face."""
    count = (blocks.size - 1) * per_block
    mesh = np.zeros((8, count + 2 * GHOSTS + 1))
    for i in range(-GHOSTS, count + GHOSTS + 1):
        block = min(max(i // per_block, 0), blocks.size - 2)
        width = (blocks[block + 1] - blocks[block]) / per_block
        mesh[FACE, i + GHOSTS] = blocks[block] + (i - block * per_block) * width
    for i in range(1, count + 2 * GHOSTS):
        before, x, after = mesh[FACE, i - 1], mesh[FACE, i], mesh[FACE, i + 1]
        gap = (after - before) / 2  # between the two centres
        mesh[GAP, i], mesh[INVERSE_BLOCK, i] = gap, 1 / (gap * per_block)
        mesh[LEVER, i] = gap * (before + 2 * x + after) / 4
        # The Lax-Friedrichs speed: v for waves, less in cells so wide that reversals smooth them.
        mesh[VISCOSITY, i] = 1 / (1 + r * gap)
        mesh[INVERSE_WIDTH, i] = 1 / (after - x)
        mesh[LEFT, i], mesh[RIGHT, i - 1] = (after - x) / (4 * gap), (x - before) / (4 * gap)
    return mesh
