"""The workflow survives damaged files, failed points and interruptions."""

import os
import random
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr
from helpers import (
    SNAKEMAKE,
    call,
    examples,
    heed_ctrl_c,
    planned,
    results,
    snakemake,
    solve_batch,
    solve_sweep,
    stored_runs,
)

import psep
from psep.errors import PsepError
from psep.provenance import library_versions
from psep.store.tables import read_table
from psep.workflow.config.schema import combine
from psep.workflow.plan.jobs import Plan
from psep.workflow.steps import aggregate, solve

RUN = {"phi": 0.3, "beta": 1, "times": [1]}
VENV = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def solved(**grid):
    return solve_sweep(**RUN | grid)


def zero_the_msd(path):
    content, msd = path.read_bytes(), xr.load_dataset(path).msd.values.tobytes()[-32:]
    assert msd in content
    path.write_bytes(content.replace(msd, bytes(32)))


def test_damaged_numbers_reach_no_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    request, outputs = solved(times=[1, 2, 3, 4]), (Path("a.nc"), Path("a.csv"))
    aggregate.sweep(request, outputs)
    zero_the_msd(outputs[0])
    with pytest.raises(PsepError, match=r"a.nc is damaged. Delete it"):
        read_table(outputs[0])

    (run,) = stored_runs(tmp_path)
    zero_the_msd(run)
    with pytest.raises(PsepError, match=rf"{run.name} is damaged.*Delete it"):
        aggregate.sweep(request, outputs)


def test_a_damaged_manifest_gives_way_to_the_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    request = solved()
    (manifest,) = tmp_path.glob("data/runs/store/batches/*")
    head, _, tail = manifest.read_text().partition('["time"], "')
    manifest.write_text(f'{head}["time"], "AAAAAAAAAA{tail[10:]}')
    aggregate.sweep(request, [Path("a.nc"), Path("a.csv")])
    assert xr.load_dataset("a.nc").msd.item() == psep.simulate(**RUN).msd.item()


def test_planning_changes_nothing_even_when_runs_are_missing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solved(phi=[0.1, 0.2])
    min(stored_runs(tmp_path)).unlink()
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    plan = Plan(combine([{"sweeps": {"a": RUN | {"phi": [0.1, 0.2]}}}]))
    plan.check()
    assert not any(map(os.path.exists, plan.inputs["sweeps/a"]))
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == before


def test_reuse_under_other_versions_is_said_with_the_cure(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        patch.setitem(library_versions(), "numpy_version", "1.0")
        solved()
    aggregate.sweep(solved(phi=[0.2, 0.3]), [Path("a.nc"), Path("a.csv")])
    (line,) = [line for line in capsys.readouterr().out.splitlines() if "numpy 1.0" in line]
    assert "delete data/runs" in line
    assert xr.load_dataset("a.nc").numpy_version == f"1.0 {np.__version__}"


def test_a_changed_solver_is_given_as_the_reason(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    solved(phi=[0.1, 0.2])
    assert "has changed" not in capsys.readouterr().err
    min(stored_runs(tmp_path)).parent.rename("data/runs/store/continuum-0123456789ab")
    solved(phi=[0.1, 0.2, 0.3])
    said = capsys.readouterr().err
    assert said.count("the continuum solver has changed") == 1
    assert "3 of 3 points are new" in said


def test_a_failed_point_is_named_and_the_others_are_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = Plan(combine([{"sweeps": {"a": RUN | {"phi": [0.1, 0.2, 0.3]}}}]))
    (manifest,) = plan.inputs["sweeps/a"]
    working = solve.solve

    monkeypatch.setattr(solve, "solve", lambda p, *_: 1 / 0 if p.phi == 0.2 else working(p))
    with pytest.raises(PsepError, match=r"1 of 3 points failed.*\n.*phi = 0.2.*ZeroDivisionError"):
        solve_batch(plan, manifest)
    kept = stored_runs(tmp_path)
    assert len(kept) == 2
    assert not Path(manifest).exists()

    monkeypatch.setattr(solve, "solve", working)
    solve_batch(plan, manifest)
    assert kept.items() < stored_runs(tmp_path).items()


@pytest.mark.slow
def test_growing_damaging_and_pruning_a_sweep(project):
    def sweep(phi, **options):
        grid = f"sweeps={{a: {{phi: {phi}, beta: 1, t_end: 1}}}}"
        return snakemake(project, "data/sweeps/a.nc", "--config", grid, **options)

    sweep("[0.1, 0.3]")
    before = stored_runs(project)
    assert "1 of 3 points are new" in sweep("[0.3, 0.2, 0.1]")
    assert before.items() < stored_runs(project).items()

    victim = min(before)
    victim.write_bytes(victim.read_bytes()[:5000])
    printed = sweep("[0.1, 0.2]", succeeds=False)
    assert f"{victim.name} is truncated" in printed
    assert "Traceback" not in printed
    victim.unlink()
    assert "1 of 2 points are new" in sweep("[0.1, 0.2]")

    current, stale = stored_runs(project), project / "data/runs/store/continuum-0123456789ab"
    stale.mkdir()
    snakemake(project, "prune")
    assert not stale.exists()
    assert stored_runs(project) == current


def kill_with_children(pid):
    root = psutil.Process(pid)
    root.send_signal(signal.SIGSTOP)
    for process in [*root.children(recursive=True), root]:
        with suppress(psutil.NoSuchProcess):
            process.kill()


@pytest.mark.slow
def test_ctrl_c_stops_the_workflow_and_its_long_job(project):
    endless = "{model: walkers, phi: 0.3, beta: 1, capacity: 1e4, replicas: 2, t_end: 1e4}"
    asked = ["data/sweeps/long.nc", "--config", f"sweeps={{long: {endless}}}"]
    command = [*SNAKEMAKE, "--cores", "1", *asked]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    terminal = {"start_new_session": True, "preexec_fn": heed_ctrl_c}
    with subprocess.Popen(command, cwd=project, **terminal, **pipes) as process:
        try:
            assert any("a batch of" in line for line in process.stdout)
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does
            printed = process.communicate(timeout=60)[0]
        finally:
            if process.poll() is None:
                kill_with_children(process.pid)
    assert process.returncode
    assert "Terminating processes on user request" in printed
    assert "Traceback" not in printed
    assert planned(project, *asked) == {"solve_batch": 1, "sweep": 1}


@pytest.mark.thorough
def test_killed_runs_resume_to_the_same_results(built, project):
    (resume,) = [
        block for block in examples("docs/troubleshooting.md", "sh") if "--unlock" in block
    ]
    chance = random.Random(1)
    for _ in range(4):
        command = [*SNAKEMAKE, "--cores", "2", "--rerun-incomplete", "paper", "sweeps"]
        with subprocess.Popen(command, cwd=project, stderr=subprocess.DEVNULL) as process:
            time.sleep(chance.uniform(3, 7))
            kill_with_children(process.pid)
        for path in project.glob("data/**/*.nc"):
            assert "time" in xr.load_dataset(path) or path.name == "velocity.nc"
        snakemake(project, "--unlock")
    call(["bash", "-c", f"{resume.strip()} paper sweeps"], project, VENV)
    theirs, ours = results(project), results(built)
    assert len(theirs) == 8
    assert [name for name in theirs if theirs[name] != ours[name]] == []
