"""The random process behind eqs. 6-7: persistent walkers, at most K to a site, or hard rods.

Lengths are in units of d, and times in units of Δt. The sites form a ring, far longer than the
walkers reach, with x = 0 at its middle.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from psep.models.compiled import ONE, kernel, subroutine
from psep.models.output import PROFILE_CELLS
from psep.models.walkers.measurements import Bins, BinSums, count_in_bins
from psep.models.walkers.random_bits import draw, multiply
from psep.theory.arrays import Array, Integers

# Of each walker. Its state is 2 × its site, plus 1 if it heads right.
STATE, START, TURNS = range(3)
COUNT, POSITION, SHIFT, SQUARES, TAGGED, REVERSALS, SURVIVORS = range(7)  # sums over the walkers
DONE, STOP = range(2)  # signals between threads
STRETCH = 2**20  # attempts between two looks at the signals
PLAIN = 1, True, False  # the rules of most runs: points, with exclusion and no tracers
U = np.uint64  # unsigned indices need no test for a negative


class Process(NamedTuple):
    chance: Array  # that a free place is taken, for each starting site
    mean: float  # the expected x at the start
    capacity: int
    length: int
    q: float
    exclusion: bool
    tracers: bool
    ages: Array  # the output times
    snapshot: Integers  # for each output time, the number of its profile, or -1
    bin_sites: Integers  # for each profile, the sites in one bin


@subroutine
def place(
    process: Process, counter: np.uint64, walkers: Integers, occupancy: NDArray[np.int32]
) -> tuple[np.uint64, int]:
    """Fill the starting sites from left to right; return the counter and the number of walkers."""
    chance, count, i = process.chance, 0, 0
    while i < chance.size:
        before, site = count, i + occupancy.size // 2 - chance.size // 2
        for _ in range(process.capacity):
            counter, bits = draw(counter)
            if np.int64(bits >> U(11)) * 2.0**-53 < chance[i]:
                walkers[STATE, count] = 2 * site + np.int64(bits & U(1))
                walkers[START, count], walkers[TURNS, count] = site, 0
                count += 1
        occupancy[site] = count - before
        i += process.length if count > before else 1
    return counter, count


@subroutine
def attempt(
    process: Process,
    rules: tuple[int, bool, bool],
    counter: np.uint64,
    replica: tuple[Integers, Integers, int, NDArray[np.int32]],
    attempts: int,
) -> np.uint64:
    """Each attempt takes one draw: its top picks the walker and the direction, its end a place.

    A hop succeeds if that place, of the K on the site ℓ ahead, is free.
    """
    (length, exclusion, tracers), (states, turned, count, occupancy) = rules, replica
    wrap, capacity = U(2 * occupancy.size - 1), U(process.capacity)
    turning = U(min(process.q, 1 - 2.0**-53) * 2.0**64)
    for _ in range(attempts):
        counter, bits = draw(counter)
        walker, fraction = multiply(bits, U(count))  # the fraction left over is a fresh draw
        turns = U(fraction < turning)
        chosen = np.int32(((bits & U(2**24 - 1)) * capacity) >> U(24))
        state = U(states[walker])
        headed = state ^ turns
        step = U(4) * (headed & ONE) - U(2)  # a site to the right, or to the left
        new, ahead = (headed + step) & wrap, (headed + U(length) * step) & wrap
        # Arithmetic on `moves`, since a branch on a coin toss can't be predicted.
        moves = np.int32((chosen >= occupancy[ahead >> ONE]) | (not exclusion))
        occupancy[new >> ONE] += moves
        occupancy[state >> ONE] -= moves
        states[walker] = state + (new - state) * U(moves)
        if tracers:
            turned[walker] += np.int64(turns) & moves
    return counter


@subroutine
def observe(process: Process, walkers: Integers, count: int, middle: int, sums: Array) -> None:
    """Add each sum over one replica's walkers, and its square, to the two rows of `sums`."""
    position = shift = squares = tagged = reversals = survivors = 0.0
    for i in range(count):
        site = walkers[STATE, i] >> 1
        x, moved = site - middle + 0.5, site - walkers[START, i]
        position, shift = position + x, shift + moved
        squares += moved * (2 * (x - process.mean) - moved)  # the change in (x - mean)²
        if process.tracers:
            tagged, reversals = tagged + moved * moved, reversals + walkers[TURNS, i]
            survivors += walkers[TURNS, i] == 0
    totals = float(count), position, shift, squares, tagged, reversals, survivors
    for row in range(sums.shape[1]):
        sums[0, row] += totals[row]
        sums[1, row] += totals[row] ** 2


@kernel
def walk(
    process: Process,
    generator: np.random.Generator,
    counter: np.uint64,
    replicas: int,
    walkers: Integers,
    occupancy: NDArray[np.int32],
    sums: Array,
    histograms: Array,
    signals: Integers,
    bins: Bins,
    bin_sums: BinSums,
) -> None:
    """Run `replicas`. A histogram counts the walkers, and the right- less the left-movers."""
    states, turned, middle = walkers[STATE], walkers[TURNS], occupancy.size // 2
    rules = process.length, process.exclusion, process.tracers
    in_bin = np.zeros(bin_sums.walkers.shape[1])
    for _ in range(replicas):
        counter, count = place(process, counter, walkers, occupancy)
        age = 0.0
        for t in range(process.ages.size):
            attempts, age = generator.poisson(count * (process.ages[t] - age)), process.ages[t]
            while attempts and not signals[STOP]:
                stretch = min(attempts, STRETCH)
                replica = states, turned, count, occupancy
                if rules == PLAIN:  # as constants they compile to a loop that is a third faster
                    counter = attempt(process, PLAIN, counter, replica, stretch)
                else:
                    counter = attempt(process, rules, counter, replica, stretch)
                attempts, signals[DONE] = attempts - stretch, signals[DONE] + stretch
            if signals[STOP]:
                return
            observe(process, walkers, count, middle, sums[t])
            if in_bin.size:
                count_in_bins(states[:count], bins, in_bin, bin_sums, t)
            row = process.snapshot[t]
            if row >= 0:
                for i in range(count):
                    cell = ((states[i] >> 1) - middle) // process.bin_sites[
                        row
                    ] + PROFILE_CELLS // 2
                    cell = min(max(cell, 0), PROFILE_CELLS - 1)
                    histograms[row, 0, cell] += 1
                    histograms[row, 1, cell] += 2 * (states[i] & 1) - 1
        for i in range(count):
            occupancy[states[i] >> 1] = 0
