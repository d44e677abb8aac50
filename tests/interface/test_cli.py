"""The psep command."""

import os
import signal
import subprocess
import sys

import pandas as pd
import pytest
from helpers import PULSES, heed_ctrl_c

import psep
from psep.cli import main

RUN = ["run", "--phi", "0.3", "--beta", "10", "--times", "0.1,1"]
LONG = {
    "continuum": "--beta inf --reversal-rate 0 --tolerance 1e-9 --t-end 1e3",
    "ftcs": "--beta 1 --dt 1e-6 --t-end 100",
    "lattice": "--beta 1 --spacing 0.0005 --t-end 100",
    "walkers": "--beta 1 --replicas 2 --capacity 1e4 --t-end 1e4",
}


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
