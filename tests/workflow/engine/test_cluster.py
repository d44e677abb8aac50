"""What psep assumes of Snakemake on a cluster, and how it reads a job's log. Needs no Slurm.

tests/cluster/ tries the whole on a real one.
"""

import json
import os
import time
from types import SimpleNamespace

import pytest
from helpers import ROOT, snakemake

from psep.errors import PsepError
from psep.parameters import parse
from psep.store.runs import LATENCY_VARIABLE, read_run
from psep.workflow.engine import slurm
from psep.workflow.engine.cluster import end_of_log

SNAKEFILE = """
import json, logging
from psep.workflow.engine import internals

def note(label, value):
    with open("notes.jsonl", "a") as file:
        print(json.dumps([label, value], default=str), file=file)

note("is present", internals.present_workflow() is workflow)

class Notes(logging.Handler):
    def emit(self, record):
        fields = dict(vars(record))
        event = str(fields.get("event"))
        if event == "job_info":
            fields["resources"] = dict(fields["resources"].items())
        note(event, fields)
        if event == "run_info":
            note("settings", vars(internals.slurm_settings(workflow)))
            note("latency", internals.latency_wait(workflow))
            note("checks", internals.status_checks_per_second(workflow))
            names = ["slurm_partition", "qos"]
            grouped = internals.grouped_rules(workflow)
            note("grouped", {rule.name: internals.resources_of(rule, names) for rule in grouped})

logging.getLogger("snakemake.logging").addHandler(Notes())

rule solve:  # the profile gives it a group
    input: "local.txt"
    output: "solved.txt"
    log: "solve.log"
    resources: runtime=7
    shell: "true"

rule single:
    output: "single.txt"
    log: "single.log"
    shell: "true"

rule local:
    output: touch("local.txt")
    localrule: True

rule choosy:
    output: "{size}.choice"
    group: "own"
    resources: qos=lambda wildcards: wildcards.size
    shell: "true"
"""
# A Slurm without accounting, on which every job gets the id 7 and fails.
COMMANDS = {
    "sbatch": "echo 7",
    "squeue": "echo '7|FAILED'",
    "scontrol": "echo 'MinJobAge = 300 sec'",
    "sacct": "echo 'Slurm accounting storage is disabled' >&2; exit 1",
    "sacctmgr": "echo physics",
    "sinfo": "true",
}


def stand_ins(folder):
    """Write those commands, and return a PATH that finds them first."""
    for name, script in COMMANDS.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    return f"{folder}{os.pathsep}{os.environ['PATH']}"


@pytest.fixture(scope="module")
def notes(tmp_path_factory):
    """Every value that the Snakefile noted under the shipped profile, by its label."""
    folder = tmp_path_factory.mktemp("cluster")
    (folder / "Snakefile").write_text(SNAKEFILE)
    options = ["--profile", ROOT / "workflow/profiles/slurm", "--retries=0"]
    options += ["--default-resources", "slurm_partition=short", "--slurm-reservation=mine"]
    options += ["--slurm-init-seconds-before-status-checks=1"]
    env = {"PATH": stand_ins(folder)}
    snakemake(folder, "solve", "single", *options, env=env, succeeds=False)
    notes = {}
    for line in (folder / "notes.jsonl").read_text().splitlines():
        label, value = json.loads(line)
        notes.setdefault(label, []).append(value)
    return notes


def of_rule(notes, event, rule):
    return next(fields for fields in notes[event] if fields["rule_name"] == rule)


@pytest.mark.slow
@pytest.mark.xdist_group("cluster")
class TestSnakemake:
    def test_the_workflow_is_a_global_of_its_module(self, notes):
        assert notes["is present"] == [True]

    def test_the_settings_are_known_at_run_info_and_the_profile_lacks_none(self, notes):
        settings = SimpleNamespace(**notes["settings"][0])
        assert notes["latency"] == [60]
        assert slurm.missing_profile_lines(settings, notes["checks"][0]) == []
        assert slurm.sbatch_options({}, settings) == ["--reservation=mine"]
        assert not slurm.chooses_partitions(settings)

    def test_run_info_names_the_rules_that_will_run(self, notes):
        assert set(notes["run_info"][0]["stats"]) == {"solve", "single", "local", "total"}

    def test_a_rules_resources_can_be_evaluated_without_a_job(self, notes):
        assert notes["grouped"] == [{"solve": {"slurm_partition": "short"}, "choosy": None}]

    def test_job_info_describes_each_job_and_job_finished_gives_its_id(self, notes):
        job = of_rule(notes, "job_info", "solve")
        assert (job["local"], job["log"], job["threads"]) == (False, ["solve.log"], 1)
        assert job["resources"]["runtime"] == 7
        assert notes["job_finished"][0]["job_id"] == of_rule(notes, "job_info", "local")["jobid"]

    def test_job_error_gives_slurms_id_and_last_its_log(self, notes):
        error = of_rule(notes, "job_error", "single")
        assert error["aux"]["external_jobid"] == "7"
        assert error["log"][-1].endswith("/7.log")
        assert not error["indent"]

    def test_group_error_gives_the_same_and_is_followed_by_indented_job_errors(self, notes):
        error = notes["group_error"][0]
        assert error["external_jobid"] == "7"
        assert error["aux_logs"][-1].endswith("/7.log")
        member = of_rule(notes, "job_error", "solve")
        assert [job["jobid"] for job in error["job_error_info"]] == [member["jobid"]]
        assert member["indent"]

    def test_its_report_of_a_failed_job_follows_the_cause_and_can_be_cut_off(self, tmp_path):
        (tmp_path / "Snakefile").write_text("rule a:\n    shell: 'echo the cause; false'\n")
        (tmp_path / "7.log").write_text(snakemake(tmp_path, succeeds=False))
        assert end_of_log(tmp_path / "7.log").endswith("\n    the cause")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("resources", "reason"),
    [({"slurm_account": "phisics"}, "appears to be invalid"), ({"slurm_extra": "-t 1"}, "allowed")],
)
def test_the_plugins_own_checks_can_be_called(tmp_path, monkeypatch, resources, reason):
    monkeypatch.setenv("PATH", stand_ins(tmp_path))
    settings = SimpleNamespace(qos=None, reservation=None)
    slurm.require_acceptance({"slurm_account": "physics"}, settings)
    with pytest.raises(PsepError, match=reason):
        slurm.require_acceptance(resources, settings)


def test_a_job_without_a_log_points_to_the_quota(tmp_path):
    assert "quota" in end_of_log(tmp_path / "7.log")


def test_a_run_that_never_appears_is_missing_after_the_latency(tmp_path, monkeypatch):
    slept = []
    monkeypatch.setenv(LATENCY_VARIABLE, "60")
    monkeypatch.setattr(time, "sleep", slept.append)
    monkeypatch.setattr(time, "monotonic", lambda: sum(slept))
    with pytest.raises(PsepError, match="is missing"):
        read_run(tmp_path / "run.nc", parse({"phi": 0.1, "beta": 1, "t_end": 1}))
    assert sum(slept) == 60
