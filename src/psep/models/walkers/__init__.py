"""Averages over replicas of the random process, with their standard errors."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING

import numba
import numpy as np

from psep.models.output import PROFILE_CELLS, BinnedProfiles, Result, build_result, snapshot_indices
from psep.models.progress_callback import ProgressCallback
from psep.models.walkers import walk
from psep.models.walkers.measurements import Bins, BinSums, bins_on_ring
from psep.problem.bins import bin_edges
from psep.problem.initial_pulse import pulse_of
from psep.problem.sites import (
    estimated_site_count,
    hop_time,
    initial_site_density,
    origin,
    reversal_probability,
    site_positions,
)
from psep.problem.times import output_times
from psep.theory.arrays import Array, Integers

if TYPE_CHECKING:
    from psep.parameters.records import Walkers

BLOCKS = 32  # replicas are summed in this many groups, whatever the number of threads


def solve(p: "Walkers", threads: int | None, report: ProgressCallback) -> Result:
    times = np.array(output_times(p))
    snapshots = snapshot_indices(p, times.size)
    centres = initial_site_density(p) / p.rod_length  # the expected number on each place
    process, expected = describe(p, centres, times, snapshots), p.capacity * centres.sum()
    sums, histograms, bin_sums = run(p, process, expected, threads, report)

    mean, mean_square = sums.transpose(1, 2, 0) / p.replicas
    value = mean / expected
    error = np.sqrt(np.maximum(mean_square - mean**2, 0) / (p.replicas - 1)) / expected
    # If hardly anything has happened, the scatter says nothing: the error is one event's worth.
    d, one_event = p.spacing, (times > 0) / (p.replicas * expected)
    drift = 0 if pulse_of(p).symmetric and not round(process.mean, 9) else value[walk.SHIFT]
    msd_error = error[walk.SQUARES] + 2 * abs(drift) * error[walk.SHIFT]
    series = {
        "msd": d**2 * (value[walk.SQUARES] - drift**2),
        "msd_error": d**2 * np.maximum(msd_error, 2 * pulse_of(p).scale / d * one_event),
        "mass": d * p.rod_length * mean[walk.COUNT] / p.capacity,
        "mean_position": origin(p) + d * value[walk.POSITION],
        "mean_position_error": d * error[walk.POSITION],
    }
    if p.tracers:
        traced = {
            "tagged_msd": walk.TAGGED,
            "reversals": walk.REVERSALS,
            "survival": walk.SURVIVORS,
        }
        for name, row in traced.items():
            unit = d**2 if row == walk.TAGGED else 1
            series[name] = unit * value[row]
            series[f"{name}_error"] = unit * np.maximum(error[row], one_event)

    covered = p.rod_length / (p.replicas * p.capacity)
    profiles = {
        i: np.vstack(
            [origin(p) + site_positions(PROFILE_CELLS, sites * d), covered * counts / sites]
        )
        for i, sites, counts in zip(snapshots, process.bin_sites, histograms, strict=True)
    }
    return build_result(p, times, series, profiles, binned=binned_profiles(p, bin_sums))


def binned_profiles(p: "Walkers", sums: BinSums) -> BinnedProfiles | None:
    """Return the mean profiles around the user's positions, or None if there are none."""
    if p.positions is None:
        return None
    sites_in_bin = np.diff(bin_edges(p.positions)) / p.spacing
    density_of_one_walker = p.rod_length / (p.capacity * sites_in_bin)
    mean = sums.walkers / p.replicas
    error = np.sqrt(np.maximum(sums.walkers_squared / p.replicas - mean**2, 0) / (p.replicas - 1))
    # A bin that no walker has reached shows no scatter. Its error is one walker's worth.
    error = np.maximum(error, np.minimum(sites_in_bin, 1) / p.replicas)
    return BinnedProfiles(
        density=density_of_one_walker * mean,
        current=density_of_one_walker * sums.current / p.replicas,
        error=density_of_one_walker * error,
    )


def describe(p: "Walkers", centres: Array, times: Array, snapshots: Integers) -> walk.Process:
    snapshot = np.full(times.size, -1)
    snapshot[snapshots] = np.arange(snapshots.size)
    # A site is free unless one of the ℓ - 1 before it holds a rod's centre.
    behind = np.convolve(centres, np.arange(p.rod_length) > 0)[: centres.size]
    bin_sites = [
        math.ceil(estimated_site_count(p, p.spacing, t) / PROFILE_CELLS) for t in times[snapshots]
    ]
    return walk.Process(
        chance=centres / (1 - behind),
        mean=float(np.average(site_positions(centres.size, 1), weights=centres)),
        capacity=p.capacity,
        length=p.rod_length,
        q=reversal_probability(p),
        exclusion=p.exclusion,
        tracers=p.tracers,
        ages=times / hop_time(p),
        snapshot=snapshot,
        bin_sites=np.array(bin_sites, dtype=np.int64),
    )


def run(
    p: "Walkers",
    process: walk.Process,
    expected: float,
    threads: int | None,
    report: ProgressCallback,
) -> tuple[Array, Array, BinSums]:
    """The sums and the histograms of all replicas."""
    ring = 2 ** math.ceil(
        math.log2(2 * (estimated_site_count(p, p.spacing, p.last_time) + p.rod_length))
    )
    bins = Bins(np.zeros(1), np.zeros(0, np.int64))
    if p.positions is not None:
        bins = bins_on_ring(bin_edges(np.array(p.positions) - origin(p)) / p.spacing, ring)
    generators = np.random.default_rng(p.seed).spawn(min(BLOCKS, p.replicas))
    signals = np.zeros((len(generators), 16), np.int64)  # each block writes to its own cache line

    def tally(block: int, replicas: int) -> tuple[Array, Array, Array]:
        in_bins = np.zeros((3, process.ages.size, bins.edges.size - 1))
        sums = np.zeros((process.ages.size, 2, walk.SURVIVORS + 1 if p.tracers else walk.TAGGED))
        histograms = np.zeros((process.bin_sites.size, 2, PROFILE_CELLS))
        walkers = np.zeros((3, np.count_nonzero(process.chance) * p.capacity), np.int64)
        counter = generators[block].integers(2**64, dtype=np.uint64)
        arrays = walkers, np.zeros(ring, np.int32), sums, histograms, signals[block]
        walk.walk(process, generators[block], counter, replicas, *arrays, bins, BinSums(*in_bins))
        return sums, histograms, in_bins

    sums, histograms, in_bins = tally(0, 0)  # compiles here, where Ctrl-C is seen
    attempts = p.replicas * expected * process.ages[-1] + 1
    shares = np.diff(p.replicas * np.arange(len(generators) + 1) // len(generators)).tolist()
    with ThreadPoolExecutor(threads or numba.config.NUMBA_NUM_THREADS) as pool:
        try:
            blocks = [pool.submit(tally, *share) for share in enumerate(shares)]
            while wait(blocks, timeout=0.1).not_done:
                report(signals[:, walk.DONE].sum() / attempts)
        finally:
            signals[:, walk.STOP] = 1
    for block in blocks:
        sums, histograms = sums + block.result()[0], histograms + block.result()[1]
        in_bins += block.result()[2]
    return sums, histograms, BinSums(*in_bins)
