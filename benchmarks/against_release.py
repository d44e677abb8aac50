"""Processor time of this checkout beside that of an earlier commit, in turns on the same runs.

python benchmarks/against_release.py [--commit COMMIT] [--seed N] [--only WORD]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
PULSE = {"phi": 0.3, "beta": 10}
WORKER = """
import json, sys, time, warnings, psep
warnings.simplefilter("ignore")
for line in sys.stdin:
    start = time.process_time()
    run = psep.simulate(**json.loads(line), threads=1)
    seconds = time.process_time() - start
    print(json.dumps([seconds, (run.msd_error / run.msd).max().item()]), flush=True)
"""


def random_pulses(seed, count=32):
    """φ ≤ 1/2, β from 1 to 100 and ∞, r/v from 0.1 to 10."""
    rng = np.random.default_rng([2013, seed])
    for _ in range(count):
        yield {
            "phi": rng.uniform(0.02, 0.5),
            "beta": 10 ** rng.uniform(0, 2) if rng.random() < 0.85 else np.inf,
            "reversal_rate": 10 ** rng.uniform(-1, 1),
            "t_end": float(10 ** rng.integers(1, 4)),
        }


def tasks(seed):
    """The runs of each task, and how many turns to take the best of."""
    for capacity, replicas, d in ((1, 20000, 0.05), (16, 1500, 0.05), (1, 200, 0.005)):
        walkers = {"model": "walkers", "capacity": capacity, "replicas": replicas, "spacing": d}
        yield f"walkers, K = {capacity}, d = {d}", [PULSE | walkers | {"times": [10]}], 5
    yield (
        "walkers, K = 1, 41 times",
        [PULSE | {"model": "walkers", "replicas": 20000, "t_end": 10}],
        5,
    )
    for phi, d, t_end in ((0.7, 0.1, 1e4), (0.9, 0.05, 1e3), (0.3, 0.05, 10)):
        lattice = {"model": "lattice", "phi": phi, "beta": 10, "spacing": d, "t_end": t_end}
        yield f"lattice, φ = {phi}, d = {d}, to t = {t_end:g}", [lattice], 2
    for tolerance, turns in ((1e-4, 3), (1e-5, 1), (1e-6, 1)):
        runs = [each | {"tolerance": tolerance} for each in random_pulses(seed)]
        yield f"continuum, {len(runs)} pulses, tolerance {tolerance:g}", runs, turns


def ask(worker, run):
    print(json.dumps(run), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def compare(workers, name, runs, turns):
    for worker in workers:  # compiles
        ask(worker, runs[0] | {"replicas": 2} if "replicas" in runs[0] else runs[0])
    answers = [[[ask(worker, run) for worker in workers] for run in runs] for _ in range(turns)]
    (then, now), errors = np.min(answers, axis=0).T
    line = (
        f"{name}: {now.sum():.3g} s against {then.sum():.3g} s, {then.sum() / now.sum():.1f} times"
    )
    if tolerance := runs[0].get("tolerance"):
        met_then, met_now = (errors <= tolerance).sum(axis=1)
        low, median, high = np.percentile(now, [0, 50, 100])
        line += f"; met in {met_now} against {met_then}; each takes {low:.2g} to {high:.2g} s "
        line += f"(median {median:.2g}), and is {min(then / now):.1f} times as fast at least"
    print(line, flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default="4047a5c", help="by default, psep 0.1.0")
    parser.add_argument("--seed", type=int, default=0, help="of the random pulses")
    parser.add_argument("--only", default="", help="a word in the names of the tasks to run")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as earlier, ExitStack() as stack:
        archive = subprocess.check_output(["git", "archive", given.commit, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        environments = [os.environ | {"PYTHONPATH": f"{root}/src"} for root in (earlier, ROOT)]
        workers = [
            stack.enter_context(subprocess.Popen([sys.executable, "-c", WORKER], env=env, **pipes))
            for env in environments
        ]
        for name, runs, turns in tasks(given.seed):
            if given.only in name:
                compare(workers, name, runs, turns)


if __name__ == "__main__":
    main()
