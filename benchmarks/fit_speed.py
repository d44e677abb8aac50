"""How long does `psep.fit` take, and how does that grow with the number of positions?

    python benchmarks/fit_speed.py

The times are CPU seconds, the best of three, with the kernels loaded. The exit status is 1 if 100
positions take more than 3 s, or if ten times the positions take more than 30 times as long.
"""

import sys
import time
import warnings
from itertools import pairwise

from fit import CASES, measured_profiles

import psep

POSITIONS = (100, 1_000, 10_000)


def seconds(case):
    profiles = measured_profiles(case, seed=0)
    durations = []
    for _ in range(3):
        started = time.process_time()
        psep.fit(profiles)
        durations.append(time.process_time() - started)
    return min(durations)


def main():
    warnings.simplefilter("ignore", psep.AccuracyWarning)  # the late case says that it is late
    print(f"{'positions':12}", *(f"{count:8,}" for count in POSITIONS))
    is_quick = True
    for name in ("gaussian", "flat", "late"):
        durations = [seconds(CASES[name]._replace(positions=count)) for count in POSITIONS]
        print(f"{name:12}", *(f"{duration:6.2f} s" for duration in durations), flush=True)
        grows_slowly = all(longer < 30 * shorter for shorter, longer in pairwise(durations))
        is_quick = is_quick and durations[0] < 3 and grows_slowly
    return int(not is_quick)


if __name__ == "__main__":
    sys.exit(main())
