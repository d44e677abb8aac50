"""The random process behind eqs. 6-7: persistent walkers, at most K to a site, or hard rods.

Lengths are in units of d, and times in units of Δt. The walker at `site` is at x = site + 1/2.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from psep.models.compiled import kernel, subroutine
from psep.models.result import PROFILE_CELLS
from psep.theory.arrays import Array, Integers

# Of each walker. Its state is 2 × its site, plus 1 if it heads right.
STATE, START, TURNS = range(3)
COUNT, POSITION, SHIFT, SQUARES, TAGGED, REVERSALS, SURVIVORS = range(7)  # sums over the walkers
DONE, STOP = range(2)  # signals between threads
STRETCH = 2**20  # attempts between two looks at the signals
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
def draw(counter: np.uint64) -> tuple[np.uint64, np.uint64]:
    """SplitMix64 (Steele, Lea and Flood, 2014): the next counter, and 64 random bits.

    It takes a fraction of the time of a call to NumPy's generators.
    """
    counter += U(0x9E3779B97F4A7C15)
    z = (counter ^ (counter >> U(30))) * U(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> U(27))) * U(0x94D049BB133111EB)
    return counter, z ^ (z >> U(31))


@subroutine
def place(
    process: Process, counter: np.uint64, walkers: Integers, occupancy: NDArray[np.int32]
) -> tuple[np.uint64, int]:
    """Fill the starting sites from left to right; return the counter and the number of walkers."""
    chance, count, i = process.chance, 0, 0
    while i < chance.size:
        before, site = count, i - chance.size // 2
        for _ in range(process.capacity):
            counter, bits = draw(counter)
            if np.int64(bits >> U(11)) * 2.0**-53 < chance[i]:
                walkers[STATE, count] = 2 * site + np.int64(bits & U(1))
                walkers[START, count], walkers[TURNS, count] = site, 0
                count += 1
        occupancy[site & (occupancy.size - 1)] = count - before
        i += process.length if count > before else 1
    return counter, count


@subroutine
def attempt(
    process: Process,
    counter: np.uint64,
    states: Integers,
    turned: Integers,
    count: int,
    occupancy: NDArray[np.int32],
    attempts: int,
) -> np.uint64:
    """Each attempt takes one draw: 40 bits pick the walker and its direction, and 24 a place.

    A hop succeeds if that place, of the K on the site ℓ ahead, is free. Occupancies wrap round,
    on far more sites than the walkers reach.
    """
    wrap, fraction, turning = U(occupancy.size - 1), U(2**40 - 1), U(process.q * 2.0**40)
    capacity, length, tracers = U(process.capacity), process.length, process.tracers
    beyond_all = 0 if process.exclusion else 2**40
    for _ in range(attempts):
        counter, bits = draw(counter)
        pick = (bits >> U(24)) * U(count)  # the fraction left over is a fresh draw
        walker, turns = pick >> U(40), np.int64((pick & fraction) < turning)
        chosen = np.int64(((bits & U(2**24 - 1)) * capacity) >> U(24)) + beyond_all
        state = states[walker]
        site, rightward = state >> 1, (state ^ turns) & 1
        direction = 2 * rightward - 1
        # Arithmetic on `moves`, since a branch on a coin toss can't be predicted.
        moves = np.int32(chosen >= occupancy[U(site + length * direction) & wrap])
        occupancy[U(site) & wrap] -= moves
        occupancy[U(site + direction) & wrap] += moves
        states[walker] = state + ((2 * (site + direction) + rightward - state) & -moves)
        if tracers:
            turned[walker] += turns & moves
    return counter


@subroutine
def observe(process: Process, walkers: Integers, count: int, sums: Array) -> None:
    """Add each sum over one replica's walkers, and its square, to the two rows of `sums`."""
    position = shift = squares = tagged = reversals = survivors = 0.0
    for i in range(count):
        site = walkers[STATE, i] >> 1
        x, moved = site + 0.5, site - walkers[START, i]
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
) -> None:
    """Run `replicas`. A histogram counts the walkers, and the right- less the left-movers."""
    states, turned = walkers[STATE], walkers[TURNS]
    for _ in range(replicas):
        counter, count = place(process, counter, walkers, occupancy)
        age = 0.0
        for t in range(process.ages.size):
            attempts, age = generator.poisson(count * (process.ages[t] - age)), process.ages[t]
            while attempts and not signals[STOP]:
                stretch = min(attempts, STRETCH)
                counter = attempt(process, counter, states, turned, count, occupancy, stretch)
                attempts, signals[DONE] = attempts - stretch, signals[DONE] + stretch
            if signals[STOP]:
                return
            observe(process, walkers, count, sums[t])
            row = process.snapshot[t]
            if row >= 0:
                for i in range(count):
                    cell = (states[i] >> 1) // process.bin_sites[row] + PROFILE_CELLS // 2
                    cell = min(max(cell, 0), PROFILE_CELLS - 1)
                    histograms[row, 0, cell] += 1
                    histograms[row, 1, cell] += 2 * (states[i] & 1) - 1
        for i in range(count):
            occupancy[(states[i] >> 1) & (occupancy.size - 1)] = 0
