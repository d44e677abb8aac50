"""The shipped profile on a real one-node Slurm."""

import os
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from helpers import ROOT, SNAKEMAKE, call, examples, results, snakemake

pytestmark = pytest.mark.slurm


MINE = """
figure2: {phi: {start: 0.25, stop: 0.75, num: 3}}
sweeps:
  own: {pulse: [examples/profile.csv], phi: [0.2, 0.3], speed: 12, t_end: 1}
  huge:  # never built, and no other job may pay for it
    {phi: {start: 0.1, stop: 0.5, num: 400}, beta: {start: 1, stop: 9, num: 250}, t_end: 1}
"""


def on_slurm(command, folder):
    """Run a command beside a private Slurm, and return the record of each job."""
    assert os.geteuid() == 0, "needs root"
    assert shutil.which("sbatch"), "needs Debian's slurm-wlm, munge and iproute2"
    with tempfile.TemporaryDirectory() as state:  # short enough for a socket
        script = ROOT / "tests/one_node_slurm.sh"
        call(["unshare", "--net", "bash", script, state, *command], folder)
        return Path(state, "jobs.txt").read_text().splitlines()


def test_this_slurm_enforces_memory(tmp_path):
    greedy = f"{sys.executable} -c 'import time; held = b\"x\" * 300_000_000; time.sleep(20)'"
    on_slurm(["bash", "-c", 'sbatch --wait --mem 100 --wrap "$0"; true', greedy], tmp_path)
    assert "exceeded memory limit" in next(tmp_path.glob("slurm-*.out")).read_text().lower()


def test_the_cluster_gives_the_local_numbers(project, tmp_path):
    # Each job reads the config again, and must get these layers too.
    (project / "mine.yaml").write_text(MINE)
    asked = ["paper", *(f"figures/sweeps/{name}.png" for name in ("mixed_é", "own"))]
    asked += ["--configfile", "mine.yaml"]
    asked += ["--config", "tolerance=1e-3", "figure1={beta: 4, times: [0.01, 1, 1e1]}"]
    local = shutil.copytree(project, tmp_path / "local")
    snakemake(local, *asked)

    documented = shlex.split(examples("docs/cluster.md", "sh")[0].replace("\\\n", ""))
    # There is no accounting database to ask, and no need to wait long before asking.
    quick = ["--slurm-status-command=squeue", "--slurm-init-seconds-before-status-checks=1"]
    quick += ["--slurm-keep-successful-logs"]
    jobs = on_slurm([*SNAKEMAKE, *asked, *quick, *documented[1:]], project)

    assert all("JobState=COMPLETED" in job and "Partition=short" in job for job in jobs)
    assert all(re.search(r"TimeLimit=\d", job) and "MinMemoryNode=0" not in job for job in jobs)
    # Four solves, three batches, two notebooks, two sweeps and their plots were sent, in groups.
    assert 4 <= len(jobs) < 13
    logs = "".join(path.read_text() for path in project.glob(".snakemake/slurm_logs/**/*.log"))
    sent = set(re.findall(r"rule (\w+):", logs))
    assert sent == {"solve", "solve_batch", "figure", "sweep", "quick_look"}
    assert results(project) == results(local)
