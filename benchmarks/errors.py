"""Does `msd_error` cover the true error? Random cases, each against far finer grids.

python benchmarks/errors.py [FIRST_SEED]
"""

import math
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import psep
from psep.models.continuum import grid_sequence

CASES = 30  # of each kind
TOLERANCES = (1e-3, 1e-4, 1e-5)
TRUTH = 1e-6  # the tolerance of the run that stands for it


def formula(rng):
    beta = 10 ** rng.uniform(0, 2.5) if rng.random() < 0.8 else math.inf
    return {"phi": min(0.5, rng.uniform(0.01, 0.6)), "beta": beta}


def rods(rng):
    length = int(rng.choice([2, 4, 16]))
    given = formula(rng)
    return given | {"phi": given["phi"] * 2 / (1 + length**-0.5), "rod_length": length}


def samples(rng):
    """A polygon with a few corners, or bumps with noise. Either may end in jumps."""
    if rng.random() < 0.5:
        x = np.sort(rng.uniform(-1, 1, rng.integers(3, 10)))
        density = rng.random(x.size)
    else:
        x = np.linspace(-2, 2, rng.integers(20, 300))
        centres, widths = rng.uniform(-1, 1, (2, 1)), rng.uniform(0.1, 0.5, (2, 1))
        density = rng.random(2) @ np.exp(-(((x - centres) / widths) ** 2) / 2)
        density *= 1 + rng.choice([0, 0.02]) * rng.standard_normal(x.size)
    density[[0, -1]] *= rng.integers(2, size=2)
    return {"pulse": (x, density), "phi": rng.uniform(0.02, 0.42)}


def random_case(kind, seed):
    rng = np.random.default_rng([2013, seed, len(kind.__name__)])
    rate = 10 ** rng.uniform(-1, 1) if rng.random() < 0.85 else rng.choice([0, 0.01])
    times = np.sort(10 ** rng.uniform(-3, 4 if rate >= 0.1 else 1.5, 30))
    return kind(rng) | {"reversal_rate": rate, "times": times}


def ratios(case):
    """True over stated error, at each tolerance. NaN where the truth is not known well enough."""
    truth = psep.simulate(**case, tolerance=TRUTH)
    runs = (psep.simulate(**case, tolerance=tolerance) for tolerance in TOLERANCES)
    return [
        (abs(run.msd - truth.msd) / run.msd_error).where(truth.msd_error < run.msd_error / 4)
        for run in runs
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", psep.AccuracyWarning)
    grid_sequence.MAX_UPDATES /= 5  # or the hardest cases would take minutes each
    first = int(sys.argv[1]) if sys.argv[1:] else 0
    for kind in (formula, rods, samples):
        cases = [random_case(kind, seed) for seed in range(first, first + CASES)]
        with ThreadPoolExecutor(2) as pool:
            table = np.array(list(pool.map(ratios, cases)))
        for tolerance, found in zip(TOLERANCES, table.swapaxes(0, 1), strict=True):
            known = found[np.isfinite(found)]
            print(
                f"{kind.__name__}, tolerance {tolerance:g}: msd_error is too small for "
                f"{(known > 1).sum()} of {known.size} values; true over stated has the median "
                f"{np.median(known):.2f} and the maximum {known.max():.2f}",
                flush=True,
            )
