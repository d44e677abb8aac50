"""What several test files share."""

import json
import os
import re
import signal
import subprocess
import sys
import tarfile
from pathlib import Path

import forked_snakemake
import numpy as np
import pandas as pd
import xarray as xr

import psep
from psep.workflow.config.schema import combine
from psep.workflow.plan.jobs import Plan
from psep.workflow.steps import aggregate, solve

ROOT = Path(__file__).parents[1]
PULSES = ROOT / "tests/data/pulses"
RELEASES = ["0.1.0", "0.2.0", "0.3.0"]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
TIMEOUT = 900  # seconds; only a broken command takes so long
SMALL = """
figure1: {phi: [0.1, 0.3, 0.7], t_end: 100}
figure2: {beta: [10, inf], phi: [0.25, 0.75]}
sweeps:
  mixed_é:
    model: [continuum, walkers]
    phi: [0.2, 0.4]
    beta: 10
    capacity: [1, 4]
    replicas: 200
    t_end: 10
"""


def reference(name):
    return pd.read_csv(ROOT / f"tests/data/reference_{name}.csv")


def beyond(query):
    """The parameters of each run in reference_beyond.csv that meets `query`."""
    keys = reference("beyond").query(query).loc[:, :"capacity"].drop_duplicates()
    return [row.dropna().to_dict() for _, row in keys.iterrows()]


def against_the_table(case, **more):
    """Run a case of `beyond`; return it, and its largest distance from the table, in errors."""
    table = reference("beyond")
    rows = table[
        [row.dropna().to_dict() == case for _, row in table.loc[:, :"capacity"].iterrows()]
    ]
    pulse = {"pulse": PULSES / case["pulse"]} if "pulse" in case else {}
    run = psep.simulate(**case | pulse | more, times=rows.time)
    together = np.hypot if case["model"] == "walkers" else np.add
    distances = [
        abs(at[row.quantity] - row.value) / together(at[f"{row.quantity}_error"], row.uncertainty)
        for row in rows.itertuples()
        for at in [run.sel(time=row.time)]
    ]
    return run, np.max(distances)


def stored_runs(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("data/runs/store/*/*.nc")}


def solve_batch(plan, manifest):
    """Run the step that makes one of a plan's manifests."""
    request = plan.jobs[manifest].request
    solve.batch(request, request["start"], request["stop"], Path(manifest))


def solve_sweep(**grid):
    """Solve a sweep into the working folder's store, and return what aggregating it is told."""
    plan = Plan(combine([{"sweeps": {"a": grid}}]))
    plan.check()
    for manifest in plan.inputs["sweeps/a"]:
        solve_batch(plan, manifest)
    return json.loads(plan.request("sweeps/a"))


def solved_sweep(**grid):
    """The table of a sweep, by the workflow's steps."""
    aggregate.sweep(solve_sweep(**grid), [Path("sweep.nc"), Path("sweep.csv")])
    return xr.load_dataset("sweep.nc")


def released_folder(folder, release):
    """Unpack what a release of psep wrote: a folder from `psep init`, with runs and tables."""
    with tarfile.open(ROOT / f"tests/data/release_{release}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    for path in folder.rglob("*"):  # older than this checkout, whatever the machine's clock says
        os.utime(path, (1e9, 1e9))
    return folder


def call(command, folder, env=None, succeeds=True):
    """Run a command as a user would, and return all that it printed."""
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env=os.environ | {key: str(value) for key, value in (env or {}).items()},
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=TIMEOUT,
    )
    assert (done.returncode == 0) == succeeds, done.stdout[-6000:]
    return done.stdout


def heed_ctrl_c():
    """A `preexec_fn`: tests that were started in the background pass on an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def snakemake(folder, *arguments, cores=2, env=None, succeeds=True):
    """Run Snakemake, in a fork if that makes no difference, and return all that it printed."""
    arguments = ["--cores", cores, *arguments]
    # Some variables are read only as Python starts, and macOS's libraries may crash in a fork.
    if env or sys.platform != "linux":
        return call([*SNAKEMAKE, *arguments], folder, env, succeeds)
    status, printed = forked_snakemake.run(arguments, folder, TIMEOUT)
    assert (status == 0) == succeeds, printed[-6000:]
    return printed


def planned(folder, *arguments):
    """How many jobs of each rule a run would start, leaving out the targets themselves."""
    table = re.findall(r"^(\w+) +(\d+)$", snakemake(folder, "--dry-run", *arguments), re.M)
    return {
        rule: int(n)
        for rule, n in table
        if rule not in ("all", "paper", "sweeps", "check", "total")
    }


def results(folder, patterns=("data/*.csv", "data/sweeps/*.csv", "figures/**/*.p[dn][fg]")):
    """The bytes of the tables and figures."""
    paths = [path for pattern in patterns for path in folder.glob(pattern)]
    assert paths
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


def examples(page, language):
    """The code blocks of one language in a page of the docs."""
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)
