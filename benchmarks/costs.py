"""Where the time goes: the kernels, long runs, sampled pulses, the walkers, and start-up."""

import subprocess
import sys
import time
import timeit
import tracemalloc
from collections import Counter
from contextlib import ExitStack
from functools import partial
from unittest.mock import patch

import numpy as np

import psep
from psep.models import continuum, ftcs
from psep.models.continuum import grid_sequence, single_grid
from psep.models.lattice import hops
from psep.parameters import parse
from psep.store.layout import Run

PULSE = {"phi": 0.3, "beta": 10}


def best(function, repeat=7):
    function()
    return min(timeit.repeat(function, number=1, repeat=repeat))


def kernels():
    times = np.array([0, 0.01, 100])
    problem = continuum.problem_of(parse(PULSE | {"t_end": 100}), times)
    run = partial(single_grid.solve_on_grid, problem, 128, times < 0)
    print(f"continuum: {best(run) / run().cell_updates * 1e9:.2f} ns per cell update")
    state = np.full((2, 1024), 0.1) * [[1], [0]]
    for name, run in {
        "lattice": lambda: hops.synchronous(state.copy(), 1000, 0.05, 1.0),
        "ftcs": lambda: ftcs.forward_euler(state.copy(), 1000, 0.01, 0.01, 1.0, 0.3),
    }.items():
        print(f"{name}: {best(run) / 1000 / 1024 * 1e9:.2f} ns per site update")


def long_runs():
    for options in (
        {"t_end": 1e2},
        {"t_end": 1e4},
        {"t_end": 1e6},
        {"t_end": 1e2, "reversal_rate": 100},
        {"t_end": 1e2, "beta": np.inf},
    ):
        run = partial(psep.simulate, **PULSE | options)
        seconds = best(run)
        tracemalloc.start()
        run()
        print(
            f"{options}: {seconds * 1e3:.1f} ms, {tracemalloc.get_traced_memory()[1] / 1e6:.2f} MB"
        )
        tracemalloc.stop()


def sampled():
    x = np.linspace(-4, 4, 1000)
    for noise in (0, 0.01, 0.05):
        ripple = 1 + noise * np.random.default_rng(0).standard_normal(x.size)
        pulse = x, (np.exp(-2 * (x + 1) ** 2) + 0.6 * np.exp(-((x - 1) ** 2))) * ripple
        seconds = best(partial(psep.simulate, pulse=pulse, phi=0.3, t_end=1e3), 2)
        print(f"1,000 points with {noise:.0%} noise, to t = 1000: {seconds:.2g} s")


def walkers():
    for capacity in (1, 16):
        replicas = 64000 // capacity
        options = PULSE | {"model": "walkers", "capacity": capacity, "replicas": replicas}
        for threads in (1, 2):
            run = partial(psep.simulate, **options, spacing=0.05, times=[10], threads=threads)
            attempts = replicas * run().mass.item() * capacity / 0.05 * (10 / 0.05)
            rate = attempts / best(run, 3)
            print(f"walkers, K = {capacity}, {threads} threads: {rate:.2e} attempts/s")


def profile():
    """Stopwatches on the race's main parts: a profiler would inflate the share of Python."""
    spent = Counter()

    def timed(function):
        def call(*arguments, **options):
            start = time.perf_counter()
            result = function(*arguments, **options)
            spent[function.__name__] += time.perf_counter() - start
            return result

        return call

    parts = {
        single_grid: ["advance"],
        grid_sequence: ["solve_on_grid"],
        Run: ["to_dataset"],
    }
    with ExitStack() as stack:
        for module, names in parts.items():
            for name in names:
                stack.enter_context(patch.object(module, name, timed(getattr(module, name))))
        for _ in range(300):
            timed(psep.simulate)(**PULSE, times=[0.01, 0.1, 0.3, 1, 3, 10, 100])
    for name, seconds in spent.items():
        print(f"the race: {seconds / spent['simulate']:.0%} in {name}")


def start_up():
    for name, code in {
        "psep --help": "from psep.cli import main; main(['--help'])",
        "import xarray": "import xarray",
        "import numba": "import numba",
        "one run, cached kernels": f"import psep; psep.simulate(**{PULSE}, t_end=100)",
    }.items():
        run = partial(subprocess.run, [sys.executable, "-c", code], check=True, capture_output=True)
        print(f"{name}: {best(run, 3):.2f} s")


if __name__ == "__main__":
    for part in (kernels, long_runs, sampled, walkers, profile, start_up):
        part()
