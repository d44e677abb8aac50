"""The shipped profile on a real one-node Slurm."""

import os
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import pytest
from helpers import ROOT, SNAKEMAKE, call, examples, results, snakemake

pytestmark = pytest.mark.slurm


def test_the_cluster_gives_the_local_numbers(project, tmp_path):
    assert os.geteuid() == 0, "needs root"
    assert shutil.which("sbatch"), "needs Debian's slurm-wlm, munge and iproute2"
    # Each job reads the config again, and must get these layers too.
    (project / "mine.yaml").write_text("figure2: {phi: {start: 0.25, stop: 0.75, num: 3}}")
    asked = ["paper", "sweeps", "--configfile", "mine.yaml"]
    asked += ["--config", "tolerance=1e-3", "figure1={beta: 4, times: [0.01, 1, 1e1]}"]
    local = shutil.copytree(project, tmp_path / "local")
    snakemake(local, *asked)

    documented = shlex.split(examples("docs/cluster.md", "sh")[0].replace("\\\n", ""))
    # There is no accounting database to ask, and no need to wait long before asking.
    quick = ["--slurm-status-command=squeue", "--slurm-init-seconds-before-status-checks=1"]
    quick += ["--slurm-keep-successful-logs"]
    command = [*SNAKEMAKE, *asked, *quick, *documented[1:]]
    with tempfile.TemporaryDirectory() as state:  # short enough for a socket
        call(
            ["unshare", "--net", "bash", ROOT / "tests/one_node_slurm.sh", state, *command], project
        )
        jobs = Path(state, "jobs.txt").read_text().splitlines()

    assert all("JobState=COMPLETED" in job and "Partition=short" in job for job in jobs)
    assert all(re.search(r"TimeLimit=\d", job) and "MinMemoryNode=0" not in job for job in jobs)
    # Four solves, three batches, two notebooks, a sweep and its plot were sent, in groups.
    assert 4 <= len(jobs) < 11
    logs = "".join(path.read_text() for path in project.glob(".snakemake/slurm_logs/**/*.log"))
    sent = set(re.findall(r"rule (\w+):", logs))
    assert sent == {"solve", "solve_batch", "figure", "sweep", "quick_look"}
    assert results(project) == results(local)
