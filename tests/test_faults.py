"""Nothing is lost, and nothing wrong is kept, when something goes wrong."""

import os
import random
import resource
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
import xarray as xr
from helpers import SNAKEMAKE, call, examples, results, snakemake

import psep
from psep.cli import main
from psep.errors import PsepError
from psep.models import compiled
from psep.parameters import parse
from psep.store.files import write_netcdf
from psep.store.runs import read_run
from psep.workflow.config import combine
from psep.workflow.plan import Plan
from psep.workflow.steps import solve

RUN = {"phi": 0.3, "beta": 1, "times": [1]}
FLAGS = ["run", "--phi", "0.3", "--beta", "1", "--times", "1", "--output"]
VENV = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def stored(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("data/runs/store/*/*.nc")}


def test_a_failed_point_is_named_and_the_others_are_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = Plan(combine([{"sweeps": {"a": RUN | {"phi": [0.1, 0.2, 0.3]}}}]))
    (manifest,) = plan.inputs["sweeps/a"]
    request, working = plan.jobs[manifest].request, solve.solve

    monkeypatch.setattr(solve, "solve", lambda p, threads: 1 / 0 if p.phi == 0.2 else working(p))
    with pytest.raises(PsepError, match=r"1 of 3 points failed.*\n.*phi = 0.2.*ZeroDivisionError"):
        solve.batch(request, Path(manifest))
    kept = stored(tmp_path)
    assert len(kept) == 2
    assert not Path(manifest).exists()

    monkeypatch.setattr(solve, "solve", working)
    solve.batch(request, Path(manifest))
    assert kept.items() < stored(tmp_path).items()


def test_growing_damaging_and_pruning_a_sweep(project):
    def sweep(phi, **options):
        grid = f"sweeps={{a: {{phi: {phi}, beta: 1, t_end: 1}}}}"
        return snakemake(project, "data/sweeps/a.nc", "--config", grid, **options)

    sweep("[0.1, 0.3]")
    before = stored(project)
    assert "Solving 1 of 3" in sweep("[0.3, 0.2, 0.1]")
    assert before.items() < stored(project).items()

    victim = min(before)
    victim.write_bytes(victim.read_bytes()[:5000])
    printed = sweep("[0.1, 0.2]", succeeds=False)
    assert f"{victim.name} is truncated" in printed
    assert "Traceback" not in printed
    victim.unlink()
    assert "Solving 1 of 2" in sweep("[0.1, 0.2]")

    current, stale = stored(project), project / "data/runs/store/continuum-0123456789ab"
    stale.mkdir()
    snakemake(project, "prune")
    assert not stale.exists()
    assert stored(project) == current


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda run: xr.Dataset({"temperature": 1}), "is not a run of psep"),
        (lambda run: run.assign_attrs(phi=0.2), "its phi is 0.2, not 0.3"),
        (lambda run: run.assign_attrs(solver_hash="old"), "its solver_hash is old"),
        (lambda run: run.assign_coords(time=[2.0]), "its times differ"),
    ],
)
def test_a_foreign_run_is_named_with_the_cure(tmp_path, spoil, message):
    write_netcdf(tmp_path / "run.nc", spoil(psep.simulate(**RUN)))
    with pytest.raises(PsepError, match=rf"run.nc .*{message}.*Delete it"):
        read_run(tmp_path / "run.nc", parse(RUN))


@pytest.mark.parametrize("room", [0, 3000, 20000])
def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path, room):
    output = tmp_path / "out/run.nc"
    assert main([*FLAGS, str(output)]) == 0
    before = output.read_bytes()
    done = subprocess.run(
        [Path(sys.executable).with_name("psep"), *FLAGS, output],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},  # can't be saved either
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert done.stderr.startswith(f"psep: error: cannot write {output}")
    assert [path.read_bytes() for path in output.parent.iterdir()] == [before]


def test_an_unwritable_folder_is_named(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main([*FLAGS, str(tmp_path / "file/run.nc")]) == 1
    assert "cannot write" in capsys.readouterr().err


def test_kernels_compile_with_nowhere_to_cache(monkeypatch):
    monkeypatch.setattr(compiled, "_cache_folder", lambda: "")
    assert compiled.kernel(lambda x: x + 1)(1) == 2


def test_new_and_cached_kernels_give_the_same_bits(tmp_path):
    code = """
import psep
for model in ("continuum", "lattice"):
    print(psep.simulate(model=model, phi=0.4, beta=10, t_end=100).msd.values.tolist())
"""
    command, env = [sys.executable, "-c", code], {"NUMBA_CACHE_DIR": tmp_path}
    compiled_now = call(command, tmp_path, env)
    assert list(tmp_path.rglob("*.nbc"))
    assert call(command, tmp_path, env) == compiled_now


def kill_with_children(pid):
    root = psutil.Process(pid)
    root.send_signal(signal.SIGSTOP)
    for process in [*root.children(recursive=True), root]:
        with suppress(psutil.NoSuchProcess):
            process.kill()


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
