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


# There is no accounting database to ask, and no need to wait long before asking.
QUICK = ["--slurm-status-command=squeue", "--slurm-init-seconds-before-status-checks=1"]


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
    options = [*QUICK, "--slurm-keep-successful-logs", *documented[1:]]
    jobs = on_slurm([*SNAKEMAKE, *asked, *options], project)

    assert all("JobState=COMPLETED" in job and "Partition=short" in job for job in jobs)
    assert all(re.search(r"TimeLimit=\d", job) and "MinMemoryNode=0" not in job for job in jobs)
    # Four solves, three batches, two notebooks, two sweeps and their plots were sent, in groups.
    assert 4 <= len(jobs) < 13
    logs = "".join(path.read_text() for path in project.glob(".snakemake/slurm_logs/**/*.log"))
    sent = set(re.findall(r"rule (\w+):", logs))
    assert sent == {"solve", "solve_batch", "figure", "sweep", "quick_look"}
    assert results(project) == results(local)


def test_the_users_figure_and_rule_run_on_the_cluster_as_documented(project):
    page = "docs/extending.md"
    copy_notebook, *_, submit = examples(page, "sh")
    call(["bash", "-c", copy_notebook], project)
    (project / "config.yaml").write_text(examples(page, "yaml")[0])
    (project / "workflow/rules/user.smk").write_text(examples(page, "snakemake")[0])

    targets_and_options = shlex.split(submit)[1:]
    jobs = on_slurm([*SNAKEMAKE, *QUICK, *targets_and_options], project)
    assert all("JobState=COMPLETED" in job for job in jobs)
    assert (project / "figures/mine.pdf").read_bytes().startswith(b"%PDF")
    assert len((project / "data/first_rows.txt").read_text().splitlines()) == 3


def printed_on_slurm(project, script):
    """Run a shell script beside a private Slurm. Return what it printed, and each job's record.

    In the script, `submit` is Snakemake with the profile and without retries.
    """
    profile = ["--profile", "workflow/profiles/slurm", "--retries", "0", *QUICK]
    submit = f'submit() {{ {shlex.join(SNAKEMAKE)} "$@" {shlex.join(profile)}; }}'
    jobs = on_slurm(["bash", "-c", f"{submit}; ({script}) >printed.txt 2>&1; true"], project)
    return (project / "printed.txt").read_text(), jobs


def test_the_reason_for_refusing_a_group_is_shown_and_its_cure_works(project):
    script = """
    scontrol update PartitionName=short MaxTime=3
    submit data/msd.nc
    echo "Following the advice"
    submit data/msd.nc --config max_job_minutes=3
    """
    printed, jobs = printed_on_slurm(project, script)
    refusal, _ = printed.split("Following the advice")
    assert "Requested time limit is invalid" in refusal
    assert "max_job_minutes" in refusal
    assert (project / "data/msd.nc").exists()
    assert all("TimeLimit=00:0" in job and "JobState=COMPLETED" in job for job in jobs)


def test_a_group_that_reaches_its_time_limit_says_so(project):
    endless = "{model: walkers, phi: 0.3, beta: 1, capacity: 1e4, replicas: 2, t_end: 1e4}"
    script = f"""
    submit data/sweeps/long.nc --config 'sweeps={{long: {endless}}}' \\
        --set-resources solve_batch:runtime=1 --groups solve_batch=together
    """
    printed, jobs = printed_on_slurm(project, script)
    assert "JobState=TIMEOUT" in jobs[0]
    assert re.search(r"group together: Slurm job \d+ ended in the state TIMEOUT", printed)
