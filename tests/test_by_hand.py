"""At a prompt: grids from Python, the command, progress and Ctrl-C."""

import inspect
import io
import logging
import os
import pydoc
import signal
import subprocess
import sys
import time

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import PULSES, call, heed_ctrl_c, solved_sweep

import psep
from psep import progress
from psep.cli import main
from psep.parameters import FIELDS
from psep.plotting.one_run import plot_run
from psep.workflow.voice import Voice

RUN = ["run", "--phi", "0.3", "--beta", "10", "--times", "0.1,1"]
LONG = {
    "continuum": "--beta inf --reversal-rate 0 --tolerance 1e-9 --t-end 1e3",
    "ftcs": "--beta 1 --dt 1e-6 --t-end 100",
    "lattice": "--beta 1 --spacing 0.0005 --t-end 100",
    "walkers": "--beta 1 --replicas 2 --capacity 1e4 --t-end 1e4",
}


def test_a_grid_from_python_is_the_workflows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grid = {
        "model": ["continuum", "lattice"],
        "beta": {"start": 1, "stop": 4, "num": 2},
        "t_end": 9,
    }
    table = psep.sweep(phi=np.array([0.3, 0.1]), **grid)
    assert not list(tmp_path.iterdir())
    xr.testing.assert_identical(table, solved_sweep(phi=[0.1, 0.3], **grid))
    assert list(table.phi) == [0.1, 0.3]


def test_a_sweep_gives_a_repeated_warning_once():
    with pytest.warns(psep.AccuracyWarning, match="2 of 3 points, such as .*ill-posed") as caught:
        psep.sweep(phi=[0.3, 0.7, 0.8], beta=1, times=[0.01, 5])
    assert len(caught) == 1


@pytest.mark.parametrize(
    "several", [{"phi": [0.1, 0.2]}, {"beta": np.arange(1, 3)}, {"pulse": ["a.csv", "b.csv"]}]
)
def test_simulate_points_to_sweep(several):
    with pytest.raises(psep.ParameterError, match=r"call psep\.sweep"):
        psep.simulate(**{"phi": 0.3, "beta": 1, "t_end": 1} | several)


@pytest.mark.parametrize("function", [psep.simulate, psep.sweep])
def test_help_shows_the_real_parameters(function):
    shown = inspect.signature(function).parameters
    assert {key: shown[key].default for key in FIELDS} == {k: f.default for k, f in FIELDS.items()}
    assert all(field.description in pydoc.render_doc(function) for field in FIELDS.values())


def test_files_follow_the_cf_conventions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    main(["run", "--pulse", str(PULSES / "triangle.csv"), "--t-end", "1", "--output", "run.nc"])
    solved_sweep(phi=[0.1, 0.2], beta=1, t_end=1)
    for name in ("run.nc", "sweep.nc"):
        coordinates = set(xr.load_dataset(name).coords)
        with netCDF4.Dataset(name) as file:
            assert file.Conventions.startswith("CF-")
            for key, variable in file.variables.items():
                assert variable.long_name
                assert variable.dtype is str or variable.units
                assert key not in coordinates or "_FillValue" not in variable.ncattrs()


def test_using_psep_changes_nothing_in_the_process(tmp_path):
    code = """
import os, warnings, matplotlib, numba, numpy, xarray, scipy.interpolate
def state():
    return dict(os.environ), numpy.geterr(), numba.config.CACHE_DIR, repr(matplotlib.rcParams)
before = state()
import psep, psep.cli, psep.plotting, psep.store.files
psep.sweep(phi=0.3, beta=1, t_end=1)
assert state() == before
"""
    os.environ.pop("HDF5_USE_FILE_LOCKING", None)
    assert call([sys.executable, "-c", code], tmp_path) == ""


def test_the_command_prints_without_an_output_and_writes_csv(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(RUN) == 0
    assert "0.39596" in capsys.readouterr().out
    assert not list(tmp_path.iterdir())
    assert main([*RUN, "--output", "run.CSV"]) == 0
    table = pd.read_csv("run.CSV", float_precision="round_trip")
    assert list(table.msd) == list(psep.simulate(phi=0.3, beta=10, times=[0.1, 1]).msd)
    assert list(table.phi) == [0.3, 0.3]


def test_the_bare_command_shows_examples_that_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "profile.csv").write_bytes((PULSES / "lopsided.csv").read_bytes())
    assert main([]) == 0
    examples = capsys.readouterr().out.partition("examples:\n")[2].splitlines()
    assert [main(line.split()[1:]) for line in examples] == [0] * 4
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("ignore::psep.AccuracyWarning")
@pytest.mark.parametrize(
    "given",
    [
        {"pulse": PULSES / "ramp.csv", "t_end": 1},
        {"phi": 0.9, "beta": np.inf, "times": [1, 2]},
        {"model": "walkers", "phi": 0.3, "beta": 0.5, "times": [0], "snapshots": 0},
    ],
)
def test_the_plot_shows_the_run(given):
    run = psep.simulate(**given)
    figure = plot_run(run, "title")
    figure.draw_without_rendering()
    lines = {line.get_gid(): line for ax in figure.axes for line in ax.lines}
    np.testing.assert_array_equal(lines["msd"].get_ydata(), run.msd.where(run.msd > 0))
    assert lines["pulse"].get_ydata().max() == given.get("phi", 0.35)


@pytest.mark.parametrize(
    ("is_terminal", "job", "shown"), [(True, "", "% |"), (False, "1", "% done"), (False, "", "")]
)
def test_progress_suits_its_reader(monkeypatch, is_terminal, job, shown):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "PATIENCE", 0)
    for name in progress.JOB_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    if job:
        monkeypatch.setenv("SLURM_JOB_ID", job)
    psep.sweep(phi=[0.1, 0.2], beta=1, t_end=1)
    printed = stream.getvalue()
    assert (shown in printed and " left" in printed) if shown else printed == ""


def test_building_environments_does_not_count_towards_the_time_left(monkeypatch, capsys):
    now = 0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    voice = Voice()

    def hear(**fields):
        voice.is_worth_saying(logging.makeLogRecord({"levelno": logging.INFO} | fields))

    now += 600  # building environments
    hear(event="run_info")
    now += 20  # the first of two jobs
    hear(event="progress", done=1, total=2)
    assert "50% done, about 20 s left" in capsys.readouterr().err


@pytest.mark.parametrize("model", LONG)
def test_ctrl_c_stops_any_model_without_a_traceback(model):
    """Each would run on for long. The first line of progress shows that it has begun."""
    code = "import sys, psep.cli, psep.progress as p; p.PATIENCE = 0.2; sys.exit(psep.cli.main())"
    command = [sys.executable, "-c", code, "run", "--model", model, "--phi", "0.3"]
    env = os.environ | {"SLURM_JOB_ID": "1"}
    command += LONG[model].split()
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=env, preexec_fn=heed_ctrl_c) as run:
        try:
            assert b"% done" in run.stderr.readline()
            run.send_signal(signal.SIGINT)
            assert run.communicate(timeout=60)[1] == b"psep: interrupted\n"
        finally:
            run.kill()
    assert run.returncode == 130
