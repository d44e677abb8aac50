"""Compare the processor time of this checkout with that of an earlier commit.

    python benchmarks/against_release.py [--commit COMMIT] [--seed N] [--only WORD]

Each version runs in a process of its own, on one thread. They take turns on the same runs, so that
a change in the machine's load meets both alike, and the best time of each run counts.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

ROOT = Path(__file__).parents[1]
PULSE = {"phi": 0.3, "beta": 10}

# This reads the parameters of one run from each line, and answers with a line of its own.
WORKER = """
import json, sys, time, warnings, psep
warnings.simplefilter("ignore")
for line in sys.stdin:
    start = time.process_time()
    try:
        run = psep.simulate(**json.loads(line), threads=1)
    except psep.ParameterError as error:
        answer = {"refusal": str(error)}
    else:
        seconds = time.process_time() - start
        answer = {"seconds": seconds, "error": (run.msd_error / run.msd).max().item()}
    print(json.dumps(answer), flush=True)
"""


class Task(NamedTuple):
    """Runs whose times are added up."""

    name: str
    runs: list[dict]  # the parameters of each
    turns: int  # how often each is timed


class Timing(NamedTuple):
    """How one version did on each run of a task."""

    seconds: np.ndarray  # the best of the turns
    errors: np.ndarray  # the largest relative error that it states for the MSD


def walkers_tasks():
    walkers = PULSE | {"model": "walkers", "replicas": 20000}
    for capacity, replicas, spacing in ((1, 20000, 0.05), (16, 1500, 0.05), (1, 200, 0.005)):
        run = walkers | {"capacity": capacity, "replicas": replicas, "spacing": spacing}
        yield Task(f"walkers, K = {capacity}, d = {spacing}", [run | {"times": [10]}], turns=5)
    yield Task("walkers, K = 1, 41 times", [walkers | {"t_end": 10}], turns=5)


def lattice_tasks():
    for phi, spacing, t_end in ((0.7, 0.1, 1e4), (0.9, 0.05, 1e3), (0.3, 0.05, 10)):
        run = {"model": "lattice", "phi": phi, "beta": 10, "spacing": spacing, "t_end": t_end}
        yield Task(f"lattice, φ = {phi}, d = {spacing}, to t = {t_end:g}", [run], turns=2)
    run = PULSE | {"model": "lattice", "update": "synchronous", "spacing": 0.01, "t_end": 100}
    yield Task("lattice, synchronous, d = 0.01, to t = 100", [run], turns=5)


def ftcs_tasks():
    run = PULSE | {"model": "ftcs", "dx": 0.02, "dt": 2e-4, "t_end": 30}
    yield Task("ftcs, dx = 0.02, to t = 30", [run], turns=5)


def continuum_tasks(seed):
    pulses = list(random_pulses(seed))
    for tolerance, turns in ((1e-4, 3), (1e-5, 1), (1e-6, 1)):
        runs = [pulse | {"tolerance": tolerance} for pulse in pulses]
        yield Task(f"continuum, {len(runs)} pulses, tolerance {tolerance:g}", runs, turns)


def rods_tasks(seed):
    pulses = list(random_pulses(seed, count=8))
    runs = [pulse | {"rod_length": 4, "tolerance": 1e-4} for pulse in pulses]
    yield Task(f"rods of length 4, continuum, {len(runs)} pulses", runs, turns=3)
    run = PULSE | {"model": "walkers", "rod_length": 4, "replicas": 40000, "times": [10]}
    yield Task("rods of length 4, walkers with tracers", [run | {"tracers": True}], turns=5)


def own_pulse_tasks(seed):
    """Yield tasks for a user's pulse: two unequal bumps, sampled at 200 points with 1% of noise."""
    x = np.linspace(-4, 4, 200)
    bumps = np.exp(-2 * (x + 1) ** 2) + 0.6 * np.exp(-((x - 1) ** 2))
    noise = 1 + 0.01 * np.random.default_rng(seed).standard_normal(x.size)
    given = {"pulse": [x.tolist(), (bumps * noise).tolist()], "phi": 0.3}
    runs = {
        "continuum": {"t_end": 1e3},
        "ftcs": {"t_end": 10},
        "lattice": {"t_end": 100},
        "walkers": {"times": [10], "replicas": 10000},
    }
    for model, run in runs.items():
        yield Task(f"a user's pulse, {model}", [given | run | {"model": model}], turns=5)


def random_pulses(seed, count=32):
    """Yield pulses with φ ≤ 1/2, β from 1 to 100 or ∞, and r/v from 0.1 to 10."""
    rng = np.random.default_rng([2013, seed])
    for _ in range(count):
        yield {
            "phi": rng.uniform(0.02, 0.5),
            "beta": 10 ** rng.uniform(0, 2) if rng.random() < 0.85 else np.inf,
            "reversal_rate": 10 ** rng.uniform(-1, 1),
            "t_end": float(10 ** rng.integers(1, 4)),
        }


def all_tasks(seed):
    yield from walkers_tasks()
    yield from lattice_tasks()
    yield from ftcs_tasks()
    yield from continuum_tasks(seed)
    yield from rods_tasks(seed)
    yield from own_pulse_tasks(seed)


def start_worker(root):
    """Start a process that runs the psep whose source is in the folder `root`."""
    return subprocess.Popen(
        [sys.executable, "-c", WORKER],
        env=os.environ | {"PYTHONPATH": f"{root}/src"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def ask(worker, run):
    """Have a worker make one run, and return its answer."""
    print(json.dumps(run), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def compare(earlier, current, task):
    """Time a task on the two workers, and return a line that reports the result."""
    # An untimed run compiles the kernels, and shows whether the earlier version takes the task.
    first = task.runs[0]
    warm_up = first | {"replicas": 2} if "replicas" in first else first
    if refusal := ask(current, warm_up).get("refusal"):
        sys.exit(f"{task.name}: {refusal}")
    if "refusal" in ask(earlier, warm_up):
        return f"{task.name}: left out, since the earlier commit cannot run it"

    then, now = time_in_turns([earlier, current], task)
    total_then = then.seconds.sum()
    total_now = now.seconds.sum()
    line = f"{task.name}: {total_now:.3g} s against {total_then:.3g} s"
    line += f", {total_then / total_now:.2f} times as fast"
    if tolerance := first.get("tolerance"):
        met_then = np.sum(then.errors <= tolerance)
        met_now = np.sum(now.errors <= tolerance)
        low, median, high = np.percentile(now.seconds, [0, 50, 100])
        line += f"; tolerance met in {met_now} against {met_then}"
        line += f"; each takes {low:.2g} to {high:.2g} s (median {median:.2g})"
        line += f", and is at least {min(then.seconds / now.seconds):.2f} times as fast"
    return line


def time_in_turns(workers, task):
    """Return a Timing of the task for each worker."""
    count = len(task.runs)
    timings = [Timing(np.full(count, np.inf), np.zeros(count)) for _ in workers]
    for _ in range(task.turns):
        for index, run in enumerate(task.runs):
            for worker, timing in zip(workers, timings, strict=True):
                answer = ask(worker, run)
                timing.seconds[index] = min(timing.seconds[index], answer["seconds"])
                timing.errors[index] = answer["error"]
    return timings


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--commit", default="4047a5c", help="by default, psep 0.1.0")
    parser.add_argument("--seed", type=int, default=0, help="of the random pulses")
    parser.add_argument("--only", default="", help="a word in the names of the tasks to run")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as earlier_root:
        archive = subprocess.check_output(["git", "archive", arguments.commit, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", earlier_root], input=archive, check=True)
        with start_worker(earlier_root) as earlier, start_worker(ROOT) as current:
            for task in all_tasks(arguments.seed):
                if arguments.only in task.name:
                    print(compare(earlier, current, task), flush=True)


if __name__ == "__main__":
    main()
