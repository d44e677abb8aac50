"""Does `msd_error` cover the true error? Random cases, each against the finest grid."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import psep
from psep.models.continuum.grid import solve_on_grid
from psep.models.continuum.refinement import GRIDS
from psep.parameters import parse

CASES = 60


def random_case(seed):
    rng = np.random.default_rng([2013, seed])
    rate = 10 ** rng.uniform(-1, 1) if rng.random() < 0.8 else rng.choice([0, 0.01])
    return {
        "phi": min(0.5, rng.uniform(0.01, 0.6)),
        "beta": 10 ** rng.uniform(0, 2.5) if rng.random() < 0.8 else math.inf,
        "reversal_rate": rate,
        "times": np.sort(10 ** rng.uniform(-3, 4 if rate >= 0.1 else 2, 30)),
    }


def errors(case):
    """The true and the stated relative error at each time, for each tolerance."""
    times = np.append(0, case["times"])
    truth = solve_on_grid(parse(case), GRIDS[-1], times, times < 0).msd[1:]
    runs = (psep.simulate(**case, tolerance=tolerance) for tolerance in (1e-3, 1e-4))
    return [[abs(run.msd.values / truth - 1), run.msd_error.values / truth] for run in runs]


if __name__ == "__main__":
    with ThreadPoolExecutor(2) as pool:
        table = np.array(list(pool.map(errors, map(random_case, range(CASES)))))
    for tolerance, (true, stated) in zip((1e-3, 1e-4), table.transpose(1, 2, 0, 3), strict=True):
        ratio = true / stated
        print(
            f"tolerance {tolerance:g}: worst error {true.max():.1e}; msd_error is too small for "
            f"{(ratio > 1).sum()} of {ratio.size} values; true over stated has the median "
            f"{np.median(ratio):.2f} and the maximum {ratio.max():.2f}"
        )
