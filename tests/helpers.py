"""What several test files share."""

import os
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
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


def released_folder(folder):
    """Unpack what psep 0.1.0 wrote: a folder from `psep init`, with runs and tables."""
    with tarfile.open(ROOT / "tests/data/release_0.1.0.tar.xz") as archive:
        archive.extractall(folder, filter="data")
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
        timeout=900,
    )
    assert (done.returncode == 0) == succeeds, done.stdout[-6000:]
    return done.stdout


def snakemake(folder, *arguments, cores=2, **options):
    return call([*SNAKEMAKE, "--cores", cores, *arguments], folder, **options)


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
