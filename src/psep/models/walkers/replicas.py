"""Run many replicas of the walk, on several threads, and add up what is measured on them.

Every walker attempts hops at the rate 1, in units of 1/Δt. Between two output times a replica of N
walkers therefore makes a Poisson number of attempts, with the mean N × the interval, each by a
walker picked at random. That samples the process in continuous time exactly. The times of the
single attempts are never needed, so they are not drawn.

The replicas are divided into *blocks*. Each block has its own random numbers, and the blocks' sums
are added in a fixed order. So the result depends on the seed, but not on the number of threads.

A kernel cannot call back into Python. So each block shares a small record with the main thread,
its `signals`. There the block counts its attempts for the progress bar, and is told when to stop.
"""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numba
import numpy as np

from psep.models.compiled import kernel, subroutine
from psep.models.progress_callback import ProgressCallback
from psep.models.walkers.measurements import (
    Binning,
    Sums,
    add_to_bins,
    add_to_snapshot,
    add_totals,
    record_positions,
    zero_sums,
)
from psep.models.walkers.walk import (
    Options,
    Process,
    Replica,
    attempt_hops,
    empty_replica,
    place_walkers,
    remove_walkers,
)
from psep.theory.arrays import Array

# The most blocks, and so the most threads that one run can use. Changing it changes which random
# numbers a seed gives.
BLOCKS = 32

# A block looks at its `signals` after this many attempts, which take a few milliseconds.
ATTEMPTS_BETWEEN_SIGNALS = 2**20
SECONDS_BETWEEN_REPORTS = 0.1  # often enough for a smooth progress bar

# The type of the record that a block shares with the main thread. It is padded to 128 bytes,
# because threads that write to the same line of the processor's cache slow each other down.
SIGNALS = np.dtype(
    {"names": ["attempts_made", "must_stop"], "formats": [np.int64, np.bool_], "itemsize": 128},
    align=True,
)

# Most runs have these options. Given as constants, they compile to a loop that is a third faster.
USUAL_OPTIONS = Options(rod_length=1, exclusion=True, turns_when_blocked=False, tracers=False)


class Ensemble(NamedTuple):
    """The replicas of one run."""

    process: Process
    binning: Binning
    ring_size: int  # the sites of each replica
    expected_walkers: float  # in each replica
    replicas: int
    seed: int
    trajectories: bool  # whether to follow the walkers of the first replica


class Outcome(NamedTuple):
    """What was measured on some replicas."""

    sums: Sums
    # The x of each walker of the first replica, with the shape (times, walkers). It has no columns
    # unless that replica was followed.
    trajectories: Array


def run_ensemble(ensemble: Ensemble, threads: int | None, report: ProgressCallback) -> Outcome:
    """Run all replicas on at most `threads` threads, and return what was measured."""
    block_count = min(BLOCKS, ensemble.replicas)
    block_boundaries = ensemble.replicas * np.arange(block_count + 1) // block_count
    block_sizes = np.diff(block_boundaries).tolist()
    generators = np.random.default_rng(ensemble.seed).spawn(block_count)
    signals = np.zeros(block_count, SIGNALS)
    expected_attempts = ensemble.replicas * ensemble.expected_walkers * ensemble.process.times[-1]

    # An empty block compiles the kernel here in the main thread, where Ctrl-C is noticed. It also
    # takes a number from the first generator, so it is part of what a seed gives.
    sums = _run_block(ensemble, 0, generators[0], signals[0], follows_first=False).sums

    with ThreadPoolExecutor(threads or numba.config.NUMBA_NUM_THREADS) as pool:
        try:
            blocks: deque[Future[Outcome]] = deque()
            for index, size in enumerate(block_sizes):
                follows_first = ensemble.trajectories and index == 0
                arguments = (ensemble, size, generators[index], signals[index], follows_first)
                blocks.append(pool.submit(_run_block, *arguments))
            first_block = blocks[0]
            while blocks:
                wait(blocks, timeout=SECONDS_BETWEEN_REPORTS)
                # Let go of the finished blocks' sums now. With many positions they are large.
                while blocks and blocks[0].done():
                    _add_sums(sums, blocks.popleft().result().sums)
                attempts_made = signals["attempts_made"].sum()
                # The + 1 is for a run that ends at t = 0, and so expects no attempts.
                report(min(1.0, attempts_made / (expected_attempts + 1)))
        finally:
            signals["must_stop"] = True  # after Ctrl-C, the pool would wait for every block
    return Outcome(sums, first_block.result().trajectories)


def _add_sums(sums: Sums, more: Sums) -> None:
    """Add each array of `more` to that of `sums`, in place."""
    for array, addition in zip(sums, more, strict=True):
        array += addition


def _run_block(
    ensemble: Ensemble,
    replicas: int,
    generator: np.random.Generator,
    signals: np.void,
    follows_first: bool,
) -> Outcome:
    """Run one block of `replicas` replicas, and return what was measured."""
    replica = empty_replica(ensemble.process, ensemble.ring_size)
    sums = zero_sums(ensemble.binning)
    counter = generator.integers(2**64, dtype=np.uint64)
    trajectories = run_replicas(
        ensemble.process,
        ensemble.binning,
        replicas,
        generator,
        counter,
        replica,
        sums,
        signals,
        follows_first,
    )
    return Outcome(sums, trajectories)


@kernel
def run_replicas(
    process: Process,
    binning: Binning,
    replicas: int,
    generator: np.random.Generator,
    counter: np.uint64,
    replica: Replica,
    sums: Sums,
    signals: np.void,
    follows_first: bool,
) -> Array:
    """Run `replicas` replicas one after another, and add their measurements to `sums`.

    `generator` draws the numbers of attempts, and `counter` starts all the other random numbers
    (see `random_bits.py`). `replica` is empty, and its arrays serve each replica in turn.
    `signals` is a record of the type SIGNALS.

    Returns `Outcome.trajectories`. The first replica is followed if `follows_first` is true.
    """
    in_bin = np.zeros(sums.bin_walkers.shape[1])  # working space for `add_to_bins`
    followed = 0
    if follows_first:
        # Count its walkers by a trial. The same `counter` will place them again below.
        _, followed = place_walkers(process, replica, counter)
        remove_walkers(replica, followed)
    trajectories = np.zeros((process.times.size, followed))

    for number in range(replicas):
        counter, count = place_walkers(process, replica, counter)
        time = 0.0
        for time_index in range(process.times.size):
            attempts = generator.poisson(count * (process.times[time_index] - time))
            time = process.times[time_index]
            counter = _attempt_until_stopped(process, replica, count, attempts, counter, signals)
            if signals["must_stop"]:
                return trajectories
            add_totals(process, replica, count, sums, time_index)
            add_to_snapshot(replica, count, binning, sums, time_index)
            add_to_bins(replica, count, binning, sums, time_index, in_bin)
            if number == 0:
                record_positions(replica, trajectories, time_index)
        remove_walkers(replica, count)
    return trajectories


@subroutine
def _attempt_until_stopped(
    process: Process,
    replica: Replica,
    count: int,
    attempts: int,
    counter: np.uint64,
    signals: np.void,
) -> np.uint64:
    """Do what `attempt_hops` does, but in batches, and look after `signals` between them."""
    # The compiler makes a loop for each call below, and drops the code that its constants rule out.
    options = process.options
    with_papers_rule = Options(
        rod_length=options.rod_length,
        exclusion=options.exclusion,
        turns_when_blocked=False,
        tracers=options.tracers,
    )
    while attempts > 0 and not signals["must_stop"]:
        batch = min(attempts, ATTEMPTS_BETWEEN_SIGNALS)
        if options == USUAL_OPTIONS:
            counter = attempt_hops(process, USUAL_OPTIONS, replica, count, batch, counter)
        elif options == with_papers_rule:
            counter = attempt_hops(process, with_papers_rule, replica, count, batch, counter)
        else:
            counter = attempt_hops(process, options, replica, count, batch, counter)
        attempts -= batch
        signals["attempts_made"] += batch
    return counter
