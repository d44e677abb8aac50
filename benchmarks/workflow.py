"""Wall times of the workflow on two cores, each from an empty folder and with nothing compiled."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from psep.workflow.template import init


def grid(phis, betas):
    phi = f"{{start: 0.01, stop: 0.5, num: {phis}}}"
    beta = f"{{start: 1, stop: 32, num: {betas}, scale: log}}"
    return ["sweeps", "--config", f"sweeps={{big: {{phi: {phi}, beta: {beta}, t_end: 100}}}}"]


if __name__ == "__main__":
    for name, arguments in {
        "paper": ["paper"],
        "everything": [],
        "a sweep of 1,000 points": grid(50, 20),
        "the dry run of 10,000 points": ["--dry-run", *grid(100, 100)],
    }.items():
        with tempfile.TemporaryDirectory() as folder:
            init(Path(folder))
            command = [sys.executable, "-m", "snakemake", "--cores", "2", *arguments]
            environment = os.environ | {"NUMBA_CACHE_DIR": folder}
            start = time.perf_counter()
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
            print(f"{name}: {time.perf_counter() - start:.0f} s")
