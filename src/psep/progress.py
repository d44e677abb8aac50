"""Show how far long work has come, and how long the rest will take.

A person at a terminal or in Jupyter sees a bar. The log of a job, in the workflow or on a cluster,
gets a line now and then. Any other pipe or file gets nothing. Work that ends within a few seconds
shows nothing anywhere.
"""

import os
import sys
import time
from typing import Any, NamedTuple, Self

from psep.messages import format_duration

# When to show something, in seconds.
PATIENCE = 2  # before a bar appears
LOG_PATIENCE_FACTOR = 5  # a log waits this many times longer for its first line
REDRAW_INTERVAL = 0.2
SHORTEST_LOG_INTERVAL = 10
LONGEST_LOG_INTERVAL = 300
LOG_INTERVAL_GROWTH = 1 / 4  # the interval grows by this share of the time that has passed

# What the time left is estimated from, in seconds: see `TimeLeft`.
SHORTEST_PAUSE = 0.5  # a solver that is running reports more often than this
COMPILED_AFTER = 120  # no kernels take longer than this to compile
STEADY_FOR = 2  # the pace is measured for at least this long

# One of these is set in a job of Slurm, PBS, LSF or Grid Engine.
JOB_VARIABLES = ("SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID", "SGE_TASK_ID")


class Report(NamedTuple):
    """How far the work had come at one moment."""

    fraction: float
    elapsed: float  # seconds since the work was started


class TimeLeft:
    """Estimates the time that work still needs, from its pace since compiling ended.

    On first use numba compiles each *kernel*, an inner loop of a solver, and for some seconds
    nothing gets done. Ten seconds for the first thousandth of a run would suggest three hours for
    all of it. Compiling shows as an early pause between two reports, so the pace is measured from
    the last such pause.
    """

    def __init__(self) -> None:
        self.latest = Report(fraction=0.0, elapsed=0.0)
        self.since = self.latest  # from where the pace is measured

    def record(self, fraction: float, elapsed: float) -> None:
        """Note that `fraction` of the work was done after `elapsed` seconds."""
        if fraction == self.latest.fraction:
            return
        ends_a_pause = elapsed - self.latest.elapsed > SHORTEST_PAUSE
        # Later pauses count as work, since a workflow reports only when a job ends.
        is_early = elapsed < COMPILED_AFTER and fraction < 1 / 2
        self.latest = Report(fraction, elapsed)
        if ends_a_pause and is_early:
            self.since = self.latest

    def seconds(self) -> float | None:
        """Return the estimate, or None if it is too early to tell."""
        work = self.latest.fraction - self.since.fraction
        duration = self.latest.elapsed - self.since.elapsed
        if work <= 0 or duration < STEADY_FOR:
            return None
        return (1 - self.latest.fraction) * duration / work


class Progress:
    """A display of progress. Call it with the fraction of the work that is done, from 0 to 1.

    Use it in a `with` statement, which removes the bar at the end. `label` names the work, and
    `in_job` asks for lines in a log even if no cluster's scheduler is found.
    """

    def __init__(self, label: str, in_job: bool = False) -> None:
        self.label = label
        self.started = time.monotonic()
        self.time_left = TimeLeft()
        self.is_watched = _is_watched()
        self.is_logged = in_job or any(name in os.environ for name in JOB_VARIABLES)
        self.next_display: float = PATIENCE if self.is_watched else LOG_PATIENCE_FACTOR * PATIENCE
        self.bar: Any = None

    def __call__(self, fraction: float) -> None:
        elapsed = time.monotonic() - self.started
        self.time_left.record(fraction, elapsed)
        if elapsed < self.next_display or fraction <= 0:
            return
        fraction = min(fraction, 0.99)  # it must not say 100% while the user is still waiting
        seconds = self.time_left.seconds()
        estimate = "" if seconds is None else f"about {format_duration(seconds)} left"
        if self.is_watched:
            self._draw(fraction, estimate)
            self.next_display = elapsed + REDRAW_INTERVAL
        elif self.is_logged:
            done = f"psep: {self.label}: {fraction:.0%} done"
            print(f"{done}, {estimate}" if estimate else done, file=sys.stderr, flush=True)
            interval = SHORTEST_LOG_INTERVAL + LOG_INTERVAL_GROWTH * elapsed
            self.next_display = elapsed + min(interval, LONGEST_LOG_INTERVAL)

    def _draw(self, fraction: float, estimate: str) -> None:
        if self.bar is None:
            from tqdm import tqdm

            layout = "{desc}{percentage:3.0f}% |{bar:24}|{postfix}"
            self.bar = tqdm(desc=f"{self.label} ", total=1, bar_format=layout, leave=False)
        self.bar.n = fraction
        self.bar.set_postfix_str(estimate)
        # With the cursor at the start of the line, whatever a job prints next covers the bar.
        print(end="\r", file=sys.stderr, flush=True)

    def close(self) -> None:
        """Remove the bar. It comes back with the next call."""
        if self.bar is not None:
            self.bar.close()
            self.bar = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _is_watched() -> bool:
    """Say whether standard error leads to a person: to a terminal, or to a Jupyter notebook."""
    if sys.stderr is None:
        return False
    in_jupyter = type(sys.stderr).__module__.startswith("ipykernel")
    return in_jupyter or sys.stderr.isatty()
