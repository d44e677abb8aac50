"""How far long work has come: a bar for a person, lines for a job's log, and nothing for a pipe."""

import os
import sys
import time
from typing import Any, Self

from psep.parameters.values import format_duration

PATIENCE = 2  # seconds before anything is shown
JOB_VARIABLES = ("SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID", "SGE_TASK_ID")


class Progress:
    """Call it with the fraction that is done."""

    def __init__(self, label: str, in_job: bool = False) -> None:
        self.label, self.started, self.due = label, time.monotonic(), float(PATIENCE)
        in_jupyter = type(sys.stderr).__module__.startswith("ipykernel")
        self.is_watched = in_jupyter or bool(sys.stderr and sys.stderr.isatty())
        self.is_logged = in_job or any(name in os.environ for name in JOB_VARIABLES)
        self.due *= 1 if self.is_watched else 5
        self.bar: Any = None

    def __call__(self, fraction: float) -> None:
        if (elapsed := time.monotonic() - self.started) < self.due or fraction <= 0:
            return
        fraction = min(fraction, 0.99)
        left = f"about {format_duration(elapsed * (1 - fraction) / fraction)} left"
        self.due = elapsed + (0.2 if self.is_watched else min(10 + elapsed / 4, 300))
        if self.is_watched:
            self._draw(fraction, left)
        elif self.is_logged:
            print(f"psep: {self.label}: {fraction:.0%} done, {left}", file=sys.stderr, flush=True)

    def _draw(self, fraction: float, left: str) -> None:
        if self.bar is None:
            from tqdm import tqdm

            shape = "{desc}{percentage:3.0f}% |{bar:24}|{postfix}"
            self.bar = tqdm(desc=f"{self.label} ", total=1, bar_format=shape, leave=False)
        self.bar.n = fraction
        self.bar.set_postfix_str(left)
        print(end="\r", file=sys.stderr, flush=True)  # a line from a job then covers the bar

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()
            self.bar = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
