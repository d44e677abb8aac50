"""The random process behind eqs. 6-7: persistent walkers, at most K to a site."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from psep.models.compiled import kernel
from psep.models.result import PROFILE_CELLS, Result, collect, snapshot_indices
from psep.models.stepping import initial_state, positions
from psep.parameters.derived import (
    hop_time,
    output_times,
    sites_at,
    turning_chance,
)
from psep.theory.arrays import Array

if TYPE_CHECKING:
    from psep.parameters.records import Walkers

Integers = NDArray[np.int64]

BLOCKS = 64  # replicas are summed in this many groups, whatever the number of threads
HALF = PROFILE_CELLS // 2


class Process(NamedTuple):
    filling: Array  # the probability that a place is taken, for each starting site
    capacity: int
    q: float
    crowding: float  # 1/K for exclusion and 0 without
    ring: int  # occupancies wrap on this many sites, a power of two far above the spread
    ages: Array  # the output times over Δt
    snapshot: Integers  # for each output time, the number of its profile, or -1
    bin_sites: Integers  # for each profile, the sites in one bin


@kernel
def uniform(counter: np.uint64) -> tuple[np.uint64, float]:
    """SplitMix64 (Steele, Lea and Flood, 2014): the next counter, and a number in [0, 1).

    Every replica has its own stream. A NumPy generator takes longer to set up than a small
    replica takes to run.
    """
    counter += np.uint64(0x9E3779B97F4A7C15)
    z = (counter ^ (counter >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    z ^= z >> np.uint64(31)
    return counter, float(np.int64(z >> np.uint64(11))) * 2.0**-53


@kernel
def walk(process: Process, seeds: NDArray[np.uint64], sums: Array, histograms: Array) -> None:
    """Run one replica for each seed, and add what it gives to `sums` and `histograms`.

    The rows of `sums` are the change in Σx², its square, Σx, its square, and the number of
    walkers, with x in units of d. A histogram counts walkers, and right- less left-movers.
    """
    filling, capacity, q, crowding, ring, ages, snapshot, bin_sites = process
    site = np.zeros(filling.size * capacity, np.int64)
    heading = np.zeros(filling.size * capacity, np.int64)
    occupancy, wrap = np.zeros(ring, np.int32), ring - 1
    for seed in seeds:
        counter, count = seed, 0
        for i in range(filling.size):
            for _ in range(capacity):
                counter, u = uniform(counter)
                if u < filling[i]:
                    site[count] = i - filling.size // 2
                    heading[count] = 1 if u < filling[i] / 2 else -1
                    occupancy[site[count] & wrap] += 1
                    count += 1
        if count == 0:
            continue
        squares = 0  # the change in Σx²
        counter, u = uniform(counter)
        # Attempts are a Poisson process. In units of Δt/count the next comes at time
        # epoch - log(product), so a wait costs one multiplication and no logarithm.
        epoch, product = 0.0, 1 - u
        for t in range(ages.size):
            end = ages[t] * count
            limit = math.exp(epoch - end)
            while product > limit:
                counter, u = uniform(counter)
                whole = int(u * count)  # picks the walker; the fraction left is a fresh draw
                walker = np.uint64(whole)  # unsigned indices need no check for a negative
                direction = heading[walker] * (1 - 2 * (u * count - whole < q))
                origin = site[walker]
                counter, u = uniform(counter)
                # Arithmetic on `moves`, since a branch on a coin toss can't be predicted.
                moves = u >= crowding * occupancy[np.uint64((origin + direction) & wrap)]
                target = origin + moves * direction
                occupancy[np.uint64(origin & wrap)] -= 1
                occupancy[np.uint64(target & wrap)] += 1
                site[walker] = target
                heading[walker] += moves * (direction - heading[walker])
                squares += (target - origin) * (target + origin + 1)
                counter, u = uniform(counter)
                product *= 1 - u
                if product < 1e-200:
                    epoch, product = epoch - math.log(product), 1.0
                    limit = math.exp(epoch - end)
            position = count / 2
            for i in range(count):
                position += site[i]
            sums[0, t] += squares
            sums[1, t] += float(squares) ** 2
            sums[2, t] += position
            sums[3, t] += position**2
            sums[4, t] += count
            row = snapshot[t]
            if row >= 0:
                for i in range(count):
                    cell = min(max(site[i] // bin_sites[row] + HALF, 0), 2 * HALF - 1)
                    histograms[row, 0, cell] += 1
                    histograms[row, 1, cell] += heading[i]
        for i in range(count):
            occupancy[site[i] & wrap] = 0


def describe(p: "Walkers", times: Array, snapshots: Integers) -> Process:
    snapshot = np.full(times.size, -1)
    snapshot[snapshots] = np.arange(snapshots.size)
    return Process(
        filling=initial_state(p)[0],
        capacity=p.capacity,
        q=turning_chance(p),
        crowding=p.exclusion / p.capacity,
        ring=2 ** math.ceil(math.log2(2 * sites_at(p, p.spacing, p.last_time))),
        ages=times / hop_time(p),
        snapshot=snapshot,
        bin_sites=np.array(
            [math.ceil(sites_at(p, p.spacing, t) / PROFILE_CELLS) for t in times[snapshots]],
            dtype=np.int64,
        ),
    )


def solve(p: "Walkers", threads: int | None, report: object) -> Result:
    times = np.array(output_times(p))
    snapshots = snapshot_indices(p, times.size)
    process = describe(p, times, snapshots)

    def tally(seeds: NDArray[np.uint64]) -> tuple[Array, Array]:
        totals = np.zeros((5, times.size)), np.zeros((snapshots.size, 2, PROFILE_CELLS))
        walk(process, seeds, *totals)
        return totals

    seeds = np.random.SeedSequence(p.seed).generate_state(p.replicas, np.uint64).view(np.uint64)
    sums, histograms = tally(seeds[:0])
    with ThreadPoolExecutor(threads or numba.config.NUMBA_NUM_THREADS) as pool:
        for block in pool.map(tally, np.array_split(seeds, min(BLOCKS, p.replicas))):
            sums += block[0]
            histograms += block[1]

    squares, squares_squared, position, position_squared, count = sums / p.replicas
    d, expected = p.spacing, p.capacity * process.filling.sum()
    # If hardly a walker has hopped, the scatter says nothing: the error is then one hop's worth.
    one_hop = (2 / d) / p.replicas * (times > 0)
    error = np.maximum(standard_error(squares, squares_squared, p.replicas), one_hop)
    series = {
        "msd": d**2 * squares / expected,
        "msd_error": d**2 * error / expected,
        "mass": d * count / p.capacity,
        "mean_position": d * position / expected,
        "mean_position_error": d
        * standard_error(position, position_squared, p.replicas)
        / expected,
    }
    profiles = {
        index: np.vstack(
            [positions(PROFILE_CELLS, sites * d), counts / (p.replicas * p.capacity * sites)]
        )
        for index, sites, counts in zip(snapshots, process.bin_sites, histograms, strict=True)
    }
    return collect(p, times, series, profiles)


def standard_error(mean: Array, mean_square: Array, count: int) -> Array:
    return np.sqrt(np.maximum(mean_square - mean**2, 0) / (count - 1))
